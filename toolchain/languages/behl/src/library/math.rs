//! The `math` module.

use std::cmp::Ordering;

use graft_script::library::{Module, Reach, maths, value};
use graft_vm::{Args, Result, Value, Vm, native};

pub static MODULE: Module = Module {
    functions: &[
        native("floor(x)", "Rounds down, to an integer if one can hold the result.", |_, args| {
            to_integer(args, f64::floor)
        }),
        native("ceil(x)", "Rounds up, to an integer if one can hold the result.", |_, args| {
            to_integer(args, f64::ceil)
        }),
        native(
            "round(x)",
            "Rounds to the nearest, with halves away from 0, to an integer if one can hold the result.",
            |_, args| to_integer(args, f64::round),
        ),
        native("trunc(x)", "Rounds toward 0, to an integer if one can hold the result.", |_, args| {
            to_integer(args, f64::trunc)
        }),
        native("sign(x)", "The integer -1, 0 or 1.", |_, args| {
            Ok(args.number(0)?.partial_cmp(&0.0).map_or(0, |order| order as i64).into())
        }),
        native("abs(x)", "The magnitude. That of an integer is an integer.", abs),
        native("min(first, others...)", "The least. It is an integer if every argument is.", |_, args| {
            extreme(args, Ordering::Less)
        }),
        native("max(first, others...)", "The greatest. It is an integer if every argument is.", |_, args| {
            extreme(args, Ordering::Greater)
        }),
        native("clamp(x, least, most)", "`x`, kept between the two limits.", clamp),
        native("log(x, base?)", "The logarithm. Without a base, the natural one.", log),
        native("modf(x)", "The whole part, and the fraction.", modf),
        native(
            "frexp(x)",
            "A fraction from 0.5 up to 1, and the integer power of 2 that makes it `x`.",
            frexp,
        ),
        native("is_nan(x)", "Whether it is not a number.", |_, args| Ok(args.number(0)?.is_nan().into())),
        native("is_finite(x)", "Whether it is neither infinite nor NaN.", |_, args| {
            Ok(args.number(0)?.is_finite().into())
        }),
        native("is_inf(x)", "Whether it is infinite.", |_, args| Ok(args.number(0)?.is_infinite().into())),
        maths::SQRT,
        maths::CBRT,
        maths::EXP,
        maths::EXPM1,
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
        maths::POW,
        maths::ATAN2,
        maths::FMOD,
        maths::HYPOT,
        maths::LDEXP,
    ],
    values: &[
        value("pi", "A circle's circumference over its diameter.", |_| std::f64::consts::PI.into()),
        value("e", "The base of natural logarithms.", |_| std::f64::consts::E.into()),
        value("huge", "Infinity.", |_| f64::INFINITY.into()),
    ],
    ..Module::new(
        "math",
        Reach::ImportOrGlobal,
        "Functions of numbers. They give floats, unless it says otherwise.",
    )
};

/// A result that no integer can hold stays a float.
#[inline]
fn to_integer(args: Args, round: impl Fn(f64) -> f64) -> Result<Value> {
    if args.at(0).as_int().is_some() {
        return Ok(args.at(0));
    }
    let rounded = Value::from(round(args.number(0)?));
    Ok(rounded.to_int().map_or(rounded, Value::from))
}

fn abs(_: &mut Vm, args: Args) -> Result<Value> {
    match args.at(0).as_int() {
        Some(int) => Ok(int.wrapping_abs().into()),
        None => Ok(args.number(0)?.abs().into()),
    }
}

/// An integer only if every argument is one.
fn extreme(args: Args, wanted: Ordering) -> Result<Value> {
    let (mut best, mut has_float) = (args.at(0), false);
    for position in 0..args.len().max(1) {
        args.number(position)?;
        has_float |= args.at(position).as_int().is_none();
        if args.at(position).order(best) == Some(wanted) {
            best = args.at(position);
        }
    }
    Ok(if has_float { best.to_float().into() } else { best })
}

fn clamp(_: &mut Vm, args: Args) -> Result<Value> {
    let (value, least, most) = (args.number(0)?, args.number(1)?, args.number(2)?);
    Ok(Value::from(if value < least {
        least
    } else if value > most {
        most
    } else {
        value
    }))
}

fn log(_: &mut Vm, args: Args) -> Result<Value> {
    let natural = args.number(0)?.ln();
    Ok(args.optional(1, Args::number)?.map_or(natural, |base| natural / base.ln()).into())
}

fn modf(vm: &mut Vm, args: Args) -> Result<Value> {
    let number = args.number(0)?;
    vm.return_many(&[number.trunc().into(), if number.is_infinite() { 0.0 } else { number.fract() }.into()])
}

fn frexp(vm: &mut Vm, args: Args) -> Result<Value> {
    let (fraction, exponent) = maths::frexp(args.number(0)?);
    vm.return_many(&[fraction.into(), i64::from(exponent).into()])
}
