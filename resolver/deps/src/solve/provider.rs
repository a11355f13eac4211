//! Answers PubGrub's questions from the direct packages, the pins and the registries.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;
use std::rc::Rc;

use graft_package::index::Release;
use graft_package::{Dependency, Name, Pin, PinnedSource};
use graft_source::Diagnostic;
use pubgrub::{
    Dependencies, DependencyProvider, DerivationTree, External, PackageResolutionStatistics, PubGrubError,
    VersionSet,
};
use semver::{Prerelease, Version};

use super::version_set::Versions;
use super::{Index, Listed, Pins, meets};
use crate::direct::{Directs, Standing};
use crate::source::wrong_checksum;

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Node {
    Workspace,
    Direct(Name),
    Listed(Listed),
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub pin: Pin,
    pub version: Version,
    /// A pinned version stays usable when it is yanked, so this is false for it.
    pub is_yanked: bool,
    pub is_pinned: bool,
}

/// The rules of one run. The last two are only loosened to find out why there is no solution.
#[derive(Default)]
pub(super) struct Allowed {
    /// Packages that must stay at their pins.
    pub held: BTreeSet<Name>,
    pub yanked: bool,
    pub prereleases: bool,
}

pub(super) enum Outcome {
    /// The registry packages.
    Solved(Vec<Pin>),
    /// Dependencies that cannot all hold: who, at which versions, on what.
    Conflict(Vec<(Node, Versions, Node)>),
}

pub(super) struct Solver<'a> {
    pub index: &'a dyn Index,
    pub directs: &'a Directs,
    pins: &'a Pins,
    candidates: RefCell<HashMap<Node, Rc<[Candidate]>>>,
}

const UNVERSIONED: Version = Version::new(0, 0, 0);

