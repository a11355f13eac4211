//! What the user sees if graft itself fails.

use std::io::Write;

pub fn own_up_to_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.payload_as_str().unwrap_or("no message");
        // `println!` panics when the reader has gone, which is no fault.
        if message.starts_with("failed printing to") {
            std::process::exit(i32::from(!message.contains("Broken pipe")));
        }
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let _ = writeln!(
            std::io::stderr(),
            "error: graft crashed. This is a bug in graft, not in your project.\n\
             Please report it with the command that you ran, the files that it read, and these lines:\n  \
             graft {} on {} {}\n  panicked at {place}: {message}",
            env!("GRAFT_FINGERPRINT"),
            std::env::consts::OS,
            std::env::consts::ARCH,
        );
        std::process::exit(101);
    }));
}
