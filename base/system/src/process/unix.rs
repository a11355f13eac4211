//! Passes signals on to children. No handler or thread exists until the first child does.
#![allow(unsafe_code, reason = "no crate offers these calls")]

use std::ffi::OsString;
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::Mutex;
use std::time::Duration;

use libc::{SIGCONT, SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM, SIGTSTP, c_int};
use process_wrap::std::{CommandWrap, ProcessGroup};
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, getpid, getppid, kill_process_group, waitid};
use signal_hook::iterator::{Handle, Signals};
use signal_hook::low_level::emulate_default_handler;

use super::running::{Process, finish, lock, running};
use super::{Reach, terminal};

/// How long children get to end by themselves, once graft has passed a signal on.
const GRACE: Duration = Duration::from_secs(10);

pub(super) fn prepare(command: &mut CommandWrap, reach: Reach) -> io::Result<()> {
    pass_on(&[SIGTERM, SIGHUP])?;
    if reach == Reach::Descendants {
        // The terminal sends these to graft's group only.
        pass_on(&[SIGINT, SIGQUIT, SIGTSTP])?;
        command.wrap(ProcessGroup::leader());
    }
    // SIGKILL cannot be passed on, but Linux can tell the child.
    #[cfg(target_os = "linux")]
    // SAFETY: the closure makes one system call, and allocates nothing.
    unsafe {
        command.command_mut().pre_exec(|| {
            let _ = rustix::process::set_parent_process_death_signal(Some(Signal::TERM));
            Ok(())
        });
    }
    Ok(())
}

fn pass_on(signals: &[c_int]) -> io::Result<()> {
    static LISTENER: Mutex<Option<Handle>> = Mutex::new(None);
    let mut listener = lock(&LISTENER);
    let handle = match &mut *listener {
        Some(handle) => handle,
        None => {
            let mut arrivals = Signals::new([0; 0])?;
            let handle = arrivals.handle();
            std::thread::Builder::new().spawn(move || arrivals.forever().for_each(obey))?;
            listener.insert(handle)
        }
    };
    signals.iter().filter(|signal| !is_ignored(**signal)).try_for_each(|signal| handle.add_signal(*signal))
}

/// What graft was started to ignore, as under `nohup`, stays ignored in it and in its children.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// Does what the signal would have done, to the children first.
fn obey(signal: c_int) {
    let running = running();
    let send_to_all = |signal| running.processes.iter().for_each(|process| send(process, signal));
    send_to_all(signal);
    if signal != SIGTSTP {
        // A stopped process acts on no signal.
        send_to_all(SIGCONT);
        finish(&running.processes, GRACE);
        running.processes.iter().for_each(|process| _ = terminal::take_back(process));
        running.folders.iter().for_each(|folder| _ = std::fs::remove_dir_all(folder));
    }
    let _ = emulate_default_handler(signal);
    send_to_all(SIGCONT);
}

fn send(process: &Process, signal: c_int) {
    let mut handle = lock(&process.handle);
    // Once a process has been waited for, its number may be another's.
    if matches!(handle.try_wait(), Ok(None)) {
        let _ = handle.signal(signal);
    }
}

pub(super) fn ask_to_end(process: &Process) {
    send(process, SIGTERM);
    send(process, SIGCONT);
}

fn wait_for(process: &Process, options: WaitIdOptions) -> Option<rustix::process::WaitIdStatus> {
    waitid(WaitId::Pid(Pid::from_raw(process.id.cast_signed())?), options).ok()?
}

/// Blocks until the process ends, or stops in a group of its own, and leaves that to be collected.
pub(super) fn await_change(process: &Process) {
    let mut options = WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
    options.set(WaitIdOptions::STOPPED, process.reach == Reach::Descendants);
    wait_for(process, options);
}

/// Lets a group that the terminal has stopped go on.
pub(super) fn attend(process: &Process) {
    if process.reach == Reach::Descendants
        && let Some(status) = wait_for(process, WaitIdOptions::STOPPED | WaitIdOptions::NOHANG)
        && status.stopping_signal().is_some_and(|signal| terminal::answer_stop(process, signal))
    {
        send(process, SIGCONT);
    }
}

pub(super) fn release(process: &Process, status: ExitStatus) {
    let was_interrupted = status.signal() == Some(SIGINT) || status.code() == Some(128 + SIGINT);
    if terminal::take_back(process) && was_interrupted {
        terminal::repeat_for_own_group(Signal::INT);
    } else if matches!(status.signal(), Some(SIGTERM | SIGHUP)) {
        // It may have been sent to the whole group. graft then ends too, and should not report a failure first.
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// The system's shell, and its flag for a command.
pub const SHELL: (&str, &str) = ("sh", "-c");

/// The number of a signal such as `SIGHUP`, if the system has it.
pub fn signal_number(name: &str) -> Option<i32> {
    (1..32).find(|&number| signal_hook::low_level::signal_name(number) == Some(name))
}

/// Signals a child that a script manages itself. Signal 0 only asks whether that is possible.
pub fn send_signal(child: &mut std::process::Child, number: i32) -> bool {
    let send = |signal| rustix::process::kill_process(Pid::from_child(child), signal).is_ok();
    number == 0 || Signal::from_named_raw(number).is_some_and(send)
}

/// What C's `system` would return.
pub fn raw_status(status: ExitStatus) -> Option<i32> {
    Some(status.into_raw())
}

pub fn signal_of(status: ExitStatus) -> Option<i32> {
    status.signal()
}

/// Whether a process ended because nothing read its output any more.
pub fn lost_its_reader(status: ExitStatus) -> bool {
    status.signal() == Some(SIGPIPE)
}

/// A shell that runs `line`. The arguments reach it as parameters, so they are never read as syntax.
pub fn shell(name: &str, line: &str, arguments: &[OsString]) -> Command {
    let takes_them =
        arguments.is_empty() || ["$@", "$*", "$1", "${@", "${1"].iter().any(|it| line.contains(it));
    let script = if takes_them { line.to_owned() } else { format!("{} \"$@\"", line.trim_end()) };
    let mut command = Command::new("sh");
    command.args(["-c", &script, name]).args(arguments);
    command
}

/// In a child with [`Reach::Descendants`]: takes the whole group along if the parent is killed outright.
pub fn end_with_parent() {
    let parent = getppid();
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(None);
    std::thread::spawn(move || {
        while getppid() == parent {
            std::thread::sleep(Duration::from_millis(200));
        }
        let _ = kill_process_group(getpid(), Signal::KILL);
    });
}

/// Calls `stop` on another thread at the first SIGTERM or SIGINT, which then do not end the process.
pub fn on_stop_request(stop: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let mut arrivals = Signals::new([SIGTERM, SIGINT])?;
    std::thread::Builder::new().spawn(move || arrivals.forever().next().map(|_| stop())).map(drop)
}

/// Lets Ctrl-C reach a command even if this process was started with it ignored, as a shell does for a job.
pub fn with_default_interrupt(command: &mut Command) {
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::signal(SIGINT, libc::SIG_DFL);
            Ok(())
        });
    }
}
