//! The commands that change a project's dependencies: remove, install and update.

use std::collections::BTreeSet;
use std::path::Path;

use graft_files::FileLock;
use graft_package::{Name, Section};
use graft_source::{Diagnostic, Failure, nearest};

use crate::install::FileCheck;
use crate::lock_file::LockFile;
use crate::manifest_file::ManifestFile;
use crate::resolution::Unlock;
use crate::session::{Request, synchronise};
use crate::source::Sources;
use crate::turn::take_turn;
use crate::workspace::Workspace;
use crate::{Context, Selection};

pub fn remove(context: &Context, folder: &Path, selection: &Selection, keys: &[Name]) -> Result<(), Failure> {
    let (mut workspace, _turn) = open_to_change(context, folder)?;
    let member = workspace.select_one(selection)?;
    let declared = || member.file.manifest.all_dependencies().map(|line| line.key.as_str());
    if let Some(unknown) = keys.iter().find(|key| !declared().any(|known| known == key.as_str())) {
        let error = Diagnostic::error(format!("`{unknown}` is not a dependency in {}", member.file.shown));
        return Err(suggest(error, unknown.as_str(), declared()).into());
    }
    let (folder, host) = (member.file.folder.clone(), member.file.host);
    workspace
        .edit(context, &folder, |text| {
            for (key, section) in keys.iter().flat_map(|key| [(key, Section::Normal), (key, Section::Dev)]) {
                text.remove_dependency(host, section, key)?;
            }
            Ok(())
        })
        .map_err(Diagnostic::from)?;
    Ok(save_edits(context, &workspace, &[&folder], Unlock::Unfit)?)
}

/// Unlike a build, this also compares the content of every installed file.
pub fn install(context: &Context, folder: &Path, selection: &Selection) -> Result<(), Failure> {
    let (workspace, _turn) = open_to_change(context, folder)?;
    let request = Request { file_check: FileCheck::Content, wants_lock: true, ..Request::default() };
    synchronise(
        &Sources::new(context, Some(&workspace)),
        &workspace,
        &workspace.select(selection)?,
        &request,
    )?;
    Ok(())
}

/// Moves the pins of `names`, or all pins, to the newest that the manifests allow.
pub fn update(
    context: &Context,
    folder: &Path,
    selection: &Selection,
    names: &[Name],
) -> Result<(), Failure> {
    let (workspace, _turn) = open_to_change(context, folder)?;
    let before = LockFile::read(&workspace)?;
    let lines: Vec<_> =
        workspace.members.iter().flat_map(|member| member.file.manifest.all_dependencies()).collect();
    let mut packages = BTreeSet::new();
    for name in names {
        let renamed = lines.iter().find(|line| line.key == *name).map(|line| &line.package);
        let Some(package) = renamed.or(before.pins.names().find(|pinned| *pinned == name)) else {
            let error = Diagnostic::error(format!("nothing in this project depends on `{name}`"));
            return Err(suggest(error, name.as_str(), before.pins.names().map(Name::as_str)).into());
        };
        packages.insert(package.clone());
    }
    let unlock = if names.is_empty() { Unlock::All } else { Unlock::Named(packages) };
    let request = Request { unlock, wants_lock: true, ..Request::default() };
    synchronise(
        &Sources::new(context, Some(&workspace)),
        &workspace,
        &workspace.select(selection)?,
        &request,
    )?;
    if before.holds(&LockFile::read(&workspace)?.lock) {
        context
            .reporter
            .status("Unchanged", "no newer version fits; `graft outdated` shows what is held back");
    }
    Ok(())
}

pub(crate) fn suggest<'a>(error: Diagnostic, name: &str, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    match nearest(name, known) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error.help("`graft tree` shows the dependencies"),
    }
}

pub(crate) fn open_to_change(context: &Context, folder: &Path) -> Result<(Workspace, FileLock), Diagnostic> {
    let (workspace, turn) = take_turn(context, &Workspace::load(context, folder)?)?;
    workspace.report_warnings(context);
    Ok((workspace, turn))
}

/// Saves the edited manifests in `folders`, but only if the result locks and installs.
pub(crate) fn save_edits(
    context: &Context,
    workspace: &Workspace,
    folders: &[&Path],
    unlock: Unlock,
) -> Result<(), Diagnostic> {
    let is_edited = |file: &ManifestFile| folders.contains(&file.folder.as_path());
    let members: Vec<_> = workspace.members.iter().filter(|member| is_edited(&member.file)).collect();
    let others =
        members.iter().map(|member| &member.file).filter(|file| file.folder != workspace.root.folder);
    // The root goes first: a registry that no line names yet does no harm.
    let edited = [&workspace.root].into_iter().filter(|root| is_edited(root)).chain(others).collect();
    let request = Request { unlock, edited, wants_lock: true, ..Request::default() };
    synchronise(&Sources::new(context, Some(workspace)), workspace, &members, &request).map(drop)
}
