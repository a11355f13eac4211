//! The interpreter: threaded code, with a small function for each kind of instruction.
//!
//! A handler has a fast path, which ends by calling the next instruction's handler. In an optimised
//! build (`cfg(threaded)`) that call is a jump, so `ip` and `registers` stay in machine registers.
//! Otherwise the handler returns to the loop in [`Vm::run`]. For the call to become a jump, a fast
//! path must hand the address of no local to a function that is not inlined. Everything else is in
//! a slow path: a function of its own that goes through [`slowly`], and always returns to the loop.
//!
//! A script calling a script is a jump too, and uses none of the Rust stack.

pub(crate) mod arithmetic;
pub(crate) mod branch;
mod caches;
pub(crate) mod call;
pub(crate) mod construct;
pub(crate) mod fields;
mod frame;
pub(crate) mod fused;
pub(crate) mod index;
pub(crate) mod iterate;
pub(crate) mod known;
pub(crate) mod operands;
pub(crate) mod variables;

use crate::bytecode::CALLEE;
use crate::heap::Shortage;
use crate::interrupt::native_stack_pointer;
use crate::{Cause, Fault, Result, Value, Vm};

pub(crate) use caches::{RecentRoutes, Site, SiteId, Sites};
use call::{CallFlags, CallKey};
pub(crate) use frame::{
    AnyConstant, FloatConstant, Frame, InRegister, IntConstant, Ip, Registers, Source, StrConstant,
};
pub(crate) use operands::Instruction;
use operands::{Call, Offset};

/// How much of the Rust stack handlers may use before [`repeat`] unwinds them.
const MAX_PILE_BYTES: usize = 4 << 10;

pub(crate) type Handler = fn(Ip, Registers, &mut Vm) -> Status;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    /// Go on from [`Vm::frame`].
    Continue,
    Finished,
    /// The reason is in [`Vm::fault`].
    Failed,
}

/// What a fast path does when it is done. The linker picks a type that runs the following
/// instruction's handler directly, for the pairs that are common.
pub(crate) trait Next {
    fn go(ip: Ip, registers: Registers, vm: &mut Vm) -> Status;
}

pub(crate) struct Dispatch;

impl Next for Dispatch {
    #[inline(always)]
    fn go(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
        if cfg!(threaded) {
            return ip.handler.get()(ip, registers, vm);
        }
        vm.frame = Some(Frame { ip, registers });
        Status::Continue
    }
}

/// Goes on to `ip`.
#[inline(always)]
pub(crate) fn dispatch(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    Dispatch::go(ip, registers, vm)
}

/// Goes on to `ip`, which may have run before. Rust does not promise that a call becomes a jump, so
/// if the handlers have piled up on the stack, this returns to the loop. It also notices an interrupt.
#[inline(always)]
pub(crate) fn repeat(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if vm.checkpoint.is_due() {
        return miss(pause, ip, registers, vm);
    }
    dispatch(ip, registers, vm)
}

#[cold]
#[inline(never)]
fn pause(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    vm.frame = Some(Frame { ip, registers });
    vm.poll_interrupt().map_or_else(|fault| fail(fault, vm), |()| Status::Continue)
}

/// Stores the result of the instruction at `ip` in its register, and goes on.
#[inline(always)]
pub(crate) fn give<N: Next>(value: Value, ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    registers.set(ip.result(), value);
    N::go(ip.next(), registers, vm)
}

/// Like `give`, for an instruction that has allocated. These and the slow paths are the only places
/// where the collector runs.
#[inline(always)]
pub(crate) fn give_new(value: Value, ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    registers.set(ip.result(), value);
    if vm.heap.wants_collection {
        collect_after(ip, registers, vm)
    } else {
        dispatch(ip.next(), registers, vm)
    }
}

#[cold]
#[inline(never)]
fn collect_after(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    vm.frame = Some(Frame { ip, registers });
    collect(ip.next(), registers, vm)
}

/// Goes on to `ip` after a collection, unless the instruction that has just run was short of memory.
#[cold]
#[inline(never)]
fn collect(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if let Err(fault) = vm.check_allocations() {
        return fail(fault, vm);
    }
    let before = vm.frame.replace(Frame { ip, registers });
    vm.collect();
    let is_past_limit = vm.settings.memory_limit.is_some_and(|limit| vm.heap.live_bytes > limit);
    let Some(fault) = is_past_limit.then(|| Fault::new(Cause::Exhausted)).or_else(|| vm.heap.overflow())
    else {
        return Status::Continue;
    };
    vm.frame = before;
    fail(fault, vm)
}

