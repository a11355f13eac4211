//! `graft run`: on the headless C64, or in the user's emulator.
#![allow(clippy::disallowed_methods, reason = "a running program prints, and saves its screen")]

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::process::Command;

use graft_build::{Build, Flags, Goal, Run, Session, unpack};
use graft_c64::{CYCLES_PER_FRAME, Input, Machine, Stop};
use graft_source::{Diagnostic, Failure, SourcePath, Span};

use super::build::Runnable;
use super::options::{
    EMULATOR, FRAMES, HEADLESS, JOYSTICK, KEYS, MAX_CYCLES, OPTIMISE, PROFILE, SCREEN, SCREENSHOT,
};

/// About 100 seconds of a C64's time.
const DEFAULT_MAX_CYCLES: u64 = 100_000_000;

pub struct Runner<'a> {
    session: &'a Session,
    pub program: Runnable,
    pub machine: Machine,
    /// When to stop as asked, and when to give up.
    end: u64,
    limit: u64,
    /// Whether the last thing printed left a line open.
    is_mid_line: bool,
}

pub enum Event {
    Ended,
    Host(u8),
}

pub fn run(session: &Session, run: &Run) -> Result<(), Failure> {
    let flags = &session.flags;
    if let Some(command) = flags.value(EMULATOR) {
        return run_in_emulator(session, run, command);
    }
    if !run.arguments.is_empty() {
        return Err(Diagnostic::error("a C64 program takes no arguments")
            .help("type into it with `--keys TEXT`")
            .into());
    }
    let mut runner = Runner::new(session, &run.entry, Goal::Run)?;
    if flags.has(PROFILE) {
        runner.machine.start_profile();
    }
    let outcome = loop {
        match runner.next_event() {
            Ok(Event::Host(command)) if let Some(failure) = super::testing::failure(&mut runner, command) => {
                break Err(failure);
            }
            Ok(Event::Host(_)) => {}
            ended => break ended.map(drop),
        }
    };
    // What the screen shows is most wanted when something went wrong.
    runner.report(flags)?;
    Ok(outcome?)
}

fn build(session: &Session, entry: &SourcePath, goal: Goal) -> Result<Runnable, Failure> {
    let request =
        Build { goal, file: Some(entry.clone()), flags: session.flags.only(&[OPTIMISE]), out_dir: None };
    Ok(unpack(&session.build(&request)?.linked.object)?)
}

fn run_in_emulator(session: &Session, run: &Run, command: &str) -> Result<(), Failure> {
    if let Some(flag) = HEADLESS.into_iter().find(|flag| session.flags.has(flag)) {
        let error = Diagnostic::error(format!("`--{flag}` is for the headless C64, not for `--{EMULATOR}`"));
        return Err(error.help("give the emulator's own flags after `--`").into());
    }
    let prg = build(session, &run.entry, Goal::Run)?.prg;
    let folder = tempfile::tempdir()
        .map_err(|error| graft_files::io_error("create", &std::env::temp_dir(), &error))?;
    let file = folder.path().join(format!("{}.prg", session.project.package.name));
    graft_files::write_atomic(&file, &prg)?;
    // A path with spaces in it is one word.
    let words: Vec<&str> =
        if Path::new(command).is_file() { vec![command] } else { command.split_whitespace().collect() };
    let (program, arguments) = words.split_first().unwrap_or((&"", &[]));
    let mut emulator = Command::new(program);
    emulator.args(arguments).args(&run.arguments).arg(&file);
    let status =
        graft_files::process::status(emulator, graft_files::process::Reach::Child).map_err(|error| {
            Diagnostic::error(format!("cannot start the emulator `{program}`: {error}"))
                .help("install VICE, and give `--emulator x64sc`")
        })?;
    if status.success() {
        Ok(())
    } else {
        Err(Diagnostic::error(format!("the emulator `{program}` failed ({status})")).into())
    }
}

