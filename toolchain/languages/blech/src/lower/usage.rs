//! Finds the variables that C is sure to see in use. The others need a `(void)`, or they draw a warning.

use crate::analysis::flow::Schedule;
use crate::analysis::flow::steps::StepKind;
use crate::ir::{Call, Expr, ExprKind, Procedure, Stmt, StmtKind, Storage};

/// One answer for each variable.
pub fn certain_reads(procedure: &Procedure, schedule: Option<&Schedule>) -> Vec<bool> {
    let mut usage = Usage { procedure, is_read: vec![false; procedure.variables.len()] };
    let Some(Schedule { steps, reaction, .. }) = schedule else {
        procedure.body.iter().for_each(|stmt| usage.statement(stmt));
        return usage.is_read;
    };
    // A step that nothing reaches has no node, and no code.
    for node in &reaction.nodes {
        match steps.steps[node.step].kind {
            StepKind::Do(stmt) => usage.statement(stmt),
            StepKind::Test(value) | StepKind::Wake(value) | StepKind::Check(value, _) => usage.value(value),
            StepKind::Start(run) => usage.call(&run.call),
            _ => {}
        }
    }
    usage.is_read
}

struct Usage<'a> {
    procedure: &'a Procedure,
    is_read: Vec<bool>,
}

impl Usage<'_> {
    fn statement(&mut self, stmt: &Stmt) {
        match &stmt.kind {
            StmtKind::Assign(place, value) => {
                self.value(value);
                // Writing an output reads its pointer.
                if let ExprKind::Variable(id) = place.root().kind {
                    self.is_read[id] |= self.procedure.variables[id].storage == Storage::Output;
                }
            }
            StmtKind::Declare(_, Some(value))
            | StmtKind::Discard(value)
            | StmtKind::While(value, _)
            | StmtKind::Repeat(_, Some(value))
            | StmtKind::Return(Some(value)) => self.value(value),
            StmtKind::If(arms, _) => arms.iter().for_each(|(condition, _)| self.value(condition)),
            StmtKind::Call(call) => self.call(call),
            _ => {}
        }
        stmt.blocks().into_iter().flatten().for_each(|inner| self.statement(inner));
    }

    fn value(&mut self, expr: &Expr) {
        match &expr.kind {
            ExprKind::Variable(id) => self.is_read[*id] = true,
            ExprKind::Call(call) => self.call(call),
            _ => expr.operands(|operand| self.value(operand)),
        }
    }

    /// A macro may drop its arguments.
    fn call(&mut self, call: &Call) {
        if call.callee.binding.is_none() {
            call.inputs.iter().chain(&call.outputs).for_each(|argument| self.value(argument));
        }
    }
}
