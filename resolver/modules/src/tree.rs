//! The questions that import rules may ask about files.

use graft_files::{EntryKind, Files};
use graft_package::MANIFEST_FILE;
use graft_source::SourcePath;

/// Graft's own corner of an output folder.
pub const STATE_FOLDER: &str = ".graft";

pub trait FileTree: Sync {
    fn is_file(&self, path: &SourcePath) -> bool;

    /// The files with a module's extension in `folder` and below it, sorted. Hidden folders,
    /// `tests/`, `target/`, other packages and what a build wrote are skipped.
    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath>;

    /// The names in a folder, for suggesting one that is nearly right.
    fn names_in(&self, _folder: &SourcePath) -> Vec<String> {
        Vec::new()
    }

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

/// A project's view of some files.
pub struct ProjectTree<'a> {
    pub files: &'a dyn Files,
    pub project: &'a graft_package::Project,
}

impl FileTree for ProjectTree<'_> {
    fn is_file(&self, path: &SourcePath) -> bool {
        self.files.is_file(&path.on_disk(&self.project.root))
    }

    fn names_in(&self, folder: &SourcePath) -> Vec<String> {
        self.files.list(&folder.on_disk(&self.project.root)).into_iter().map(|(name, _)| name).collect()
    }

    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath> {
        let layout = self.project.installed_owner(&folder.join("_")).unwrap_or(&self.project.package).layout;
        let skipped = ["tests", "target", layout.packages_folder];
        let mut found = Vec::new();
        let mut pending = vec![(folder.clone(), false)];
        while let Some((current, is_below_outputs)) = pending.pop() {
            let entries = self.files.list(&current.on_disk(&self.project.root));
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
                    EntryKind::Folder if !(is_top && skipped.contains(&name.as_str())) => {
                        pending.push((current.join(name), holds_outputs));
                    }
                    EntryKind::File
                        if name.rsplit_once('.').is_some_and(|(_, end)| extensions.contains(&end)) =>
                    {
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
