//! Rules out, many at a time, the versions that no solution can hold: arc consistency.
//!
//! PubGrub learns about one version at a time. Where `a 1.N` needs `b =1.N`, and every `b` needs a `z` that
//! the project excludes, it tries each N and rereads all that it has learnt. Here the versions of a package
//! that have an equal requirement are merged and judged once: all of `b` go in one step, and then all of `a`.

use std::collections::{BTreeMap, HashMap, HashSet};

use graft_source::Diagnostic;
use pubgrub::VersionSet;

use super::catalog::{Allowed, Catalog, Cause, Node};
use super::version_set::{Rank, Versions};

/// Each round is sound by itself, so stopping early only leaves more to PubGrub.
const MOST_ROUNDS: usize = 100;

#[derive(Default)]
pub(super) struct Pruned {
    /// The versions that are left of each package.
    pub left: HashMap<Node, Versions>,
    /// A package that every solution needs, and of which nothing is left.
    pub exhausted: Option<Node>,
    required: HashSet<Node>,
    /// Why each package lost versions, or is required.
    reasons: HashMap<Node, Vec<Cause>>,
}

/// All that the versions of `holder` ask of `target`.
struct Edge {
    holder: Node,
    target: Node,
    /// Versions of the holder that have one requirement, and the versions of the target that meet it.
    groups: Vec<(Versions, Versions)>,
}

/// This reads the index of every package that any usable version needs.
pub(super) fn prune(catalog: &Catalog, allowed: &Allowed) -> Result<Pruned, Diagnostic> {
    let mut pruned = Pruned { required: catalog.members().collect(), ..Pruned::default() };
    let mut level: Vec<Node> = catalog.members().collect();
    let mut edges = Vec::new();
    while !level.is_empty() {
        let candidates: Vec<_> = level.iter().map(|node| catalog.candidates(node)).collect();
        pruned.left.extend(level.iter().map(|node| (node.clone(), catalog.usable(node, allowed))));
        let holders = level
            .iter()
            .zip(&candidates)
            .flat_map(|(node, all)| pruned.left[node].ranks(all.count()).map(|rank| &all.at(rank).pin));
        catalog.load_level(holders)?;
        let first = edges.len();
        edges.extend(level.iter().flat_map(|node| edges_from(catalog, allowed, node, &pruned.left[node])));
        level = edges[first..]
            .iter()
            .map(|edge| edge.target.clone())
            .filter(|it| !pruned.left.contains_key(it))
            .collect();
        level.sort();
        level.dedup();
    }
    for _ in 0..MOST_ROUNDS {
        let mut has_changed = false;
        // Requirements spread down from the members, and then their consequences spread up.
        for edge in &edges {
            has_changed |= pruned.exhausted.is_none() && pruned.narrow_target(edge);
        }
        for edge in edges.iter().rev() {
            has_changed |= pruned.exhausted.is_none() && pruned.narrow_holder(edge);
        }
        if !has_changed {
            break;
        }
    }
    Ok(pruned)
}

fn edges_from(catalog: &Catalog, allowed: &Allowed, holder: &Node, usable: &Versions) -> Vec<Edge> {
    let candidates = catalog.candidates(holder);
    let mut by_target: BTreeMap<Node, HashMap<_, (_, Vec<Rank>)>> = BTreeMap::new();
    for rank in usable.ranks(candidates.count()) {
        let pin = &candidates.at(rank).pin;
        for line in &pin.dependencies {
            let groups = by_target.entry(catalog.node(line, pin)).or_default();
            groups.entry(&line.requirement).or_insert((line, Vec::new())).1.push(rank);
        }
    }
    let edge = |(target, groups): (Node, HashMap<_, _>)| {
        let group = |(line, ranks)| (Versions::of_ranks(ranks), catalog.meeting(&target, line, allowed));
        Edge { holder: holder.clone(), groups: groups.into_values().map(group).collect(), target }
    };
    by_target.into_iter().map(edge).collect()
}

impl Pruned {
    /// If every version of a required holder needs the target, so does every solution, in one of those ways.
    fn narrow_target(&mut self, edge: &Edge) -> bool {
        let holders = self.left[&edge.holder].clone();
        let groups = || edge.groups.iter().filter(|(versions, _)| !versions.is_disjoint(&holders));
        if !self.required.contains(&edge.holder)
            || !holders.subset_of(&Versions::of_runs(groups().flat_map(|(versions, _)| versions.runs())))
        {
            return false;
        }
        let wanted = Versions::of_runs(groups().flat_map(|(_, meeting)| meeting.runs()));
        let is_news =
            self.required.insert(edge.target.clone()) || !self.left[&edge.target].subset_of(&wanted);
        if is_news {
            self.keep(&edge.target, &wanted, (edge.holder.clone(), holders, edge.target.clone()));
        }
        is_news
    }

    /// A version goes if nothing that is left of the target meets its requirement.
    fn narrow_holder(&mut self, edge: &Edge) -> bool {
        let unmet = edge.groups.iter().filter(|(_, meeting)| meeting.is_disjoint(&self.left[&edge.target]));
        let lost = Versions::of_runs(unmet.flat_map(|(versions, _)| versions.runs()))
            .intersection(&self.left[&edge.holder]);
        let is_news = !lost.is_empty();
        if is_news {
            self.keep(&edge.holder, &lost.complement(), (edge.holder.clone(), lost, edge.target.clone()));
        }
        is_news
    }

    fn keep(&mut self, node: &Node, versions: &Versions, reason: Cause) {
        let left = self.left[node].intersection(versions);
        if left.is_empty() && self.required.contains(node) {
            self.exhausted = Some(node.clone());
        }
        self.left.insert(node.clone(), left);
        self.reasons.entry(node.clone()).or_default().push(reason);
    }

    /// Why these packages lost versions, and why the packages in those reasons did.
    pub fn causes(&self, mut pending: Vec<Node>) -> Vec<Cause> {
        let (mut causes, mut seen) = (Vec::new(), HashSet::new());
        while let Some(node) = pending.pop() {
            for cause in self.reasons.get(&node).filter(|_| seen.insert(node)).into_iter().flatten() {
                pending.extend([cause.0.clone(), cause.2.clone()]);
                causes.push(cause.clone());
            }
        }
        causes
    }
}
