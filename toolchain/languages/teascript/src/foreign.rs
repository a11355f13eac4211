//! Other languages' containers in Teascript, and Teascript's objects in other languages.
//!
//! A foreign container has the methods of `List` or `Map`. The few that must take constant time go
//! straight to it; any other runs on a copy, whose changes are then written back.

use graft_vm::{Access, Args, Dialect, Gc, NativeDef, Result, Str, TableKind, Value, Vm};

use crate::classes::{Part, as_class};
use crate::dialect::State;
use crate::indexing::check_key;
use crate::modules;

/// The items of a list, whoever made it. `None` for anything else.
pub fn items(vm: &Vm, value: Value) -> Result<Option<Vec<Value>>> {
    match value.as_list() {
        Some(list) if list.maker == vm.current() => Ok(Some(list.to_vec())),
        _ if value.is_sequence() => {
            Ok(Some(vm.entries_of(value)?.into_iter().map(|(_, item)| item).collect()))
        }
        _ => Ok(None),
    }
}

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
    let direct = match (is_list, name.bytes()) {
        (true, b"add") => Some(NativeDef::new("add", add)),
        (false, b"get") => Some(NativeDef::new("get", get).takes(2, 3)),
        (false, b"contains") => {
            Some(NativeDef::new("contains", |vm, args| Ok(own_entry(vm, args)?.is_some().into())).takes(2, 2))
        }
        _ => None,
    };
    if let Some(direct) = direct {
        let function = vm.new_native(direct);
        return Ok(Some(vm.bind(container, function)));
    }
    let Some(method) = class.get(name) else {
        let copy = copy_of(vm, container, is_list)?;
        return Part::Getters.accessor(class, name).map(|getter| vm.call(getter, &[copy])).transpose();
    };
    let (plan, function) =
        (vm.new_list(&[container, method, class.into()]), vm.new_native(NativeDef::new("method", on_copy)));
    Ok(Some(vm.bind(plan.into(), function)))
}

fn add(vm: &mut Vm, args: Args) -> Result<Value> {
    args.from(1).iter().try_for_each(|&item| vm.push(args.at(0), item)).map(|()| args.at(0))
}

fn own_entry(vm: &mut Vm, args: Args) -> Result<Option<Value>> {
    let table = args.table(0)?;
    let value = table.get(vm.admit(args.at(1), vm.current(), table.maker())?);
    value.map(|value| vm.admit(value, table.maker(), vm.current())).transpose()
}

fn get(vm: &mut Vm, args: Args) -> Result<Value> {
    Ok(own_entry(vm, args)?.unwrap_or(args.at(2)))
}

fn copy_of(vm: &mut Vm, container: Value, is_list: bool) -> Result<Value> {
    if is_list {
        let items = items(vm, container)?.unwrap_or_default();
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
    let entry = |copy: Value, key: Value| match copy.as_list() {
        Some(list) => list.get(key.to_int()? as usize),
        None => copy.as_table()?.get(key),
    };
    for (key, value) in vm.entries_of(after)? {
        if !entry(before, key).is_some_and(|old| old.is(value)) {
            vm.set(container, key, value)?;
        }
    }
    for (key, _) in vm.entries_of(before)?.into_iter().rev().filter(|&(key, _)| entry(after, key).is_none()) {
        match (container.as_list(), container.as_table()) {
            (Some(list), _) => _ = list.pop(),
            (_, Some(table)) => _ = table.remove(vm, vm.admit(key, vm.current(), table.maker())?),
            _ => {}
        }
    }
    Ok(())
}
