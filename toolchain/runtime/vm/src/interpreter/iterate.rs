//! Loops over ranges, lists, tables and iterators.
//!
//! ```text
//! | mode | state | state | state | variable | variable | ...
//!                                ^ an iterator function's frame starts here
//! ```
//!
//! Such a function returns to the [`take_step`] that follows the loop's [`iterate`].

use std::cell::Cell;

use super::call::{self, CallKey};
use super::operands::{Loop, Offset, Step, StepSlots};
use super::{Frame, Ip, Registers, Status, dispatch, miss, repeat, repeat_slowly, slowly_to};
use crate::bytecode::{FIRST_PARAMETER, LOOP_STATE};
use crate::{Closure, Cursor, Gc, Iteration, StepFields, Table, Value, Vm};

const VARIABLES: usize = LOOP_STATE as usize;

/// The kind of [`Iteration`] that a loop runs.
#[derive(Clone, Copy)]
enum Mode {
    /// The state is the next number, the end and the step.
    Up,
    Down,
    Floats,
    /// The state is the container and a position.
    Items,
    ItemsUntilNil,
    Entries,
    Keys,
    /// The state is a function, and its two arguments if it has any.
    Calls,
    CallsWithArguments,
    /// The state is an object, nil, and the key of its method.
    Method,
    Custom,
}

/// The loop's registers, from its mode on.
#[inline(always)]
fn own_registers(ip: Ip, registers: Registers) -> Registers {
    registers.from(Loop::at(ip).first()).back(Offset::of(LOOP_STATE))
}

#[inline(always)]
fn is_in(own: Registers, mode: Mode) -> bool {
    own.at_index(0).bits == mode as u64
}

#[inline(always)]
fn state_of(own: Registers) -> [Value; 3] {
    [own.at_index(1), own.at_index(2), own.at_index(3)]
}

#[inline(always)]
fn store_state(own: Registers, [first, second, third]: [Value; 3]) {
    own.put(1, first);
    own.put(2, second);
    own.put(3, third);
}

/// Where the program goes on when the loop whose [`iterate`] is at `ip` has ended.
#[inline(always)]
fn past_loop(ip: Ip) -> Ip {
    ip.next().next()
}

/// Jumps to the loop's [`iterate`].
pub(crate) fn start_loop(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    slowly_to(ip, registers, vm, |vm| {
        let (mode, state) = match vm.dialect().iterate(vm, state_of(own))? {
            Iteration::Integers { start, end, step } => {
                (if step > 0 { Mode::Up } else { Mode::Down }, [start.into(), end.into(), step.into()])
            }
            Iteration::Floats { start, end, step } => (Mode::Floats, [start.into(), end.into(), step.into()]),
            Iteration::Items(list) => (Mode::Items, [list.into(), 0.into(), Value::NIL]),
            Iteration::ItemsUntilNil(list) => (Mode::ItemsUntilNil, [list.into(), 0.into(), Value::NIL]),
            Iteration::Entries(table, cursor) => (Mode::Entries, [table.into(), cursor.0.into(), Value::NIL]),
            Iteration::Keys(table) => (Mode::Keys, [table.into(), 0.into(), true.into()]),
            Iteration::Calls(function, None) => (Mode::Calls, [function, Value::NIL, Value::NIL]),
            Iteration::Calls(function, Some([first, second])) => {
                (Mode::CallsWithArguments, [function, first, second])
            }
            Iteration::Method(object, key) => (Mode::Method, [object.into(), Value::NIL, key]),
            Iteration::Custom(state) => (Mode::Custom, state),
        };
        own.put(0, (mode as i64).into());
        store_state(own, state);
        Ok(Frame { ip: ip.target(), registers })
    })
}

/// Jumps with the next value in the one variable, or else leaves the loop.
#[inline(always)]
pub(crate) fn iterate(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    if !is_in(own, Mode::Up) {
        return iterate_items(ip, registers, vm);
    }
    let [next, end, step] = state_of(own).map(|number| number.bits as i64);
    own.put(1, next.saturating_add(step).into());
    pass((next < end).then_some(next.into()), ip, registers, vm)
}

#[inline(always)]
fn pass(next: Option<Value>, ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let Some(next) = next else { return dispatch(past_loop(ip), registers, vm) };
    registers.set(Loop::at(ip).first(), next);
    repeat(ip.target(), registers, vm)
}

