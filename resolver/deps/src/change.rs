//! The commands that change a project's dependencies: add, remove, install and update.

use std::collections::BTreeSet;
use std::path::Path;

use graft_package::index::{self, Release};
use graft_package::{Dependency, Manifest, ManifestText, Name, Origin, Pin, PinnedSource, Problem, Section};
use graft_source::{Diagnostic, Failure, SourcePath, nearest};
use semver::{Comparator, Op, Version, VersionReq};

use crate::install::Scrutiny;
use crate::install::plan::{check_importable, check_key};
use crate::lock_file::LockFile;
use crate::session::{Request, Turn, Unlock, synchronise, take_turn};
use crate::solve::meets;
use crate::source::Sources;
use crate::workspace::{Member, Workspace};
use crate::{Context, Selection, direct};

/// Adds or replaces lines of one manifest, then locks and installs. A relative path starts at `folder`,
/// and a registry's package without a requirement gets one on its newest version.
pub fn add(
    context: &Context,
    folder: &Path,
    selection: &Selection,
    section: Section,
    mut lines: Vec<Dependency>,
) -> Result<(), Failure> {
    let (mut workspace, _turn) = open_to_change(context, folder)?;
    let member = workspace.select_one(selection)?;
    let sources = Sources::new(context, Some(&workspace));
    for line in &mut lines {
        complete(&sources, &workspace, member, folder, line)?;
    }
    let pins = LockFile::read(&workspace)?.pins;
    let keeps_pin = |line: &&Dependency| pins.of(&line.package).iter().any(|pin| serves(pin, line));
    let unlock = Unlock::Named(
        lines.iter().filter(|line| !keeps_pin(line)).map(|line| line.package.clone()).collect(),
    );
    let (name, host) = (member.info.name.clone(), member.file.host);
    let other = if section == Section::Dev { Section::Normal } else { Section::Dev };
    drop(sources);
    edit_and_save(context, &mut workspace, &name, unlock, |text| {
        lines.iter().try_for_each(|line| {
            text.remove_dependency(host, other, &line.key)?;
            text.set_dependency(host, section, line)
        })
    })?;
    report_added(context, &workspace, section, &lines);
    Ok(())
}

fn serves(pin: &Pin, line: &Dependency) -> bool {
    let is_its_source = match (&line.origin, &pin.source) {
        (Origin::Git(wanted), PinnedSource::Git { git, .. }) => wanted == git,
        (Origin::Registry, _) => true,
        _ => false,
    };
    is_its_source && meets(pin, line)
}

fn complete(
    sources: &Sources,
    workspace: &Workspace,
    member: &Member,
    folder: &Path,
    line: &mut Dependency,
) -> Result<(), Diagnostic> {
    check_key(member.layout, line).map_err(|problem| direct::unusable(line, problem))?;
    let is_patched = workspace.root.manifest.patches.iter().any(|patch| patch.package == line.package);
    match (&mut line.origin, workspace.member(line.package.as_str())) {
        (Origin::Path(path), _) => *path = from_manifest(member, folder, path),
        (Origin::Git(git), _) if !git.url.contains(':') => git.url = from_manifest(member, folder, &git.url),
        (Origin::Registry, Some(sibling)) => {
            line.origin =
                Origin::Path(SourcePath::between(&member.file.folder, &sibling.file.folder).to_string());
        }
        (Origin::Registry, None) if !is_patched => choose_release(sources, member, line)?,
        _ => {}
    }
    Ok(())
}

/// A path that was typed in `folder`, as the manifest must write it.
fn from_manifest(member: &Member, folder: &Path, path: &str) -> String {
    if Path::new(path).is_absolute() {
        return path.to_owned();
    }
    let folder = folder.canonicalize().unwrap_or_else(|_| folder.to_owned());
    SourcePath::between(&member.file.folder, &folder).join(&path.replace('\\', "/")).to_string()
}

