//! The packages that a workspace's manifests come to: from its pins where they fit, or else from the solver.

use std::collections::BTreeSet;

use graft_package::{Lock, Name};
use graft_source::Diagnostic;

use crate::Context;
use crate::direct::{Directs, Role};
use crate::discover::{Unpinned, discover};
use crate::lock_file::LockFile;
use crate::pins::Pins;
use crate::solve::{self, Moves};
use crate::source::Sources;
use crate::workspace::Workspace;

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

impl Resolution {
    /// `None` if the pins do not meet every requirement.
    pub fn from_pins(
        sources: &Sources,
        workspace: &Workspace,
        pins: &Pins,
    ) -> Result<Option<Resolution>, Diagnostic> {
        let directs = discover(sources, workspace, pins, Unpinned::GiveUp)?;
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
        let directs = discover(sources, workspace, pins, Unpinned::Fetch)?.unwrap_or_default();
        let lock = match solve::from_pins(&directs, pins) {
            Some(lock) => lock,
            None => {
                let moves =
                    named.map_or(Moves::Needed, |named| Moves::Only(needed_only_by(named, &directs, pins)));
                solve::solve(sources, &directs, pins, &moves, sources.context.reporter)?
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
    let members = directs.values().filter(|direct| direct.role == Role::Member);
    let mut pending: Vec<_> = members.flat_map(|member| member.lines()).collect();
    while let Some(line) = pending.pop() {
        if !named.contains(&line.package) && private.remove(&line.package) {
            let pin = directs.get(&line.package).map(|direct| &direct.pin).or(pins.of(&line.package).first());
            pending.extend(pin.into_iter().flat_map(|pin| &pin.dependencies));
        }
    }
    private
}
