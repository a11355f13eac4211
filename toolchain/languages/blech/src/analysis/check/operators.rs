//! Checks unary and binary operators.

use graft_source::Span;

use super::expressions::Operand;
use super::{Checker, fold};
use crate::ir::{Expr, ExprKind};
use crate::problems::Outcome;
use crate::promotion::{Bound, Promoted};
use crate::syntax::ast::{self, Arithmetic, BinaryOp, Number, Shift, UnaryOp};
use crate::types::{Family, Scalar, Type};

impl Checker<'_> {
    pub(super) fn unary(&mut self, span: Span, op: UnaryOp, operand: &ast::Expr) -> Outcome<Operand> {
        let value = match (op, self.infer(operand)?) {
            (UnaryOp::Negate, Operand::Literal(Number::Decimal(it))) => {
                return Ok(Operand::Literal(Number::Decimal(-it)));
            }
            (UnaryOp::Negate, Operand::Literal(Number::Float(it))) => {
                return Ok(Operand::Literal(Number::Float(-it)));
            }
            (UnaryOp::Not, Operand::Literal(number)) => self.literal(operand.span, number, &Type::BOOL)?,
            (_, Operand::Literal(_)) => return self.untyped(operand.span),
            (_, Operand::Typed(value)) => value,
        };
        let (families, wanted): (&[Family], _) = match op {
            UnaryOp::Not => (&[Family::Bool], "`not` needs a bool"),
            UnaryOp::Negate => {
                (&[Family::Int, Family::Bits, Family::Float], "`-` needs an int, bits or float value")
            }
            UnaryOp::Complement => (&[Family::Bits], "`~` needs a bits value"),
        };
        let Some(scalar) = value.ty.scalar().filter(|scalar| families.contains(&scalar.family)) else {
            return self.problems.error(span, format!("{wanted}, but this is `{}`", value.ty)).fail();
        };
        let kind = if let Some(promoted) = fold::promoted(&value) {
            fold::promoted_unary(op, promoted, scalar)
        } else if value.is_constant() {
            fold::unary(op, &value.kind, scalar)
        } else {
            Some(ExprKind::Unary(op, value.into()))
        };
        self.folded(span, kind, scalar).map(Operand::Typed)
    }

    fn folded(&mut self, span: Span, kind: Option<ExprKind>, scalar: Scalar) -> Outcome<Expr> {
        match kind {
            Some(kind) => Ok(Expr { span, ty: Type::Scalar(scalar), kind }),
            None => self
                .problems
                .error(span, format!("this constant overflows `{scalar}`"))
                .help("use a wider type")
                .fail(),
        }
    }

    pub(super) fn binary(
        &mut self,
        span: Span,
        op: BinaryOp,
        left: &ast::Expr,
        right: &ast::Expr,
    ) -> Outcome<Expr> {
        let is_literal = [left, right].map(is_bare_literal);
        let (left, right) = match op {
            BinaryOp::Logic(logic) => {
                let (left, right) = (self.expect(left, &Type::BOOL), self.expect(right, &Type::BOOL));
                return Ok(fold::logic(logic, left?, right?));
            }
            BinaryOp::Shift(shift) => return self.shift(span, shift, left, right),
            _ => self.operands(span, op, left, right)?,
        };
        let Some(common) = common_type(op, &left.ty, &right.ty) else {
            let help = match op {
                BinaryOp::Bitwise(_) => "it needs two bits values of one width",
                BinaryOp::Arithmetic(Arithmetic::Remainder) => "it needs two int, two nat or two bits values",
                _ => "it needs two scalars that differ at most in width; convert one with `as`",
            };
            let message = format!("this operator cannot combine `{}` and `{}`", left.ty, right.ty);
            return self.problems.error(span, message).help(help).fail();
        };
        // Beside a wider operand, a promoted one is converted as it is.
        let widened = |it: Expr| if common.is_narrow() { it } else { it.stored_as(&Type::Scalar(common)) };
        let (left, right) = (widened(left), widened(right));
        let is_zero =
            matches!(right.kind, ExprKind::Float(0.0) | ExprKind::Promoted(Promoted { value: 0, .. }));
        let divides = matches!(op, BinaryOp::Arithmetic(Arithmetic::Divide | Arithmetic::Remainder));
        if divides && (right.is_zero() || is_zero) {
            return self.problems.error(right.span, "this divides by zero").fail();
        }
        let promoted = |operand: &Expr, is_literal: bool| {
            let it = fold::promoted(operand)?;
            Some(if is_literal { Promoted { bound: Bound::of_value(it.value), ..it } } else { it })
        };
        let kind = match (promoted(&left, is_literal[0]), promoted(&right, is_literal[1])) {
            (Some(left), Some(right)) => fold::promoted_binary(op, left, right),
            _ if left.is_constant() && right.is_constant() => {
                fold::binary(op, &left.kind, &right.kind, common)
            }
            _ => Some(ExprKind::Binary(op, left.into(), right.into())),
        };
        self.folded(span, kind, if matches!(op, BinaryOp::Compare(_)) { Scalar::BOOL } else { common })
    }

    /// Both operands, with a literal taking the type of the other.
    fn operands(
        &mut self,
        span: Span,
        op: BinaryOp,
        left: &ast::Expr,
        right: &ast::Expr,
    ) -> Outcome<(Expr, Expr)> {
        let (first, second) = (self.infer(left), self.infer(right));
        match (first?, second?) {
            (Operand::Typed(first), Operand::Typed(second)) => Ok((first, second)),
            (Operand::Literal(number), Operand::Typed(other)) => {
                Ok((self.beside(op, left.span, number, &other)?, other))
            }
            (Operand::Typed(other), Operand::Literal(number)) => {
                self.beside(op, right.span, number, &other).map(|literal| (other, literal))
            }
            (Operand::Literal(_), Operand::Literal(_)) => self.untyped(span),
        }
    }

    /// In a comparison, a literal may be too large for the other operand's type.
    fn beside(&mut self, op: BinaryOp, span: Span, number: Number, other: &Expr) -> Outcome<Expr> {
        let ty = match other.ty.scalar() {
            Some(scalar) if matches!(op, BinaryOp::Compare(_)) && scalar != Scalar::BOOL => {
                let mut wider = [8, 16, 32].map(|width| scalar.with_width(width)).into_iter();
                let fitting =
                    wider.find(|it| it.width >= scalar.width && fold::literal(number, *it).is_some());
                Type::Scalar(fitting.unwrap_or(scalar.with_width(64)))
            }
            _ => other.ty.clone(),
        };
        self.literal(span, number, &ty)
    }

    fn shift(&mut self, span: Span, shift: Shift, bits: &ast::Expr, amount: &ast::Expr) -> Outcome<Expr> {
        let (bits, amount) = (self.operand(bits), self.whole_number(amount));
        let (bits, amount) = (bits?, amount?);
        let Some(scalar) = bits.ty.scalar().filter(|scalar| scalar.family == Family::Bits) else {
            return self
                .problems
                .error(bits.span, format!("only bits can be shifted, but this is `{}`", bits.ty))
                .fail();
        };
        let kind = match (bits.integer(), amount.integer()) {
            (_, Some(..0)) => return self.problems.error(amount.span, "a shift cannot be negative").fail(),
            (_, Some(amount)) if let Some(bits) = fold::promoted(&bits) => {
                fold::promoted_shift(shift, bits, amount, scalar)
            }
            (Some(bits), Some(amount)) => ExprKind::Integer(fold::shift(shift, bits, amount, scalar.width)),
            _ => ExprKind::Binary(BinaryOp::Shift(shift), bits.into(), amount.into()),
        };
        Ok(Expr { span, ty: Type::Scalar(scalar), kind })
    }
}

fn is_bare_literal(expr: &ast::Expr) -> bool {
    match &expr.kind {
        ast::ExprKind::Unary(UnaryOp::Negate, operand) => is_bare_literal(operand),
        kind => matches!(kind, ast::ExprKind::Number(..)),
    }
}

/// The type in which `op` works on the two, if it does.
fn common_type(op: BinaryOp, left: &Type, right: &Type) -> Option<Scalar> {
    let (left, right) = (left.scalar()?, right.scalar()?);
    let is_defined = match op {
        BinaryOp::Bitwise(_) => left.family == Family::Bits && left.width == right.width,
        BinaryOp::Arithmetic(Arithmetic::Remainder) => left.is_integer(),
        BinaryOp::Arithmetic(_) => left != Scalar::BOOL,
        _ => true,
    };
    (is_defined && left.family == right.family).then(|| left.with_width(left.width.max(right.width)))
}
