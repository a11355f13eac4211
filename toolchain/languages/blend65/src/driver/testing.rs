//! `graft test`: the host's side of the `testing` module, which talks to it through a variable of its own.
//! That is below $A000, so no choice of banks can hide it.

use graft_build::{Goal, Session, TestLog, TestOutcome};
use graft_c64_compiler::link::Image;
use graft_source::{Diagnostic, Failure, SourcePath};

use super::run::{Event, Runner};
use crate::library::TESTING_FILE;

// The commands and the layout of the mailbox, as in `library/testing.blend`.
const BEGIN: u8 = 1;
const END: u8 = 2;
const NOT_EQUAL: u8 = 3;
const NOT_TRUE: u8 = 4;
const BYTES_DIFFER: u8 = 5;
const SKIP: usize = 1;
const VALUES: usize = 2;

/// A named test that has begun.
struct Running {
    start: u64,
    first_failure: Option<Diagnostic>,
    /// The tests that it has begun itself and that have not ended. They count as part of it.
    nested: usize,
}

pub fn mailbox(image: &Image) -> Option<u16> {
    let in_testing = image
        .pieces
        .iter()
        .filter(|it| it.owner.as_ref().and_then(SourcePath::as_bundled) == Some(TESTING_FILE));
    in_testing.into_iter().find(|it| it.name == "testing.mailbox").map(|it| it.range.start as u16)
}

pub fn run(session: &Session, file: &SourcePath, log: &dyn TestLog) -> Result<(), Failure> {
    let mut runner = Runner::new(session, file, Goal::Test)?;
    let (mut running, mut has_named): (Option<Running>, bool) = (None, false);
    while let Event::Host(command) = runner.next_event()? {
        let now = runner.machine.cycles();
        match (command, failure(&mut runner, command), &mut running) {
            (_, Some(failure), Some(test)) => drop(test.first_failure.get_or_insert(failure)),
            (_, Some(failure), None) => return Err(failure.into()),
            (BEGIN, _, Some(test)) => test.nested += 1,
            (BEGIN, _, None) => {
                let callback = usize::from(value(&mut runner, 0)).wrapping_sub(1);
                let runs = log.begin(runner.program.callbacks.get(callback).map_or("test", String::as_str));
                message(&mut runner)[SKIP] = u8::from(!runs);
                (running, has_named) =
                    (runs.then_some(Running { start: now, first_failure: None, nested: 0 }), true);
            }
            (END, _, Some(test)) if test.nested > 0 => test.nested -= 1,
            (END, _, Some(test)) => {
                log.annotate(&format!("{} cycles", now - test.start));
                log.end(test.first_failure.take().map_or(TestOutcome::Passed, TestOutcome::Failed));
                running = None;
            }
            _ => {}
        }
    }
    if !has_named {
        log.annotate(&format!("{} cycles", runner.machine.cycles()));
    }
    running.and_then(|test| test.first_failure).map_or(Ok(()), |failure| Err(failure.into()))
}

fn message<'r>(runner: &'r mut Runner) -> &'r mut [u8] {
    &mut runner.machine.ram_mut()[runner.program.mailbox.unwrap_or(0).into()..]
}

fn value(runner: &mut Runner, index: usize) -> u16 {
    let bytes = &message(runner)[VALUES + 2 * index..];
    u16::from_le_bytes([bytes[0], bytes[1]])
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
    Some(runner.error_at(message, runner.machine.caller()))
}
