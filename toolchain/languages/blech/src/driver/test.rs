//! `graft test`: runs a test program, and reads its last line for a failed assertion or for where it was left waiting.

use std::io::Write;
use std::process::{Command, Stdio};

use graft_build::{Goal, Session, TestLog, unpack};
use graft_files::{io_error, process};
use graft_source::{Diagnostic, Failure, SourcePath, Sources, Span};

use super::run::{EXECUTABLE, Program, exit_status};
use crate::compile::Object;
use crate::lower::OUT_OF_TICKS;
use crate::options::{DEFAULT_TEST_TICKS, TICKS};

/// A test with many trails would otherwise fill the screen.
const MAX_PLACES: usize = 8;

pub fn test(session: &Session, file: &SourcePath, log: &dyn TestLog) -> Result<u8, Failure> {
    let ticks = session.flags.parse(TICKS)?.unwrap_or(DEFAULT_TEST_TICKS);
    let mut program = Program::compile(session, file, Goal::Test)?;
    program.glue.defines.push("BLECH_COUNTS_ASSERTIONS".to_owned());
    let modules = &program.built.modules;
    let pauses = modules.iter().map(|module| Ok(unpack::<Object>(&module.compiled.object)?.pauses));
    let folder =
        program.link(Some(program.runner.test(ticks, &pauses.collect::<Result<String, Diagnostic>>()?)))?;
    let executable = folder.path().join(EXECUTABLE);
    let output = process::output(Command::new(&executable), Stdio::inherit());
    let output = output.map_err(|error| io_error("run", &executable, &error))?;

    let stderr = String::from_utf8_lossy(&output.stderr);
    let (before, last_line) = stderr.trim_end().rsplit_once('\n').unwrap_or_default();
    let failure = failed_assertion(session, last_line).filter(|_| !output.status.success());
    let unfinished = Unfinished::read(last_line).filter(|_| output.status.success());
    let is_ours = failure.is_some() || unfinished.is_some();
    // With stderr closed there is nowhere to say so.
    std::io::stderr().write_all(if is_ours { before.as_bytes() } else { &output.stderr }).ok();
    if let Some(unfinished) = unfinished {
        if !unfinished.has_asserted && modules.iter().any(|module| module.path.as_bundled().is_some()) {
            return Err(unfinished.error(session, ticks).into());
        }
        log.annotate(&format!("its {ticks} ticks ran out at {}", unfinished.places.join(", ")));
    }
    failure.map_or_else(|| exit_status(output.status), |failure| Err(failure.into()))
}

/// A test whose ticks ran out.
struct Unfinished<'a> {
    has_asserted: bool,
    /// Each is `FILE:LINE`.
    places: Vec<&'a str>,
}

impl<'a> Unfinished<'a> {
    fn read(line: &'a str) -> Option<Self> {
        let mut parts = line.strip_prefix(OUT_OF_TICKS)?.split('\t').skip(1);
        Some(Self { has_asserted: parts.next()? != "0", places: parts.take(MAX_PLACES).collect() })
    }

    fn error(&self, session: &Session, ticks: u64) -> Diagnostic {
        let error = Diagnostic::error(format!("the test's {ticks} ticks ran out before its first assertion"))
            .help("make what it waits for happen, or give it more time with `--ticks`");
        self.places.iter().fold(error, |error, place| label(error, session, place, "still waiting here"))
    }
}

/// Reads the line that `testing_support.h` prints.
fn failed_assertion(session: &Session, line: &str) -> Option<Diagnostic> {
    let mut parts = line.strip_prefix("assertion failed in tick ")?.splitn(3, '\t');
    let (tick, place, message) = (parts.next()?, parts.next()?, parts.next()?);
    Some(label(Diagnostic::error(format!("assertion failed in tick {tick}: {message}")), session, place, ""))
}

/// Marks the line at `place`, which is `FILE:LINE`.
fn label(error: Diagnostic, session: &Session, place: &str, words: &str) -> Diagnostic {
    let line = |(file, line): (&str, &str)| Some((session.sources.source(&file.into())?, line.parse().ok()?));
    let Some((source, line)) = place.rsplit_once(':').and_then(line) else {
        return error.note(format!("at {place}"));
    };
    let whole = source.line_span(line);
    let span = Span { start: whole.end - source.slice(whole).trim_ascii_start().len() as u32, ..whole };
    error.label_in(source.path(), span, words)
}
