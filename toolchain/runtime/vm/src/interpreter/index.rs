//! `object[key]`.

use super::operands::{GetItem, SetItem, Store};
use super::{Dispatch, Ip, Registers, Source, Status, dispatch, give, give_slowly, miss, slowly};
use crate::object::Flag;
use crate::value::Tag;
use crate::{Gc, Table, TableKind, Value, Vm};

const IS_INDEXED: u8 = TableKind::Table.bit() | TableKind::Object.bit() | TableKind::Map.bit();

/// Keys that every language takes as they are.
#[inline(always)]
fn is_simple(key: Value) -> bool {
    key.tag == Tag::Str || key.tag == Tag::Int || key.as_float().is_some_and(|float| !float.is_nan())
}

/// An item of a list, or of a table's array part. A negative index becomes one that is past the end.
#[inline(always)]
fn own_item(object: Value, key: Value, vm: &Vm) -> Option<Value> {
    let index = key.as_int()? as usize;
    if let Some(list) = object.as_list() {
        return if list.maker == vm.current { list.get(index) } else { None };
    }
    vm.unguarded(object)?.array.get(index).filter(|item| !item.is_nil())
}

/// False if it is not for a list or an array part to take.
#[inline(always)]
fn store_item(object: Value, key: Value, value: Value, vm: &Vm) -> bool {
    let Some(index) = key.as_int() else { return false };
    if let Some(list) = object.as_list() {
        return list.maker == vm.current && list.set(index as usize, value);
    }
    vm.unguarded(object).is_some_and(|table| store_in_array(table, index as usize, value))
}

pub(crate) fn get_index<K: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = GetItem::at(ip);
    let (object, key) = (registers.get(operands.object()), K::read(operands.key(), ip, registers));
    match own_item(object, key, vm) {
        Some(item) => give::<Dispatch>(item, ip, registers, vm),
        None => miss(get_hashed::<K>, ip, registers, vm),
    }
}

#[inline(never)]
pub(crate) fn get_hashed<K: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = GetItem::at(ip);
    let (object, key) = (registers.get(operands.object()), K::read(operands.key(), ip, registers));
    if let Some(table) = vm.plain(object, IS_INDEXED)
        && let Some(value) =
            table.slot_found_quickly(key).map(|slot| slot.get()).filter(|value| !value.is_nil())
    {
        return give::<Dispatch>(value, ip, registers, vm);
    }
    miss(get_index_slowly::<K>, ip, registers, vm)
}

#[inline(never)]
fn get_index_slowly<K: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = GetItem::at(ip);
    let (object, key) = (registers.get(operands.object()), K::read(operands.key(), ip, registers));
    let own = vm.plain(object, IS_INDEXED).filter(|_| is_simple(key)).and_then(|table| {
        let is_final = table.meta().is_none() && table.kind() != TableKind::Map;
        table.get(key).or(is_final.then_some(Value::NIL))
    });
    give_slowly(ip, registers, vm, |vm| own.map_or_else(|| vm.get(object, key), Ok))
}

/// Stores into a table's array part, where that makes and fills no hole.
#[inline(always)]
fn store_in_array(table: Gc<Table>, index: usize, value: Value) -> bool {
    if value.is_nil() {
        return false;
    }
    // This spares reading the old item, which may be far from the processor.
    if index < table.sequence_len() {
        return table.array.set(index, value);
    }
    match table.array.get(index) {
        Some(old) => !old.is_nil() && table.array.set(index, value),
        None => index == table.array.len() && table.can_append() && table.array.push_within_capacity(value),
    }
}

pub(crate) fn set_index<K: Source, V: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = SetItem::at(ip);
    let (object, key, value) = (
        registers.get(operands.object()),
        K::read(operands.key(), ip, registers),
        V::read(operands.value(), ip, registers),
    );
    if store_item(object, key, value, vm) {
        dispatch(ip.next(), registers, vm)
    } else {
        miss(set_hashed::<K, V>, ip, registers, vm)
    }
}

#[inline(never)]
pub(crate) fn set_hashed<K: Source, V: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = SetItem::at(ip);
    let (object, key, value) = (
        registers.get(operands.object()),
        K::read(operands.key(), ip, registers),
        V::read(operands.value(), ip, registers),
    );
    if let Some(table) = vm.plain(object, IS_INDEXED).filter(|table| !table.has(Flag::Watched))
        && let Some(slot) = table.slot_found_quickly(key).filter(|slot| !slot.get().is_nil())
    {
        slot.set(value);
        return dispatch(ip.next(), registers, vm);
    }
    miss(set_index_slowly::<K, V>, ip, registers, vm)
}

#[inline(never)]
fn set_index_slowly<K: Source, V: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = SetItem::at(ip);
    let (object, key, value) = (
        registers.get(operands.object()),
        K::read(operands.key(), ip, registers),
        V::read(operands.value(), ip, registers),
    );
    slowly(ip, registers, vm, |vm| match vm.plain(object, IS_INDEXED) {
        Some(table) if is_simple(key) && (table.meta().is_none() || table.kind() != TableKind::Table) => {
            table.set(vm, key, value);
            Ok(())
        }
        _ => vm.set(object, key, value),
    })
}

pub(crate) fn push(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Store::at(ip);
    let list = registers.get(operands.into()).as_list().filter(|list| list.maker == vm.current);
    if list.is_some_and(|list| list.push_within_capacity(registers.get(operands.from()))) {
        return dispatch(ip.next(), registers, vm);
    }
    miss(push_slowly, ip, registers, vm)
}

#[inline(never)]
fn push_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let operands = Store::at(ip);
    slowly(ip, registers, vm, |vm| vm.push(registers.get(operands.into()), registers.get(operands.from())))
}
