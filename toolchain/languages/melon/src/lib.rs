//! Melon: strict types, prototypes and overloaded operators, with a bytecode format of its own.

mod analysis;
mod bytecode;
mod conventions;
mod format;
mod forms;
mod imports;
mod library;
mod lower;
mod runtime;
mod scaffold;
mod syntax;

use std::rc::Rc;

use graft_build::{Output, ProjectKind, ScaffoldFile};
use graft_model::{Analyser, Binder, Model};
use graft_modules::{Resolution, Search};
use graft_package::Layout;
use graft_script::{Lowered, Script, ScriptLanguage};
use graft_source::{Diagnostic, Severity, SourceFile, SourcePath};
use graft_syntax::Lexeme;
use graft_vm::{Dialect, Gc, Rules, Table, Value, Vm, ir};

pub use library::LIBRARY;

pub static LANGUAGE: Script = Script(&Melon);

const BYTECODE_EXTENSION: &str = "mbc";

static LAYOUT: Layout = Layout {
    name: "melon",
    title: "Melon",
    extensions: &["ms", BYTECODE_EXTENSION],
    packages_folder: "mel_seeds",
    source_folder: "",
    main_file: "main.ms",
    library_file: "index.ms",
    names_are_identifiers: false,
    // The core modules are globals, which no import can hide.
    builtin_modules: &[],
    runtime: graft_script::RUNTIME,
    tables: &[],
    forwarder: Some(imports::forwarder),
};

pub static ANALYSER: &dyn Analyser = &Melon;

struct Melon;

impl Analyser for Melon {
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

    /// Nothing is known of what a compiled file exports.
    fn analyse(&self, source: &SourceFile) -> Model {
        if self.is_binary(source.path()) {
            let mut model = Binder::new(b"").finish(&[]);
            (model.has_dynamic_globals, model.has_dynamic_imports) = (true, true);
            return model;
        }
        let tree = syntax::parse(source.text());
        let lints = if tree.errors().is_empty() { analysis::lints(&tree) } else { Vec::new() };
        let mut model = analysis::analyse(&tree, None);
        model.lints = lints;
        model
    }
}

impl ScriptLanguage for Melon {
    fn layout(&self) -> &'static Layout {
        &LAYOUT
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        scaffold::files(name, kind)
    }

    fn is_binary(&self, file: &SourcePath) -> bool {
        file.extension() == Some(BYTECODE_EXTENSION)
    }

    fn lower(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        let output = |bytes| Output { path: format!("{}.{BYTECODE_EXTENSION}", source.path().stem()), bytes };
        if self.is_binary(source.path()) {
            let lowered = bytecode::load(source).map_err(|error| vec![error])?;
            return Ok(Lowered { outputs: vec![output(source.text().to_vec())], ..lowered });
        }
        let (mut lowered, usages) = lower::lower(source)?;
        match bytecode::save(&lowered.module, &usages, source) {
            Ok(bytes) => lowered.outputs.push(output(bytes)),
            // The source still runs.
            Err(limit) => lowered.warnings.push(Diagnostic {
                severity: Severity::Warning,
                ..limit.note("`graft build` writes no .mbc file for this module")
            }),
        }
        Ok(lowered)
    }

    fn lower_to_run(&self, source: &SourceFile) -> Result<Lowered, Vec<Diagnostic>> {
        if self.is_binary(source.path()) {
            return bytecode::load(source).map_err(|error| vec![error]);
        }
        lower::lower(source).map(|(lowered, _)| lowered)
    }

    fn lower_entry(&self, source: &SourceFile, scope: Gc<Table>) -> Result<ir::Module, Vec<Diagnostic>> {
        lower::lower_entry(source, scope).map(|lowered| lowered.module)
    }

    fn resolve(&self, name: &str, search: &mut Search) -> Resolution {
        imports::resolve(name, &imports::DEFAULT_PATHS, search)
    }

    fn rules(&self) -> Rules {
        runtime::RULES
    }

    fn install(&'static self, vm: &mut Vm) -> (Rc<dyn Dialect>, Gc<Table>) {
        let state = runtime::State::new(vm);
        let globals = state.globals;
        (Rc::new(state), globals)
    }

    fn import(&self, vm: &mut Vm, file: &SourcePath) -> graft_vm::Result<Value> {
        imports::run_unless_cached(vm, file)
    }
}
