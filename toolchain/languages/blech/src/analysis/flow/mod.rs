//! Causality: checks that an activity has an order in which every write precedes the concurrent
//! reads of it, and finds that order.
//!
//! [`steps`] turns the body into a control-flow graph. [`reaction`] unfolds it into the acyclic graph
//! of one tick, [`conflicts`] links writes to reads, and [`order`] sorts the result.

mod access;
mod conflicts;
mod cycles;
mod order;
pub mod reaction;
pub mod steps;

use crate::analysis::names::Symbols;
use crate::ir::Procedure;
use crate::problems::{Failed, Outcome, Problems};
use reaction::{NodeId, Reaction};
use steps::Steps;

/// All that one tick of an activity may do, in an order that suits every tick.
pub struct Schedule<'a> {
    pub steps: Steps<'a>,
    pub reaction: Reaction,
    pub order: Vec<NodeId>,
}

pub fn schedule<'a>(
    activity: &'a Procedure,
    symbols: &Symbols,
    problems: &mut Problems,
) -> Outcome<Schedule<'a>> {
    let errors_before = problems.error_count();
    let gate =
        |problems: &Problems| if problems.error_count() == errors_before { Ok(()) } else { Err(Failed) };
    let steps = Steps::build(&activity.body, problems);
    let accesses: Vec<_> = steps.steps.iter().map(access::of_step).collect();
    conflicts::check_aliases(activity, &activity.body, problems);
    conflicts::check_writers(activity, &steps, &accesses, problems);
    conflicts::check_singletons(symbols, &steps, &accesses, problems);
    gate(problems)?;
    let reaction = Reaction::unfold(&steps);
    let links = conflicts::links(&steps, &reaction, &accesses);
    let context = cycles::Context { activity, steps: &steps, reaction: &reaction, links: &links };
    context.check_statements(problems);
    gate(problems)?;
    let graph = context.reaction_graph();
    match order::sort(&graph, &reaction) {
        Some(order) => Ok(Schedule { steps, reaction, order }),
        None => {
            context.report_reaction(&graph, problems);
            Err(Failed)
        }
    }
}
