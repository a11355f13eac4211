//! The `Map` class. A map keeps its entries in the order they were added.

use graft_vm::{Args, Gc, Result, Table, TableKind, Value, Vm};

use super::{ITER, count, function, method};
use crate::classes::BuiltIn;
use crate::dialect::type_name;
use crate::indexing::{check_key, missing_key};
use crate::operators::mismatch;

pub const CLASS: BuiltIn = BuiltIn {
    name: "Map",
    getters: &[
        method("count", 0, 0, |_, args| count(map(args)?.count())),
        method("keys", 0, 0, |vm, args| column(vm, args, |(key, _)| key)),
        method("values", 0, 0, |vm, args| column(vm, args, |(_, value)| value)),
    ],
    methods: &[
        method("new", 0, 0, |vm, _| Ok(vm.new_table(TableKind::Map).into())),
        method("get", 1, 2, |_, args| Ok(map(args)?.get(args.at(1)).unwrap_or(args.at(2)))),
        method("set", 1, 2, set_if_missing),
        method("contains", 1, 1, |_, args| Ok(map(args)?.get(args.at(1)).is_some().into())),
        method("delete", 1, 1, |vm, args| {
            map(args)?.remove(vm, args.at(1)).map(|_| args.at(0)).ok_or_else(|| missing_key(args.at(1)))
        }),
        method("update", 1, 1, |vm, args| merge(vm, map(args)?, &[other_map(args, 1)?])),
        method("clear", 0, 0, |vm, args| map(args).inspect(|map| map.clear(vm)).map(Value::from)),
        method("copy", 0, 0, |vm, args| merged(vm, &[map(args)?.into()])),
        method("foreach", 1, 1, for_each),
        ITER,
        function("+", 2, 2, add),
    ],
};

#[inline]
fn map(args: Args) -> Result<Gc<Table>> {
    args.at(0)
        .as_table()
        .filter(|table| table.kind() == TableKind::Map)
        .ok_or_else(|| args.mismatch(0, "a map"))
}

/// A map of any language.
pub fn other_map(args: Args, position: usize) -> Result<Value> {
    let value = args.at(position);
    let is_map = value.as_table().is_some() && matches!(type_name(value), "map" | "list");
    if is_map { Ok(value) } else { Err(args.mismatch(position, "a map")) }
}

fn column(vm: &mut Vm, args: Args, pick: fn((Value, Value)) -> Value) -> Result<Value> {
    vm.check_items(map(args)?.count())?;
    Ok(vm.new_list(&map(args)?.entries().map(pick).collect::<Vec<_>>()).into())
}

/// Gives the value that the key has afterwards.
fn set_if_missing(vm: &mut Vm, args: Args) -> Result<Value> {
    let (map, key) = (map(args)?, check_key(args.at(1))?);
    Ok(map.get(key).unwrap_or_else(|| {
        map.set(vm, key, args.at(2));
        args.at(2)
    }))
}

fn merge(vm: &mut Vm, into: Gc<Table>, sources: &[Value]) -> Result<Value> {
    for &source in sources {
        for (key, value) in vm.entries_of(source)? {
            into.set(vm, check_key(key)?, value);
        }
    }
    Ok(into.into())
}

fn merged(vm: &mut Vm, sources: &[Value]) -> Result<Value> {
    let into = vm.new_table(TableKind::Map);
    merge(vm, into, sources)
}

fn add(vm: &mut Vm, args: Args) -> Result<Value> {
    match (other_map(args, 0), other_map(args, 1)) {
        (Ok(first), Ok(second)) => merged(vm, &[first, second]),
        _ => Err(mismatch("+", args.at(0), args.at(1))),
    }
}

fn for_each(vm: &mut Vm, args: Args) -> Result<Value> {
    let (map, function) = (map(args)?, args.function(1)?);
    map.entries().try_for_each(|(key, value)| vm.call(function, &[key, value]).map(drop))?;
    Ok(args.at(0))
}
