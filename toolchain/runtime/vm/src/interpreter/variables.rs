//! Moves between registers, constants, globals, captures and the cells of shared variables.

use std::cell::Cell;

use super::operands::{Captured, Global, Move, Store, Transfer};
use super::{Ip, Next, Registers, Source, Status, dispatch, give, give_new};
use crate::{Gc, Table, Value, Vm};

pub fn load<S: Source, N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<N>(S::read(Move::at(ip).from(), ip, registers), ip, registers, vm)
}

#[inline(always)]
fn with_global<T>(ip: Ip, work: impl FnOnce(&Cell<Value>) -> T) -> T {
    let operands = Global::at(ip);
    // SAFETY: the running code keeps the table alive, and took the slot from `Table::stable_slot`.
    unsafe { work(Gc::<Table>::from_bits(operands.table()).slot(operands.slot())) }
}

pub fn get_global<N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let value = with_global(ip, Cell::get);
    if value.is_nil() { get_nil(ip, registers, vm) } else { give::<N>(value, ip, registers, vm) }
}

/// A global that was never set is absent, which must not get into a register.
#[cold]
#[inline(never)]
fn get_nil(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<super::Dispatch>(Value::NIL, ip, registers, vm)
}

pub fn set_global(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    with_global(ip, |slot| slot.set(registers.get(Global::at(ip).value())));
    dispatch(ip.next(), registers, vm)
}

#[inline(always)]
fn capture<const INLINE: bool>(ip: Ip, registers: Registers) -> Value {
    // SAFETY: the linker chose `INLINE` for this function, and the compiler gave it this capture.
    unsafe { registers.closure().captures_at(INLINE).add(Captured::at(ip).index()).read() }
}

#[inline(always)]
fn read_cell(cell: Value) -> Value {
    cell.as_variable().map_or(Value::NIL, |cell| cell.get())
}

/// Only a jump past a declaration, in code with no structure, can leave something other than a cell there.
#[inline(always)]
fn write_cell(cell: Value, value: Value) {
    if let Some(cell) = cell.as_variable() {
        cell.set(value);
    }
}

pub fn get_capture<const INLINE: bool, N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<N>(capture::<INLINE>(ip, registers), ip, registers, vm)
}

pub fn get_captured_cell<const INLINE: bool, N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<N>(read_cell(capture::<INLINE>(ip, registers)), ip, registers, vm)
}

pub fn set_captured_cell<const INLINE: bool>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    write_cell(capture::<INLINE>(ip, registers), registers.get(Captured::at(ip).value()));
    dispatch(ip.next(), registers, vm)
}

pub fn new_cell(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let cell = vm.heap.make(Cell::new(registers.get(Transfer::at(ip).from())));
    give_new(cell.into(), ip, registers, vm)
}

pub fn get_cell<N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<N>(read_cell(registers.get(Transfer::at(ip).from())), ip, registers, vm)
}

pub fn set_cell(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Store::at(ip);
    write_cell(registers.get(operands.into()), registers.get(operands.from()));
    dispatch(ip.next(), registers, vm)
}
