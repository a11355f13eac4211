//! Blech's import rule: which file an import path means.

use std::path::Path;

use graft_build::Flags;
use graft_modules::{Resolution, Search};
use graft_package::Project;
use graft_source::{Diagnostic, SourcePath};

use crate::TESTING;
use crate::imports::PATH_HELP;
use crate::module_name::{Anchor, ImportPath};
use crate::options::{BLECH_PATH, BOX};

pub fn resolve(name: &str, search: &mut Search, flags: &Flags) -> Resolution {
    let Some(ImportPath { anchor, way }) = ImportPath::parse(name) else {
        return Resolution::Refused(Diagnostic::error("this is not an import path").help(PATH_HELP));
    };
    let root = root_of(search, flags);
    let found = match anchor {
        Anchor::Box(name) => in_box(search, flags, name, way),
        Anchor::Root => module(search, &root, way),
        Anchor::Up(levels) => {
            let folder = search.importer.parent().join(&"../".repeat(levels));
            // A test lies outside the source root, and may go anywhere in the project.
            let is_inside = search.importer.strip_folder(&root).is_some();
            let fence = if is_inside { root.clone() } else { SourcePath::root() };
            if levels > 0 && folder.join(way).strip_folder(&fence).is_none() {
                let why = Diagnostic::error("this path leaves the project").help("add that code as a box");
                return Resolution::Refused(why);
            }
            module(search, &folder, way)
        }
    };
    let testing = || module(search, &root, way).or_else(|| Some(SourcePath::bundled(TESTING)));
    if name == "testing" { found.or_else(testing) } else { found }.into()
}

/// The folders of `--blech-path`.
pub fn box_folders(project: &Project, flags: &Flags) -> impl Iterator<Item = SourcePath> {
    flags.values(BLECH_PATH).iter().map(|folder| SourcePath::between(&project.root, Path::new(folder)))
}

/// The box, among those of `--blech-path`, that holds a `.blh`: its name and its folder.
pub fn compiled_box(project: &Project, flags: &Flags, file: &SourcePath) -> Option<(String, SourcePath)> {
    let within = |folder: SourcePath| {
        let way = if folder.is_root() { Some(file.as_str()) } else { file.strip_folder(&folder) };
        let (name, _) = way?.split_once('/').filter(|(name, _)| *name != "..")?;
        Some((name.to_owned(), folder.join(name)))
    };
    let boxes = box_folders(project, flags).filter(|_| file.extension() == Some("blh")).filter_map(within);
    boxes.max_by_key(|(_, folder)| folder.as_str().len())
}

/// What `/` means to the importer.
fn root_of(search: &Search, flags: &Flags) -> SourcePath {
    let is_installed = search.project.installed_owner(search.importer).is_some();
    let compiled = compiled_box(search.project, flags, search.importer).filter(|_| !is_installed);
    compiled.map_or_else(|| search.package().source.clone(), |(_, folder)| folder)
}

/// A source, or else a signature that stands for one.
fn module(search: &mut Search, folder: &SourcePath, way: &str) -> Option<SourcePath> {
    ["blc", "blh"].iter().find_map(|extension| search.probe(folder.join(&format!("{way}.{extension}"))))
}

fn in_box(search: &mut Search, flags: &Flags, name: &str, way: &str) -> Option<SourcePath> {
    let project = search.project;
    let package =
        if flags.value(BOX) == Some(name) { Some(&project.package) } else { search.package_named(name) };
    match package {
        Some(package) => module(search, &package.source, way),
        None => box_folders(project, flags)
            .find_map(|folder| search.probe(folder.join(&format!("{name}/{way}.blh")))),
    }
}
