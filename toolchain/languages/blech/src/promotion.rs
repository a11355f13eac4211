//! How 8- and 16-bit arithmetic is computed. The C generator and constant folding share these rules.
//!
//! Operands are promoted to 32 bits, whatever the width of the target's `int`, and a result is cut only
//! when it is stored. Each intermediate has a bound on its size, from its operands' types:
//!
//! ```text
//! a, b: nat16       a + b    at most 2^17: it fits int32, so it is exact, and `a - b` may be negative
//!                   a * b    at most 2^32: it may not fit, so it wraps in nat32, as does all that follows
//! ```

use crate::syntax::ast::{Arithmetic, BinaryOp};

const LARGEST_INT32: u128 = i32::MAX as u128;
/// The largest `int` that every C compiler has.
const LARGEST_INT: u128 = i16::MAX as u128;

/// A bound on the magnitude of a promoted value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bound(u128);

impl Bound {
    /// Of a value that may have wrapped in 32 bits.
    pub const WRAPPED: Self = Self(LARGEST_INT32 + 1);

    pub fn of_width(width: u32) -> Self {
        Self(1 << width)
    }

    pub fn of_value(value: i128) -> Self {
        Self(value.unsigned_abs())
    }

    /// Of the operands and the result of `op`.
    pub fn of_operation(op: BinaryOp, left: Self, right: Self) -> Self {
        Self::of_result(op, left, right).max(left).max(right)
    }

    pub fn of_result(op: BinaryOp, Self(left): Self, Self(right): Self) -> Self {
        let result = match op {
            BinaryOp::Arithmetic(Arithmetic::Multiply) => left * right,
            BinaryOp::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) | BinaryOp::Bitwise(_) => {
                left + right
            }
            _ => left,
        };
        if result.max(left).max(right) <= LARGEST_INT32 { Self(result) } else { Self::WRAPPED }
    }

    pub fn has_wrapped(self) -> bool {
        self.0 > LARGEST_INT32
    }

    pub fn fits_any_int(self) -> bool {
        self.0 <= LARGEST_INT
    }
}

/// A constant of 8 or 16 bits that has been through an operator, and has not been stored yet.
#[derive(Clone, Copy, Debug)]
pub struct Promoted {
    pub value: i128,
    pub bound: Bound,
}

impl Promoted {
    pub fn wrapped(value: i128) -> Self {
        Self { value: value & i128::from(u32::MAX), bound: Bound::WRAPPED }
    }
}
