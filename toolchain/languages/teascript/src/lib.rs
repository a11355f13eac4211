//! Teascript: a small language of classes, lists and maps, whose only numbers are floats.

mod analysis;
mod classes;
mod conventions;
mod cycles;
mod dialect;
mod display;
mod foreign;
mod format;
mod indexing;
mod intrinsics;
mod library;
mod lower;
mod modules;
mod operators;
mod scaffold;
mod syntax;

use std::rc::Rc;

use graft_build::{LinkedModule, ProjectKind, ScaffoldFile};
use graft_model::{Analyser, Model};
use graft_modules::{Resolution, Search};
use graft_package::Layout;
use graft_script::{Lowered, Script, ScriptLanguage};
use graft_source::{Diagnostic, SourceFile, SourcePath};
use graft_syntax::Lexeme;
use graft_vm::{Dialect, Gc, Rules, Table, Value, Vm, ir};

pub use library::LIBRARY;
use lower::Form;

pub static LANGUAGE: Script = Script(&Teascript);

static LAYOUT: Layout = Layout {
    name: "teascript",
    title: "Teascript",
    extensions: &["tea"],
    packages_folder: "modules",
    source_folder: "src",
    main_file: "main.tea",
    library_file: "init.tea",
    names_are_identifiers: false,
    builtin_modules: &["debug", "io", "math", "os", "random", "sys", "time", "utf8"],
    runtime: graft_script::RUNTIME,
    tables: &[],
    forwarder: None,
};

pub static ANALYSER: &dyn Analyser = &Teascript;

struct Teascript;

impl Analyser for Teascript {
    fn conventions(&self) -> &'static graft_model::Conventions {
        &crate::conventions::CONVENTIONS
    }

    fn builtins(&self) -> Model {
        graft_script::front::builtins(&LIBRARY)
    }

    fn builtin_name<'n>(&self, import: &'n str) -> &'n str {
        modules::as_bare(import).unwrap_or(import)
    }

    fn format(&self, text: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>> {
        graft_syntax::layout::format(text, syntax::parse)
    }

    fn lexemes(&self, text: &[u8]) -> Vec<Lexeme> {
        syntax::parse(text).lexemes()
    }

    fn analyse(&self, source: &SourceFile) -> Model {
        let tree = syntax::parse(source.text());
        let lints = if tree.errors().is_empty() { analysis::lints(&tree) } else { Vec::new() };
        let mut model = analysis::analyse(&tree, None);
        model.lints = lints;
        model
    }
}

impl ScriptLanguage for Teascript {
    fn layout(&self) -> &'static Layout {
        &LAYOUT
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        scaffold::SCAFFOLD.files(&LAYOUT, name, kind)
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        lower::lower(source, Form::Statements, None)
    }

    fn lower_entry(&self, source: &SourceFile, scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>> {
        let attempt = |form| lower::lower(source, form, Some(scope));
        let statements = || attempt(Form::Statements);
        let lowered = match syntax::is_statement(source.text()) {
            true => statements(),
            false => attempt(Form::Expression).or_else(|_| statements()),
        };
        lowered.map(|lowered| lowered.module)
    }

    fn resolve(&self, name: &str, search: &mut Search) -> Resolution {
        modules::resolve(name, search)
    }

    fn allows_cycles(&self) -> bool {
        true
    }

    fn check_cycle(&self, group: &[LinkedModule]) -> Vec<Diagnostic> {
        cycles::check(group)
    }

    fn rules(&self) -> Rules {
        dialect::RULES
    }

    fn install(&'static self, vm: &mut Vm) -> (Rc<dyn Dialect>, Gc<Table>) {
        let globals = vm.new_library(graft_vm::TableKind::Module, LIBRARY.globals.functions);
        (Rc::new(dialect::State::new(vm, globals)), globals)
    }

    fn import(&self, vm: &mut Vm, file: &SourcePath) -> graft_vm::Result<Value> {
        modules::run_once(vm, file)
    }
}
