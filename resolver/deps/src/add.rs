//! `graft add`. A dependency that is added again changes only in what the command names.

use std::path::Path;

use graft_package::index::{self, Release};
use graft_package::{
    Dependency, DependencySource, GitReference, Name, Overrides, Pin, PinnedSource, Section,
};
use graft_source::{Diagnostic, Failure, SourcePath};
use semver::{Comparator, Op, Version, VersionReq};

use crate::change::{open_to_change, save_edits};
use crate::install::plan::{check_importable, check_key};
use crate::lock_file::LockFile;
use crate::pins::{Listed, Pins, meets};
use crate::registry::{Naming, name_for_flag};
use crate::resolution::Unlock;
use crate::solve::Index;
use crate::source::Sources;
use crate::workspace::{Member, Workspace};
use crate::{Context, Selection, direct};

/// What the command line says of one dependency.
pub struct Addition {
    /// A published name, or the key of a line that exists.
    pub name: Name,
    pub rename: Option<Name>,
    pub requirement: Option<VersionReq>,
    /// `NAME@latest`: a requirement that the line has gives way to one on the newest version.
    pub wants_latest: bool,
    pub origin: Option<DependencySource>,
    pub overrides: Overrides,
    pub is_dev: bool,
}

/// A line as it will be written.
struct Edit {
    line: Dependency,
    section: Section,
    /// The section that it leaves, if any.
    moves_from: Option<Section>,
}

/// Writes lines of one manifest, then locks and installs. A relative path starts at `folder`, and a
/// registry's package without a requirement gets one on its newest version.
pub fn add(
    context: &Context,
    folder: &Path,
    selection: &Selection,
    additions: &[Addition],
) -> Result<(), Failure> {
    let (mut workspace, _turn) = open_to_change(context, folder)?;
    let pins = LockFile::read(&workspace)?.pins;
    let is_from_registry =
        |it: &Addition| it.origin.is_none() && workspace.member(it.name.as_str()).is_none();
    let (context, recorded) = match additions.iter().any(is_from_registry) {
        true => name_the_registry(context, &mut workspace, &pins)?,
        false => (context.clone(), None),
    };
    let member = workspace.select_one(selection)?;
    let sources = Sources::new(&context, Some(&workspace));
    let mut edits = Vec::new();
    for addition in additions {
        let mut edit = merge(&sources, member, folder, addition)?;
        complete(&sources, &workspace, member, &mut edit.line)?;
        edits.push(edit);
    }
    let is_private = edits.iter().any(|edit| is_from_this_machine(&sources, &edit.line));
    let moved = edits
        .iter()
        .map(|edit| &edit.line)
        .filter(|line| !pins.of(&line.package).iter().any(|pin| serves(pin, line)));
    let unlock = Unlock::Named(moved.map(|line| line.package.clone()).collect());
    let (home, host) = (member.file.folder.clone(), member.file.host);
    drop(sources);
    let edited = workspace.edit(&context, &home, |text| {
        edits.iter().try_for_each(|Edit { line, section, moves_from }| {
            moves_from.map(|old| text.remove_dependency(host, old, &line.key)).transpose()?;
            text.set_dependency(host, *section, line)
        })
    });
    edited.map_err(Diagnostic::from)?;
    let root = recorded.as_ref().map(|_| workspace.root.folder.as_path());
    save_edits(&context, &workspace, &[home.as_path(), root.unwrap_or(&home)], unlock)?;
    recorded.inspect(|line| context.reporter.status("Added", &format!("{line} to [registries]")));
    for Edit { line, section, .. } in &edits {
        context
            .reporter
            .status("Added", &format!("{} = {} to [{}]", line.key, line.to_toml(), section.key()));
    }
    if is_private {
        let note = "this registry is a folder on this machine, which other machines cannot see; \
                    set GRAFT_REGISTRY to share packages, or run `graft vendor`";
        context.reporter.status("Note", note);
    }
    Ok(())
}

