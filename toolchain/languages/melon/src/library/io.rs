//! The `io` module. A file is an Object that holds its stream under a private symbol.

use std::cell::Cell;
use std::io::{self, SeekFrom};

use graft_script::library::stream::{Stream, unless_fatal};
use graft_script::library::system::path_argument;
use graft_script::library::{Module, Reach, console, own_value};
use graft_vm::{Args, Fault, Gc, HostData, Result, Table, TableKind, Value, Vm, native};

use super::flag_argument;
use crate::runtime::State;

pub static MODULE: Module = Module {
    functions: &[
        native("print(values...)", "Prints the values with spaces between them, and ends the line.", print),
        native(
            "open(path, mode?)",
            "Opens a file, or gives `null`. The mode is `r`, `w` or `a`, with `+` to both read and write.",
            open,
        ),
        native("close(file)", "Closes a file. Gives whether that went well.", |vm, args| {
            with_file(vm, args, |_, file| Ok(file.stream.close().is_ok().into()))
        }),
        native(
            "read(file, count?)",
            "Up to `count` bytes, or all the rest. Gives `null` if there was nothing.",
            read,
        ),
        native("write(file, text)", "Writes a string. Gives whether that went well.", write),
        native("flush(file)", "Writes what is pending.", |vm, args| {
            with_file(vm, args, |_, file| Ok(file.stream.flush().is_ok().into()))
        }),
        native("tell(file)", "The position in the file, or -1.", |vm, args| {
            with_file(vm, args, |_, file| Ok(file.position().map_or(-1, |at| at as i64).into()))
        }),
        native(
            "seek(file, offset, fromEnd?)",
            "Moves to a position from the start, or from the end. Gives whether it could.",
            seek,
        ),
        native("size(file)", "The size in bytes, or `null`.", |vm, args| {
            with_file(vm, args, |_, file| Ok(file.size().ok().map(|size| size as i64).into()))
        }),
        native("isEOF(file)", "Whether a read has met the end.", |vm, args| {
            with_file(vm, args, |_, file| Ok(file.has_met_end.get().into()))
        }),
    ],
    values: &[
        own_value("stdin", "The standard input, as a file."),
        own_value("stdout", "The standard output, as a file."),
        own_value("stderr", "The standard error, as a file."),
    ],
    ..Module::new("io", Reach::Global, "Printing, and files.")
};

struct File {
    stream: Stream,
    /// As in C, the end is met only by trying to read past it.
    has_met_end: Cell<bool>,
}

impl HostData for File {}

impl File {
    fn position(&self) -> io::Result<u64> {
        self.stream.seek(SeekFrom::Current(0))
    }

    fn size(&self) -> io::Result<u64> {
        let (position, size) = (self.position()?, self.stream.seek(SeekFrom::End(0))?);
        self.stream.seek(SeekFrom::Start(position)).map(|_| size)
    }
}

pub fn add_standard_files(vm: &mut Vm, io: Gc<Table>, descriptor: Value) {
    for (name, stream) in
        [("stdin", Stream::stdin(vm)), ("stdout", Stream::stdout(vm)), ("stderr", Stream::stderr(vm))]
    {
        let file = file_object(vm, stream, descriptor);
        io.set_named(vm, name, file);
    }
}

fn file_object(vm: &mut Vm, stream: Stream, descriptor: Value) -> Value {
    let (object, file) =
        (vm.new_table(TableKind::Object), vm.new_host(File { stream, has_met_end: false.into() }, None));
    object.set(vm, descriptor, file);
    object.into()
}

fn with_file(vm: &mut Vm, args: Args, work: impl FnOnce(&mut Vm, &File) -> Result<Value>) -> Result<Value> {
    let descriptor = vm.own::<State>().library.descriptor;
    let host = args.at(0).as_table().and_then(|object| object.get(descriptor)?.as_host());
    match host.as_ref().and_then(|host| host.data()) {
        Some(file) => work(vm, file),
        None => Err(args.mismatch(0, "a file from io.open")),
    }
}

fn print(vm: &mut Vm, args: Args) -> Result<Value> {
    // Like any rest parameter.
    let args = if args.is_empty() { Args(&[Value::NIL]) } else { args };
    let library = &vm.own::<State>().library;
    let Some(convert) = library.string.get(library.to_string_key).filter(|it| !it.is(library.to_string))
    else {
        return console::print_line(vm, &args, b" ");
    };
    let texts = vm.new_list(&[]);
    vm.keep(texts)?;
    vm.keep(convert)?;
    for &value in args.iter() {
        let text = vm.call(convert, &[value])?.as_str();
        texts.push(vm, text.ok_or_else(|| Fault::error("string.toString must return a string"))?.into());
    }
    console::print_line(vm, &texts.to_vec(), b" ")
}

fn open(vm: &mut Vm, args: Args) -> Result<Value> {
    let (path, mode) = (path_argument(args, 0)?, args.optional(1, Args::string)?);
    let stream = Stream::open(&path, mode.as_ref().map_or(b"r", |mode| mode.bytes())).ok();
    let descriptor = vm.own::<State>().library.descriptor;
    Ok(stream.map(|stream| file_object(vm, stream, descriptor)).into())
}

/// Without a count, or with 0, it reads the rest. Gives `null` if there was nothing.
fn read(vm: &mut Vm, args: Args) -> Result<Value> {
    let count = match args.optional(1, Args::integer)? {
        None | Some(0) => usize::MAX,
        Some(count) => {
            usize::try_from(count).map_err(|_| Fault::error("io.read cannot read a negative count"))?
        }
    };
    with_file(vm, args, |vm, file| {
        let Some(bytes) = unless_fatal(file.stream.read(count))? else { return Ok(Value::NIL) };
        file.has_met_end.set(bytes.len() < count);
        Ok((!bytes.is_empty()).then(|| vm.string(bytes)).into())
    })
}

fn write(vm: &mut Vm, args: Args) -> Result<Value> {
    with_file(vm, args, |_, file| Ok(file.stream.write(args.string(1)?.bytes())?.is_ok().into()))
}

fn seek(vm: &mut Vm, args: Args) -> Result<Value> {
    let offset = args.integer(1)?;
    let to = if flag_argument(args, 2)? {
        Some(SeekFrom::End(offset))
    } else {
        offset.try_into().ok().map(SeekFrom::Start)
    };
    with_file(vm, args, |_, file| {
        let has_moved = to.is_some_and(|to| file.stream.seek(to).is_ok());
        file.has_met_end.update(|has_met_end| has_met_end && !has_moved);
        Ok(has_moved.into())
    })
}
