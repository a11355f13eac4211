//! Git LFS commits a few lines of text in place of a large file. Taken for the file, they are garbage.

use crate::problem::Problem;

/// The format's own limit.
const LARGEST_POINTER: usize = 1024;

pub fn is_pointer(bytes: &[u8]) -> bool {
    let has_line = |start: &[u8]| bytes.split(|&byte| byte == b'\n').any(|line| line.starts_with(start));
    bytes.len() < LARGEST_POINTER
        && bytes.starts_with(b"version https://")
        && has_line(b"oid sha256:")
        && has_line(b"size ")
}

pub fn refuse_pointer(path: &str, bytes: &[u8]) -> Result<(), Problem> {
    if !is_pointer(bytes) {
        return Ok(());
    }
    Err(Problem::new(format!("{path} is a Git LFS pointer, not the file itself")).help(
        "run `git lfs pull` in its repository; take a dependency from such a checkout with `path`, or from a registry",
    ))
}
