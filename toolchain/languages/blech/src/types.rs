//! Blech's data types.

use std::fmt;
use std::ops::RangeInclusive;
use std::rc::Rc;

use foldhash::HashMap;

use crate::ir::Expr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Bool,
    Int,
    Nat,
    Bits,
    Float,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    pub family: Family,
    pub width: u32,
}

#[derive(Clone, Debug)]
pub enum Type {
    Scalar(Scalar),
    Array(u64, Rc<Type>),
    Struct(Rc<Struct>),
    Opaque(Rc<Opaque>),
}

#[derive(Debug)]
pub struct Struct {
    pub name: String,
    pub c_name: String,
    pub docs: Vec<String>,
    pub fields: Vec<Field>,
    pub positions: HashMap<String, usize>,
    pub measure: Measure,
}

#[derive(Debug)]
pub struct Field {
    pub name: String,
    pub docs: Vec<String>,
    pub ty: Type,
    pub is_mutable: bool,
    pub default: Expr,
}

/// A type that an imported module names but does not describe.
#[derive(Debug)]
pub struct Opaque {
    pub name: String,
    pub c_name: String,
    pub passing: Passing,
}

/// How C passes and copies a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Simple,
    Struct,
    Array,
}

/// What is known of a type without walking it.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    pub depth: u32,
    /// Its scalar fields at any depth, with an array counted as one element.
    pub fields: u64,
    /// Its scalars at any depth.
    pub cells: u64,
    pub default_is_zero: bool,
}

impl Scalar {
    pub const BOOL: Scalar = Scalar { family: Family::Bool, width: 1 };

    pub fn named(word: &str) -> Option<Scalar> {
        let (family, width) =
            word.split_at(word.find(|digit: char| digit.is_ascii_digit()).unwrap_or(word.len()));
        let family = match (family, width) {
            ("bool", "") => return Some(Scalar::BOOL),
            ("int", "8" | "16" | "32" | "64") => Family::Int,
            ("nat", "8" | "16" | "32" | "64") => Family::Nat,
            ("bits", "8" | "16" | "32" | "64") => Family::Bits,
            ("float", "32" | "64") => Family::Float,
            _ => return None,
        };
        Some(Scalar { family, width: width.parse().ok()? })
    }

    pub fn is_integer(self) -> bool {
        matches!(self.family, Family::Int | Family::Nat | Family::Bits)
    }

    /// The whole numbers that it holds exactly.
    pub fn range(self) -> RangeInclusive<i128> {
        match (self.family, self.width) {
            (Family::Float, 32) => -(1 << 24)..=1 << 24,
            (Family::Float, _) => -(1 << 53)..=1 << 53,
            (Family::Int, width) => -(1 << (width - 1))..=(1 << (width - 1)) - 1,
            (_, width) => 0..=(1 << width) - 1,
        }
    }

    /// The low bits of `value`, read as this integer type.
    pub fn wrap(self, value: i128) -> i128 {
        let least = *self.range().start();
        (value - least).rem_euclid(1 << self.width) + least
    }

    /// Whether it is an integer type whose values are promoted. See [`crate::promotion`].
    pub fn is_narrow(self) -> bool {
        self.is_integer() && self.width < 32
    }

    pub fn with_width(self, width: u32) -> Scalar {
        Scalar { width, ..self }
    }
}

impl Passing {
    /// The annotation that marks an opaque type of this passing in a signature.
    pub fn annotation(self) -> &'static str {
        match self {
            Passing::Simple => "SimpleType",
            Passing::Struct => "StructType",
            Passing::Array => "ArrayType",
        }
    }

    pub fn annotated(key: &str) -> Option<Passing> {
        [Passing::Simple, Passing::Struct, Passing::Array]
            .into_iter()
            .find(|passing| passing.annotation() == key)
    }
}

impl Type {
    pub const BOOL: Type = Type::Scalar(Scalar::BOOL);

    pub fn scalar(&self) -> Option<Scalar> {
        match self {
            Type::Scalar(scalar) => Some(*scalar),
            _ => None,
        }
    }

    pub fn passing(&self) -> Passing {
        match self {
            Type::Scalar(_) => Passing::Simple,
            Type::Array(..) => Passing::Array,
            Type::Struct(_) => Passing::Struct,
            Type::Opaque(opaque) => opaque.passing,
        }
    }

    /// Whether a value of type `other` may be stored here without a cast.
    pub fn accepts(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Scalar(to), Type::Scalar(from)) => to.family == from.family && to.width >= from.width,
            _ => self == other,
        }
    }

    /// The type that remains when all array dimensions are taken off.
    pub fn innermost(&self) -> &Type {
        match self {
            Type::Array(_, element) => element.innermost(),
            other => other,
        }
    }

    pub fn measure(&self) -> Measure {
        match self {
            Type::Struct(declared) => declared.measure,
            Type::Array(length, element) => {
                let inner = element.measure();
                Measure { depth: inner.depth + 1, cells: inner.cells.saturating_mul(*length), ..inner }
            }
            // Only the module that declares an opaque struct knows its defaults.
            _ => {
                Measure { depth: 0, fields: 1, cells: 1, default_is_zero: self.passing() != Passing::Struct }
            }
        }
    }
}

impl Measure {
    pub fn of_struct(fields: &[Field]) -> Measure {
        let mut total = Measure { depth: 0, fields: 0, cells: 0, default_is_zero: true };
        for field in fields {
            let part = field.ty.measure();
            total.depth = total.depth.max(part.depth + 1);
            total.fields += part.fields;
            total.cells = total.cells.saturating_add(part.cells);
            total.default_is_zero &= field.default.is_zero();
        }
        total
    }
}

/// A compilation loads each module once, so a declared type is equal only to itself.
impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Scalar(a), Type::Scalar(b)) => a == b,
            (Type::Array(m, a), Type::Array(n, b)) => m == n && a == b,
            (Type::Struct(a), Type::Struct(b)) => Rc::ptr_eq(a, b),
            (Type::Opaque(a), Type::Opaque(b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = match self.family {
            Family::Bool => return formatter.write_str("bool"),
            Family::Int => "int",
            Family::Nat => "nat",
            Family::Bits => "bits",
            Family::Float => "float",
        };
        write!(formatter, "{family}{}", self.width)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Type::Scalar(scalar) => scalar.fmt(formatter),
            Type::Array(length, element) => write!(formatter, "[{length}]{element}"),
            Type::Struct(declared) => formatter.write_str(&declared.name),
            Type::Opaque(opaque) => formatter.write_str(&opaque.name),
        }
    }
}
