//! Blend65 as graft's build engine sees it.

mod assets;
mod build;
mod imports;
pub mod link;
mod options;
mod run;
mod scaffold;
mod testing;

use std::sync::Arc;

use graft_build::{
    Compiled, Flag, Flags, Language, Link, Linked, ProjectKind, Run, ScaffoldFile, Scan, Session, TestLog,
    Unit,
};
use graft_model::{Analyser, Model};
use graft_modules::{Import, Resolution, Search, Timing};
use graft_package::{Layout, Project};
use graft_source::{Diagnostic, Failure, SourceFile, SourcePath};
use graft_syntax::Lexeme;

use crate::{analysis, library, syntax};

pub struct Blend65;

static LAYOUT: Layout = Layout {
    name: "blend65",
    title: "Blend65",
    extensions: &["blend"],
    packages_folder: "modules",
    source_folder: "src",
    main_file: "main.blend",
    library_file: "{name}.blend",
    names_are_identifiers: true,
    builtin_modules: &[analysis::SYSTEM, assets::MODULE],
    runtime: "c64",
    tables: &[assets::TABLE],
    forwarder: None,
};

impl Analyser for Blend65 {
    fn conventions(&self) -> &'static graft_model::Conventions {
        &crate::conventions::CONVENTIONS
    }

    fn format(&self, text: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>> {
        graft_syntax::layout::format(text, syntax::parse)
    }

    fn lexemes(&self, text: &[u8]) -> Vec<Lexeme> {
        syntax::parse(text).lexemes()
    }

    fn analyse(&self, source: &SourceFile) -> Model {
        analysis::analyse(&syntax::parse(source.text()), source.path(), &[]).model
    }

    /// If an interface cannot be read, the module's own text still tells most.
    fn analyse_with_imports(&self, unit: &Unit) -> Model {
        build::analyse(unit).map_or_else(|_| self.analyse(unit.source), |analysis| analysis.model)
    }
}

impl Language for Blend65 {
    fn layout(&self) -> &'static Layout {
        &LAYOUT
    }

    fn flags(&self) -> &'static [Flag] {
        options::FLAGS
    }

    fn reserves(&self, name: &str) -> bool {
        !syntax::is_identifier(name)
    }

    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
        scaffold::files(name, kind)
    }

    fn bundled(&self, name: &str) -> Option<&'static str> {
        library::text(name)
    }

    fn generated(&self, name: &str, project: &Project) -> Option<Result<String, Diagnostic>> {
        assets::declarations(name, project)
    }

    fn other_inputs(&self) -> &'static [&'static str] {
        &["bin", "raw", "chr", "spr", "sid", "prg", "koa", "map"]
    }

    fn declared_name(&self, source: &SourceFile) -> Option<String> {
        syntax::module_name(source.text())
    }

    fn scan(&self, source: &SourceFile, _: &Flags) -> Scan {
        let tree = syntax::parse(source.text());
        let names = syntax::ast::imports(&tree).into_iter().filter_map(|import| import.module);
        let imports = names.map(|name| Import { name: name.text, span: name.span, timing: Timing::Always });
        Scan { imports: imports.collect(), diagnostics: tree.errors().to_vec(), compiled: None }
    }

    fn resolve(&self, name: &str, search: &mut Search, _: &Flags) -> Resolution {
        imports::resolve(name, search)
    }

    fn compile(&self, unit: &Unit) -> Compiled {
        build::compile(unit)
            .unwrap_or_else(|error| Compiled { diagnostics: vec![error], ..Compiled::default() })
    }

    fn links(&self) -> bool {
        true
    }

    fn link(&self, link: &Link) -> Linked {
        build::link(link).unwrap_or_else(|Failure(diagnostics)| Linked { diagnostics, ..Linked::default() })
    }

    fn run(&self, session: &Arc<Session>, run: &Run) -> Result<u8, Failure> {
        run::run(session, run).map(|()| 0)
    }

    fn run_test(
        &self,
        session: &Arc<Session>,
        file: &SourcePath,
        log: Arc<dyn TestLog>,
    ) -> Result<u8, Failure> {
        testing::run(session, file, &*log).map(|()| 0)
    }
}
