//! The operations that [`crate::forms::Intrinsic`] names.

use std::ops::Range;

use graft_vm::{Args, Cause, Fault, NativeFn, Result, Value, Vm};

use super::{State, Symbol, object};

pub const INTRINSICS: &[NativeFn] = &[
    |vm, args| object::bless(vm, args.at(0), args.at(1)).map(|()| args.at(0)),
    prototype,
    |vm, args| Ok(Symbol::create(vm, args.optional(0, Args::string)?)),
    |vm, args| vm.own::<State>().iterator(vm, args.at(0)),
    |vm, args| vm.own::<State>().next_result(vm, args.at(0)),
    |vm, args| slice(vm, args.at(0), 0.into(), (-1).into()),
    |vm, args| slice(vm, args.at(0), args.at(1), (-1).into()),
    |vm, args| slice(vm, args.at(0), 0.into(), args.at(1)),
    |vm, args| slice(vm, args.at(0), args.at(1), args.at(2)),
    |vm, args| Ok(vm.own::<State>().globals.get(args.string(0)?).into()),
    set_global,
    collect,
    |_, _| Err(Fault::new(Cause::Exit(0))),
];

fn prototype(vm: &mut Vm, args: Args) -> Result<Value> {
    match args.at(0).as_table() {
        Some(table) => Ok(table.meta().filter(|_| table.maker() == vm.current()).into()),
        None => Err(vm.own::<State>().cannot("take the prototype of", args.at(0))),
    }
}

fn slice(vm: &mut Vm, whole: Value, first: Value, last: Value) -> Result<Value> {
    let (Some(first), Some(last)) = (first.as_int(), last.as_int()) else {
        return Err(Fault::error("the ends of a slice must be integers"));
    };
    if let Some(string) = whole.as_str() {
        return Ok(vm.string(&string.bytes()[between(first, last, string.len())]));
    }
    let length = vm.sequence_length(whole)?.ok_or_else(|| vm.own::<State>().cannot("slice", whole))?;
    let items = vm.items_in(whole, between(first, last, length))?;
    Ok(vm.new_list(&items).into())
}

/// Both ends are included, and a negative one counts from the back. Empty if either is outside.
fn between(first: i64, last: i64, length: usize) -> Range<usize> {
    let place = |index: i64| {
        let from_front = if index < 0 { index + length as i64 } else { index };
        usize::try_from(from_front).ok().filter(|&index| index < length)
    };
    match (place(first), place(last)) {
        (Some(first), Some(last)) if first <= last => first..last + 1,
        _ => 0..0,
    }
}

fn set_global(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.own::<State>().globals.set(vm, args.string(0)?, args.at(1));
    Ok(Value::NIL)
}

fn collect(vm: &mut Vm, _: Args) -> Result<Value> {
    vm.collect();
    Ok(Value::NIL)
}
