//! What a language has built in, as static data. The VM installs from it, and tools read it with no VM: the
//! analysis, and the reference pages. Functions are declared with [`graft_vm::native`].

use graft_vm::{Gc, NativeDef, Table, Value, Vm};

pub struct Library {
    /// What every file sees, apart from the modules that are global.
    pub globals: &'static Module,
    pub modules: &'static [&'static Module],
}

pub struct Module {
    pub name: &'static str,
    pub summary: &'static str,
    pub reach: Reach,
    pub functions: &'static [NativeDef],
    pub values: &'static [ValueDef],
    pub classes: &'static [&'static Class],
}

/// How a program gets at a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    Import,
    Global,
    /// It can be imported, and is also a global in a file that is not a module.
    ImportOrGlobal,
}

/// A member that is not a function.
pub struct ValueDef {
    pub name: &'static str,
    pub summary: &'static str,
    /// `None` for one that is part of the language's own state, which the language adds itself.
    pub make: Option<fn(&mut Vm) -> Value>,
}

pub struct Class {
    pub name: &'static str,
    pub summary: &'static str,
    /// Whether its module has it under its name. If not, programs only meet its instances.
    pub is_member: bool,
    pub methods: &'static [NativeDef],
    /// Read without parentheses.
    pub getters: &'static [NativeDef],
}

#[derive(Clone, Copy)]
pub enum Member {
    Function(&'static NativeDef),
    Value(&'static ValueDef),
    Class(&'static Class),
}

pub const fn value(name: &'static str, summary: &'static str, make: fn(&mut Vm) -> Value) -> ValueDef {
    ValueDef { name, summary, make: Some(make) }
}

/// A value that the language adds itself.
pub const fn own_value(name: &'static str, summary: &'static str) -> ValueDef {
    ValueDef { name, summary, make: None }
}

impl Library {
    pub fn module(&self, name: &str) -> Option<&'static Module> {
        self.modules.iter().copied().find(|module| module.name == name)
    }
}

impl Module {
    pub const fn new(name: &'static str, reach: Reach, summary: &'static str) -> Self {
        Self { name, summary, reach, functions: &[], values: &[], classes: &[] }
    }

    pub fn members(&self) -> impl Iterator<Item = Member> + use<> {
        let classes = self.classes.iter().copied().filter(|class| class.is_member).map(Member::Class);
        self.functions
            .iter()
            .map(Member::Function)
            .chain(self.values.iter().map(Member::Value))
            .chain(classes)
    }

    pub fn member(&self, name: &str) -> Option<Member> {
        self.members().find(|member| member.name() == name)
    }

    /// Puts its functions and values in a table. What a class is, is for each language to say.
    pub fn fill(&self, vm: &mut Vm, table: Gc<Table>) {
        vm.add_functions(table, self.functions);
        self.add_values(vm, table);
    }

    pub fn add_values(&self, vm: &mut Vm, table: Gc<Table>) {
        for ValueDef { name, make, .. } in self.values {
            if let Some(make) = make {
                let value = make(vm);
                table.set_named(vm, name, value);
            }
        }
    }
}

impl Class {
    pub const fn new(name: &'static str, summary: &'static str) -> Self {
        Self { name, summary, is_member: true, methods: &[], getters: &[] }
    }
}

impl Member {
    pub fn name(self) -> &'static str {
        match self {
            Self::Function(function) => function.name,
            Self::Value(value) => value.name,
            Self::Class(class) => class.name,
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Function(function) => function.summary,
            Self::Value(value) => value.summary,
            Self::Class(class) => class.summary,
        }
    }
}
