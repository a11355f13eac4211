//! The packages that a search has met, read from their registries as it goes.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fmt;
use std::rc::Rc;

use graft_package::index::Release;
use graft_package::{Dependency, Name, Pin};
use graft_source::{Diagnostic, Reporter};
use pubgrub::VersionSet;

use super::candidates::{Candidate, Candidates};
use super::deadline::Deadline;
use super::version_set::Versions;
use crate::direct::{Directs, Role};
use crate::pins::{Listed, Pins};

/// What the solver asks of registries.
pub(crate) trait Index {
    /// The releases of each package, oldest first; none for a package that does not exist.
    fn releases(&self, packages: &[Listed], pins: &Pins) -> Result<Vec<Vec<Release>>, Diagnostic>;

    /// The error for a package that does not exist.
    fn not_found(&self, package: &Listed) -> Diagnostic;

    /// Whether its archive can be had, which offline means that it is in the cache.
    fn is_in_reach(&self, _package: &Listed, _release: &Release) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Node {
    Workspace,
    Direct(Name),
    Listed(Listed),
}

/// A part of a conflict: who, at which versions, depends on what.
pub(super) type Cause = (Node, Versions, Node);

/// The rules of one run. The last two are only loosened to find out why there is no solution.
#[derive(Clone, Default)]
pub(super) struct Allowed {
    /// Packages that must stay at their pins.
    pub held: BTreeSet<Name>,
    pub out_of_reach: bool,
    pub yanked: bool,
    pub prereleases: bool,
}

pub(super) struct Catalog<'a> {
    pub index: &'a dyn Index,
    pub directs: &'a Directs,
    pub deadline: Deadline<'a>,
    pins: &'a Pins,
    known: RefCell<HashMap<Node, Rc<Candidates>>>,
}

impl<'a> Catalog<'a> {
    pub fn new(
        index: &'a dyn Index,
        directs: &'a Directs,
        pins: &'a Pins,
        reporter: &'a dyn Reporter,
    ) -> Catalog<'a> {
        let known = directs.iter().map(|(name, direct)| {
            let pin = Pin { dependencies: direct.lines().cloned().collect(), ..direct.pin.clone() };
            (Node::Direct(name.clone()), Rc::new(Candidates::only(pin)))
        });
        Catalog {
            index,
            directs,
            pins,
            deadline: Deadline::start(reporter),
            known: RefCell::new(known.collect()),
        }
    }

    pub fn members(&self) -> impl Iterator<Item = Node> {
        let members = self.directs.values().filter(|direct| direct.role == Role::Member);
        members.map(|member| Node::Direct(member.pin.name.clone()))
    }

    pub fn node(&self, line: &Dependency, holder: &Pin) -> Node {
        if self.directs.contains_key(&line.package) {
            Node::Direct(line.package.clone())
        } else {
            Node::Listed(Listed::of(line, holder))
        }
    }

    pub fn candidates(&self, node: &Node) -> Rc<Candidates> {
        self.known.borrow().get(node).cloned().unwrap_or_default()
    }

    /// Whether any version that has been read passes the test.
    pub fn has(&self, test: impl Fn(&Candidate) -> bool) -> bool {
        self.known.borrow().values().flat_map(|candidates| &candidates.all).any(test)
    }

    /// The versions that a run may choose, whatever is asked of them.
    pub fn usable(&self, node: &Node, allowed: &Allowed) -> Versions {
        let candidates = self.candidates(node);
        match node {
            Node::Listed(package)
                if allowed.held.contains(&package.name) && !candidates.pinned.is_empty() =>
            {
                candidates.pinned.clone()
            }
            _ => candidates
                .those(|it| (allowed.yanked || !it.is_yanked) && (allowed.out_of_reach || it.is_in_reach)),
        }
    }

    pub fn meeting(&self, node: &Node, line: &Dependency, allowed: &Allowed) -> Versions {
        let candidates = self.candidates(node);
        if allowed.prereleases { candidates.meeting_as_stable(line) } else { candidates.meeting(line) }
    }

    /// Reads the index for what `holder` needs. The solver asks one package at a time, so this goes on,
    /// a level at once, through the versions that it is likely to choose.
    pub fn load_dependencies_of(&self, holder: &Pin) -> Result<(), Diagnostic> {
        let mut likely = self.load_level([holder])?;
        while !likely.is_empty() {
            // A guess may be wrong, so its failure counts only once the solver really asks.
            likely = self.load_level(&likely).unwrap_or_default();
        }
        Ok(())
    }

    /// Reads the packages that `holders` need, and gives the likely version of each that is new.
    pub fn load_level<'p>(&self, holders: impl IntoIterator<Item = &'p Pin>) -> Result<Vec<Pin>, Diagnostic> {
        let mut wanted: BTreeMap<Listed, &Dependency> = BTreeMap::new();
        for holder in holders {
            let is_new = |line: &&Dependency| !self.known.borrow().contains_key(&self.node(line, holder));
            wanted.extend(
                holder.dependencies.iter().filter(is_new).map(|line| (Listed::of(line, holder), line)),
            );
        }
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let packages: Vec<Listed> = wanted.keys().cloned().collect();
        let listings = self.deadline.pause(|| self.index.releases(&packages, self.pins))?;
        let mut likely = Vec::new();
        for ((package, line), releases) in wanted.into_iter().zip(listings) {
            let candidates =
                Candidates::new(&package, &releases, self.pins, |it| self.index.is_in_reach(&package, it))?;
            let meeting = candidates.meeting(line);
            let usable = meeting.ranks(candidates.count()).filter(|&rank| !candidates.at(rank).is_yanked);
            let best = usable.max_by_key(|rank| candidates.pinned.contains(rank));
            likely.extend(best.map(|rank| candidates.at(rank).pin.clone()));
            self.known.borrow_mut().insert(Node::Listed(package), Rc::new(candidates));
        }
        Ok(likely)
    }
}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Node::Workspace => formatter.write_str("the workspace"),
            Node::Direct(name) | Node::Listed(Listed { name, .. }) => name.fmt(formatter),
        }
    }
}
