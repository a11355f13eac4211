//! The `math` module.

use std::f64::consts;
use std::num::FpCategory;

use graft_script::library::maths;
use graft_vm::{Args, Gc, NativeDef, Result, Table, Value, Vm};

use super::{ANY, function};

const OF_ONE: &str = "sqrt exp log log1p log2 log10 deg rad \
                      sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh";
const OF_TWO: &str = "atan2 ldexp";
const LARGEST_INTEGER: f64 = 9_007_199_254_740_991.0;

const FUNCTIONS: &[NativeDef] = &[
    function("floor", 1, 1, |_, args| rounded(args, f64::floor)),
    function("ceil", 1, 1, |_, args| rounded(args, f64::ceil)),
    function("round", 1, 1, |_, args| rounded(args, f64::round)),
    function("trunc", 1, 1, |_, args| rounded(args, f64::trunc)),
    function("abs", 1, 1, |_, args| match args.at(0).as_int() {
        Some(whole) => Ok(whole.abs().into()),
        None => Ok(args.number(0)?.abs().into()),
    }),
    function("min", 1, ANY, |vm, args| extreme(vm, args, |number, best| number < best)),
    function("max", 1, ANY, |vm, args| extreme(vm, args, |number, best| number > best)),
    function("mid", 3, 3, middle),
    function("clamp", 3, 3, |_, args| Ok(args.number(0)?.max(args.number(1)?).min(args.number(2)?).into())),
    function("sign", 1, 1, |_, args| {
        Ok(args.number(0)?.partial_cmp(&0.0).map_or(0.0, |order| f64::from(order as i8)).into())
    }),
    function("frexp", 1, 1, frexp),
    function("classify", 1, 1, classify),
    function("isinfinity", 1, 1, |_, args| Ok(args.number(0)?.is_infinite().into())),
    function("isnan", 1, 1, |_, args| Ok(args.number(0)?.is_nan().into())),
];

pub fn fill(vm: &mut Vm, module: Gc<Table>) {
    vm.add_functions(module, FUNCTIONS);
    for (names, count) in [(OF_ONE, 1), (OF_TWO, 2)] {
        let functions: Vec<NativeDef> =
            maths::functions(names).into_iter().map(|function| function.takes(count, count)).collect();
        vm.add_functions(module, &functions);
    }
    let constants = [
        ("pi", consts::PI),
        ("tau", consts::TAU),
        ("e", consts::E),
        ("phi", (1.0 + 5f64.sqrt()) / 2.0),
        ("infinity", f64::INFINITY),
        ("nan", f64::NAN),
        ("maxinteger", LARGEST_INTEGER),
        ("mininteger", -LARGEST_INTEGER),
    ];
    constants.into_iter().for_each(|(name, value)| module.set_named(vm, name, value));
}

#[inline]
fn rounded(args: Args, round: impl Fn(f64) -> f64) -> Result<Value> {
    Ok(Value::number(round(args.number(0)?)))
}

/// Of the arguments, or of the items of the only one.
fn extreme(vm: &mut Vm, args: Args, beats: fn(f64, f64) -> bool) -> Result<Value> {
    let items = if args.len() == 1 { vm.items_of(args.at(0))? } else { None };
    let numbers = items.as_deref().map_or(args, Args);
    let mut best = 0;
    for position in 0..numbers.len().max(1) {
        if beats(numbers.number(position)?, numbers.number(best)?) {
            best = position;
        }
    }
    Ok(numbers.at(best))
}

fn middle(_: &mut Vm, args: Args) -> Result<Value> {
    let mut numbers = [args.number(0)?, args.number(1)?, args.number(2)?];
    numbers.sort_by(f64::total_cmp);
    Ok(numbers[1].into())
}

fn frexp(vm: &mut Vm, args: Args) -> Result<Value> {
    let (fraction, exponent) = maths::frexp(args.number(0)?);
    Ok(vm.new_list(&[fraction.into(), f64::from(exponent).into()]).into())
}

fn classify(vm: &mut Vm, args: Args) -> Result<Value> {
    Ok(vm.string(match args.number(0)?.classify() {
        FpCategory::Infinite => "infinity",
        FpCategory::Nan => "nan",
        FpCategory::Normal => "normal",
        FpCategory::Subnormal => "subnormal",
        FpCategory::Zero => "zero",
    }))
}
