//! From a manifest to installed packages. So far only its interface: no manifest is read.

use std::path::{Path, PathBuf};

use graft_package::{Layout, Project};
use graft_source::{Diagnostic, Failure, Reporter};

pub struct Context<'a> {
    pub layouts: &'a [&'static Layout],
    pub reporter: &'a dyn Reporter,
    pub locked: bool,
    pub offline: bool,
    pub registry: Option<String>,
}

pub enum Selection {
    Current,
    Named(Vec<String>),
    Workspace,
}

/// The nearest folder, from `start` upward, that has a manifest.
pub fn find_manifest(start: &Path) -> Option<PathBuf> {
    start.ancestors().find(|folder| folder.join("Graft.toml").is_file()).map(Path::to_owned)
}

pub fn open(_context: &Context, _folder: &Path, _selection: &Selection) -> Result<Vec<Project>, Failure> {
    Err(Diagnostic::error("projects with a manifest are not supported yet").into())
}
