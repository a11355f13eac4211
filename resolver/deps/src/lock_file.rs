//! `Graft.lock` on disk: what it pins, even after a merge, and how a new one differs.

use std::io::ErrorKind;
use std::path::PathBuf;

use graft_files::{io_error, write_in_turn};
use graft_package::{LOCK_FILE, Lock, LockError, ManifestText, Problem};
use graft_source::{Diagnostic, Reporter};

use crate::manifest_file::unreadable;
use crate::pins::Pins;
use crate::workspace::Workspace;

pub(crate) struct LockFile {
    path: PathBuf,
    bytes: Option<Vec<u8>>,
    /// Empty if the file is absent or has a fault.
    pub lock: Lock,
    pub pins: Pins,
    /// Merge markers, which graft repairs.
    pub fault: Option<Diagnostic>,
}

impl LockFile {
    pub fn read(workspace: &Workspace) -> Result<LockFile, Diagnostic> {
        let path = workspace.root.folder.join(LOCK_FILE);
        let mut file =
            LockFile { path, bytes: None, lock: Lock::default(), pins: Pins::default(), fault: None };
        let bytes = match std::fs::read(&file.path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(file),
            read => read.map_err(|error| io_error("read", &file.path, &error))?,
        };
        let shown = workspace.show(&file.path);
        let text = ManifestText::decode(bytes.clone()).map_err(|problem| unreadable(&shown, problem))?;
        file.bytes = Some(bytes);
        let source = text.for_parser();
        let fault = match Lock::parse(&source) {
            Ok(lock) => {
                return Ok(LockFile { pins: lock.packages.values().cloned().collect(), lock, ..file });
            }
            Err(LockError::TooNew(problem)) => return Err(text.diagnostic(&shown, problem)),
            Err(LockError::MergeMarkers(span)) => {
                Problem::new(format!("{LOCK_FILE} has merge markers")).at(span)
            }
            Err(LockError::Damaged(problem)) => Problem {
                message: format!("{LOCK_FILE} is damaged: {}", problem.message),
                help: None,
                ..problem
            },
        };
        file.fault = Some(text.diagnostic(&shown, fault));
        file.pins = Lock::salvage(&source).into_iter().collect();
        Ok(file)
    }

    pub fn exists(&self) -> bool {
        self.bytes.is_some()
    }

    pub fn holds(&self, lock: &Lock) -> bool {
        self.fault.is_none() && self.lock == *lock
    }

    /// The error for `--locked`.
    pub fn must_not_change(&self) -> Diagnostic {
        let help =
            "--locked forbids changing it: run `graft install` without that flag, and commit the result";
        let state = if self.exists() { "does not match the manifest" } else { "is missing" };
        self.fault.clone().unwrap_or_else(|| Diagnostic::error(format!("{LOCK_FILE} {state}"))).help(help)
    }

    /// Keeps the line ends that a checkout gave the file.
    pub fn write(&self, lock: &Lock) -> Result<(), Diagnostic> {
        let first_line = self.bytes.as_ref().and_then(|bytes| bytes.split(|&byte| byte == b'\n').next());
        let text = lock.to_string();
        let text = if first_line.is_some_and(|line| line.ends_with(b"\r")) {
            text.replace('\n', "\r\n")
        } else {
            text
        };
        write_in_turn(&self.path, text.as_bytes())
    }

    /// Undoes [`LockFile::write`], as far as the disk still allows.
    pub fn restore(&self) {
        match &self.bytes {
            Some(bytes) => drop(write_in_turn(&self.path, bytes)),
            None => drop(std::fs::remove_file(&self.path)),
        }
    }

    pub fn report_changes(&self, new: &Lock, reporter: &dyn Reporter) {
        if let Some(fault) = &self.fault {
            reporter.status(
                "Repaired",
                &format!("{LOCK_FILE}, keeping the pins that still fit ({})", fault.message),
            );
        }
        for pin in new.packages.values() {
            let old = self.pins.of(&pin.name);
            match old.first() {
                _ if old.iter().any(|old| (&old.version, &old.source) == (&pin.version, &pin.source)) => {}
                Some(old) => {
                    reporter.status("Updated", &format!("{} -> {}", old.describe(), pin.describe_release()))
                }
                None => reporter.status("Locked", &pin.describe()),
            }
        }
        for pin in self.lock.packages.values().filter(|pin| !new.packages.contains_key(&pin.name)) {
            reporter.status("Removed", &pin.describe());
        }
    }
}
