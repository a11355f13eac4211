//! `--watch`: runs the command in a child process, and again whenever one of its inputs changes.

mod inputs;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use graft_source::{Diagnostic, Failure, Reporter, SourcePath};
use notify::Watcher;

use crate::arguments::Source;
use crate::projects::{self, Invocation};
use inputs::{Inputs, Listing};

/// Editors save in several steps, so a change is over once nothing has happened for this long.
const SETTLING_TIME: Duration = Duration::from_millis(60);
/// A file that never stops changing, such as a log, must not put off the next run for ever.
const MAX_EVENTS_AWAITED: usize = 30;

/// What a watched command works on.
pub struct Watched {
    pub source: Source,
    pub out_dir: Option<PathBuf>,
}

/// `folder` is where `command_line` was typed.
pub fn repeat(
    invocation: &Invocation,
    watched: &Watched,
    command_line: &[OsString],
    folder: &Path,
) -> Result<u8, Failure> {
    let mut command = Command::new(projects::own_executable()?);
    command.args(without_watching(&command_line[1..])).current_dir(folder);
    let mut inputs = Inputs::default();
    loop {
        inputs.refresh(invocation, watched)?;
        let (_watcher, events) = start_watching(&inputs)?;
        let before = inputs.listing();
        let mut child =
            command.spawn().map_err(|error| Diagnostic::error(format!("cannot run the command: {error}")))?;
        let changed = wait_for_change(invocation, &mut child, &events, &inputs, &before);
        stop(child);
        let changed = SourcePath::between(&projects::working_folder()?, &changed?);
        invocation.console.status("Changed", changed.as_str());
    }
}

/// An event only says that it is worth looking: comparing listings also sees a folder that was moved.
fn start_watching(inputs: &Inputs) -> Result<(impl Watcher + use<>, Receiver<()>), Diagnostic> {
    let (sender, events) = channel();
    let notice = move |event: notify::Result<notify::Event>| {
        if !event.is_ok_and(|event| event.kind.is_access()) {
            let _ = sender.send(());
        }
    };
    let mut watcher = notify::recommended_watcher(notice).map_err(cannot_watch)?;
    for (folder, depth) in inputs.folders().filter(|(folder, _)| folder.is_dir()) {
        watcher.watch(folder, depth).map_err(cannot_watch)?;
    }
    Ok((watcher, events))
}

fn wait_for_change(
    invocation: &Invocation,
    child: &mut Child,
    events: &Receiver<()>,
    inputs: &Inputs,
    before: &Listing,
) -> Result<PathBuf, Diagnostic> {
    let mut is_running = true;
    loop {
        match events.recv_timeout(SETTLING_TIME) {
            Ok(()) => {
                settle(events);
                if let Some(path) = inputs.listing().first_difference(before) {
                    return Ok(path);
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(Diagnostic::error("the file watcher stopped")),
        }
        if is_running && !matches!(child.try_wait(), Ok(None)) {
            is_running = false;
            invocation.console.status("Watching", "for changes. Ctrl-C stops.");
        }
    }
}

fn settle(events: &Receiver<()>) {
    for _ in 0..MAX_EVENTS_AWAITED {
        events.try_iter().for_each(drop);
        if events.recv_timeout(SETTLING_TIME).is_err() {
            break;
        }
    }
}

/// Ends the command and what it started. It has no process group of its own, because then it
/// could not read the terminal.
fn stop(mut child: Child) {
    #[cfg(target_os = "linux")]
    if matches!(child.try_wait(), Ok(None)) {
        use rustix::process::{Pid, Signal, kill_process};
        let mut pending = vec![Pid::from_child(&child)];
        while let Some(process) = pending.pop() {
            let _ = kill_process(process, Signal::STOP);
            let threads = std::fs::read_dir(format!("/proc/{}/task", process.as_raw_pid()));
            for thread in threads.into_iter().flatten().flatten() {
                let children = std::fs::read_to_string(thread.path().join("children")).unwrap_or_default();
                pending.extend(children.split_whitespace().filter_map(|id| Pid::from_raw(id.parse().ok()?)));
            }
            let _ = kill_process(process, Signal::KILL);
        }
    }
    let _ = child.kill();
    let _ = child.wait();
}

/// What follows `--` is the program's own.
fn without_watching(arguments: &[OsString]) -> Vec<&OsString> {
    let (ours, theirs) = arguments.split_at(arguments.iter().take_while(|it| *it != "--").count());
    ours.iter().filter(|argument| *argument != "--watch").chain(theirs).collect()
}

fn cannot_watch(error: notify::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot watch for changes: {error}"))
}
