//! Chooses one version of each package, moving as few pins as it can.

mod candidates;
mod catalog;
mod deadline;
mod explain;
mod provider;
mod prune;
#[cfg(test)]
mod tests;
mod version_set;

use std::collections::{BTreeMap, BTreeSet};

pub(crate) use catalog::Index;
use catalog::{Allowed, Catalog};
use graft_package::{Dependency, Lock, Name, Pin};
use graft_source::{Diagnostic, Reporter};
use provider::{Outcome, search};

use crate::direct::{Directs, Role};
use crate::pins::{Listed, Pins, meets};

/// Which pins may move when they do not all fit.
pub(crate) enum Moves {
    /// Any that must.
    Needed,
    /// Only these.
    Only(BTreeSet<Name>),
}

/// The lock that the pins give, if they meet every requirement. This asks no registry.
pub(crate) fn from_pins(directs: &Directs, pins: &Pins) -> Option<Lock> {
    let mut chosen: BTreeMap<&Name, &Pin> = BTreeMap::new();
    let members = directs.values().filter(|direct| direct.role == Role::Member);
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
    let others = directs.values().filter(|direct| direct.role != Role::Member).map(|direct| &direct.pin);
    Some(Lock {
        packages: chosen.into_values().chain(others).map(|pin| (pin.name.clone(), pin.clone())).collect(),
    })
}

pub(crate) fn solve(
    index: &dyn Index,
    directs: &Directs,
    pins: &Pins,
    moves: &Moves,
    reporter: &dyn Reporter,
) -> Result<Lock, Diagnostic> {
    let catalog = Catalog::new(index, directs, pins, reporter);
    // Offline, versions that are not in the cache come last: they only lead to a clearer error.
    let search_holding = |held: &BTreeSet<Name>| {
        let allowed = Allowed { held: held.clone(), ..Allowed::default() };
        match search(&catalog, &allowed)? {
            Outcome::Conflict(_) if catalog.has(|candidate| !candidate.is_in_reach) => {
                search(&catalog, &Allowed { out_of_reach: true, ..allowed })
            }
            outcome => Ok(outcome),
        }
    };
    let held = pins.names().filter(|name| !matches!(moves, Moves::Only(free) if free.contains(*name)));
    let held: BTreeSet<Name> = held.cloned().collect();
    let chosen = match search_holding(&held)? {
        Outcome::Solved(chosen) => chosen,
        Outcome::Conflict(causes) if held.is_empty() => return Err(explain::conflict(&catalog, &causes)),
        Outcome::Conflict(_) => match (search_holding(&BTreeSet::new())?, moves) {
            (Outcome::Solved(chosen), Moves::Needed) => chosen,
            (Outcome::Solved(chosen), Moves::Only(_)) => {
                return Err(explain::held_back(&chosen, pins, &held));
            }
            (Outcome::Conflict(causes), _) => return Err(explain::conflict(&catalog, &causes)),
        },
    };
    let chosen: Pins = chosen.into_iter().collect();
    from_pins(directs, &chosen).ok_or_else(|| explain::two_registries(&chosen))
}
