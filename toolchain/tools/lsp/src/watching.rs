//! Notices changes on disk, whether or not the editor would report them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

pub struct Watching {
    watcher: notify::Result<RecommendedWatcher>,
    watched: BTreeSet<(PathBuf, RecursiveMode)>,
}

impl Watching {
    pub fn new(changed: impl Fn(PathBuf) + Send + 'static) -> Self {
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            let changes = event.into_iter().filter(|event| !matches!(event.kind, EventKind::Access(_)));
            changes.flat_map(|event| event.paths).for_each(&changed);
        });
        Self { watcher, watched: BTreeSet::new() }
    }

    /// A folder that is not there yet is no error: it is tried again when its parent changes.
    pub fn watch(&mut self, folder: &Path, mode: RecursiveMode) -> Result<(), String> {
        if !folder.is_dir() || !self.watched.insert((folder.to_owned(), mode)) {
            return Ok(());
        }
        let outcome = self.watcher.as_mut().map_err(|error| error.to_string())?.watch(folder, mode);
        outcome.map_err(|error| error.to_string())
    }

    /// The folder may have been replaced, and its watch gone with it.
    pub fn forget(&mut self, folder: &Path) {
        self.watched.retain(|(watched, _)| !watched.starts_with(folder));
    }
}
