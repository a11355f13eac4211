//! The files as one build sees them: each question goes to the disk once.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use graft_modules::{FileTree, ModuleGraph, ProjectTree};
use graft_source::SourcePath;

use crate::Session;

type Declarations = HashMap<String, Vec<SourcePath>>;

pub(super) struct Snapshot<'a> {
    session: &'a Session,
    /// How many modules, the first in the graph, the scan of the project found.
    pub listed: usize,
    probed: Mutex<HashMap<SourcePath, bool>>,
    declarations: Mutex<HashMap<SourcePath, Arc<Declarations>>>,
}

/// A snapshot in which the modules found so far need no question to the disk.
pub(super) struct SnapshotView<'a> {
    snapshot: &'a Snapshot<'a>,
    found: &'a ModuleGraph,
    went_beyond_list: AtomicBool,
}

impl<'a> Snapshot<'a> {
    pub(super) fn new(session: &'a Session, listed: usize) -> Self {
        Self { session, listed, probed: Mutex::default(), declarations: Mutex::default() }
    }
}

impl<'a> SnapshotView<'a> {
    pub(super) fn new(snapshot: &'a Snapshot<'a>, found: &'a ModuleGraph) -> Self {
        Self { snapshot, found, went_beyond_list: AtomicBool::new(false) }
    }

    /// Whether the list of the project's sources alone has answered every question.
    pub(super) fn stayed_within_list(&self) -> bool {
        !self.went_beyond_list.load(Ordering::Relaxed)
    }

    fn go_beyond_list(&self) {
        self.went_beyond_list.store(true, Ordering::Relaxed);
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

impl FileTree for SnapshotView<'_> {
    fn is_file(&self, path: &SourcePath) -> bool {
        let id = self.found.find(path);
        if id.is_none_or(|id| id.index() >= self.snapshot.listed) {
            self.go_beyond_list();
        }
        if id.is_some() && path.as_bundled().is_none() {
            return true;
        }
        let Snapshot { session, probed, .. } = self.snapshot;
        let mut probed = probed.lock().unwrap_or_else(PoisonError::into_inner);
        *probed.entry(path.clone()).or_insert_with(|| session.sources.is_file(path))
    }

    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath> {
        self.go_beyond_list();
        self.snapshot.session.sources_under(folder)
    }

    fn names_in(&self, folder: &SourcePath) -> Vec<String> {
        self.go_beyond_list();
        self.snapshot.session.names_in(folder)
    }

    fn declared_name(&self, file: &SourcePath) -> Option<String> {
        self.go_beyond_list();
        let session = self.snapshot.session;
        session.language_of(file).declared_name(&session.sources.read(file).ok()?)
    }

    fn declaring(&self, folder: &SourcePath, name: &str) -> Vec<SourcePath> {
        self.go_beyond_list();
        let mut known = self.snapshot.declarations.lock().unwrap_or_else(PoisonError::into_inner);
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
        ProjectTree { files: self.sources.files(), project: &self.project }.sources_under(folder)
    }

    fn names_in(&self, folder: &SourcePath) -> Vec<String> {
        ProjectTree { files: self.sources.files(), project: &self.project }.names_in(folder)
    }
}
