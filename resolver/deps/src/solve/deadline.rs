//! Choosing versions is NP-complete, so a search says that it is alive, and has a time limit.

use std::cell::Cell;
use std::time::{Duration, Instant};

use graft_files::env;
use graft_source::{Diagnostic, Reporter};

const DEFAULT_LIMIT: Duration = Duration::from_secs(30);
const FIRST_REPORT: Duration = Duration::from_secs(2);
const BETWEEN_REPORTS: Duration = Duration::from_secs(5);

pub(super) struct Deadline<'a> {
    reporter: &'a dyn Reporter,
    limit: Duration,
    started: Cell<Instant>,
    next_report: Cell<Duration>,
}

impl<'a> Deadline<'a> {
    pub fn start(reporter: &'a dyn Reporter) -> Deadline<'a> {
        let limit = env::seconds(env::SOLVER_TIMEOUT).unwrap_or(DEFAULT_LIMIT);
        Deadline {
            reporter,
            limit,
            started: Cell::new(Instant::now()),
            next_report: Cell::new(FIRST_REPORT.min(limit / 2)),
        }
    }

    /// Waiting for a registry does not count.
    pub fn pause<T>(&self, work: impl FnOnce() -> T) -> T {
        let paused = Instant::now();
        let result = work();
        self.started.set(self.started.get() + paused.elapsed());
        result
    }

    /// `contested` names the packages that the search keeps coming back to.
    pub fn check(&self, contested: impl Fn() -> String) -> Result<(), Diagnostic> {
        let (spent, limit) = (self.started.get().elapsed(), self.limit.as_secs_f64());
        if spent >= self.next_report.get() {
            self.next_report.set(spent + BETWEEN_REPORTS);
            let message = format!("versions of {}: {} s, of at most {limit}", contested(), spent.as_secs());
            self.reporter.status("Solving", &message);
        }
        if spent < self.limit {
            return Ok(());
        }
        Err(Diagnostic::error(format!("the search for versions that fit reached its limit of {limit} s"))
            .note(format!("it kept coming back to {}", contested()))
            .help(format!(
                "narrow the requirements on those, or give more seconds in {}",
                env::SOLVER_TIMEOUT
            )))
    }
}
