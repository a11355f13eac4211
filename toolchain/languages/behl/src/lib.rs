//! Behl: Lua's semantics in C's syntax, indexed from 0.

mod dialect;
mod imports;
mod lexer;
mod library;
mod operators;
mod parser;
mod scaffold;

use std::rc::Rc;

use graft_build::{ProjectKind, ScaffoldFile};
use graft_modules::{Resolution, Search};
use graft_package::Layout;
use graft_script::{Lowered, Script, ScriptLanguage};
use graft_source::{Diagnostic, SourceFile, SourcePath};
use graft_vm::{Dialect, Gc, Rules, Table, Value, Vm, ir};

pub use library::{LIBRARY, NativeModule, STANDARD_MODULES};
use parser::Mode;

pub static LANGUAGE: Script =
    Script(&Behl { modules: STANDARD_MODULES, module_paths: &[".", "modules", "lib"] });

static LAYOUT: Layout = Layout {
    name: "behl",
    title: "Behl",
    extensions: &["behl"],
    packages_folder: "modules",
    source_folder: "src",
    main_file: "main.behl",
    library_file: "init.behl",
    names_are_identifiers: false,
    builtin_modules: &["debug", "fs", "gc", "math", "os", "process", "string", "table"],
    runtime: graft_script::RUNTIME,
    tables: &[],
    forwarder: Some(imports::forwarder),
};

/// The language with a choice of native modules and search paths.
pub struct Behl {
    /// `import` gives these before it looks for any file.
    pub modules: &'static [NativeModule],
    /// The folders that `import` tries last, from the working folder.
    pub module_paths: &'static [&'static str],
}

impl ScriptLanguage for Behl {
    fn layout(&self) -> &'static Layout {
        &LAYOUT
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        scaffold::SCAFFOLD.files(&LAYOUT, name, kind)
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        parser::lower(source, Mode::Script)
    }

    fn lower_entry(&self, source: &SourceFile, _scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>> {
        let statements = |expression_errors: Vec<Diagnostic>| {
            // The reading that got further has the more telling error.
            let reach = |errors: &[Diagnostic]| {
                errors.last().and_then(|error| error.labels.first()).map(|it| it.span.end)
            };
            let further = |errors: Vec<_>| {
                if reach(&expression_errors) > reach(&errors) { expression_errors } else { errors }
            };
            parser::lower(source, Mode::PromptStatements).map_err(further)
        };
        parser::lower(source, Mode::PromptExpression).or_else(statements).map(|lowered| lowered.module)
    }

    fn resolve(&self, name: &str, search: &mut Search) -> Resolution {
        imports::resolve(self, name, search)
    }

    fn rules(&self) -> Rules {
        dialect::RULES
    }

    fn install(&'static self, vm: &mut Vm) -> (Rc<dyn Dialect>, Gc<Table>) {
        let state = dialect::State::new(vm, self);
        let globals = state.globals;
        (Rc::new(state), globals)
    }

    fn import(&self, vm: &mut Vm, file: &SourcePath) -> graft_vm::Result<Value> {
        imports::run_once(vm, file)
    }
}
