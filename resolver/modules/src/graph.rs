//! The module graph and its build order. Nothing here recurses, so a chain of imports may be as
//! long as memory allows.

use std::collections::VecDeque;

use foldhash::{HashMap, HashMapExt};
use graft_source::{Diagnostic, SourcePath, Span};
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use petgraph::visit::{EdgeFiltered, EdgeRef};

use crate::Timing;

/// A module's place in a [`ModuleGraph`]: they are numbered from 0 as they are added.
pub type ModuleId = NodeIndex;

#[derive(Default)]
pub struct ModuleGraph {
    graph: DiGraph<SourcePath, Edge>,
    ids: HashMap<SourcePath, ModuleId>,
}

struct Edge {
    span: Span,
    timing: Timing,
}

/// Imports that lead from a module back to itself.
pub struct Cycle {
    /// Each importer, with the place where it imports the next.
    pub steps: Vec<(SourcePath, Span)>,
    /// `Always` if every import on the cycle is.
    pub timing: Timing,
}

impl ModuleGraph {
    pub fn with_capacity(modules: usize) -> Self {
        Self { graph: DiGraph::with_capacity(modules, modules), ids: HashMap::with_capacity(modules) }
    }

    /// The module at `path`, which is added if it is new.
    pub fn add(&mut self, path: &SourcePath) -> ModuleId {
        if let Some(&id) = self.ids.get(path) {
            return id;
        }
        let id = self.graph.add_node(path.clone());
        self.ids.insert(path.clone(), id);
        id
    }

    pub fn add_import(&mut self, importer: ModuleId, imported: ModuleId, span: Span, timing: Timing) {
        self.graph.add_edge(importer, imported, Edge { span, timing });
    }

    pub fn len(&self) -> usize {
        self.graph.node_count()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn path(&self, id: ModuleId) -> &SourcePath {
        &self.graph[id]
    }

    pub fn find(&self, path: &SourcePath) -> Option<ModuleId> {
        self.ids.get(path).copied()
    }

    /// What a module imports, each once, in the order written.
    pub fn imports(&self, id: ModuleId) -> Vec<ModuleId> {
        let mut imports: Vec<ModuleId> = self.graph.neighbors(id).collect();
        imports.reverse();
        let mut seen = foldhash::HashSet::default();
        imports.retain(|&imported| seen.insert(imported));
        imports
    }

    /// Every module, after those it imports. Modules that import each other form one group.
    pub fn groups(&self) -> Vec<Vec<ModuleId>> {
        if let Some(order) = self.order_without_cycles() {
            return order.into_iter().map(|id| vec![id]).collect();
        }
        let mut groups = petgraph::algo::kosaraju_scc(&self.graph);
        for group in &mut groups {
            group.sort_unstable();
        }
        groups
    }

    /// A depth-first walk in the order that imports are written, which is the order modules load in.
    fn order_without_cycles(&self) -> Option<Vec<ModuleId>> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            Open,
            Done,
        }
        let mut marks = vec![Mark::New; self.len()];
        let mut order = Vec::with_capacity(self.len());
        let mut pending: Vec<(ModuleId, Mark)> =
            self.graph.node_indices().rev().map(|id| (id, Mark::Open)).collect();
        while let Some((id, step)) = pending.pop() {
            match (step, marks[id.index()]) {
                (Mark::Done, _) => order.push(id),
                (_, Mark::Done) => continue,
                (_, Mark::Open) => return None,
                (_, Mark::New) => {
                    pending.push((id, Mark::Done));
                    pending.extend(self.graph.neighbors(id).map(|imported| (imported, Mark::Open)));
                }
            }
            marks[id.index()] = step;
        }
        Some(order)
    }

    /// For each module, how many start loading before it does, when the program starts at the first.
    pub fn load_ranks(&self) -> Vec<usize> {
        let mut ranks = vec![usize::MAX; self.len()];
        let mut pending: Vec<ModuleId> = self.graph.node_indices().rev().collect();
        let mut started = 0;
        while let Some(id) = pending.pop() {
            if ranks[id.index()] == usize::MAX {
                ranks[id.index()] = started;
                started += 1;
                pending.extend(self.graph.neighbors(id));
            }
        }
        ranks
    }

    pub fn is_cycle(&self, group: &[ModuleId]) -> bool {
        group.len() > 1 || group.first().is_some_and(|&id| self.graph.contains_edge(id, id))
    }

    /// One shortest cycle for each of `groups` that has any. A cycle that is sure to run is preferred.
    pub fn cycles(&self, groups: &[Vec<ModuleId>]) -> Vec<Cycle> {
        let cyclic: Vec<&Vec<ModuleId>> = groups.iter().filter(|group| self.is_cycle(group)).collect();
        if cyclic.is_empty() {
            return Vec::new();
        }
        let sure = EdgeFiltered::from_fn(&self.graph, |edge| edge.weight().timing == Timing::Always);
        let mut on_sure_cycle = vec![false; self.len()];
        for group in petgraph::algo::kosaraju_scc(&sure) {
            let is_cycle = group.len() > 1 || self.shortest_cycle(&group, group[0], Timing::Always).is_some();
            group.iter().for_each(|id| on_sure_cycle[id.index()] = is_cycle);
        }
        let find = |group: &Vec<ModuleId>| match group.iter().find(|id| on_sure_cycle[id.index()]) {
            Some(&start) => self.shortest_cycle(group, start, Timing::Always),
            None => self.shortest_cycle(group, group[0], Timing::Maybe),
        };
        cyclic.into_iter().filter_map(find).collect()
    }

    /// Searches breadth first within the sorted `group`; over sure imports only, if `timing` says so.
    fn shortest_cycle(&self, group: &[ModuleId], start: ModuleId, timing: Timing) -> Option<Cycle> {
        let mut reached_by: HashMap<ModuleId, (ModuleId, EdgeIndex)> = HashMap::new();
        let mut pending = VecDeque::from([start]);
        while !reached_by.contains_key(&start) {
            let id = pending.pop_front()?;
            for edge in self.graph.edges(id) {
                let counts = timing == Timing::Maybe || edge.weight().timing == Timing::Always;
                let target = edge.target();
                if counts && group.binary_search(&target).is_ok() && !reached_by.contains_key(&target) {
                    reached_by.insert(target, (id, edge.id()));
                    pending.push_back(target);
                }
            }
        }
        let mut steps = Vec::new();
        let mut current = start;
        while steps.is_empty() || current != start {
            let (importer, edge) = reached_by[&current];
            steps.push((self.path(importer).clone(), self.graph[edge].span));
            current = importer;
        }
        steps.reverse();
        Some(Cycle { steps, timing })
    }
}

