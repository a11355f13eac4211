//! Works out the `source` and `main` of a project whose files are already there, from how they import each other.

use std::path::Path;

use graft_build::{Flags, Language, ProjectKind};
use graft_files::Disk;
use graft_modules::{ProjectTree, Resolution, Search};
use graft_package::Project;
use graft_source::{SourceFile, SourcePath};

/// A file, and the names that it imports.
type Importer<'a> = (&'a SourcePath, Vec<String>);

/// The manifest's lines, where the sources are not laid out as graft would have.
pub fn keys(
    root: &Path,
    sources: &[SourcePath],
    name: &str,
    language: &dyn Language,
    kind: ProjectKind,
) -> String {
    let (layout, usual) = (language.layout(), SourcePath::from(language.layout().source_folder));
    let is_usual = sources.iter().any(|file| file.strip_folder(&usual).is_some());
    let outermost = if is_usual { usual.clone() } else { SourcePath::root() };
    let files = sources.iter().filter(|file| file.strip_folder(&outermost).is_some());
    let importers: Vec<Importer> = files.map(|file| (file, imports_of(root, file, language))).collect();
    // Of equals, the first is the outermost.
    let attempts = candidates(outermost.clone(), &importers).into_iter().map(|folder| {
        let (missing, imported) = follow_imports(root, &folder, &importers, language);
        (missing, folder, imported)
    });
    let (_, source, imported) =
        attempts.min_by_key(|(missing, ..)| *missing).unwrap_or((0, outermost, Vec::new()));

    let line = |key: &str, path: &str| format!("{key} = {}\n", toml::Value::from(path));
    let mut keys = String::new();
    if source != usual {
        keys += &line("source", if source.is_root() { "." } else { source.as_str() });
    }
    let has = |file: &str| sources.contains(&source.join(file));
    if kind == ProjectKind::Library || has(layout.main_file) || has(&layout.library_entry(name)) {
        return keys;
    }
    let named_after_it = source.join(&format!("{name}.{}", layout.extensions[0]));
    let unimported: Vec<_> =
        importers.iter().map(|(file, _)| *file).filter(|file| !imported.contains(file)).collect();
    match unimported[..] {
        _ if sources.contains(&named_after_it) => keys + &line("main", named_after_it.as_str()),
        [only] => keys + &line("main", only.as_str()),
        _ => keys,
    }
}

/// None, for a file that cannot be read. Building will say why.
fn imports_of(root: &Path, file: &SourcePath, language: &dyn Language) -> Vec<String> {
    let source =
        graft_files::read(&file.on_disk(root)).and_then(|bytes| SourceFile::decode(file.clone(), bytes));
    let scan = |source| stacker::grow(graft_source::STACK_BYTES, || language.scan_to_run(&source).imports);
    source.map(scan).unwrap_or_default().into_iter().map(|import| import.name).collect()
}

/// The folders from `outermost` down to the deepest that holds all the files.
fn candidates(outermost: SourcePath, importers: &[Importer]) -> Vec<SourcePath> {
    let deeper = |folder: &SourcePath| {
        let (first, _) = importers.first()?.0.strip_folder(folder)?.split_once('/')?;
        Some(folder.join(first))
            .filter(|inner| importers.iter().all(|(file, _)| file.strip_folder(inner).is_some()))
    };
    std::iter::successors(Some(outermost), deeper).collect()
}

/// With `folder` as the source root: how many imports lead nowhere, and the files that the others lead to.
fn follow_imports(
    root: &Path,
    folder: &SourcePath,
    importers: &[Importer],
    language: &dyn Language,
) -> (usize, Vec<SourcePath>) {
    let mut project = Project::of_file(root.to_owned(), folder.join("_"), language.layout());
    project.package.source = folder.clone();
    let (files, working_folder) = (ProjectTree { files: &Disk, project: &project }, SourcePath::root());
    let (mut missing, mut imported) = (0, Vec::new());
    for (file, name) in importers.iter().flat_map(|(file, names)| names.iter().map(move |name| (file, name)))
    {
        let mut search = Search::new(&project, &files, file, file, &working_folder);
        match language.resolve(name, &mut search, &Flags::default()) {
            Resolution::Module(target) => imported.push(target),
            Resolution::Builtin => {}
            Resolution::Missing | Resolution::Refused(_) => missing += 1,
        }
    }
    (missing, imported)
}
