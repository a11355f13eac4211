//! How the libraries speak to the user, without knowing about terminals or JSON.

use std::path::Path;

use crate::{Diagnostic, SourcePath};

pub trait Reporter: Sync {
    /// A line of progress on stderr, such as `Installed dep 1.2.0`. `--quiet` hides it.
    fn status(&self, verb: &str, message: &str);

    /// A line of progress that only `--verbose` shows.
    fn detail(&self, verb: &str, message: &str);

    /// An error or a warning. Its labels' paths start at the folder last given to `enter_project`.
    fn diagnostic(&self, diagnostic: &Diagnostic);

    /// Names the project that the following paths are relative to.
    fn enter_project(&self, _root: &Path) {}

    /// A module is built; `fresh` if it came from the cache.
    fn module(&self, _path: &SourcePath, _fresh: bool) {}

    /// A file that the build makes, whether or not it had to be rewritten.
    fn artifact(&self, _path: &SourcePath) {}

    /// A bar of `total` steps, which disappears when it is dropped.
    fn progress(&self, _verb: &str, _total: usize) -> Box<dyn Progress> {
        Box::new(Silent)
    }
}

pub trait Progress: Send + Sync {
    /// One more step, named `item`, is done.
    fn advance(&self, item: &str);
}

/// Reports nothing.
pub struct Silent;

impl Reporter for Silent {
    fn status(&self, _verb: &str, _message: &str) {}
    fn detail(&self, _verb: &str, _message: &str) {}
    fn diagnostic(&self, _diagnostic: &Diagnostic) {}
}

impl Progress for Silent {
    fn advance(&self, _item: &str) {}
}
