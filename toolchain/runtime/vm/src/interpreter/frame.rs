//! Instructions and registers as the interpreter sees them: unchecked pointers.
//!
//! They are sound because of what the compiler and the linker guarantee. Every register operand is
//! below its function's frame size, and a call makes room for the frame before entering it. Every
//! jump lands in its own function, whose last instruction is a return.

use std::cell::Cell;
use std::ops::Deref;
use std::ptr::NonNull;

use super::Handler;
use crate::bytecode::{CALLEE, Register};
use crate::value::Tag;
use crate::{Closure, Gc, Value};

/// Each handler says what its operands are. A register is given as an [`offset`].
#[repr(C)]
pub(crate) struct Instruction {
    pub handler: Cell<Handler>,
    pub a: u32,
    pub b: u32,
    pub c: Cell<u32>,
    pub d: u32,
    pub k: Cell<u64>,
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Ip(NonNull<Instruction>);

/// A frame's register 0.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Registers(*mut Value);

#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub ip: Ip,
    pub registers: Registers,
}

/// A register's distance in bytes from the start of its frame. A frame too large for this is also
/// too large for the stack, so it is never entered.
#[inline(always)]
pub(crate) const fn offset(register: Register) -> u32 {
    register.wrapping_mul(size_of::<Value>() as u32)
}

impl Instruction {
    pub fn new(handler: Handler) -> Self {
        Self { handler: Cell::new(handler), a: 0, b: 0, c: Cell::new(0), d: 0, k: Cell::new(0) }
    }

    pub fn a(self, a: u32) -> Self {
        Self { a, ..self }
    }

    pub fn b(self, b: u32) -> Self {
        Self { b, ..self }
    }

    pub fn c(self, c: u32) -> Self {
        Self { c: Cell::new(c), ..self }
    }

    pub fn d(self, d: u32) -> Self {
        Self { d, ..self }
    }

    pub fn k(self, k: u64) -> Self {
        Self { k: Cell::new(k), ..self }
    }
}

impl Ip {
    #[inline(always)]
    pub fn first_of(code: &[Instruction]) -> Self {
        Self(NonNull::from(code).cast())
    }

    pub fn of(instruction: &Instruction) -> Self {
        Self(instruction.into())
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        // SAFETY: only a return is last in its function, and it does not ask for the next.
        Self(unsafe { self.0.add(1) })
    }

    /// Where this instruction jumps to. Operand `d` is the distance in bytes.
    #[inline(always)]
    pub fn target(self) -> Self {
        // SAFETY: the linker computed the distance to an instruction of the same function.
        Self(unsafe { self.0.byte_offset(self.d as i32 as isize) })
    }

    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    pub fn position_in(self, code: &[Instruction]) -> usize {
        self.address().wrapping_sub(code.as_ptr() as usize) / size_of::<Instruction>()
    }
}

impl Deref for Ip {
    type Target = Instruction;

    #[inline(always)]
    fn deref(&self) -> &Instruction {
        // SAFETY: code lives as long as a frame or a closure of it.
        unsafe { self.0.as_ref() }
    }
}

impl Registers {
    /// # Safety
    /// `address` is that of a value in the stack, or of its end.
    #[inline(always)]
    pub unsafe fn at(address: usize) -> Self {
        Self(address as *mut Value)
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0 as usize
    }

    /// The frame that starts at a register of this one.
    #[inline(always)]
    pub fn from(self, offset: u32) -> Self {
        Self(self.0.wrapping_byte_add(offset as usize))
    }

    /// The opposite of `from`.
    #[inline(always)]
    pub fn back(self, offset: u32) -> Self {
        Self(self.0.wrapping_byte_sub(offset as usize))
    }

    #[inline(always)]
    pub fn get(self, offset: u32) -> Value {
        self.from(offset).at_index(0)
    }

    #[inline(always)]
    pub fn set(self, offset: u32, value: Value) {
        self.from(offset).put(0, value);
    }

    /// The register is within the frame, or room was made for it.
    #[inline(always)]
    pub fn at_index(self, index: usize) -> Value {
        // SAFETY: it is in the stack, which is all initialised. Reading the halves apart, as they
        // were written, avoids a stall in the processor.
        unsafe { Value { tag: (*self.0.add(index)).tag, bits: (*self.0.add(index)).bits } }
    }

    #[inline(always)]
    pub fn put(self, index: usize, value: Value) {
        // SAFETY: as for `at_index`.
        unsafe {
            (*self.0.add(index)).tag = value.tag;
            (*self.0.add(index)).bits = value.bits;
        }
    }

    /// Registers that nothing writes while the slice is in use: a callee's frame starts above them.
    #[inline(always)]
    pub fn window<'a>(self, first: usize, count: usize) -> &'a [Value] {
        // SAFETY: as for `at_index`.
        unsafe { std::slice::from_raw_parts(self.0.add(first), count) }
    }

    /// The running function, of a frame that has been entered.
    #[inline(always)]
    pub fn closure(self) -> Gc<Closure> {
        // SAFETY: a call puts the closure there, and no instruction of the callee writes that register.
        unsafe { Gc::from_bits(self.at_index(CALLEE as usize).bits) }
    }

    #[inline(always)]
    pub fn set_link(self, call: Ip) {
        self.put(0, Value { tag: Tag::Absent, bits: call.address() as u64 });
    }

    /// The call that made this frame, in its own frame. Operand `c` of a call is the distance between the two.
    #[inline(always)]
    pub fn link(self) -> Frame {
        // SAFETY: `set_link` put an instruction's address there, and nothing else writes that register.
        let ip = Ip(unsafe { NonNull::new_unchecked(self.at_index(0).bits as usize as *mut Instruction) });
        Frame { ip, registers: self.back(ip.c.get()) }
    }
}

impl Frame {
    /// `None` for the outermost frame of a run.
    pub fn caller(self) -> Option<Frame> {
        Some(self.registers.link()).filter(|caller| caller.ip.c.get() != 0)
    }
}

/// Where an instruction finds a value. A handler is compiled once for each, so that it need not ask.
pub(crate) trait Source {
    /// `operand` is a register's offset, or a constant's tag. A constant's bits are in `k`.
    fn read(operand: u32, ip: Ip, registers: Registers) -> Value;
}

pub(crate) struct InRegister;
pub(crate) struct IntConstant;
pub(crate) struct FloatConstant;
pub(crate) struct StrConstant;
pub(crate) struct AnyConstant;

impl Source for InRegister {
    #[inline(always)]
    fn read(operand: u32, _: Ip, registers: Registers) -> Value {
        registers.get(operand)
    }
}

impl Source for IntConstant {
    #[inline(always)]
    fn read(_: u32, ip: Ip, _: Registers) -> Value {
        Value { tag: Tag::Int, bits: ip.k.get() }
    }
}

impl Source for FloatConstant {
    #[inline(always)]
    fn read(_: u32, ip: Ip, _: Registers) -> Value {
        Value { tag: Tag::Float, bits: ip.k.get() }
    }
}

impl Source for StrConstant {
    #[inline(always)]
    fn read(_: u32, ip: Ip, _: Registers) -> Value {
        Value { tag: Tag::Str, bits: ip.k.get() }
    }
}

impl Source for AnyConstant {
    #[inline(always)]
    fn read(operand: u32, ip: Ip, _: Registers) -> Value {
        // SAFETY: the linker took both from one value, and keeps its string alive.
        Value { tag: unsafe { std::mem::transmute::<u8, Tag>(operand as u8) }, bits: ip.k.get() }
    }
}
