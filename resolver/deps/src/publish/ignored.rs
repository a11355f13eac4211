//! What git ignores in a package. git itself is asked, since it alone knows all its rules and what it tracks.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use graft_files::process;

use crate::source::git;

/// The ignored files and folders below `folder`, but not those within a submodule. `None` if git cannot
/// tell, or ignores `manifest` and so has no say over the package.
pub(super) fn in_repository(folder: &Path, manifest: &str) -> Option<BTreeSet<PathBuf>> {
    let mut command = git::command(folder);
    command.args(["ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory"]);
    let output = process::output(command, Stdio::piped()).ok().filter(|output| output.status.success())?;
    let listing = String::from_utf8_lossy(&output.stdout);
    let paths: Vec<&str> = listing.split_terminator('\0').collect();
    let covers_manifest = paths.iter().any(|path| *path == manifest || *path == "./");
    (!covers_manifest).then(|| paths.iter().map(|path| folder.join(path)).collect())
}
