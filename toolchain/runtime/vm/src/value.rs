//! A script value: a tag and 64 bits.
//!
//! ```text
//! | tag: u8 | padding | bits: an i64, an f64, a pointer into the heap, or 0 |
//! ```
//!
//! Two of the languages need all 64 bits of an integer, which rules out packing values into a NaN.
//! It is a struct and not an enum so that it travels in two machine registers; [`Value::kind`]
//! gives the enum.

use std::cell::Cell;
use std::fmt;

use crate::{Bound, Closure, DialectId, Gc, Host, List, Native, Range, Str, Table};

/// The order matters: the false values come first and the pointers last.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub(crate) enum Tag {
    /// No value: a removed entry, an omitted argument, or zeroed memory.
    Absent = 0,
    Nil,
    False,
    True,
    Int,
    Float,
    Str,
    List,
    Table,
    Closure,
    Native,
    Bound,
    Range,
    Host,
    /// A variable that closures share.
    Variable,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Value {
    pub(crate) tag: Tag,
    pub(crate) bits: u64,
}

/// A [`Value`], for matching on.
#[derive(Clone, Copy)]
pub enum Kind {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Str(Gc<Str>),
    List(Gc<List>),
    Table(Gc<Table>),
    Closure(Gc<Closure>),
    Native(Gc<Native>),
    Bound(Gc<Bound>),
    Range(Gc<Range>),
    Host(Gc<Host>),
}

impl Value {
    pub const NIL: Self = Self { tag: Tag::Nil, bits: 0 };
    pub(crate) const ABSENT: Self = Self { tag: Tag::Absent, bits: 0 };

    /// A number of a language with [`crate::Numbers::Floats`], in the form that is quickest to work with.
    #[inline]
    pub fn number(float: f64) -> Self {
        let int = float as i64;
        // Comparing bits keeps -0 a float.
        if (int as f64).to_bits() == float.to_bits() && is_exact(int) { int.into() } else { float.into() }
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        // SAFETY: a pointer tag is only ever paired with a pointer to that type; see `pointer_values`.
        unsafe {
            match self.tag {
                Tag::Absent | Tag::Nil | Tag::Variable => Kind::Nil,
                Tag::False => Kind::Bool(false),
                Tag::True => Kind::Bool(true),
                Tag::Int => Kind::Int(self.bits as i64),
                Tag::Float => Kind::Float(f64::from_bits(self.bits)),
                Tag::Str => Kind::Str(Gc::from_bits(self.bits)),
                Tag::List => Kind::List(Gc::from_bits(self.bits)),
                Tag::Table => Kind::Table(Gc::from_bits(self.bits)),
                Tag::Closure => Kind::Closure(Gc::from_bits(self.bits)),
                Tag::Native => Kind::Native(Gc::from_bits(self.bits)),
                Tag::Bound => Kind::Bound(Gc::from_bits(self.bits)),
                Tag::Range => Kind::Range(Gc::from_bits(self.bits)),
                Tag::Host => Kind::Host(Gc::from_bits(self.bits)),
            }
        }
    }

    #[inline]
    pub fn is_nil(self) -> bool {
        self.tag <= Tag::Nil
    }

    #[inline]
    pub fn is_function(self) -> bool {
        matches!(self.tag, Tag::Closure | Tag::Native | Tag::Bound)
    }

    /// The same type and the same bits: for an object, the same object.
    #[inline]
    pub fn is(self, other: Self) -> bool {
        self.tag == other.tag && self.bits == other.bits
    }

    /// Numbers by value, whatever their types; strings by content; the rest by identity.
    #[inline]
    pub fn equals(self, other: Self) -> bool {
        match (self.kind(), other.kind()) {
            (Kind::Str(left), Kind::Str(right)) => left.equals(&right),
            (Kind::Float(_), _) | (_, Kind::Float(_)) => {
                self.order(other).is_some_and(std::cmp::Ordering::is_eq)
            }
            _ => self.is(other),
        }
    }

