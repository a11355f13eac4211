//! The cache of fetched packages and index files. Each entry is one file, sealed with a hash of its
//! key and content, so that a damaged, cut or misplaced entry is a miss.

use std::path::PathBuf;
use std::sync::OnceLock;

use graft_files::{Home, write_atomic};
use graft_package::Checksum;
use graft_package::archive::Contents;

/// The number is the format's, so that releases never misread each other.
#[derive(Clone, Copy)]
pub(crate) enum Bucket {
    Packages,
    Index,
    Crates,
}

#[derive(Default)]
pub(crate) struct Store {
    cache: OnceLock<Option<PathBuf>>,
}

impl Store {
    pub fn package(&self, checksum: &Checksum) -> Option<Contents> {
        let bytes = self.read(Bucket::Packages, checksum)?;
        let (files, rest): (Vec<(&str, &[u8])>, _) = postcard::take_from_bytes(&bytes).ok()?;
        let files = files.into_iter().map(|(path, bytes)| (path.to_owned(), bytes.to_vec())).collect();
        // An entry may end before the list of executables.
        Some(Contents { files, executables: postcard::from_bytes(rest).unwrap_or_default() })
    }

    pub fn has_package(&self, checksum: &Checksum) -> bool {
        self.path(Bucket::Packages, checksum).is_some_and(|path| path.is_file())
    }

    /// `contents` must have been checked against `checksum`.
    pub fn keep_package(&self, checksum: &Checksum, contents: &Contents) {
        self.write(Bucket::Packages, checksum, encode(contents));
    }

    pub fn read(&self, bucket: Bucket, key: &Checksum) -> Option<Vec<u8>> {
        let mut bytes = std::fs::read(self.path(bucket, key)?).ok()?;
        let seal = bytes.split_off(bytes.len().checked_sub(blake3::OUT_LEN)?);
        (blake3::keyed_hash(&key.0, &bytes) == *seal).then_some(bytes)
    }

    /// A cache that cannot be written costs only a later download, so failure is no error.
    pub fn write(&self, bucket: Bucket, key: &Checksum, mut bytes: Vec<u8>) {
        let seal = blake3::keyed_hash(&key.0, &bytes);
        bytes.extend(seal.as_bytes());
        if let Some(path) = self.path(bucket, key) {
            let _ = write_atomic(&path, &bytes);
        }
    }

    fn path(&self, bucket: Bucket, key: &Checksum) -> Option<PathBuf> {
        let cache = self.cache.get_or_init(|| Home::find().ok().map(|home| home.cache().to_owned()));
        let folder = match bucket {
            Bucket::Packages => "packages-v1",
            Bucket::Index => "index-v1",
            Bucket::Crates => "crates-v1",
        };
        Some(cache.as_ref()?.join(folder).join(key.to_string()))
    }
}

fn encode(contents: &Contents) -> Vec<u8> {
    postcard::to_stdvec(&(&contents.files, &contents.executables))
        .expect("a map of strings to bytes has an encoding")
}

/// The sum that the lock holds for a git commit's files: the SHA-256 of their sorted listing.
pub(crate) fn checksum_of_files(contents: &Contents) -> Checksum {
    let listing: String =
        contents.iter().map(|(path, bytes)| format!("{}  {path}\0", Checksum::of(bytes))).collect();
    Checksum::of(listing.as_bytes())
}
