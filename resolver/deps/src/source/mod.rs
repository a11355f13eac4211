//! Where a pinned package's files come from.

pub(crate) mod cargo;
pub(crate) mod git;
mod index;
mod links;
mod root;
pub(crate) mod tree;

use std::collections::HashMap;
use std::path::Path;
use std::sync::Mutex;

use graft_package::archive::{self, Contents};
use graft_package::{Checksum, GitSource, Name, Pin, PinnedSource};
use graft_source::Diagnostic;
pub(crate) use index::Ask;
pub(crate) use root::{SourceRoot, find_main};
pub(crate) use tree::{Tree, read_folder};

use crate::Context;
use crate::pins::{Listed, wrong_checksum};
use crate::registry::Registries;
use crate::store::{Store, checksum_of_files};
use crate::workspace::Workspace;

/// Nothing is opened or connected until it is needed.
pub(crate) struct Sources<'a> {
    pub context: &'a Context<'a>,
    pub store: Store,
    pub registries: Registries<'a>,
    /// The yanked versions of each package whose index this command has read.
    yanked: Mutex<HashMap<Listed, Vec<semver::Version>>>,
}

impl<'a> Sources<'a> {
    pub fn new(context: &'a Context<'a>, workspace: Option<&'a Workspace>) -> Sources<'a> {
        let registries = Registries::new(context, workspace.map(|workspace| &workspace.root));
        Sources { context, store: Store::default(), registries, yanked: Mutex::default() }
    }

    /// The archive of a registry's package, checked against the lock.
    pub fn archive(&self, pin: &Pin, registry: &Name, checksum: &Checksum) -> Result<Vec<u8>, Diagnostic> {
        let registry = self.registries.get(registry)?;
        let bytes = registry.archive(&self.store, pin, checksum)?;
        let found = Checksum::of(&bytes);
        if found != *checksum {
            return Err(wrong_checksum(&format!("{} from {registry}", pin.describe()), checksum, &found));
        }
        Ok(bytes)
    }

    /// Fetches a package that the store lacks. A git repository gives all its files. A relative git
    /// URL starts at `folder`.
    pub fn fetch(&self, pin: &Pin, folder: &Path) -> Result<Contents, Diagnostic> {
        let (contents, checksum) = match &pin.source {
            PinnedSource::Registry { registry, checksum } => {
                let unpacked = archive::unpack(&self.archive(pin, registry, checksum)?);
                let refused =
                    |problem| Diagnostic::error(format!("cannot install {}: {problem}", pin.describe()));
                (unpacked.map_err(refused)?, checksum)
            }
            PinnedSource::Git { git, commit, checksum, .. } => {
                let contents = self.commit(git, (commit, checksum), folder)?;
                let found = checksum_of_files(&contents);
                if found != *checksum {
                    return Err(wrong_checksum(&pin.describe(), checksum, &found));
                }
                (contents, checksum)
            }
            PinnedSource::Path(_) | PinnedSource::Crate(_) => return read_folder(folder, ""),
        };
        self.store.keep_package(checksum, &contents);
        Ok(contents)
    }

    pub fn stored(&self, pin: &Pin) -> Option<Contents> {
        match &pin.source {
            PinnedSource::Registry { checksum, .. } | PinnedSource::Git { checksum, .. } => {
                self.store.package(checksum)
            }
            PinnedSource::Path(_) | PinnedSource::Crate(_) => None,
        }
    }

    pub fn contents(&self, pin: &Pin, folder: &Path) -> Result<Contents, Diagnostic> {
        self.stored(pin).map_or_else(|| self.fetch(pin, folder), Ok)
    }

    fn commit(
        &self,
        git: &GitSource,
        pinned: (&str, &Checksum),
        folder: &Path,
    ) -> Result<Contents, Diagnostic> {
        match self.registries.vendored_commit(pinned.0)? {
            Some(contents) => Ok(contents),
            None => Ok(git::fetch(self.context, git, Some(pinned), folder)?.contents),
        }
    }
}
