//! Finds the files to format. It installs nothing, and leaves out what is installed or generated.

use std::path::{Path, PathBuf};

use graft_build::Language;
use graft_deps::{Selection, holds_installed_packages};
use graft_files::io_error;
use graft_package::MANIFEST_FILE;
use graft_source::{Diagnostic, Reporter, SourcePath};

use crate::languages::LANGUAGES;
use crate::projects::Invocation;

pub struct File {
    pub path: PathBuf,
    /// From the working folder.
    pub shown: SourcePath,
    pub language: &'static dyn Language,
}

/// What to do at a folder that has a manifest of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum InnerProjects {
    Enter,
    Skip,
}

/// The files of the selected members.
pub fn of_project(invocation: &Invocation, folder: &Path) -> Result<Vec<File>, Diagnostic> {
    if graft_deps::find_manifest(folder).is_none() {
        let error =
            Diagnostic::error(format!("there is no {MANIFEST_FILE} in {} or above it", folder.display()));
        return Err(error.help("name the files or folders, as in `graft fmt .`"));
    }
    let selection = invocation.selection();
    let mut files = Vec::new();
    for (root, _) in invocation.with_context(|context| graft_deps::members(context, folder, &selection))? {
        walk(&root, InnerProjects::Skip, folder, &mut files)?;
    }
    Ok(in_order(files))
}

pub fn language_of_project(
    invocation: &Invocation,
    folder: &Path,
) -> Result<&'static dyn Language, Diagnostic> {
    let unknown =
        || Diagnostic::error("cannot tell the language of stdin").help("give it, as in `--lang behl`");
    graft_deps::find_manifest(folder).ok_or_else(unknown)?;
    let selection = invocation.selection();
    match &invocation.with_context(|context| graft_deps::members(context, folder, &selection))?[..] {
        [(_, first), rest @ ..] if rest.iter().all(|(_, layout)| layout.name == first.name) => {
            invocation.language_named(first.name)
        }
        _ => Err(unknown()),
    }
}

/// The files that the user named, and those in the folders that they named.
pub fn named(
    invocation: &Invocation,
    paths: &[PathBuf],
    language: Option<&'static dyn Language>,
    folder: &Path,
) -> Result<Vec<File>, Diagnostic> {
    if !matches!(invocation.selection(), Selection::Current) {
        return Err(
            Diagnostic::error("`-p` and `--workspace` cannot go with paths").help("give one or the other")
        );
    }
    let mut files = Vec::new();
    for typed in paths {
        if typed == Path::new("-") {
            return Err(Diagnostic::error("`-` cannot go with other paths").help("format stdin on its own"));
        }
        let path = typed.canonicalize().map_err(|error| io_error("open", typed, &error))?;
        if path.ancestors().any(is_packages_folder) {
            let warning =
                Diagnostic::warning(format!("{} is installed, so it is left alone", typed.display()));
            invocation.console.diagnostic(&warning.help("format the package where it is written"));
        } else if path.is_dir() {
            walk(&path, InnerProjects::Enter, folder, &mut files)?;
        } else {
            let language = language_of_named(invocation, typed, language)?;
            files.push(File { shown: SourcePath::between(folder, &path), path, language });
        }
    }
    Ok(in_order(files))
}

fn language_of_named(
    invocation: &Invocation,
    file: &Path,
    given: Option<&'static dyn Language>,
) -> Result<&'static dyn Language, Diagnostic> {
    let name = SourcePath::from(&*file.to_string_lossy());
    match invocation.host.language_of(&name).or(given) {
        Some(language) if language.is_binary(&name) => {
            Err(Diagnostic::error(format!("{name} is compiled code")).help("format its source"))
        }
        Some(language) => Ok(language),
        None => Err(invocation.unknown_language(file)),
    }
}

fn is_packages_folder(path: &Path) -> bool {
    LANGUAGES.iter().any(|language| path.ends_with(language.layout().packages_folder))
        && holds_installed_packages(path)
}

/// Hidden files, links, and what git ignores are left out.
fn walk(root: &Path, inner: InnerProjects, folder: &Path, files: &mut Vec<File>) -> Result<(), Diagnostic> {
    let is_wanted = move |entry: &ignore::DirEntry| {
        let path = entry.path();
        let has_beside = |name: &str| path.with_file_name(name).is_file();
        let is_foreign = || {
            is_packages_folder(path)
                || path.ends_with("target") && (has_beside(MANIFEST_FILE) || has_beside("Cargo.toml"))
                || inner == InnerProjects::Skip && graft_deps::has_manifest(path)
        };
        !(entry.file_type().is_some_and(|kind| kind.is_dir()) && is_foreign())
    };
    for entry in ignore::WalkBuilder::new(root).filter_entry(is_wanted).build() {
        let entry = entry.map_err(|error| Diagnostic::error(format!("cannot list the files: {error}")))?;
        let extension = entry.path().extension().unwrap_or_default();
        let language = LANGUAGES.iter().find(|language| extension == language.layout().extensions[0]);
        if let Some(&language) = language.filter(|_| entry.file_type().is_some_and(|kind| kind.is_file())) {
            let path = entry.into_path();
            files.push(File { shown: SourcePath::between(folder, &path), path, language });
        }
    }
    Ok(())
}

/// Each once.
fn in_order(mut files: Vec<File>) -> Vec<File> {
    files.sort_unstable_by(|left, right| left.path.as_os_str().cmp(right.path.as_os_str()));
    files.dedup_by(|left, right| left.path == right.path);
    files
}
