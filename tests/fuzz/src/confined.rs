//! The script languages, less every function that reaches files, processes or the terminal. Names
//! are listed to be kept, so that what a library gains later stays out of reach.

use std::rc::Rc;

use graft_build::{Language, ProjectKind, ScaffoldFile};
use graft_modules::{Resolution, Search};
use graft_package::Layout;
use graft_script::{Lowered, Script, ScriptLanguage};
use graft_source::{Diagnostic, SourceFile, SourcePath};
use graft_vm::{Args, Dialect, Gc, NativeDef, Rules, Table, Value, Vm, ir};

pub static BEHL: Script = Script(&Confined {
    language: &graft_behl::LANGUAGE,
    globals: "debug error gc getmetatable import math pairs pcall print rawlen setmetatable string table \
              tonumber tostring typeid typeof",
    modules: "debug gc math string table",
});

pub static MELON: Script = Script(&Confined {
    language: &graft_melon::LANGUAGE,
    globals: "array compiler.compile debug.error debug.getCallstack function gc.trigger integer io.print \
              json math number object random string types",
    modules: "",
});

pub static TEASCRIPT: Script = Script(&Confined {
    language: &graft_teascript::LANGUAGE,
    globals: "Bool Buffer Function List Map Number Object Range String assert delattr error eval gc getattr \
              hasattr loadstring pcall print rawequal setattr tonumber tostring typeof",
    modules: "<math> <random> <utf8>",
});

pub static SCRIPTS: [&dyn Language; 3] = [&BEHL, &MELON, &TEASCRIPT];

struct Confined {
    language: &'static Script,
    /// Each is a global, or `GLOBAL.MEMBER`.
    globals: &'static str,
    /// The built-in modules that may be imported.
    modules: &'static str,
}

impl Confined {
    fn keep_listed(&self, vm: &mut Vm, table: Gc<Table>, prefix: &str) {
        for (key, value) in table.entries().collect::<Vec<_>>() {
            let name = key.as_str().map(|name| name.text().into_owned()).unwrap_or_default();
            let (path, members) = (format!("{prefix}{name}"), format!("{prefix}{name}."));
            if !self.globals.split(' ').any(|kept| kept == path) {
                let is_kept_in_part = self.globals.split(' ').any(|kept| kept.starts_with(&members));
                match value.as_table().filter(|_| is_kept_in_part) {
                    Some(module) => self.keep_listed(vm, module, &members),
                    None => _ = table.remove(vm, key),
                }
            } else if name == "print" {
                let print = vm.new_native(NativeDef::new("print", print_nowhere));
                table.set(vm, key, print);
            }
        }
    }
}

fn print_nowhere(vm: &mut Vm, args: Args) -> graft_vm::Result<Value> {
    for &value in args.iter() {
        vm.dialect().display(vm, value, &mut Vec::new())?;
    }
    Ok(Value::NIL)
}

impl ScriptLanguage for Confined {
    fn resolve(&self, name: &str, _search: &mut Search) -> Resolution {
        if self.modules.split_whitespace().any(|module| module == name) {
            Resolution::Builtin
        } else {
            Resolution::Missing
        }
    }

    fn install(&'static self, vm: &mut Vm) -> (Rc<dyn Dialect>, Gc<Table>) {
        let (dialect, globals) = self.language.0.install(vm);
        self.keep_listed(vm, globals, "");
        (dialect, globals)
    }

    fn layout(&self) -> &'static Layout {
        self.language.0.layout()
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        self.language.0.scaffold(name, kind)
    }

    fn is_binary(&self, file: &SourcePath) -> bool {
        self.language.0.is_binary(file)
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        self.language.0.lower(source)
    }

    fn lower_entry(&self, source: &SourceFile, scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>> {
        self.language.0.lower_entry(source, scope)
    }

    fn rules(&self) -> Rules {
        self.language.0.rules()
    }

    fn import(&self, vm: &mut Vm, file: &SourcePath) -> graft_vm::Result<Value> {
        self.language.0.import(vm, file)
    }
}
