//! The `math` module.

use std::f64::consts;
use std::num::FpCategory;

use graft_script::library::{Module, Reach, maths, value};
use graft_vm::{Args, Result, Value, Vm, native};

const LARGEST_INTEGER: f64 = 9_007_199_254_740_991.0;

pub static MODULE: Module = Module {
    functions: &[
        native("floor(x)", "Rounds down.", |_, args| rounded(args, f64::floor)),
        native("ceil(x)", "Rounds up.", |_, args| rounded(args, f64::ceil)),
        native("round(x)", "Rounds to the nearest, with halves away from 0.", |_, args| {
            rounded(args, f64::round)
        }),
        native("trunc(x)", "Rounds toward 0.", |_, args| rounded(args, f64::trunc)),
        native("abs(x)", "The magnitude.", |_, args| match args.at(0).as_int() {
            Some(whole) => Ok(whole.abs().into()),
            None => Ok(args.number(0)?.abs().into()),
        }),
        native(
            "min(first, others...)",
            "The least of the numbers, or of the items of one list.",
            |vm, args| extreme(vm, args, |number, best| number < best),
        ),
        native(
            "max(first, others...)",
            "The greatest of the numbers, or of the items of one list.",
            |vm, args| extreme(vm, args, |number, best| number > best),
        ),
        native("mid(x, y, z)", "The middle one of three.", middle),
        native("clamp(x, least, most)", "`x`, kept between the two limits.", |_, args| {
            Ok(args.number(0)?.max(args.number(1)?).min(args.number(2)?).into())
        }),
        native("sign(x)", "-1, 0 or 1.", |_, args| {
            Ok(args.number(0)?.partial_cmp(&0.0).map_or(0.0, |order| f64::from(order as i8)).into())
        }),
        native(
            "frexp(x)",
            "A list of a fraction from 0.5 up to 1, and the power of 2 that makes it `x`.",
            frexp,
        ),
        native(
            "classify(x)",
            "`\"normal\"`, `\"subnormal\"`, `\"zero\"`, `\"infinity\"` or `\"nan\"`.",
            classify,
        ),
        native("isinfinity(x)", "Whether it is infinite.", |_, args| {
            Ok(args.number(0)?.is_infinite().into())
        }),
        native("isnan(x)", "Whether it is not a number.", |_, args| Ok(args.number(0)?.is_nan().into())),
        maths::SQRT,
        maths::EXP,
        maths::LOG,
        maths::LOG2,
        maths::LOG10,
        maths::LOG1P,
        maths::SIN,
        maths::COS,
        maths::TAN,
        maths::ASIN,
        maths::ACOS,
        maths::ATAN,
        maths::SINH,
        maths::COSH,
        maths::TANH,
        maths::ASINH,
        maths::ACOSH,
        maths::ATANH,
        maths::DEG,
        maths::RAD,
        maths::ATAN2,
        maths::LDEXP,
    ],
    values: &[
        value("pi", "A circle's circumference over its diameter.", |_| consts::PI.into()),
        value("tau", "Twice `pi`.", |_| consts::TAU.into()),
        value("e", "The base of natural logarithms.", |_| consts::E.into()),
        value("phi", "The golden ratio.", |_| ((1.0 + 5f64.sqrt()) / 2.0).into()),
        value("infinity", "Infinity.", |_| f64::INFINITY.into()),
        value("nan", "Not a number.", |_| f64::NAN.into()),
        value("maxinteger", "2^53 - 1, up to which every integer is exact.", |_| LARGEST_INTEGER.into()),
        value("mininteger", "The negative of `maxinteger`.", |_| (-LARGEST_INTEGER).into()),
    ],
    ..Module::new("math", Reach::Import, "Functions of numbers.")
};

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