/// Makes sure that the project can be installed without `--registry URL`. Gives the context to go on
/// with, and the line that `[registries]` gained, if any.
fn name_the_registry<'a>(
    context: &Context<'a>,
    workspace: &mut Workspace,
    pins: &Pins,
) -> Result<(Context<'a>, Option<String>), Diagnostic> {
    let called = |name: &Name| match *name == Name::default_registry() {
        true => context.clone(),
        false => Context { registry: Some(name.to_string()), ..context.clone() },
    };
    let (name, place) = match name_for_flag(context, &workspace.root)? {
        None => return Ok((context.clone(), None)),
        Some(Naming::Named(name)) => return Ok((called(&name), None)),
        Some(Naming::Unnamed { place, is_default_free: true, .. })
            if can_be_default(context, workspace, pins) =>
        {
            (Name::default_registry(), place)
        }
        Some(Naming::Unnamed { place, free_name, has_password: true, .. }) => {
            return Err(Diagnostic::error(format!("no registry's name stands for {place}, and a password has no place in a manifest"))
                .help(format!("put `{free_name} = \"URL\"` under [registries] in config.toml in graft's home, and give `--registry {free_name}`")));
        }
        Some(Naming::Unnamed { place, free_name, .. }) => (free_name, place),
    };
    let (folder, host) = (workspace.root.folder.clone(), workspace.root.host);
    workspace.edit(context, &folder, |text| text.set_registry(host, &name, &place))?;
    Ok((called(&name), Some(format!("{name} = {}", graft_package::quoted(&place)))))
}

/// Whether the flag's registry can become the default one, with no other package changing its source.
fn can_be_default(context: &Context, workspace: &Workspace, pins: &Pins) -> bool {
    let sources = Sources::new(context, Some(workspace));
    let is_there = |pin: &Pin| match &pin.source {
        PinnedSource::Registry { registry, checksum } if *registry == Name::default_registry() => {
            let releases = sources.registries.chosen().and_then(|it| it.releases(&sources.store, &pin.name));
            releases.is_ok_and(|releases| releases.iter().any(|release| release.checksum == *checksum))
        }
        _ => true,
    };
    let is_settled = |line: &Dependency| {
        line.origin != DependencySource::Registry
            || line.registry.is_some()
            || !pins.of(&line.package).is_empty()
    };
    workspace.members.iter().flat_map(|member| member.file.manifest.all_dependencies()).all(is_settled)
        && pins.names().flat_map(|name| pins.of(name)).all(is_there)
}

/// The line that the manifest has for this dependency, with what the command names put in.
fn merge(sources: &Sources, member: &Member, folder: &Path, addition: &Addition) -> Result<Edit, Diagnostic> {
    let (mut line, section, moves_from) = match existing(member, addition) {
        Some((line, Section::Normal)) if addition.is_dev => {
            (line.clone(), Section::Dev, Some(Section::Normal))
        }
        Some((line, section)) => (line.clone(), section, None),
        None if addition.is_dev => (new_line(addition), Section::Dev, Some(Section::Normal)),
        None => (new_line(addition), Section::Normal, Some(Section::Dev)),
    };
    if let Some(mut origin) = addition.origin.clone() {
        match (&mut origin, &line.origin) {
            (DependencySource::Git(git), DependencySource::Git(old))
                if git.reference == GitReference::DefaultBranch =>
            {
                git.reference = old.reference.clone();
            }
            // The requirement was on what the registry offers.
            (_, DependencySource::Registry) => (line.requirement, line.registry) = (None, None),
            _ => {}
        }
        match &mut origin {
            DependencySource::Path(path) => *path = from_manifest(member, folder, path),
            DependencySource::Git(git) if !git.url.contains(':') => {
                git.url = from_manifest(member, folder, &git.url)
            }
            _ => {}
        }
        line.origin = origin;
    } else if sources.context.registry.is_some() {
        line.origin = DependencySource::Registry;
        line.registry =
            Some(sources.registries.chosen()?.name).filter(|name| *name != Name::default_registry());
    }
    line.requirement = addition.requirement.clone().or(line.requirement.filter(|_| !addition.wants_latest));
    let (named, old) = (addition.overrides.clone(), line.overrides);
    line.overrides = Overrides {
        source: named.source.or(old.source),
        main: named.main.or(old.main),
        language: named.language.or(old.language),
    };
    Ok(Edit { line, section, moves_from })
}

