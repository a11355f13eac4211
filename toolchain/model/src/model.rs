//! The data that an analysis gives.
//!
//! ```text
//! const shapes = import("shapes");      definition 0  shapes, with the value Module(0)
//! print(shapes.area(6, 7));             reference 0   print   -> Global
//!                                       reference 1   shapes  -> Definition(0)
//!                                       reference 2   area    -> Member(Reference(1)), a call with 2 arguments
//! ```
//!
//! A model never points into another file, so it stays true while other files change. To follow
//! `area`, a tool goes from reference 1 to definition 0 to import 0, and asks that module's model.

use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use graft_build::ImportedName;
use graft_modules::Import;
use graft_source::{Diagnostic, Span};

use crate::Lint;

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// The first is the module's own. A scope comes after the one that encloses it.
    pub scopes: Vec<Scope>,
    pub definitions: Vec<Definition>,
    pub references: Vec<Reference>,
    /// Those whose name is written out, in the order in which `Language::scan` gives them.
    pub imports: Vec<Import>,
    /// Those that also see what their module hides.
    pub internal_imports: Vec<ImportId>,
    /// Whether it imports a module whose name is only known when it runs.
    pub has_dynamic_imports: bool,
    /// Whether it can reach the table of globals, and so define any.
    pub has_dynamic_globals: bool,
    pub exports: Exports,
    /// Whether it exports all that it declares only because it has no `export`.
    pub exports_are_implied: bool,
    /// Those that need the language's own syntax or types. Only [`crate::Analyser`] fills them in.
    pub lints: Vec<Lint>,
    /// The syntax errors if there are any, since all else may follow from those. Otherwise what the
    /// analysis found.
    pub diagnostics: Vec<Diagnostic>,
    pub has_syntax_errors: bool,
    pub(crate) words: Vec<Box<str>>,
    /// For the offset of each name, the definition that it makes or refers to.
    pub(crate) bindings: HashMap<u32, DefinitionId>,
}

macro_rules! identifiers {
    ($($(#[$doc:meta])* $id:ident in $list:ident: $item:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl Index<$id> for Model {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Model {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.0 as usize]
            }
        }
    )*};
}

identifiers! {
    ScopeId in scopes: Scope;
    DefinitionId in definitions: Definition;
    ReferenceId in references: Reference;
    ImportId in imports: Import;
    /// The spelling of a name, stored once.
    Word in words: str;
}

#[derive(Clone, Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    pub span: Span,
    pub parent: Option<ScopeId>,
    /// How many functions enclose it, itself among them.
    pub function_depth: u32,
    /// Whether it is, or lies in, a loop of its own function.
    pub is_in_loop: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    Module,
    Function,
    Loop,
    Block,
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub name: Word,
    pub kind: DefinitionKind,
    /// Of its name. It is empty if the name is implied, as a method's `self` is.
    pub span: Span,
    /// Of the whole declaration.
    pub extent: Span,
    pub scope: ScopeId,
    /// The table, class, struct or enum of which it is a member. A member is in no scope by its name.
    pub owner: Option<DefinitionId>,
    pub is_constant: bool,
    /// It was declared as a table, whose keys are all written out as names.
    pub has_all_members: bool,
    /// What it was declared to be, if that is something else with a name. Of a class, its superclass.
    /// Where there are types, an instance of its type, or of a function's result.
    pub value: Option<Value>,
    pub signature: Option<Box<Signature>>,
    /// As the language writes it, where it has types.
    pub type_name: Option<Box<str>>,
    /// Its `///` comment.
    pub documentation: Option<Box<str>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    Variable,
    Parameter,
    Function,
    /// A Blech activity.
    Activity,
    Method,
    Field,
    /// A class, a struct, an enum or an alias.
    Type,
    /// A name that an import statement binds.
    Import,
    /// Made by assigning to a name that nothing declares. Every module of the language sees it.
    Global,
    /// A table that has no name, such as one that a module returns.
    Table,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    /// Without a receiver that is not written.
    pub parameters: Vec<Parameter>,
    pub result_type: Option<Box<str>>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parameter {
    pub name: Box<str>,
    pub type_name: Option<Box<str>>,
    pub is_optional: bool,
    /// It takes all further arguments.
    pub is_rest: bool,
    /// It is in the second list of a Blech function or activity.
    pub is_output: bool,
}

