//! Children on a system without signals, where the console itself gives Ctrl-C to all of them.

use std::ffi::OsString;
use std::io;
use std::process::{Command, ExitStatus};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use process_wrap::std::{CommandWrap, JobObject};

use super::Reach;
use super::running::{Process, lock};

const PAUSE: Duration = Duration::from_millis(5);

pub(super) fn prepare(command: &mut CommandWrap, reach: Reach) -> io::Result<()> {
    if reach == Reach::Descendants {
        command.wrap(JobObject);
    }
    Ok(())
}

pub(super) fn ask_to_end(process: &Process) {
    let _ = lock(&process.handle).start_kill();
}

pub(super) fn await_change(_process: &Process) {
    std::thread::sleep(PAUSE);
}

pub(super) fn attend(_process: &Process) {}

pub(super) fn release(_process: &Process, _status: ExitStatus) {}

pub const SHELL: (&str, &str) = ("cmd", "/C");

pub fn signal_number(name: &str) -> Option<i32> {
    [("SIGINT", 2), ("SIGKILL", 9), ("SIGTERM", 15)].into_iter().find(|(it, _)| *it == name).map(|(_, it)| it)
}

pub fn send_signal(child: &mut std::process::Child, _number: i32) -> bool {
    child.kill().is_ok()
}

pub fn raw_status(status: ExitStatus) -> Option<i32> {
    status.code()
}

pub fn signal_of(_status: ExitStatus) -> Option<i32> {
    None
}

pub fn lost_its_reader(_status: ExitStatus) -> bool {
    false
}

pub fn shell(_name: &str, line: &str, arguments: &[OsString]) -> Command {
    let mut command = Command::new("cmd");
    command.args(["/C", line]).args(arguments);
    command
}

pub fn end_with_parent() {}

pub fn on_stop_request(stop: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let is_asked = Arc::new(AtomicBool::new(false));
    signal_hook::flag::register(signal_hook::consts::SIGINT, is_asked.clone())?;
    let wait = move || {
        while !is_asked.load(Ordering::Relaxed) {
            std::thread::sleep(PAUSE);
        }
        stop();
    };
    std::thread::Builder::new().spawn(wait).map(drop)
}

pub fn with_default_interrupt(_command: &mut Command) {}
