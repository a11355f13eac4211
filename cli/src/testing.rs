//! `graft test`.

use std::path::Path;
use std::process::Command;

use graft_build::testing::{self, FileReport, Plan, TestReport};
use graft_build::{Flags, QuotedSources, Session};
use graft_source::{Diagnostic, Failure, Reporter, Sources};

use crate::arguments::{MessageFormat, Source, TEST_FILE_COMMAND, Test};
use crate::console::{BAD, Console, GOOD, Message};
use crate::doc_tests;
use crate::projects::{self, Invocation};

/// How many of the last lines that a failed test printed are shown.
const SHOWN_LINES: usize = 30;

pub fn run(invocation: &Invocation, arguments: &Test, flags: Flags) -> Result<u8, Failure> {
    let (folder, graft, console) =
        (projects::working_folder()?, projects::own_executable()?, &invocation.console);
    let subjects = invocation.subjects(&Source::default(), &flags)?;
    let mut results: Vec<(Session, Vec<FileReport>)> = Vec::new();
    for subject in &subjects {
        if arguments.doc && !doc_tests::applies_to(subject, &subjects)? {
            continue;
        }
        let session = invocation.session(subject, &flags, &folder);
        if subjects.len() > 1 {
            console.status("Testing", &session.project.package.name);
        }
        let command = |orders: &Path| {
            let mut command = Command::new(&graft);
            command
                .args([TEST_FILE_COMMAND, "--frozen", "--quiet"])
                .arg(orders)
                .current_dir(&subject.project.root);
            command.args(invocation.options.registry.iter().flat_map(|registry| ["--registry", registry]));
            command
        };
        let jobs =
            arguments.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
        let plan = Plan {
            filter: arguments.filter.as_deref(),
            time_limit: arguments.timeout,
            jobs,
            command: &command,
        };
        let finished = |report: &FileReport| show(console, report);
        let reports = if arguments.doc {
            doc_tests::run(&session, &plan, &finished)?
        } else {
            testing::run(&session, &plan, &finished)
        };
        results.push((session, reports));
    }
    if let Some(file) = &arguments.junit {
        write_junit(file, &results)?;
    }
    let tests = results.iter().flat_map(|(_, reports)| reports).flat_map(|report| &report.tests);
    let (passed, failed): (Vec<&TestReport>, Vec<_>) = tests.partition(|test| test.passed());
    summarise(console, arguments, passed.len(), failed.len());
    Ok(u8::from(!failed.is_empty()))
}

pub fn run_as_child(invocation: &Invocation, orders: &Path, examples: Option<&Path>) -> Result<u8, Failure> {
    testing::run_as_child(orders, |flags| {
        let subject = invocation.subject(&Source::default(), &flags)?;
        let mut session = Session::new(invocation.host.clone(), subject.project, flags);
        if let Some(examples) = examples {
            doc_tests::add_programs(&mut session, examples)?;
        }
        Ok(session)
    })
}

fn write_junit(file: &Path, results: &[(Session, Vec<FileReport>)]) -> Result<(), Diagnostic> {
    let sources: Vec<_> =
        results.iter().map(|(session, _)| QuotedSources::new(session.sources.clone())).collect();
    let packages: Vec<(&str, &dyn Sources, &[FileReport])> = (results.iter().zip(&sources))
        .map(|((session, reports), sources)| {
            (session.project.package.name.as_str(), sources as _, &reports[..])
        })
        .collect();
    graft_files::write_atomic(file, testing::junit(&packages).as_bytes())
}

fn show(console: &Console, report: &FileReport) {
    let (mut text, shown) = (String::new(), console.show(&report.file));
    for test in &report.tests {
        let (path, name, passed) = (&report.file, test.name.as_deref(), test.passed());
        console.message(&Message::Test { path, name, passed, seconds: test.time.as_secs_f64() });
        test.faults.iter().for_each(|fault| console.annotate(fault));
        if passed && console.quiet {
            continue;
        }
        let verdict = if passed { console.paint(GOOD, "ok  ") } else { console.paint(BAD, "FAIL") };
        let name = name.map(|name| format!(": {name}")).unwrap_or_default();
        let annotation = test.annotation.as_ref().map(|words| format!(" ({words})")).unwrap_or_default();
        text += &format!("{verdict} {shown}{name}{annotation}\n");
        test.faults.iter().for_each(|fault| text += &indent(&console.draw(fault), usize::MAX));
    }
    if console.verbose || !report.tests.iter().all(TestReport::passed) {
        for (stream, output) in [("stdout", &report.stdout), ("stderr", &report.stderr)] {
            if !output.is_empty() {
                let limit = if console.verbose { usize::MAX } else { SHOWN_LINES };
                text += &format!("     {stream} of {shown}:\n{}", indent(output, limit));
            }
        }
    }
    console.print(if console.format == MessageFormat::Json { "" } else { &text });
}

/// The last `limit` lines of `text`, set in from the margin.
fn indent(text: &str, limit: usize) -> String {
    const WIDEST: usize = 2_000;
    let omitted = text.lines().count().saturating_sub(limit);
    let mut shown = if omitted > 0 { format!("       ({omitted} earlier lines)\n") } else { String::new() };
    for line in text.lines().skip(omitted) {
        shown += format!("       {}", &line[..line.floor_char_boundary(WIDEST)]).trim_end();
        shown.push('\n');
    }
    shown
}

fn summarise(console: &Console, arguments: &Test, passed: usize, failed: usize) {
    if passed + failed == 0 {
        console.diagnostic(&match &arguments.filter {
            Some(filter) => Diagnostic::warning(format!("no test matches `{filter}`")),
            None if arguments.doc => Diagnostic::warning("there are no examples")
                .help("an example is a block of code between ``` lines in a `///` comment"),
            None => Diagnostic::warning("there are no tests")
                .help("each file directly in tests/ is a test program"),
        });
    }
    match console.format {
        MessageFormat::Json => console.message(&Message::TestSummary { passed, failed }),
        _ => console.print(&format!("{passed} passed, {failed} failed\n")),
    }
}
