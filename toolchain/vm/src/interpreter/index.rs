//! `object[key]`. `FLOATS` is true in a language whose indexes are floats.

use super::arithmetic::truncate;
use super::{Dispatch, Ip, Registers, Source, Status, dispatch, give, give_slowly, miss, slowly};
use crate::object::Flag;
use crate::value::Tag;
use crate::{Gc, Kind, Table, TableKind, Value, Vm};

const IS_INDEXED: u8 = TableKind::Table.bit() | TableKind::Object.bit() | TableKind::Map.bit();

/// A negative index becomes one that is past the end.
#[inline(always)]
fn position<const FLOATS: bool>(key: Value) -> Option<usize> {
    if FLOATS { key.as_float().map(truncate) } else { key.as_int() }.map(|index| index as usize)
}

/// Keys that every language takes as they are.
#[inline(always)]
fn is_simple(key: Value) -> bool {
    key.tag == Tag::Str || key.tag == Tag::Int || key.as_float().is_some_and(|float| !float.is_nan())
}

/// `a = b[c]`
pub(crate) fn get_index<const FLOATS: bool, K: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (object, key) = (registers.get(ip.b), K::read(ip.c.get(), ip, registers));
    let item = match (object.kind(), position::<FLOATS>(key)) {
        (Kind::List(list), Some(index)) if list.maker == vm.current => list.get(index),
        (Kind::Table(table), Some(index)) if !FLOATS && table.maker() == vm.current => {
            table.array.get(index).filter(|item| !item.is_nil())
        }
        _ => None,
    };
    match item {
        Some(item) => give::<Dispatch>(item, ip, registers, vm),
        None => miss(get_hashed::<K>, ip, registers, vm),
    }
}

#[inline(never)]
fn get_hashed<K: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (object, key) = (registers.get(ip.b), K::read(ip.c.get(), ip, registers));
    if let Some(table) = vm.plain(object, IS_INDEXED)
        && let Some(value) =
            table.slot_of_identical(key).map(|slot| slot.get()).filter(|value| !value.is_nil())
    {
        return give::<Dispatch>(value, ip, registers, vm);
    }
    miss(get_index_slowly::<K>, ip, registers, vm)
}

#[inline(never)]
fn get_index_slowly<K: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (object, key) = (registers.get(ip.b), K::read(ip.c.get(), ip, registers));
    let own = vm.plain(object, IS_INDEXED).filter(|_| is_simple(key)).and_then(|table| {
        let is_final = table.meta().is_none() && table.kind() != TableKind::Map;
        table.get(key).or(is_final.then_some(Value::NIL))
    });
    give_slowly(ip, registers, vm, |vm| own.map_or_else(|| vm.get(object, key), Ok))
}

/// Stores into a table's array part, where that makes and fills no hole.
#[inline(always)]
fn store_in_array(table: Gc<Table>, index: usize, value: Value) -> bool {
    match table.array.get(index) {
        _ if value.is_nil() => false,
        Some(old) => !old.is_nil() && table.array.set(index, value),
        None => {
            let may_append =
                index == table.array.len() && table.meta().is_none() && !table.has(Flag::HashedIntegers);
            may_append && table.array.push_within_capacity(value)
        }
    }
}

/// `a[b] = c`
pub(crate) fn set_index<const FLOATS: bool, K: Source, V: Source>(
    ip: Ip,
    registers: Registers,
    vm: &mut Vm,
) -> Status {
    let (object, key, value) =
        (registers.get(ip.a), K::read(ip.b, ip, registers), V::read(ip.c.get(), ip, registers));
    let is_stored = match (object.kind(), position::<FLOATS>(key)) {
        (Kind::List(list), Some(index)) => list.maker == vm.current && list.set(index, value),
        (Kind::Table(table), Some(index)) if !FLOATS => {
            table.maker() == vm.current && store_in_array(table, index, value)
        }
        _ => false,
    };
    if is_stored { dispatch(ip.next(), registers, vm) } else { miss(set_hashed::<K, V>, ip, registers, vm) }
}

#[inline(never)]
fn set_hashed<K: Source, V: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (object, key, value) =
        (registers.get(ip.a), K::read(ip.b, ip, registers), V::read(ip.c.get(), ip, registers));
    if let Some(table) = vm.plain(object, IS_INDEXED).filter(|table| !table.has(Flag::Watched))
        && let Some(slot) = table.slot_of_identical(key).filter(|slot| !slot.get().is_nil())
    {
        slot.set(value);
        return dispatch(ip.next(), registers, vm);
    }
    miss(set_index_slowly::<K, V>, ip, registers, vm)
}

#[inline(never)]
fn set_index_slowly<K: Source, V: Source>(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let (object, key, value) =
        (registers.get(ip.a), K::read(ip.b, ip, registers), V::read(ip.c.get(), ip, registers));
    slowly(ip, registers, vm, |vm| match vm.plain(object, IS_INDEXED) {
        Some(table) if is_simple(key) && (table.meta().is_none() || table.kind() != TableKind::Table) => {
            table.set(vm, key, value);
            Ok(())
        }
        _ => vm.set(object, key, value),
    })
}

/// Appends `b` to the list `a`.
pub(crate) fn push(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    let list = registers.get(ip.a).as_list().filter(|list| list.maker == vm.current);
    if list.is_some_and(|list| list.push_within_capacity(registers.get(ip.b))) {
        return dispatch(ip.next(), registers, vm);
    }
    miss(push_slowly, ip, registers, vm)
}

#[inline(never)]
fn push_slowly(ip: Ip, registers: Registers, vm: &mut Vm) -> Status {
    slowly(ip, registers, vm, |vm| vm.push(registers.get(ip.a), registers.get(ip.b)))
}
