//! `graft test`: the host's side of the `testing` module, which talks to it through a page of memory.

use graft_build::{Goal, Session, TestLog, TestOutcome};
use graft_source::{Diagnostic, Failure, SourcePath};

use super::run::{Event, Runner};

// The commands and the layout of the page, as in `bundled/testing.blend`.
const BEGIN: u8 = 1;
const END: u8 = 2;
const NOT_EQUAL: u8 = 3;
const NOT_TRUE: u8 = 4;
const BYTES_DIFFER: u8 = 5;
const SKIP: usize = 1;
const VALUES: usize = 2;

/// A named test that has begun: when, and its first failure.
type Running = (u64, Option<Diagnostic>);

pub fn run(session: &Session, file: &SourcePath, log: &dyn TestLog) -> Result<(), Failure> {
    let mut runner = Runner::new(session, file, Goal::Test)?;
    let (mut running, mut has_named): (Option<Running>, bool) = (None, false);
    while let Event::Host(command) = runner.next_event()? {
        let now = runner.machine.cycles();
        match (command, failure(&mut runner, command), &mut running) {
            (_, Some(failure), Some((_, first))) => drop(first.get_or_insert(failure)),
            (_, Some(failure), None) => return Err(failure.into()),
            (BEGIN, ..) => {
                let callback = usize::from(value(&mut runner, 0)).wrapping_sub(1);
                let runs = log.begin(runner.program.callbacks.get(callback).map_or("test", String::as_str));
                runner.machine.host_page()[SKIP] = u8::from(!runs);
                (running, has_named) = (runs.then_some((now, None)), true);
            }
            (END, _, Some((start, first))) => {
                log.annotate(&format!("{} cycles", now - *start));
                log.end(first.take().map_or(TestOutcome::Passed, TestOutcome::Failed));
                running = None;
            }
            _ => {}
        }
    }
    if !has_named {
        log.annotate(&format!("{} cycles", runner.machine.cycles()));
    }
    Ok(())
}

fn value(runner: &mut Runner, index: usize) -> u16 {
    let page = runner.machine.host_page();
    u16::from_le_bytes([page[VALUES + 2 * index], page[VALUES + 2 * index + 1]])
}

/// The error that a command stands for, at the call of the assertion.
pub fn failure(runner: &mut Runner, command: u8) -> Option<Diagnostic> {
    let [actual, expected, offset] = [0, 1, 2].map(|index| value(runner, index));
    let message = match command {
        NOT_EQUAL => format!("expected {expected} (${expected:02X}), got {actual} (${actual:02X})"),
        NOT_TRUE => "expected true, got false".to_owned(),
        BYTES_DIFFER => {
            format!("at offset {offset}, expected {expected} (${expected:02X}), got {actual} (${actual:02X})")
        }
        _ => return None,
    };
    let is_assertion =
        runner.program.code.source_at(runner.machine.program_counter())?.0.as_bundled().is_some();
    is_assertion.then(|| runner.error_at(message, runner.machine.caller()))
}
