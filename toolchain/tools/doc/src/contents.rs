//! What the site covers: the project's package, the installed ones, and each language's library.

use std::sync::Arc;

use graft_ide::{Module, Program, Symbol};
use graft_model::{Analyser, DefinitionKind};
use graft_modules::FileTree;
use graft_package::{Layout, Package};
use graft_source::{Diagnostic, Failure, MAX_SOURCE_BYTES, SourceFile, SourcePath};

use crate::address::Address;
use crate::comments;
use crate::items::{self, Item};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Own,
    Dependency,
    Builtin,
}

/// A package, or what a language has built in.
pub struct Book {
    pub role: Role,
    pub title: String,
    pub address: Address,
    pub layout: &'static Layout,
    pub analyser: &'static dyn Analyser,
    pub version: Option<String>,
    pub description: Option<String>,
    pub readme: Option<String>,
    pub chapters: Vec<Chapter>,
}

/// A module.
pub struct Chapter {
    pub title: String,
    pub address: Address,
    /// `None` if it is not written in its language.
    pub source: Option<Address>,
    pub module: Arc<Module>,
    pub introduction: String,
    pub items: Vec<Item>,
}

/// The project's own comes first.
pub fn books(program: &Program) -> Result<Vec<Book>, Failure> {
    let (project, reporter) = (&program.session.project, &program.session.host.reporter);
    let mut books = vec![package(program, &project.package, Role::Own, own_modules(program)?)?];
    for installed in project.installed.values().filter(|it| it.name != project.package.name) {
        let (modules, errors) = read(program, program.sources_under(&installed.source));
        for error in errors {
            let warning = Diagnostic::warning(format!("the pages of `{}` may be incomplete", installed.name));
            reporter.diagnostic(&Diagnostic { labels: error.labels, ..warning }.note(error.message));
        }
        books.push(package(program, installed, Role::Dependency, modules)?);
    }
    let mut layouts: Vec<&Layout> = books.iter().map(|book| book.layout).collect();
    layouts.sort_by_key(|layout| layout.name);
    layouts.dedup_by_key(|layout| layout.name);
    for layout in layouts {
        books.push(library(program, layout)?);
    }
    Ok(books)
}

/// Without the tests. A syntax error could hide any comment, so it is a failure.
pub fn own_modules(program: &Program) -> Result<Vec<Arc<Module>>, Failure> {
    let mut files = program.own_files();
    files.retain(|file| !program.session.project.is_test(file));
    let (modules, errors) = read(program, files);
    if errors.is_empty() { Ok(modules) } else { Err(errors.into()) }
}

/// The modules that could be read, and the errors in reading and parsing.
fn read(program: &Program, mut files: Vec<SourcePath>) -> (Vec<Arc<Module>>, Vec<Diagnostic>) {
    files.retain(|file| !program.session.language_of(file).is_binary(file));
    files.sort();
    let (mut modules, mut errors) = (Vec::new(), Vec::new());
    for result in graft_build::in_parallel(files, |file| program.module(&file)) {
        match result {
            Ok(module) => {
                let faults = module.model.diagnostics.iter().filter(|_| module.model.has_syntax_errors);
                errors.extend(faults.map(|fault| fault.clone().in_file(module.path())));
                modules.push(module);
            }
            Err(error) => errors.push(error),
        }
    }
    (modules, errors)
}

fn empty_module(program: &Program, layout: &Layout) -> Result<Module, Diagnostic> {
    program.analyse(SourceFile::new(format!("empty.{}", layout.extensions[0]).as_str(), ""))
}

fn package(
    program: &Program,
    package: &Package,
    role: Role,
    modules: Vec<Arc<Module>>,
) -> Result<Book, Diagnostic> {
    let text_of = |name: &str| {
        let bytes = program.session.sources.files().read(&package.home.join(name), MAX_SOURCE_BYTES).ok()?;
        Some(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').to_owned())
    };
    let manifest: toml::Table = text_of("Graft.toml").and_then(|text| text.parse().ok()).unwrap_or_default();
    let field = |key: &str| Some(manifest.get("package")?.get(key)?.as_str()?.to_owned());
    let chapter = |module: Arc<Module>| {
        let file = module.path().strip_folder(&package.source).unwrap_or(module.path().as_str());
        chapter(program, &module, &package.name, file, import_name(package, module.path()))
    };
    let mut chapters = graft_build::in_parallel(modules, chapter);
    chapters.sort_by(|one, other| one.title.cmp(&other.title));
    Ok(Book {
        role,
        title: package.name.clone(),
        address: if role == Role::Own { Address::front() } else { Address::package(&package.name) },
        layout: package.layout,
        analyser: empty_module(program, package.layout)?.analyser,
        version: field("version"),
        description: field("description"),
        readme: text_of("README.md"),
        chapters,
    })
}

/// `json` for a package's entry, and `json/parser` for another of its modules.
pub fn import_name(package: &Package, file: &SourcePath) -> String {
    if package.entry.as_ref() == Some(file) {
        return package.name.clone();
    }
    let rooted = file.strip_folder(&package.source).unwrap_or(file.as_str());
    format!("{}/{}", package.name, without_extension(rooted))
}

fn without_extension(path: &str) -> &str {
    path.rsplit_once('.').map_or(path, |(bare, _)| bare)
}

/// `name` is its title unless it gives itself one.
fn chapter(program: &Program, module: &Arc<Module>, book: &str, file: &str, name: String) -> Chapter {
    Chapter {
        title: module.language.declared_name(&module.source).unwrap_or(name),
        address: Address::module(book, file),
        source: Some(Address::source(book, file)),
        module: module.clone(),
        introduction: comments::introduction(module).unwrap_or_default(),
        items: items::of_module(program, module),
    }
}

fn library(program: &Program, layout: &'static Layout) -> Result<Book, Diagnostic> {
    let builtins = program.builtins(&empty_module(program, layout)?);
    // No package's name has a dot.
    let key = format!("built-in.{}", layout.name);
    let native = |title: &str, introduction: &str, symbols: Vec<Symbol>| Chapter {
        title: title.to_owned(),
        address: Address::module(&key, title),
        source: None,
        module: builtins.clone(),
        introduction: introduction.to_owned(),
        items: items::of_symbols(program, symbols),
    };
    let symbols = builtins.model.definition_ids().map(|id| Symbol::new(&builtins, id));
    let (tables, globals): (Vec<Symbol>, Vec<Symbol>) = symbols
        .filter(|it| it.data().owner.is_none() && it.data().kind != DefinitionKind::Parameter)
        .partition(|it| it.data().kind == DefinitionKind::Table);
    let mut chapters = Vec::new();
    for table in &tables {
        let summary = table.data().documentation.as_deref().unwrap_or_default();
        chapters.push(native(table.name(), summary, items::members_of(table)));
    }
    for file in (builtins.analyser.conventions().bundled_files)() {
        let module = program.module(&SourcePath::bundled(file))?;
        chapters.push(chapter(program, &module, &key, file, without_extension(file).to_owned()));
    }
    chapters.sort_by(|one, other| one.title.cmp(&other.title));
    if !globals.is_empty() {
        chapters.insert(0, native("Globals", "What every module can use without an import.", globals));
    }
    Ok(Book {
        role: Role::Builtin,
        title: layout.title.to_owned(),
        address: Address::package(&key),
        layout,
        analyser: builtins.analyser,
        version: None,
        description: Some(format!("What {} has built in.", layout.title)),
        readme: None,
        chapters,
    })
}
