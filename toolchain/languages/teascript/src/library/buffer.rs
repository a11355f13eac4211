//! The `Buffer` class: bytes that are added at the end and skipped from the start.

use std::cell::RefCell;
use std::collections::VecDeque;

use graft_script::library::Class;
use graft_vm::{Args, Fault, HostData, Kind, Result, Str, Value, Vm, native};

use super::{count, format, whole};
use crate::classes::as_class;
use crate::dialect::State;
use crate::display;

pub static CLASS: Class = Class {
    getters: &[
        native("len()", "The number of bytes.", |_, args| count(bytes(&args)?.borrow().len())).method()
    ],
    methods: &[
        native("new(size?)", "An empty buffer. The size is only a hint.", |vm, args| {
            args.optional(1, whole).map(|_| vm.new_host(Buffer::default(), as_class(args.at(0))).into())
        })
        .method(),
        native(
            "put(values...)",
            "Appends strings, numbers, and objects that have `tostring`.",
            |vm, args| append(vm, args, put),
        )
        .method(),
        native("format(template, values...)", "Appends what `String.format` gives.", |vm, args| {
            append(vm, args, |vm, args, text| format::write(vm, args, 1, text))
        })
        .method(),
        native("skip(count)", "Drops bytes from the start.", |_, args| skip(args, whole(args, 1)? as usize))
            .method(),
        native("reset()", "Empties it.", |_, args| skip(args, usize::MAX)).method(),
        native("tostring()", "Its bytes, as a string.", |vm, args| {
            Ok(vm.string(bytes(&args)?.borrow_mut().make_contiguous()))
        })
        .method(),
    ],
    ..Class::new(
        "Buffer",
        "Bytes that are added at the end and skipped from the start. Methods that change it give it back.",
    )
};

#[derive(Default)]
struct Buffer(RefCell<VecDeque<u8>>);

impl HostData for Buffer {}

fn bytes<'a>(args: &'a Args) -> Result<&'a RefCell<VecDeque<u8>>> {
    Ok(&args.host::<Buffer>(0, "a buffer")?.0)
}

/// `write` may run a `tostring` method, so the buffer is borrowed only afterwards.
fn append(vm: &mut Vm, args: Args, write: fn(&mut Vm, Args, &mut Vec<u8>) -> Result<()>) -> Result<Value> {
    let bytes = bytes(&args)?;
    vm.with_buffer(|vm, text| {
        write(vm, args, text)?;
        Str::check_length(bytes.borrow().len() + text.len())?;
        bytes.borrow_mut().try_reserve(text.len()).map_err(|_| Fault::error("out of memory"))?;
        bytes.borrow_mut().extend(text.iter());
        Ok(args.at(0))
    })
}

fn put(vm: &mut Vm, args: Args, text: &mut Vec<u8>) -> Result<()> {
    for (position, &value) in args.iter().enumerate().skip(1) {
        if value.is(args.at(0)) {
            return Err(Fault::error(format!(
                "Bad argument {}, Cannot put buffer into itself",
                position + 1
            )));
        }
        if !matches!(value.kind(), Kind::Str(_) | Kind::Int(_) | Kind::Float(_))
            && vm.own::<State>().special(vm, value, "tostring").is_none()
        {
            return Err(args.mismatch(position, "a string, number or tostring"));
        }
        display::write(vm, value, text)?;
    }
    Ok(())
}

fn skip(args: Args, count: usize) -> Result<Value> {
    let mut bytes = bytes(&args)?.borrow_mut();
    let count = count.min(bytes.len());
    bytes.drain(..count);
    Ok(args.at(0))
}
