//! The `fs` and `path` modules.

use std::path::Path;

use graft_script::library::system::{os_value, path_argument};
use graft_script::library::{Module, Reach};
use graft_vm::native;

pub static FS: Module = Module {
    functions: &[
        native("exists(path)", "Whether anything is there.", |_, args| {
            Ok(path_argument(args, 0)?.exists().into())
        }),
        native("isFile(path)", "Whether it is a file.", |_, args| {
            Ok(path_argument(args, 0)?.is_file().into())
        }),
        native("isDirectory(path)", "Whether it is a folder.", |_, args| {
            Ok(path_argument(args, 0)?.is_dir().into())
        }),
        native("isReadable(path)", "Whether this user may read it.", |_, args| {
            Ok(is_permitted(&path_argument(args, 0)?, Permission::Read).into())
        }),
        native("isWritable(path)", "Whether this user may write it.", |_, args| {
            Ok(is_permitted(&path_argument(args, 0)?, Permission::Write).into())
        }),
    ],
    ..Module::new("fs", Reach::Global, "Questions about files.")
};

pub static PATH: Module = Module {
    functions: &[
        native("dirname(path)", "The path without its last name, or `.`.", |vm, args| {
            Ok(vm.string(split(args.string(0)?.bytes()).0))
        }),
        native("basename(path)", "The last name of a path.", |vm, args| {
            Ok(vm.string(split(args.string(0)?.bytes()).1))
        }),
        native(
            "realpath(path)",
            "The absolute path with links resolved, or `null` if nothing is there.",
            |vm, args| Ok(path_argument(args, 0)?.canonicalize().ok().map(|real| os_value(vm, real)).into()),
        ),
    ],
    ..Module::new("path", Reach::Global, "Paths.")
};

#[derive(PartialEq)]
enum Permission {
    Read,
    Write,
}

fn is_permitted(path: &Path, permission: Permission) -> bool {
    match permission {
        Permission::Read => graft_files::platform::is_readable(path),
        Permission::Write => graft_files::platform::is_writable(path),
    }
}

/// POSIX's `dirname` and `basename`.
fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let is_separator = |byte: &u8| std::path::is_separator(char::from(*byte));
    let trimmed_length = |path: &[u8]| path.iter().rposition(|byte| !is_separator(byte)).map(|last| last + 1);
    let Some(length) = trimmed_length(path) else {
        let only = path.get(..1).unwrap_or(b".");
        return (only, only);
    };
    match path[..length].iter().rposition(is_separator) {
        Some(last) => (&path[..trimmed_length(&path[..last]).unwrap_or(1)], &path[last + 1..length]),
        None => (b".", &path[..length]),
    }
}
