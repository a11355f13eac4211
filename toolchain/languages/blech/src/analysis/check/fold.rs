//! Arithmetic on constants. `None` means that the result does not fit its type.

use std::cmp::Ordering;

use crate::ir::{Expr, ExprKind};
use crate::promotion::{Bound, Promoted};
use crate::syntax::ast::{
    Arithmetic, BinaryOp, Bitwise, Comparison, Conversion, Logic, Number, Shift, UnaryOp,
};
use crate::types::{Family, Scalar, Type};

/// Bits wrap around; every other type must hold the value.
fn integer(value: i128, ty: Scalar) -> Option<ExprKind> {
    match ty.family {
        Family::Bits => Some(ExprKind::Integer(value & ty.range().end())),
        _ if !ty.range().contains(&value) => None,
        Family::Float => Some(ExprKind::Float(value as f64)),
        _ => Some(ExprKind::Integer(value)),
    }
}

fn float(value: f64, ty: Scalar) -> Option<ExprKind> {
    let rounded = if ty.width == 32 { f64::from(value as f32) } else { value };
    rounded.is_finite().then_some(ExprKind::Float(rounded))
}

pub fn literal(number: Number, ty: Scalar) -> Option<ExprKind> {
    match (number, ty.family) {
        (_, Family::Bool) => None,
        (Number::Decimal(value), Family::Bits) => {
            (-(1 << (ty.width - 1))..=*ty.range().end()).contains(&value).then(|| integer(value, ty))?
        }
        (Number::Decimal(value), _) => integer(value, ty),
        (Number::Bits(value), Family::Bits | Family::Nat) => {
            ty.range().contains(&value).then_some(ExprKind::Integer(value))
        }
        (Number::Float(value), Family::Float) => float(value, ty),
        _ => None,
    }
}

/// Whether `as` converts between two numeric types.
pub fn is_safe_cast(from: Scalar, to: Scalar) -> bool {
    match (from.family, to.family) {
        _ if from.family == to.family => from.width <= to.width,
        (Family::Float, _) | (Family::Int, Family::Nat) => false,
        (_, Family::Int | Family::Float) => from.width < to.width,
        _ => from.width <= to.width,
    }
}

/// Whether `as!` converts between two numeric types. An int may be forced into bits of its own width.
pub fn is_forced_cast(from: Scalar, to: Scalar) -> bool {
    !is_safe_cast(from, to) || (from.family, to.family, from.width) == (Family::Int, Family::Bits, to.width)
}

pub fn cast(value: &ExprKind, how: Conversion, to: Scalar) -> Option<ExprKind> {
    let whole = match *value {
        ExprKind::Float(value) if to.family == Family::Float => return float(value, to),
        ExprKind::Float(value) => value as i128,
        ExprKind::Integer(value) => value,
        ExprKind::Promoted(Promoted { value, .. }) if to.is_integer() => {
            return Some(ExprKind::Integer(to.wrap(value)));
        }
        ExprKind::Promoted(Promoted { value, .. }) => return float(value as f64, to),
        _ => return None,
    };
    (how == Conversion::Safe || to.range().contains(&whole)).then(|| integer(whole, to))?
}

pub fn unary(op: UnaryOp, value: &ExprKind, ty: Scalar) -> Option<ExprKind> {
    match (op, value) {
        (UnaryOp::Negate, ExprKind::Float(value)) => float(-value, ty),
        (UnaryOp::Negate, ExprKind::Integer(value)) => integer(-value, ty),
        (_, ExprKind::Integer(value)) => integer(value ^ ty.range().end(), ty),
        _ => None,
    }
}

pub fn binary(op: BinaryOp, left: &ExprKind, right: &ExprKind, ty: Scalar) -> Option<ExprKind> {
    use ExprKind::{Float, Integer};
    match (op, left, right) {
        (BinaryOp::Compare(how), Integer(a), Integer(b)) => Some(compare(how, a.cmp(b))),
        (BinaryOp::Compare(how), Float(a), Float(b)) => Some(compare(how, a.partial_cmp(b)?)),
        (BinaryOp::Bitwise(Bitwise::And), Integer(a), Integer(b)) => Some(Integer(a & b)),
        (BinaryOp::Bitwise(Bitwise::Or), Integer(a), Integer(b)) => Some(Integer(a | b)),
        (BinaryOp::Bitwise(Bitwise::Xor), Integer(a), Integer(b)) => Some(Integer(a ^ b)),
        (BinaryOp::Arithmetic(how), Integer(a), Integer(b)) => match how {
            Arithmetic::Add => integer(a + b, ty),
            Arithmetic::Subtract => integer(a - b, ty),
            // A product that wraps 128 bits turns negative, which is still outside nat64.
            Arithmetic::Multiply => integer(a.wrapping_mul(*b), ty),
            Arithmetic::Divide => integer(a.checked_div(*b)?, ty),
            Arithmetic::Remainder => integer(a.checked_rem(*b)?, ty),
        },
        (BinaryOp::Arithmetic(how), Float(a), Float(b)) => match how {
            Arithmetic::Add => float(a + b, ty),
            Arithmetic::Subtract => float(a - b, ty),
            Arithmetic::Multiply => float(a * b, ty),
            Arithmetic::Divide => float(a / b, ty),
            Arithmetic::Remainder => None,
        },
        _ => None,
    }
}

