//! Accesses that meet: aliased arguments, two writers, two users of a singleton, and a write with its concurrent reads.

use std::collections::BTreeMap;

use foldhash::HashMap;
use graft_source::Span;

use super::access::{Accesses, Location};
use super::reaction::{NodeId, Reaction};
use super::steps::{CobeginId, Steps, ThreadId};
use crate::analysis::names::Symbols;
use crate::ir::{Procedure, Receiver, Stmt, StmtKind};
use crate::problems::Problems;

/// The writes to one location in one branch, and the reads of it in the others, which must wait.
pub struct Link {
    pub cobegin: CobeginId,
    pub location: Location,
    branch: ThreadId,
    pub writes: Vec<(NodeId, Span)>,
    pub reads: Vec<(NodeId, Span)>,
}

/// Refuses a statement that passes memory as an output and also uses it in another way.
pub fn check_aliases(activity: &Procedure, block: &[Stmt], problems: &mut Problems) {
    for stmt in block {
        let (mut value, mut target) = (Accesses::default(), Accesses::default());
        match &stmt.kind {
            StmtKind::Declare(_, Some(expr)) | StmtKind::Discard(expr) | StmtKind::Return(Some(expr)) => {
                value.read(expr)
            }
            StmtKind::Assign(place, expr) => {
                value.read(expr);
                target.locate(place);
            }
            StmtKind::Call(call) => value.call(call),
            StmtKind::Run(run) => {
                value.call(&run.call);
                if let Receiver::Place(place) = &run.receiver {
                    target.locate(place);
                }
            }
            _ => stmt.blocks().into_iter().for_each(|inner| check_aliases(activity, inner, problems)),
        }
        for accesses in [value, target] {
            report_alias(activity, &accesses, problems);
        }
    }
}

fn report_alias(activity: &Procedure, accesses: &Accesses, problems: &mut Problems) {
    let writes = accesses.writes.iter();
    let uses = writes.map(|write| (write, true)).chain(accesses.reads.iter().map(|read| (read, false)));
    let mut outputs = BTreeMap::new();
    for ((location, span), is_output) in uses {
        if let Some(output) = location.overlapping(&outputs).next() {
            let how =
                if is_output { "is passed as an output twice" } else { "is both an input and an output" };
            problems
                .error(*span, format!("`{}` {how} in one statement", location.describe(activity)))
                .label(*output, "an output here")
                .help("pass a copy, or read it with `prev`; an array counts as a whole");
            return;
        }
        if is_output {
            outputs.insert(location.clone(), *span);
        }
    }
}

/// Refuses a location that two branches of one `cobegin` write.
pub fn check_writers(activity: &Procedure, steps: &Steps, accesses: &[Accesses], problems: &mut Problems) {
    let mut written = vec![BTreeMap::<Location, (ThreadId, Span)>::new(); steps.cobegins.len()];
    let mut reported = None;
    for (step, accesses) in accesses.iter().enumerate() {
        for ((location, span), (cobegin, branch)) in pairs(&accesses.writes, || steps.ancestry(step)) {
            let rival = location.overlapping(&written[cobegin]).find(|(other, _)| *other != branch).copied();
            written[cobegin].entry(location.clone()).or_insert((branch, *span));
            let Some((_, first)) = rival.filter(|_| reported.replace(*span) != Some(*span)) else { continue };
            problems
                .error(
                    *span,
                    format!("`{}` is written by two concurrent branches", location.describe(activity)),
                )
                .label(first, "the other branch")
                .help("give it one writer");
        }
    }
}

/// Refuses a singleton that two branches of one `cobegin` reach.
pub fn check_singletons(symbols: &Symbols, steps: &Steps, accesses: &[Accesses], problems: &mut Problems) {
    let mut calls = vec![Vec::new(); steps.cobegins.len()];
    for (step, accesses) in accesses.iter().enumerate() {
        for (&(symbol, span), (cobegin, branch)) in pairs(&accesses.singletons, || steps.ancestry(step)) {
            calls[cobegin].push((branch, symbol, span));
        }
    }
    for calls in calls.iter().filter(|calls| calls.iter().any(|call| call.0 != calls[0].0)) {
        let mut users = HashMap::default();
        for &(branch, symbol, span) in calls {
            let mut pending = vec![symbol];
            while let Some(symbol) = pending.pop() {
                match users.get(&symbol) {
                    Some(&(user, _)) if user == branch => {}
                    Some(&(_, first)) => {
                        let name = &symbols[symbol].name;
                        problems
                            .error(span, format!("the singleton `{name}` is used by two concurrent branches"))
                            .label(first, "the other branch")
                            .help("use it in one branch only; whatever calls a singleton uses it too");
                        break;
                    }
                    None => {
                        users.insert(symbol, (branch, span));
                        pending.extend(symbols[symbol].singleton_uses.iter().flatten());
                    }
                }
            }
        }
    }
}

fn pairs<A, I: Iterator>(items: &[A], others: impl Fn() -> I) -> impl Iterator<Item = (&A, I::Item)> {
    items.iter().flat_map(move |item| others().map(move |other| (item, other)))
}

/// The links of every region, sorted by their `cobegin`.
pub fn links(steps: &Steps, reaction: &Reaction, accesses: &[Accesses]) -> Vec<Link> {
    let mut links: Vec<Link> = Vec::new();
    let mut written = vec![BTreeMap::<Location, usize>::new(); reaction.regions.len()];
    for (id, node) in reaction.nodes.iter().enumerate() {
        for ((location, span), (region, branch)) in
            pairs(&accesses[node.step].writes, || reaction.ancestry(steps, id))
        {
            let link = *written[region].entry(location.clone()).or_insert_with(|| {
                let cobegin = reaction.regions[region].cobegin;
                links.push(Link {
                    cobegin,
                    location: location.clone(),
                    branch,
                    writes: Vec::new(),
                    reads: Vec::new(),
                });
                links.len() - 1
            });
            links[link].writes.push((id, *span));
        }
    }
    for (id, node) in reaction.nodes.iter().enumerate() {
        for ((location, span), (region, branch)) in
            pairs(&accesses[node.step].reads, || reaction.ancestry(steps, id))
        {
            for &link in location.overlapping(&written[region]) {
                if links[link].branch != branch {
                    links[link].reads.push((id, *span));
                }
            }
        }
    }
    links.retain(|link| !link.reads.is_empty());
    links.sort_by_key(|link| link.cobegin);
    links
}
