//! Other languages' containers in Teascript, and Teascript's objects in other languages.
//!
//! A foreign container has the methods of `List` or `Map`. Those that need not go through all of it work
//! on it directly; any other runs on a copy, whose changes are then written back.

use graft_vm::{Access, Args, Dialect, Gc, NativeDef, NativeFn, Result, Str, TableKind, Value, Vm};

use crate::classes::{Part, as_class};
use crate::dialect::State;
use crate::indexing::{check_key, missing_key};
use crate::modules;

/// Whether a string key means an attribute.
pub fn has_attributes(value: Value) -> bool {
    value.as_list().is_none() && value.as_table().is_none_or(|table| table.kind() != TableKind::Map)
}

pub fn get_for_other_language(state: &State, vm: &mut Vm, container: Value, key: Value) -> Result<Value> {
    match (key.as_str().filter(|_| has_attributes(container)), container.as_table()) {
        (_, Some(module)) if module.kind() == TableKind::Module => {
            modules::variable(vm, module, key).map(Value::from)
        }
        (Some(name), Some(class)) if class.kind() == TableKind::Class && name.bytes() == b"new" => {
            let make = vm.new_native(NativeDef::new("new", instantiate));
            Ok(vm.bind(container, make))
        }
        (Some(name), _) => state.attribute(vm, container, name, Access::Get),
        (None, _) => state.get_index(vm, container, key),
    }
}

/// `Class.new(...)` for a language that has no such syntax.
fn instantiate(vm: &mut Vm, args: Args) -> Result<Value> {
    let name = vm.intern("new");
    let (function, receiver) = vm.dialect().constructor(vm, args.at(0), name)?;
    vm.call(function, &[&[receiver], args.from(1)].concat())
}

/// Whether a foreign table has, or inherits, a value for this name.
pub fn holds(vm: &mut Vm, container: Value, name: Gc<Str>) -> Result<bool> {
    Ok(container.as_table().is_some() && !vm.get(container, name.into())?.is_nil())
}

pub fn member(state: &State, vm: &mut Vm, container: Value, name: Gc<Str>) -> Result<Option<Value>> {
    let is_known = |class| has_member(class, name);
    if (is_known(state.list) || is_known(state.map)) && !holds(vm, container, name)? {
        return borrowed_member(state, vm, container, name);
    }
    Ok(None)
}

fn has_member(class: Gc<graft_vm::Table>, name: Gc<Str>) -> bool {
    name.bytes() != b"new" && (class.get(name).is_some() || Part::Getters.accessor(class, name).is_some())
}

/// What `List` or `Map` has under this name, applied to a foreign container.
pub fn borrowed_member(state: &State, vm: &mut Vm, container: Value, name: Gc<Str>) -> Result<Option<Value>> {
    let is_list = container.is_sequence() && has_member(state.list, name);
    let class = if is_list { state.list } else { state.map };
    if !has_member(class, name) || container.as_table().is_none() && !is_list {
        return Ok(None);
    }
    let Some(method) = class.get(name) else {
        if name.bytes() == b"count" || name.bytes() == b"len" {
            return vm.foreign_length(container).map(Some);
        }
        let copy = copy_of(vm, container, is_list)?;
        return Part::Getters.accessor(class, name).map(|getter| vm.call(getter, &[copy])).transpose();
    };
    if let Some(direct) = directly(vm, method, is_list) {
        return Ok(Some(vm.bind(container, direct)));
    }
    let (plan, function) =
        (vm.new_list(&[container, method, class.into()]), vm.new_native(NativeDef::new("method", on_copy)));
    Ok(Some(vm.bind(plan.into(), function)))
}

/// What does the work of a built-in method on a foreign container itself.
fn directly(vm: &mut Vm, method: Value, is_list: bool) -> Option<Value> {
    let definition = method.as_native()?.definition;
    let function: NativeFn = match (is_list, definition.name) {
        (true, "add" | "insert" | "extend" | "delete" | "clear") => return Some(method),
        (false, "get") => get,
        (false, "contains") => |vm, args| Ok(own_entry(vm, args)?.is_some().into()),
        (false, "set") => set_if_missing,
        (false, "delete") => delete,
        (false, "update") => update,
        (false, "clear") => clear,
        _ => return None,
    };
    Some(vm.new_native(definition.implemented_by(function)))
}

