//! Lets running code stop in good order at Ctrl-C, where the signal would otherwise end the process at once.
//! A library may ask for that with [`watch`], which does nothing unless the program has called [`allow`].

use std::sync::atomic::{AtomicBool, Ordering};

static IS_ALLOWED: AtomicBool = AtomicBool::new(false);

/// Which signals count as an interrupt.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signals {
    CtrlC,
    /// Also SIGTERM, with which a runner stops a test.
    AnyRequestToEnd,
}

pub use os::{Watch, end_if_interrupted, take};

/// The program promises to call [`end_if_interrupted`] before it exits, and to watch on one thread at a time.
pub fn allow() {
    IS_ALLOWED.store(true, Ordering::Relaxed);
}

/// Calls `stop` at an interrupt, until the result is dropped. It runs in a signal handler, so it may only
/// store to atomics. A read that is waiting fails with [`std::io::ErrorKind::Interrupted`]. If the code has
/// not stopped a second later, another interrupt ends the process.
pub fn watch(signals: Signals, stop: impl Fn() + Send + Sync + 'static) -> Option<Watch> {
    IS_ALLOWED.load(Ordering::Relaxed).then(|| os::watch(signals, Box::new(stop)))
}

type Stop = Box<dyn Fn() + Send + Sync>;

#[cfg(unix)]
#[allow(unsafe_code, reason = "signal-hook restarts system calls, and cannot put a signal's action back")]
mod os {
    use std::sync::atomic::{AtomicI32, AtomicPtr, AtomicU64, Ordering::SeqCst};

    use libc::{SIG_IGN, SIGINT, SIGTERM, c_int, sigaction};

    use super::{Signals, Stop};

    /// One Ctrl-C may arrive twice, as `timeout` sends it to the process and then to its group.
    const PATIENCE_MILLISECONDS: u64 = 1_000;

    static STOP: AtomicPtr<Stop> = AtomicPtr::new(std::ptr::null_mut());
    /// The first signal that came, or 0; and when.
    static ARRIVED: AtomicI32 = AtomicI32::new(0);
    static ARRIVED_AT: AtomicU64 = AtomicU64::new(0);

    /// The actions that the signals had before.
    pub struct Watch(Vec<(c_int, sigaction)>);

    pub(super) fn watch(signals: Signals, stop: Stop) -> Watch {
        ARRIVED.store(0, SeqCst);
        // Never freed, since a handler on another thread may still be in it.
        STOP.store(Box::into_raw(Box::new(stop)), SeqCst);
        let numbers: &[c_int] = if signals == Signals::CtrlC { &[SIGINT] } else { &[SIGINT, SIGTERM] };
        Watch(numbers.iter().filter_map(|&signal| Some((signal, handle(signal)?))).collect())
    }

    /// Gives the action before. A signal that is ignored, as in a shell's background job, stays so.
    fn handle(signal: c_int) -> Option<sigaction> {
        // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that its flags promise.
        unsafe {
            let (mut before, mut action): (sigaction, sigaction) = (std::mem::zeroed(), std::mem::zeroed());
            if sigaction(signal, std::ptr::null(), &mut before) != 0 || before.sa_sigaction == SIG_IGN {
                return None;
            }
            action.sa_sigaction = on_signal as extern "C" fn(c_int) as libc::sighandler_t;
            action.sa_flags = libc::SA_ONSTACK;
            (sigaction(signal, &action, std::ptr::null_mut()) == 0).then_some(before)
        }
    }

    extern "C" fn on_signal(signal: c_int) {
        let now = milliseconds();
        if ARRIVED.load(SeqCst) == 0 {
            ARRIVED_AT.store(now, SeqCst);
            ARRIVED.store(signal, SeqCst);
        } else if now.saturating_sub(ARRIVED_AT.load(SeqCst)) >= PATIENCE_MILLISECONDS {
            end_by(signal);
        }
        // SAFETY: it is null, or a box that is never freed.
        if let Some(stop) = unsafe { STOP.load(SeqCst).as_ref() } {
            stop();
        }
    }

    fn milliseconds() -> u64 {
        // SAFETY: all zeros is a valid time, and a signal handler may make this call.
        let time = unsafe {
            let mut time: libc::timespec = std::mem::zeroed();
            libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time);
            time
        };
        time.tv_sec as u64 * 1_000 + time.tv_nsec as u64 / 1_000_000
    }

    fn end_by(signal: c_int) {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }

    /// After an interrupt the handlers stay, so that its echo does not cut the report of it short.
    impl Drop for Watch {
        fn drop(&mut self) {
            for (signal, before) in self.0.iter().filter(|_| ARRIVED.load(SeqCst) == 0) {
                // SAFETY: the system gave this action.
                unsafe { sigaction(*signal, before, std::ptr::null_mut()) };
            }
        }
    }

    /// Whether there was an interrupt, which then counts as dealt with.
    pub fn take() -> bool {
        ARRIVED.swap(0, SeqCst) != 0
    }

    /// Ends the process as the signal would have, which is how a shell knows to stop a loop or a script.
    pub fn end_if_interrupted() {
        if let signal @ 1.. = ARRIVED.load(SeqCst) {
            end_by(signal);
        }
    }
}

/// Ctrl-C ends the process at once.
#[cfg(not(unix))]
mod os {
    pub struct Watch;

    pub(super) fn watch(_signals: super::Signals, _stop: super::Stop) -> Watch {
        Watch
    }

    pub fn take() -> bool {
        false
    }

    pub fn end_if_interrupted() {}
}
