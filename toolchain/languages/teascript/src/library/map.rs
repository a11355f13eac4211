//! The `Map` class. A map keeps its entries in the order they were added.

use graft_script::library::Class;
use graft_vm::{Args, Gc, Result, Table, TableKind, Value, Vm, native};

use super::{ITER, count};

use crate::dialect::type_name;
use crate::indexing::{check_key, missing_key};
use crate::operators::mismatch;

pub static CLASS: Class = Class {
    getters: &[
        native("count()", "The number of entries.", |_, args| count(map(args)?.count())).method(),
        native("keys()", "A list of the keys.", |vm, args| column(vm, args, |(key, _)| key)).method(),
        native("values()", "A list of the values.", |vm, args| column(vm, args, |(_, value)| value)).method(),
    ],
    methods: &[
        native("new()", "An empty map.", |vm, _| Ok(vm.new_table(TableKind::Map).into())).method(),
        native("get(key, default?)", "The key's value, or else the default.", |_, args| {
            Ok(map(args)?.get(args.at(1)).unwrap_or(args.at(2)))
        })
        .method(),
        native(
            "set(key, value?)",
            "Stores the value only if the key is missing. Gives the value that the key then has.",
            set_if_missing,
        )
        .method(),
        native("contains(key)", "Whether it has the key.", |_, args| {
            Ok(map(args)?.get(args.at(1)).is_some().into())
        })
        .method(),
        native("delete(key)", "Removes an entry, which must exist. Gives the map.", |vm, args| {
            map(args)?.remove(vm, args.at(1)).map(|_| args.at(0)).ok_or_else(|| missing_key(args.at(1)))
        })
        .method(),
        native("update(other)", "Copies another map's entries into it. Gives the map.", |vm, args| {
            merge(vm, map(args)?, &[other_map(args, 1)?])
        })
        .method(),
        native("clear()", "Removes every entry. Gives the map.", |vm, args| {
            map(args).inspect(|map| map.clear(vm)).map(Value::from)
        })
        .method(),
        native("copy()", "A new map of the same entries.", |vm, args| merged(vm, &[map(args)?.into()]))
            .method(),
        native("foreach(visit)", "Calls the function with each key and its value.", for_each).method(),
        ITER,
        native("+(left, right)", "A new map of the entries of both. The right one's win.", add),
    ],
    ..Class::new("Map", "Maps. They keep their entries in the order added.")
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
