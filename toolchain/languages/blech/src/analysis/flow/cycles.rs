//! Finds and explains cycles of writes and reads.
//!
//! A [`Link`] is a vertex of its own, between its writes and its reads, which keeps graphs linear.

use std::collections::VecDeque;

use foldhash::HashMap;
use graft_source::{Diagnostic, Span};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::conflicts::Link;
use super::reaction::{NodeId, Reaction};
use super::steps::{StepKind, Steps};
use crate::ir::Procedure;
use crate::problems::Problems;

/// The vertices of control come first, then those of links.
pub type Graph = DiGraph<(), ()>;

pub struct Context<'a> {
    pub activity: &'a Procedure,
    pub steps: &'a Steps<'a>,
    pub reaction: &'a Reaction,
    pub links: &'a [Link],
}

/// How a graph's vertices stand for nodes and links.
struct View<'a> {
    control_vertices: usize,
    links: &'a [Link],
    vertex_of: &'a dyn Fn(NodeId) -> usize,
}

impl View<'_> {
    fn graph(&self, control: impl Iterator<Item = (usize, usize)>) -> Graph {
        let mut graph = Graph::new();
        for _ in 0..self.control_vertices + self.links.len() {
            graph.add_node(());
        }
        let mut connect =
            |from: usize, to: usize| graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        for (from, to) in control {
            connect(from, to);
        }
        for (link, vertex) in self.links.iter().zip(self.control_vertices..) {
            for (node, _) in &link.writes {
                connect((self.vertex_of)(*node), vertex);
            }
            for (node, _) in &link.reads {
                connect(vertex, (self.vertex_of)(*node));
            }
        }
        graph
    }

    fn link_at(&self, vertex: NodeIndex) -> Option<&Link> {
        self.links.get(vertex.index().checked_sub(self.control_vertices)?)
    }

    fn span_at(&self, accesses: &[(NodeId, Span)], vertex: NodeIndex) -> Span {
        let found = accesses.iter().find(|(node, _)| (self.vertex_of)(*node) == vertex.index());
        found.map(|(_, span)| *span).unwrap_or_default()
    }
}

impl Context<'_> {
    /// The language's rule: within each `cobegin`, the statements themselves must have an order, even
    /// where their copies in a [`Reaction`] could do without.
    pub fn check_statements(&self, problems: &mut Problems) {
        for (id, cobegin) in self.steps.cobegins.iter().enumerate() {
            let links = &self.links[self.links.partition_point(|link| link.cobegin < id)..];
            if links.first().is_none_or(|link| link.cobegin != id) {
                continue;
            }
            let inside = cobegin.fork + 2..cobegin.join;
            let nested = links.partition_point(|link| self.steps.cobegins[link.cobegin].fork < cobegin.join);
            let vertex_of = |node: NodeId| self.reaction.nodes[node].step - inside.start;
            let view =
                View { control_vertices: inside.len(), links: &links[..nested], vertex_of: &vertex_of };
            let edges =
                inside.clone().flat_map(|from| self.successors(from).into_iter().map(move |to| (from, to)));
            let edges = edges.filter(|(_, to)| inside.contains(to));
            let graph = view.graph(edges.map(|(from, to)| (from - inside.start, to - inside.start)));
            self.report(&graph, &view, |link| link.cobegin == id, problems);
        }
    }

    fn successors(&self, id: usize) -> Vec<usize> {
        let Steps { steps, threads, cobegins } = self.steps;
        match steps[id].kind {
            StepKind::Fork(cobegin) => {
                cobegins[cobegin].branches.iter().map(|&branch| threads[branch].begin).collect()
            }
            StepKind::End => {
                threads[steps[id].thread].cobegin.iter().map(|&cobegin| cobegins[cobegin].join).collect()
            }
            _ => steps[id].next.into_iter().flatten().collect(),
        }
    }

    fn reaction_view(&self) -> View<'_> {
        View { control_vertices: self.reaction.nodes.len(), links: self.links, vertex_of: &|node| node }
    }

    /// Everything that must come in order within one tick.
    pub fn reaction_graph(&self) -> Graph {
        let nodes = 0..self.reaction.nodes.len();
        let edges =
            nodes.flat_map(|from| self.reaction.followers(self.steps, from).map(move |to| (from, to)));
        self.reaction_view().graph(edges)
    }

    pub fn report_reaction(&self, graph: &Graph, problems: &mut Problems) {
        self.report(graph, &self.reaction_view(), |_| true, problems);
    }

    /// Reports one cycle for each knot that holds a link that `counts`.
    fn report(&self, graph: &Graph, view: &View, counts: impl Fn(&Link) -> bool, problems: &mut Problems) {
        for knot in kosaraju_scc(graph).into_iter().rev().filter(|knot| knot.len() > 1) {
            let Some(&start) = knot.iter().filter(|vertex| view.link_at(**vertex).is_some_and(&counts)).min()
            else {
                continue;
            };
            let cycle = shortest_cycle(graph, &knot, start);
            let mut diagnostic = Diagnostic::error("these concurrent writes and reads form a cycle")
                .note("in each tick, a variable is written before another branch reads it, and here no order allows that")
                .help("read one of these variables with `prev`");
            for (at, vertex) in cycle.iter().enumerate() {
                let Some(link) = view.link_at(*vertex) else { continue };
                let name = link.location.describe(self.activity);
                let (before, after) =
                    (cycle[(at + cycle.len() - 1) % cycle.len()], cycle[(at + 1) % cycle.len()]);
                diagnostic = diagnostic
                    .label(view.span_at(&link.writes, before), format!("`{name}` is written here"))
                    .label(view.span_at(&link.reads, after), format!("so this read of `{name}` must wait"));
            }
            problems.add(diagnostic);
        }
    }
}

/// The vertices of a shortest cycle from `start`, which lies in the strongly connected `knot`.
fn shortest_cycle(graph: &Graph, knot: &[NodeIndex], start: NodeIndex) -> Vec<NodeIndex> {
    let mut came_from: HashMap<NodeIndex, Option<NodeIndex>> =
        knot.iter().map(|vertex| (*vertex, None)).collect();
    let mut queue = VecDeque::from([start]);
    while let Some(vertex) = queue.pop_front() {
        for next in graph.neighbors(vertex) {
            if let Some(slot @ None) = came_from.get_mut(&next) {
                *slot = Some(vertex);
                queue.push_back(next);
            }
        }
    }
    let backwards =
        std::iter::successors(came_from[&start], |vertex| came_from[vertex].filter(|_| *vertex != start));
    let mut cycle: Vec<NodeIndex> = backwards.collect();
    cycle.reverse();
    cycle
}
