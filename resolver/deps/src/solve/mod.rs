//! Chooses one version of each package, moving as few pins as it can.

mod explain;
mod provider;
#[cfg(test)]
mod tests;
mod version_set;

use std::collections::{BTreeMap, BTreeSet};

use graft_package::index::Release;
use graft_package::{Dependency, Lock, Name, Pin, PinnedSource};
use graft_source::Diagnostic;
use provider::{Allowed, Outcome, Solver};

use crate::direct::{Directs, Standing};

/// A package's name within one registry.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Listed {
    pub name: Name,
    pub registry: Name,
}

/// What the solver asks of registries.
pub(crate) trait Index {
    /// The releases of each package, oldest first; none for a package that does not exist.
    fn releases(&self, packages: &[Listed], pins: &Pins) -> Result<Vec<Vec<Release>>, Diagnostic>;

    /// The error for a package that does not exist.
    fn not_found(&self, package: &Listed) -> Diagnostic;
}

/// The pins worth keeping. After a merge, a package may have several.
#[derive(Clone, Default)]
pub(crate) struct Pins(BTreeMap<Name, Vec<Pin>>);

/// Which pins may move when they do not all fit.
pub(crate) enum Moves {
    /// Any that must.
    Needed,
    /// Only these.
    Only(BTreeSet<Name>),
}

impl Pins {
    pub fn of(&self, name: &Name) -> &[Pin] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.keys()
    }

    pub fn forget(&mut self, name: &Name) {
        self.0.remove(name);
    }

    pub fn in_registry<'p>(&'p self, package: &Listed) -> impl Iterator<Item = &'p Pin> {
        let pins = self.of(&package.name).iter();
        pins.filter(|pin| matches!(&pin.source, PinnedSource::Registry { registry, .. } if *registry == package.registry))
    }
}

impl FromIterator<Pin> for Pins {
    fn from_iter<I: IntoIterator<Item = Pin>>(pins: I) -> Pins {
        let mut all = Pins::default();
        for pin in pins {
            all.0.entry(pin.name.clone()).or_default().push(pin);
        }
        all
    }
}

impl Listed {
    /// What `line` means, where it stands in the package `holder`.
    pub fn of(line: &Dependency, holder: &Pin) -> Listed {
        let registry = match (&line.registry, &holder.source) {
            (Some(registry), _) | (None, PinnedSource::Registry { registry, .. }) => registry.clone(),
            (None, _) => Name::default_registry(),
        };
        Listed { name: line.package.clone(), registry }
    }
}

/// A package without a version, such as a library with no manifest, meets any requirement.
pub(crate) fn meets(pin: &Pin, line: &Dependency) -> bool {
    line.requirement
        .as_ref()
        .zip(pin.version.as_ref())
        .is_none_or(|(requirement, version)| requirement.matches(version))
}

/// The lock that the pins give, if they meet every requirement. This asks no registry.
pub(crate) fn from_pins(directs: &Directs, pins: &Pins) -> Option<Lock> {
    let mut chosen: BTreeMap<&Name, &Pin> = BTreeMap::new();
    let members = directs.values().filter(|direct| direct.standing == Standing::Member);
    let mut pending: Vec<(&Pin, &Dependency)> =
        members.flat_map(|member| member.lines().map(move |line| (&member.pin, line))).collect();
    while let Some((holder, line)) = pending.pop() {
        let known = chosen.get(&line.package).copied();
        let pin = match directs.get(&line.package) {
            Some(direct) => Some(&direct.pin).filter(|pin| meets(pin, line)),
            None => {
                let is_chosen = |pin: &Pin| known.is_none_or(|known| std::ptr::eq(known, pin));
                let listed = Listed::of(line, holder);
                let candidates = pins.in_registry(&listed).filter(|pin| meets(pin, line) && is_chosen(pin));
                candidates.max_by_key(|pin| &pin.version)
            }
        }?;
        if known.is_none() {
            chosen.insert(&pin.name, pin);
            pending.extend(pin.dependencies.iter().map(|line| (pin, line)));
        }
    }
    // An unused patch is pinned too, or every command would have to fetch it.
    let others =
        directs.values().filter(|direct| direct.standing != Standing::Member).map(|direct| &direct.pin);
    Some(Lock {
        packages: chosen.into_values().chain(others).map(|pin| (pin.name.clone(), pin.clone())).collect(),
    })
}

pub(crate) fn solve(
    index: &dyn Index,
    directs: &Directs,
    pins: &Pins,
    moves: &Moves,
) -> Result<Lock, Diagnostic> {
    let solver = Solver::new(index, directs, pins);
    let held = pins.names().filter(|name| !matches!(moves, Moves::Only(free) if free.contains(*name)));
    let holding = Allowed { held: held.cloned().collect(), ..Allowed::default() };
    let chosen = match solver.run(&holding)? {
        Outcome::Solved(chosen) => chosen,
        Outcome::Conflict(_) => match (solver.run(&Allowed::default())?, moves) {
            (Outcome::Solved(chosen), Moves::Needed) => chosen,
            (Outcome::Solved(chosen), Moves::Only(_)) => {
                return Err(explain::held_back(&chosen, pins, &holding.held));
            }
            (Outcome::Conflict(causes), _) => return Err(explain::conflict(&solver, &causes)?),
        },
    };
    let chosen: Pins = chosen.into_iter().collect();
    from_pins(directs, &chosen).ok_or_else(|| explain::two_registries(&chosen))
}