fn own_entry(vm: &mut Vm, args: Args) -> Result<Option<Value>> {
    let table = args.table(0)?;
    let value = table.get(vm.admit(args.at(1), vm.current(), table.maker())?);
    value.map(|value| vm.admit(value, table.maker(), vm.current())).transpose()
}

fn get(vm: &mut Vm, args: Args) -> Result<Value> {
    Ok(own_entry(vm, args)?.unwrap_or(args.at(2)))
}

fn set_if_missing(vm: &mut Vm, args: Args) -> Result<Value> {
    match own_entry(vm, args)? {
        Some(value) => Ok(value),
        None => vm.set_by_maker(args.at(0), check_key(args.at(1))?, args.at(2)).map(|()| args.at(2)),
    }
}

fn delete(vm: &mut Vm, args: Args) -> Result<Value> {
    let table = args.table(0)?;
    let key = vm.admit(args.at(1), vm.current(), table.maker())?;
    table.remove(vm, key).map(|_| args.at(0)).ok_or_else(|| missing_key(args.at(1)))
}

fn clear(vm: &mut Vm, args: Args) -> Result<Value> {
    args.table(0)?.clear(vm);
    Ok(args.at(0))
}

fn update(vm: &mut Vm, args: Args) -> Result<Value> {
    let entries = copy_of(vm, crate::library::other_map(args, 1)?, false)?;
    vm.keep(entries)?;
    for (key, value) in vm.entries_of(entries)? {
        vm.set_by_maker(args.at(0), key, value)?;
    }
    Ok(args.at(0))
}

fn copy_of(vm: &mut Vm, container: Value, is_list: bool) -> Result<Value> {
    if is_list {
        let items = vm.items_of(container)?.unwrap_or_default();
        return Ok(vm.new_list(&items).into());
    }
    let map = vm.new_table(TableKind::Map);
    for (key, value) in vm.entries_of(container)? {
        map.set(vm, check_key(key)?, value);
    }
    Ok(map.into())
}

/// Its first argument is a list of the container, the method and the method's class.
fn on_copy(vm: &mut Vm, args: Args) -> Result<Value> {
    let plan = args.list(0)?.to_vec();
    let [container, method, class] = [0, 1, 2].map(|at| Args(&plan).at(at));
    let is_list = as_class(class) == Some(vm.own::<State>().list);
    let (before, copy) = (copy_of(vm, container, is_list)?, copy_of(vm, container, is_list)?);
    vm.keep(before)?;
    vm.keep(copy)?;
    let result = vm.call(method, &[&[copy], args.from(1)].concat())?;
    vm.keep(result)?;
    write_changes(vm, container, before, copy)?;
    Ok(if result.is(copy) { container } else { result })
}

fn write_changes(vm: &mut Vm, container: Value, before: Value, after: Value) -> Result<()> {
    if let Some((before, after)) = before.as_list().zip(after.as_list()) {
        let alike = before.iter().zip(after.iter()).take_while(|&(old, new)| old.is(new)).count();
        if alike == before.len() && alike == after.len() {
            return Ok(());
        }
        // The method may have called a function that changed the container itself.
        let length = vm.sequence_length(container)?.unwrap_or(0);
        let changed = vm.items_in(after.into(), alike..after.len())?;
        return vm.splice(container, alike.min(length)..length, &changed);
    }
    let [Some(table), Some(before), Some(after)] = [container, before, after].map(Value::as_table) else {
        return Ok(());
    };
    for (key, value) in vm.entries_of(after.into())? {
        if !before.get(key).is_some_and(|old| old.is(value)) {
            vm.set_by_maker(container, key, value)?;
        }
    }
    for (key, _) in before.entries().filter(|&(key, _)| after.get(key).is_none()) {
        table.remove(vm, vm.admit(key, vm.current(), table.maker())?);
    }
    Ok(())
}
