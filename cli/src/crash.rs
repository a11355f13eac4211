//! What the user sees if graft itself fails.

use std::io::Write;

const STATUS: i32 = 101;

const APOLOGY: &str = concat!(
    "error: graft crashed. This is a bug in graft, not in your project.\n",
    "Please report it with the command that you ran, the files that it read, and these lines:\n",
    "  graft ",
    env!("GRAFT_FINGERPRINT"),
    " for ",
    env!("GRAFT_PLATFORM"),
    "\n",
);

pub fn own_up_to_crashes() {
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.payload_as_str().unwrap_or("no message");
        // `println!` panics when the reader has gone, which is no fault.
        if message.starts_with("failed printing to") {
            std::process::exit(i32::from(!message.contains("Broken pipe")));
        }
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let _ = writeln!(std::io::stderr(), "{APOLOGY}  panicked at {place}: {message}");
        std::process::exit(STATUS);
    }));
    #[cfg(unix)]
    catch_faults();
}

/// The standard library gives each thread a spare stack, so this also reports an overflow of ours.
#[cfg(unix)]
#[allow(unsafe_code, reason = "no crate offers a safe handler for these signals")]
fn catch_faults() {
    extern "C" fn apologise(_signal: libc::c_int) {
        // SAFETY: `write` and `_exit` may be called in a signal handler, and the texts are static.
        unsafe {
            for text in [APOLOGY, "  the processor refused an instruction or an address\n"] {
                libc::write(libc::STDERR_FILENO, text.as_ptr().cast(), text.len());
            }
            libc::_exit(STATUS);
        }
    }
    // SAFETY: all zeros is a valid `sigaction`, and the handler has the signature that its flags promise.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = apologise as extern "C" fn(libc::c_int) as libc::sighandler_t;
        action.sa_flags = libc::SA_ONSTACK;
        for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL] {
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
}
