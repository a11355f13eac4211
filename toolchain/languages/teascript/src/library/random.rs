//! The `random` module. It is not for secrets.

use graft_vm::{Args, Fault, NativeDef, Result, Value, Vm};

use super::{function, range, whole};

pub const FUNCTIONS: &[NativeDef] = &[
    function("seed", 1, 1, |_, args| {
        args.number(0).map(|seed| fastrand::seed(seed.to_bits())).map(|()| Value::NIL)
    }),
    function("random", 0, 0, |_, _| Ok(fastrand::f64().into())),
    function("bool", 0, 0, |_, _| Ok(fastrand::bool().into())),
    function("int", 2, 2, integer),
    function("number", 2, 2, |_, args| {
        Ok((args.number(0)? + fastrand::f64() * (args.number(1)? - args.number(0)?)).into())
    }),
    function("range", 1, 3, from_range),
    function("choice", 1, 1, choice),
    function("shuffle", 1, 1, shuffle),
];

/// It includes both limits.
fn integer(_: &mut Vm, args: Args) -> Result<Value> {
    let (one, other) = (whole(args, 0)?, whole(args, 1)?);
    Ok(Value::number(fastrand::i64(one.min(other)..=one.max(other)) as f64))
}

fn from_range(_: &mut Vm, args: Args) -> Result<Value> {
    let [start, end, step] = match args.at(0).as_range() {
        Some(range) => crate::indexing::bounds(range),
        None => range::from_arguments(args)?,
    };
    let count = ((end - start) / step).ceil();
    if step == 0.0 || count.is_nan() || count < 1.0 {
        return Err(Fault::error("Empty range"));
    }
    Ok((start + (fastrand::f64() * count).floor() * step).into())
}

fn choice(vm: &mut Vm, args: Args) -> Result<Value> {
    let length = vm.sequence_length(args.at(0))?.ok_or_else(|| args.mismatch(0, "a list"))?;
    let chosen = fastrand::choice(0..length).map(|at| vm.item_of(args.at(0), at)).transpose()?;
    chosen.ok_or_else(|| Fault::error("Cannot choose from an empty list"))
}

fn shuffle(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut items = vm.items_of(args.at(0))?.ok_or_else(|| args.mismatch(0, "a list"))?;
    fastrand::shuffle(&mut items);
    vm.splice(args.at(0), 0..items.len(), &items)?;
    Ok(args.at(0))
}
