//! The `Buffer` class: bytes that are added at the end and skipped from the start.

use std::cell::RefCell;
use std::collections::VecDeque;

use graft_vm::{Args, Fault, HostData, Kind, Result, Str, Value, Vm};

use super::{ANY, count, format, method, whole};
use crate::classes::{BuiltIn, as_class};
use crate::dialect::State;
use crate::display;

pub const CLASS: BuiltIn = BuiltIn {
    name: "Buffer",
    getters: &[method("len", 0, 0, |_, args| count(bytes(&args)?.borrow().len()))],
    methods: &[
        method("new", 0, 1, |vm, args| {
            args.optional(1, whole).map(|_| vm.new_host(Buffer::default(), as_class(args.at(0))).into())
        }),
        method("put", 0, ANY, |vm, args| append(vm, args, put)),
        method("format", 1, ANY, |vm, args| {
            append(vm, args, |vm, args, text| format::write(vm, args, 1, text))
        }),
        method("skip", 1, 1, |_, args| skip(args, whole(args, 1)? as usize)),
        method("reset", 0, 0, |_, args| skip(args, usize::MAX)),
        method("tostring", 0, 0, |vm, args| Ok(vm.string(bytes(&args)?.borrow_mut().make_contiguous()))),
    ],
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
