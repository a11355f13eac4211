//! The files as one build sees them: each question goes to the disk once.

use std::sync::{Arc, Mutex, PoisonError};

use foldhash::{HashMap, HashSet};
use graft_modules::{Disk, FileTree};
use graft_source::SourcePath;

use crate::Session;

type Declarations = HashMap<String, Vec<SourcePath>>;

pub(super) struct Snapshot<'a> {
    session: &'a Session,
    /// The sources that the scan of the project found.
    listed: HashSet<SourcePath>,
    probed: Mutex<HashMap<SourcePath, bool>>,
    declarations: Mutex<HashMap<SourcePath, Arc<Declarations>>>,
}

impl<'a> Snapshot<'a> {
    pub(super) fn new(session: &'a Session, listed: &[SourcePath]) -> Self {
        let listed = listed.iter().cloned().collect();
        Self { session, listed, probed: Mutex::default(), declarations: Mutex::default() }
    }

    fn declarations_under(&self, folder: &SourcePath) -> Arc<Declarations> {
        let mut by_name = Declarations::default();
        for file in self.sources_under(folder) {
            if let Some(name) = self.declared_name(&file) {
                by_name.entry(name).or_default().push(file);
            }
        }
        Arc::new(by_name)
    }
}

impl FileTree for Snapshot<'_> {
    fn is_file(&self, path: &SourcePath) -> bool {
        if self.listed.contains(path) {
            return true;
        }
        let mut probed = self.probed.lock().unwrap_or_else(PoisonError::into_inner);
        *probed.entry(path.clone()).or_insert_with(|| self.session.sources.is_file(path))
    }

    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath> {
        Disk { project: &self.session.project }.sources_under(folder)
    }

    fn declared_name(&self, file: &SourcePath) -> Option<String> {
        self.session.language_of(file).declared_name(&self.session.sources.read(file).ok()?)
    }

    fn declaring(&self, folder: &SourcePath, name: &str) -> Vec<SourcePath> {
        let mut known = self.declarations.lock().unwrap_or_else(PoisonError::into_inner);
        let declarations = known.entry(folder.clone()).or_insert_with(|| self.declarations_under(folder));
        declarations.get(name).cloned().unwrap_or_default()
    }
}

/// The files as they are at this moment, for imports at run time.
impl FileTree for Session {
    fn is_file(&self, path: &SourcePath) -> bool {
        self.sources.is_file(path)
    }

    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath> {
        Disk { project: &self.project }.sources_under(folder)
    }
}