/// For any number of variables. Those that the loop has no value for are nil.
pub(crate) fn iterate_many(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Loop::at(ip);
    (1..operands.count()).for_each(|at| registers.from(operands.first()).put(at, Value::NIL));
    iterate(ip, registers, vm)
}

#[inline(never)]
fn iterate_items(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    if !is_in(own, Mode::Items) && !is_in(own, Mode::ItemsUntilNil) {
        return iterate_otherwise(ip, registers, vm);
    }
    let [container, position, _] = state_of(own);
    let Some(list) = container.as_list() else { return miss(ask_dialect, ip, registers, vm) };
    let takes_nil = is_in(own, Mode::Items);
    own.put(2, (position.bits as i64).wrapping_add(1).into());
    pass(list.get(position.bits as usize).filter(|item| takes_nil || !item.is_nil()), ip, registers, vm)
}

#[inline(never)]
fn iterate_otherwise(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    // Tests are quicker than a `match`'s table of jumps.
    if is_in(own, Mode::Entries) || is_in(own, Mode::Keys) {
        iterate_entries(ip, registers, vm)
    } else if is_in(own, Mode::Method) {
        call_method(ip, registers, vm)
    } else if is_in(own, Mode::Calls) || is_in(own, Mode::CallsWithArguments) {
        call_iterator(ip, registers, vm)
    } else if is_in(own, Mode::Down) {
        let [next, end, step] = state_of(own).map(|number| number.bits as i64);
        own.put(1, next.saturating_add(step).into());
        pass((next > end).then_some(next.into()), ip, registers, vm)
    } else if is_in(own, Mode::Floats) {
        let [next, end, step] = state_of(own).map(|number| f64::from_bits(number.bits));
        own.put(1, (next + step).into());
        pass((if step > 0.0 { next < end } else { next > end }).then_some(next.into()), ip, registers, vm)
    } else {
        ask_dialect(ip, registers, vm)
    }
}

#[inline(never)]
fn iterate_entries(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    let mut cursor = Cursor(own.at_index(2).bits as i64);
    let Some((key, value)) = own.at_index(1).as_table().and_then(|table| table.entry_at(&mut cursor)) else {
        return miss(find_entry, ip, registers, vm);
    };
    let gives_keys = is_in(own, Mode::Keys);
    if gives_keys && key.as_host().is_some() {
        return miss(ask_dialect, ip, registers, vm);
    }
    own.put(2, cursor.0.into());
    store_entry((key, if gives_keys { key } else { value }), ip, own);
    repeat(ip.target(), registers, vm)
}

/// Moves the loop on to an entry, or else leaves it.
#[inline(never)]
fn find_entry(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    let cursor = Cursor(own.at_index(2).bits as i64);
    let Some(cursor) = own.at_index(1).as_table().and_then(|table| table.seek(cursor)) else {
        return dispatch(past_loop(ip), registers, vm);
    };
    own.put(2, cursor.0.into());
    iterate_entries(ip, registers, vm)
}

/// A lone variable gets the value.
#[inline(always)]
fn store_entry((key, value): (Value, Value), ip: Ip, own: Registers) {
    own.put(VARIABLES, key);
    own.put(VARIABLES + usize::from(Loop::at(ip).count() > 1), value);
}

#[inline(always)]
fn iterator_arguments<'a>(own: Registers) -> &'a [Value] {
    own.window(2, if is_in(own, Mode::Calls) { 0 } else { 2 })
}

/// The function, with these arguments in `frame`, if it is a closure that can start there as it is.
#[inline(always)]
fn prepare(function: Value, arguments: &[Value], frame: Registers, vm: &Vm) -> Option<Gc<Closure>> {
    let closure = function.as_closure()?;
    let prototype = closure.prototype();
    let skipped = usize::from(prototype.has_unused_slot);
    let takes_them =
        prototype.call_keys.contains(&CallKey::new(vm.current, (skipped + arguments.len()) as u32));
    if !takes_them || prototype.signature.has_rest || !vm.has_room(closure, frame) {
        return None;
    }
    for at in skipped..prototype.signature.parameters as usize {
        let argument = arguments.get(at - skipped).copied().unwrap_or(prototype.omitted);
        frame.put(FIRST_PARAMETER as usize + at, argument);
    }
    Some(closure)
}

