//! `check` of a whole project: its sources, and then its tests, each of which is a program of its own.

use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashSet;
use graft_source::{Diagnostic, Failure, Progress, Reporter, SourcePath};

use crate::{Build, Digest, Goal, Host, Session, engine, testing};

pub(crate) fn check(session: &Session) -> Result<(), Failure> {
    let build = Build { goal: Goal::Check, file: None, flags: session.flags.clone(), out_dir: None };
    let tests = testing::test_files(session);
    if tests.is_empty() {
        return session.build(&build).map(drop);
    }
    let reporter = Arc::new(Unrepeated { inner: session.host.reporter.clone(), seen: Mutex::default() });
    let host = Host { reporter: reporter.clone(), ..session.host.clone() };
    let session = Session { host, ..session.clone() };
    let mut results = vec![session.build(&build).map(drop)];
    // Without a step that looks at a whole program, all the tests can share one graph.
    let at_once = if session.language().links() { 1 } else { tests.len() };
    results.extend(tests.chunks(at_once).map(|tests| engine::check_tests(&session, tests)));
    let failures: Vec<Failure> = results.into_iter().filter_map(Result::err).collect();
    if !failures.is_empty() {
        failures.iter().flat_map(|failure| &failure.0).for_each(|unshown| reporter.diagnostic(unshown));
        return Err(Failure::reported());
    }
    let noun = if tests.len() == 1 { "test file" } else { "test files" };
    reporter.status("Checked", &format!("{} {noun}", tests.len()));
    Ok(())
}

/// The programs share modules, and what is said of one is said once.
struct Unrepeated {
    inner: Arc<dyn Reporter + Send>,
    seen: Mutex<HashSet<[u8; Digest::BYTES]>>,
}

impl Unrepeated {
    fn is_new(&self, message: &impl serde::Serialize) -> bool {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner).insert(Digest::of(message).0)
    }
}

impl Reporter for Unrepeated {
    fn status(&self, verb: &str, message: &str) {
        self.inner.status(verb, message);
    }

    fn detail(&self, verb: &str, message: &str) {
        self.inner.detail(verb, message);
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        if self.is_new(diagnostic) {
            self.inner.diagnostic(diagnostic);
        }
    }

    fn enter_project(&self, root: &Path) {
        self.inner.enter_project(root);
    }

    fn module(&self, path: &SourcePath, fresh: bool) {
        if self.is_new(path) {
            self.inner.module(path, fresh);
        }
    }

    fn progress(&self, verb: &str, total: usize) -> Box<dyn Progress> {
        self.inner.progress(verb, total)
    }
}
