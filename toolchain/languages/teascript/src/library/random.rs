//! The `random` module. It is not for secrets.

use fastrand::Rng;
use graft_script::library::{Module, Reach};
use graft_vm::{Args, Fault, Result, Value, Vm, native};

use super::{range, whole};
use crate::dialect::State;

pub static MODULE: Module = Module {
    functions: &[
        native("seed(seed)", "Starts the sequence that belongs to a number.", |vm, args| {
            let seed = args.number(0)?.to_bits();
            draw(vm, |generator| generator.seed(seed));
            Ok(Value::NIL)
        }),
        native("random()", "A number from 0 up to 1.", |vm, _| Ok(draw(vm, Rng::f64).into())),
        native("bool()", "`true` or `false`.", |vm, _| Ok(draw(vm, Rng::bool).into())),
        native("int(least, most)", "A whole number between the two, both included.", integer),
        native("number(least, most)", "A number between the two.", |vm, args| {
            Ok((args.number(0)? + draw(vm, Rng::f64) * (args.number(1)? - args.number(0)?)).into())
        }),
        native(
            "range(start, end?, step?)",
            "One of the numbers of a range, or of what `Range.new` would make.",
            from_range,
        ),
        native("choice(list)", "One of the items.", choice),
        native("shuffle(list)", "Puts the items in a random order. Gives the list.", shuffle),
    ],
    ..Module::new("random", Reach::Import, "Random numbers. They are not for secrets.")
};

fn draw<T>(vm: &Vm, work: impl FnOnce(&mut Rng) -> T) -> T {
    work(vm.own::<State>().generator.borrow_mut().get_or_insert_with(Rng::new))
}

/// It includes both limits.
fn integer(vm: &mut Vm, args: Args) -> Result<Value> {
    let (one, other) = (whole(args, 0)?, whole(args, 1)?);
    Ok(Value::number(draw(vm, |generator| generator.i64(one.min(other)..=one.max(other))) as f64))
}

fn from_range(vm: &mut Vm, args: Args) -> Result<Value> {
    let [start, end, step] = match args.at(0).as_range() {
        Some(range) => crate::indexing::bounds(range),
        None => range::from_arguments(args)?,
    };
    let count = ((end - start) / step).ceil();
    if step == 0.0 || count.is_nan() || count < 1.0 {
        return Err(Fault::error("Empty range"));
    }
    Ok((start + (draw(vm, Rng::f64) * count).floor() * step).into())
}

fn choice(vm: &mut Vm, args: Args) -> Result<Value> {
    let length = vm.sequence_length(args.at(0))?.ok_or_else(|| args.mismatch(0, "a list"))?;
    let chosen =
        draw(vm, |generator| generator.choice(0..length)).map(|at| vm.item_of(args.at(0), at)).transpose()?;
    chosen.ok_or_else(|| Fault::error("Cannot choose from an empty list"))
}

fn shuffle(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut items = vm.items_of(args.at(0))?.ok_or_else(|| args.mismatch(0, "a list"))?;
    draw(vm, |generator| generator.shuffle(&mut items));
    vm.splice(args.at(0), 0..items.len(), &items)?;
    Ok(args.at(0))
}
