//! One search: answers PubGrub's questions from the catalog.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt;

use graft_package::Pin;
use graft_source::Diagnostic;
use pubgrub::{
    Dependencies, DependencyProvider, DerivationTree, External, PackageResolutionStatistics, PubGrubError,
    VersionSet,
};

use super::catalog::{Allowed, Catalog, Cause, Node};
use super::prune::{Pruned, prune};
use super::version_set::{Rank, Versions};

/// Pruning reads far more of the index, so it waits until this many versions have been tried in vain.
/// The unit tests' registries are too small to get there.
const RETRIES_BEFORE_PRUNING: usize = if cfg!(test) { 0 } else { 200 };

pub(super) enum Outcome {
    /// The registry packages.
    Solved(Vec<Pin>),
    /// Dependencies that cannot all hold.
    Conflict(Vec<Cause>),
}

pub(super) fn search(catalog: &Catalog, allowed: &Allowed) -> Result<Outcome, Diagnostic> {
    let mut pruned: Option<Pruned> = None;
    loop {
        let run = Run {
            catalog,
            allowed,
            usable: RefCell::new(pruned.as_ref().map(|pruned| pruned.left.clone()).unwrap_or_default()),
            tried: RefCell::default(),
            retries_left: Cell::new(if pruned.is_none() { RETRIES_BEFORE_PRUNING } else { usize::MAX }),
        };
        let stopped = match pubgrub::resolve(&run, Node::Workspace, 0_u32) {
            Ok(solution) => {
                let listed = solution.into_iter().filter(|(node, _)| matches!(node, Node::Listed(_)));
                return Ok(Outcome::Solved(
                    listed.map(|(node, rank)| catalog.candidates(&node).at(rank).pin.clone()).collect(),
                ));
            }
            Err(PubGrubError::NoSolution(tree)) => {
                let mut causes = causes(&tree);
                let targets = causes.iter().map(|(_, _, target)| target.clone()).collect();
                causes.extend(pruned.unwrap_or_default().causes(targets));
                return Ok(Outcome::Conflict(causes));
            }
            Err(
                PubGrubError::ErrorRetrievingDependencies { source, .. }
                | PubGrubError::ErrorChoosingVersion { source, .. }
                | PubGrubError::ErrorInShouldCancel(source),
            ) => source,
        };
        if let Stopped::Failed(error) = stopped {
            return Err(error);
        }
        // An index that only some old version needs may be unreadable, and the search may never want it.
        let pruned = pruned.insert(prune(catalog, allowed).unwrap_or_default());
        if let Some(exhausted) = &pruned.exhausted {
            return Ok(Outcome::Conflict(pruned.causes(vec![exhausted.clone()])));
        }
    }
}

/// The leaves of PubGrub's proof. Parts of it are shared, and it can be deep.
fn causes(tree: &DerivationTree<Node, Versions, String>) -> Vec<Cause> {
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
    catalog: &'a Catalog<'a>,
    allowed: &'a Allowed,
    usable: RefCell<HashMap<Node, Versions>>,
    /// How many versions of each package have been tried.
    tried: RefCell<BTreeMap<Node, usize>>,
    retries_left: Cell<usize>,
}

impl Run<'_> {
    fn count_attempt(&self, node: &Node) -> Result<(), Stopped> {
        let mut tried = self.tried.borrow_mut();
        let count = tried.entry(node.clone()).or_default();
        *count += 1;
        if *count > 1 {
            self.retries_left.set(self.retries_left.get().checked_sub(1).ok_or(Stopped::Thrashing)?);
        }
        Ok(())
    }

    fn most_tried(&self) -> String {
        let tried = self.tried.borrow();
        let mut nodes: Vec<&Node> = tried.keys().collect();
        nodes.sort_by_key(|node| Reverse(tried[node]));
        nodes.iter().take(3).map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
}

impl DependencyProvider for Run<'_> {
    type P = Node;
    type V = Rank;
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
        let is_pinned = !self.catalog.candidates(node).pinned.is_disjoint(range);
        (is_pinned, conflicts.conflict_count(), Reverse(range.runs().map(|run| run.len()).sum()))
    }

    fn choose_version(&self, node: &Node, range: &Versions) -> Result<Option<Rank>, Stopped> {
        if *node == Node::Workspace {
            return Ok(Some(0));
        }
        let candidates = self.catalog.candidates(node);
        let newest_first = || range.ranks(candidates.count()).rev();
        let pinned = candidates.pinned.ranks(candidates.count()).rfind(|rank| range.contains(rank));
        let unyanked = || newest_first().find(|&rank| !candidates.at(rank).is_yanked);
        Ok(pinned.or_else(unyanked).or_else(|| newest_first().next()))
    }

    fn get_dependencies(
        &self,
        node: &Node,
        rank: &Rank,
    ) -> Result<Dependencies<Node, Versions, String>, Stopped> {
        let Run { catalog, allowed, .. } = self;
        if *node == Node::Workspace {
            return Ok(Dependencies::Available(
                catalog.members().map(|member| (member, Versions::singleton(0))).collect(),
            ));
        }
        self.count_attempt(node)?;
        let candidates = catalog.candidates(node);
        let pin = &candidates.at(*rank).pin;
        catalog.load_dependencies_of(pin).map_err(Stopped::Failed)?;
        let (mut wanted, mut usable) = (BTreeMap::<Node, Versions>::new(), self.usable.borrow_mut());
        for line in &pin.dependencies {
            let target = catalog.node(line, pin);
            let usable = usable.entry(target.clone()).or_insert_with(|| catalog.usable(&target, allowed));
            let versions = catalog.meeting(&target, line, allowed).intersection(usable);
            wanted.entry(target).and_modify(|all| *all = all.intersection(&versions)).or_insert(versions);
        }
        // PubGrub overlooks a package that depends on another version of itself.
        if wanted.remove(node).is_some_and(|versions| !versions.contains(rank)) {
            return Ok(Dependencies::Unavailable("it excludes itself".to_owned()));
        }
        Ok(Dependencies::Available(wanted.into_iter().collect()))
    }

    fn should_cancel(&self) -> Result<(), Stopped> {
        self.catalog.deadline.check(|| self.most_tried()).map_err(Stopped::Failed)
    }
}

#[derive(Debug)]
enum Stopped {
    /// A registry could not be read, or the time ran out.
    Failed(Diagnostic),
    /// It is time to prune.
    Thrashing,
}

impl fmt::Display for Stopped {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, formatter)
    }
}

impl std::error::Error for Stopped {}