impl<'a> Solver<'a> {
    pub fn new(index: &'a dyn Index, directs: &'a Directs, pins: &'a Pins) -> Solver<'a> {
        let candidates = directs.iter().map(|(name, direct)| {
            let pin = Pin { dependencies: direct.lines().cloned().collect(), ..direct.pin.clone() };
            let version = pin.version.clone().unwrap_or(UNVERSIONED);
            (
                Node::Direct(name.clone()),
                Rc::from([Candidate { pin, version, is_yanked: false, is_pinned: true }]),
            )
        });
        Solver { index, directs, pins, candidates: RefCell::new(candidates.collect()) }
    }

    pub fn run(&self, allowed: &Allowed) -> Result<Outcome, Diagnostic> {
        match pubgrub::resolve(&Run { solver: self, allowed }, Node::Workspace, UNVERSIONED) {
            Ok(solution) => {
                let listed = solution.into_iter().filter(|(node, _)| matches!(node, Node::Listed(_)));
                Ok(Outcome::Solved(
                    listed.filter_map(|(node, version)| Some(self.candidate(&node, &version)?.pin)).collect(),
                ))
            }
            Err(PubGrubError::NoSolution(tree)) => Ok(Outcome::Conflict(causes(&tree))),
            Err(
                PubGrubError::ErrorRetrievingDependencies { source, .. }
                | PubGrubError::ErrorChoosingVersion { source, .. }
                | PubGrubError::ErrorInShouldCancel(source),
            ) => Err(source.0),
        }
    }

    pub fn node(&self, line: &Dependency, holder: &Pin) -> Node {
        if self.directs.contains_key(&line.package) {
            Node::Direct(line.package.clone())
        } else {
            Node::Listed(Listed::of(line, holder))
        }
    }

    /// Oldest first.
    pub fn candidates(&self, node: &Node) -> Rc<[Candidate]> {
        self.candidates.borrow().get(node).cloned().unwrap_or_default()
    }

    pub fn candidate(&self, node: &Node, version: &Version) -> Option<Candidate> {
        self.candidates(node).iter().find(|candidate| candidate.version == *version).cloned()
    }

    /// Reads the index for what `holder` needs. The solver asks one package at a time, so this goes on,
    /// a level at once, through the versions that it is likely to choose.
    fn load_dependencies_of(&self, holder: &Pin) -> Result<(), Diagnostic> {
        let mut likely = self.load_level(std::slice::from_ref(holder))?;
        while !likely.is_empty() {
            // A guess may be wrong, so its failure counts only once the solver really asks.
            likely = self.load_level(&likely).unwrap_or_default();
        }
        Ok(())
    }

    fn load_level(&self, holders: &[Pin]) -> Result<Vec<Pin>, Diagnostic> {
        let mut wanted: BTreeMap<Listed, &Dependency> = BTreeMap::new();
        for (holder, line) in
            holders.iter().flat_map(|holder| holder.dependencies.iter().map(move |line| (holder, line)))
        {
            let node = self.node(line, holder);
            if !self.candidates.borrow().contains_key(&node) {
                wanted.insert(Listed::of(line, holder), line);
            }
        }
        let packages: Vec<Listed> = wanted.keys().cloned().collect();
        let mut likely = Vec::new();
        for ((package, line), releases) in wanted.into_iter().zip(self.index.releases(&packages, self.pins)?)
        {
            let candidates = self.merge_with_pins(&package, &releases)?;
            let usable =
                candidates.iter().filter(|candidate| !candidate.is_yanked && meets(&candidate.pin, line));
            likely.extend(
                usable.max_by_key(|candidate| candidate.is_pinned).map(|candidate| candidate.pin.clone()),
            );
            self.candidates.borrow_mut().insert(Node::Listed(package), candidates.into());
        }
        Ok(likely)
    }

    fn merge_with_pins(&self, package: &Listed, releases: &[Release]) -> Result<Vec<Candidate>, Diagnostic> {
        let mut candidates = BTreeMap::new();
        for release in releases {
            let pin = Pin {
                name: package.name.clone(),
                version: Some(release.version.clone()),
                source: PinnedSource::Registry {
                    registry: package.registry.clone(),
                    checksum: release.checksum,
                },
                dependencies: release.to_dependencies(),
            };
            let version = release.version.clone();
            candidates.insert(
                version.clone(),
                Candidate { pin, version, is_yanked: release.yanked, is_pinned: false },
            );
        }
        for pin in self.pins.in_registry(package) {
            let version = pin.version.clone().unwrap_or(UNVERSIONED);
            if let Some(release) = releases.iter().find(|release| release.version == version)
                && let PinnedSource::Registry { checksum, .. } = &pin.source
                && *checksum != release.checksum
            {
                return Err(wrong_checksum(&pin.describe(), checksum, &release.checksum));
            }
            let pinned =
                Candidate { pin: pin.clone(), version: version.clone(), is_yanked: false, is_pinned: true };
            let candidate = candidates.entry(version).or_insert(pinned);
            (candidate.is_yanked, candidate.is_pinned) = (false, true);
        }
        Ok(candidates.into_values().collect())
    }
}

/// The leaves of PubGrub's proof. Parts of it are shared, and it can be deep.
fn causes(tree: &DerivationTree<Node, Versions, String>) -> Vec<(Node, Versions, Node)> {
    let (mut causes, mut seen, mut pending) = (Vec::new(), HashSet::new(), vec![tree]);
    while let Some(tree) = pending.pop() {
        match tree {
            DerivationTree::Derived(derived) if derived.shared_id.is_none_or(|id| seen.insert(id)) => {
                pending.extend([&*derived.cause1, &*derived.cause2]);
            }
            DerivationTree::External(External::FromDependencyOf(holder, versions, wanted, _)) => {
                causes.push((holder.clone(), versions.clone(), wanted.clone()));
            }
            DerivationTree::External(External::Custom(holder, versions, _)) => {
                causes.push((holder.clone(), versions.clone(), holder.clone()));
            }
            _ => {}
        }
    }
    causes
}

struct Run<'a> {
    solver: &'a Solver<'a>,
    allowed: &'a Allowed,
}

