//! A package's files, on disk or in memory, behind the same questions.

use std::path::Path;

use graft_files::{io_error, leads_back};
use graft_package::archive::{Contents, check_totals};
use graft_package::{HostFile, Layout, Manifest, ManifestText, Problem};
use graft_source::Diagnostic;

#[derive(Clone, Copy)]
pub(crate) enum Tree<'a> {
    Folder(&'a Path),
    Memory(&'a Contents),
}

/// Deeper than this, folders are taken to be a loop of links.
const DEEPEST: usize = 32;

impl Tree<'_> {
    pub fn is_file(self, path: &str) -> bool {
        match self {
            Tree::Folder(root) => root.join(path).is_file(),
            Tree::Memory(contents) => contents.contains_key(path),
        }
    }

    pub fn is_folder(self, path: &str) -> bool {
        match self {
            Tree::Folder(root) => root.join(path).is_dir(),
            Tree::Memory(contents) => {
                path.is_empty() || contents.keys().any(|file| below(path, file).is_some())
            }
        }
    }

    /// The files that belong to the source root `folder`, by their paths from it.
    pub fn files(self, folder: &str) -> Vec<String> {
        let mut files = Vec::new();
        match self {
            Tree::Folder(root) => list(&root.join(folder), folder, &mut files),
            Tree::Memory(contents) => files.extend(contents.keys().cloned()),
        }
        let inside = files.iter().filter_map(|path| below(folder, path).map(|rest| (path, rest)));
        let kept = inside
            .filter(|(path, rest)| !is_in_hidden_folder(rest) && (!folder.is_empty() || !is_scratch(path)));
        kept.map(|(_, rest)| rest.to_owned()).collect()
    }
}

fn is_in_hidden_folder(path: &str) -> bool {
    path.split('/').rev().skip(1).any(|part| part.starts_with('.'))
}

fn is_scratch(path: &str) -> bool {
    path.starts_with("tests/") || path.starts_with("target/")
}

fn list(folder: &Path, prefix: &str, files: &mut Vec<String>) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let Ok(name) = entry.file_name().into_string() else { continue };
        let path = join(prefix, &name);
        if entry.path().is_file() {
            files.push(path);
        } else if !name.starts_with('.')
            && path != "target"
            && path.matches('/').count() < DEEPEST
            && !leads_back(&entry.path())
        {
            list(&entry.path(), &path, files);
        }
    }
}

/// The files of `root` that are below `folder`, by their paths from `root`.
pub(crate) fn read_folder(root: &Path, folder: &str) -> Result<Contents, Diagnostic> {
    let mut paths = Vec::new();
    list(&root.join(folder), folder, &mut paths);
    let (mut contents, mut total) = (Contents::default(), 0);
    for path in paths {
        let file = root.join(&path);
        let metadata = file.metadata().map_err(|error| io_error("read", &file, &error))?;
        total += metadata.len() as usize;
        check_totals(contents.len() + 1, total)?;
        contents.add(path, graft_files::read(&file)?, graft_files::platform::is_executable(&metadata));
    }
    Ok(contents)
}

impl<'a> Tree<'a> {
    /// The manifest in the folder `directory` of files that were fetched.
    pub fn manifest_in(
        contents: &'a Contents,
        directory: &str,
        layouts: &[&Layout],
    ) -> Result<Option<Manifest>, Problem> {
        for host in [HostFile::Graft, HostFile::Cargo] {
            let path = join(directory, host.file_name());
            let Some(bytes) = contents.get(&path) else { continue };
            let text = ManifestText::decode(bytes.clone())?;
            let parsed = Manifest::parse(&text, host, layouts)
                .map(|found| found.map(|it| inherit(it, contents, directory)));
            return parsed.map_err(|problem| {
                let before = problem
                    .span
                    .as_ref()
                    .and_then(|span| text.for_parser().get(..span.start).map(str::to_owned));
                let line = before.unwrap_or_default().matches('\n').count() + 1;
                Problem { message: format!("its {path}:{line}: {}", problem.message), span: None, ..problem }
            });
        }
        Ok(None)
    }
}

/// Completes a Rust host's manifest from the root of its Cargo workspace, if that is among the files.
fn inherit(mut manifest: Manifest, contents: &Contents, directory: &str) -> Manifest {
    if let Some(info) = manifest.package.as_mut().filter(|info| !info.inherited.is_empty()) {
        let folders = Path::new(directory).ancestors().filter_map(Path::to_str);
        let mut hosts = folders.filter_map(|folder| contents.get(&join(folder, HostFile::Cargo.file_name())));
        hosts.any(|bytes| info.inherit(bytes.clone()) == Ok(true));
    }
    manifest
}

pub(crate) fn join(folder: &str, path: &str) -> String {
    if folder.is_empty() || path.is_empty() { format!("{folder}{path}") } else { format!("{folder}/{path}") }
}

/// The rest of `path`, if it lies inside `folder`.
pub(crate) fn below<'a>(folder: &str, path: &'a str) -> Option<&'a str> {
    if folder.is_empty() { Some(path) } else { path.strip_prefix(folder)?.strip_prefix('/') }
}
