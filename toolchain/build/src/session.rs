//! One command's work on one project: what the command line, and a language's `run`, ask of the engine.

use std::path::PathBuf;

use graft_package::Project;
use graft_source::SourcePath;
use serde::{Deserialize, Serialize};

use crate::{Flags, Host, Linked, LinkedModule};

/// `Session::build(&self, &Build) -> Result<Built, Failure>` runs a build and reports its diagnostics.
pub struct Session {
    pub host: Host,
    pub project: Project,
    /// The language's flags, as the user gave them.
    pub flags: Flags,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Goal {
    /// Diagnostics only: a program need not be complete.
    Check,
    Build,
    /// To run it at once.
    Run,
    /// The entry is a test.
    Test,
}

pub struct Build {
    pub goal: Goal,
    /// One file and what it imports. `None` is every source of the project.
    pub file: Option<SourcePath>,
    pub flags: Flags,
    /// Where to write the outputs, as an absolute path. `None` writes nothing.
    pub out_dir: Option<PathBuf>,
}

pub struct Built {
    /// In build order. Empty unless the goal is `Run` or `Test`.
    pub modules: Vec<LinkedModule>,
    pub linked: Linked,
}