#[derive(Clone, Debug)]
pub struct Reference {
    pub name: Word,
    pub span: Span,
    pub scope: ScopeId,
    pub access: Access,
    pub target: Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    /// A read that fails if the value is nil, as in `x + 1`.
    Operand,
    Write,
    /// As in `x += 1`.
    Update,
    /// `arguments` is `None` if the last may stand for any number.
    Call {
        arguments: Option<u32>,
    },
    /// It is named in an import statement.
    Import,
    /// It is named in a list of exports.
    Export,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Definition(DefinitionId),
    /// Nothing in scope: a built-in name, a global, or a mistake.
    Global,
    /// A member of this value, or of one that only running the program could tell.
    Member(Option<Value>),
}

/// What is known of an expression without running it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Value {
    /// What this import gives.
    Module(ImportId),
    /// Whatever this name stands for.
    Reference(ReferenceId),
    Definition(DefinitionId),
    /// An object of the class that this name stands for.
    Instance(ReferenceId),
}

#[derive(Clone, Debug, Default)]
pub enum Exports {
    /// Only running the module would tell.
    #[default]
    Unknown,
    /// The module declares them, so there are no others.
    Declared(Vec<Export>),
    /// The members of the value that the module returns. Its code may add more.
    Returned(Value),
}

#[derive(Clone, Copy, Debug)]
pub struct Export {
    pub name: Word,
    pub definition: DefinitionId,
}

impl Model {
    /// The definition that the name at `span` makes, or refers to by scope.
    pub fn binding(&self, span: Span) -> Option<DefinitionId> {
        self.bindings.get(&span.start).copied()
    }

    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub fn definition_ids(&self) -> impl DoubleEndedIterator<Item = DefinitionId> + use<> {
        (0..self.definitions.len() as u32).map(DefinitionId)
    }

    pub fn reference_ids(&self) -> impl DoubleEndedIterator<Item = ReferenceId> + use<> {
        (0..self.references.len() as u32).map(ReferenceId)
    }

    /// The definition whose name is at `offset`, or ends there.
    pub fn definition_at(&self, offset: u32) -> Option<DefinitionId> {
        self.definition_ids().find(|&id| touches(self[id].span, offset))
    }

    /// The reference whose name is at `offset`, or ends there.
    pub fn reference_at(&self, offset: u32) -> Option<ReferenceId> {
        self.reference_ids().find(|&id| touches(self[id].span, offset))
    }

    /// The innermost scope that holds `offset`.
    pub fn scope_at(&self, offset: u32) -> ScopeId {
        let holds = |scope: &Scope| scope.span.start <= offset && offset <= scope.span.end;
        ScopeId(self.scopes.iter().rposition(holds).unwrap_or(0) as u32)
    }

    /// `scope` and those around it, from the inside out.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self[scope].parent)
    }

    /// The definitions that are in scope throughout the module, or from their place on.
    pub fn top_level(&self) -> impl Iterator<Item = DefinitionId> {
        let is_named = |it: &Definition| it.owner.is_none() && it.kind != DefinitionKind::Table;
        self.definition_ids().filter(move |&id| self[id].scope == ScopeId(0) && is_named(&self[id]))
    }

    /// `None` if the module does not declare its exports.
    pub fn exported_names(&self) -> Option<Vec<String>> {
        let Exports::Declared(exports) = &self.exports else { return None };
        Some(exports.iter().map(|export| self[export.name].to_owned()).collect())
    }

    /// The names that its import statements take from other modules.
    pub fn imported_names(&self) -> Vec<ImportedName> {
        let imported = |it: &Reference| match (it.access, it.target) {
            (Access::Import, Target::Member(Some(Value::Module(import)))) => Some(ImportedName {
                import: import.0 as usize,
                name: self[it.name].to_owned(),
                span: it.span,
            }),
            _ => None,
        };
        self.references.iter().filter_map(imported).collect()
    }

    pub fn name_of(&self, definition: DefinitionId) -> &str {
        &self[self[definition].name]
    }
}

fn touches(name: Span, offset: u32) -> bool {
    name.start < name.end && name.start <= offset && offset <= name.end
}
