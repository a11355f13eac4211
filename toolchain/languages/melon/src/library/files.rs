//! The `fs` and `path` modules.

use std::path::Path;

use graft_script::library::system::{os_value, path_argument};

use super::Function;

pub const FS: &[Function] = &[
    ("exists", 1, |_, args| Ok(path_argument(args, 0)?.exists().into())),
    ("isFile", 1, |_, args| Ok(path_argument(args, 0)?.is_file().into())),
    ("isDirectory", 1, |_, args| Ok(path_argument(args, 0)?.is_dir().into())),
    ("isReadable", 1, |_, args| Ok(is_permitted(&path_argument(args, 0)?, Permission::Read).into())),
    ("isWritable", 1, |_, args| Ok(is_permitted(&path_argument(args, 0)?, Permission::Write).into())),
];

pub const PATH: &[Function] = &[
    ("dirname", 1, |vm, args| Ok(vm.string(split(args.string(0)?.bytes()).0))),
    ("basename", 1, |vm, args| Ok(vm.string(split(args.string(0)?.bytes()).1))),
    ("realpath", 1, |vm, args| {
        Ok(path_argument(args, 0)?.canonicalize().ok().map(|real| os_value(vm, real)).into())
    }),
];

#[derive(PartialEq)]
enum Permission {
    Read,
    Write,
}

#[cfg(unix)]
fn is_permitted(path: &Path, permission: Permission) -> bool {
    use rustix::fs::{Access, access};
    access(path, if permission == Permission::Read { Access::READ_OK } else { Access::WRITE_OK }).is_ok()
}

#[cfg(not(unix))]
fn is_permitted(path: &Path, permission: Permission) -> bool {
    path.metadata().is_ok_and(|it| permission == Permission::Read || !it.permissions().readonly())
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