    /// How two numbers compare, exactly. `None` for NaN, and for what is not a number.
    #[inline]
    pub fn order(self, other: Self) -> Option<std::cmp::Ordering> {
        // Where the conversion rounds to a tie, the float is integral and 128 bits settle it.
        let mixed = |int: i64, float: f64| {
            Some((int as f64).partial_cmp(&float)?.then_with(|| i128::from(int).cmp(&(float as i128))))
        };
        match (self.kind(), other.kind()) {
            (Kind::Int(left), Kind::Int(right)) => Some(left.cmp(&right)),
            (Kind::Float(left), Kind::Float(right)) => left.partial_cmp(&right),
            (Kind::Int(left), Kind::Float(right)) => mixed(left, right),
            (Kind::Float(left), Kind::Int(right)) => mixed(right, left).map(std::cmp::Ordering::reverse),
            _ => None,
        }
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        matches!(self.tag, Tag::False | Tag::True).then_some(self.tag == Tag::True)
    }

    #[inline]
    pub fn as_int(self) -> Option<i64> {
        (self.tag == Tag::Int).then_some(self.bits as i64)
    }

    #[inline]
    pub fn as_float(self) -> Option<f64> {
        (self.tag == Tag::Float).then_some(f64::from_bits(self.bits))
    }

    /// A number of either type, as a float.
    #[inline]
    pub fn to_float(self) -> Option<f64> {
        self.as_float().or_else(|| self.as_int().map(|int| int as f64))
    }

    /// A number of either type, if it is exactly an integer.
    #[inline]
    pub fn to_int(self) -> Option<i64> {
        self.as_int().or_else(|| {
            let float = self.as_float()?;
            let int = float as i64;
            (int as f64 == float && int != i64::MAX).then_some(int)
        })
    }

    /// The language whose rules a container, a range or a host object follows.
    #[inline]
    pub fn maker(self) -> Option<DialectId> {
        match self.kind() {
            Kind::List(list) => Some(list.maker),
            Kind::Table(table) => Some(table.maker()),
            Kind::Range(range) => Some(range.maker),
            Kind::Host(host) => Some(host.maker),
            _ => None,
        }
    }

    /// A variable's value, given what its register or capture holds.
    pub(crate) fn through_cell(self) -> Self {
        let value = self.as_variable().map_or(self, |cell| cell.get());
        if value.is_nil() { Self::NIL } else { value }
    }

    /// A number that tells an object from every other living one.
    pub fn address(self) -> u64 {
        self.bits
    }
}

/// Whether a float holds this integer, and all that are nearer to 0, exactly.
#[inline(always)]
pub(crate) fn is_exact(int: i64) -> bool {
    (-(1 << 53)..=1 << 53).contains(&int)
}

impl From<bool> for Value {
    #[inline]
    fn from(value: bool) -> Self {
        Self { tag: if value { Tag::True } else { Tag::False }, bits: 0 }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(value: i64) -> Self {
        Self { tag: Tag::Int, bits: value as u64 }
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(value: f64) -> Self {
        Self { tag: Tag::Float, bits: value.to_bits() }
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::NIL, Into::into)
    }
}

/// Pairs each type of object with its tag, in both directions.
macro_rules! pointer_values {
    ($($visibility:vis $accessor:ident: $tag:ident => $object:ty,)*) => {$(
        impl From<Gc<$object>> for Value {
            #[inline]
            fn from(object: Gc<$object>) -> Self {
                Self { tag: Tag::$tag, bits: object.address() as u64 }
            }
        }

        impl Value {
            #[inline(always)]
            $visibility fn $accessor(self) -> Option<Gc<$object>> {
                if self.tag != Tag::$tag {
                    return None;
                }
                // SAFETY: the tag says that the bits came from the `From` above.
                Some(unsafe { Gc::from_bits(self.bits) })
            }
        }
    )*};
}

pointer_values! {
    pub as_str: Str => Str,
    pub as_list: List => List,
    pub as_table: Table => Table,
    pub as_closure: Closure => Closure,
    pub as_native: Native => Native,
    pub as_bound: Bound => Bound,
    pub as_range: Range => Range,
    pub as_host: Host => Host,
    pub(crate) as_variable: Variable => Cell<Value>,
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            Kind::Int(int) => write!(formatter, "{int}"),
            Kind::Float(float) => write!(formatter, "{float:?}"),
            Kind::Str(string) => write!(formatter, "{:?}", string.text()),
            _ => write!(formatter, "{:?}", self.tag),
        }
    }
}
