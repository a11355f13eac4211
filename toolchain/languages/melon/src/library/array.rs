//! The `array` module.

use graft_vm::{Args, Array, Fault, Gc, List, Result, Value, Vm};

use super::{Function, array_argument};

pub const FUNCTIONS: &[Function] = &[("resize", 2, resize), ("lookup", 2, lookup), ("delete", 3, delete)];

/// Changes the first argument. Where another language keeps an array in a table, it is rewritten from a copy.
fn change(vm: &mut Vm, args: Args, work: impl FnOnce(&mut Vm, Gc<List>) -> bool) -> Result<Value> {
    if let Some(list) = args.at(0).as_list() {
        return Ok(work(vm, list).into());
    }
    let items = array_argument(vm, args, 0)?;
    let copy = vm.new_list(&items);
    let is_done = work(vm, copy);
    vm.keep(copy)?;
    for index in 0..copy.len().max(items.len()) {
        vm.set(args.at(0), (index as i64).into(), copy.get(index).into())?;
    }
    Ok(is_done.into())
}

fn resize(vm: &mut Vm, args: Args) -> Result<Value> {
    let size = args.integer(1)?;
    let Some(size) = usize::try_from(size).ok().filter(|&size| size <= Array::MAX_LENGTH) else {
        return Err(Fault::error(format!(
            "an array's size must be from 0 to {}, not {size}",
            Array::MAX_LENGTH
        )));
    };
    change(vm, args, |vm, list| {
        list.truncate(size);
        list.reserve(vm, size - list.len());
        (list.len()..size).for_each(|_| list.push(vm, Value::NIL));
        true
    })
}

fn lookup(vm: &mut Vm, args: Args) -> Result<Value> {
    let (array, index) = (args.at(0), args.integer(1)?);
    let (Some(maker), true) = (array.maker(), array.is_sequence()) else {
        return Err(args.mismatch(0, "an array"));
    };
    let item = match array.as_list() {
        Some(list) => usize::try_from(index).ok().and_then(|index| list.get(index)),
        None => array.as_table().and_then(|table| table.get(index)),
    };
    vm.admit(item.into(), maker, vm.current())
}

/// Both ends are included.
fn delete(vm: &mut Vm, args: Args) -> Result<Value> {
    let first = args.integer(1)?;
    let last = args.optional(2, Args::integer)?.unwrap_or(first);
    change(vm, args, |_, list| {
        if first < 0 || first > last || last >= list.len() as i64 {
            return false;
        }
        let (first, count) = (first as usize, (last - first) as usize + 1);
        (first..list.len() - count).for_each(|index| _ = list.set(index, list.get(index + count).into()));
        list.truncate(list.len() - count);
        true
    })
}
