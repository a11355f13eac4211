//! Instructions and registers as the interpreter sees them: unchecked pointers.
//!
//! They are sound because of what `verify.rs` checks and the linker guarantees. Every register operand is
//! below its function's frame size, and a call makes room for the frame before entering it. Every
//! jump lands in its own function, whose last instruction is a return.

use std::ops::Deref;
use std::ptr::NonNull;

use super::operands::{Call, Input, Instruction, Offset};
use crate::bytecode::CALLEE;
use crate::value::Tag;
use crate::{Closure, Gc, Value};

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

    /// Where this instruction jumps to.
    #[inline(always)]
    pub fn target(self) -> Self {
        // SAFETY: the linker computed the distance to an instruction of the same function.
        Self(unsafe { self.0.byte_offset(self.distance()) })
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
    pub fn from(self, offset: Offset) -> Self {
        Self(self.0.wrapping_byte_add(offset.bytes()))
    }

    /// The opposite of `from`.
    #[inline(always)]
    pub fn back(self, offset: Offset) -> Self {
        Self(self.0.wrapping_byte_sub(offset.bytes()))
    }

    #[inline(always)]
    pub fn get(self, offset: Offset) -> Value {
        self.from(offset).at_index(0)
    }

    #[inline(always)]
    pub fn set(self, offset: Offset, value: Value) {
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

    /// The call that made this frame, in its own frame.
    #[inline(always)]
    pub fn link(self) -> Frame {
        // SAFETY: `set_link` put an instruction's address there, and nothing else writes that register.
        let ip = Ip(unsafe { NonNull::new_unchecked(self.at_index(0).bits as usize as *mut Instruction) });
        Frame { ip, registers: self.back(Call::at(ip).frame()) }
    }
}

impl Frame {
    /// `None` for the outermost frame of a run.
    pub fn caller(self) -> Option<Frame> {
        Some(self.registers.link()).filter(|caller| Call::at(caller.ip).frame() != Offset::ZERO)
    }
}

/// Where an instruction finds a value. A handler is compiled once for each, so that it need not ask.
pub(crate) trait Source {
    fn read(input: Input, ip: Ip, registers: Registers) -> Value;
}

pub(crate) struct InRegister;
pub(crate) struct IntConstant;
pub(crate) struct FloatConstant;
pub(crate) struct StrConstant;
pub(crate) struct AnyConstant;

impl Source for InRegister {
    #[inline(always)]
    fn read(input: Input, _: Ip, registers: Registers) -> Value {
        registers.get(input.as_register())
    }
}

impl Source for IntConstant {
    #[inline(always)]
    fn read(_: Input, ip: Ip, _: Registers) -> Value {
        Value { tag: Tag::Int, bits: ip.constant_bits() }
    }
}

impl Source for FloatConstant {
    #[inline(always)]
    fn read(_: Input, ip: Ip, _: Registers) -> Value {
        Value { tag: Tag::Float, bits: ip.constant_bits() }
    }
}

impl Source for StrConstant {
    #[inline(always)]
    fn read(_: Input, ip: Ip, _: Registers) -> Value {
        Value { tag: Tag::Str, bits: ip.constant_bits() }
    }
}

impl Source for AnyConstant {
    #[inline(always)]
    fn read(input: Input, ip: Ip, _: Registers) -> Value {
        // SAFETY: the linker took both from one value, and keeps its string alive.
        Value { tag: unsafe { input.as_tag() }, bits: ip.constant_bits() }
    }
}
