//! The `math` module.

use std::cmp::Ordering;

use graft_script::library::maths;
use graft_vm::{Args, Gc, NativeDef, Result, Table, Value, Vm};

const SHARED: &str = "sqrt cbrt pow exp expm1 log10 log2 log1p sin cos tan asin acos atan atan2 \
                      sinh cosh tanh asinh acosh atanh deg rad fmod hypot ldexp";

pub const FUNCTIONS: &[NativeDef] = &[
    NativeDef::new("floor", |_, args| to_integer(args, f64::floor)),
    NativeDef::new("ceil", |_, args| to_integer(args, f64::ceil)),
    NativeDef::new("round", |_, args| to_integer(args, f64::round)),
    NativeDef::new("trunc", |_, args| to_integer(args, f64::trunc)),
    NativeDef::new("sign", |_, args| {
        Ok(args.number(0)?.partial_cmp(&0.0).map_or(0, |order| order as i64).into())
    }),
    NativeDef::new("abs", abs),
    NativeDef::new("min", |_, args| extreme(args, Ordering::Less)),
    NativeDef::new("max", |_, args| extreme(args, Ordering::Greater)),
    NativeDef::new("clamp", clamp),
    NativeDef::new("log", log),
    NativeDef::new("modf", modf),
    NativeDef::new("frexp", frexp),
    NativeDef::new("is_nan", |_, args| Ok(args.number(0)?.is_nan().into())),
    NativeDef::new("is_finite", |_, args| Ok(args.number(0)?.is_finite().into())),
    NativeDef::new("is_inf", |_, args| Ok(args.number(0)?.is_infinite().into())),
];

pub fn complete(vm: &mut Vm, math: Gc<Table>) {
    vm.add_functions(math, &maths::functions(SHARED));
    for (name, value) in [("pi", std::f64::consts::PI), ("e", std::f64::consts::E), ("huge", f64::INFINITY)] {
        math.set_named(vm, name, value);
    }
}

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
