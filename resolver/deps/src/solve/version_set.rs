//! Sets of versions for the solver. They list published versions instead of ranges, so that `semver`
//! alone decides what a requirement matches, prereleases included.

use std::collections::BTreeSet;
use std::fmt;

use semver::Version;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Versions {
    Only(BTreeSet<Version>),
    AllBut(BTreeSet<Version>),
}

impl pubgrub::VersionSet for Versions {
    type V = Version;

    fn empty() -> Self {
        Versions::Only(BTreeSet::new())
    }

    fn singleton(version: Version) -> Self {
        Versions::Only(BTreeSet::from([version]))
    }

    fn complement(&self) -> Self {
        match self {
            Versions::Only(versions) => Versions::AllBut(versions.clone()),
            Versions::AllBut(versions) => Versions::Only(versions.clone()),
        }
    }

    fn intersection(&self, other: &Self) -> Self {
        match (self, other) {
            (Versions::Only(left), Versions::Only(right)) => Versions::Only(left & right),
            (Versions::AllBut(left), Versions::AllBut(right)) => Versions::AllBut(left | right),
            (Versions::Only(only), Versions::AllBut(but)) | (Versions::AllBut(but), Versions::Only(only)) => {
                Versions::Only(only - but)
            }
        }
    }

    fn contains(&self, version: &Version) -> bool {
        match self {
            Versions::Only(versions) => versions.contains(version),
            Versions::AllBut(versions) => !versions.contains(version),
        }
    }
}

impl fmt::Display for Versions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Versions::Only(versions) => formatter.write_str(&list(versions.iter())),
            Versions::AllBut(versions) => write!(formatter, "all but {}", list(versions.iter())),
        }
    }
}

/// Sorted versions in a sentence; many become a range.
pub(super) fn list<'a>(versions: impl Iterator<Item = &'a Version>) -> String {
    let texts: Vec<String> = versions.map(Version::to_string).collect();
    match texts.as_slice() {
        [first, _, _, .., last] => format!("{first} to {last}"),
        few => few.join(", "),
    }
}