/// A constant of a narrow bits type as the operand that a variable with its value would be.
pub fn promoted(expr: &Expr) -> Option<Promoted> {
    let ty = expr.ty.scalar().filter(|ty| ty.family == Family::Bits && ty.is_narrow())?;
    match expr.kind {
        ExprKind::Promoted(promoted) => Some(promoted),
        ExprKind::Integer(value) => Some(Promoted { value, bound: Bound::of_width(ty.width) }),
        _ => None,
    }
}

/// `None` for a division by zero.
pub fn promoted_binary(op: BinaryOp, left: Promoted, right: Promoted) -> Option<ExprKind> {
    let bound = Bound::of_result(op, left.bound, right.bound);
    let operand = |it: Promoted| if bound.has_wrapped() { Promoted::wrapped(it.value) } else { it };
    let [left, right] = [left, right].map(|it| ExprKind::Integer(operand(it).value));
    // This holds any result of two 32-bit operands.
    const EXACT: Scalar = Scalar { family: Family::Int, width: 96 };
    match (op, binary(op, &left, &right, EXACT)?) {
        (BinaryOp::Compare(_), holds) => Some(holds),
        (_, ExprKind::Integer(value)) => Some(ExprKind::Promoted(operand(Promoted { value, bound }))),
        _ => None,
    }
}

pub fn promoted_unary(op: UnaryOp, operand: Promoted, ty: Scalar) -> Option<ExprKind> {
    if op == UnaryOp::Negate {
        let zero = Promoted { value: 0, bound: Bound::of_value(0) };
        return promoted_binary(BinaryOp::Arithmetic(Arithmetic::Subtract), zero, operand);
    }
    let bound = if operand.bound.has_wrapped() { operand.bound } else { Bound::of_width(ty.width) };
    Some(ExprKind::Promoted(Promoted { value: ty.wrap(!operand.value), bound }))
}

pub fn promoted_shift(how: Shift, bits: Promoted, amount: i128, ty: Scalar) -> ExprKind {
    match how {
        Shift::Left => ExprKind::Promoted(Promoted::wrapped(bits.value << amount.rem_euclid(32))),
        Shift::Right => ExprKind::Promoted(Promoted { value: bits.value >> amount.rem_euclid(32), ..bits }),
        _ => ExprKind::Integer(shift(how, ty.wrap(bits.value), amount, ty.width)),
    }
}

fn compare(how: Comparison, order: Ordering) -> ExprKind {
    let holds = match how {
        Comparison::Equal => order.is_eq(),
        Comparison::NotEqual => order.is_ne(),
        Comparison::Less => order.is_lt(),
        Comparison::LessEqual => order.is_le(),
        Comparison::Greater => order.is_gt(),
        Comparison::GreaterEqual => order.is_ge(),
    };
    ExprKind::Integer(holds.into())
}

/// The amount counts modulo the width.
pub fn shift(how: Shift, bits: i128, amount: i128, width: u32) -> i128 {
    let amount = amount.rem_euclid(width.into()) as u32;
    let shifted = match how {
        Shift::Left => bits << amount,
        Shift::Right => bits >> amount,
        Shift::SignedRight => (bits << (128 - width)) >> (128 - width + amount),
        Shift::RotateLeft => bits << amount | bits >> (width - amount),
        Shift::RotateRight => bits >> amount | bits << (width - amount),
    };
    shifted & ((1 << width) - 1)
}

/// The right operand runs only if the left does not settle the result, so only the left may drop it.
pub fn logic(how: Logic, left: Expr, right: Expr) -> Expr {
    let span = left.span.to(right.span);
    let neutral = Some(i128::from(how == Logic::And));
    if left.integer() == neutral {
        right
    } else if left.is_constant() || right.integer() == neutral {
        left
    } else {
        Expr { span, ty: Type::BOOL, kind: ExprKind::Binary(BinaryOp::Logic(how), left.into(), right.into()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shifts_stay_within_the_width() {
        assert_eq!(shift(Shift::Left, 0x81, 1, 8), 0x02);
        assert_eq!(shift(Shift::SignedRight, 0x80, 2, 8), 0xE0);
        assert_eq!(shift(Shift::RotateLeft, 0x81, 9, 8), 0x03);
        assert_eq!(shift(Shift::RotateRight, 1, 1, 64), 1 << 63);
    }

    #[test]
    fn only_bits_wrap() {
        let square = |ty| {
            let largest = ExprKind::Integer(u64::MAX.into());
            binary(BinaryOp::Arithmetic(Arithmetic::Multiply), &largest, &largest, Scalar::named(ty).unwrap())
        };
        assert!(matches!(square("bits64"), Some(ExprKind::Integer(1))));
        assert!(square("nat64").is_none());
    }
}
