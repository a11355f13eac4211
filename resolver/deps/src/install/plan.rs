//! Which packages belong in one member's packages folder, and under which names.

use std::collections::{BTreeMap, VecDeque};
use std::path::PathBuf;

use graft_package::{Dependency, Layout, Name, Pin, PinnedSource, Problem};
use graft_source::{Diagnostic, SourcePath};

use super::record::digest;
use crate::Context;
use crate::direct::{Direct, unusable};
use crate::resolution::Resolution;
use crate::source::{SourceRoot, Tree};
use crate::workspace::Member;

pub(crate) struct Plan<'a> {
    pub member: &'a Member,
    /// The member's packages folder.
    pub folder: PathBuf,
    /// Sorted by key.
    pub wanted: Vec<Wanted<'a>>,
}

pub(crate) struct Wanted<'a> {
    /// The line nearest to the member that asks for it.
    pub line: &'a Dependency,
    pub pin: &'a Pin,
    pub direct: Option<&'a Direct>,
    /// Set for a package that is read where it lies.
    pub link: Option<Link>,
    pub fingerprint: u64,
}

pub(crate) struct Link {
    pub source_root: SourceRoot,
    /// From the packages folder to the package's source root.
    pub target: String,
}

impl<'a> Plan<'a> {
    pub fn new(
        context: &Context,
        member: &'a Member,
        resolution: &'a Resolution,
    ) -> Result<Plan<'a>, Diagnostic> {
        let mut plan = Plan {
            member,
            folder: member.file.folder.join(member.layout.packages_folder),
            wanted: Vec::new(),
        };
        let mut by_key: BTreeMap<&Name, Wanted> = BTreeMap::new();
        let mut pending: VecDeque<&Dependency> = member.file.manifest.all_dependencies().collect();
        while let Some(line) = pending.pop_front() {
            // A package that depends on the member finds the member itself.
            if line.key == member.info.name && line.package == member.info.name {
                continue;
            }
            let taken_by = by_key.get(&line.key).map(|other| &other.pin.name);
            match taken_by.or((line.key == member.info.name).then_some(&member.info.name)) {
                Some(other) if *other == line.package => continue,
                Some(other) => {
                    let message =
                        format!("the name `{}` stands for both `{other}` and `{}`", line.key, line.package);
                    return Err(
                        plan.blame(line, Diagnostic::error(message).help("give one of them another key"))
                    );
                }
                None => {}
            }
            let Some(pin) = resolution.lock.packages.get(&line.package) else { continue };
            let wanted = plan.want(context, line, pin, resolution.directs.get(&line.package));
            by_key.insert(&line.key, wanted.map_err(|problem| plan.refuse(line, problem))?);
            pending.extend(&pin.dependencies);
        }
        plan.wanted = by_key.into_values().collect();
        Ok(plan)
    }

    fn want(
        &self,
        context: &Context,
        line: &'a Dependency,
        pin: &'a Pin,
        direct: Option<&'a Direct>,
    ) -> Result<Wanted<'a>, Problem> {
        check_key(self.member.layout, line)?;
        let link = direct
            .filter(|direct| direct.is_live)
            .map(|direct| self.link(context, line, direct))
            .transpose()?;
        let content = match (&link, &pin.source) {
            (Some(Link { source_root, target }), _) => {
                format!("{target} {:?} {}", source_root.entry, source_root.layout.name)
            }
            (None, PinnedSource::Registry { checksum, .. }) => checksum.to_string(),
            (None, PinnedSource::Git { checksum, directory, .. }) => format!("{checksum} {directory}"),
            (None, _) => format!("{:?}", direct.map(|direct| &direct.folder)),
        };
        let facts = format!("{content} {} {} {:?}", self.member.layout.name, line.package, line.overrides);
        Ok(Wanted { line, pin, direct, link, fingerprint: digest(facts.as_bytes()) })
    }

    fn link(&self, context: &Context, line: &Dependency, direct: &Direct) -> Result<Link, Problem> {
        let info = direct.file.as_ref().and_then(|file| file.manifest.package.as_ref());
        let source_root = SourceRoot::of(context, line, info, Tree::Folder(&direct.folder))?;
        check_importable(self.member.layout, source_root.layout)?;
        let source = direct.folder.join(&source_root.folder);
        if source.starts_with(&self.folder) {
            let folder = self.member.layout.packages_folder;
            return Err(Problem::new(format!("it lies in {folder}/, where packages are installed"))
                .help(format!("files in {folder}/ are found without a dependency; or move it elsewhere")));
        }
        Ok(Link { target: SourcePath::between(&self.folder, &source).to_string(), source_root })
    }

    pub fn refuse(&self, line: &Dependency, problem: Problem) -> Diagnostic {
        self.blame(line, unusable(line, problem))
    }

    pub fn blame(&self, line: &Dependency, error: Diagnostic) -> Diagnostic {
        self.member.file.at_dependency(&line.key, error)
    }

    /// A path in the packages folder, as messages give it.
    pub fn show(&self, path: &str) -> SourcePath {
        self.member.file.shown.sibling(self.member.layout.packages_folder).join(path)
    }
}

pub(crate) fn check_key(layout: &Layout, line: &Dependency) -> Result<(), Problem> {
    let key = line.key.as_str();
    let (fault, other) = if layout.builtin_modules.contains(&key) {
        (format!("`{key}` is a built-in module of {}", layout.title), format!("{key}_lib"))
    } else if layout.names_are_identifiers && key.contains('-') {
        (
            format!("in {} a package's name is an identifier, so it has no `-`", layout.title),
            key.replace('-', "_"),
        )
    } else {
        return Ok(());
    };
    Err(Problem::new(fault)
        .help(format!("give it another name: `graft add {} --rename {other}`", line.package)))
}

pub(crate) fn check_importable(importer: &Layout, package: &Layout) -> Result<(), Problem> {
    if importer.can_import(package) {
        return Ok(());
    }
    Err(Problem::new(format!(
        "it is written in {}, which a {} project cannot import",
        package.title, importer.title
    ))
    .help(format!("a {} project needs packages in a language that runs as it does", importer.name)))
}
