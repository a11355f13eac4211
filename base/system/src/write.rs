//! Replaces files so that a reader, or the run after a kill, sees the old bytes or the new ones.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use graft_source::Diagnostic;
use tempfile::NamedTempFile;

use crate::io_error;

const TEMPORARY_PREFIX: &str = ".graft-tmp";
const RANDOM_LETTERS: usize = 6;
/// What a kill in the middle of [`write_in_turn`] leaves in the folder.
pub const PENDING_FILE: &str = ".graft-pending";

/// Writes a temporary file beside `path` and renames it, creating folders as needed. A link at
/// `path` is replaced, never followed. A file that was there keeps its permissions.
pub fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    replace(path, bytes).map_err(|error| io_error("write", path, &error))
}

/// Like [`write_atomic`], but leaves a file that already has these bytes alone. True if it wrote.
pub fn write_if_changed(path: &Path, bytes: &[u8]) -> Result<bool, Diagnostic> {
    let same_size = path.symlink_metadata().is_ok_and(|old| old.is_file() && old.len() == bytes.len() as u64);
    if same_size && std::fs::read(path).is_ok_and(|old| old == bytes) {
        return Ok(false);
    }
    write_atomic(path, bytes).map(|()| true)
}

/// Like [`write_atomic`], for a writer that holds the folder's lock. The temporary file then needs no
/// random name, so that one `stat` tells a later command whether there is a leftover.
pub fn write_in_turn(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    let pending = path.with_file_name(PENDING_FILE);
    let write = || {
        let _ = std::fs::remove_file(&pending);
        let mut file = std::fs::File::create_new(&pending)?;
        keep_permissions(path, &file)?;
        file.write_all(bytes)?;
        std::fs::rename(&pending, path)
    };
    write().map_err(|error| {
        let _ = std::fs::remove_file(&pending);
        io_error("write", path, &error)
    })
}

fn keep_permissions(old: &Path, new: &std::fs::File) -> io::Result<()> {
    match old.symlink_metadata() {
        Ok(old) if old.is_file() => new.set_permissions(old.permissions()),
        _ => Ok(()),
    }
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    remove_leftovers_once(folder);
    loop {
        let mut file = temporary_in(folder)?;
        file.as_file_mut().write_all(bytes)?;
        keep_permissions(path, file.as_file())?;
        match file.persist(path) {
            // Another command took it for a leftover, which each does only once.
            Err(failed) if failed.error.kind() == io::ErrorKind::NotFound && !failed.file.path().exists() => {
            }
            result => return result.map(drop).map_err(|failed| failed.error),
        }
    }
}

fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(TEMPORARY_PREFIX).rand_bytes(RANDOM_LETTERS);
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    match builder.tempfile_in(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            std::fs::create_dir_all(folder)?;
            builder.tempfile_in(folder)
        }
        created => created,
    }
}

/// A command that is killed leaves its temporary file, so a process's first write to a folder clears those.
fn remove_leftovers_once(folder: &Path) {
    static CLEARED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    if CLEARED.lock().is_ok_and(|mut cleared| cleared.insert(folder.to_owned())) {
        remove_leftovers(folder);
    }
}

/// Removes the temporary files that a killed [`write_atomic`] left in `folder`.
pub fn remove_leftovers(folder: &Path) {
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        let letters = name.to_str().and_then(|name| name.strip_prefix(TEMPORARY_PREFIX));
        if letters.is_some_and(|letters| letters.len() == RANDOM_LETTERS) {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_clears_leftovers_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        temporary_in(folder.path()).unwrap().keep().unwrap();
        std::fs::write(folder.path().join(".graft-tmp-notes.txt"), "mine").unwrap();
        write_atomic(&folder.path().join("out"), b"new").unwrap();
        let names: BTreeSet<_> =
            folder.path().read_dir().unwrap().map(|it| it.unwrap().file_name()).collect();
        assert_eq!(names, [".graft-tmp-notes.txt".into(), "out".into()].into());
    }

    #[test]
    fn a_write_survives_other_commands_clearing_its_folder() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out");
        std::thread::scope(|scope| {
            scope.spawn(|| (0..2000).for_each(|_| remove_leftovers(folder.path())));
            for round in 0..200 {
                write_atomic(&path, &[round; 4096]).unwrap();
                assert_eq!(std::fs::read(&path).unwrap(), [round; 4096]);
            }
        });
    }

    #[test]
    fn a_path_that_names_no_file_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        assert!(write_atomic(&folder.path().join("missing/."), b"new").is_err());
    }
}
