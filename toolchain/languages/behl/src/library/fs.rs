//! The `fs` module: files, folders and paths.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use graft_script::library::stream::{Stream, read_file, seek_from};
use graft_script::library::system::{list_folder, os_value, path_argument};
use graft_vm::{Args, NativeDef, Result, Value, Vm};

use super::{handle, reported};

pub const FUNCTIONS: &[NativeDef] = &[
    NativeDef::new("open", open),
    NativeDef::new("read", |vm, args| {
        on_path(vm, args, |vm, path| read_file(path).map(|bytes| vm.string(bytes)))
    }),
    NativeDef::new("write", |vm, args| write_whole(vm, args, b"w")),
    NativeDef::new("append", |vm, args| write_whole(vm, args, b"a")),
    NativeDef::new("exists", |_, args| Ok(path_argument(args, 0)?.exists().into())),
    NativeDef::new("is_file", |_, args| Ok(path_argument(args, 0)?.is_file().into())),
    NativeDef::new("is_dir", |_, args| Ok(path_argument(args, 0)?.is_dir().into())),
    NativeDef::new("size", |vm, args| on_path(vm, args, size)),
    NativeDef::new("list", |vm, args| on_path(vm, args, list)),
    NativeDef::new("remove", |vm, args| on_path(vm, args, remove)),
    NativeDef::new("rmdir", |vm, args| on_path(vm, args, remove)),
    NativeDef::new("mkdir", |vm, args| on_path(vm, args, make_folder)),
    NativeDef::new("rename", |vm, args| on_two_paths(vm, args, |from, to| std::fs::rename(from, to))),
    NativeDef::new("copy", |vm, args| on_two_paths(vm, args, copy)),
    NativeDef::new("chdir", |vm, args| {
        on_path(vm, args, |_, path| std::env::set_current_dir(path).map(|()| true.into()))
    }),
    NativeDef::new("cwd", |vm, _| path_outcome(vm, std::env::current_dir())),
    NativeDef::new("absolute", |vm, args| path_outcome(vm, std::path::absolute(path_argument(args, 0)?))),
    NativeDef::new("join", join),
    NativeDef::new("dirname", |vm, args| Ok(vm.string(split_name(args.string(0)?.bytes()).0))),
    NativeDef::new("basename", |vm, args| Ok(vm.string(split_name(args.string(0)?.bytes()).1))),
    NativeDef::new("stem", |vm, args| Ok(vm.string(split_extension(args.string(0)?.bytes()).0))),
    NativeDef::new("extension", |vm, args| Ok(vm.string(split_extension(args.string(0)?.bytes()).1))),
];

const FILE_METHODS: &[NativeDef] = &[
    NativeDef::new("read", file_read).method(),
    NativeDef::new("write", file_write).method(),
    NativeDef::new("seek", file_seek).method(),
    NativeDef::new("close", |vm, args| reported(vm, file(&args)?.close().map(|()| true))).method(),
];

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
    on_path(vm, args, |vm, path| Ok(handle(vm, Stream::open(path, mode.bytes())?, FILE_METHODS)))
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
