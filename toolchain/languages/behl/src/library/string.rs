//! The `string` module. Positions count bytes from 0, and negative ones count from the end.

use graft_script::library::{Module, Reach, text};
use graft_vm::{Args, Result, Value, Vm, native};

pub static MODULE: Module = Module {
    functions: &[
        native("len(text)", "The number of bytes.", |_, args| Ok((args.string(0)?.len() as i64).into())),
        native(
            "sub(text, start, end?)",
            "The bytes from `start` up to and including `end`, or the last.",
            sub,
        ),
        native("upper(text)", "With ASCII letters in upper case.", text::upper),
        native("lower(text)", "With ASCII letters in lower case.", text::lower),
        native("reverse(text)", "The bytes in reverse order.", text::reverse),
        native(
            "char(codes...)",
            "A string of these bytes. It is empty if any code is not from 0 to 255.",
            from_codes,
        ),
        native(
            "byte(text, position?)",
            "The byte at a position, or the first. `nil` outside the string.",
            byte,
        ),
        native("rep(text, count)", "The text `count` times.", |vm, args| {
            text::repeat(vm, args.string(0)?.bytes(), args.integer(1)?, b"")
        }),
        native("find(text, part, start?)", "Where `part` first occurs, or -1. It is not a pattern.", find),
        native(
            "format(template, values...)",
            "Fills fields such as `{}`, `{1}`, `{:>8.2}`, `{:x}` and `{:{}}` with the values.",
            super::format::format,
        ),
        native("split(text, separator)", "A table of the parts between separators, empty ones too.", split),
    ],
    ..Module::new(
        "string",
        Reach::ImportOrGlobal,
        "Strings are bytes. Positions count from 0, and negative ones from the end.",
    )
};

fn position(args: Args, argument: usize, default: i64, length: usize) -> Result<i64> {
    let position = args.optional(argument, Args::integer)?.unwrap_or(default);
    Ok(if position < 0 { position + length as i64 } else { position })
}

/// It includes its end.
fn sub(vm: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    args.integer(1)?;
    let start = position(args, 1, 0, string.len())?.max(0) as usize;
    let end = position(args, 2, -1, string.len())?.saturating_add(1).clamp(0, string.len() as i64) as usize;
    Ok(vm.string(string.bytes().get(start..end).unwrap_or_default()))
}

/// Any code that is not a byte gives the empty string.
fn from_codes(vm: &mut Vm, args: Args) -> Result<Value> {
    vm.build_string(|_, text| {
        for position in 0..args.len() {
            let Ok(byte) = u8::try_from(args.integer(position)?) else {
                text.clear();
                break;
            };
            text.push(byte);
        }
        Ok(())
    })
}

fn byte(_: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    Ok(string.bytes().get(position(args, 1, 0, string.len())? as usize).map(|&byte| i64::from(byte)).into())
}

fn find(_: &mut Vm, args: Args) -> Result<Value> {
    let (string, needle) = (args.string(0)?, args.string(1)?);
    let start = position(args, 2, 0, string.len())?;
    let rest = string.bytes().get(start as usize..).filter(|rest| !rest.is_empty());
    Ok(rest.and_then(|rest| text::find(rest, needle.bytes())).map_or(-1, |found| start + found as i64).into())
}

fn split(vm: &mut Vm, args: Args) -> Result<Value> {
    let (string, separator) = (args.string(0)?, args.string(1)?);
    let parts = text::list_of(vm, text::split(string.bytes(), separator.bytes()))?;
    Ok(vm.new_sequence_of(parts).into())
}
