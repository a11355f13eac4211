//! Finds a crate in the dependency graph of the Rust host.

use std::path::{Path, PathBuf};

use cargo_metadata::{CargoOpt, MetadataCommand};
use graft_package::Checksum;
use graft_source::{Diagnostic, nearest};
use semver::Version;
use serde::{Deserialize, Serialize};

use super::Sources;
use crate::store::Bucket;

#[derive(Serialize, Deserialize)]
pub(crate) struct Crate {
    pub folder: PathBuf,
    pub version: Version,
    /// A path dependency of the host, which its user may edit; any other lies in Cargo's own cache.
    pub is_local: bool,
}

/// The crate `name`, as the nearest `Cargo.toml` from `folder` upward sees it.
pub(crate) fn locate(sources: &Sources, name: &str, folder: &Path) -> Result<Crate, Diagnostic> {
    let host = folder.ancestors().map(|folder| folder.join("Cargo.toml")).find(|path| path.is_file());
    let host = host.ok_or_else(|| {
        Diagnostic::error(format!(
            "the crate `{name}` needs a Rust host, but there is no Cargo.toml here or above"
        ))
        .help("use `path`, `git` or a version instead")
    })?;
    let remembered = sources.store.read(Bucket::Crates, &key(&host, name));
    let remembered = remembered.and_then(|bytes| serde_json::from_slice::<Crate>(&bytes).ok());
    if let Some(found) = remembered.filter(|found| found.folder.is_dir()) {
        return Ok(found);
    }
    let found = ask_cargo(sources, name, &host)?;
    if let Ok(bytes) = serde_json::to_vec(&found) {
        sources.store.write(Bucket::Crates, &key(&host, name), bytes);
    }
    Ok(found)
}

/// Cargo is slow to start, so its answer is kept for as long as the files that decide it stay the same.
fn key(host: &Path, name: &str) -> Checksum {
    let mut hasher = blake3::Hasher::new();
    hasher.update(host.as_os_str().as_encoded_bytes()).update(b"\0").update(name.as_bytes());
    for folder in host.ancestors().skip(1) {
        for file in ["Cargo.toml", "Cargo.lock", ".cargo/config.toml"] {
            hasher.update(b"\0").update(&std::fs::read(folder.join(file)).unwrap_or_default());
        }
    }
    Checksum(hasher.finalize().into())
}

fn ask_cargo(sources: &Sources, name: &str, host: &Path) -> Result<Crate, Diagnostic> {
    let flags = [(sources.context.offline, "--offline"), (sources.context.locked, "--locked")];
    let options: Vec<String> =
        flags.iter().filter(|(set, _)| *set).map(|(_, flag)| (*flag).to_owned()).collect();
    let mut command = MetadataCommand::new();
    command.manifest_path(host).current_dir(host.parent().unwrap_or(host));
    let metadata =
        command.features(CargoOpt::AllFeatures).other_options(options).exec().map_err(|error| {
            Diagnostic::error(format!("cannot ask Cargo for the crate `{name}`"))
                .note(error.to_string().trim().to_owned())
        })?;
    let mut matches: Vec<_> =
        metadata.packages.iter().filter(|package| package.name.as_str() == name).collect();
    if matches.len() > 1
        && let (Some(graph), Some(root)) = (&metadata.resolve, metadata.root_package())
    {
        matches.retain(|package| graph[&root.id].dependencies.contains(&package.id));
        if matches.len() != 1 {
            return Err(Diagnostic::error(format!(
                "the host's graph has several versions of the crate `{name}`"
            ))
            .help("make the one that is meant a direct dependency in Cargo.toml"));
        }
    }
    let package = matches.into_iter().max_by_key(|package| &package.version).ok_or_else(|| {
        let help = match nearest(name, metadata.packages.iter().map(|package| package.name.as_str())) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("add it with `cargo add {name}`"),
        };
        Diagnostic::error(format!("the crate `{name}` is not among the dependencies of {}", host.display()))
            .help(help)
    })?;
    let folder = package.manifest_path.parent().unwrap_or(&package.manifest_path).as_std_path();
    let folder = folder.canonicalize().map_err(|error| graft_files::io_error("read", folder, &error))?;
    Ok(Crate { folder, version: package.version.clone(), is_local: package.source.is_none() })
}
