//! The `math`, `number` and `integer` modules.

use graft_script::library::{Module, Reach, maths, value};
use graft_syntax::Scanner;
use graft_vm::{Args, Fault, Result, Value, native};

use crate::syntax::skip_number;

pub static MATH: Module = Module {
    functions: &[
        native("round(x)", "The nearest Integer, with halves away from 0.", |_, args| {
            rounded(args, f64::round)
        }),
        native("floor(x)", "Rounds down to an Integer.", |_, args| rounded(args, f64::floor)),
        native("ceil(x)", "Rounds up to an Integer.", |_, args| rounded(args, f64::ceil)),
        native("isNaN(x)", "Whether it is not a number.", |_, args| Ok(args.number(0)?.is_nan().into())),
        native("isInfinity(x)", "Whether it is infinite.", |_, args| {
            Ok(args.number(0)?.is_infinite().into())
        }),
        maths::SQRT,
        maths::EXP,
        maths::LOG,
        maths::SIN,
        maths::COS,
        maths::TAN,
        maths::ASIN,
        maths::ACOS,
        maths::ATAN,
        maths::ABS,
        maths::POW,
        maths::ATAN2,
    ],
    values: &[value("pi", "A circle's circumference over its diameter.", |_| std::f64::consts::PI.into())],
    ..Module::new(
        "math",
        Reach::Global,
        "Functions of numbers. They give a Number, unless it says otherwise.",
    )
};

pub static NUMBER: Module = Module {
    functions: &[
        native("fromString(text)", "The Number that the text spells, or `null`.", |_, args| {
            Ok(parse_number(args.string(0)?.bytes()).into())
        }),
        native("fromNumber(x)", "An Integer or a Number, as a Number.", |_, args| Ok(args.number(0)?.into())),
    ],
    ..Module::new("number", Reach::Global, "Conversions to a Number.")
};

pub static INTEGER: Module = Module {
    functions: &[native("fromString(text)", "The Integer that the text spells, or `null`.", |_, args| {
        Ok(args.string(0)?.text().parse::<i64>().ok().into())
    })],
    ..Module::new("integer", Reach::Global, "Conversions to an Integer.")
};

fn rounded(args: Args, round: fn(f64) -> f64) -> Result<Value> {
    if args.at(0).as_int().is_some() {
        return Ok(args.at(0));
    }
    let number = args.number(0)?;
    let integer = Value::from(round(number)).to_int();
    integer.map(Value::from).ok_or_else(|| Fault::error(format!("{number:e} has no value as an integer")))
}

/// A sign, and then a literal, which may start at its point.
fn parse_number(text: &[u8]) -> Option<f64> {
    let mut scanner = Scanner::new(text);
    scanner.at = usize::from(matches!(text.first(), Some(b'+' | b'-')));
    skip_number(&mut scanner);
    std::str::from_utf8(text).ok().filter(|_| scanner.rest().is_empty())?.parse().ok()
}
