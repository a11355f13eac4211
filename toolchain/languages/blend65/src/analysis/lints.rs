//! Warnings about code that is legal, but does not do what it seems to.

use graft_c64_compiler::operators::{Arithmetic, Comparison};
use graft_model::LintKind;
use graft_source::{Diagnostic, Span};

use super::Checker;
use super::expressions::{Kind, Typed};
use crate::analysis::checked::{self, Expr, Node, Scalar, StatementKind};
use crate::syntax::ast::{self, ExprKind};

type Operand<'a> = (&'a ast::Expr, &'a Typed);

impl Checker<'_> {
    /// Warns where the type of `value` settles `value op bound`.
    pub(super) fn lint_comparison(&mut self, op: Comparison, value: Operand, bound: Operand) {
        let (None, Kind::Number(_), Some(number)) =
            (value.1.expr.as_number(), value.1.kind, bound.1.expr.as_number())
        else {
            return;
        };
        let is_whole = matches!(
            value.0.kind,
            ExprKind::Name(_) | ExprKind::Index(..) | ExprKind::Call(..) | ExprKind::Assign(..)
        );
        let (name, most) = if is_whole && value.1.inferred() == Scalar::Byte {
            ("a byte", 0xFF)
        } else {
            ("a number", u16::MAX)
        };
        let outcome = op.holds(0, number);
        let is_settled = [number.min(most), most].into_iter().all(|it| op.holds(it, number) == outcome);
        // In `x >= LEFT`, a margin that happens to be 0 is no mistake.
        let is_setting = number <= most && !matches!(bound.0.kind, ExprKind::Number(_));
        if !is_settled || is_setting {
            return;
        }
        let help = match number {
            0 => "numbers are unsigned: compare before subtracting, or count with `downto`".to_owned(),
            0xFF00.. if most == 0xFF => {
                format!("a negative constant has 16 bits; as a byte it is {}", number & 0xFF)
            }
            _ if most == 0xFF => "use a `word`, or count with `to`, which includes its end".to_owned(),
            _ => "count with `to`, which includes its end".to_owned(),
        };
        let (a, b) = (value.1.span, bound.1.span);
        let warning =
            Diagnostic::warning(format!("this comparison is always {outcome}: {name} is from 0 to {most}"));
        self.report(
            LintKind::ConstantComparison
                .mark(warning)
                .at(Span { start: a.start.min(b.start), end: a.end.max(b.end) })
                .help(help),
        );
    }

    /// Decimal mode changes every `ADC` and `SBC`, also those that the program did not write.
    pub(super) fn lint_decimal_mode(&mut self) {
        let function = &self.scope.function;
        let mut warnings = Vec::new();
        for decimal in function.decimal_spans() {
            let (mut statement, mut first) = (Span::default(), None);
            checked::walk(&function.body, &mut |node| {
                if let Node::Statement(it) = node {
                    statement = it.span;
                }
                if (decimal.start..decimal.end).contains(&statement.start) {
                    first = first.or(hidden_arithmetic(node).map(|what| (what, statement)));
                }
            });
            let stays_on = decimal.end == u32::MAX && function.name != "main";
            let at_start = Span { start: decimal.start, end: decimal.start + "asm_sed".len() as u32 };
            warnings.extend(first.or(stays_on.then_some(("the code after this function", at_start))));
        }
        for (what, span) in warnings {
            let warning = Diagnostic::warning(format!("{what} may go wrong in decimal mode")).at(span);
            self.report(
                warning.help("keep only `+`, `-` and `asm_` calls between `asm_sed()` and `asm_cld()`"),
            );
        }
    }
}

fn hidden_arithmetic(node: Node) -> Option<&'static str> {
    let is_computed = |index: &Expr| matches!(index, Expr::Arithmetic(..));
    match node {
        Node::Statement(it) => {
            matches!(it.kind, StatementKind::Loop(_) | StatementKind::Count(_)).then_some("a loop")
        }
        Node::Expr(Expr::Call(..) | Expr::CallThrough(..)) => Some("a call"),
        Node::Expr(Expr::Arithmetic(op, ..) | Expr::Assign(_, Some(op), _))
            if matches!(op, Arithmetic::Mul | Arithmetic::Div | Arithmetic::Rem) =>
        {
            Some("a product or a quotient")
        }
        Node::Expr(Expr::Read(place) | Expr::Assign(place, ..))
            if place.index.as_deref().is_some_and(is_computed) =>
        {
            Some("a computed index")
        }
        Node::Expr(Expr::Peek(_, address) | Expr::Poke(_, address, _))
            if is_computed(address) && address.as_constant().is_none() =>
        {
            Some("a computed address")
        }
        Node::Expr(_) => None,
    }
}
