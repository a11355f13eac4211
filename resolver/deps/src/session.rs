//! The one path from manifests to a lock to installed packages, which every command takes.

use std::path::Path;

use graft_files::{write_atomic, write_in_turn};
use graft_package::Project;
use graft_source::{Diagnostic, Failure};

use crate::install::plan::Plan;
use crate::install::{self, FileCheck};
use crate::lock_file::LockFile;
use crate::manifest_file::ManifestFile;
use crate::resolution::{Resolution, Unlock};
use crate::source::Sources;
use crate::turn::{leftovers, take_turn};
use crate::workspace::{Member, Workspace};
use crate::{Context, Selection, project};

/// The chosen members, in dependency order, with their packages locked and installed. When nothing
/// changed, this only reads.
pub fn open(context: &Context, folder: &Path, selection: &Selection) -> Result<Vec<Project>, Failure> {
    let workspace = Workspace::load(context, folder)?;
    workspace.report_warnings(context);
    if leftovers(&workspace).is_empty()
        && let Some(projects) = open_unchanged(context, &workspace, selection)?
    {
        return Ok(projects);
    }
    let (workspace, _turn) = take_turn(context, &workspace)?;
    let sources = Sources::new(context, Some(&workspace));
    Ok(synchronise(&sources, &workspace, &workspace.select(selection)?, &Request::default())?)
}

fn open_unchanged(
    context: &Context,
    workspace: &Workspace,
    selection: &Selection,
) -> Result<Option<Vec<Project>>, Diagnostic> {
    let members = workspace.select(selection)?;
    let lock_file = LockFile::read(workspace)?;
    let resolution =
        Resolution::from_pins(&Sources::new(context, Some(workspace)), workspace, &lock_file.pins)?;
    let Some(resolution) = resolution.filter(|resolution| lock_file.holds(&resolution.lock)) else {
        return Ok(None);
    };
    let mut projects = Vec::new();
    for member in members {
        let plan = Plan::new(context, member, &resolution)?;
        let Some(installed) = install::current(&plan) else { return Ok(None) };
        projects.push(project::describe(context, &plan, &installed)?);
    }
    Ok(Some(projects))
}

#[derive(Default)]
pub(crate) struct Request<'a> {
    pub unlock: Unlock,
    pub file_check: FileCheck,
    /// Manifests that were edited in memory, and are saved if all else succeeds.
    pub edited: Vec<&'a ManifestFile>,
    /// Whether to write a lock even if it pins nothing.
    pub wants_lock: bool,
}

pub(crate) fn synchronise(
    sources: &Sources,
    workspace: &Workspace,
    members: &[&Member],
    request: &Request,
) -> Result<Vec<Project>, Diagnostic> {
    let context = sources.context;
    let lock_file = LockFile::read(workspace)?;
    let resolution = Resolution::new(sources, workspace, &lock_file, &request.unlock)?;
    let plans = members
        .iter()
        .map(|member| Plan::new(context, member, &resolution))
        .collect::<Result<Vec<_>, _>>()?;
    let prepared = plans.iter().map(|plan| install::prepare(sources, plan, request.file_check));
    let prepared = prepared.collect::<Result<Vec<_>, _>>()?;
    if !lock_file.holds(&resolution.lock) || (request.wants_lock && !lock_file.exists() && !context.locked) {
        lock_file.write(&resolution.lock)?;
    }
    request.edited.iter().try_for_each(|file| save(file)).inspect_err(|_| lock_file.restore())?;
    lock_file.report_changes(&resolution.lock, context.reporter);
    let install = |(plan, prepared): (&Plan, install::Prepared)| {
        project::describe(context, plan, &prepared.commit(context.reporter)?)
    };
    plans.iter().zip(prepared).map(install).collect()
}

fn save(file: &ManifestFile) -> Result<(), Diagnostic> {
    match file.path().canonicalize() {
        // A manifest that is a link stays one: the user asked for this very file to be edited.
        Ok(real) if real != file.path() => write_atomic(&real, &file.text.encode()),
        _ => write_in_turn(&file.path(), &file.text.encode()),
    }
}
