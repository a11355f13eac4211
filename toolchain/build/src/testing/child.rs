//! The process that runs one test file, and the files through which it talks to the runner.
#![allow(clippy::disallowed_methods, reason = "a test talks to its runner through files")]

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use graft_source::{Diagnostic, Failure, SourcePath};
use serde::{Deserialize, Serialize};

use crate::{Flags, Session, TestLog, TestOutcome};

pub(super) const ORDERS_FILE: &str = "orders";
pub(super) const EVENTS_FILE: &str = "events";

#[derive(Serialize, Deserialize)]
pub(super) struct Orders {
    pub file: SourcePath,
    pub flags: Flags,
    /// Only tests whose name contains this run.
    pub filter: String,
    /// How many of those have had their turn in a process that ended early.
    pub skip: usize,
}

/// One line of JSON in the events file.
#[derive(Serialize, Deserialize)]
pub(super) enum Event {
    Began(String, Duration),
    Ended(TestOutcome, Duration),
    Annotated(String),
    Failed(Vec<Diagnostic>),
}

struct Log {
    events: File,
    orders: Orders,
    matched: AtomicUsize,
    started: Instant,
}

/// Runs the test file that the runner describes in `folder`. `open` makes the project's session.
pub fn run_as_child(
    folder: &Path,
    open: impl FnOnce(Flags) -> Result<Session, Failure>,
) -> Result<u8, Failure> {
    let orders: Orders = crate::unpack(&graft_files::read(&folder.join(ORDERS_FILE))?)?;
    let path = folder.join(EVENTS_FILE);
    let events =
        File::options().append(true).open(&path).map_err(|why| graft_files::io_error("open", &path, &why))?;
    graft_files::process::end_with_parent();
    let session = Arc::new(open(orders.flags.clone())?);
    let log = Arc::new(Log { events, orders, matched: AtomicUsize::new(0), started: Instant::now() });
    let status = session.language().run_test(&session, &log.orders.file, log.clone());
    Ok(status.unwrap_or_else(|Failure(diagnostics)| {
        log.send(&Event::Failed(diagnostics));
        1
    }))
}

impl Log {
    fn send(&self, event: &Event) {
        let line = serde_json::to_string(event).unwrap_or_default() + "\n";
        // A lost event shows as a test that never ended.
        let _ = (&self.events).write_all(line.as_bytes());
    }
}

impl TestLog for Log {
    fn begin(&self, name: &str) -> bool {
        let runs = name.contains(&self.orders.filter)
            && self.matched.fetch_add(1, Ordering::Relaxed) >= self.orders.skip;
        if runs {
            self.send(&Event::Began(name.to_owned(), self.started.elapsed()));
        }
        runs
    }

    fn end(&self, outcome: TestOutcome) {
        self.send(&Event::Ended(outcome, self.started.elapsed()));
    }

    fn annotate(&self, words: &str) {
        self.send(&Event::Annotated(words.to_owned()));
    }
}
