//! The questions that import rules may ask about files.

use std::path::Path;

use graft_package::MANIFEST_FILE;
use graft_source::SourcePath;

/// Graft's own corner of an output folder.
pub const STATE_FOLDER: &str = ".graft";

pub trait FileTree: Sync {
    fn is_file(&self, path: &SourcePath) -> bool;

    /// The files with a module's extension in `folder` and below it, sorted. Hidden folders,
    /// `tests/`, `target/`, other packages and what a build wrote are skipped.
    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath>;

    /// The name that a file gives itself, in languages whose modules do that.
    fn declared_name(&self, _file: &SourcePath) -> Option<String> {
        None
    }

    /// The files of [`FileTree::sources_under`] that give themselves `name`.
    fn declaring(&self, folder: &SourcePath, name: &str) -> Vec<SourcePath> {
        let mut files = self.sources_under(folder);
        files.retain(|file| self.declared_name(file).as_deref() == Some(name));
        files
    }
}

/// The disk as it is at the moment of each question.
pub struct Disk<'a> {
    pub project: &'a graft_package::Project,
}

impl FileTree for Disk<'_> {
    fn is_file(&self, path: &SourcePath) -> bool {
        path.on_disk(&self.project.root).is_file()
    }

    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath> {
        let layout = self.project.installed_owner(&folder.join("_")).unwrap_or(&self.project.package).layout;
        let skipped = ["tests", "target", layout.packages_folder];
        let mut found = Vec::new();
        let mut pending = vec![(folder.clone(), false)];
        while let Some((current, is_below_outputs)) = pending.pop() {
            let on_disk = current.on_disk(&self.project.root);
            let entries = list(&on_disk);
            let holds = |wanted: &str| entries.iter().any(|(name, _)| name == wanted);
            if current != *folder && holds(MANIFEST_FILE) {
                continue;
            }
            // Only a package's top folder has these; `src/modules` is the user's own.
            let is_top = current.is_root() || self.project.installed.values().any(|it| it.source == current);
            // A language's other extensions are for compiled files.
            let holds_outputs = is_below_outputs || holds(STATE_FOLDER);
            let extensions = if holds_outputs { &layout.extensions[..1] } else { layout.extensions };
            for (name, kind) in entries.iter().filter(|(name, _)| !name.starts_with('.')) {
                match kind {
                    Kind::Folder if !(is_top && skipped.contains(&name.as_str())) => {
                        pending.push((current.join(name), holds_outputs));
                    }
                    Kind::File if name.rsplit_once('.').is_some_and(|(_, end)| extensions.contains(&end)) => {
                        found.push(current.join(name));
                    }
                    _ => {}
                }
            }
        }
        found.sort_unstable();
        found
    }
}

enum Kind {
    File,
    Folder,
    Other,
}

fn list(folder: &Path) -> Vec<(String, Kind)> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| Some((entry.file_name().into_string().ok()?, kind_of(&entry, folder))))
        .collect()
}

/// Follows a link, unless it leads back up to a folder that holds it.
fn kind_of(entry: &std::fs::DirEntry, folder: &Path) -> Kind {
    match entry.file_type() {
        Ok(kind) if kind.is_file() => Kind::File,
        Ok(kind) if kind.is_dir() => Kind::Folder,
        _ => match entry.path().canonicalize() {
            Ok(target) if target.is_file() => Kind::File,
            Ok(target) if target.is_dir() && !leads_back(&target, folder) => Kind::Folder,
            _ => Kind::Other,
        },
    }
}

fn leads_back(target: &Path, folder: &Path) -> bool {
    folder.ancestors().any(|above| above.canonicalize().is_ok_and(|real| real.starts_with(target)))
}
