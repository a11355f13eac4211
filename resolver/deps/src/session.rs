//! The one path from manifests to a lock to installed packages, which every command takes.

use std::collections::BTreeSet;
use std::fs::File;
use std::path::Path;

use graft_files::{FileLock, write_atomic};
use graft_package::{Lock, Name, Project};
use graft_source::{Diagnostic, Failure};

use crate::direct::{self, Directs, Standing, Unpinned};
use crate::install::plan::Plan;
use crate::install::{self, Scrutiny};
use crate::lock_file::LockFile;
use crate::manifest_file::ManifestFile;
use crate::solve::{self, Moves, Pins};
use crate::source::Sources;
use crate::workspace::{Member, Workspace};
use crate::{Context, Selection, project};

/// The chosen members, in dependency order, with their packages locked and installed. When nothing
/// changed, this only reads.
pub fn open(context: &Context, folder: &Path, selection: &Selection) -> Result<Vec<Project>, Failure> {
    let workspace = Workspace::load(context, folder)?;
    workspace.report_warnings(context);
    if let Some(projects) = open_unchanged(context, &workspace, selection)? {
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

/// The sole right to change a workspace, until it is dropped or the process dies.
pub(crate) enum Turn {
    Folder { _held: File },
    File { _held: FileLock },
}

/// Waits for the turn, and reads the workspace again, since another graft may have changed it.
pub(crate) fn take_turn(context: &Context, workspace: &Workspace) -> Result<(Workspace, Turn), Diagnostic> {
    let root = &workspace.root.folder;
    // Locking the folder itself leaves no file behind, but not every system can.
    let folder = File::open(root).and_then(|folder| {
        if let Err(std::fs::TryLockError::WouldBlock) = folder.try_lock() {
            context.reporter.status("Waiting", "for another graft that is changing this project's packages");
        }
        folder.lock().map(|()| folder)
    });
    let turn = match folder {
        Ok(folder) => Turn::Folder { _held: folder },
        Err(_) => {
            Turn::File { _held: FileLock::acquire(&root.join("target/.packages.lock"), context.reporter)? }
        }
    };
    Ok((Workspace::load(context, &workspace.base)?, turn))
}

pub(crate) struct Resolution {
    pub lock: Lock,
    pub directs: Directs,
}

/// Which pins a command lets go of.
#[derive(Default)]
pub(crate) enum Unlock {
    /// Only those that no longer fit.
    #[default]
    Unfit,
    /// These, and what only they need if that no longer fits. No other pin moves.
    Named(BTreeSet<Name>),
    All,
}

#[derive(Default)]
pub(crate) struct Request<'a> {
    pub unlock: Unlock,
    pub scrutiny: Scrutiny,
    /// A manifest that was edited in memory, and is saved if all else succeeds.
    pub edited: Option<&'a ManifestFile>,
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
    let prepared = plans.iter().map(|plan| install::prepare(sources, plan, request.scrutiny));
    let prepared = prepared.collect::<Result<Vec<_>, _>>()?;
    if !lock_file.holds(&resolution.lock) || (request.wants_lock && !lock_file.exists() && !context.locked) {
        lock_file.write(&resolution.lock)?;
    }
    if let Some(file) = request.edited {
        // A manifest that is a link stays one: the user asked for this very file to be edited.
        let path = file.path().canonicalize().unwrap_or_else(|_| file.path());
        write_atomic(&path, &file.text.encode()).inspect_err(|_| lock_file.restore())?;
    }
    lock_file.report_changes(&resolution.lock, context.reporter);
    let install = |(plan, prepared): (&Plan, install::Prepared)| {
        project::describe(context, plan, &prepared.commit(context.reporter)?)
    };
    plans.iter().zip(prepared).map(install).collect()
}

impl Resolution {
    /// `None` if the pins do not meet every requirement.
    fn from_pins(
        sources: &Sources,
        workspace: &Workspace,
        pins: &Pins,
    ) -> Result<Option<Resolution>, Diagnostic> {
        let directs = direct::discover(sources, workspace, pins, Unpinned::GiveUp)?;
        Ok(directs.and_then(|directs| Some(Resolution { lock: solve::from_pins(&directs, pins)?, directs })))
    }

    pub fn new(
        sources: &Sources,
        workspace: &Workspace,
        lock_file: &LockFile,
        unlock: &Unlock,
    ) -> Result<Resolution, Diagnostic> {
        let locked = sources.context.locked;
        let resolution = match unlock {
            Unlock::Unfit if locked => Resolution::from_pins(sources, workspace, &lock_file.pins)?,
            Unlock::Unfit => Some(Resolution::solve(sources, workspace, &lock_file.pins, None)?),
            Unlock::All => Some(Resolution::solve(sources, workspace, &Pins::default(), None)?),
            Unlock::Named(names) => {
                let mut pins = lock_file.pins.clone();
                names.iter().for_each(|name| pins.forget(name));
                Some(Resolution::solve(sources, workspace, &pins, Some(names))?)
            }
        };
        resolution
            .filter(|it| !locked || lock_file.holds(&it.lock))
            .ok_or_else(|| lock_file.must_not_change())
    }

    pub fn solve(
        sources: &Sources,
        workspace: &Workspace,
        pins: &Pins,
        named: Option<&BTreeSet<Name>>,
    ) -> Result<Resolution, Diagnostic> {
        let directs = direct::discover(sources, workspace, pins, Unpinned::Fetch)?.unwrap_or_default();
        let lock = match solve::from_pins(&directs, pins) {
            Some(lock) => lock,
            None => {
                let moves =
                    named.map_or(Moves::Needed, |named| Moves::Only(needed_only_by(named, &directs, pins)));
                solve::solve(sources, &directs, pins, &moves)?
            }
        };
        let resolution = Resolution { lock, directs };
        resolution.warn_of_unused_patches(sources.context, workspace);
        Ok(resolution)
    }

    fn warn_of_unused_patches(&self, context: &Context, workspace: &Workspace) {
        let members = workspace.members.iter().flat_map(|member| member.file.manifest.all_dependencies());
        let lines = members.chain(self.lock.packages.values().flat_map(|pin| &pin.dependencies));
        let mut unused: Vec<_> = workspace.root.manifest.patches.iter().collect();
        lines.for_each(|line| unused.retain(|patch| patch.package != line.package));
        for patch in unused {
            let warning = Diagnostic::warning(format!(
                "nothing depends on `{}`, so its patch is unused",
                patch.package
            ));
            context.reporter.diagnostic(&workspace.root.at_dependency(&patch.key, warning));
        }
    }
}

/// The pinned packages that no member reaches without passing through `named`.
fn needed_only_by(named: &BTreeSet<Name>, directs: &Directs, pins: &Pins) -> BTreeSet<Name> {
    let mut private: BTreeSet<Name> = pins.names().chain(directs.keys()).cloned().collect();
    let members = directs.values().filter(|direct| direct.standing == Standing::Member);
    let mut pending: Vec<_> = members.flat_map(|member| member.lines()).collect();
    while let Some(line) = pending.pop() {
        if !named.contains(&line.package) && private.remove(&line.package) {
            let pin = directs.get(&line.package).map(|direct| &direct.pin).or(pins.of(&line.package).first());
            pending.extend(pin.into_iter().flat_map(|pin| &pin.dependencies));
        }
    }
    private
}
