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
    let texts = &[APOLOGY, "  the processor refused an instruction or an address\n"];
    graft_files::platform::report_faults(texts, STATUS);
}
