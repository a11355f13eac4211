//! The versions of one package, ranked from the least wanted to the most.

use std::collections::BTreeMap;

use graft_package::index::Release;
use graft_package::{Dependency, Pin, PinnedSource};
use graft_source::Diagnostic;
use semver::{Comparator, Op, Prerelease, Version, VersionReq};

use super::version_set::{Rank, Versions};
use crate::pins::{Listed, Pins, meets, wrong_checksum};

const UNVERSIONED: Version = Version::new(0, 0, 0);

pub(super) struct Candidate {
    pub pin: Pin,
    pub version: Version,
    /// A pinned version stays usable when it is yanked, so this is false for it.
    pub is_yanked: bool,
    /// False if it would have to be downloaded, and graft is offline.
    pub is_in_reach: bool,
}

#[derive(Default)]
pub(super) struct Candidates {
    /// The prereleases, and then the stable versions, each oldest first.
    pub all: Vec<Candidate>,
    pub pinned: Versions,
}

impl Candidate {
    fn pinned(pin: Pin) -> Candidate {
        Candidate {
            version: pin.version.clone().unwrap_or(UNVERSIONED),
            pin,
            is_yanked: false,
            is_in_reach: true,
        }
    }
}

impl Candidates {
    pub fn only(pin: Pin) -> Candidates {
        Candidates { all: vec![Candidate::pinned(pin)], pinned: Versions::of_ranks([0]) }
    }

    pub fn new(
        package: &Listed,
        releases: &[Release],
        pins: &Pins,
        is_in_reach: impl Fn(&Release) -> bool,
    ) -> Result<Candidates, Diagnostic> {
        let order = |version: &Version| (version.pre.is_empty(), version.clone());
        let mut ranked = BTreeMap::new();
        for release in releases {
            let pin = Pin {
                name: package.name.clone(),
                version: Some(release.version.clone()),
                source: PinnedSource::Registry {
                    registry: package.registry.clone(),
                    checksum: release.checksum,
                },
                dependencies: release.to_dependencies(),
            };
            let candidate = Candidate {
                is_yanked: release.yanked,
                is_in_reach: is_in_reach(release),
                ..Candidate::pinned(pin)
            };
            ranked.insert(order(&release.version), (candidate, false));
        }
        for pin in pins.in_registry(package) {
            let pinned = Candidate::pinned(pin.clone());
            if let Some(release) = releases.iter().find(|release| release.version == pinned.version)
                && let PinnedSource::Registry { checksum, .. } = &pin.source
                && *checksum != release.checksum
            {
                return Err(wrong_checksum(&pin.describe(), checksum, &release.checksum));
            }
            let (candidate, is_pinned) = ranked.entry(order(&pinned.version)).or_insert((pinned, true));
            (candidate.is_yanked, candidate.is_in_reach, *is_pinned) = (false, true, true);
        }
        let pinned = ranked.values().zip(0..).filter(|((_, is_pinned), _)| *is_pinned).map(|(_, rank)| rank);
        let pinned = Versions::of_ranks(pinned);
        Ok(Candidates { all: ranked.into_values().map(|(candidate, _)| candidate).collect(), pinned })
    }

    pub fn count(&self) -> Rank {
        self.all.len() as Rank
    }

    pub fn at(&self, rank: Rank) -> &Candidate {
        &self.all[rank as usize]
    }

    pub fn those(&self, holds: impl Fn(&Candidate) -> bool) -> Versions {
        Versions::of_ranks((0..self.count()).filter(|&rank| holds(self.at(rank))))
    }

    /// The stable versions that meet a requirement are one run, so two binary searches find them.
    pub fn meeting(&self, line: &Dependency) -> Versions {
        let Some(requirement) = line.requirement.as_ref().filter(|_| self.all.len() > 1) else {
            return self.those(|candidate| meets(&candidate.pin, line));
        };
        let stable = self.all.partition_point(|candidate| !candidate.version.pre.is_empty());
        let start = stable + self.all[stable..].partition_point(|it| is_too_old(&it.version, requirement));
        let end = start + self.all[start..].partition_point(|it| requirement.matches(&it.version));
        let names_prerelease = requirement.comparators.iter().any(|comparator| !comparator.pre.is_empty());
        let prereleases = 0..if names_prerelease { stable as Rank } else { 0 };
        let prereleases = prereleases.filter(|&rank| requirement.matches(&self.at(rank).version));
        Versions::of_runs(
            prereleases.map(|rank| rank..rank + 1).chain(std::iter::once(start as Rank..end as Rank)),
        )
    }

    /// Those that would meet a requirement, were they no prereleases.
    pub fn meeting_as_stable(&self, line: &Dependency) -> Versions {
        self.those(|candidate| {
            let stable = Version { pre: Prerelease::EMPTY, ..candidate.version.clone() };
            meets(&candidate.pin, line) || line.requirement.as_ref().is_some_and(|it| it.matches(&stable))
        })
    }
}

fn is_too_old(version: &Version, requirement: &VersionReq) -> bool {
    let is_below = |bound: &Comparator| match bound.op {
        Op::Greater | Op::GreaterEq => true,
        Op::Less | Op::LessEq => false,
        _ => {
            (version.major, version.minor, version.patch)
                < (bound.major, bound.minor.unwrap_or(0), bound.patch.unwrap_or(0))
        }
    };
    requirement.comparators.iter().any(|bound| !bound.matches(version) && is_below(bound))
}
