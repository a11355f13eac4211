//! Calls and returns.

use std::cell::Cell;
use std::ops::Range;

use super::operands::{Call, Intrinsic, Items, Offset, Several, Transfer};
use super::{Frame, Ip, Registers, Status, dispatch, give_slowly, miss, repeat, repeat_slowly, slowly};
use crate::bytecode::{CALLEE, CallStyle, FIRST_PARAMETER, FirstArgument};
use crate::calls::{Callee, PendingCall};
use crate::{Args, Closure, DialectId, Fault, Gc, NativeFn, Value, Vm};

const ARGUMENTS: usize = FIRST_PARAMETER as usize;

/// One number for a language and a count of arguments, so that one comparison checks both.
///
/// ```text
/// | language: 8 bits | count: 24 bits |
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CallKey(pub u32);

impl CallKey {
    const MAX_COUNT: u32 = (1 << 24) - 1;
    /// That of no call.
    pub const NONE: Self = Self(u32::MAX);

    pub fn new(dialect: DialectId, count: u32) -> Self {
        Self(u32::from(dialect.0) << 24 | count.min(Self::MAX_COUNT))
    }

    /// The keys of the calls with from `least` to `most` arguments.
    pub fn range(dialect: DialectId, least: u32, most: u32) -> Range<Self> {
        Self::new(dialect, least)..Self(Self::new(dialect, most).0 + 1)
    }

    #[inline(always)]
    fn count(self) -> usize {
        (self.0 & Self::MAX_COUNT) as usize
    }
}

#[inline(always)]
fn argument_count(ip: Ip) -> usize {
    Call::at(ip).key().count()
}

/// A [`CallStyle`] as bits.
#[derive(Clone, Copy)]
pub(crate) struct CallFlags(pub u64);

impl CallFlags {
    const WANTS_ALL: u64 = 1;
    const IS_TAIL: u64 = 2;
    const HAS_UNUSED_SLOT: u64 = 4;
    const HAS_RECEIVER: u64 = 8;

    pub fn of(style: CallStyle) -> Self {
        let flags = [
            (style.wants_all, Self::WANTS_ALL),
            (style.is_tail, Self::IS_TAIL),
            (style.first == FirstArgument::Unused, Self::HAS_UNUSED_SLOT),
            (style.first == FirstArgument::Receiver, Self::HAS_RECEIVER),
        ];
        Self(flags.iter().filter(|(is_set, _)| *is_set).map(|(_, flag)| flag).sum())
    }

    pub fn of_return(wants_all: bool) -> Self {
        Self(if wants_all { Self::WANTS_ALL } else { 0 })
    }

    #[inline(always)]
    fn at(ip: Ip, flag: u64) -> bool {
        Call::at(ip).flags().0 & flag != 0
    }

    #[inline(always)]
    fn first(ip: Ip) -> FirstArgument {
        match (Self::at(ip, Self::HAS_UNUSED_SLOT), Self::at(ip, Self::HAS_RECEIVER)) {
            (false, false) => FirstArgument::Plain,
            (true, _) => FirstArgument::Unused,
            (_, true) => FirstArgument::Receiver,
        }
    }
}

/// Whether the callee can start at `frame` with the arguments as they are.
#[inline(always)]
fn fits(closure: Gc<Closure>, frame: Registers, ip: Ip, vm: &Vm) -> bool {
    closure.prototype().call_key == Call::at(ip).key() && vm.has_room(closure, frame)
}

/// Starts a callee whose arguments are in `frame`. It returns to the instruction after `ip`.
#[inline(always)]
pub(super) fn start(closure: Gc<Closure>, frame: Registers, ip: Ip, vm: &mut Vm) -> Status {
    frame.set_link(ip);
    frame.set(Offset::of(CALLEE), closure.into());
    repeat(closure.start, frame, vm)
}

/// `OPEN` if the last argument may stand for pending results.
#[inline(always)]
pub(crate) fn call<const OPEN: bool>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Call::at(ip);
    if OPEN && vm.has_results {
        return miss(call_slowly, ip, registers, vm);
    }
    let Some(closure) = registers.get(operands.callee()).as_closure() else {
        return call_native(ip, registers, vm);
    };
    let frame = registers.from(operands.frame());
    if !fits(closure, frame, ip, vm) {
        return miss(call_unevenly, ip, registers, vm);
    }
    start(closure, frame, ip, vm)
}

/// For a closure that has other than one parameter for each argument.
#[inline(never)]
fn call_unevenly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Call::at(ip);
    let frame = registers.from(operands.frame());
    let is_ready = |closure: &Gc<Closure>| {
        closure.prototype().call_keys.contains(&operands.key())
            && vm.has_room(*closure, frame)
            && !vm.heap.wants_collection
    };
    let Some(closure) = registers.get(operands.callee()).as_closure().filter(is_ready) else {
        return miss(call_slowly, ip, registers, vm);
    };
    vm.fill_parameters(closure, frame, argument_count(ip));
    start(closure, frame, ip, vm)
}

