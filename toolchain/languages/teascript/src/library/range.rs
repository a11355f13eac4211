//! The `Range` class. A range leaves out its end.

use graft_script::library::Class;
use graft_vm::{Args, Result, Value, Vm, native};

use super::iterator;

pub static CLASS: Class = Class {
    getters: &[
        native("start()", "Its first number.", |_, args| Ok(bounds(args)?[0].into())).method(),
        native("end()", "The number that it stops before.", |_, args| Ok(bounds(args)?[1].into())).method(),
        native("step()", "The distance between its numbers.", |_, args| Ok(bounds(args)?[2].into())).method(),
        native("len()", "The distance from its start to its end, in steps.", |_, args| {
            bounds(args).map(|[start, end, step]| ((end - start) / step).into())
        })
        .method(),
    ],
    methods: &[
        native("new(start, end?, step?)", "A range. A single number is its end, from 0.", |vm, args| {
            Ok(make(vm, from_arguments(Args(args.from(1)))?))
        })
        .method(),
        native("contains(number)", "Whether it is one of the range's numbers.", contains).method(),
        native(
            "reverse()",
            "Negates the step, and swaps the ends of a rising range. Gives the range.",
            reverse,
        )
        .method(),
        native("copy()", "A new range with the same numbers.", |vm, args| Ok(make(vm, bounds(args)?)))
            .method(),
        native("iter()", "An iterator over its numbers.", |vm, args| {
            iterator(vm, &bounds(args)?.map(Value::from), next)
        })
        .method(),
    ],
    ..Class::new("Range", "Ranges, such as `0..10..2`. A range leaves out its end.")
};

fn bounds(args: Args) -> Result<[f64; 3]> {
    args.at(0).as_range().map(crate::indexing::bounds).ok_or_else(|| args.mismatch(0, "a range"))
}

fn make(vm: &mut Vm, [start, end, step]: [f64; 3]) -> Value {
    vm.new_range(start.into(), end.into(), step.into()).into()
}

/// An end, or a start and an end, or those and a step.
pub fn from_arguments(args: Args) -> Result<[f64; 3]> {
    if args.len() == 1 {
        return Ok([0.0, args.number(0)?, 1.0]);
    }
    Ok([args.number(0)?, args.number(1)?, args.optional(2, Args::number)?.unwrap_or(1.0)])
}

fn is_before_end(number: f64, end: f64, step: f64) -> bool {
    step > 0.0 && number < end || step < 0.0 && number > end
}

fn contains(_: &mut Vm, args: Args) -> Result<Value> {
    let ([start, end, step], number) = (bounds(args)?, args.number(1)?);
    let steps = (number - start) / step;
    Ok((steps >= 0.0 && steps.fract() == 0.0 && is_before_end(number, end, step)).into())
}

/// Negates the step, and swaps the ends of a rising range.
fn reverse(_: &mut Vm, args: Args) -> Result<Value> {
    let [_, _, step] = bounds(args)?;
    if let Some(range) = args.at(0).as_range() {
        range.step.set((-step).into());
        if step > 0.0 {
            range.start.swap(&range.end);
        }
    }
    Ok(args.at(0))
}

fn next(_: &mut Vm, args: Args) -> Result<Value> {
    let state = args.list(0)?;
    let [number, end, step] = [0, 1, 2].map(|at| state.get(at).and_then(Value::to_float).unwrap_or(0.0));
    state.set(0, (number + step).into());
    Ok(is_before_end(number, end, step).then_some(number).into())
}
