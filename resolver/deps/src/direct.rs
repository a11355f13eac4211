//! The packages that have one possible version: members, patches, and path, git and crate dependencies.

use std::collections::BTreeMap;
use std::path::PathBuf;

use graft_package::{Dependency, DependencySource, GitSource, Name, Pin, PinnedSource, Problem};
use graft_source::Diagnostic;

use crate::manifest_file::ManifestFile;

pub(crate) struct Direct {
    pub pin: Pin,
    /// Where its files are; for a git package, where a relative URL starts.
    pub folder: PathBuf,
    /// Its manifest, if that is on disk.
    pub file: Option<ManifestFile>,
    /// Whether the user may edit it, so that it installs as a link.
    pub is_live: bool,
    pub role: Role,
}

/// Why a package is in the project.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Role {
    Member,
    Patch,
    WantedBy(Name),
}

pub(crate) type Directs = BTreeMap<Name, Direct>;

impl Direct {
    /// Its dependencies; a member's dev-dependencies too.
    pub fn lines(&self) -> impl Iterator<Item = &Dependency> {
        let member = self.file.iter().filter(|_| self.role == Role::Member);
        self.pin.dependencies.iter().chain(member.flat_map(|file| &file.manifest.dev_dependencies))
    }

    /// Points an error at the line that caused it.
    pub fn blame(&self, line: &Dependency, error: Diagnostic) -> Diagnostic {
        match &self.file {
            Some(file) => file.at_dependency(&line.key, error),
            None => error.note(format!("`{}` is a dependency of {}", line.key, self.pin.describe())),
        }
    }

    pub fn check_is(&self, line: &Dependency, holder: &Holder, wanted_by: &Name) -> Result<(), Diagnostic> {
        let (is_same, place) = match (&line.origin, &holder.source, &self.pin.source) {
            _ if self.role == Role::Patch => return Ok(()),
            (DependencySource::Git(wanted), _, PinnedSource::Git { git, .. })
            | (
                DependencySource::Path(_),
                PinnedSource::Git { git: wanted, .. },
                PinnedSource::Git { git, .. },
            ) => {
                (wanted.reference == git.reference && plain_url(wanted) == plain_url(git), wanted.to_string())
            }
            (DependencySource::Git(wanted), ..)
            | (DependencySource::Path(_), PinnedSource::Git { git: wanted, .. }, _) => {
                (self.role == Role::Member, wanted.to_string())
            }
            (DependencySource::Path(path), ..) => {
                let folder = holder.folder.join(path).canonicalize();
                (self.is_live && folder.is_ok_and(|folder| folder == self.folder), path.clone())
            }
            (DependencySource::Crate(name), _, source) => {
                (*source == PinnedSource::Crate(name.clone()), format!("the crate {name}"))
            }
            (DependencySource::Registry, ..) => return Ok(()),
        };
        if is_same { Ok(()) } else { Err(self.two_sources(wanted_by, &place)) }
    }

    pub fn two_sources(&self, wanted_by: &Name, place: &str) -> Diagnostic {
        let name = &self.pin.name;
        let first = match &self.role {
            Role::WantedBy(first) => format!("{first} takes {}", self.pin.describe()),
            _ => format!("the project has {}", self.pin.describe()),
        };
        Diagnostic::error(format!(
            "`{name}` is wanted from two places, and a project has one copy of each package"
        ))
        .note(format!("{first}, and {wanted_by} takes it from {place}"))
        .help(format!("make them agree, or choose one for all with `{name} = {{ … }}` under [patch]"))
    }
}

fn plain_url(git: &GitSource) -> &str {
    git.url.trim_end_matches('/').trim_end_matches(".git")
}

/// The package that holds a line: where the line's relative paths start.
pub(crate) struct Holder {
    pub folder: PathBuf,
    pub source: PinnedSource,
}

pub(crate) fn unusable(line: &Dependency, problem: Problem) -> Diagnostic {
    Problem { message: format!("cannot use the dependency `{}`: {}", line.key, problem.message), ..problem }
        .into()
}
