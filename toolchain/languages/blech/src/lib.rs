//! Blech, a synchronous language, compiled to C with blechc's names and calling conventions.
//!
//! A module goes through `syntax`, `analysis` and `lower`, in that order; `compile` drives them.
//! `driver` holds what touches files and processes.

mod analysis;
mod binding;
mod compile;
mod conventions;
mod driver;
mod format;
mod imports;
mod ir;
mod lower;
mod module_name;
mod options;
mod problems;
mod promotion;
mod signature;
mod syntax;
mod types;

use std::sync::Arc;

use graft_build::{
    Compiled, Flag, Flags, Language, Link, Linked, ProjectKind, Run, ScaffoldFile, Scan, Session, TestLog,
    Tool, Unit,
};
use graft_model::{Analyser, Model};
use graft_modules::{Resolution, Search};
use graft_package::Layout;
use graft_source::{Diagnostic, Failure, SourceFile, SourcePath};
use graft_syntax::Lexeme;

pub struct Blech;

pub static ANALYSER: &dyn Analyser = &Blech;

static LAYOUT: Layout = Layout {
    name: "blech",
    title: "Blech",
    extensions: &["blc", "blh"],
    packages_folder: "modules",
    source_folder: "src",
    main_file: "main.blc",
    library_file: "lib.blc",
    names_are_identifiers: true,
    // The box of the `testing` module.
    builtin_modules: &["graft"],
    runtime: "c",
    tables: &["c"],
    forwarder: None,
};

/// The bundled module of assertions.
const TESTING: &str = "testing.blc";

impl Analyser for Blech {
    fn conventions(&self) -> &'static graft_model::Conventions {
        &crate::conventions::CONVENTIONS
    }

    fn format(&self, text: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>> {
        graft_syntax::layout::format(text, syntax::tree)
    }

    fn lexemes(&self, text: &[u8]) -> Vec<Lexeme> {
        syntax::tree(text).lexemes()
    }

    fn analyse(&self, source: &SourceFile) -> Model {
        compile::analyse(source, None)
    }

    fn analyse_with_imports(&self, unit: &Unit) -> Model {
        compile::analyse(unit.source, Some(unit))
    }
}

impl Language for Blech {
    fn layout(&self) -> &'static Layout {
        &LAYOUT
    }

    fn flags(&self) -> &'static [Flag] {
        options::FLAGS
    }

    fn tools(&self) -> &'static [Tool] {
        &[Tool {
            name: "blechc",
            about: "Compile Blech to C, with blechc's own flags",
            example: "graft blechc --project-dir src --out-dir blech src/main.blc",
            main: driver::blechc::main,
        }]
    }

    fn scaffold(&self, _name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        let module = if kind == ProjectKind::Library { "lib" } else { "counter" };
        let file = |path: &str, text: &str| ScaffoldFile { path: path.to_owned(), text: text.to_owned() };
        let mut files = vec![
            file(&format!("src/{module}.blc"), include_str!("../scaffold/counter.blc")),
            file("tests/counter.blc", &include_str!("../scaffold/test.blc").replace("MODULE", module)),
        ];
        if kind == ProjectKind::Program {
            files.push(file("src/main.blc", include_str!("../scaffold/main.blc")));
        }
        files
    }

    fn bundled(&self, name: &str) -> Option<&'static str> {
        (name == TESTING).then_some(include_str!("../library/testing.blc"))
    }

    fn scan(&self, source: &SourceFile, flags: &Flags) -> Scan {
        compile::scan(source, flags)
    }

    fn resolve(&self, name: &str, search: &mut Search, flags: &Flags) -> Resolution {
        driver::resolve::resolve(name, search, flags)
    }

    fn compile(&self, unit: &Unit) -> Compiled {
        compile::compile(unit)
    }

    fn links(&self) -> bool {
        true
    }

    fn link(&self, link: &Link) -> Linked {
        driver::link::link(link)
            .unwrap_or_else(|fault| Linked { diagnostics: vec![fault], ..Linked::default() })
    }

    fn other_inputs(&self) -> &'static [&'static str] {
        &["c", "h"]
    }

    fn run(&self, session: &Arc<Session>, run: &Run) -> Result<u8, Failure> {
        driver::run::run(session, run)
    }

    fn run_test(
        &self,
        session: &Arc<Session>,
        file: &SourcePath,
        log: Arc<dyn TestLog>,
    ) -> Result<u8, Failure> {
        driver::test::test(session, file, &*log)
    }
}
