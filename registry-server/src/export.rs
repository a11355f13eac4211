//! Writes the registry as a folder registry, which graft and any static web server can use as it is.

use std::path::Path;

use graft_package::Checksum;
use graft_package::index::{self, CATALOG_FILE, CONFIG_FILE, RegistryConfig};

use crate::database::Database;
use crate::error::Error;
use crate::mirror::Mirror;
use crate::storage::Storage;

/// Returns how many versions there are. Each archive is in place before the index names it.
pub async fn to_folder(database: &Database, storage: &Storage, folder: &Path) -> Result<usize, Error> {
    let mirror = Mirror::load(database.clone()).await?;
    let (packages, catalog) = mirror.read(|snapshot| (snapshot.packages.clone(), snapshot.catalog())).await?;
    for package in packages.values() {
        for release in &package.releases {
            let path = folder.join(index::archive_path(&release.name, &release.version, &release.checksum));
            if !std::fs::read(&path).is_ok_and(|bytes| Checksum::of(&bytes) == release.checksum) {
                write(&path, &storage.get_checked(release).await?)?;
            }
        }
        if let Some(release) = package.releases.first() {
            write(&folder.join(index::index_path(&release.name)), &package.index_file.body)?;
        }
    }
    write(&folder.join(CATALOG_FILE), catalog.as_bytes())?;
    let config = RegistryConfig { format: index::FORMAT, api: false, vendored: false };
    write(&folder.join(CONFIG_FILE), index::to_lines(&[config]).as_bytes())?;
    Ok(packages.values().map(|package| package.releases.len()).sum())
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    graft_files::write_if_changed(path, bytes)
        .map(drop)
        .map_err(|diagnostic| Error::Internal(diagnostic.message))
}
