//! The one way in which a build reads a program's files, so that memory can stand in for the disk.

mod disk;
mod memory;

use std::io;
use std::path::{Path, PathBuf};

pub use disk::{Disk, leads_back};
pub use memory::Memory;

use crate::Stamp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum EntryKind {
    File,
    Folder,
}

/// Paths are absolute, and links are followed.
pub trait Files: Send + Sync {
    /// A file of more than `limit` bytes is the error [`io::ErrorKind::FileTooLarge`].
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    fn is_file(&self, path: &Path) -> bool;

    /// The entries of a folder, in no order. A link that leads back up to a folder that holds it is left out.
    fn list(&self, folder: &Path) -> Vec<(String, EntryKind)>;

    /// One name for a file, however it is reached.
    fn real_path(&self, path: &Path) -> PathBuf;

    /// Evidence that a file has not changed, if there can be any.
    fn stamp(&self, path: &Path) -> Option<Stamp>;

    /// Whether another process would see the same files, so that what is learnt of them is worth keeping.
    fn is_disk(&self) -> bool {
        false
    }
}
