//! `--watch`: runs the command in a child process, and again whenever one of its inputs changes.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use graft_build::{Flags, TARGET_FOLDER};
use graft_package::Package;
use graft_source::{Diagnostic, Failure, Reporter};
use notify::{EventKind, RecursiveMode, Watcher};

use crate::arguments::Source;
use crate::projects::{self, Invocation};

/// Editors save in several steps, so a change is over once nothing has happened for this long.
const SETTLING_TIME: Duration = Duration::from_millis(60);

type Events = Receiver<notify::Result<notify::Event>>;

/// What a change must touch to matter.
#[derive(Default)]
struct Inputs {
    folders: BTreeSet<PathBuf>,
    /// What graft itself writes.
    ignored: Vec<PathBuf>,
    extensions: Vec<&'static str>,
    /// The files and folders that manifests name, such as assets.
    named: Vec<PathBuf>,
}

pub fn repeat(invocation: &Invocation, source: Source, command_line: &[OsString]) -> Result<u8, Failure> {
    let arguments = without_watching(&command_line[1..]);
    let out_dir = arguments.iter().skip_while(|argument| *argument != "--out-dir").nth(1);
    loop {
        // The manifest may have changed, so this is worked out for each run.
        let mut inputs = Inputs::of(invocation, &source)?;
        inputs.ignored.extend(out_dir.and_then(|folder| std::path::absolute(folder).ok()));
        let (sender, events) = channel();
        let mut watcher = notify::recommended_watcher(sender).map_err(cannot_watch)?;
        for folder in &inputs.folders {
            watcher.watch(folder, RecursiveMode::Recursive).map_err(cannot_watch)?;
        }
        let child = Command::new(projects::own_executable()?).args(&arguments).spawn();
        let mut child =
            child.map_err(|error| Diagnostic::error(format!("cannot run the command: {error}")))?;
        let changed = wait_for_change(invocation, &mut child, &events, &inputs);
        let _ = child.kill();
        let _ = child.wait();
        while events.recv_timeout(SETTLING_TIME).is_ok_and(|event| inputs.touched_by(event).is_some()) {}
        invocation.console.status("Changed", &changed?.display().to_string());
    }
}

fn wait_for_change(
    invocation: &Invocation,
    child: &mut Child,
    events: &Events,
    inputs: &Inputs,
) -> Result<PathBuf, Diagnostic> {
    let mut is_running = true;
    loop {
        match events.recv_timeout(SETTLING_TIME).map(|event| inputs.touched_by(event)) {
            Ok(Some(path)) => return Ok(path),
            Ok(None) | Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Err(Diagnostic::error("the file watcher stopped")),
        }
        if is_running && !matches!(child.try_wait(), Ok(None)) {
            is_running = false;
            invocation.console.status("Watching", "for changes. Ctrl-C stops.");
        }
    }
}

/// The command line less `--watch`, and less `-C`, which this process has already obeyed.
fn without_watching(arguments: &[OsString]) -> Vec<OsString> {
    let mut kept = Vec::new();
    let mut rest = arguments.iter();
    while let Some(argument) = rest.next() {
        match argument.as_encoded_bytes() {
            b"--" => kept.extend([argument].into_iter().chain(rest.by_ref()).cloned()),
            b"-C" => _ = rest.next(),
            b"--watch" | [b'-', b'C', ..] => {}
            _ => kept.push(argument.clone()),
        }
    }
    kept
}

impl Inputs {
    fn of(invocation: &Invocation, source: &Source) -> Result<Self, Failure> {
        let mut inputs = Self::default();
        for language in invocation.host.languages {
            inputs.extensions.extend(language.layout().extensions.iter().chain(language.other_inputs()));
        }
        match invocation.subjects(source, &Flags::default()) {
            Ok(subjects) => {
                for project in subjects.into_iter().map(|subject| subject.project) {
                    inputs.ignored.push(project.root.join(TARGET_FOLDER));
                    let linked =
                        project.installed.values().filter(|it| it.source.on_disk(&project.root).is_symlink());
                    linked.chain([&project.package]).for_each(|package| inputs.add(package));
                    inputs.folders.insert(project.root);
                }
            }
            // The child shows the error, and mending the manifest must start it again.
            Err(failure) => {
                let root = graft_deps::find_manifest(&projects::working_folder()?).ok_or(failure)?;
                inputs.folders.insert(root);
            }
        }
        Ok(inputs)
    }

    fn add(&mut self, package: &Package) {
        let home = package.home.canonicalize().unwrap_or_else(|_| package.home.clone());
        let mut values: Vec<&toml::Value> = package.tables.values().collect();
        while let Some(value) = values.pop() {
            match value {
                toml::Value::String(path) if home.join(path) != home => self.named.push(home.join(path)),
                toml::Value::Array(items) => values.extend(items),
                toml::Value::Table(table) => values.extend(table.values()),
                _ => {}
            }
        }
        self.ignored.push(home.join(TARGET_FOLDER));
        self.folders.insert(home);
    }

    /// The input that `event` changed, from the folder that is watched.
    fn touched_by(&self, event: notify::Result<notify::Event>) -> Option<PathBuf> {
        let event = event.ok().filter(|event| !matches!(event.kind, EventKind::Access(_)))?;
        let is_folder_move = matches!(event.kind, EventKind::Modify(notify::event::ModifyKind::Name(_)));
        event.paths.iter().find_map(|path| {
            let inside = self.folders.iter().find_map(|folder| path.strip_prefix(folder).ok())?;
            let is_hidden = |part: Component| part.as_os_str().as_encoded_bytes().starts_with(b".");
            let is_ignored =
                inside.components().any(is_hidden) || self.ignored.iter().any(|it| path.starts_with(it));
            let matters = self.is_input(path) || is_folder_move && path.is_dir();
            (matters && !is_ignored).then(|| inside.to_owned())
        })
    }

    fn is_input(&self, path: &Path) -> bool {
        path.ends_with("Graft.toml")
            || path
                .extension()
                .is_some_and(|extension| self.extensions.iter().any(|known| extension == *known))
            || self.named.iter().any(|named| path.starts_with(named))
    }
}

fn cannot_watch(error: notify::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot watch for changes: {error}"))
}
