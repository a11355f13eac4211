//! The `object` module. Its functions see only own entries, and ask no property or index hook.

use graft_script::library::{Module, Reach, own_value};
use graft_vm::{Args, Cursor, Gc, Result, Table, TableKind, Value, Vm, native};

use super::{deeper, flag_argument, object_argument};
use crate::runtime::State;

pub static MODULE: Module = Module {
    functions: &[
        native("hasKey(object, key)", "Whether it has the key.", |vm, args| {
            Ok(own_entry(vm, object_argument(args, 0)?, args.at(1))?.is_some().into())
        }),
        native("removeKey(object, key)", "Removes an entry. Gives whether there was one.", remove_key),
        native(
            "clone(object, deep?)",
            "A copy, with no prototype. If `deep`, the Objects in it are copied too.",
            |vm, args| clone(vm, object_argument(args, 0)?, depth_argument(args, 1)?),
        ),
        native(
            "merge(target, source, deep?)",
            "Copies the source's entries over the target's. If `deep`, Objects that both have are merged.",
            |vm, args| {
                merge(vm, object_argument(args, 0)?, object_argument(args, 1)?, depth_argument(args, 2)?)
                    .map(|()| true.into())
            },
        ),
    ],
    values: &[own_value(
        "symbols",
        "The keys under which an Object overloads an operation: `sumOperator`, `subOperator`, `mulOperator`, `divOperator`, \
            `concatOperator`, `compareOperator`, `getIndexOperator`, `setIndexOperator`, \
            `negOperator`, `sizeOperator`, `powOperator`, `callOperator`, \
            `hashingFunction`, `iterator`, `nextFunction`, `getPropertyOperator`, \
            `setPropertyOperator`.",
    )],
    ..Module::new(
        "object",
        Reach::Global,
        "These see only an Object's own entries, and ask no property or index hook.",
    )
};

/// How far into nested objects the work has gone; `None` if it is not to go into them.
type Depth = Option<usize>;

fn depth_argument(args: Args, position: usize) -> Result<Depth> {
    Ok(flag_argument(args, position)?.then_some(0))
}

/// An Object, and not another language's array.
fn as_object(value: Value) -> Option<Gc<Table>> {
    value.as_table().filter(|_| !value.is_sequence())
}

fn own_entry(vm: &mut Vm, object: Gc<Table>, key: Value) -> Result<Option<Value>> {
    let key = vm.admit(key, vm.current(), object.maker())?;
    vm.own::<State>().own_entry(vm, object, key)
}

fn remove_key(vm: &mut Vm, args: Args) -> Result<Value> {
    let object = object_argument(args, 0)?;
    let key = vm.admit(args.at(1), vm.current(), object.maker())?;
    Ok(vm.own::<State>().remove(vm, object, key)?.into())
}

fn store(vm: &mut Vm, object: Gc<Table>, key: Value, value: Value) -> Result<()> {
    match vm.foreign_maker(object.into()) {
        Some(_) => vm.set(object.into(), key, value),
        None => vm.own::<State>().store(vm, object, key, value),
    }
}

/// A key's hooks may run and collect, so each entry is kept while `visit` has it.
fn each_entry(
    vm: &mut Vm,
    object: Gc<Table>,
    visit: impl Fn(&mut Vm, Value, Value) -> Result<()>,
) -> Result<()> {
    let mut cursor = Cursor::default();
    while let Some((key, value)) = vm.foreign_entry(object.into(), &mut cursor)? {
        vm.check_heap()?;
        vm.keeping(|vm| {
            let (key, value) = (vm.keep(key)?, vm.keep(value)?);
            visit(vm, key, value)
        })?;
    }
    Ok(())
}

/// The copy has no prototype. It stays kept.
fn clone(vm: &mut Vm, original: Gc<Table>, depth: Depth) -> Result<Value> {
    let copy = vm.new_table(TableKind::Object);
    vm.keep(copy)?;
    each_entry(vm, original, |vm, key, value| {
        let value = match depth.zip(as_object(value)) {
            Some((depth, inner)) => deeper(vm, depth, |vm, depth| clone(vm, inner, Some(depth)))?,
            None => value,
        };
        store(vm, copy, key, value)
    })?;
    Ok(copy.into())
}

fn merge(vm: &mut Vm, target: Gc<Table>, source: Gc<Table>, depth: Depth) -> Result<()> {
    each_entry(vm, source, |vm, key, value| {
        if let Some((depth, inner_source)) = depth.zip(as_object(value))
            && let Some(inner_target) = own_entry(vm, target, key)?.and_then(as_object)
        {
            vm.keep(inner_target)?;
            return deeper(vm, depth, |vm, depth| merge(vm, inner_target, inner_source, Some(depth)));
        }
        store(vm, target, key, value)
    })
}