/// The line with that key, or else the one that gives the package another name.
fn existing<'a>(member: &'a Member, addition: &Addition) -> Option<(&'a Dependency, Section)> {
    let manifest = &member.file.manifest;
    let mut sections =
        [(&manifest.dependencies, Section::Normal), (&manifest.dev_dependencies, Section::Dev)];
    if addition.is_dev {
        sections.reverse();
    }
    let lines = || sections.iter().flat_map(|(lines, section)| lines.iter().map(|line| (line, *section)));
    match &addition.rename {
        Some(key) => lines().find(|(line, _)| line.key == *key && line.package == addition.name),
        None => lines()
            .find(|(line, _)| line.key == addition.name)
            .or_else(|| lines().find(|(line, _)| line.package == addition.name)),
    }
}

fn new_line(addition: &Addition) -> Dependency {
    let key = addition.rename.as_ref().unwrap_or(&addition.name).clone();
    Dependency { key, ..Dependency::new(addition.name.clone(), DependencySource::Registry) }
}

/// A path that was typed in `folder`, as the manifest must write it.
fn from_manifest(member: &Member, folder: &Path, path: &str) -> String {
    if Path::new(path).is_absolute() {
        return path.to_owned();
    }
    let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
    SourcePath::between(&member.file.folder, &folder).join(&path.replace('\\', "/")).to_string()
}

fn complete(
    sources: &Sources,
    workspace: &Workspace,
    member: &Member,
    line: &mut Dependency,
) -> Result<(), Diagnostic> {
    check_key(member.layout, line).map_err(|problem| direct::unusable(line, problem))?;
    let is_patched = workspace.root.manifest.patches.iter().any(|patch| patch.package == line.package);
    match (&line.origin, workspace.member(line.package.as_str())) {
        (DependencySource::Registry, Some(sibling)) => {
            line.origin = DependencySource::Path(
                SourcePath::between(&member.file.folder, &sibling.file.folder).to_string(),
            );
            Ok(())
        }
        (DependencySource::Registry, None) if !is_patched => choose_release(sources, member, line),
        _ => Ok(()),
    }
}

fn listed(line: &Dependency) -> Listed {
    Listed {
        name: line.package.clone(),
        registry: line.registry.clone().unwrap_or_else(Name::default_registry),
    }
}

fn choose_release(sources: &Sources, member: &Member, line: &mut Dependency) -> Result<(), Diagnostic> {
    let package = listed(line);
    let registry = sources.registries.get(&package.registry)?;
    let mut releases: Vec<Release> = registry.releases(&sources.store, &line.package)?;
    if releases.is_empty() {
        return Err(registry.not_found(&sources.store, &line.package));
    }
    releases
        .retain(|release| line.requirement.as_ref().is_none_or(|wanted| wanted.matches(&release.version)));
    if releases.iter().any(|release| !release.yanked && sources.is_in_reach(&package, release)) {
        releases.retain(|release| sources.is_in_reach(&package, release));
    }
    match index::newest(&releases) {
        Some(release) => {
            let language = line.overrides.language.as_ref().unwrap_or(&release.language);
            let importable =
                sources.context.layout(language).and_then(|layout| check_importable(member.layout, layout));
            importable.map_err(|problem| direct::unusable(line, problem))?;
            line.requirement.get_or_insert_with(|| caret(&release.version));
            Ok(())
        }
        None if line.requirement.is_none() => {
            Err(Diagnostic::error(format!("every version of `{}` is yanked", line.package)))
        }
        // The solver says best why nothing matches.
        None => Ok(()),
    }
}

fn caret(version: &Version) -> VersionReq {
    let (major, minor, patch) = (version.major, Some(version.minor), Some(version.patch));
    VersionReq {
        comparators: vec![Comparator { op: Op::Caret, major, minor, patch, pre: version.pre.clone() }],
    }
}

fn serves(pin: &Pin, line: &Dependency) -> bool {
    let is_its_source = match (&line.origin, &pin.source) {
        (DependencySource::Git(wanted), PinnedSource::Git { git, .. }) => wanted == git,
        (DependencySource::Registry, _) => true,
        _ => false,
    };
    is_its_source && meets(pin, line)
}

fn is_from_this_machine(sources: &Sources, line: &Dependency) -> bool {
    line.origin == DependencySource::Registry
        && sources.registries.get(&listed(line).registry).is_ok_and(|registry| registry.is_private_default())
}
