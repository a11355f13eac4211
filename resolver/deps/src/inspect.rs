//! The commands that only read: tree, why, outdated, search and info.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use graft_package::api::SearchResults;
use graft_package::index::{self, Release};
use graft_package::{Dependency, Lock, Name, Pin, PinnedSource};
use graft_source::{Diagnostic, Failure};
use semver::Version;

use crate::change::suggest;
use crate::lock_file::LockFile;
use crate::manifest_file::find_manifest;
use crate::pins::{Listed, Pins};
use crate::resolution::{Resolution, Unlock};
use crate::solve::Index;
use crate::source::Sources;
use crate::workspace::{Member, Workspace};
use crate::{Context, Selection};

/// The chosen members and what they depend on.
pub struct Dependencies {
    pub members: Vec<Root>,
    pub lock: Lock,
}

pub struct Root {
    pub name: Name,
    pub version: Option<Version>,
    pub dependencies: Vec<Dependency>,
    pub dev_dependencies: Vec<Dependency>,
}

/// A package that has a newer version than its pin.
pub struct Outdated {
    pub name: Name,
    pub locked: String,
    /// What `graft update` would choose.
    pub compatible: String,
    pub newest: String,
    pub is_yanked: bool,
}

pub struct Info {
    /// Oldest first.
    pub releases: Vec<Release>,
    /// Only a server knows them.
    pub owners: Vec<Name>,
}

/// Solves in memory if the lock is stale, and writes nothing.
pub fn dependencies(
    context: &Context,
    folder: &Path,
    selection: &Selection,
) -> Result<Dependencies, Failure> {
    let workspace = Workspace::load(context, folder)?;
    workspace.report_warnings(context);
    let sources = Sources::new(context, Some(&workspace));
    Ok(resolve(&sources, &workspace, selection)?)
}

fn resolve(
    sources: &Sources,
    workspace: &Workspace,
    selection: &Selection,
) -> Result<Dependencies, Diagnostic> {
    let root = |member: &Member| Root {
        name: member.info.name.clone(),
        version: member.info.version.clone(),
        dependencies: member.file.manifest.dependencies.clone(),
        dev_dependencies: member.file.manifest.dev_dependencies.clone(),
    };
    let members = workspace.select(selection)?.into_iter().map(root).collect();
    let resolution = Resolution::new(sources, workspace, &LockFile::read(workspace)?, &Unlock::Unfit)?;
    Ok(Dependencies { members, lock: resolution.lock })
}

impl Dependencies {
    /// The packages that the members reach.
    pub fn reached(&self) -> BTreeMap<&Name, &Pin> {
        let mut reached = BTreeMap::new();
        let mut pending: Vec<&Dependency> = self.members.iter().flat_map(Root::lines).collect();
        while let Some(line) = pending.pop() {
            if let Some(pin) = self.lock.packages.get(&line.package)
                && reached.insert(&pin.name, pin).is_none()
            {
                pending.extend(&pin.dependencies);
            }
        }
        reached
    }

    /// The package that has this published name or key.
    pub fn find(&self, name: &Name) -> Result<&Pin, Diagnostic> {
        let reached = self.reached();
        let lines = self.members.iter().flat_map(Root::lines);
        let renamed =
            lines.chain(reached.values().flat_map(|pin| &pin.dependencies)).find(|line| line.key == *name);
        reached.get(renamed.map_or(name, |line| &line.package)).copied().ok_or_else(|| {
            let error = Diagnostic::error(format!("nothing in this project depends on `{name}`"));
            suggest(error, name.as_str(), reached.keys().map(|name| name.as_str()))
        })
    }
}

impl Root {
    pub fn lines(&self) -> impl Iterator<Item = &Dependency> {
        self.dependencies.iter().chain(&self.dev_dependencies)
    }
}

