//! The test runner. Each file runs in a process of its own, so a test that loops, blocks or exits
//! takes no other with it, in any language.

mod child;
mod expect;
mod junit;
mod supervise;

use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use graft_modules::FileTree;
use graft_source::{Diagnostic, SourcePath};

use crate::Session;

pub use child::run_as_child;
pub use junit::junit;

pub struct Plan<'a> {
    /// Runs the files whose path, and the tests whose name, contains this.
    pub filter: Option<&'a str>,
    pub time_limit: Duration,
    pub jobs: usize,
    /// A command that calls [`run_as_child`] with this folder.
    pub command: &'a (dyn Fn(&Path) -> Command + Sync),
}

/// What one file of `tests/` did.
pub struct FileReport {
    pub file: SourcePath,
    pub tests: Vec<TestReport>,
    pub stdout: String,
    pub stderr: String,
}

pub struct TestReport {
    /// `None` for the file as a whole.
    pub name: Option<String>,
    pub time: Duration,
    pub annotation: Option<String>,
    /// Empty if it passed.
    pub faults: Vec<Diagnostic>,
}

impl TestReport {
    pub fn passed(&self) -> bool {
        self.faults.is_empty()
    }
}

/// Runs the project's tests. `finished` gets each file's report in the order of their names.
pub fn run(session: &Session, plan: &Plan, finished: &(dyn Fn(&FileReport) + Sync)) -> Vec<FileReport> {
    let files = test_files(session);
    let next = AtomicUsize::new(0);
    // The reports so far, and how many of them have been handed on.
    let progress: Mutex<(Vec<Option<FileReport>>, usize)> =
        Mutex::new((files.iter().map(|_| None).collect(), 0));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(file) = files.get(index) else { break };
            let report = supervise::run_file(session, plan, file);
            let Ok(mut progress) = progress.lock() else { break };
            let (reports, handed_on) = &mut *progress;
            reports[index] = Some(report);
            while let Some(Some(report)) = reports.get(*handed_on) {
                finished(report);
                *handed_on += 1;
            }
        }
    };
    std::thread::scope(|scope| (0..plan.jobs.min(files.len())).for_each(|_| _ = scope.spawn(work)));
    progress.into_inner().map_or_else(|_| Vec::new(), |(reports, _)| reports.into_iter().flatten().collect())
}

pub(crate) fn test_files(session: &Session) -> Vec<SourcePath> {
    let folder = SourcePath::from("tests");
    let files = session.names_in(&folder).into_iter().map(|name| folder.join(&name));
    let is_test = |file: &SourcePath| {
        file.extension() == session.project.package.layout.extensions.first().copied()
            && !file.file_name().starts_with('.')
            && session.sources.is_file(file)
    };
    let mut files: Vec<SourcePath> = files.filter(is_test).collect();
    files.sort();
    files
}
