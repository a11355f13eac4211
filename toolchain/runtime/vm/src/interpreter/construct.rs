//! Makes lists, tables and closures.

use super::operands::{Closing, Entry, Extend, Items, Offset, Record};
use super::{Ip, Registers, Status, give_new, miss, slowly};
use crate::bytecode::{Capture, Op};
use crate::code::Prototype;
use crate::object::Shape;
use crate::{Closure, Kind, Table, Value, Vm};

/// The values of an [`Items`], which a [`Record`] and an [`Extend`] have in the same places.
#[inline(always)]
fn window<'a>(ip: Ip, registers: Registers) -> &'a [Value] {
    let operands = Items::at(ip);
    registers.from(operands.first()).window(0, operands.count())
}

pub(crate) fn new_list(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give_new(list_of(ip, registers, vm), ip, registers, vm)
}

#[inline(never)]
fn list_of(ip: Ip, registers: Registers, vm: &mut Vm) -> Value {
    vm.new_list(window(ip, registers)).into()
}

pub(crate) fn new_sequence(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give_new(sequence_of(ip, registers, vm), ip, registers, vm)
}

#[inline(never)]
fn sequence_of(ip: Ip, registers: Registers, vm: &mut Vm) -> Value {
    vm.new_sequence(window(ip, registers)).into()
}

#[inline(never)]
pub(crate) fn new_record(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give_new(record_of(window(ip, registers), ip, vm), ip, registers, vm)
}

/// [`new_record`] for this many fields, with no loop and no call.
pub(crate) fn new_small_record<const FIELDS: usize>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    if !vm.heap.has_cell_ready(size_of::<Table>() + size_of::<[Value; FIELDS]>()) {
        return miss(new_record, ip, registers, vm);
    }
    give_new(record_of(registers.from(Record::at(ip).first()).window(0, FIELDS), ip, vm), ip, registers, vm)
}

#[inline(always)]
fn record_of(values: &[Value], ip: Ip, vm: &mut Vm) -> Value {
    let operands = Record::at(ip);
    // SAFETY: the linker put a shared shape there, with as many keys as the window has values.
    let shape = unsafe { Shape::shared_at(operands.shape() as usize) };
    let kind = operands.kind();
    Table::new(&mut vm.heap, kind, vm.current, shape, values, values.len() as u8).into()
}

/// Like [`new_record`], once there are too many shared shapes. It reads the names from its op.
pub(crate) fn new_dictionary(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Record::at(ip);
    slowly(ip, registers, vm, |vm| {
        let (closure, table) = (registers.closure(), vm.new_table(operands.kind()));
        let prototype = closure.prototype();
        if let Op::NewRecord { names, .. } = &prototype.ops[ip.position_in(&prototype.code)] {
            for (&name, &value) in names.iter().zip(window(ip, registers)) {
                table.set(vm, prototype.constants.string(name), value);
            }
        }
        registers.set(operands.to(), table.into());
        Ok(())
    })
}

/// It adds the pending results instead of its window, if there are any.
pub(crate) fn extend(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Extend::at(ip);
    slowly(ip, registers, vm, |vm| {
        let mut results = std::mem::take(&mut vm.results);
        let is_pending = std::mem::take(&mut vm.has_results);
        let items = if is_pending { results.spend() } else { window(ip, registers) };
        match registers.get(operands.container()).kind() {
            Kind::List(list) => list.extend(vm, items),
            Kind::Table(table) if operands.at() == 0 && table.is_blank() => table.fill_array(vm, items),
            Kind::Table(table) => {
                (operands.at() as i64..).zip(items).for_each(|(key, &item)| table.set(vm, key, item))
            }
            _ => {}
        }
        vm.results = results;
        Ok(())
    })
}

pub(crate) fn init_entry(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Entry::at(ip);
    slowly(ip, registers, vm, |vm| match registers.get(operands.table()).as_table() {
        Some(table) => {
            vm.dialect().init_entry(vm, table, registers.get(operands.key()), registers.get(operands.value()))
        }
        None => Ok(()),
    })
}

pub(crate) fn new_closure(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    give_new(closure_of(ip, registers, vm), ip, registers, vm)
}

#[inline(never)]
fn closure_of(ip: Ip, registers: Registers, vm: &mut Vm) -> Value {
    // SAFETY: the linker put the address of a prototype of the running chunk there.
    let prototype = unsafe { &*(Closing::at(ip).prototype() as usize as *const Prototype) };
    let capture = |from| match from {
        Capture::Register(register) => registers.get(Offset::of(register)),
        Capture::Capture(index) => registers.closure().captures()[index as usize],
    };
    Closure::new(&mut vm.heap, prototype, capture).into()
}
