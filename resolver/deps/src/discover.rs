//! Finds the direct packages. Registry packages depend on none of them, so they are all known before solving.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};

use graft_package::archive::Contents;
use graft_package::{
    Dependency, DependencySource, GitSource, Manifest, Name, Pin, PinnedSource, Problem, inner_path,
};
use graft_source::{Diagnostic, SourcePath};

use crate::direct::{Direct, Directs, Holder, Role, unusable};
use crate::manifest_file::ManifestFile;
use crate::pins::Pins;
use crate::source::git::{self, Snapshot};
use crate::source::{Sources, Tree, cargo};
use crate::store::checksum_of_files;
use crate::workspace::Workspace;

/// Whether a git dependency that has no pin may be fetched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unpinned {
    Fetch,
    GiveUp,
}

/// `None` if a pin is missing and `unpinned` says to give up.
pub(crate) fn discover(
    sources: &Sources,
    workspace: &Workspace,
    pins: &Pins,
    unpinned: Unpinned,
) -> Result<Option<Directs>, Diagnostic> {
    let mut search = Search { sources, workspace, pins, unpinned, snapshots: HashMap::new() };
    let mut found: Directs = members(workspace).collect();
    let root = Holder { folder: workspace.root.folder.clone(), source: PinnedSource::Path(String::new()) };
    let mut pending: VecDeque<Name> =
        workspace.members.iter().map(|member| member.info.name.clone()).collect();
    for patch in &workspace.root.manifest.patches {
        let located = search.locate(patch, &root, Role::Patch);
        let Some(direct) = located.map_err(|error| workspace.root.at_dependency(&patch.key, error))? else {
            return Ok(None);
        };
        pending.push_back(patch.package.clone());
        found.entry(patch.package.clone()).or_insert(direct);
    }
    while let Some(name) = pending.pop_front() {
        let holder = Holder { folder: found[&name].folder.clone(), source: found[&name].pin.source.clone() };
        let lines: Vec<Dependency> =
            found[&name].lines().filter(|line| line.origin != DependencySource::Registry).cloned().collect();
        for line in lines {
            if let Some(known) = found.get(&line.package) {
                known.check_is(&line, &holder, &name).map_err(|error| found[&name].blame(&line, error))?;
                continue;
            }
            let located = search.locate(&line, &holder, Role::WantedBy(name.clone()));
            let Some(direct) = located.map_err(|error| found[&name].blame(&line, error))? else {
                return Ok(None);
            };
            pending.push_back(line.package.clone());
            found.insert(line.package, direct);
        }
    }
    check_members_get_what_they_ask(&found)?;
    Ok(Some(found))
}

fn members(workspace: &Workspace) -> impl Iterator<Item = (Name, Direct)> {
    workspace.members.iter().map(|member| {
        let file = member.file.clone();
        let pin = Pin {
            name: member.info.name.clone(),
            version: member.info.version.clone(),
            source: PinnedSource::Path(SourcePath::between(&workspace.root.folder, &file.folder).to_string()),
            dependencies: file.manifest.dependencies.clone(),
        };
        let folder = file.folder.clone();
        (pin.name.clone(), Direct { pin, folder, file: Some(file), is_live: true, role: Role::Member })
    })
}

/// A dependency may not swap a package that the user asked a registry for.
fn check_members_get_what_they_ask(found: &Directs) -> Result<(), Diagnostic> {
    for member in found.values().filter(|direct| direct.role == Role::Member) {
        for line in member.lines() {
            let other = found.get(&line.package);
            if line.key == member.pin.name || line.package == member.pin.name {
                let error =
                    Diagnostic::error(format!("`{}` is the name of this package itself", member.pin.name))
                        .help(
                            "a package imports itself by its name, with no dependency; rename one of the two",
                        );
                return Err(member.blame(line, error));
            }
            if let Some(other) = other.filter(|_| line.origin == DependencySource::Registry)
                && matches!(other.role, Role::WantedBy(_))
            {
                return Err(member.blame(line, other.two_sources(&member.pin.name, "a registry")));
            }
        }
    }
    Ok(())
}

struct Search<'a> {
    sources: &'a Sources<'a>,
    workspace: &'a Workspace,
    pins: &'a Pins,
    unpinned: Unpinned,
    /// Packages from one repository share one fetch, and so one commit.
    snapshots: HashMap<GitSource, Snapshot>,
}

