//! What every operation is given: the languages, the way to speak to the user, and the global flags.

use graft_package::{Layout, Problem, excerpt};
use graft_source::{Reporter, nearest};

#[derive(Clone)]
pub struct Context<'a> {
    pub layouts: &'a [&'static Layout],
    pub reporter: &'a dyn Reporter,
    /// `--locked`: the lock may not change.
    pub locked: bool,
    /// `--offline`: only folders and the cache may be read.
    pub offline: bool,
    /// `--registry`: a URL for the default registry, or the name of a configured one.
    pub registry: Option<String>,
}

/// Which members of a workspace a command works on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Selection {
    /// The package of the nearest manifest; all members, if that manifest has no package.
    #[default]
    Current,
    Named(Vec<String>),
    Workspace,
}

impl Context<'_> {
    pub(crate) fn layout(&self, language: &str) -> Result<&'static Layout, Problem> {
        self.layouts.iter().copied().find(|layout| layout.name == language).ok_or_else(|| {
            let names: Vec<&str> = self.layouts.iter().map(|layout| layout.name).collect();
            let help = match nearest(language, names.iter().copied()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("the languages are {}", names.join(", ")),
            };
            Problem::new(format!("unknown language `{}`", excerpt(language))).help(help)
        })
    }
}
