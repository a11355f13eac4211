//! Runs one test file's process under the time limit, and turns what it did into a report.
#![allow(clippy::disallowed_methods, reason = "a test talks to its runner through files")]

use std::fs::File;
use std::io;
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::time::{Duration, Instant};

use graft_files::process::{Child, Reach, Scratch};
use graft_source::{Diagnostic, SourcePath};

use super::child::{EVENTS_FILE, Event, ORDERS_FILE, Orders};
use super::{FileReport, Plan, TestReport, expect};
use crate::{Session, TestOutcome};

/// A test that prints more than this is taken to be in a loop.
const MAX_OUTPUT_BYTES: u64 = 64 << 20;
/// How long a test that is stopped gets to say where it was, and to clear up.
const GRACE: Duration = Duration::from_secs(2);

enum Ending {
    Exited(ExitStatus),
    TimedOut,
    Flooded,
}

/// One run of the file's process.
struct Attempt {
    ending: Ending,
    events: Vec<Event>,
    stdout: Vec<u8>,
    stderr: Vec<u8>,
}

pub(super) fn run_file(session: &Session, plan: &Plan, file: &SourcePath) -> FileReport {
    let started = Instant::now();
    let name_filter = plan.filter.filter(|filter| !file.as_str().contains(filter));
    let mut report =
        FileReport { file: file.clone(), tests: Vec::new(), stdout: String::new(), stderr: String::new() };
    let mut whole = TestReport { name: None, time: Duration::ZERO, annotation: None, faults: Vec::new() };
    // When a named test takes the process down, the file runs again for the tests after it.
    loop {
        let filter = name_filter.unwrap_or_default().to_owned();
        let orders =
            Orders { file: file.clone(), flags: session.flags.clone(), filter, skip: report.tests.len() };
        match attempt(plan, &orders) {
            Ok(attempt) => {
                if !absorb(attempt, plan, &mut report, &mut whole) {
                    break;
                }
            }
            Err(error) => {
                whole.faults.push(Diagnostic::error(format!("cannot run {file}: {error}")));
                break;
            }
        }
    }
    let ran_whole = name_filter.is_none() && whole.passed() && report.tests.iter().all(TestReport::passed);
    if ran_whole && let Ok(source) = session.sources.read(file) {
        whole.faults.extend(expect::check(&source, &report.stdout));
    }
    whole.time = started.elapsed();
    let counts = if report.tests.is_empty() { name_filter.is_none() } else { !whole.passed() };
    if counts {
        report.tests.push(whole);
    }
    report
}

/// Adds an attempt to the report. True if it ended inside a named test.
fn absorb(attempt: Attempt, plan: &Plan, report: &mut FileReport, whole: &mut TestReport) -> bool {
    report.stdout.push_str(&String::from_utf8_lossy(&attempt.stdout));
    report.stderr.push_str(&String::from_utf8_lossy(&attempt.stderr));
    let mut open_since = None;
    let mut faults = Vec::new();
    for event in attempt.events {
        match event {
            Event::Began(name, at) => {
                open_since = Some(at);
                report.tests.push(TestReport {
                    name: Some(name),
                    time: Duration::ZERO,
                    annotation: None,
                    faults: vec![],
                });
            }
            Event::Ended(outcome, at) => {
                let test = report.tests.last_mut().unwrap_or(whole);
                test.time = at.saturating_sub(open_since.take().unwrap_or(at));
                if let TestOutcome::Failed(why) = outcome {
                    test.faults.push(why);
                }
            }
            Event::Annotated(words) => report.tests.last_mut().unwrap_or(whole).annotation = Some(words),
            Event::Failed(diagnostics) => faults = diagnostics,
        }
    }
    let open = report.tests.last_mut().filter(|_| open_since.is_some());
    let ended_well = matches!(attempt.ending, Ending::Exited(status) if status.success());
    if !matches!(attempt.ending, Ending::Exited(_)) {
        // A program that could stop in good order has said where it was.
        let (labels, notes) = faults.pop().map(|place| (place.labels, place.notes)).unwrap_or_default();
        faults.push(Diagnostic { labels, notes, ..describe(&attempt.ending, plan) });
    } else if faults.is_empty() && (open.is_some() || !ended_well) {
        faults.push(describe(&attempt.ending, plan));
    }
    open.unwrap_or(whole).faults.extend(faults);
    open_since.is_some()
}

fn describe(ending: &Ending, plan: &Plan) -> Diagnostic {
    match ending {
        Ending::Exited(status) if status.success() => {
            Diagnostic::error("the program exited in the middle of this test")
        }
        Ending::Exited(status) => Diagnostic::error(format!("the program ended with {status}")),
        Ending::TimedOut => Diagnostic::error(format!("timed out after {} s", plan.time_limit.as_secs_f64()))
            .help("look for a loop that never ends, or raise the time limit with --timeout"),
        Ending::Flooded => {
            Diagnostic::error(format!("stopped after printing {} MiB", MAX_OUTPUT_BYTES >> 20))
                .help("look for a loop that never ends")
        }
    }
}

fn attempt(plan: &Plan, orders: &Orders) -> io::Result<Attempt> {
    let scratch = Scratch::new("graft-test-")?;
    let folder = scratch.path();
    std::fs::write(folder.join(ORDERS_FILE), crate::pack(orders))?;
    File::create(folder.join(EVENTS_FILE))?;
    let mut command = (plan.command)(folder);
    command.stdin(Stdio::null());
    command.stdout(File::create(folder.join("stdout"))?).stderr(File::create(folder.join("stderr"))?);
    let ending = wait(Child::spawn(command, Reach::Descendants)?, folder, plan.time_limit)?;
    let events = std::fs::read_to_string(folder.join(EVENTS_FILE))?;
    Ok(Attempt {
        ending,
        events: events.lines().filter_map(|line| serde_json::from_str(line).ok()).collect(),
        stdout: std::fs::read(folder.join("stdout"))?,
        stderr: std::fs::read(folder.join("stderr"))?,
    })
}

/// The time limit starts again at each event, so it applies to each named test.
fn wait(mut child: Child, folder: &Path, time_limit: Duration) -> io::Result<Ending> {
    let size = |name| folder.join(name).metadata().map_or(0, |metadata| metadata.len());
    let (mut events_seen, mut last_event) = (0, Instant::now());
    let mut pause = Duration::from_micros(500);
    let ending = loop {
        if let Some(status) = child.try_wait()? {
            return Ok(Ending::Exited(status));
        }
        if size(EVENTS_FILE) != events_seen {
            (events_seen, last_event) = (size(EVENTS_FILE), Instant::now());
        }
        if last_event.elapsed() > time_limit {
            break Ending::TimedOut;
        }
        if size("stdout") + size("stderr") + events_seen > MAX_OUTPUT_BYTES {
            break Ending::Flooded;
        }
        std::thread::sleep(pause);
        pause = (pause * 5 / 4).min(Duration::from_millis(20));
    };
    child.stop(GRACE);
    Ok(ending)
}