/// Stands in for an instruction that there was no memory to link.
pub(crate) fn out_of_memory(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    slowly(ip, registers, vm, |_| Err(Shortage::Memory.into()))
}

/// Leaves a fast path for `handler`. The hint keeps the fast path in a straight line.
#[inline(always)]
pub(crate) fn miss(handler: Handler, ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    std::hint::cold_path();
    handler(ip, registers, vm)
}

/// Runs a slow path, which may fail, call and collect. `work` says where to go on.
#[inline(always)]
pub(crate) fn slowly_to(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm) -> Result<Frame>,
) -> Status {
    vm.frame = Some(Frame { ip, registers });
    match vm.keeping(work) {
        Ok(next) if vm.heap.wants_collection => collect(next.ip, next.registers, vm),
        Ok(next) => {
            vm.frame = Some(next);
            Status::Continue
        }
        Err(fault) => fail(fault, vm),
    }
}

/// A slow path that may jump back or start a call, so that it must notice an interrupt.
#[inline(always)]
pub(crate) fn repeat_slowly(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm) -> Result<Frame>,
) -> Status {
    slowly_to(ip, registers, vm, |vm| vm.poll_interrupt().and_then(|()| work(vm)))
}

/// A slow path that goes on to the next instruction.
#[inline(always)]
pub(crate) fn slowly(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm) -> Result<()>,
) -> Status {
    slowly_to(ip, registers, vm, |vm| work(vm).map(|()| Frame { ip: ip.next(), registers }))
}

/// A slow path that gives the instruction's result.
#[inline(always)]
pub(crate) fn give_slowly(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
    work: impl FnOnce(&mut Vm) -> Result<Value>,
) -> Status {
    slowly(ip, registers, vm, |vm| work(vm).map(|value| registers.set(ip.result(), value)))
}

#[cold]
#[inline(never)]
fn fail(fault: Fault, vm: &mut Vm) -> Status {
    let mut fault = vm.first_cause(fault);
    vm.locate(&mut fault);
    vm.has_results = false;
    vm.fault = Some(fault);
    Status::Failed
}

/// Stands in for every handler under a step limit.
pub(crate) fn count_step(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    vm.frame = Some(Frame { ip, registers });
    vm.settings.step_limit = vm.settings.step_limit.map(|left| left.saturating_sub(1));
    match vm.counted.get(&ip.address()) {
        Some(handler) if vm.settings.step_limit != Some(0) => handler(ip, registers, vm),
        _ => fail(Fault::new(Cause::Exhausted), vm),
    }
}

/// What the outermost frame of a run returns to: a call whose frame is that same one, then the end.
pub(crate) fn exit_code(wants_all: bool) -> [Instruction; 2] {
    let finish: Handler = |_, _, _| Status::Finished;
    let (to, flags) = (Offset::of(CALLEE), CallFlags::of_return(wants_all));
    let call = Call { to, callee: to, frame: Offset::ZERO, key: CallKey::NONE, flags };
    [call.with(finish), Instruction::new(finish)]
}

impl Vm {
    /// Runs a frame that [`Vm::enter`] prepared, until it returns.
    pub(crate) fn run(&mut self, frame: Frame, wants_all: bool) -> Result<Value> {
        frame.registers.set_link(Ip::first_of(&self.exits[usize::from(wants_all)]));
        self.suspended.push(self.frame.replace(frame));
        let outer_floor =
            self.checkpoint.replace_floor(native_stack_pointer().saturating_sub(MAX_PILE_BYTES));
        let mut status =
            if self.checkpoint.is_due() { pause(frame.ip, frame.registers, self) } else { Status::Continue };
        while let (Status::Continue, Some(Frame { ip, registers })) = (status, self.frame) {
            status = ip.handler.get()(ip, registers, self);
        }
        self.checkpoint.replace_floor(outer_floor);
        self.frame = self.suspended.pop().flatten();
        self.fault.take().map_or_else(|| Ok(frame.registers.get(Offset::of(CALLEE))), Err)
    }
}
