//! Takes turns with other graft processes. The system frees the lock when its holder dies, so a
//! killed command leaves nothing to clean up.

use std::fs::{File, TryLockError};
use std::path::Path;

use graft_source::{Diagnostic, Reporter};

use crate::{create_folder, io_error};

/// Held until it is dropped.
pub struct FileLock {
    _file: File,
}

#[derive(Clone, Copy)]
pub enum Access {
    /// With others who only write outputs.
    Shared,
    Sole,
}

impl FileLock {
    /// Waits for a turn at the project in `root`. Locking the folder itself leaves no file behind, and
    /// outlasts `target/`, but not every system can.
    pub fn on_project(root: &Path, access: Access, reporter: &dyn Reporter) -> Option<Self> {
        let folder = File::open(root).ok()?;
        let attempt = match access {
            Access::Shared => folder.try_lock_shared(),
            Access::Sole => folder.try_lock(),
        };
        if let Err(TryLockError::WouldBlock) = attempt {
            reporter.status("Waiting", "for another graft that is changing this project");
        }
        let locked = match access {
            Access::Shared => folder.lock_shared(),
            Access::Sole => folder.lock(),
        };
        locked.ok().map(|()| Self { _file: folder })
    }

    /// Waits for the lock on the file at `path`, which is created if need be.
    pub fn acquire(path: &Path, reporter: &dyn Reporter) -> Result<Self, Diagnostic> {
        if let Some(folder) = path.parent() {
            create_folder(folder)?;
        }
        let failed = |error| io_error("lock", path, &error);
        let file = File::options().create(true).append(true).open(path).map_err(failed)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                reporter.status("Waiting", &format!("for another graft that holds {}", path.display()));
                file.lock().map_err(failed)?;
            }
            Err(TryLockError::Error(error)) => return Err(failed(error)),
        }
        Ok(Self { _file: file })
    }
}
