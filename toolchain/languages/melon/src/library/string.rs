//! The `string` module.

use graft_script::library::{Module, Reach, text};
use graft_vm::{Args, Result, Str, Value, Vm, native};

use super::format;
use crate::runtime::write_value;

pub static MODULE: Module = Module {
    functions: &[
        native(
            "toString(value)",
            "The value as text. `io.print` calls it, even if a program replaces it.",
            to_string,
        ),
        native("charCodeAt(text, position)", "The byte at a position, or `null`.", char_code_at),
        native("fromCharCodes(codes)", "A string of one byte, or of an array of bytes.", from_char_codes),
        native(
            "replace(text, old, new, start?, end?)",
            "Replaces each occurrence that begins from `start` and before `end`.",
            replace,
        ),
        native("find(text, part, start?)", "Where `part` first occurs, or `null`.", find),
        native("toLower(text)", "With ASCII letters in lower case.", text::lower),
        native("toUpper(text)", "With ASCII letters in upper case.", text::upper),
        native("toCapitalized(text)", "With its first letter in upper case.", to_capitalized),
        native("trim(text)", "Without white space at either end.", trim),
        native(
            "format(template, values...)",
            "Fills C's `%` conversions with the values, or the items of one array. Gives `null` if one has the wrong type.",
            format::format,
        ),
        native(
            "split(text, separator)",
            "An array of the parts between separators, without the empty ones.",
            split,
        ),
    ],
    ..Module::new("string", Reach::Global, "Strings are bytes. Positions count from 0.")
};

fn to_string(vm: &mut Vm, args: Args) -> Result<Value> {
    if args.at(0).as_str().is_some() {
        return Ok(args.at(0));
    }
    vm.build_string(|_, text| {
        write_value(args.at(0), text);
        Ok(())
    })
}

/// A negative position is past every end.
fn position_argument(args: Args, position: usize) -> Result<Option<usize>> {
    Ok(args.optional(position, Args::integer)?.map(|index| usize::try_from(index).unwrap_or(usize::MAX)))
}

fn char_code_at(_: &mut Vm, args: Args) -> Result<Value> {
    let (string, index) = (args.string(0)?, usize::try_from(args.integer(1)?).ok());
    Ok(index.and_then(|index| string.bytes().get(index)).map(|&byte| i64::from(byte)).into())
}

/// Skips the items that are not Integers.
fn from_char_codes(vm: &mut Vm, args: Args) -> Result<Value> {
    if let Some(code) = args.at(0).as_int() {
        return Ok(vm.string([code as u8]));
    }
    let codes = vm.items_of(args.at(0))?.ok_or_else(|| args.mismatch(0, "an integer or an array"))?;
    Ok(vm.string(codes.iter().filter_map(|code| Some(code.as_int()? as u8)).collect::<Vec<u8>>()))
}

/// An empty needle occurs nowhere.
fn find_from(haystack: &[u8], needle: &[u8], start: usize) -> Option<usize> {
    let rest = haystack.get(start..).filter(|_| !needle.is_empty())?;
    text::find(rest, needle).map(|at| start + at)
}

fn find(_: &mut Vm, args: Args) -> Result<Value> {
    let (haystack, needle, start) = (args.string(0)?, args.string(1)?, position_argument(args, 2)?);
    Ok(find_from(haystack.bytes(), needle.bytes(), start.unwrap_or(0)).map(|at| at as i64).into())
}

/// Replaces the occurrences that begin from `start` and before `end`.
fn replace(vm: &mut Vm, args: Args) -> Result<Value> {
    let (haystack, needle, replacement) = (args.string(0)?, args.string(1)?, args.string(2)?);
    let (start, end) =
        (position_argument(args, 3)?.unwrap_or(0), position_argument(args, 4)?.unwrap_or(usize::MAX));
    vm.build_string(|_, text| {
        let mut done = 0;
        while let Some(at) =
            find_from(haystack.bytes(), needle.bytes(), done.max(start)).filter(|&at| at < end)
        {
            Str::write(text, &haystack.bytes()[done..at])?;
            Str::write(text, replacement.bytes())?;
            done = at + needle.len();
        }
        Str::write(text, &haystack.bytes()[done..])
    })
}

fn to_capitalized(vm: &mut Vm, args: Args) -> Result<Value> {
    let mut text = Vec::new();
    Str::write(&mut text, args.string(0)?.bytes())?;
    text.iter_mut().take(1).for_each(u8::make_ascii_uppercase);
    Ok(vm.string(text))
}

fn trim(vm: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    let is_solid = |byte: &u8| !matches!(byte, b' ' | b'\t'..=b'\r');
    let end = string.bytes().iter().rposition(is_solid).map_or(0, |last| last + 1);
    Ok(vm.string(&string.bytes()[string.bytes().iter().position(is_solid).unwrap_or(0)..end]))
}

/// Drops empty fields.
fn split(vm: &mut Vm, args: Args) -> Result<Value> {
    let (whole, separator) = (args.string(0)?, args.string(1)?);
    let fields = text::split(whole.bytes(), separator.bytes()).filter(|field| !field.is_empty());
    text::list_of(vm, fields).map(Value::from)
}
