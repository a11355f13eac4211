//! Behl: Lua's semantics in C's syntax, indexed from 0.

mod analysis;
mod conventions;
mod dialect;
mod format;
mod imports;
mod library;
mod lower;
mod operators;
mod scaffold;
mod syntax;

use std::rc::Rc;

use graft_build::{ProjectKind, ScaffoldFile};
use graft_model::{Analyser, Model};
use graft_modules::{Resolution, Search};
use graft_package::Layout;
use graft_script::{Lowered, Script, ScriptLanguage};
use graft_source::{Diagnostic, SourceFile, SourcePath};
use graft_syntax::Lexeme;
use graft_vm::{Dialect, Gc, Rules, Table, Value, Vm, ir};

pub use library::{LIBRARY, NativeModule, STANDARD_MODULES};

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

pub static ANALYSER: &dyn Analyser = &Tools;

struct Tools;

impl Analyser for Tools {
    fn conventions(&self) -> &'static graft_model::Conventions {
        &crate::conventions::CONVENTIONS
    }

    fn builtins(&self) -> Model {
        graft_script::front::builtins(&LIBRARY)
    }

    fn format(&self, text: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>> {
        graft_syntax::layout::format(text, syntax::parse)
    }

    fn checks_argument_counts(&self) -> bool {
        false
    }

    fn reads_missing_members(&self) -> bool {
        true
    }

    fn lexemes(&self, text: &[u8]) -> Vec<Lexeme> {
        syntax::parse(text).lexemes()
    }

    fn analyse(&self, source: &SourceFile) -> Model {
        let tree = syntax::parse(source.text());
        let lints = if tree.errors().is_empty() { analysis::lints(&tree) } else { Vec::new() };
        let mut model = analysis::analyse(&tree, analysis::Mode::Script);
        model.lints = lints;
        model
    }
}

impl ScriptLanguage for Behl {
    fn layout(&self) -> &'static Layout {
        &LAYOUT
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        scaffold::SCAFFOLD.files(&LAYOUT, name, kind)
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        lower::lower(source)
    }

    fn lower_entry(&self, source: &SourceFile, _scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>> {
        lower::lower_entry(source).map(|lowered| lowered.module)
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
