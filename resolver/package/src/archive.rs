//! A package's `.tar.gz`: packed reproducibly, and unpacked in memory under the rules that both sides enforce.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read};
use std::ops::{Deref, DerefMut};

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
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Contents {
    pub files: BTreeMap<String, Vec<u8>>,
    /// The files that may be run.
    pub executables: BTreeSet<String>,
}

impl Contents {
    pub fn add(&mut self, path: String, bytes: Vec<u8>, is_executable: bool) {
        if is_executable {
            self.executables.insert(path.clone());
        }
        self.files.insert(path, bytes);
    }
}

impl Deref for Contents {
    type Target = BTreeMap<String, Vec<u8>>;

    fn deref(&self) -> &Self::Target {
        &self.files
    }
}

impl DerefMut for Contents {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.files
    }
}

impl<'a> IntoIterator for &'a Contents {
    type Item = (&'a String, &'a Vec<u8>);
    type IntoIter = std::collections::btree_map::Iter<'a, String, Vec<u8>>;

    fn into_iter(self) -> Self::IntoIter {
        self.files.iter()
    }
}

impl<const COUNT: usize> From<[(String, Vec<u8>); COUNT]> for Contents {
    fn from(files: [(String, Vec<u8>); COUNT]) -> Contents {
        Contents { files: files.into(), executables: BTreeSet::new() }
    }
}

/// Equal contents give equal bytes: the archive holds no time or owner, and only two modes.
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
        header.set_mode(if contents.executables.contains(path) { 0o755 } else { 0o644 });
        header.set_mtime(0);
        header.set_uid(0);
        header.set_gid(0);
        builder.append_data(&mut header, format!("{top_folder}/{path}"), bytes.as_slice())?;
    }
    builder.into_inner()?.finish()
}

pub fn unpack(archive: &[u8]) -> Result<Contents, Problem> {
    check_packed_size(archive.len())?;
    let mut contents = Contents::default();
    read_through(archive, |path, is_executable, file| {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        contents.add(path.to_owned(), bytes, is_executable);
        Ok(())
    })?;
    Ok(contents)
}

/// Checks a whole archive without holding it, and gives its paths. `visit` gets each file's path, whether
/// it is executable, and a reader of its bytes.
pub fn read_through(
    archive: impl Read,
    mut visit: impl FnMut(&str, bool, &mut dyn Read) -> io::Result<()>,
) -> Result<BTreeSet<String>, Problem> {
    // The bound also covers long-name records, which the tar reader takes in whole.
    let stream = GzDecoder::new(archive).take((LARGEST_CONTENTS + MOST_FILES * TAR_OVERHEAD) as u64);
    let mut reader = tar::Archive::new(stream);
    let mut paths = BTreeSet::new();
    let mut top_folder = None;
    let mut total: usize = 0;
    for entry in reader.entries().map_err(damaged)? {
        let entry = entry.map_err(damaged)?;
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
        check_totals(paths.len() + 1, total)?;
        let is_executable = entry.header().mode().is_ok_and(|mode| mode & 0o100 != 0);
        let mut file = entry.take(size as u64);
        visit(path, is_executable, &mut file).map_err(damaged)?;
        io::copy(&mut file, &mut io::sink()).map_err(damaged)?;
        if file.limit() > 0 {
            return Err(damaged(io::ErrorKind::UnexpectedEof.into()));
        }
        if !paths.insert(path.to_owned()) {
            return Err(Problem::new(format!("the archive holds `{path}` twice")));
        }
    }
    // gzip's own checksum is at the very end, past where the tar reader stops.
    io::copy(&mut reader.into_inner(), &mut io::sink()).map_err(damaged)?;
    check_paths(paths.iter().map(String::as_str))?;
    Ok(paths)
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

pub(crate) fn damaged(error: io::Error) -> Problem {
    Problem::new(format!("the archive is not a whole .tar.gz: {}", excerpt(&error.to_string())))
}

pub(crate) fn check_packed_size(size: usize) -> Result<(), Problem> {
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
