//! The store of compiled modules under `GRAFT_HOME`, shared by every project and checkout.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::SystemTime;

use graft_files::{Home, env, io_error};
use graft_source::Diagnostic;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Digest, read_sealed, seal};
use crate::workers;

/// Nothing here can fail a build: an entry that cannot be read or written is a miss.
pub struct SharedCache {
    folder: PathBuf,
    written: AtomicU64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub entries: usize,
    pub bytes: u64,
}

const DEFAULT_LIMIT: u64 = 2 << 30;
/// What a small file takes on disk.
const BLOCK: u64 = 4096;
/// The store is measured each time that this fraction of its limit has been written.
const MEASURE_EVERY: u64 = 8;

impl SharedCache {
    pub fn open() -> Result<Self, Diagnostic> {
        Ok(Self { folder: Home::find()?.cache().join("compiled-v1"), written: AtomicU64::new(0) })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The size that the store is kept under, in bytes.
    pub fn limit() -> Result<u64, Diagnostic> {
        let Some(text) = env::get(env::CACHE_LIMIT) else { return Ok(DEFAULT_LIMIT) };
        Self::parse_size(&text.to_string_lossy())
            .map_err(|why| Diagnostic::error(format!("{} is not valid", env::CACHE_LIMIT)).help(why))
    }

    /// Reads a size such as `500M` or `2GiB`.
    pub fn parse_size(text: &str) -> Result<u64, String> {
        let text = text.trim().to_ascii_uppercase();
        let (digits, unit) = text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
        let units = ["", "K", "M", "G", "T"];
        let unit = unit.trim_start().trim_end_matches('B').trim_end_matches('I');
        let scale = units.iter().position(|known| *known == unit).map(|power| 1u64 << (10 * power));
        let size = digits.parse::<u64>().ok().zip(scale).and_then(|(count, scale)| count.checked_mul(scale));
        size.ok_or_else(|| "give a whole number of bytes, or of K, M or G, such as 500M".to_owned())
    }

    fn entry(&self, key: Digest) -> PathBuf {
        let name = key.to_string();
        self.folder.join(&name[..1]).join(&name[1..])
    }

    pub fn get<T: DeserializeOwned>(&self, key: Digest) -> Option<T> {
        let (stored_key, value) = read_sealed::<(Digest, T)>(&self.entry(key))?;
        (stored_key == key).then_some(value)
    }

    /// Entries are sealed, so one that is written in place and cut short does no harm.
    pub fn put(&self, key: Digest, value: &impl Serialize) {
        let (path, bytes) = (self.entry(key), seal(&(key, value)));
        let create = || std::fs::File::create_new(&path)?.write_all(&bytes);
        if create().is_err() {
            let _ = std::fs::remove_file(&path);
            let _ = path.parent().map(std::fs::create_dir_all);
            let _ = create();
        }
        self.written.fetch_add((bytes.len() as u64).next_multiple_of(BLOCK), Ordering::Relaxed);
    }

    pub fn usage(&self) -> Usage {
        let entries = self.entries();
        Usage { entries: entries.len(), bytes: entries.iter().map(|entry| entry.bytes).sum() }
    }

    /// Removes the entries that were used longest ago until `limit` bytes remain. Gives what it
    /// removed, and the first failure if more than `limit` stays.
    pub fn prune(&self, limit: u64) -> (Usage, Option<Diagnostic>) {
        let mut entries = self.entries();
        entries.sort_by_key(|entry| entry.used);
        let total: u64 = entries.iter().map(|entry| entry.bytes).sum();
        let mut removed = Usage::default();
        let (mut remaining, mut failure) = (total, None);
        for entry in entries {
            if remaining <= limit {
                break;
            }
            match std::fs::remove_file(&entry.path) {
                Ok(()) => {
                    removed.entries += 1;
                    removed.bytes += entry.bytes;
                    remaining -= entry.bytes;
                }
                Err(error) if error.kind() == ErrorKind::NotFound => remaining -= entry.bytes,
                Err(error) => _ = failure.get_or_insert_with(|| io_error("remove", &entry.path, &error)),
            }
        }
        (removed, failure.filter(|_| remaining > limit).or_else(|| self.unreadable_folder()))
    }

    /// A folder that cannot be listed hides its entries.
    fn unreadable_folder(&self) -> Option<Diagnostic> {
        let shards = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|it| it.path());
        shards.chain([self.folder.clone()]).find_map(|folder| {
            let error = folder.read_dir().err().filter(|it| it.kind() == ErrorKind::PermissionDenied)?;
            Some(io_error("list", &folder, &error))
        })
    }

    /// Keeps a tally of what commands wrote, so that few of them have to measure the store.
    pub fn keep_within_limit(&self) {
        let written = self.written.swap(0, Ordering::Relaxed);
        if written == 0 {
            return;
        }
        let limit = Self::limit().unwrap_or(DEFAULT_LIMIT);
        let tally_file = self.folder.join("written");
        let mut tally = read_sealed::<u64>(&tally_file).unwrap_or(0).saturating_add(written);
        if tally > limit / MEASURE_EVERY {
            self.prune(limit - limit / MEASURE_EVERY);
            tally = 0;
        }
        let _ = std::fs::write(tally_file, seal(&tally));
    }

    fn entries(&self) -> Vec<Entry> {
        let list = |folder: &Path| std::fs::read_dir(folder).into_iter().flatten().flatten();
        let is_folder = |entry: &std::fs::DirEntry| entry.file_type().is_ok_and(|kind| kind.is_dir());
        let shards = list(&self.folder).filter(is_folder).map(|shard| shard.path()).collect();
        let describe = |file: std::fs::DirEntry| {
            let metadata = file.metadata().ok()?;
            let used = metadata.accessed().ok().max(metadata.modified().ok());
            Some(Entry { path: file.path(), bytes: metadata.len().next_multiple_of(BLOCK), used })
        };
        let described = workers::map(shards, |shard| list(&shard).filter_map(describe).collect::<Vec<_>>());
        described.into_iter().flatten().collect()
    }
}

struct Entry {
    path: PathBuf,
    bytes: u64,
    used: Option<SystemTime>,
}
