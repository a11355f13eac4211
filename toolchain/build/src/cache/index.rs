//! What a project's last build learnt about each source. With it, a build that has nothing to do
//! costs one `stat` a file.

use std::path::{Path, PathBuf};

use graft_modules::{Import, STATE_FOLDER, View};
use graft_source::{Diagnostic, SourcePath};
use serde::{Deserialize, Serialize};

use super::{Digest, Stamp, read_sealed, seal};
use crate::exports::NameHashes;

#[derive(Default)]
pub struct Index {
    /// Graft's version and the flags, as they were.
    pub settings: Option<Digest>,
    /// The project and the list of its sources, as they were.
    pub listing: Option<Digest>,
    pub records: Vec<Record>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Record {
    pub path: SourcePath,
    /// `None` if it had not settled.
    pub stamp: Option<Stamp>,
    pub source: Digest,
    pub summary: Summary,
    /// What `compile` saw, kept to explain why it ran again.
    pub inputs: Option<Inputs>,
    /// Each import's place in the list of sources, if nothing but that list decided any of them.
    pub targets: Option<Vec<Option<u32>>>,
}

/// The result of `scan`, less the compiled code.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Summary {
    pub imports: Vec<Import>,
    pub diagnostics: Vec<Diagnostic>,
    /// If `scan` compiled the module: the name and hash of each output.
    pub outputs: Option<Vec<(String, Digest)>>,
    pub(crate) names: NameHashes,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Inputs {
    /// Where the imports led.
    pub resolution: Digest,
    pub interfaces: Vec<UsedInterface>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct UsedInterface {
    pub module: SourcePath,
    pub view: View,
    /// `None` if the module was not in the program.
    pub digest: Option<Digest>,
}

impl Index {
    fn file(target: &Path) -> PathBuf {
        target.join(STATE_FOLDER).join("index-v3")
    }

    pub fn read(target: &Path) -> Self {
        let Some((settings, listing, records)) = read_sealed(&Self::file(target)) else {
            return Self::default();
        };
        Self { settings: Some(settings), listing: Some(listing), records }
    }

    /// A failure costs the next build some hashing and nothing else, so it is no error.
    pub fn write(target: &Path, settings: Digest, listing: Digest, records: &[&Record]) {
        if !target.join(STATE_FOLDER).is_symlink() {
            let _ = graft_files::write_atomic(&Self::file(target), &seal(&(settings, listing, records)));
        }
    }
}
