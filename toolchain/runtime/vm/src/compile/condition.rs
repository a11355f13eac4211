//! Code for tests: a condition becomes branches, with no boolean in between.

use graft_source::Span;

use super::{Compiler, Mark};
use crate::bytecode::{Op, Operand, Register};
use crate::ir::{Comparison, Constant, Expr};

impl Compiler {
    /// Jumps to `mark` if the condition comes out as `when`, and otherwise goes on.
    pub(super) fn branch(&mut self, condition: &Expr, when: bool, mark: Mark, span: Span) {
        let target = mark.0;
        self.scoped(|this| match condition {
            Expr::Constant(Constant::Bool(value)) if *value == when => {
                this.emit_at(Op::Jump { target }, span)
            }
            Expr::Constant(Constant::Bool(_)) => {}
            Expr::Not(operand, span) => this.branch(operand, !when, mark, *span),
            Expr::And(operands, span) => this.branch_on_both(operands, false, when, mark, *span),
            Expr::Or(operands, span) => this.branch_on_both(operands, true, when, mark, *span),
            Expr::Compare(comparison, operands, span) => {
                let left = this.register(&operands[0]);
                let right = match this.constant_of(&operands[1]) {
                    Some(constant) if *comparison == Comparison::Equal => Operand::Constant(constant),
                    _ => this.number_or_register(&operands[1]),
                };
                this.emit_at(
                    Op::BranchIfCompares { comparison: *comparison, left, right, when, target },
                    *span,
                );
            }
            Expr::IsOmitted(parameter) => {
                let value = this.register(&Expr::Variable(*parameter));
                this.emit(Op::BranchIfOmitted { value, when, target });
            }
            _ => {
                let value = this.register(condition);
                this.emit_at(Op::BranchIfTrue { value, when, target }, span);
            }
        });
    }

    /// `decisive` is the value of the first operand that settles the whole.
    fn branch_on_both(
        &mut self,
        [first, second]: &[Expr; 2],
        decisive: bool,
        when: bool,
        mark: Mark,
        span: Span,
    ) {
        let end = self.new_mark();
        self.branch(first, decisive, if decisive == when { mark } else { end }, span);
        self.branch(second, when, mark, span);
        self.place_mark(end);
    }

    pub(super) fn truth_value(&mut self, condition: &Expr, to: Register) {
        let [yes, no] = [true, false].map(|value| Expr::Constant(Constant::Bool(value)));
        self.either(condition, &yes, &no, to, self.current.span);
    }

    fn either(&mut self, condition: &Expr, yes: &Expr, no: &Expr, to: Register, span: Span) {
        let (second, end) = (self.new_mark(), self.new_mark());
        self.branch(condition, false, second, span);
        self.fill_fresh(yes, to);
        self.jump(end);
        self.place_mark(second);
        self.fill_fresh(no, to);
        self.place_mark(end);
    }

    /// An expression that gives one of its operands.
    pub(super) fn selection(&mut self, expr: &Expr, to: Register) {
        let end = self.new_mark();
        let (value, target) = (to, end.0);
        let ([first, second], keep_first, span) = match expr {
            Expr::And(operands, span) => {
                (&**operands, Op::BranchIfTrue { value, when: false, target }, *span)
            }
            Expr::Or(operands, span) => (&**operands, Op::BranchIfTrue { value, when: true, target }, *span),
            Expr::Coalesce(operands) => {
                (&**operands, Op::BranchIfNil { value, when: false, target }, self.current.span)
            }
            Expr::Conditional(operands, span) => {
                return self.either(&operands[0], &operands[1], &operands[2], to, *span);
            }
            _ => return self.fill_fresh(expr, to),
        };
        self.fill_fresh(first, to);
        self.emit_at(keep_first, span);
        self.fill_fresh(second, to);
        self.place_mark(end);
    }
}
