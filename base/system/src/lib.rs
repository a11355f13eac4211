//! The safe way to touch the disk: atomic writes, locks, errors that name their file, and the
//! folders and environment variables that are graft's own.

pub mod env;
mod home;
mod lock;
pub mod memory;
mod write;

use std::io;
use std::path::Path;

use graft_source::Diagnostic;

pub use home::Home;
pub use lock::FileLock;
pub use write::{write_atomic, write_if_changed};

/// The error for a failed file operation. `action` completes "cannot …", as in `"read"`.
pub fn io_error(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    let diagnostic = Diagnostic::error(format!("cannot {action} {}: {error}", path.display()));
    match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            diagnostic.help("free some space and run the command again")
        }
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            diagnostic.help("check the permissions of the file and its folder")
        }
        _ => diagnostic,
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    std::fs::read(path).map_err(|error| io_error("read", path, &error))
}

pub fn create_folder(path: &Path) -> Result<(), Diagnostic> {
    std::fs::create_dir_all(path).map_err(|error| io_error("create", path, &error))
}
