//! Pairs of instructions that run as one. Each type here is a [`Next`] that goes straight on to one
//! kind of instruction, whose handler is then compiled into that of the instruction before.
//!
//! Only pairs that end in a jump are here. Fusing the others doubles the code, and gains nothing that shows.

use std::marker::PhantomData;

use super::known::Known;
use super::{Ip, Next, Registers, Source, Status, branch, call};
use crate::Vm;
use crate::ir::Comparison;

pub(crate) struct ThenCall;

impl Next for ThenCall {
    #[inline(always)]
    fn go(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
        call::call::<false>(ip, registers, vm)
    }
}

/// A return of one value.
pub(crate) struct ThenReturn;

impl Next for ThenReturn {
    #[inline(always)]
    fn go(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
        call::return_one(ip, registers, vm)
    }
}

/// The test at the bottom of a loop.
pub(crate) struct ThenLoop<C, R>(PhantomData<(C, R)>);

impl<C: Known<Comparison>, R: Source> Next for ThenLoop<C, R> {
    #[inline(always)]
    fn go(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
        branch::if_compares::<C, true, R>(ip, registers, vm)
    }
}