pub fn outdated(context: &Context, folder: &Path, selection: &Selection) -> Result<Vec<Outdated>, Failure> {
    let workspace = Workspace::load(context, folder)?;
    let sources = Sources::new(context, Some(&workspace));
    if sources.registries.is_vendored() {
        let warning = Diagnostic::warning(
            "only the vendored copy was asked, and it has nothing but the locked versions",
        );
        context
            .reporter
            .diagnostic(&warning.help("ask the real registry with `graft outdated --registry URL`"));
    }
    let current = resolve(&sources, &workspace, selection)?;
    let updated = Resolution::solve(&sources, &workspace, &Pins::default(), None).map(|it| it.lock).or_else(
        |error| {
            // The only version that fits may be a yanked one, which the pins still allow.
            context
                .reporter
                .diagnostic(&Diagnostic::warning(format!("`graft update` would fail: {}", error.message)));
            Ok::<_, Diagnostic>(current.lock.clone())
        },
    )?;
    let pins = current.reached();
    let listed = |pin: &&Pin| match &pin.source {
        PinnedSource::Registry { registry, .. } => {
            Some(Listed { name: pin.name.clone(), registry: registry.clone() })
        }
        _ => None,
    };
    let packages: Vec<Listed> = pins.values().filter_map(listed).collect();
    let names = packages.iter().map(|package| &package.name);
    let releases: BTreeMap<&Name, Vec<Release>> =
        names.zip(sources.releases(&packages, &Pins::default())?).collect();
    let compare = |pin: &Pin| {
        let releases = releases.get(&pin.name).map_or(&[][..], Vec::as_slice);
        let compatible = updated.packages.get(&pin.name).unwrap_or(pin);
        let newest =
            index::newest(releases).filter(|release| Some(&release.version) > compatible.version.as_ref());
        Outdated {
            name: pin.name.clone(),
            locked: short(pin),
            compatible: short(compatible),
            newest: newest.map_or_else(|| short(compatible), |release| release.version.to_string()),
            is_yanked: releases
                .iter()
                .any(|release| release.yanked && Some(&release.version) == pin.version.as_ref()),
        }
    };
    Ok(pins.into_values().map(compare).filter(|it| it.is_yanked || it.newest != it.locked).collect())
}

fn short(pin: &Pin) -> String {
    match (&pin.source, &pin.version) {
        (PinnedSource::Git { commit, .. }, _) => format!("{commit:.8}"),
        (_, version) => version.as_ref().map(Version::to_string).unwrap_or_default(),
    }
}

/// Runs a registry command, with the `[registries]` of the project around `folder` if there is one.
pub(crate) fn with_sources<T>(
    context: &Context,
    folder: &Path,
    command: impl FnOnce(&Sources) -> Result<T, Diagnostic>,
) -> Result<T, Failure> {
    let workspace = find_manifest(folder).map(|folder| Workspace::load(context, &folder)).transpose()?;
    Ok(command(&Sources::new(context, workspace.as_ref()))?)
}

pub fn search(context: &Context, folder: &Path, query: &str, limit: usize) -> Result<SearchResults, Failure> {
    with_sources(context, folder, |sources| {
        let registry = sources.registries.chosen()?;
        if let Some(server) = registry.server()
            && registry.config(&sources.store)?.is_some_and(|config| config.api)
            && let Some(results) = server.search(query, limit)?
        {
            return Ok(results);
        }
        let catalog = registry.catalog(&sources.store)?;
        let ranked: BTreeSet<(u8, usize)> = catalog
            .iter()
            .enumerate()
            .filter_map(|(place, summary)| Some((summary.rank(query)?, place)))
            .collect();
        let packages = ranked.iter().take(limit).map(|(_, place)| catalog[*place].clone()).collect();
        Ok(SearchResults { packages, total: ranked.len() })
    })
}

pub fn info(context: &Context, folder: &Path, name: &Name) -> Result<Info, Failure> {
    with_sources(context, folder, |sources| {
        let registry = sources.registries.chosen()?;
        let releases = registry.releases(&sources.store, name)?;
        if releases.is_empty() {
            return Err(registry.not_found(&sources.store, name));
        }
        // A static host, or being offline, only leaves the owners out.
        let owners = registry.server().and_then(|server| server.owners(name).ok().flatten());
        Ok(Info { releases, owners: owners.unwrap_or_default() })
    })
}