pub(crate) fn tail_call(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Call::at(ip);
    if vm.has_results {
        return miss(call_slowly, ip, registers, vm);
    }
    let Some(closure) = registers.get(operands.callee()).as_closure() else {
        return call_native(ip, registers, vm);
    };
    if !fits(closure, registers, ip, vm) {
        return miss(call_slowly, ip, registers, vm);
    }
    registers.set(Offset::of(CALLEE), closure.into());
    move_arguments(registers.from(operands.frame()), registers, argument_count(ip));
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
    let operands = Call::at(ip);
    let Some(native) = registers.get(operands.callee()).as_native() else {
        return miss(call_slowly, ip, registers, vm);
    };
    let unwanted = if native.definition.is_method { 0 } else { CallFlags::HAS_RECEIVER };
    let skipped = usize::from(CallFlags::at(ip, CallFlags::HAS_UNUSED_SLOT | unwanted));
    let arguments =
        registers.from(operands.frame()).window(ARGUMENTS + skipped, argument_count(ip) - skipped);
    if native.dialect != vm.current || !native.takes(arguments.len()) {
        return miss(call_slowly, ip, registers, vm);
    }
    give_slowly(ip, registers, vm, |vm| {
        vm.run_native(native, arguments, CallFlags::at(ip, CallFlags::WANTS_ALL))
    })
}

#[inline(never)]
fn call_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Call::at(ip);
    repeat_slowly(ip, registers, vm, |vm| {
        let (frame, mut count) = (registers.from(operands.frame()), argument_count(ip));
        frame.set(Offset::of(CALLEE), registers.get(operands.callee()));
        if std::mem::take(&mut vm.has_results) {
            let first = ARGUMENTS + count - 1;
            count = count - 1 + vm.results.len();
            vm.occupy(frame, ARGUMENTS + count)?;
            vm.results.iter().enumerate().for_each(|(at, result)| frame.put(first + at, result));
        }
        let mut call = PendingCall::new(frame, count, CallFlags::first(ip));
        match vm.resolve(&mut call)? {
            Callee::Script(closure) if closure.prototype().dialect == vm.current => {
                let entered = vm.enter(closure, call)?;
                if !CallFlags::at(ip, CallFlags::IS_TAIL) {
                    frame.set_link(ip);
                    return Ok(entered);
                }
                let signature = closure.signature();
                registers.set(Offset::of(CALLEE), closure.into());
                move_arguments(
                    frame,
                    registers,
                    signature.parameters as usize + usize::from(signature.has_rest),
                );
                Ok(Frame { registers, ..entered })
            }
            code => {
                registers
                    .set(operands.to(), vm.complete(code, call, CallFlags::at(ip, CallFlags::WANTS_ALL))?);
                Ok(Frame { ip: ip.next(), registers })
            }
        }
    })
}

pub(crate) fn intrinsic(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Intrinsic::at(ip);
    // SAFETY: the linker put a `NativeFn` there.
    let function = unsafe { std::mem::transmute::<usize, NativeFn>(operands.function() as usize) };
    let arguments = Args(registers.from(operands.first()).window(0, operands.count()));
    give_slowly(ip, registers, vm, |vm| {
        function(vm, arguments).map_err(|fault| vm.word_argument(fault, None))
    })
}

#[inline(always)]
fn leave(value: Value, registers: Registers, vm: &mut Vm) -> Status {
    let caller = registers.link();
    caller.registers.set(caller.ip.result(), value);
    dispatch(caller.ip.next(), caller.registers, vm)
}

#[inline(always)]
pub(crate) fn return_one(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    leave(registers.get(Several::at(ip).first()), registers, vm)
}

pub(crate) fn return_nothing(_: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if CallFlags::at(registers.link().ip, CallFlags::WANTS_ALL) {
        vm.results.clear();
        vm.has_results = true;
    }
    leave(Value::NIL, registers, vm)
}

/// The last value stands for the pending results, if there are any.
pub(crate) fn return_many(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Several::at(ip);
    if operands.count() != 1 || vm.has_results {
        gather_results(ip, registers, vm);
    }
    leave(registers.get(operands.first()), registers, vm)
}

/// Leaves the first result in the first register, and all of them pending if the caller wants that.
#[inline(never)]
fn gather_results(ip: Ip, registers: Registers, vm: &mut Vm) {
    let operands = Several::at(ip);
    let mut values = registers.from(operands.first()).window(0, operands.count());
    if vm.has_results {
        values = &values[..values.len() - 1];
    } else {
        vm.results.clear();
    }
    vm.results.prepend(values.iter().copied());
    registers.set(operands.first(), vm.results.get(0).into());
    vm.has_results = CallFlags::at(registers.link().ip, CallFlags::WANTS_ALL);
}

/// The first result is in place already.
pub(crate) fn take_results(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Several::at(ip);
    let (into, is_pending) = (registers.from(operands.first()), std::mem::take(&mut vm.has_results));
    for at in 1..operands.count() {
        into.put(at, vm.results.get(at).filter(|_| is_pending).unwrap_or(Value::NIL));
    }
    dispatch(ip.next(), registers, vm)
}

pub(crate) fn unpack(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Items::at(ip);
    let Some(list) = registers.get(operands.list()).as_list() else {
        return miss(not_a_list, ip, registers, vm);
    };
    (0..operands.count()).for_each(|at| registers.from(operands.first()).put(at, list.get(at).into()));
    dispatch(ip.next(), registers, vm)
}

#[inline(never)]
fn not_a_list(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    slowly(ip, registers, vm, |_| Err(Fault::error("only a list can be spread")))
}

/// Makes a list's items the pending results.
pub(crate) fn spread(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let Some(list) = registers.get(Transfer::at(ip).from()).as_list() else {
        return miss(not_a_list, ip, registers, vm);
    };
    give_slowly(ip, registers, vm, |vm| {
        vm.check_items(list.len())?;
        vm.results.clear();
        vm.results.prepend(list.cells().iter().map(Cell::get));
        vm.has_results = true;
        Ok(list.get(0).into())
    })
}
