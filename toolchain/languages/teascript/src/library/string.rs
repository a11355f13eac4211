//! The `String` class. Strings are bytes; the `utf8` module knows about characters.

use graft_script::library::text;
use graft_vm::{Args, Result, Value, Vm};

use super::{ANY, ITER, base, count, format, method, whole};
use crate::classes::BuiltIn;
use crate::indexing::position;

pub const CLASS: BuiltIn = BuiltIn {
    name: "String",
    getters: &[method("len", 0, 0, |_, args| count(args.string(0)?.len()))],
    methods: &[
        method("new", 1, 1, |vm, args| base::to_string(vm, args.at(1))),
        method("byte", 1, 1, byte),
        method("upper", 0, 0, text::upper),
        method("lower", 0, 0, text::lower),
        method("reverse", 0, 0, text::reverse),
        method("split", 0, 2, split),
        method("contains", 1, 1, |_, args| test(args, |string, part| text::find(string, part).is_some())),
        method("startswith", 1, 1, |_, args| test(args, <[u8]>::starts_with)),
        method("endswith", 1, 1, |_, args| test(args, <[u8]>::ends_with)),
        method("leftstrip", 0, 0, |vm, args| Ok(vm.string(args.string(0)?.bytes().trim_ascii_start()))),
        method("rightstrip", 0, 0, |vm, args| Ok(vm.string(args.string(0)?.bytes().trim_ascii_end()))),
        method("strip", 0, 0, |vm, args| Ok(vm.string(args.string(0)?.bytes().trim_ascii()))),
        method("count", 1, 1, |_, args| {
            count(occurrences(args.string(0)?.bytes(), args.string(1)?.bytes(), 1).count())
        }),
        method("find", 1, 2, find),
        method("replace", 2, 2, replace),
        method("format", 0, ANY, |vm, args| vm.build_string(|vm, text| format::write(vm, args, 0, text))),
        method("repeat", 1, 2, repeat),
        ITER,
    ],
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
