//! The commands that make packages and change registries: package, publish, yank, owner and login.

mod ignored;
mod select;
mod trial;

use std::path::Path;

use graft_files::{Access, FileLock, write_if_changed};
use graft_package::index::Release;
use graft_package::{Dependency, DependencySource, Name, Problem, Publication, archive};
use graft_source::{Diagnostic, Failure};
use semver::Version;
pub use trial::CheckBuilds;
use trial::Trial;

use crate::inspect::with_sources;
use crate::registry::folder::{FolderWriter, is_vendored};
use crate::registry::server::{Server, Upload};
use crate::registry::{Location, Registry, tokens};
use crate::source::{SourceRoot, Sources, Tree};
use crate::workspace::{Member, Workspace};
use crate::{Context, Selection};

pub struct Packed {
    pub release: Release,
    pub files: Vec<String>,
    archive: Vec<u8>,
}

/// What to do with packed members.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// Write `target/NAME-VERSION.tar.gz`.
    Target,
    Registry,
    /// Check all that publishing would, and change nothing.
    DryRun,
}

/// Packs and checks every chosen member before it publishes any, then goes in dependency order.
pub fn pack(
    context: &Context,
    folder: &Path,
    selection: &Selection,
    destination: Destination,
    check_builds: Option<CheckBuilds>,
) -> Result<Vec<Packed>, Failure> {
    let workspace = Workspace::load(context, folder)?;
    workspace.report_warnings(context);
    let sources = Sources::new(context, Some(&workspace));
    let registry = sources.registries.chosen()?;
    let members = workspace.select(selection)?;
    let mut trial = Trial::new(context, &workspace)?;
    let mut all = Vec::new();
    for member in &members {
        let packed = pack_member(context, member, &registry.name)?;
        if destination != Destination::Target {
            let published = registry.index_file(&sources.store, &member.info.name)?;
            // This lets a workspace's publishing go on after it stopped half-way, or with few members changed.
            if members.len() > 1
                && published.iter().any(|release| release.checksum == packed.release.checksum)
            {
                context
                    .reporter
                    .status("Skipped", &format!("{}, which is already published", packed.title()));
                continue;
            }
            packed.release.check_is_new(&published).map_err(Diagnostic::from)?;
        }
        if let Some(check_builds) = check_builds {
            context
                .reporter
                .status("Checking", &format!("that the packed copy of {} builds", packed.title()));
            trial.build(member, &packed.archive, check_builds)?;
        }
        all.push((member, packed));
    }
    for (member, packed) in &all {
        match destination {
            Destination::Target => save(context, &workspace, member, packed)?,
            Destination::Registry => upload(&sources, &registry, packed)?,
            Destination::DryRun => {
                context.reporter.status("Dry run", &format!("{} would go to {registry}", packed.title()))
            }
        }
    }
    Ok(all.into_iter().map(|(_, packed)| packed).collect())
}

fn pack_member(context: &Context, member: &Member, registry: &Name) -> Result<Packed, Diagnostic> {
    let info = &member.info;
    let refuse = |problem: Problem| {
        Diagnostic::from(Problem {
            message: format!("cannot pack `{}`: {}", info.name, problem.message),
            ..problem
        })
    };
    let version = info.version.as_ref().map(Version::to_string).unwrap_or_default();
    let contents = select::files_of(member)?;
    let (line, tree) =
        (Dependency::new(info.name.clone(), DependencySource::Registry), Tree::Memory(&contents));
    let on_disk =
        SourceRoot::of(context, &line, Some(info), Tree::Folder(&member.file.folder)).map_err(refuse)?;
    let hint = "check `include`, `exclude`, and what git ignores: `git check-ignore -v FILE` names the rule";
    let source_root = SourceRoot::of(context, &line, Some(info), tree)
        .map_err(|_| refuse(Problem::new("all its sources would be left out").help(hint)))?;
    if let Some(entry) = on_disk.entry.filter(|entry| Some(entry) != source_root.entry.as_ref()) {
        return Err(refuse(Problem::new(format!("its entry, {entry}, would be left out")).help(hint)));
    }
    let archive = archive::pack(&format!("{}-{version}", info.name), &contents).map_err(refuse)?;
    let release = Publication::inspect(&archive, registry).map_err(refuse)?.release;
    let packed = Packed { release, files: contents.files.into_keys().collect(), archive };
    let size = packed.archive.len().div_ceil(1024);
    context
        .reporter
        .status("Packed", &format!("{}: {} files, {size} KiB", packed.title(), packed.files.len()));
    Ok(packed)
}

impl Packed {
    fn title(&self) -> String {
        format!("{} {}", self.release.name, self.release.version)
    }
}

