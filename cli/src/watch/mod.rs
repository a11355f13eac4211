//! `--watch`: runs the command in a child process, and again whenever one of its inputs changes.

mod inputs;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use graft_files::process::{Child, Reach};
use graft_source::{Diagnostic, Failure, Reporter, SourcePath};
use notify::Watcher;

use crate::arguments::Watched;
use crate::projects::{self, Invocation};
use inputs::{Inputs, Listing};

/// Editors save in several steps, so a change is over once nothing has happened for this long.
const SETTLING_TIME: Duration = Duration::from_millis(60);
/// A file that never stops changing, such as a log, must not put off the next run for ever.
const MAX_EVENTS_AWAITED: usize = 30;
/// How long a run that is replaced gets to clear up.
const GRACE: Duration = Duration::from_secs(1);

/// `folder` is where `command_line` was typed.
pub fn repeat(
    invocation: &Invocation,
    watched: &Watched,
    command_line: &[OsString],
    folder: &Path,
) -> Result<u8, Failure> {
    let graft = projects::own_executable()?;
    let mut inputs = Inputs::default();
    loop {
        inputs.refresh(invocation, watched)?;
        let (_watcher, events) = start_watching(&inputs)?;
        let before = inputs.listing();
        let mut command = Command::new(&graft);
        command.args(without_watching(&command_line[1..])).current_dir(folder);
        let mut child = Child::spawn(command, Reach::Descendants)
            .map_err(|error| Diagnostic::error(format!("cannot run the command: {error}")))?;
        let changed = wait_for_change(invocation, &mut child, &events, &inputs, &before);
        child.stop(GRACE);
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
    for (folder, depth) in inputs.folders().chain(inputs.behind_links()).filter(|(folder, _)| folder.is_dir())
    {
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

/// What follows `--` is the program's own.
fn without_watching(arguments: &[OsString]) -> Vec<&OsString> {
    let (ours, theirs) = arguments.split_at(arguments.iter().take_while(|it| *it != "--").count());
    ours.iter().filter(|argument| *argument != "--watch").chain(theirs).collect()
}

fn cannot_watch(error: notify::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot watch for changes: {error}"))
}
