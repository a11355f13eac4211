//! A type for each operator, comparison and rule of truth. A handler that takes one is compiled once for
//! each, and so never asks which it has.

use crate::Truth;
use crate::ir::{Binary, Comparison, Unary};

/// A type that stands for one value of `T`.
pub(crate) trait Known<T> {
    const VALUE: T;
}

macro_rules! known {
    ($($type:ident $(as $all:ident)?: $variants:tt;)*) => {$(
        known!(@types $type $variants);
        $(known!(@list $all $type $variants);)?
    )*};
    (@types $type:ident [$($variant:ident),*]) => {$(
        #[allow(dead_code, reason = "a few operators have handlers of their own")]
        pub(crate) struct $variant;

        impl Known<$type> for $variant {
            const VALUE: $type = $type::$variant;
        }
    )*};
    (@list $all:ident $type:ident [$($variant:ident),*]) => {
        /// Each at the position that is its number.
        pub(crate) const $all: &[$type] = &[$($type::$variant),*];
        $(const _: () = assert!(matches!($all[$type::$variant as usize], $type::$variant));)*
    };
}

known! {
    Binary as BINARY: [
        Add, Subtract, Multiply, Divide, Quotient, Remainder, Power, BitAnd, BitOr, BitXor, ShiftLeft,
        ShiftRight, Concat
    ];
    Unary as UNARY: [Negate, BitNot, Length];
    Comparison as COMPARISONS: [Equal, Less, LessOrEqual, Greater, GreaterOrEqual];
    Truth: [NilIsFalse, EmptyIsFalse, BooleansOnly];
}
