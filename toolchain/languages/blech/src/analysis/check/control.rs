//! The rules about paths through a body: an activity pauses, and a result is always returned.

use super::Checker;
use crate::ir::{Receiver, Run, Stmt, StmtKind};
use crate::syntax::ast::Name;

/// The worst that a statement can do in the tick that starts it, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum FirstTick {
    Pauses,
    Completes,
    Returns,
}

impl Checker<'_> {
    pub(super) fn check_control(&mut self, name: &Name, body: &[Stmt]) {
        let may_not_pause = self.frame.is_activity && first_tick(body) != FirstTick::Pauses;
        if let Some(spinning) = may_not_pause.then(|| spinning_loop(body)).flatten() {
            self.problems
                .error(spinning.span, "this loop may repeat without having paused")
                .help("put an `await` or a `run` on every path through its body");
        } else if may_not_pause {
            self.problems
                .error(name.span, format!("the activity `{}` may end without having paused", name.text))
                .help("put an `await` or a `run` on every path; a `while` loop counts as one that may be skipped");
        }
        if let Some(Ok(ty)) = &self.frame.result
            && (can_complete(body) || !body.iter().any(|stmt| stmt.contains(&is_return)))
        {
            self.problems
                .error(name.span, format!("`{}` does not return a value on every path", name.text))
                .help(format!("end each path with `return` and a value of type `{ty}`"));
        }
    }
}

fn first_tick(block: &[Stmt]) -> FirstTick {
    for stmt in block {
        let worst_inside = || stmt.blocks().into_iter().map(|inner| first_tick(inner)).max();
        let outcome = match &stmt.kind {
            StmtKind::Await(_) | StmtKind::Run(_) => FirstTick::Pauses,
            StmtKind::Return(_) => FirstTick::Returns,
            StmtKind::While(_, body) => first_tick(body).max(FirstTick::Completes),
            _ => worst_inside().unwrap_or(FirstTick::Completes),
        };
        if outcome != FirstTick::Completes {
            return outcome;
        }
    }
    FirstTick::Completes
}

/// An endless loop that is reached in the first tick, and whose body can end in the tick that starts it.
fn spinning_loop(block: &[Stmt]) -> Option<&Stmt> {
    for stmt in block {
        let inner = stmt.blocks().into_iter().find_map(|inner| spinning_loop(inner));
        let spins =
            matches!(&stmt.kind, StmtKind::Repeat(body, None) if first_tick(body) == FirstTick::Completes);
        if inner.is_some() || spins || first_tick(std::slice::from_ref(stmt)) != FirstTick::Completes {
            return inner.or(spins.then_some(stmt));
        }
    }
    None
}

fn is_return(kind: &StmtKind) -> bool {
    matches!(kind, StmtKind::Return(_) | StmtKind::Run(Run { receiver: Receiver::Result, .. }))
}

/// Whether control may reach the end of the block.
fn can_complete(block: &[Stmt]) -> bool {
    block.iter().all(|stmt| match &stmt.kind {
        StmtKind::If(..) => stmt.blocks().into_iter().any(|inner| can_complete(inner)),
        StmtKind::Repeat(body, until) => until.is_some() && can_complete(body),
        kind => !is_return(kind),
    })
}
