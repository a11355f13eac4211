//! Paths, clocks, commands and the platform.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::LazyLock;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

pub use graft_files::platform::os_string;
use graft_files::process;
use graft_vm::{Args, Result, Value, Vm};

use crate::Runtime;

/// A path or other text from the system, as a script's string.
pub fn os_value(vm: &mut Vm, text: impl AsRef<OsStr>) -> Value {
    vm.string(text.as_ref().as_encoded_bytes())
}

pub fn path_argument(args: Args, position: usize) -> Result<PathBuf> {
    Ok(os_string(args.string(position)?.bytes()).into())
}

/// The program's arguments, as strings.
pub fn program_arguments(vm: &mut Vm) -> Vec<Value> {
    Runtime::of(vm).arguments.iter().map(|argument| os_value(vm, argument)).collect()
}

/// An error as C's `strerror` words it, without Rust's "(os error 2)".
pub fn error_text(error: &std::io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or_default().to_owned()
}

/// The names in a folder, sorted.
pub fn list_folder(folder: &std::path::Path) -> std::io::Result<Vec<OsString>> {
    let mut names = folder
        .read_dir()?
        .map(|entry| entry.map(|it| it.file_name()))
        .collect::<std::io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

/// Seconds since 1970.
pub fn wall_clock() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |since| since.as_secs_f64())
}

/// Seconds since this was first asked, on a clock that never goes back.
pub fn steady_clock() -> f64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_secs_f64()
}

/// What a script has changed in its environment. Changing the process's own is not safe in Rust.
#[derive(Default)]
pub(crate) struct ChangedVariables(RefCell<BTreeMap<OsString, Option<OsString>>>);

pub fn variable(vm: &Vm, name: &[u8]) -> Option<OsString> {
    let name = os_string(name);
    let changed = Runtime::of(vm).changed_variables.0.borrow().get(&name).cloned();
    changed.unwrap_or_else(|| std::env::var_os(name))
}

/// Sets or removes an environment variable, for [`variable`] and for the commands of [`shell`].
pub fn set_variable(vm: &Vm, name: &[u8], value: Option<&[u8]>) {
    Runtime::of(vm).changed_variables.0.borrow_mut().insert(os_string(name), value.map(os_string));
}

/// Waits, unless it is interrupted.
pub fn sleep(vm: &Vm, time: Duration) -> Result<()> {
    const POLL: Duration = Duration::from_millis(50);
    super::console::flush(vm)?;
    let start = Instant::now();
    while let Some(left) = time.checked_sub(start.elapsed()) {
        std::thread::sleep(left.min(POLL));
        vm.poll_interrupt()?;
    }
    Ok(())
}

/// A command that the system's shell runs. What the script has printed is flushed first.
pub fn shell(vm: &Vm, line: &[u8]) -> Command {
    let _ = super::console::flush(vm);
    let (program, flag) = process::SHELL;
    let mut command = Command::new(program);
    command.arg(flag).arg(os_string(line));
    for (name, value) in &*Runtime::of(vm).changed_variables.0.borrow() {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    command
}

/// A process's exit code, or as a shell has it, 128 plus the signal that ended it.
pub fn exit_code(status: ExitStatus) -> i64 {
    if let Some(signal) = process::signal_of(status) {
        return 128 + i64::from(signal);
    }
    status.code().map_or(-1, i64::from)
}