fn save(
    context: &Context,
    workspace: &Workspace,
    member: &Member,
    packed: &Packed,
) -> Result<(), Diagnostic> {
    let Release { name, version, checksum, .. } = &packed.release;
    let path = member.file.folder.join(format!("target/{name}-{version}.tar.gz"));
    let _turn = FileLock::on_project(&member.file.folder, Access::Shared, context.reporter);
    graft_files::hide_from_git(&member.file.folder.join("target"));
    write_if_changed(&path, &packed.archive)?;
    context.reporter.status("Wrote", &format!("{} (SHA-256 {checksum})", workspace.show(&path)));
    context.reporter.artifact(&workspace.show(&path));
    Ok(())
}

fn upload(sources: &Sources, registry: &Registry, packed: &Packed) -> Result<(), Diagnostic> {
    let release = &packed.release;
    match Writer::of(sources.context, registry)? {
        Writer::Folder(folder) => folder.publish(release.clone(), &packed.archive)?,
        Writer::Server(server) => {
            if let Upload::MaybeEarlier(refusal) = server.publish(&packed.archive)? {
                let published = registry.releases(&sources.store, &release.name)?;
                published.iter().find(|other| other.checksum == release.checksum).ok_or(refusal)?;
            }
        }
    }
    sources.context.reporter.status("Published", &format!("{} to {registry}", packed.title()));
    Ok(())
}

enum Writer<'a> {
    Folder(FolderWriter<'a>),
    Server(Server<'a>),
}

impl<'a> Writer<'a> {
    fn of(context: &Context, registry: &'a Registry) -> Result<Writer<'a>, Diagnostic> {
        match &registry.location {
            Location::Folder(folder) if is_vendored(folder) => {
                Err(Diagnostic::error(format!("{registry} is a vendored copy"))
                    .help("name the real one with `--registry URL`"))
            }
            Location::Folder(folder) => FolderWriter::open(folder, context.reporter).map(Writer::Folder),
            Location::Web(_) => server_of(registry).map(Writer::Server),
        }
    }
}

fn server_of<'a>(registry: &'a Registry) -> Result<Server<'a>, Diagnostic> {
    registry.server().ok_or_else(|| {
        Diagnostic::error(format!(
            "{registry} is a folder, which has no users: whoever may write to it may publish"
        ))
        .help("name a server with `--registry URL` or GRAFT_REGISTRY")
    })
}

pub fn set_yanked(
    context: &Context,
    folder: &Path,
    name: &Name,
    version: &Version,
    yanked: bool,
) -> Result<(), Failure> {
    with_sources(context, folder, |sources| {
        let registry = sources.registries.chosen()?;
        let missing = || {
            Diagnostic::error(format!("there is no {name} {version} in {registry}"))
                .help(format!("`graft info {name}` lists the versions"))
        };
        registry
            .releases(&sources.store, name)?
            .iter()
            .find(|release| release.version == *version)
            .ok_or_else(missing)?;
        match Writer::of(context, &registry)? {
            Writer::Folder(folder) => folder.set_yanked(name, version, yanked)?,
            Writer::Server(server) => server.set_yanked(name, version, yanked)?,
        }
        context
            .reporter
            .status(if yanked { "Yanked" } else { "Restored" }, &format!("{name} {version} in {registry}"));
        Ok(())
    })
}

/// Adds and removes owners, and returns who they then are. Without a name, the project's package is meant.
pub fn owners(
    context: &Context,
    folder: &Path,
    selection: &Selection,
    name: Option<Name>,
    changes: &[(Name, bool)],
) -> Result<Vec<Name>, Failure> {
    let name = match name {
        Some(name) => name,
        None => Workspace::load(context, folder)?.select_one(selection)?.info.name.clone(),
    };
    with_sources(context, folder, |sources| {
        let registry = sources.registries.chosen()?;
        let server = server_of(&registry)?;
        for (user, owns) in changes {
            server.set_owner(&name, user, *owns)?;
            context
                .reporter
                .status(if *owns { "Added" } else { "Removed" }, &format!("{user} as an owner of {name}"));
        }
        server.owners(&name)?.ok_or_else(|| registry.not_found(&sources.store, &name))
    })
}

/// Checks a token with its registry and stores it. `ask` is given the registry's description.
pub fn login(
    context: &Context,
    folder: &Path,
    ask: impl FnOnce(&str) -> Result<String, Diagnostic>,
) -> Result<(), Failure> {
    with_sources(context, folder, |sources| {
        let registry = sources.registries.chosen()?;
        let server = server_of(&registry)?;
        let token = tokens::tidy(&ask(&registry.to_string())?)?;
        let user = if context.offline { None } else { Some(server.user_of(&token)?) };
        tokens::save(server.base, &token, context.reporter)?;
        let user = user.map(|user| format!(" as {user}")).unwrap_or_default();
        context.reporter.status("Logged in", &format!("to {registry}{user}"));
        Ok(())
    })
}
