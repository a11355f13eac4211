//! Sorts the graph of a tick, keeping to source order and to straight runs of code where it can.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::graph::NodeIndex;

use super::cycles::Graph;
use super::reaction::{NodeId, Reaction};

/// The nodes in an order that respects `graph`; `None` if it has a cycle.
pub fn sort(graph: &Graph, reaction: &Reaction) -> Option<Vec<NodeId>> {
    let nodes = &reaction.nodes;
    let mut waiting_for = vec![0_usize; graph.node_count()];
    for edge in graph.raw_edges() {
        waiting_for[edge.target().index()] += 1;
    }
    // Links have no step, so they come first, and free their readers at once.
    let rank = |vertex: usize| Reverse((nodes.get(vertex).map(|node| node.step), vertex));
    let mut ready: BinaryHeap<_> =
        (0..waiting_for.len()).filter(|&vertex| waiting_for[vertex] == 0).map(rank).collect();
    let mut is_placed = vec![false; waiting_for.len()];
    let mut order = Vec::with_capacity(nodes.len());
    // The successors of the latest nodes, which are tried before any other.
    let mut run: Vec<NodeId> = Vec::new();
    while let Some(vertex) = run.pop().or_else(|| ready.pop().map(|Reverse((_, vertex))| vertex)) {
        if waiting_for[vertex] > 0 || std::mem::replace(&mut is_placed[vertex], true) {
            continue;
        }
        for next in graph.neighbors(NodeIndex::new(vertex)).map(NodeIndex::index) {
            waiting_for[next] -= 1;
            if waiting_for[next] == 0 {
                ready.push(rank(next));
            }
        }
        if let Some(node) = nodes.get(vertex) {
            order.push(vertex);
            run.extend(node.next.iter().rev().flatten().filter(|&&next| waiting_for[next] == 0));
        }
    }
    (order.len() == nodes.len()).then_some(order)
}
