//! Where graft keeps what belongs to the user rather than to a project.

use std::path::{Path, PathBuf};

use graft_source::Diagnostic;

use crate::env;

#[derive(Clone, Debug)]
pub struct Home {
    cache: PathBuf,
    data: PathBuf,
}

impl Home {
    /// `$GRAFT_HOME`, or else the platform's user folders. Nothing is created.
    pub fn find() -> Result<Self, Diagnostic> {
        if let Some(folder) = env::get(env::HOME) {
            let absolute = std::path::absolute(&folder);
            return Ok(Self::at(&absolute.unwrap_or_else(|_| folder.into())));
        }
        let folders = directories::ProjectDirs::from("", "", "graft").ok_or_else(|| {
            Diagnostic::error("cannot find your home folder")
                .help("set GRAFT_HOME to a folder for graft's files")
        })?;
        Ok(Self { cache: folders.cache_dir().into(), data: folders.data_dir().into() })
    }

    pub fn at(folder: &Path) -> Self {
        Self { cache: folder.join("cache"), data: folder.into() }
    }

    /// What may be deleted at any time: downloaded packages and compiled modules.
    pub fn cache(&self) -> &Path {
        &self.cache
    }

    /// What must be kept: `registry/`, the configuration and tokens.
    pub fn data(&self) -> &Path {
        &self.data
    }
}
