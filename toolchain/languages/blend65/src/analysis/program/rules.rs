//! The rules that only a whole program can break: one `main`, and no recursion.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use graft_source::{Diagnostic, SourcePath, Span};
use petgraph::graph::{DiGraph, NodeIndex};

use super::WholeProgram;

/// At most this many errors, or labels in one; past that, they mostly repeat.
const MAX_DIAGNOSTICS: usize = 50;

struct Call {
    callee: usize,
    span: Span,
    through_callback: bool,
}

pub fn no_main(entry: &SourcePath) -> Diagnostic {
    Diagnostic::error(format!("{entry} has no `main`, so it is not a program"))
        .help("add `export function main(): void { }`, or use `graft check` for a library")
}

impl WholeProgram<'_> {
    /// Gives the program's `main`, if it has one.
    pub fn check(&self) -> Result<Option<usize>, Vec<Diagnostic>> {
        match (self.main(), self.recursion(true)) {
            (Ok(main), errors) if errors.is_empty() => Ok(main),
            (main, errors) => Err(main.err().into_iter().chain(errors).collect()),
        }
    }

    fn main(&self) -> Result<Option<usize>, Diagnostic> {
        let mains: Vec<usize> =
            (0..self.functions.len()).filter(|&it| self.functions[it].tree.name == "main").collect();
        if mains.len() < 2 {
            return Ok(mains.first().copied());
        }
        let mut error = Diagnostic::error("a program has only one `main`").help("rename all but one");
        for function in mains.iter().rev().take(MAX_DIAGNOSTICS).map(|&it| &self.functions[it]) {
            error = error.label_in(self.modules[function.module].path, function.tree.span, "a `main`");
        }
        Err(error)
    }

    /// An error for each group of functions that call each other. Callbacks count only among modules
    /// that are linked together.
    pub fn recursion(&self, counts_callbacks: bool) -> Vec<Diagnostic> {
        let uses = self.functions.iter().map(|it| &it.uses).chain(self.globals.iter().map(|it| &it.uses));
        let stored: BTreeSet<usize> =
            uses.filter(|_| counts_callbacks).flat_map(|uses| uses.stored.iter().copied()).collect();
        let calls: Vec<Vec<Call>> = (0..self.functions.len()).map(|it| self.calls_of(it, &stored)).collect();
        let mut graph = DiGraph::<(), ()>::new();
        let nodes: Vec<NodeIndex> = calls.iter().map(|_| graph.add_node(())).collect();
        for (caller, calls) in calls.iter().enumerate() {
            graph.extend_with_edges(calls.iter().map(|call| (nodes[caller], nodes[call.callee])));
        }
        let mut groups: Vec<BTreeSet<usize>> = petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .map(|group| group.into_iter().map(NodeIndex::index).collect())
            .collect();
        groups.sort();
        groups.iter().filter_map(|group| self.cycle_error(group, &calls)).take(MAX_DIAGNOSTICS).collect()
    }

    fn calls_of(&self, function: usize, stored: &BTreeSet<usize>) -> Vec<Call> {
        let uses = &self.functions[function].uses;
        let direct = uses.calls.iter().map(|&(callee, span)| Call { callee, span, through_callback: false });
        let through = |&span| stored.iter().map(move |&callee| Call { callee, span, through_callback: true });
        direct.chain(uses.call_through.iter().flat_map(through)).collect()
    }

    fn cycle_error(&self, group: &BTreeSet<usize>, calls: &[Vec<Call>]) -> Option<Diagnostic> {
        let cycle = shortest_cycle(group, calls)?;
        let name = |function: usize| self.functions[function].tree.name.as_str();
        let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|(caller, _)| name(*caller)).collect();
        let mut error = Diagnostic::error(format!("recursion is not allowed: {}", names.join(" -> ")));
        for (caller, call) in cycle.iter().take(MAX_DIAGNOSTICS) {
            let verb = if call.through_callback { "may, through this callback, call" } else { "calls" };
            let words = format!("`{}` {verb} `{}`", name(*caller), name(call.callee));
            error = error.label_in(self.modules[self.functions[*caller].module].path, call.span, words);
        }
        if group.len() > cycle.len() {
            let all: Vec<&str> = group.iter().map(|&it| name(it)).collect();
            error = error.note(format!("these are all on a cycle of calls: {}", all.join(", ")));
        }
        Some(error.note("each function has one frame, at a fixed address").help("use a loop"))
    }
}

/// From the group's first function back to itself: each caller, with its call.
fn shortest_cycle<'c>(group: &BTreeSet<usize>, calls: &'c [Vec<Call>]) -> Option<Vec<(usize, &'c Call)>> {
    let start = *group.first()?;
    let (mut reached_by, mut pending) = (BTreeMap::new(), VecDeque::from([start]));
    while !reached_by.contains_key(&start) {
        let caller = pending.pop_front()?;
        for call in calls[caller].iter().filter(|call| group.contains(&call.callee)) {
            reached_by.entry(call.callee).or_insert_with(|| {
                pending.push_back(call.callee);
                (caller, call)
            });
        }
    }
    let back = |step: &(usize, &Call)| (step.0 != start).then(|| reached_by[&step.0]);
    let mut cycle: Vec<_> = std::iter::successors(Some(reached_by[&start]), back).collect();
    cycle.reverse();
    Some(cycle)
}
