//! A package's `.tar.gz`: packed reproducibly, and unpacked in memory under the rules that both sides enforce.

use std::collections::BTreeMap;
use std::io::{self, Read};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use tar::{EntryType, Header};

use crate::portable::{check_path, check_paths};
use crate::problem::{Problem, excerpt};

pub const MIB: usize = 1 << 20;
pub const LARGEST_ARCHIVE: usize = 32 * MIB;
pub const LARGEST_CONTENTS: usize = 256 * MIB;
pub const MOST_FILES: usize = 20_000;
/// Headers, long names and padding, for each file.
const TAR_OVERHEAD: usize = 2560;

/// A package's files, by their `/`-separated paths from its root.
pub type Contents = BTreeMap<String, Vec<u8>>;

/// Equal contents give equal bytes: the archive holds no time, owner or mode of the machine that made it.
pub fn pack(top_folder: &str, contents: &Contents) -> Result<Vec<u8>, Problem> {
    check_paths(contents.keys().map(String::as_str))?;
    check_totals(contents.len(), contents.values().map(Vec::len).sum())?;
    let archive =
        write_tar(top_folder, contents).map_err(|error| Problem::new(format!("cannot pack: {error}")))?;
    check_packed_size(archive.len())?;
    Ok(archive)
}

fn write_tar(top_folder: &str, contents: &Contents) -> io::Result<Vec<u8>> {
    let mut builder = tar::Builder::new(GzEncoder::new(Vec::new(), Compression::default()));
    for (path, bytes) in contents {
        let mut header = Header::new_gnu();
        header.set_entry_type(EntryType::Regular);
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        header.set_mtime(0);
        header.set_uid(0);
        header.set_gid(0);
        builder.append_data(&mut header, format!("{top_folder}/{path}"), bytes.as_slice())?;
    }
    builder.into_inner()?.finish()
}

pub fn unpack(archive: &[u8]) -> Result<Contents, Problem> {
    check_packed_size(archive.len())?;
    // The bound also covers long-name records, which the tar reader takes in whole.
    let stream = GzDecoder::new(archive).take((LARGEST_CONTENTS + MOST_FILES * TAR_OVERHEAD) as u64);
    let mut reader = tar::Archive::new(stream);
    let mut contents = Contents::new();
    let mut top_folder = None;
    let mut total: usize = 0;
    for entry in reader.entries().map_err(damaged)? {
        let mut entry = entry.map_err(damaged)?;
        let full_path = String::from_utf8(entry.path_bytes().into_owned())
            .map_err(|_| Problem::new("the archive holds a path that is not UTF-8"))?;
        match entry.header().entry_type() {
            EntryType::Regular => {}
            EntryType::Directory => continue,
            _ => return Err(Problem::new(format!("`{}` is a link or a special file", excerpt(&full_path)))),
        }
        let path = below_top_folder(&full_path, &mut top_folder)?;
        let size = usize::try_from(entry.size()).unwrap_or(usize::MAX);
        total = total.saturating_add(size);
        check_totals(contents.len() + 1, total)?;
        let mut bytes = Vec::new();
        if entry.read_to_end(&mut bytes).map_err(damaged)? != size {
            return Err(damaged(io::ErrorKind::UnexpectedEof.into()));
        }
        if contents.insert(path.to_owned(), bytes).is_some() {
            return Err(Problem::new(format!("the archive holds `{path}` twice")));
        }
    }
    // gzip's own checksum is at the very end, past where the tar reader stops.
    io::copy(&mut reader.into_inner(), &mut io::sink()).map_err(damaged)?;
    check_paths(contents.keys().map(String::as_str))?;
    Ok(contents)
}

fn below_top_folder<'a>(full_path: &'a str, top_folder: &mut Option<String>) -> Result<&'a str, Problem> {
    match full_path.split_once('/') {
        Some((top, path))
            if !matches!(top, "" | "." | "..") && top_folder.get_or_insert(top.to_owned()) == top =>
        {
            check_path(path)?;
            Ok(path)
        }
        _ => Err(Problem::new(format!("`{}` is outside the archive's top folder", excerpt(full_path)))),
    }
}

fn damaged(error: io::Error) -> Problem {
    Problem::new(format!("the archive is not a whole .tar.gz: {}", excerpt(&error.to_string())))
}

fn check_packed_size(size: usize) -> Result<(), Problem> {
    if size > LARGEST_ARCHIVE {
        return Err(too_large(format!("the archive is over the limit of {} MiB", LARGEST_ARCHIVE / MIB)));
    }
    Ok(())
}

pub fn check_totals(files: usize, bytes: usize) -> Result<(), Problem> {
    if files > MOST_FILES {
        return Err(too_large(format!("the package is over the limit of {MOST_FILES} files")));
    }
    if bytes > LARGEST_CONTENTS {
        return Err(too_large(format!(
            "the package is over the limit of {} MiB unpacked",
            LARGEST_CONTENTS / MIB
        )));
    }
    Ok(())
}

fn too_large(message: String) -> Problem {
    Problem::new(message).help("its author can leave files out with `exclude` in Graft.toml")
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    fn raw(entries: &[(&str, EntryType, u64)]) -> Vec<u8> {
        let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
        for (path, kind, size) in entries {
            let mut header = Header::new_gnu();
            header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
            header.set_entry_type(*kind);
            header.set_size(*size);
            header.set_cksum();
            gzip.write_all(header.as_bytes()).unwrap();
        }
        gzip.finish().unwrap()
    }

    #[test]
    fn contents_survive_byte_for_byte() {
        let long = format!("{}/é.ms", "d".repeat(150));
        let contents = Contents::from([("a".into(), b"\xef\xbb\xbf\r\n\xff".to_vec()), (long, Vec::new())]);
        assert_eq!(unpack(&pack("p-1.0.0", &contents).unwrap()).unwrap(), contents);
    }

    #[test]
    fn unsafe_archives_are_refused() {
        let file = |path| (path, EntryType::Regular, 0);
        let cases: [(&[_], &str); 11] = [
            (&[("p/a", EntryType::Symlink, 0)], "link"),
            (&[("p/a", EntryType::Link, 0)], "link"),
            (&[file("p/../a")], "`..`"),
            (&[file("../a")], "outside"),
            (&[file("/p/a")], "outside"),
            (&[file("p/a"), file("q/b")], "outside"),
            (&[file("p/a"), file("p/a")], "twice"),
            (&[file("p/a"), file("p/A")], "case"),
            (&[file("p/nul.ms")], "device"),
            (&[("p/a", EntryType::Regular, 1 << 40)], "256 MiB"),
            (&[("p/a", EntryType::Regular, 9)], "not a whole"),
        ];
        for (entries, expected) in cases {
            let message = unpack(&raw(entries)).unwrap_err().message;
            assert!(message.contains(expected), "{message}");
        }
    }
}
