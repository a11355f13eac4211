//! The `fs` module: files, folders and paths.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use graft_script::library::stream::{Stream, read_file, seek_from};
use graft_script::library::system::{list_folder, os_value, path_argument};
use graft_script::library::{Class, Module, Reach};
use graft_vm::{Args, Result, Value, Vm, native};

use super::{handle, reported};

pub static MODULE: Module = Module {
    functions: &[
        native(
            "open(path, mode)",
            "Opens a file. The mode is `r`, `w` or `a`, with `+` to both read and write.",
            open,
        ),
        native("read(path)", "The whole content of a file.", |vm, args| {
            on_path(vm, args, |vm, path| read_file(path).map(|bytes| vm.string(bytes)))
        }),
        native("write(path, text)", "Replaces the content of a file, or makes it.", |vm, args| {
            write_whole(vm, args, b"w")
        }),
        native("append(path, text)", "Adds to the end of a file, or makes it.", |vm, args| {
            write_whole(vm, args, b"a")
        }),
        native("exists(path)", "Whether anything is there.", |_, args| {
            Ok(path_argument(args, 0)?.exists().into())
        }),
        native("is_file(path)", "Whether it is a file.", |_, args| {
            Ok(path_argument(args, 0)?.is_file().into())
        }),
        native("is_dir(path)", "Whether it is a folder.", |_, args| {
            Ok(path_argument(args, 0)?.is_dir().into())
        }),
        native("size(path)", "The size of a file in bytes.", |vm, args| on_path(vm, args, size)),
        native("list(path)", "A table of the names in a folder, sorted.", |vm, args| on_path(vm, args, list)),
        native(
            "remove(path)",
            "Removes a file or an empty folder. Gives `false` if nothing is there.",
            |vm, args| on_path(vm, args, remove),
        ),
        native("rmdir(path)", "The same as `remove`.", |vm, args| on_path(vm, args, remove)),
        native(
            "mkdir(path)",
            "Makes a folder and those above it. Gives `false` if it was there already.",
            |vm, args| on_path(vm, args, make_folder),
        ),
        native("rename(from, to)", "Moves a file or a folder.", |vm, args| {
            on_two_paths(vm, args, |from, to| std::fs::rename(from, to))
        }),
        native("copy(from, to)", "Copies a file.", |vm, args| on_two_paths(vm, args, copy)),
        native("chdir(path)", "Changes the working folder.", |vm, args| {
            on_path(vm, args, |_, path| std::env::set_current_dir(path).map(|()| true.into()))
        }),
        native("cwd()", "The working folder.", |vm, _| path_outcome(vm, std::env::current_dir())),
        native("absolute(path)", "The path from the root.", |vm, args| {
            path_outcome(vm, std::path::absolute(path_argument(args, 0)?))
        }),
        native("join(parts...)", "The parts as one path. An absolute part starts afresh.", join),
        native("dirname(path)", "The path without its last name.", |vm, args| {
            Ok(vm.string(split_name(args.string(0)?.bytes()).0))
        }),
        native("basename(path)", "The last name of a path.", |vm, args| {
            Ok(vm.string(split_name(args.string(0)?.bytes()).1))
        }),
        native("stem(path)", "The last name, without its extension.", |vm, args| {
            Ok(vm.string(split_extension(args.string(0)?.bytes()).0))
        }),
        native("extension(path)", "The extension of the last name, with its dot.", |vm, args| {
            Ok(vm.string(split_extension(args.string(0)?.bytes()).1))
        }),
    ],
    classes: &[&FILE],
    ..Module::new(
        "fs",
        Reach::Import,
        "Files, folders and paths. A function that fails gives `false` and a message.",
    )
};

static FILE: Class = Class {
    is_member: false,
    methods: &[
        native("read(count)", "Up to `count` bytes, and how many that is.", file_read).method(),
        native("write(text)", "Writes at the current position.", file_write).method(),
        native(
            "seek(whence, offset?)",
            "Moves by `offset` from `\"set\"`, `\"cur\"` or `\"end\"`. Gives the new position.",
            file_seek,
        )
        .method(),
        native("close()", "Writes what is pending, and closes the file.", |vm, args| {
            reported(vm, file(&args)?.close().map(|()| true))
        })
        .method(),
    ],
    ..Class::new("file", "What `fs.open` gives. Call its methods with `:`.")
};

fn on_path(vm: &mut Vm, args: Args, work: impl FnOnce(&mut Vm, &Path) -> io::Result<Value>) -> Result<Value> {
    let outcome = work(vm, &path_argument(args, 0)?);
    reported(vm, outcome)
}

