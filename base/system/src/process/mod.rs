//! Child processes that end when graft does. A signal that ends graft goes to each of them first.

#[cfg(not(unix))]
#[path = "portable.rs"]
mod os;
#[cfg(unix)]
#[path = "unix.rs"]
mod os;
mod running;
#[cfg(unix)]
mod terminal;

use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, ExitStatus, Output, Stdio};
use std::sync::Arc;
use std::time::Duration;

pub use os::{
    SHELL, end_with_parent, lost_its_reader, on_stop_request, raw_status, send_signal, shell, signal_number,
    signal_of, with_default_interrupt,
};
use process_wrap::std::CommandWrap;
pub use running::Scratch;
use running::{Process, lock, running};

/// Which processes a signal for a child reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// The child alone. It stays in graft's process group, and so shares the terminal.
    Child,
    /// All that the child starts, too. They get a process group, and the terminal once they ask for it.
    Descendants,
}

pub struct Child(Arc<Process>);

impl Child {
    pub fn spawn(command: Command, reach: Reach) -> io::Result<Child> {
        // Held throughout, so that no signal falls between the start and the entry in the list.
        let mut running = running();
        let mut command = CommandWrap::from(command);
        os::prepare(&mut command, reach)?;
        let process = Arc::new(Process::new(command.spawn()?, reach));
        running.processes.push(process.clone());
        Ok(Child(process))
    }

    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        loop {
            if let Some(status) = self.try_wait()? {
                return Ok(status);
            }
            os::await_change(&self.0);
        }
    }

    pub fn try_wait(&mut self) -> io::Result<Option<ExitStatus>> {
        os::attend(&self.0);
        let status = lock(&self.0.handle).try_wait()?;
        if let Some(status) = status {
            os::release(&self.0, status);
            running().forget(&self.0);
        }
        Ok(status)
    }

    /// Asks it to end, and kills what is left once it has, or after `grace`.
    pub fn stop(self, grace: Duration) {
        if !self.0.has_ended() {
            os::ask_to_end(&self.0);
            running::finish(std::slice::from_ref(&self.0), grace);
            let _ = lock(&self.0.handle).start_kill();
        }
    }
}

/// A child that still runs is killed.
impl Drop for Child {
    fn drop(&mut self) {
        if !self.0.has_ended() {
            let _ = lock(&self.0.handle).kill();
        }
        let _ = self.try_wait();
    }
}

/// Runs a command to its end.
pub fn status(command: Command, reach: Reach) -> io::Result<ExitStatus> {
    Child::spawn(command, reach)?.wait()
}

/// Runs a command to its end, and collects its stderr, and its stdout if `stdout` is a pipe.
pub fn output(mut command: Command, stdout: Stdio) -> io::Result<Output> {
    command.stdout(stdout).stderr(Stdio::piped());
    let mut child = Child::spawn(command, Reach::Child)?;
    let stdout = lock(&child.0.handle).stdout().take();
    let stderr = lock(&child.0.handle).stderr().take();
    let (stdout, stderr) = std::thread::scope(|scope| {
        let stderr = scope.spawn(|| read_all(stderr));
        (read_all(stdout), stderr.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    Ok(Output { status: child.wait()?, stdout: stdout?, stderr: stderr? })
}

fn read_all(pipe: Option<impl Read>) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if let Some(mut pipe) = pipe {
        pipe.read_to_end(&mut bytes)?;
    }
    Ok(bytes)
}

/// The status as a shell gives it: the exit code, or 128 plus the signal that ended the process.
pub fn exit_code(status: ExitStatus) -> u8 {
    let code = status.code().or_else(|| os::signal_of(status).map(|signal| 128 + signal));
    code.and_then(|code| u8::try_from(code).ok()).unwrap_or(1)
}

/// A program and its arguments, as a variable such as `CC` holds them: quoted as in a shell, or else
/// the bare path of a file. `None` if a quote is never closed.
pub fn split_command(text: &OsStr) -> Option<Vec<OsString>> {
    match text.to_str() {
        Some(line) if !Path::new(line).is_file() => {
            // Where `\` parts a path, it is no escape.
            let line = if cfg!(windows) { line.replace('\\', "\\\\") } else { line.to_owned() };
            Some(shlex::split(&line)?.into_iter().map(OsString::from).collect())
        }
        _ => Some(vec![text.to_owned()]),
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_command_is_split_as_a_shell_would() {
        let words = split_command(OsStr::new(r#"'/my tools/cc' -DNAME="a b" -I\ x"#)).unwrap();
        assert_eq!(words, ["/my tools/cc", "-DNAME=a b", "-I x"]);
        assert_eq!(split_command(OsStr::new("cc 'open")), None);
    }
}
