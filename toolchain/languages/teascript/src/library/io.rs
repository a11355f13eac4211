//! The `io` module and its `File` class.

use std::io;

use graft_script::library::stream::{Stream, seek_from};
use graft_script::library::system::{error_text, path_argument};
use graft_vm::{Args, Fault, Gc, Kind, NativeDef, Result, Table, Value, Vm};

use super::{ANY, function, iterator, method, whole};
use crate::classes::BuiltIn;
use crate::dialect::State;
use crate::display;

const FUNCTIONS: &[NativeDef] = &[
    function("open", 1, 2, |vm, args| {
        open(vm, args, |mode| Ok(Stream::open(&path_argument(args, 0)?, mode)))
    }),
    function("popen", 1, 2, |vm, args| {
        open(vm, args, |mode| Ok(Stream::command(args.string(0)?.bytes(), mode)))
    }),
];

pub const FILE_CLASS: BuiltIn = BuiltIn {
    name: "File",
    getters: &[],
    methods: &[
        method("write", 0, ANY, write),
        method("read", 0, 1, read),
        method("readline", 0, 0, read_line),
        method("seek", 0, 2, seek),
        method("flush", 0, 0, |_, args| checked(file(&args)?.flush()).map(|()| Value::NIL)),
        method("setvbuf", 1, 2, set_buffering),
        method("close", 0, 0, close),
        method("tostring", 0, 0, |vm, args| {
            Ok(vm.string(if file(&args).is_ok() { "<file>" } else { "<file (closed)>" }))
        }),
        method("iter", 0, 0, |vm, args| {
            iterator(vm, &[args.at(0)], |vm, args| read_line(vm, Args(&args.list(0)?.to_vec())))
        }),
    ],
};

pub fn fill(vm: &mut Vm, module: Gc<Table>) {
    vm.add_functions(module, FUNCTIONS);
    let class = vm.own::<State>().file;
    module.set_named(vm, "File", class);
    for (name, stream) in
        [("stdin", Stream::stdin()), ("stdout", Stream::stdout()), ("stderr", Stream::stderr())]
    {
        let file = vm.new_host(stream, Some(class));
        module.set_named(vm, name, file);
    }
}

fn open(vm: &mut Vm, args: Args, open: impl FnOnce(&[u8]) -> Result<io::Result<Stream>>) -> Result<Value> {
    let (name, mode) = (args.string(0)?, args.optional(1, Args::string)?);
    let opened = open(mode.as_ref().map_or(b"r", |mode| mode.bytes()))?;
    let stream = opened.map_err(|error| {
        Fault::error(format!("Unable to open file '{}'\n{}", name.text(), error_text(&error)))
    })?;
    Ok(vm.new_host(stream, Some(vm.own::<State>().file)).into())
}

fn file<'a>(args: &'a Args) -> Result<&'a Stream> {
    Some(args.host::<Stream>(0, "a file")?)
        .filter(|stream| !stream.is_closed())
        .ok_or_else(|| Fault::error("Attempt to use a closed file"))
}

fn checked<T>(outcome: io::Result<T>) -> Result<T> {
    outcome.map_err(|error| Fault::error(error_text(&error)))
}

fn write(vm: &mut Vm, args: Args) -> Result<Value> {
    let stream = file(&args)?;
    vm.with_buffer(|vm, text| {
        for (position, &value) in args.iter().enumerate().skip(1) {
            if !matches!(value.kind(), Kind::Str(_) | Kind::Int(_) | Kind::Float(_)) {
                return Err(args.mismatch(position, "a string"));
            }
            display::write(vm, value, text)?;
        }
        checked(stream.write(text)?).map(|()| Value::NIL)
    })
}

fn read(vm: &mut Vm, args: Args) -> Result<Value> {
    let count = args.optional(1, whole)?.map_or(usize::MAX, |count| count as usize);
    Ok(vm.string(checked(file(&args)?.read(count))?))
}

fn read_line(vm: &mut Vm, args: Args) -> Result<Value> {
    Ok(checked(file(&args)?.read_line())?.map(|line| vm.string(line)).into())
}

fn seek(_: &mut Vm, args: Args) -> Result<Value> {
    let (whence, offset) = (args.optional(1, Args::string)?, args.optional(2, whole)?.unwrap_or(0));
    let to = checked(seek_from(whence.as_ref().map_or(b"cur", |whence| whence.bytes()), offset))?;
    Ok((checked(file(&args)?.seek(to))? as f64).into())
}

/// `line` and `no` both make each write go straight out.
fn set_buffering(_: &mut Vm, args: Args) -> Result<Value> {
    match args.string(1)?.bytes() {
        mode @ (b"full" | b"line" | b"no") => file(&args)?.set_buffered(mode == b"full"),
        _ => return Err(args.mismatch(1, "'full', 'line' or 'no'")),
    }
    Ok(Value::NIL)
}

fn close(_: &mut Vm, args: Args) -> Result<Value> {
    let stream = file(&args)?;
    if stream.is_standard() {
        Err(Fault::error("Cannot close standard file"))
    } else {
        checked(stream.close()).map(|()| Value::NIL)
    }
}
