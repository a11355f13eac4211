//! Calls and returns.
//!
//! A call has its result's register in `a`, the callee in `b`, the start of the callee's frame in
//! `c`, its [`key`] in `d`, and its [`Style`] in `k`.

use std::cell::Cell;

use super::{
    Frame, Ip, Registers, Status, dispatch, give_slowly, miss, offset, repeat, repeat_slowly, slowly,
};
use crate::bytecode::{CALLEE, CallStyle, FIRST_PARAMETER, First};
use crate::calls::{Call, Code};
use crate::{Args, Closure, DialectId, Fault, Gc, NativeFn, Value, Vm};

const ARGUMENTS: usize = FIRST_PARAMETER as usize;
const COUNT_BITS: u32 = 24;

/// One number for a language and a count of arguments, so that one comparison checks both.
pub(crate) fn key(dialect: DialectId, count: u32) -> u32 {
    u32::from(dialect.0) << COUNT_BITS | count.min((1 << COUNT_BITS) - 1)
}

#[inline(always)]
fn argument_count(ip: Ip) -> usize {
    (ip.d % (1 << COUNT_BITS)) as usize
}

/// A [`CallStyle`] as bits.
#[derive(Clone, Copy)]
pub(crate) struct Style(u64);

impl Style {
    const WANTS_ALL: u64 = 1;
    const IS_TAIL: u64 = 2;
    const HAS_UNUSED_SLOT: u64 = 4;
    const HAS_RECEIVER: u64 = 8;

    pub fn of(style: CallStyle) -> Self {
        let flags = [
            (style.wants_all, Self::WANTS_ALL),
            (style.is_tail, Self::IS_TAIL),
            (style.first == First::Unused, Self::HAS_UNUSED_SLOT),
            (style.first == First::Receiver, Self::HAS_RECEIVER),
        ];
        Self(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum())
    }

    pub fn of_return(wants_all: bool) -> Self {
        Self(if wants_all { Self::WANTS_ALL } else { 0 })
    }

    #[inline(always)]
    fn at(ip: Ip, flag: u64) -> bool {
        ip.k.get() & flag != 0
    }

    #[inline(always)]
    fn first(ip: Ip) -> First {
        match (Self::at(ip, Self::HAS_UNUSED_SLOT), Self::at(ip, Self::HAS_RECEIVER)) {
            (false, false) => First::Argument,
            (true, _) => First::Unused,
            (_, true) => First::Receiver,
        }
    }
}

impl From<Style> for u64 {
    fn from(style: Style) -> u64 {
        style.0
    }
}

/// Whether the callee can start at `frame` with the arguments as they are.
#[inline(always)]
fn fits(closure: Gc<Closure>, frame: Registers, ip: Ip, vm: &Vm) -> bool {
    closure.prototype().call_key == ip.d && vm.has_room(closure, frame)
}

/// Starts a callee whose arguments are in `frame`. It returns to the instruction after `ip`.
#[inline(always)]
pub(super) fn start(closure: Gc<Closure>, frame: Registers, ip: Ip, vm: &mut Vm) -> Status {
    frame.set_link(ip);
    frame.set(offset(CALLEE), closure.into());
    repeat(closure.start, frame, vm)
}

/// `OPEN` if the last argument may stand for pending results.
#[inline(always)]
pub(crate) fn call<const OPEN: bool>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if OPEN && vm.has_results {
        return miss(call_slowly, ip, registers, vm);
    }
    let Some(closure) = registers.get(ip.b).as_closure() else { return call_native(ip, registers, vm) };
    let frame = registers.from(ip.c.get());
    if !fits(closure, frame, ip, vm) {
        return miss(call_unevenly, ip, registers, vm);
    }
    start(closure, frame, ip, vm)
}

/// For a closure that has other than one parameter for each argument.
#[inline(never)]
fn call_unevenly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let frame = registers.from(ip.c.get());
    let is_ready = |closure: &Gc<Closure>| {
        closure.prototype().call_keys.contains(&ip.d)
            && vm.has_room(*closure, frame)
            && !vm.heap.wants_collection
    };
    let Some(closure) = registers.get(ip.b).as_closure().filter(is_ready) else {
        return miss(call_slowly, ip, registers, vm);
    };
    vm.fill_parameters(closure, frame, argument_count(ip));
    start(closure, frame, ip, vm)
}

pub(crate) fn tail_call(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if vm.has_results {
        return miss(call_slowly, ip, registers, vm);
    }
    let Some(closure) = registers.get(ip.b).as_closure() else { return call_native(ip, registers, vm) };
    if !fits(closure, registers, ip, vm) {
        return miss(call_slowly, ip, registers, vm);
    }
    registers.set(offset(CALLEE), closure.into());
    move_arguments(registers.from(ip.c.get()), registers, argument_count(ip));
    repeat(closure.start, registers, vm)
}

#[inline(always)]
fn move_arguments(from: Registers, to: Registers, count: usize) {
    for at in ARGUMENTS..ARGUMENTS + count {
        to.put(at, from.at_index(at));
        // Calls have few arguments, so this keeps the loop from being unrolled.
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
    }
}

