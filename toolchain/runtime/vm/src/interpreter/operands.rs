//! An instruction, and the operands of each kind. The linker writes them and the handlers read them through
//! the same names and types, which are listed once, below.
//!
//! ```text
//! | handler: 8 bytes | a: 4 | b: 4 | c: 4 | d: 4 | k: 8 |
//! ```
//!
//! A result always goes to the register `a`, and a jump's distance is always `d`. An inline cache may
//! rewrite `c` and `k`.

use std::cell::Cell;
use std::marker::PhantomData;

use super::branch::Test;
use super::call::{CallFlags, CallKey};
use super::{Handler, Ip, SiteId, known};
use crate::bytecode::{Address, Register};
use crate::ir::{Binary, Unary};
use crate::value::Tag;
use crate::{TableKind, Value};

#[repr(C)]
pub(crate) struct Instruction {
    pub handler: Cell<Handler>,
    a: u32,
    b: u32,
    c: Cell<u32>,
    d: u32,
    k: Cell<u64>,
}

/// The operands of an instruction of kind `T`. Each is read when it is asked for.
pub(crate) struct At<T>(Ip, PhantomData<T>);

macro_rules! operands {
    ($($(#[$doc:meta])* $kind:ident { $($place:ident $name:ident: $type:ty),* })*) => {$(
        $(#[$doc])*
        pub(crate) struct $kind {
            $(pub $name: $type,)*
        }

        #[allow(dead_code, reason = "some operands are only read through what all kinds share")]
        impl $kind {
            #[inline(always)]
            pub fn at(ip: Ip) -> At<Self> {
                At(ip, PhantomData)
            }

            pub fn with(self, handler: Handler) -> Instruction {
                let mut instruction = Instruction::new(handler);
                $(instruction.$place = Place::holding(self.$name.pack());)*
                instruction
            }
        }

        #[allow(dead_code, reason = "likewise")]
        impl At<$kind> {$(
            #[inline(always)]
            pub fn $name(self) -> $type {
                Packed::unpack(self.0.$place.bits())
            }
        )*}
    )*};
}

operands! {
    /// `to = from`
    Move { a to: Offset, b from: Input, k constant: u64 }
    /// Makes `to` of one register: a new cell, what a cell holds, or the first item of a spread list.
    Transfer { a to: Offset, b from: Offset }
    /// Puts a value in a cell, or at the end of a list.
    Store { a from: Offset, b into: Offset }
    /// Reads or writes a slot of a table of globals, which is at the address `table`.
    Global { a value: Offset, b slot: usize, k table: u64 }
    /// Reads or writes a capture of the running closure.
    Captured { a value: Offset, b index: usize }
    /// `to = left operator right`
    Arithmetic { a to: Offset, b left: Input, c right: Input, d operator: Binary, k constant: u64 }
    /// `to = operator from`
    Prefix { a to: Offset, b from: Offset, d operator: Unary }
    /// `to = left comparison right`
    Compare { a to: Offset, b left: Offset, c right: Offset, d test: Test }
    Jump { d target: Distance }
    /// Jumps if a test of `value` comes out as `when`.
    Branch { a value: Offset, b when: bool, d target: Distance }
    CompareBranch { a left: Offset, b right: Input, c test: Test, d target: Distance, k constant: u64 }
    /// Reads or writes `value`, a field of `object`; or prepares a call of its method in the frame at `value`.
    /// `shape` is the address of the last shared shape that had the field, in `slot`. In a `Construct`, it is
    /// that of a new instance.
    Member { a value: Offset, b object: Offset, c slot: usize, d site: SiteId, k shape: u64 }
    /// `to = object[key]`
    GetItem { a to: Offset, b object: Offset, c key: Input, k constant: u64 }
    /// `object[key] = value`
    SetItem { a object: Offset, b key: Input, c value: Input, k constant: u64 }
    /// Gives a table that is being built an entry.
    Entry { a table: Offset, b key: Offset, c value: Offset }
    /// Makes a list or a sequence of `count` registers from `first`, or unpacks a list into them.
    Items { a list: Offset, b first: Offset, c count: usize }
    /// Makes a table with the shared shape at the address `shape`, and these values in its slots.
    Record { a to: Offset, b first: Offset, c count: usize, d kind: TableKind, k shape: u64 }
    /// Adds values to a list, or to a table from the key `at` up.
    Extend { a container: Offset, b first: Offset, c count: usize, d at: usize }
    /// Makes a closure of the prototype at this address.
    Closing { a to: Offset, k prototype: u64 }
    /// Calls `callee`, whose frame starts at `frame` with its arguments in place.
    Call { a to: Offset, b callee: Offset, c frame: Offset, d key: CallKey, k flags: CallFlags }
    /// Calls the Rust function at the address `function`.
    Intrinsic { a to: Offset, b first: Offset, c count: usize, k function: u64 }
    /// Returns these registers, or fills them with the pending results.
    Several { a first: Offset, b count: usize }
    /// Starts or steps a loop with `count` variables from `first`. It has a [`Call`]'s `to`, `frame` and `flags`,
    /// so that an iterator function can return through it.
    Loop { a first: Offset, b count: usize, c frame: Offset, d target: Distance, k flags: CallFlags }
    /// Takes an iterator's result. It remembers the shared shape of the last one, and where its fields were.
    Step { a first: Offset, b count: usize, c slots: StepSlots, d target: Distance, k shape: u64 }
}

/// A register's distance in bytes from the start of its frame.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Offset(u32);

/// A register, or the tag of a constant whose bits are in the operand `constant`. The handler knows which:
/// see [`super::Source`].
#[derive(Clone, Copy)]
pub(crate) struct Input(u32);

/// From a jump to its target, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Distance(i32);

/// The slots of [`crate::StepFields`] in a shape. `u16::MAX` is beyond those of any shared one.
#[derive(Clone, Copy, Default)]
pub(crate) struct StepSlots {
    pub done: u16,
    pub value: u16,
}

impl Instruction {
    /// With no operands.
    pub fn new(handler: Handler) -> Self {
        Self { handler: Cell::new(handler), a: 0, b: 0, c: Cell::new(0), d: 0, k: Cell::new(0) }
    }

    /// The register for its result.
    #[inline(always)]
    pub fn result(&self) -> Offset {
        Offset(self.a)
    }

    #[inline(always)]
    pub fn distance(&self) -> isize {
        Distance::unpack(self.d.into()).0 as isize
    }

    /// The bits of the constant that one of its [`Input`]s stands for.
    #[inline(always)]
    pub fn constant_bits(&self) -> u64 {
        self.k.get()
    }
}

impl<T> Clone for At<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for At<T> {}

impl At<Member> {
    #[inline(always)]
    pub fn remember(self, shape: u64, slot: usize) {
        self.0.k.set(shape);
        self.0.c.set(slot as u32);
    }
}

impl At<Step> {
    pub fn remember(self, shape: u64, slots: StepSlots) {
        self.0.k.set(shape);
        self.0.c.set(slots.pack() as u32);
    }
}

impl Offset {
    pub const ZERO: Self = Self(0);

    /// A frame too large for this is also too large for the stack, so it is never entered.
    #[inline(always)]
    pub const fn of(register: Register) -> Self {
        Self(register.wrapping_mul(size_of::<Value>() as u32))
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        self.0 as usize
    }
}

impl Input {
    pub fn register(register: Register) -> Self {
        Self(Offset::of(register).0)
    }

    pub fn constant(tag: Tag) -> Self {
        Self(tag as u32)
    }

    #[inline(always)]
    pub fn as_register(self) -> Offset {
        Offset(self.0)
    }

    /// # Safety
    /// [`Input::constant`] made it.
    #[inline(always)]
    pub unsafe fn as_tag(self) -> Tag {
        // SAFETY: it was a tag.
        unsafe { std::mem::transmute::<u8, Tag>(self.0 as u8) }
    }
}

impl Distance {
    pub fn between(from: Address, to: Address) -> Self {
        Self(to.wrapping_sub(from).wrapping_mul(size_of::<Instruction>() as u32) as i32)
    }
}

/// One of an instruction's five places for an operand.
trait Place {
    fn holding(bits: u64) -> Self;
    fn bits(&self) -> u64;
}

impl Place for u32 {
    fn holding(bits: u64) -> Self {
        bits as u32
    }

    #[inline(always)]
    fn bits(&self) -> u64 {
        (*self).into()
    }
}

impl Place for u64 {
    fn holding(bits: u64) -> Self {
        bits
    }

    #[inline(always)]
    fn bits(&self) -> u64 {
        *self
    }
}

impl<T: Place + Copy> Place for Cell<T> {
    fn holding(bits: u64) -> Self {
        Self::new(T::holding(bits))
    }

    #[inline(always)]
    fn bits(&self) -> u64 {
        self.get().bits()
    }
}

/// What an operand can be.
trait Packed {
    fn pack(self) -> u64;
    fn unpack(bits: u64) -> Self;
}

macro_rules! packed {
    ($($type:ty: |$value:ident| $pack:expr, |$bits:ident| $unpack:expr;)*) => {$(
        impl Packed for $type {
            fn pack(self) -> u64 {
                let $value = self;
                $pack
            }

            #[inline(always)]
            fn unpack($bits: u64) -> Self {
                $unpack
            }
        }
    )*};
}

packed! {
    u64: |bits| bits, |bits| bits;
    usize: |count| count as u64, |bits| bits as usize;
    bool: |flag| flag.into(), |bits| bits != 0;
    Offset: |offset| offset.0.into(), |bits| Offset(bits as u32);
    Input: |input| input.0.into(), |bits| Input(bits as u32);
    Distance: |distance| distance.0 as u64, |bits| Distance(bits as i32);
    SiteId: |site| site.0.into(), |bits| SiteId(bits as u32);
    Test: |test| test.0.into(), |bits| Test(bits as u32);
    CallKey: |key| key.0.into(), |bits| CallKey(bits as u32);
    CallFlags: |flags| flags.0, |bits| CallFlags(bits);
    Binary: |operator| operator as u64, |bits| known::BINARY[bits as usize];
    Unary: |operator| operator as u64, |bits| known::UNARY[bits as usize];
    TableKind: |kind| kind as u64, |bits| TableKind::ALL[(bits as usize).min(TableKind::COUNT - 1)];
    StepSlots: |slots| u64::from(slots.done) << 16 | u64::from(slots.value),
        |bits| StepSlots { done: (bits >> 16) as u16, value: bits as u16 };
}
