//! Moves between registers, constants, globals, captures and the cells of shared variables.

use std::cell::Cell;

use super::{Ip, Next, Registers, Source, Status, dispatch, give, give_new};
use crate::{Gc, Table, Value, Vm};

/// `a = b`
pub fn load<S: Source, N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<N>(S::read(ip.b, ip, registers), ip, registers, vm)
}

/// Slot `b` of the table `k`.
#[inline(always)]
fn with_global<T>(ip: Ip, work: impl FnOnce(&Cell<Value>) -> T) -> T {
    // SAFETY: the linker pinned the table, and took the slot from `Table::stable_slot`.
    unsafe { work(Gc::<Table>::from_bits(ip.k.get()).slot(ip.b as usize)) }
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
    with_global(ip, |slot| slot.set(registers.get(ip.a)));
    dispatch(ip.next(), registers, vm)
}

/// Capture `b`.
#[inline(always)]
fn capture<const INLINE: bool>(ip: Ip, registers: Registers) -> Value {
    // SAFETY: the linker chose `INLINE` for this function, and the compiler gave it this capture.
    unsafe { registers.closure().captures_at(INLINE).add(ip.b as usize).read() }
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
    write_cell(capture::<INLINE>(ip, registers), registers.get(ip.a));
    dispatch(ip.next(), registers, vm)
}

/// `a` = a cell that holds `b`
pub fn new_cell(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let cell = vm.heap.make(Cell::new(registers.get(ip.b)));
    give_new(cell.into(), ip, registers, vm)
}

/// `a` = what the cell `b` holds
pub fn get_cell<N: Next>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give::<N>(read_cell(registers.get(ip.b)), ip, registers, vm)
}

/// The cell `b` gets `a`.
pub fn set_cell(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    write_cell(registers.get(ip.b), registers.get(ip.a));
    dispatch(ip.next(), registers, vm)
}