impl Run<'_> {
    fn matching(&self, node: &Node, line: &Dependency) -> Versions {
        let candidates = self.solver.candidates(node);
        let is_held = self.allowed.held.contains(&line.package)
            && candidates.iter().any(|candidate| candidate.is_pinned);
        let meets_as_stable = |candidate: &Candidate| {
            let stable = Version { pre: Prerelease::EMPTY, ..candidate.version.clone() };
            line.requirement.as_ref().is_some_and(|requirement| requirement.matches(&stable))
        };
        let usable = candidates.iter().filter(|candidate| {
            (candidate.is_pinned || !is_held)
                && (!candidate.is_yanked || self.allowed.yanked)
                && (meets(&candidate.pin, line) || (self.allowed.prereleases && meets_as_stable(candidate)))
        });
        Versions::Only(usable.map(|candidate| candidate.version.clone()).collect())
    }
}

impl DependencyProvider for Run<'_> {
    type P = Node;
    type V = Version;
    type VS = Versions;
    type M = String;
    type Err = Stopped;
    /// Pinned packages come first, so that it is the new ones that give way.
    type Priority = (bool, u32, Reverse<usize>);

    fn prioritize(
        &self,
        node: &Node,
        range: &Versions,
        conflicts: &PackageResolutionStatistics,
    ) -> Self::Priority {
        let candidates = self.solver.candidates(node);
        let mut fitting = candidates.iter().filter(|candidate| range.contains(&candidate.version));
        let count = fitting.clone().count();
        (fitting.any(|candidate| candidate.is_pinned), conflicts.conflict_count(), Reverse(count))
    }

    fn choose_version(&self, node: &Node, range: &Versions) -> Result<Option<Version>, Stopped> {
        if *node == Node::Workspace {
            return Ok(Some(UNVERSIONED));
        }
        let candidates = self.solver.candidates(node);
        let fitting = candidates.iter().filter(|candidate| range.contains(&candidate.version));
        let best =
            fitting.max_by_key(|it| (it.is_pinned, !it.is_yanked, it.version.pre.is_empty(), &it.version));
        Ok(best.map(|candidate| candidate.version.clone()))
    }

    fn get_dependencies(
        &self,
        node: &Node,
        version: &Version,
    ) -> Result<Dependencies<Node, Versions, String>, Stopped> {
        let Some(Candidate { pin, .. }) = self.solver.candidate(node, version) else {
            let members = self.solver.directs.values().filter(|direct| direct.standing == Standing::Member);
            let exactly = |pin: &Pin| Versions::singleton(pin.version.clone().unwrap_or(UNVERSIONED));
            let wanted = members.map(|member| (Node::Direct(member.pin.name.clone()), exactly(&member.pin)));
            return Ok(Dependencies::Available(wanted.collect()));
        };
        self.solver.load_dependencies_of(&pin).map_err(Stopped)?;
        let mut wanted: BTreeMap<Node, Versions> = BTreeMap::new();
        for line in &pin.dependencies {
            let target = self.solver.node(line, &pin);
            let versions = self.matching(&target, line);
            wanted.entry(target).and_modify(|all| *all = all.intersection(&versions)).or_insert(versions);
        }
        // PubGrub overlooks a package that depends on another version of itself.
        if wanted.remove(node).is_some_and(|versions| !versions.contains(version)) {
            return Ok(Dependencies::Unavailable("it excludes itself".to_owned()));
        }
        Ok(Dependencies::Available(wanted.into_iter().collect()))
    }
}

/// A registry could not be read.
#[derive(Debug)]
pub(super) struct Stopped(Diagnostic);

impl fmt::Display for Stopped {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.message)
    }
}

impl std::error::Error for Stopped {}

impl fmt::Display for Node {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Node::Workspace => formatter.write_str("the workspace"),
            Node::Direct(name) | Node::Listed(Listed { name, .. }) => name.fmt(formatter),
        }
    }
}