/// How many files a cycle's headline names.
const MAX_NAMED: usize = 40;

impl Cycle {
    /// An error if the cycle is sure to run, else a warning.
    pub fn diagnostic(&self) -> Diagnostic {
        let mut names: Vec<&str> = self.steps.iter().take(MAX_NAMED).map(|(path, _)| path.as_str()).collect();
        if self.steps.len() > MAX_NAMED {
            names.push("...");
        }
        names.extend(names.first().copied());
        let chain = names.join(" -> ");
        let mut diagnostic = match self.timing {
            Timing::Always => Diagnostic::error(format!("import cycle: {chain}")),
            Timing::Maybe => Diagnostic::warning(format!("possible import cycle: {chain}")),
        };
        for (index, (importer, span)) in self.steps.iter().enumerate() {
            let (imported, _) = &self.steps[(index + 1) % self.steps.len()];
            diagnostic = diagnostic.label_in(importer, *span, format!("imports {imported}"));
        }
        diagnostic.help("move what these modules share into one that imports none of them")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn graph(imports: &[(&str, &str, Timing)]) -> ModuleGraph {
        let mut graph = ModuleGraph::default();
        for &(importer, imported, timing) in imports {
            let (importer, imported) = (graph.add(&importer.into()), graph.add(&imported.into()));
            graph.add_import(importer, imported, Span::default(), timing);
        }
        graph
    }

    #[test]
    fn a_diamond_builds_in_load_order() {
        let pairs = [("main", "a"), ("main", "b"), ("a", "shared"), ("b", "shared")];
        let graph = graph(&pairs.map(|(importer, imported)| (importer, imported, Timing::Always)));
        let order: Vec<&str> =
            graph.groups().concat().into_iter().map(|id| graph.path(id).as_str()).collect();
        assert_eq!(order, ["shared", "a", "b", "main"]);
    }

    #[test]
    fn a_sure_cycle_outranks_a_shorter_possible_one() {
        let graph = graph(&[
            ("a", "b", Timing::Always),
            ("b", "a", Timing::Maybe),
            ("b", "c", Timing::Always),
            ("c", "a", Timing::Always),
        ]);
        let cycles = graph.cycles(&graph.groups());
        assert_eq!(cycles.len(), 1);
        assert_eq!(cycles[0].diagnostic().message, "import cycle: a -> b -> c -> a");
    }

    #[test]
    fn a_long_cycle_needs_no_stack() {
        let names: Vec<String> = (0..100_000).map(|number| number.to_string()).collect();
        let ring: Vec<_> = (0..names.len())
            .map(|at| (&*names[at], &*names[(at + 1) % names.len()], Timing::Always))
            .collect();
        let graph = graph(&ring);
        assert_eq!(graph.cycles(&graph.groups())[0].steps.len(), names.len());
    }
}
