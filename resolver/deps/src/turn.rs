//! Commands that change a workspace take turns, and each clears what a killed one left.

use std::path::{Path, PathBuf};

use graft_files::{Access, FileLock, PENDING_FILE};
use graft_source::Diagnostic;

use crate::Context;
use crate::install::staging_folders;
use crate::workspace::Workspace;

/// Waits for the sole right to change the workspace, and reads it again: another graft may have changed it.
pub(crate) fn take_turn(
    context: &Context,
    workspace: &Workspace,
) -> Result<(Workspace, FileLock), Diagnostic> {
    let root = &workspace.root.folder;
    let turn = match FileLock::on_project(root, Access::Sole, context.reporter) {
        Some(turn) => turn,
        None => FileLock::acquire(&root.join("target/.packages.lock"), context.reporter)?,
    };
    let workspace = Workspace::load(context, &workspace.base)?;
    folders(&workspace).for_each(graft_files::remove_leftovers);
    for path in leftovers(&workspace) {
        // One that stays harms nothing.
        let _ = std::fs::remove_file(&path).or_else(|_| std::fs::remove_dir_all(&path));
    }
    Ok((workspace, turn))
}

/// The temporary files of a command that is running, or was killed.
pub(crate) fn leftovers(workspace: &Workspace) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = folders(workspace).map(|folder| folder.join(PENDING_FILE)).collect();
    for member in &workspace.members {
        let staging = staging_folders(&member.file.folder.join(member.layout.packages_folder));
        let is_behind_link = |path: &PathBuf| path.ancestors().skip(1).take(2).any(Path::is_symlink);
        paths.extend(staging.into_iter().filter(|path| path.exists() && !is_behind_link(path)));
    }
    paths.retain(|path| path.symlink_metadata().is_ok());
    paths
}

fn folders(workspace: &Workspace) -> impl Iterator<Item = &Path> {
    let members = workspace.members.iter().map(|member| member.file.folder.as_path());
    members.filter(|folder| *folder != workspace.root.folder).chain([workspace.root.folder.as_path()])
}
