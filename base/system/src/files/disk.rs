//! The disk, as it is at the moment of each question.

use std::fs::{DirEntry, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{EntryKind, Files};
use crate::Stamp;

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size <= limit as u64 {
            // A pipe or a device has no size to go by.
            let mut bytes = Vec::with_capacity(size as usize + 1);
            if file.take(limit as u64 + 1).read_to_end(&mut bytes)? <= limit {
                return Ok(bytes);
            }
        }
        Err(io::ErrorKind::FileTooLarge.into())
    }

    fn is_file(&self, path: &Path) -> bool {
        path.is_file()
    }

    fn list(&self, folder: &Path) -> Vec<(String, EntryKind)> {
        let entries = folder.read_dir().into_iter().flatten().flatten();
        entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, kind_of(&entry)?))).collect()
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        Stamp::of(path)
    }

    fn is_disk(&self) -> bool {
        true
    }
}

fn kind_of(entry: &DirEntry) -> Option<EntryKind> {
    match entry.file_type() {
        Ok(kind) if kind.is_file() => Some(EntryKind::File),
        Ok(kind) if kind.is_dir() => Some(EntryKind::Folder),
        _ if entry.path().is_file() => Some(EntryKind::File),
        _ => (entry.path().is_dir() && !leads_back(&entry.path())).then_some(EntryKind::Folder),
    }
}

/// Whether `path` is a link to a folder that holds it, which no command follows.
pub fn leads_back(path: &Path) -> bool {
    let Some(target) = path.is_symlink().then(|| path.canonicalize().ok()).flatten() else { return false };
    path.ancestors().skip(1).any(|above| above.canonicalize().is_ok_and(|real| real.starts_with(&target)))
}
