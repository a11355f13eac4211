//! Lends the terminal to a child's process group.
//!
//! Only the foreground group may read a terminal, and another that tries is stopped. graft answers that
//! stop by making the child's group the foreground one. Lending no sooner keeps `graft task x | less` working.

use std::fs::File;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use libc::{SIGTSTP, SIGTTIN, SIGTTOU, c_int};
use rustix::process::{Pid, Signal, getpgrp, kill_current_process_group};
use rustix::termios::{tcgetpgrp, tcsetpgrp};

use super::running::Process;

/// Deals with a child that `signal` has stopped. True if it should now go on.
pub(super) fn answer_stop(process: &Process, signal: c_int) -> bool {
    match signal {
        SIGTTIN | SIGTTOU if lend(process) => {}
        // graft is in the background itself, so it waits there until the user brings it forward.
        SIGTTIN | SIGTTOU => repeat_for_own_group(Signal::TTIN),
        // A child that handles Ctrl-Z, as graft does, stops itself with SIGSTOP.
        SIGTSTP | libc::SIGSTOP if take_back(process) => repeat_for_own_group(Signal::TSTP),
        _ => return false,
    }
    true
}

/// Sends graft's group what the terminal would have, had it not been lent, and gives that time to act.
pub(super) fn repeat_for_own_group(signal: Signal) {
    let _ = kill_current_process_group(signal);
    std::thread::sleep(Duration::from_millis(100));
}

fn lend(process: &Process) -> bool {
    let Ok(terminal) = File::open("/dev/tty") else { return false };
    let is_lent = tcgetpgrp(&terminal) == Ok(getpgrp())
        && Pid::from_raw(process.id.cast_signed()).is_some_and(|group| tcsetpgrp(&terminal, group).is_ok());
    process.has_terminal.fetch_or(is_lent, Relaxed);
    is_lent
}

/// False if the process did not have the terminal.
#[allow(unsafe_code, reason = "no crate in use offers a signal mask")]
pub(super) fn take_back(process: &Process) -> bool {
    if !process.has_terminal.swap(false, Relaxed) {
        return false;
    }
    // Asking from the background would stop graft, unless that signal is blocked.
    // SAFETY: both sets are initialised before they are read, and only this thread's mask changes.
    unsafe {
        let (mut blocked, mut before) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigemptyset(&mut blocked);
        libc::sigaddset(&mut blocked, SIGTTOU);
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut before);
        let _ = File::open("/dev/tty").map(|terminal| tcsetpgrp(terminal, getpgrp()));
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut());
    }
    true
}
