//! Replaces files so that a reader, or the run after a kill, sees the old bytes or the new ones.

use std::io::{self, Write};
use std::path::Path;

use graft_source::Diagnostic;

use crate::io_error;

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

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    builder.prefix(".graft-tmp");
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = match builder.tempfile_in(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            std::fs::create_dir_all(folder)?;
            builder.tempfile_in(folder)?
        }
        created => created?,
    };
    file.as_file_mut().write_all(bytes)?;
    if let Ok(old) = path.symlink_metadata()
        && old.is_file()
    {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.persist(path).map(drop).map_err(|failed| failed.error)
}
