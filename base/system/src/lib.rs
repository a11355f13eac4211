//! The operating system, used safely: atomic writes, locks, errors that name their file, child
//! processes and signals, and the folders and environment variables that are graft's own.

pub mod env;
mod files;
mod home;
pub mod interrupt;
mod lock;
pub mod memory;
pub mod platform;
pub mod process;
mod stamp;
mod write;

use std::io;
use std::path::Path;

use graft_source::Diagnostic;

pub use files::{Disk, EntryKind, Files, Memory, leads_back};
pub use home::Home;
pub use lock::{Access, FileLock};
pub use stamp::{Clock, Stamp};
pub use write::{PENDING_FILE, remove_leftovers, write_atomic, write_if_changed, write_in_turn};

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

/// Makes a folder of generated files that git ignores, whatever the project's own `.gitignore` says.
/// A link's target is the user's, and is left alone. So is a folder that cannot be written.
pub fn hide_from_git(folder: &Path) {
    let file = folder.join(".gitignore");
    if file.symlink_metadata().is_err() && !folder.is_symlink() {
        let _ = write_atomic(&file, b"*\n");
    }
}
