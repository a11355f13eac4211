//! An import as it is written, and what it turns out to mean.

use graft_source::{Diagnostic, SourcePath, Span};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    /// What the language's rule needs to find the module: usually the name as written.
    pub name: String,
    pub span: Span,
    pub timing: Timing,
}

/// Whether an import is sure to run. One that is not can only cause a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Timing {
    /// Whenever the module loads.
    Always,
    /// Inside a function or a branch, or after the search paths were changed.
    Maybe,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Resolution {
    /// A file of the project, of a package, or bundled with graft.
    Module(SourcePath),
    /// Part of the language: there is nothing to build.
    Builtin,
    /// No candidate exists. The [`crate::Search`] knows which were tried.
    Missing,
    /// The import is wrong whatever files exist.
    Refused(Diagnostic),
}

impl From<Option<SourcePath>> for Resolution {
    fn from(found: Option<SourcePath>) -> Self {
        found.map_or(Self::Missing, Self::Module)
    }
}

/// How much of a module an importer sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum View {
    Public,
    /// Hidden declarations too, for languages that let a test or a friend see them.
    Internal,
}
