//! The `String` class. Strings are bytes; the `utf8` module knows about characters.

use graft_script::library::{Class, text};
use graft_vm::{Args, Result, Value, Vm, native};

use super::{ITER, base, count, format, whole};

use crate::indexing::position;

pub static CLASS: Class = Class {
    getters: &[native("len()", "The number of bytes.", |_, args| count(args.string(0)?.len())).method()],
    methods: &[
        native("new(value)", "The same as `tostring`.", |vm, args| base::to_string(vm, args.at(1))).method(),
        native("byte(index)", "The byte at an index, as a number.", byte).method(),
        native("upper()", "With ASCII letters in upper case.", text::upper).method(),
        native("lower()", "With ASCII letters in lower case.", text::lower).method(),
        native("reverse()", "The bytes in reverse order.", text::reverse).method(),
        native(
            "split(separator?, limit?)",
            "A list of the parts between separators, or spaces. After `limit` cuts, the rest is one part.",
            split,
        )
        .method(),
        native("contains(part)", "Whether `part` occurs in it.", |_, args| {
            test(args, |string, part| text::find(string, part).is_some())
        })
        .method(),
        native("startswith(part)", "Whether it starts with `part`.", |_, args| {
            test(args, <[u8]>::starts_with)
        })
        .method(),
        native("endswith(part)", "Whether it ends with `part`.", |_, args| test(args, <[u8]>::ends_with))
            .method(),
        native("leftstrip()", "Without white space at the start.", |vm, args| {
            Ok(vm.string(args.string(0)?.bytes().trim_ascii_start()))
        })
        .method(),
        native("rightstrip()", "Without white space at the end.", |vm, args| {
            Ok(vm.string(args.string(0)?.bytes().trim_ascii_end()))
        })
        .method(),
        native("strip()", "Without white space at either end.", |vm, args| {
            Ok(vm.string(args.string(0)?.bytes().trim_ascii()))
        })
        .method(),
        native("count(part)", "How often `part` occurs, overlaps included.", |_, args| {
            count(occurrences(args.string(0)?.bytes(), args.string(1)?.bytes(), 1).count())
        })
        .method(),
        native(
            "find(part, occurrence?)",
            "Where `part` first occurs, or the occurrence with this number, from 1. Otherwise -1.",
            find,
        )
        .method(),
        native("replace(old, new)", "With each occurrence replaced.", replace).method(),
        native("format(values...)", "Fills C's `%` conversions, and `%q`, with the values.", |vm, args| {
            vm.build_string(|vm, text| format::write(vm, args, 0, text))
        })
        .method(),
        native("repeat(count, separator?)", "The string `count` times.", repeat).method(),
        ITER,
    ],
    ..Class::new("String", "Strings are bytes; the `utf8` module knows about characters.")
};

fn test(args: Args, holds: fn(&[u8], &[u8]) -> bool) -> Result<Value> {
    Ok(holds(args.string(0)?.bytes(), args.string(1)?.bytes()).into())
}

fn byte(_: &mut Vm, args: Args) -> Result<Value> {
    let string = args.string(0)?;
    Ok(i64::from(string.bytes()[position(args.at(1), string.len(), "String")?]).into())
}

/// Where `part` starts, going on `stride` bytes after each.
fn occurrences(string: &[u8], part: &[u8], stride: usize) -> impl Iterator<Item = usize> {
    let mut from = 0;
    std::iter::from_fn(move || {
        let found = from + text::find(string.get(from..)?, part)?;
        from = found + stride;
        Some(found)
    })
}

/// The first occurrence, or the one with a given number. -1 if there is none.
fn find(_: &mut Vm, args: Args) -> Result<Value> {
    let (string, part, number) = (args.string(0)?, args.string(1)?, args.optional(2, whole)?.unwrap_or(1));
    let found = occurrences(string.bytes(), part.bytes(), part.len().max(1)).nth(number.max(1) as usize - 1);
    Ok(found.map_or(-1, |at| at as i64).into())
}

fn replace(vm: &mut Vm, args: Args) -> Result<Value> {
    let (string, old, new) = (args.string(0)?, args.string(1)?, args.string(2)?);
    text::join(vm, text::split(string.bytes(), old.bytes()), new.bytes())
}

fn repeat(vm: &mut Vm, args: Args) -> Result<Value> {
    let separator = args.optional(2, Args::string)?;
    text::repeat(
        vm,
        args.string(0)?.bytes(),
        whole(args, 1)?,
        separator.as_ref().map_or(&[], |it| it.bytes()),
    )
}

/// At most a given number of times, after which the rest is one part. An empty separator gives the bytes.
fn split(vm: &mut Vm, args: Args) -> Result<Value> {
    let (string, separator) = (args.string(0)?, args.optional(1, Args::string)?);
    let (mut rest, separator) = (string.bytes(), separator.as_ref().map_or(&b" "[..], |it| it.bytes()));
    let (parts, limit) =
        (vm.new_list(&[]), args.optional(2, whole)?.map_or(usize::MAX, |limit| limit as usize));
    if rest.is_empty() {
        return Ok(parts.into());
    }
    let next_cut = |rest: &[u8]| {
        if separator.is_empty() { (rest.len() > 1).then_some(1) } else { text::find(rest, separator) }
    };
    loop {
        let cut = next_cut(rest).filter(|_| parts.len() < limit);
        let part = vm.string(&rest[..cut.unwrap_or(rest.len())]);
        parts.push(vm, part);
        vm.check_heap()?;
        let Some(cut) = cut else { return Ok(parts.into()) };
        rest = &rest[cut + separator.len()..];
    }
}
