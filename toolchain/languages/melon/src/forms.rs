//! How Melon's constructs are spelt in the VM's IR. Lowering and the bytecode lifter both build
//! this form, and the bytecode emitter reads it.

use graft_source::Span;
use graft_vm::ir::{Binary, Comparison, Constant, Expr, ForEach, Function, Stmt, Unary, Values, Variable};

/// The name of a file's own function.
pub const MAIN: &str = "main";

/// What the IR has no node for, in the order of [`crate::runtime::INTRINSICS`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    /// `object @ prototype`
    Bless,
    /// `@object`
    Prototype,
    /// `$$`, or `$"label"$` with one operand
    Symbol,
    /// `>value`
    Iterator,
    /// `*iterator`
    Next,
    /// `whole[:]`, `whole[start:]`, `whole[:end]` and `whole[start:end]`
    SliceAll,
    SliceFrom,
    SliceTo,
    SliceBetween,
    /// The rest have no syntax, and come only from hand-assembled bytecode.
    GetGlobal,
    SetGlobal,
    Collect,
    Halt,
}

impl Intrinsic {
    /// A slice's position here is the operand of its instruction.
    pub const SLICES: [Self; 4] = [Self::SliceAll, Self::SliceFrom, Self::SliceTo, Self::SliceBetween];

    pub fn of(self, operands: Vec<Expr>, span: Span) -> Expr {
        Expr::Intrinsic(self as u16, operands, span)
    }
}

pub fn and(left: Expr, right: Expr, span: Span) -> Expr {
    Expr::And(Box::new([left, checked_boolean(right, span)]), span)
}

pub fn or(left: Expr, right: Expr, span: Span) -> Expr {
    Expr::Or(Box::new([left, checked_boolean(right, span)]), span)
}

/// The IR gives a second operand untested. Two negations test it, and cost nothing in a condition.
fn checked_boolean(operand: Expr, span: Span) -> Expr {
    match operand {
        Expr::Compare(..) | Expr::Not(..) | Expr::And(..) | Expr::Or(..) => operand,
        Expr::Constant(Constant::Bool(_)) => operand,
        _ => Expr::not(Expr::not(operand, span), span),
    }
}

/// `for (let variable in subject)`. A subject `a..b` is passed as `a`, `b` and `true`, so that no range is made.
pub fn for_each(variable: Variable, subject: Expr, body: Vec<Stmt>, span: Span) -> Stmt {
    let subject = match subject {
        Expr::Binary(Binary::Concat, ends, _) => {
            let [start, end] = *ends;
            Values::from(vec![start, end, Expr::Constant(Constant::Bool(true))])
        }
        subject => subject.into(),
    };
    Stmt::ForEach(Box::new(ForEach { subject, variables: vec![variable], body, span }))
}

/// Starts a function that has a rest parameter. With no argument for it, it holds one `null`.
pub fn pad_rest(function: &mut Function) {
    let Some(&rest) = function.parameters.last().filter(|_| function.signature.has_rest) else { return };
    let span = function.span;
    let size = Expr::unary(Unary::Length, Expr::Variable(rest), span);
    let condition = Expr::compare(Comparison::Equal, size, Expr::Constant(Constant::Int(0)), span);
    let then = vec![Stmt::Push(Expr::Variable(rest), Expr::NIL, span)];
    function.body.insert(0, Stmt::If { condition, span, then, otherwise: Vec::new() });
}

/// What the emitter must know about a variable before it meets its uses.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// How many functions enclose its declaration.
    pub depth: usize,
    pub is_in_loop: bool,
    pub is_used: bool,
    pub is_captured: bool,
    pub is_assigned: bool,
    /// Its own initialiser mentions it.
    pub is_used_early: bool,
}