#[inline(never)]
fn call_method(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (own, frame) = (own_registers(ip, registers), registers.from(Loop::at(ip).first()));
    let mut holders = std::iter::successors(own.at_index(1).as_table(), |table| table.meta());
    let method = holders.find_map(|holder| holder.get_by_identity(own.at_index(3)));
    match method.and_then(|method| prepare(method, own.window(1, 1), frame, vm)) {
        Some(closure) => call::start(closure, frame, ip, vm),
        None => miss(ask_dialect, ip, registers, vm),
    }
}

#[inline(never)]
fn call_iterator(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (own, frame) = (own_registers(ip, registers), registers.from(Loop::at(ip).first()));
    match prepare(own.at_index(1), iterator_arguments(own), frame, vm) {
        Some(closure) => call::start(closure, frame, ip, vm),
        None => miss(call_iterator_slowly, ip, registers, vm),
    }
}

#[inline(never)]
fn call_iterator_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    slowly_to(ip, registers, vm, |vm| {
        let wants_all = is_in(own, Mode::CallsWithArguments);
        registers.set(
            Loop::at(ip).first(),
            vm.call_from_rust(own.at_index(1), iterator_arguments(own), wants_all)?,
        );
        Ok(Frame { ip: ip.next(), registers })
    })
}

/// An iterator function has returned, with its first result in the first variable. Jumps unless that is nil.
pub(crate) fn take_step(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let is_pending = std::mem::take(&mut vm.has_results);
    if is_in(own_registers(ip, registers), Mode::Method) {
        return take_step_of_method(ip, registers, vm);
    }
    if !is_pending {
        vm.results.clear();
    }
    take_step_of_function(ip, registers, vm)
}

#[inline(never)]
fn take_step_of_function(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Step::at(ip);
    let (own, first) = (own_registers(ip, registers), registers.get(operands.first()));
    if first.is_nil() {
        return dispatch(ip.next(), registers, vm);
    }
    own.put(3, first);
    if let (1, Some(second)) = (operands.count(), vm.results.get(1)) {
        own.put(VARIABLES, second);
    }
    (1..operands.count()).for_each(|at| own.put(VARIABLES + at, vm.results.get(at).into()));
    repeat(ip.target(), registers, vm)
}

#[inline(never)]
fn take_step_of_method(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Step::at(ip);
    let Some(next) = remembered_step(registers.get(operands.first()), ip) else {
        return miss(read_step, ip, registers, vm);
    };
    registers.set(operands.first(), next);
    repeat(ip.target(), registers, vm)
}

/// The next value, if the result has the remembered shape and says that the loop goes on.
#[inline(always)]
fn remembered_step(result: Value, ip: Ip) -> Option<Value> {
    let operands = Step::at(ip);
    let result = result.as_table().filter(|table| table.shape.get().address() as u64 == operands.shape())?;
    let field = |slot: u16| result.slots().get(usize::from(slot)).map(Cell::get);
    let goes_on = field(operands.slots().done).is_none_or(|done| done.as_bool() == Some(false));
    field(operands.slots().value).filter(|&value| goes_on && result.is_entry(value))
}

fn remember_step(result: Gc<Table>, fields: StepFields, ip: Ip) {
    let shape = result.shape.get();
    if shape.is_shared() {
        let slot = |name| shape.find_name(name).map_or(u16::MAX, |slot| slot as u16);
        let slots = StepSlots { done: slot(fields.done), value: slot(fields.value) };
        Step::at(ip).remember(shape.address() as u64, slots);
    }
}

#[inline(never)]
fn read_step(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Step::at(ip);
    repeat_slowly(ip, registers, vm, |vm| {
        let result = registers.get(operands.first());
        if let (Some(result), Some(fields)) = (result.as_table(), vm.dialect().step_fields()) {
            remember_step(result, fields, ip);
        }
        let next = vm.dialect().read_step(result)?;
        registers.set(operands.first(), next.into());
        Ok(Frame { ip: if next.is_some() { ip.target() } else { ip.next() }, registers })
    })
}

#[inline(never)]
fn ask_dialect(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let own = own_registers(ip, registers);
    repeat_slowly(ip, registers, vm, |vm| {
        let mut state = state_of(own);
        let Some(entry) = vm.dialect().advance(vm, &mut state)? else {
            return Ok(Frame { ip: past_loop(ip), registers });
        };
        store_state(own, state);
        store_entry(entry, ip, own);
        Ok(Frame { ip: ip.target(), registers })
    })
}