#[inline(never)]
fn call_native(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let Some(native) = registers.get(ip.b).as_native() else {
        return miss(call_slowly, ip, registers, vm);
    };
    let unwanted = if native.definition.is_method { 0 } else { Style::HAS_RECEIVER };
    let skipped = usize::from(Style::at(ip, Style::HAS_UNUSED_SLOT | unwanted));
    let arguments = registers.from(ip.c.get()).window(ARGUMENTS + skipped, argument_count(ip) - skipped);
    if native.dialect != vm.current || !native.takes(arguments.len()) {
        return miss(call_slowly, ip, registers, vm);
    }
    give_slowly(ip, registers, vm, |vm| vm.run_native(native, arguments, Style::at(ip, Style::WANTS_ALL)))
}

#[inline(never)]
fn call_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    repeat_slowly(ip, registers, vm, |vm| {
        let (frame, mut count) = (registers.from(ip.c.get()), argument_count(ip));
        frame.set(offset(CALLEE), registers.get(ip.b));
        if std::mem::take(&mut vm.has_results) {
            let first = ARGUMENTS + count - 1;
            count = count - 1 + vm.results.len();
            vm.occupy(frame, ARGUMENTS + count)?;
            vm.results.iter().enumerate().for_each(|(at, result)| frame.put(first + at, result));
        }
        let mut call = Call::new(frame, count, Style::first(ip));
        match vm.resolve(&mut call)? {
            Code::Script(closure) if closure.prototype().dialect == vm.current => {
                let entered = vm.enter(closure, call)?;
                if !Style::at(ip, Style::IS_TAIL) {
                    frame.set_link(ip);
                    return Ok(entered);
                }
                let signature = closure.signature();
                registers.set(offset(CALLEE), closure.into());
                move_arguments(
                    frame,
                    registers,
                    signature.parameters as usize + usize::from(signature.has_rest),
                );
                Ok(Frame { registers, ..entered })
            }
            code => {
                registers.set(ip.a, vm.complete(code, call, Style::at(ip, Style::WANTS_ALL))?);
                Ok(Frame { ip: ip.next(), registers })
            }
        }
    })
}

/// `a` = the function `k`, given `c` arguments from `b`
pub(crate) fn intrinsic(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    // SAFETY: the linker put a `NativeFn` there.
    let function = unsafe { std::mem::transmute::<usize, NativeFn>(ip.k.get() as usize) };
    let arguments = Args(registers.from(ip.b).window(0, ip.c.get() as usize));
    give_slowly(ip, registers, vm, |vm| {
        function(vm, arguments).map_err(|fault| vm.word_argument(fault, None))
    })
}

#[inline(always)]
fn leave(value: Value, registers: Registers, vm: &mut Vm) -> Status {
    let caller = registers.link();
    caller.registers.set(caller.ip.a, value);
    dispatch(caller.ip.next(), caller.registers, vm)
}

/// Returns `a`.
#[inline(always)]
pub(crate) fn return_one(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    leave(registers.get(ip.a), registers, vm)
}

pub(crate) fn return_nothing(_: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if Style::at(registers.link().ip, Style::WANTS_ALL) {
        vm.results.clear();
        vm.has_results = true;
    }
    leave(Value::NIL, registers, vm)
}

/// Returns `b` values from `a`. The last stands for the pending results, if there are any.
pub(crate) fn return_many(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if ip.b != 1 || vm.has_results {
        gather_results(ip, registers, vm);
    }
    leave(registers.get(ip.a), registers, vm)
}

/// Leaves the first result in register `a`, and all of them pending if the caller wants that.
#[inline(never)]
fn gather_results(ip: Ip, registers: Registers, vm: &mut Vm) {
    let mut values = registers.from(ip.a).window(0, ip.b as usize);
    if vm.has_results {
        values = &values[..values.len() - 1];
    } else {
        vm.results.clear();
    }
    vm.results.prepend(values.iter().copied());
    registers.set(ip.a, vm.results.get(0).into());
    vm.has_results = Style::at(registers.link().ip, Style::WANTS_ALL);
}

/// Fills `b` registers from `a` with the results of the call before.
pub(crate) fn take_results(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (into, is_pending) = (registers.from(ip.a), std::mem::take(&mut vm.has_results));
    for at in 1..ip.b as usize {
        into.put(at, vm.results.get(at).filter(|_| is_pending).unwrap_or(Value::NIL));
    }
    dispatch(ip.next(), registers, vm)
}

/// Fills `c` registers from `b` with the items of the list `a`.
pub(crate) fn unpack(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let Some(list) = registers.get(ip.a).as_list() else { return miss(not_a_list, ip, registers, vm) };
    (0..ip.c.get() as usize).for_each(|at| registers.from(ip.b).put(at, list.get(at).into()));
    dispatch(ip.next(), registers, vm)
}

#[inline(never)]
fn not_a_list(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    slowly(ip, registers, vm, |_| Err(Fault::error("only a list can be spread")))
}

/// Makes the items of the list `b` the pending results, with the first in `a`.
pub(crate) fn spread(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let Some(list) = registers.get(ip.b).as_list() else { return miss(not_a_list, ip, registers, vm) };
    give_slowly(ip, registers, vm, |vm| {
        vm.check_items(list.len())?;
        vm.results.clear();
        vm.results.prepend(list.cells().iter().map(Cell::get));
        vm.has_results = true;
        Ok(list.get(0).into())
    })
}
