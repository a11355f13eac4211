//! Changing a registry that is a folder. Writers take turns; readers need no lock, because an archive
//! is in place before the index names it, and each file is replaced whole.

use std::fs::File;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use graft_files::{FileLock, io_error, write_atomic, write_if_changed};
use graft_package::archive::{self, Contents};
use graft_package::index::{self, CATALOG_FILE, CONFIG_FILE, RegistryConfig, Release, Summary};
use graft_package::{Name, Problem};
use graft_source::{Diagnostic, Reporter};
use semver::Version;

pub(crate) struct FolderWriter<'a> {
    folder: &'a Path,
    _turn: FileLock,
}

impl<'a> FolderWriter<'a> {
    pub fn open(folder: &'a Path, reporter: &dyn Reporter) -> Result<FolderWriter<'a>, Diagnostic> {
        let writer = FolderWriter { folder, _turn: FileLock::acquire(&folder.join(".lock"), reporter)? };
        if !folder.join(CONFIG_FILE).exists() {
            write_config(folder, RegistryConfig { format: index::FORMAT, api: false, vendored: false })?;
        }
        Ok(writer)
    }

    pub fn publish(&self, release: Release, archive: &[u8]) -> Result<(), Diagnostic> {
        let mut releases = self.read_index(&release.name)?;
        release.check_is_new(&releases)?;
        let name = release.name.clone();
        let path = self.folder.join(index::archive_path(&name, &release.version, &release.checksum));
        write_atomic(&path, archive)?;
        // After a power cut, the index must not name an archive that never reached the disk.
        let synced = File::options().append(true).open(&path).and_then(|file| file.sync_all());
        synced.map_err(|error| io_error("write", &path, &error))?;
        releases.push(release);
        self.write_index(&name, releases)
    }

    pub fn set_yanked(&self, name: &Name, version: &Version, yanked: bool) -> Result<(), Diagnostic> {
        let mut releases = self.read_index(name)?;
        for release in releases.iter_mut().filter(|release| release.version == *version) {
            release.yanked = yanked;
        }
        self.write_index(name, releases)
    }

    fn read_index(&self, name: &Name) -> Result<Vec<Release>, Diagnostic> {
        let path = self.folder.join(index::index_path(name));
        index::parse_index(&read_optional(&path)?.unwrap_or_default())
            .map_err(|problem| damaged(&path, &problem))
    }

    /// The catalog only repeats the index, so a lost one is made again.
    fn catalog_from_index(&self) -> Vec<Summary> {
        let children =
            |folder: PathBuf| folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        let summary = |path: PathBuf| {
            let releases = index::parse_index(&std::fs::read(path).ok()?).ok()?;
            index::newest(&releases).map(Release::summary)
        };
        children(self.folder.join("index")).flat_map(children).filter_map(summary).collect()
    }

    fn write_index(&self, name: &Name, mut releases: Vec<Release>) -> Result<(), Diagnostic> {
        let path = self.folder.join(CATALOG_FILE);
        let listed = read_optional(&path)?.and_then(|bytes| index::parse_lines(&bytes).ok());
        let mut catalog = listed.unwrap_or_else(|| self.catalog_from_index());
        releases.sort_by(|left, right| left.version.cmp(&right.version));
        write_atomic(&self.folder.join(index::index_path(name)), index::to_lines(&releases).as_bytes())?;
        catalog.retain(|summary| summary.name != *name);
        catalog.extend(index::newest(&releases).map(Release::summary));
        catalog.sort_by(|left, right| left.name.cmp(&right.name));
        write_atomic(&path, index::to_lines(&catalog).as_bytes())
    }
}

fn damaged(path: &Path, problem: &Problem) -> Diagnostic {
    Diagnostic::error(format!("cannot read {}: {problem}", path.display())).help("restore it from a backup")
}

fn write_config(folder: &Path, config: RegistryConfig) -> Result<(), Diagnostic> {
    write_if_changed(&folder.join(CONFIG_FILE), index::to_lines(&[config]).as_bytes()).map(drop)
}

pub(crate) fn mark_vendored(folder: &Path) -> Result<(), Diagnostic> {
    write_config(folder, RegistryConfig { format: index::FORMAT, api: false, vendored: true })
}

pub(crate) fn is_vendored(folder: &Path) -> bool {
    let config = std::fs::read(folder.join(CONFIG_FILE)).ok();
    config
        .and_then(|bytes| serde_json::from_slice::<RegistryConfig>(&bytes).ok())
        .is_some_and(|config| config.vendored)
}

/// Where a vendored folder keeps the packages of the registry `name`.
pub(crate) fn vendored_registry(vendor: &Path, name: &Name) -> PathBuf {
    if *name == Name::default_registry() {
        vendor.to_owned()
    } else {
        vendor.join("registries").join(name.as_str())
    }
}

pub(crate) fn vendored_commit(vendor: &Path, commit: &str) -> PathBuf {
    vendor.join(format!("git/{commit}.tar.gz"))
}

pub(super) fn read_vendored_commit(vendor: &Path, commit: &str) -> Result<Option<Contents>, Diagnostic> {
    let path = vendored_commit(vendor, commit);
    read_optional(&path)?
        .map(|bytes| archive::unpack(&bytes).map_err(|problem| damaged(&path, &problem)))
        .transpose()
}

pub(super) fn read_optional(path: &Path) -> Result<Option<Vec<u8>>, Diagnostic> {
    match std::fs::read(path) {
        Ok(bytes) => Ok(Some(bytes)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(io_error("read", path, &error)),
    }
}
