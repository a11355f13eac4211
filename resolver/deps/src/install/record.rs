//! What graft installed in a packages folder, kept inside that folder.

use std::path::{Path, PathBuf};

use graft_package::Name;
use graft_package::portable::stays_inside;

use serde::{Deserialize, Serialize};

/// graft's own corner of a packages folder.
pub(crate) const OWN_FOLDER: &str = ".graft";
pub(crate) const RECORD_FILE: &str = ".graft/installed.json";
const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Record<Entry = Installed> {
    format: u32,
    /// Whether graft made the packages folder, and so may remove it once it is empty.
    pub made_folder: bool,
    pub packages: Vec<Entry>,
    /// While packages are being replaced: the old and the new, either of which may be on disk.
    pub unsettled: Vec<Entry>,
}

impl Default for Record {
    fn default() -> Record {
        Record { format: FORMAT, made_folder: false, packages: Vec::new(), unsettled: Vec::new() }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Installed {
    pub key: Name,
    /// Of everything that decides the files.
    pub fingerprint: u64,
    pub language: String,
    pub entry: Option<String>,
    /// Whether the whole package is also in [`home_of`], for the files that its language's tables name.
    pub has_home: bool,
    /// Where its folder points, if that is a link.
    pub link: Option<String>,
    /// Each file's path from the packages folder, and its [`digest`].
    pub files: Vec<(String, u64)>,
}

/// Tells an edited file from an installed one.
pub(crate) fn digest(bytes: &[u8]) -> u64 {
    let [a, b, c, d, e, f, g, h, ..] = *blake3::hash(bytes).as_bytes();
    u64::from_le_bytes([a, b, c, d, e, f, g, h])
}

pub(crate) fn home_of(packages_folder: &Path, key: &Name) -> PathBuf {
    packages_folder.join(OWN_FOLDER).join("homes").join(key.as_str())
}

impl Record {
    /// A missing or damaged record is an empty one: graft then owns only what equals what it would install.
    pub fn read(packages_folder: &Path) -> Record {
        std::fs::read(packages_folder.join(RECORD_FILE))
            .map(|bytes| Record::parse(&bytes))
            .unwrap_or_default()
    }

    pub fn parse(bytes: &[u8]) -> Record {
        let record: Record = serde_json::from_slice(bytes).unwrap_or_default();
        let is_sound = record.format == FORMAT
            && record.all().flat_map(|it| &it.files).all(|(path, _)| stays_inside(path));
        if is_sound { record } else { Record::default() }
    }

    pub fn encode(made_folder: bool, packages: Vec<&Installed>, unsettled: Vec<&Installed>) -> Vec<u8> {
        let record = Record { format: FORMAT, made_folder, packages, unsettled };
        serde_json::to_vec(&record).expect("the record has only string keys")
    }

    pub fn all(&self) -> impl Iterator<Item = &Installed> {
        self.packages.iter().chain(&self.unsettled)
    }

    /// Whether graft installed `path`, which starts at the packages folder.
    pub fn covers(&self, path: &str) -> bool {
        let top = path.split('/').next().unwrap_or(path);
        let is_beside = |installed: &Installed| installed.beside().any(|file| file == path);
        top == OWN_FOLDER || self.all().any(|installed| installed.key.as_str() == top || is_beside(installed))
    }
}

impl Installed {
    /// Its files outside its own folder: the forwarder.
    pub fn beside(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|(path, _)| path.as_str()).filter(|path| !path.contains('/'))
    }

    /// The names that it takes in the packages folder.
    pub fn top_names(&self) -> impl Iterator<Item = &str> {
        [self.key.as_str()].into_iter().chain(self.beside())
    }
}