fn choose_release(sources: &Sources, member: &Member, line: &mut Dependency) -> Result<(), Diagnostic> {
    let registry = sources.registries.chosen()?;
    line.registry = Some(registry.name.clone()).filter(|name| *name != Name::default_registry());
    let mut releases: Vec<Release> = registry.releases(&sources.store, &line.package)?;
    if releases.is_empty() {
        return Err(registry.not_found(&sources.store, &line.package));
    }
    releases
        .retain(|release| line.requirement.as_ref().is_none_or(|wanted| wanted.matches(&release.version)));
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

fn report_added(context: &Context, workspace: &Workspace, section: Section, lines: &[Dependency]) {
    for line in lines {
        context
            .reporter
            .status("Added", &format!("{} = {} to [{}]", line.key, line.to_toml(), section.key()));
    }
    let sources = Sources::new(context, Some(workspace));
    let is_private = sources.registries.chosen().is_ok_and(|registry| registry.is_private_default());
    if is_private && lines.iter().any(|line| line.origin == Origin::Registry) {
        let note = "this registry is a folder on this machine, which other machines cannot see; \
                    set GRAFT_REGISTRY to share packages, or run `graft vendor`";
        context.reporter.status("Note", note);
    }
}

pub fn remove(context: &Context, folder: &Path, selection: &Selection, keys: &[Name]) -> Result<(), Failure> {
    let (mut workspace, _turn) = open_to_change(context, folder)?;
    let member = workspace.select_one(selection)?;
    let declared = || member.file.manifest.all_dependencies().map(|line| line.key.as_str());
    if let Some(unknown) = keys.iter().find(|key| !declared().any(|known| known == key.as_str())) {
        let error = Diagnostic::error(format!("`{unknown}` is not a dependency in {}", member.file.shown));
        return Err(suggest(error, unknown.as_str(), declared()).into());
    }
    let (name, host) = (member.info.name.clone(), member.file.host);
    Ok(edit_and_save(context, &mut workspace, &name, Unlock::Unfit, |text| {
        for (key, section) in keys.iter().flat_map(|key| [(key, Section::Normal), (key, Section::Dev)]) {
            text.remove_dependency(host, section, key)?;
        }
        Ok(())
    })?)
}

/// Unlike a build, this also compares the content of every installed file.
pub fn install(context: &Context, folder: &Path, selection: &Selection) -> Result<(), Failure> {
    let (workspace, _turn) = open_to_change(context, folder)?;
    let request = Request { scrutiny: Scrutiny::Content, wants_lock: true, ..Request::default() };
    synchronise(
        &Sources::new(context, Some(&workspace)),
        &workspace,
        &workspace.select(selection)?,
        &request,
    )?;
    Ok(())
}

/// Moves the pins of `names`, or all pins, to the newest that the manifests allow.
pub fn update(
    context: &Context,
    folder: &Path,
    selection: &Selection,
    names: &[Name],
) -> Result<(), Failure> {
    let (workspace, _turn) = open_to_change(context, folder)?;
    let before = LockFile::read(&workspace)?;
    let lines: Vec<_> =
        workspace.members.iter().flat_map(|member| member.file.manifest.all_dependencies()).collect();
    let mut packages = BTreeSet::new();
    for name in names {
        let renamed = lines.iter().find(|line| line.key == *name).map(|line| &line.package);
        let Some(package) = renamed.or(before.pins.names().find(|pinned| *pinned == name)) else {
            let error = Diagnostic::error(format!("nothing in this project depends on `{name}`"));
            return Err(suggest(error, name.as_str(), before.pins.names().map(Name::as_str)).into());
        };
        packages.insert(package.clone());
    }
    let unlock = if names.is_empty() { Unlock::All } else { Unlock::Named(packages) };
    let request = Request { unlock, wants_lock: true, ..Request::default() };
    synchronise(
        &Sources::new(context, Some(&workspace)),
        &workspace,
        &workspace.select(selection)?,
        &request,
    )?;
    if before.holds(&LockFile::read(&workspace)?.lock) {
        context
            .reporter
            .status("Unchanged", "no newer version fits; `graft outdated` shows what is held back");
    }
    Ok(())
}

pub(crate) fn suggest<'a>(error: Diagnostic, name: &str, known: impl Iterator<Item = &'a str>) -> Diagnostic {
    match nearest(name, known) {
        Some(near) => error.help(format!("did you mean `{near}`?")),
        None => error.help("`graft tree` shows the dependencies"),
    }
}

pub(crate) fn open_to_change(context: &Context, folder: &Path) -> Result<(Workspace, Turn), Diagnostic> {
    let (workspace, turn) = take_turn(context, &Workspace::load(context, folder)?)?;
    workspace.report_warnings(context);
    Ok((workspace, turn))
}

/// Edits a member's manifest in memory, and saves it only if the result locks and installs.
fn edit_and_save(
    context: &Context,
    workspace: &mut Workspace,
    name: &Name,
    unlock: Unlock,
    edit: impl FnOnce(&mut ManifestText) -> Result<(), Problem>,
) -> Result<(), Diagnostic> {
    let Some(index) = workspace.members.iter().position(|member| member.info.name == *name) else {
        return Ok(());
    };
    let file = &mut workspace.members[index].file;
    let parsed =
        edit(&mut file.text).and_then(|()| Manifest::parse(&file.text, file.host, context.layouts))?;
    // The edited text is not on disk, so no message may point into it.
    file.manifest = Manifest { spans: Default::default(), ..parsed.unwrap_or_default() };
    let member = &workspace.members[index];
    let request = Request { unlock, edited: Some(&member.file), wants_lock: true, ..Request::default() };
    synchronise(&Sources::new(context, Some(workspace)), workspace, &[member], &request).map(drop)
}