impl<'a> Runner<'a> {
    pub fn new(session: &'a Session, entry: &SourcePath, goal: Goal) -> Result<Self, Failure> {
        let flags = &session.flags;
        let keys = flags.values(KEYS).concat().replace("\\n", "\n");
        let input = Input::new(&keys, flags.parse(JOYSTICK)?.unwrap_or_default());
        let end = flags.parse::<u64>(FRAMES)?.map(|frames| frames.saturating_mul(CYCLES_PER_FRAME));
        let limit = flags.parse(MAX_CYCLES)?.or(end).unwrap_or(DEFAULT_MAX_CYCLES);
        let program = build(session, entry, goal)?;
        let mut machine = Machine::new(&program.prg, input);
        program.mailbox.into_iter().for_each(|address| machine.watch(address));
        Ok(Self { session, machine, program, end: end.unwrap_or(u64::MAX), limit, is_mid_line: false })
    }

    /// Runs on, and passes on what the program prints as it goes.
    pub fn next_event(&mut self) -> Result<Event, Diagnostic> {
        loop {
            let stop =
                self.machine.run((self.machine.cycles() + CYCLES_PER_FRAME).min(self.end).min(self.limit));
            let printed = self.machine.take_printed();
            if !self.print(&printed) {
                return Ok(Event::Ended);
            }
            match stop {
                Stop::Returned => return Ok(Event::Ended),
                Stop::Watched(command) => return Ok(Event::Host(command)),
                Stop::Fault(fault, address) => {
                    let error = self.error_at(fault.to_string(), address);
                    return Err(error.help(
                        "the manual lists what the headless C64 has; `--emulator x64sc` runs the rest",
                    ));
                }
                Stop::Paused if self.machine.cycles() >= self.end => return Ok(Event::Ended),
                Stop::Paused if self.machine.cycles() >= self.limit => {
                    let error = self.error_at(
                        format!("the program was still running after {} cycles", self.limit),
                        self.machine.program_counter(),
                    );
                    return Err(
                        error.help("stop a game with `--frames N`, or allow more with `--max-cycles N`")
                    );
                }
                Stop::Paused => {}
            }
        }
    }

    /// False once nobody is reading.
    fn print(&mut self, text: &str) -> bool {
        if text.is_empty() {
            return true;
        }
        self.is_mid_line = !text.ends_with('\n');
        let mut out = std::io::stdout().lock();
        out.write_all(text.as_bytes()).and_then(|()| out.flush()).is_ok()
    }

    pub fn error_at(&self, message: String, address: u16) -> Diagnostic {
        let Some((path, offset)) = self.program.code.source_at(address) else {
            return Diagnostic::error(message).note(format!("at ${address:04X}"));
        };
        let end =
            self.session.sources.read(path).map_or(offset, |file| file.line_span(file.line_of(offset)).end);
        Diagnostic::error(message).label_in(path, Span { start: offset, end: end.max(offset) }, "")
    }

    fn report(&mut self, flags: &Flags) -> Result<(), Diagnostic> {
        let sections = [
            flags.has(SCREEN).then(|| self.machine.screen_text()),
            flags.has(PROFILE).then(|| self.profile()),
        ];
        for section in sections.into_iter().flatten() {
            self.print(&if self.is_mid_line { format!("\n{section}") } else { section });
        }
        let Some(file) = flags.value(SCREENSHOT) else { return Ok(()) };
        let png = self
            .machine
            .picture()
            .to_png()
            .map_err(|why| Diagnostic::error(format!("cannot draw {file}: {why}")))?;
        graft_files::write_atomic(Path::new(file), &png)
    }

    fn profile(&self) -> String {
        let mut totals: BTreeMap<&str, u64> = BTreeMap::new();
        for (address, &cycles) in
            (0..=u16::MAX).zip(self.machine.profile()).filter(|(_, cycles)| **cycles > 0)
        {
            let elsewhere = if address >= 0xE000 { "(KERNAL)" } else { "(other code)" };
            *totals.entry(self.program.code.function_at(address).unwrap_or(elsewhere)).or_default() += cycles;
        }
        let mut rows: Vec<(&str, u64)> = totals.into_iter().collect();
        rows.sort_by_key(|(_, cycles)| std::cmp::Reverse(*cycles));
        let all = self.machine.cycles();
        let row = |(name, cycles): (&str, u64)| {
            format!("{cycles:>12} {:>5.1}%  {name}\n", 100.0 * cycles as f64 / all.max(1) as f64)
        };
        format!(
            "      cycles  share  function\n{}",
            rows.into_iter().chain([("(total)", all)]).map(row).collect::<String>()
        )
    }
}
