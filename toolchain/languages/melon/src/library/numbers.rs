//! The `math`, `number` and `integer` modules.

use graft_script::front::Scanner;
use graft_script::library::maths;
use graft_vm::{Args, Fault, Gc, Result, Table, Value, Vm};

use super::Function;
use crate::lexer::skip_number;

/// [`complete_math`] adds those that are as in C.
pub const MATH: &[Function] = &[
    ("round", 1, |_, args| rounded(args, f64::round)),
    ("floor", 1, |_, args| rounded(args, f64::floor)),
    ("ceil", 1, |_, args| rounded(args, f64::ceil)),
    ("isNaN", 1, |_, args| Ok(args.number(0)?.is_nan().into())),
    ("isInfinity", 1, |_, args| Ok(args.number(0)?.is_infinite().into())),
];

pub const NUMBER: &[Function] = &[
    ("fromString", 1, |_, args| Ok(parse_number(args.string(0)?.bytes()).into())),
    ("fromNumber", 1, |_, args| Ok(args.number(0)?.into())),
];

pub const INTEGER: &[Function] =
    &[("fromString", 1, |_, args| Ok(args.string(0)?.text().parse::<i64>().ok().into()))];

pub fn complete_math(vm: &mut Vm, math: Gc<Table>) {
    vm.add_functions(math, &maths::functions("sqrt sin cos tan acos asin atan atan2 exp log abs pow"));
    math.set_named(vm, "pi", std::f64::consts::PI);
}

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
    let mut scanner = Scanner { text, at: usize::from(matches!(text.first(), Some(b'+' | b'-'))) };
    skip_number(&mut scanner);
    std::str::from_utf8(text).ok().filter(|_| scanner.rest().is_empty())?.parse().ok()
}
