//! The `io` module and its `File` class.

use std::io;

use graft_script::library::stream::{Stream, seek_from};
use graft_script::library::system::{error_text, path_argument};
use graft_script::library::{Class, Module, Reach, value};
use graft_vm::{Args, Fault, Kind, Result, Value, Vm, native};

use super::{iterator, whole};

use crate::dialect::State;
use crate::display;

pub static MODULE: Module = Module {
    functions: &[
        native(
            "open(path, mode?)",
            "Opens a `File`. The mode is `r`, `w` or `a`, with `+` to both read and write.",
            |vm, args| open(vm, args, |_, mode| Ok(Stream::open(&path_argument(args, 0)?, mode))),
        ),
        native(
            "popen(command, mode?)",
            "Runs a shell command. Gives a `File` that reads its output, or with mode `w` writes its input.",
            |vm, args| open(vm, args, |vm, mode| Ok(Stream::command(vm, args.string(0)?.bytes(), mode))),
        ),
    ],
    values: &[
        value("stdin", "The standard input, as a `File`.", |vm| file_of(vm, Stream::stdin(vm))),
        value("stdout", "The standard output, as a `File`.", |vm| file_of(vm, Stream::stdout(vm))),
        value("stderr", "The standard error, as a `File`.", |vm| file_of(vm, Stream::stderr(vm))),
    ],
    classes: &[&FILE_CLASS],
    ..Module::new("io", Reach::Import, "Files and pipes.")
};

pub static FILE_CLASS: Class = Class {
    methods: &[
        native("write(values...)", "Writes strings and numbers.", write).method(),
        native("read(count?)", "Up to `count` bytes, or all the rest.", read).method(),
        native("readline()", "The next line without its end, or `nil`.", read_line).method(),
        native(
            "seek(whence?, offset?)",
            "Moves by `offset` from `\"set\"`, `\"cur\"` or `\"end\"`. Gives the new position.",
            seek,
        )
        .method(),
        native("flush()", "Writes what is pending.", |_, args| {
            checked(file(&args)?.flush()).map(|()| Value::NIL)
        })
        .method(),
        native(
            "setvbuf(mode, size?)",
            "With `\"line\"` or `\"no\"`, each write goes straight out; with `\"full\"`, they are gathered.",
            set_buffering,
        )
        .method(),
        native("close()", "Closes it, and waits for the command of a pipe.", close).method(),
        native("tostring()", "`<file>` or `<file (closed)>`.", |vm, args| {
            Ok(vm.string(if file(&args).is_ok() { "<file>" } else { "<file (closed)>" }))
        })
        .method(),
        native("iter()", "An iterator over its lines.", |vm, args| {
            iterator(vm, &[args.at(0)], |vm, args| read_line(vm, Args(&args.list(0)?.to_vec())))
        })
        .method(),
    ],
    ..Class::new("File", "An open file or pipe.")
};

fn file_of(vm: &mut Vm, stream: Stream) -> Value {
    vm.new_host(stream, Some(vm.own::<State>().file)).into()
}

fn open(
    vm: &mut Vm,
    args: Args,
    open: impl FnOnce(&Vm, &[u8]) -> Result<io::Result<Stream>>,
) -> Result<Value> {
    let (name, mode) = (args.string(0)?, args.optional(1, Args::string)?);
    let opened = open(vm, mode.as_ref().map_or(b"r", |mode| mode.bytes()))?;
    let stream = opened.map_err(|error| {
        Fault::error(format!("Unable to open file '{}'\n{}", name.text(), error_text(&error)))
    })?;
    Ok(file_of(vm, stream))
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
    let bytes = checked(file(&args)?.read(count))?;
    // Ctrl-C may have ended the command at the other end of a pipe.
    vm.poll_interrupt()?;
    Ok(vm.string(bytes))
}

fn read_line(vm: &mut Vm, args: Args) -> Result<Value> {
    let line = checked(file(&args)?.read_line())?;
    vm.poll_interrupt()?;
    Ok(line.map(|line| vm.string(line)).into())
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

fn close(vm: &mut Vm, args: Args) -> Result<Value> {
    let stream = file(&args)?;
    if stream.is_standard() {
        Err(Fault::error("Cannot close standard file"))
    } else {
        checked(stream.close()).and(vm.poll_interrupt()).map(|()| Value::NIL)
    }
}
