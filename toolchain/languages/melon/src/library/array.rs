//! The `array` module.

use graft_script::library::{Module, Reach};
use graft_vm::{Args, Array, Fault, Result, Value, Vm, native};

pub static MODULE: Module = Module {
    functions: &[
        native("resize(array, size)", "Drops items from the end, or adds `null`s.", resize),
        native("lookup(array, index)", "The item at an index, or `null` outside the array.", lookup),
        native(
            "delete(array, first, last?)",
            "Removes the items from `first` up to and including `last`. Gives `false` if either is outside.",
            delete,
        ),
    ],
    ..Module::new("array", Reach::Global, "Arrays.")
};

#[inline]
fn length(vm: &Vm, args: Args) -> Result<usize> {
    vm.sequence_length(args.at(0))?.ok_or_else(|| args.mismatch(0, "an array"))
}

fn resize(vm: &mut Vm, args: Args) -> Result<Value> {
    let size = args.integer(1)?;
    let Some(size) = usize::try_from(size).ok().filter(|&size| size <= Array::MAX_LENGTH) else {
        return Err(Fault::error(format!(
            "an array's size must be from 0 to {}, not {size}",
            Array::MAX_LENGTH
        )));
    };
    let list = args.at(0).as_list();
    let length = list.map_or_else(|| length(vm, args), |list| Ok(list.len()))?;
    match list {
        Some(list) if size <= length => list.truncate(size),
        None if size <= length => vm.splice(args.at(0), size..length, &[])?,
        Some(list) if list.reserve(vm, size - length) => {
            (length..size).for_each(|_| list.push(vm, Value::NIL))
        }
        Some(_) => {}
        // A table refuses this, and says why.
        None => vm.push(args.at(0), Value::NIL)?,
    }
    Ok(true.into())
}

fn lookup(vm: &mut Vm, args: Args) -> Result<Value> {
    let index = args.integer(1)?;
    length(vm, args)?;
    usize::try_from(index).map_or(Ok(Value::NIL), |index| vm.item_of(args.at(0), index))
}

/// Both ends are included.
fn delete(vm: &mut Vm, args: Args) -> Result<Value> {
    let first = args.integer(1)?;
    let last = args.optional(2, Args::integer)?.unwrap_or(first);
    let length = length(vm, args)?;
    let is_within = 0 <= first && first <= last && last < length as i64;
    let positions = || first as usize..last as usize + 1;
    match args.at(0).as_list() {
        _ if !is_within => {}
        Some(list) => list.remove_range(positions()),
        None => vm.splice(args.at(0), positions(), &[])?,
    }
    Ok(is_within.into())
}
