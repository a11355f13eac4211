//! Keeps installed packages out of git, and leaves the user's own files beside them in it.

use std::path::Path;

use graft_source::Diagnostic;

use super::record::{Installed, OWN_FOLDER};

pub(super) const FILE: &str = ".gitignore";
const HEAD: &str = "# Written by graft: the packages that it installed here.\n";

/// Writes the packages folder's `.gitignore`, unless the user has one there.
pub(super) fn write(folder: &Path, packages: &[&Installed]) -> Result<(), Diagnostic> {
    let file = folder.join(FILE);
    if file.symlink_metadata().is_ok() && !is_ours(&file) {
        return Ok(());
    }
    let names = [FILE, OWN_FOLDER].into_iter().chain(packages.iter().flat_map(|it| it.top_names()));
    let lines: String = names.map(|name| format!("/{name}\n")).collect();
    graft_files::write_if_changed(&file, format!("{HEAD}{lines}").as_bytes()).map(drop)
}

pub(super) fn remove(folder: &Path) {
    if is_ours(&folder.join(FILE)) {
        let _ = std::fs::remove_file(folder.join(FILE));
    }
}

fn is_ours(file: &Path) -> bool {
    !file.is_symlink() && std::fs::read(file).is_ok_and(|text| text.starts_with(HEAD.as_bytes()))
}