fn on_two_paths(vm: &mut Vm, args: Args, work: fn(&Path, &Path) -> io::Result<()>) -> Result<Value> {
    reported(vm, work(&path_argument(args, 0)?, &path_argument(args, 1)?).map(|()| true))
}

fn path_outcome(vm: &mut Vm, path: io::Result<impl AsRef<OsStr>>) -> Result<Value> {
    let outcome = path.map(|path| os_value(vm, path));
    reported(vm, outcome)
}

fn open(vm: &mut Vm, args: Args) -> Result<Value> {
    let mode = args.string(1)?;
    on_path(vm, args, |vm, path| Ok(handle(vm, Stream::open(path, mode.bytes())?, &FILE)))
}

fn write_whole(vm: &mut Vm, args: Args, mode: &[u8]) -> Result<Value> {
    let (path, content) = (path_argument(args, 0)?, args.string(1)?);
    let outcome = match Stream::open(&path, mode) {
        Ok(stream) => stream.write(content.bytes())?.and_then(|()| stream.close()),
        Err(error) => Err(error),
    };
    reported(vm, outcome.map(|()| true))
}

fn size(_: &mut Vm, path: &Path) -> io::Result<Value> {
    let metadata = path.metadata()?;
    if metadata.is_dir() { Err(ErrorKind::IsADirectory.into()) } else { Ok((metadata.len() as f64).into()) }
}

fn list(vm: &mut Vm, path: &Path) -> io::Result<Value> {
    let names: Vec<Value> = list_folder(path)?.into_iter().map(|name| os_value(vm, name)).collect();
    Ok(vm.new_sequence(&names).into())
}

/// A file or an empty folder. False, with no message, if nothing is there.
fn remove(_: &mut Vm, path: &Path) -> io::Result<Value> {
    match path.symlink_metadata() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(false.into()),
        Ok(metadata) if metadata.is_dir() => std::fs::remove_dir(path)?,
        _ => std::fs::remove_file(path)?,
    }
    Ok(true.into())
}

/// False if it was there already.
fn make_folder(_: &mut Vm, path: &Path) -> io::Result<Value> {
    let is_new = !path.is_dir();
    std::fs::create_dir_all(path).map(|()| is_new.into())
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    // Copying a file onto itself would empty it.
    if to.canonicalize().ok() == Some(from.canonicalize()?) {
        return Err(io::Error::other("the two paths are the same file"));
    }
    std::fs::copy(from, to).map(drop)
}

fn join(vm: &mut Vm, args: Args) -> Result<Value> {
    let path: Result<PathBuf> = (0..args.len()).map(|position| path_argument(args, position)).collect();
    Ok(os_value(vm, path?))
}

/// The folder and the last name, as written: after a final separator, the name is empty.
fn split_name(path: &[u8]) -> (&[u8], &[u8]) {
    let is_separator = |byte: &u8| std::path::is_separator(char::from(*byte));
    let Some(last) = path.iter().rposition(is_separator) else { return (b"", path) };
    let folder_length = path[..last].iter().rposition(|byte| !is_separator(byte)).map_or(1, |end| end + 1);
    (&path[..folder_length], &path[last + 1..])
}

/// The stem of the last name, and its extension with the dot.
fn split_extension(path: &[u8]) -> (&[u8], &[u8]) {
    let (_, name) = split_name(path);
    let dot = name.iter().rposition(|&byte| byte == b'.').filter(|&dot| dot > 0 && name != b"..");
    name.split_at(dot.unwrap_or(name.len()))
}

fn file<'a>(args: &'a Args) -> Result<&'a Stream> {
    args.host(0, "a file")
}

/// Gives the text and its length.
fn file_read(vm: &mut Vm, args: Args) -> Result<Value> {
    let (stream, count) = (file(&args)?, usize::try_from(args.integer(1)?));
    match count.map_err(|_| io::Error::other("invalid size")).and_then(|count| stream.read(count)) {
        Ok(bytes) => {
            let text = vm.string(&bytes);
            vm.return_many(&[text, (bytes.len() as i64).into()])
        }
        Err(error) => reported(vm, Err::<Value, _>(error)),
    }
}

fn file_write(vm: &mut Vm, args: Args) -> Result<Value> {
    reported(vm, file(&args)?.write(args.string(1)?.bytes())?.map(|()| true))
}

fn file_seek(vm: &mut Vm, args: Args) -> Result<Value> {
    let (stream, offset) = (file(&args)?, args.optional(2, Args::integer)?.unwrap_or(0));
    reported(
        vm,
        seek_from(args.string(1)?.bytes(), offset)
            .and_then(|to| stream.seek(to))
            .map(|position| position as i64),
    )
}