impl Search<'_> {
    fn locate(
        &mut self,
        line: &Dependency,
        holder: &Holder,
        role: Role,
    ) -> Result<Option<Direct>, Diagnostic> {
        let pin = match (&line.origin, &holder.source) {
            (DependencySource::Git(git), _) => self.in_repository(line, git, &holder.folder)?,
            (DependencySource::Path(path), PinnedSource::Git { .. }) => {
                self.beside_in_repository(line, path, holder)?
            }
            (DependencySource::Path(path), _) => return self.in_folder(line, path, holder, role).map(Some),
            (DependencySource::Crate(name), _) => return self.in_crate(line, name, role).map(Some),
            (DependencySource::Registry, _) => None,
        };
        Ok(pin.map(|pin| Direct { pin, folder: holder.folder.clone(), file: None, is_live: false, role }))
    }

    fn in_folder(
        &self,
        line: &Dependency,
        path: &str,
        holder: &Holder,
        role: Role,
    ) -> Result<Direct, Diagnostic> {
        let folder = holder
            .folder
            .join(path)
            .canonicalize()
            .ok()
            .filter(|folder| folder.is_dir())
            .ok_or_else(|| {
                Diagnostic::error(format!(
                    "cannot find the dependency `{}`: there is no folder {path}",
                    line.key
                ))
                .help(format!("a `path` starts at the folder of its manifest, {}", holder.folder.display()))
            })?;
        // As written where that is possible, so that a link on one machine does not enter the lock.
        let from_lock = match &holder.source {
            PinnedSource::Path(start) if Path::new(path).is_relative() => {
                SourcePath::from(start.as_str()).join(path)
            }
            _ => SourcePath::between(&self.workspace.root.folder, &folder),
        };
        self.on_disk(line, folder, PinnedSource::Path(from_lock.to_string()), role)
    }

    fn in_crate(&self, line: &Dependency, name: &str, role: Role) -> Result<Direct, Diagnostic> {
        let host = match &role {
            Role::WantedBy(holder) => self.workspace.member(holder.as_str()).map(|member| &member.file),
            _ => None,
        };
        let found = cargo::locate(self.sources, name, &host.unwrap_or(&self.workspace.root).folder)?;
        let mut direct = self.on_disk(line, found.folder, PinnedSource::Crate(name.to_owned()), role)?;
        direct.pin.version.get_or_insert(found.version);
        Ok(Direct { is_live: found.is_local, ..direct })
    }

    fn on_disk(
        &self,
        line: &Dependency,
        folder: PathBuf,
        source: PinnedSource,
        role: Role,
    ) -> Result<Direct, Diagnostic> {
        let file = ManifestFile::read(self.sources.context, &folder, &self.workspace.base)?;
        if let Some(file) = file.as_ref().filter(|file| file.manifest.package.is_none()) {
            return Err(Diagnostic::error(format!(
                "{} is the root of a workspace, not a package",
                file.shown
            ))
            .help("give the folder of one of its members"));
        }
        let pin = pin_of(line, source, file.as_ref().map(|file| &file.manifest));
        Ok(Direct { pin, folder, file, is_live: true, role })
    }

    fn in_repository(
        &mut self,
        line: &Dependency,
        git: &GitSource,
        folder: &Path,
    ) -> Result<Option<Pin>, Diagnostic> {
        let is_from =
            |pin: &&Pin| matches!(&pin.source, PinnedSource::Git { git: pinned, .. } if pinned == git);
        let pinned = self.pins.of(&line.package).iter().find(is_from);
        if pinned.is_some() || self.unpinned == Unpinned::GiveUp {
            return Ok(pinned.cloned());
        }
        if !self.snapshots.contains_key(git) {
            let snapshot = git::fetch(self.sources.context, git, None, folder)?;
            self.snapshots.insert(git.clone(), snapshot);
        }
        let Snapshot { commit, contents } = &self.snapshots[git];
        let checksum = checksum_of_files(contents);
        self.sources.store.keep_package(&checksum, contents);
        let directory = directory_of(&line.package, contents).map_err(|problem| unusable(line, problem))?;
        let source = PinnedSource::Git {
            git: git.clone(),
            commit: commit.clone(),
            directory: directory.clone(),
            checksum,
        };
        pin_in(line, source, contents, &directory).map(Some)
    }

    /// A path dependency of a git package is another folder of the same commit.
    fn beside_in_repository(
        &self,
        line: &Dependency,
        path: &str,
        holder: &Holder,
    ) -> Result<Option<Pin>, Diagnostic> {
        let mut source = holder.source.clone();
        let PinnedSource::Git { directory, .. } = &mut source else { return Ok(None) };
        let inside = inner_path(SourcePath::from(directory.as_str()).join(path).as_str()).map_err(|_| {
            Diagnostic::error(format!("the path `{path}` of `{}` leads out of its git repository", line.key))
                .help(format!("say where `{}` is under [patch]", line.package))
        })?;
        directory.clone_from(&inside);
        let pinned = self.pins.of(&line.package).iter().find(|pin| pin.source == source);
        if pinned.is_some() || self.unpinned == Unpinned::GiveUp {
            return Ok(pinned.cloned());
        }
        let contents = self.sources.contents(&pin_of(line, source.clone(), None), &holder.folder)?;
        pin_in(line, source, &contents, &inside).map(Some)
    }
}

/// A repository may hold several packages: the one with the wanted name is meant, or else its root.
fn directory_of(name: &Name, contents: &Contents) -> Result<String, Problem> {
    let mut folders: Vec<&str> =
        contents.keys().filter_map(|path| path.strip_suffix("/Graft.toml")).collect();
    folders.sort_by_key(|folder| folder.matches('/').count());
    let has_name = |folder: &&str| {
        let manifest = Tree::manifest_in(contents, folder, &[]).ok().flatten();
        manifest.and_then(|manifest| manifest.package).is_some_and(|package| package.name == *name)
    };
    if let Some(folder) = [""].into_iter().chain(folders).find(has_name) {
        return Ok(folder.to_owned());
    }
    match Tree::manifest_in(contents, "", &[])? {
        Some(Manifest { package: None, .. }) => {
            Err(Problem::new(format!("its workspace has no package `{name}`"))
                .help("give the package's own name with `package`"))
        }
        _ => Ok(String::new()),
    }
}

fn pin_in(
    line: &Dependency,
    source: PinnedSource,
    contents: &Contents,
    directory: &str,
) -> Result<Pin, Diagnostic> {
    let manifest = Tree::manifest_in(contents, directory, &[]).map_err(|problem| unusable(line, problem))?;
    Ok(pin_of(line, source, manifest.as_ref()))
}

fn pin_of(line: &Dependency, source: PinnedSource, manifest: Option<&Manifest>) -> Pin {
    Pin {
        name: line.package.clone(),
        version: manifest.and_then(|manifest| manifest.package.as_ref()?.version.clone()),
        source,
        dependencies: manifest.map(|manifest| manifest.dependencies.clone()).unwrap_or_default(),
    }
}
