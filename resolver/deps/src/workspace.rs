//! The packages that share one lock. A lone project is a workspace of one.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use graft_package::{Layout, MANIFEST_FILE, Manifest, ManifestText, Members, Name, PackageInfo, Problem};
use graft_source::{Diagnostic, Severity, SourcePath, nearest};

use crate::manifest_file::{ManifestFile, find_manifest, mentions};
use crate::{Context, Selection};

pub(crate) struct Workspace {
    /// The manifest beside the lock.
    pub root: ManifestFile,
    pub members: Vec<Member>,
    /// The folder of the manifest nearest to the command, where the paths in messages start.
    pub base: PathBuf,
}

pub(crate) struct Member {
    pub file: ManifestFile,
    pub info: PackageInfo,
    pub layout: &'static Layout,
}

/// The manifest beside the lock.
pub struct WorkspaceRoot {
    pub folder: PathBuf,
    pub has_package: bool,
    pub tasks: BTreeMap<String, String>,
}

pub fn workspace_root(context: &Context, folder: &Path) -> Result<WorkspaceRoot, Diagnostic> {
    let ManifestFile { folder, manifest, .. } = Workspace::load(context, folder)?.root;
    Ok(WorkspaceRoot { folder, has_package: manifest.package.is_some(), tasks: manifest.tasks })
}

/// The folders and languages of the chosen members. Nothing is installed.
pub fn members(
    context: &Context,
    folder: &Path,
    selection: &Selection,
) -> Result<Vec<(PathBuf, &'static Layout)>, Diagnostic> {
    let workspace = Workspace::load(context, folder)?;
    Ok(workspace
        .select(selection)?
        .iter()
        .map(|member| (member.file.folder.clone(), member.layout))
        .collect())
}

impl Workspace {
    pub fn load(context: &Context, folder: &Path) -> Result<Workspace, Diagnostic> {
        let no_project = || {
            Diagnostic::error(format!("there is no {MANIFEST_FILE} in {} or above it", folder.display()))
                .help("start a project with `graft init`")
        };
        let base = find_manifest(folder).ok_or_else(no_project)?;
        context.reporter.enter_project(&base);
        let nearest = ManifestFile::read(context, &base, &base)?.ok_or_else(no_project)?;
        let root = enclosing_root(context, &nearest)?.unwrap_or(nearest);
        let mut files = vec![root.clone()];
        for folder in member_folders(&root)?.into_iter().filter(|folder| *folder != root.folder) {
            files.extend(ManifestFile::read(context, &folder, &base)?);
        }
        let mut members: Vec<Member> = Vec::new();
        for file in files {
            let Some(info) = file.manifest.package.clone() else { continue };
            let member = Member { layout: file.layout(context, &info)?, file, info };
            member.check_name(&members)?;
            members.push(member);
        }
        Ok(Workspace { root, members, base })
    }

    pub fn report_warnings(&self, context: &Context) {
        let others =
            self.members.iter().map(|member| &member.file).filter(|file| file.folder != self.root.folder);
        for file in others.clone().chain([&self.root]) {
            for problem in &file.manifest.warnings {
                let diagnostic = file.diagnostic(problem.clone());
                context.reporter.diagnostic(&Diagnostic { severity: Severity::Warning, ..diagnostic });
            }
        }
        for file in
            others.filter(|file| !file.manifest.patches.is_empty() || !file.manifest.registries.is_empty())
        {
            let warning =
                Diagnostic::warning(format!("[patch] and [registries] in {} are ignored", file.shown));
            context.reporter.diagnostic(&warning.help(format!("move them to {}", self.root.shown)));
        }
    }

    pub fn member(&self, name: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.info.name.as_str() == name)
    }

    /// The chosen members, each after the members that it depends on.
    pub fn select(&self, selection: &Selection) -> Result<Vec<&Member>, Diagnostic> {
        let current = self.members.iter().find(|member| member.file.folder == self.base);
        let mut ordered = self.in_dependency_order();
        match (selection, current) {
            (Selection::Current, Some(current)) => return Ok(vec![current]),
            (Selection::Current | Selection::Workspace, _) => {}
            (Selection::Named(names), _) => {
                if let Some(unknown) = names.iter().find(|name| self.member(name).is_none()) {
                    return Err(self.no_such_member(unknown));
                }
                ordered.retain(|member| names.iter().any(|name| name == member.info.name.as_str()));
            }
        }
        if ordered.is_empty() {
            return Err(
                Diagnostic::error("this workspace has no members").help("list their folders in `members`")
            );
        }
        Ok(ordered)
    }

    /// For commands that change one manifest.
    pub fn select_one(&self, selection: &Selection) -> Result<&Member, Diagnostic> {
        match self.select(selection)?.as_slice() {
            [member] => Ok(member),
            _ => Err(Diagnostic::error("this command works on one package of the workspace")
                .help("choose it with `-p NAME`")),
        }
    }

    /// Edits the manifest in `folder`, in memory only.
    pub fn edit(
        &mut self,
        context: &Context,
        folder: &Path,
        edit: impl Fn(&mut ManifestText) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let files = self.members.iter_mut().map(|member| &mut member.file).chain([&mut self.root]);
        for file in files.filter(|file| file.folder == folder) {
            edit(&mut file.text)?;
            let parsed = Manifest::parse(&file.text, file.host, context.layouts)?.unwrap_or_default();
            // The edited text is not on disk, so no message may point into it.
            file.manifest = Manifest { spans: BTreeMap::new(), ..parsed };
        }
        Ok(())
    }

    /// A path as messages give it.
    pub fn show(&self, path: &Path) -> SourcePath {
        SourcePath::between(&self.base, path)
    }

    fn in_dependency_order(&self) -> Vec<&Member> {
        let mut waiting: Vec<&Member> = self.members.iter().collect();
        let mut ordered = Vec::with_capacity(waiting.len());
        while !waiting.is_empty() {
            let names: BTreeSet<&Name> = waiting.iter().map(|member| &member.info.name).collect();
            let waits =
                |lines: &[graft_package::Dependency]| lines.iter().any(|line| names.contains(&line.package));
            // Dev-dependencies may point back, so they order only what is otherwise free.
            let blocked = |member: &Member| {
                (waits(&member.file.manifest.dependencies), waits(&member.file.manifest.dev_dependencies))
            };
            let next = (0..waiting.len()).min_by_key(|&index| blocked(waiting[index])).unwrap_or(0);
            ordered.push(waiting.remove(next));
        }
        ordered
    }

    fn no_such_member(&self, name: &str) -> Diagnostic {
        let names: Vec<&str> = self.members.iter().map(|member| member.info.name.as_str()).collect();
        let help = match nearest(name, names.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("its members are {}", names.join(", ")),
        };
        Diagnostic::error(format!("the workspace has no member `{name}`")).help(help)
    }
}

impl Member {
    fn check_name(&self, earlier: &[Member]) -> Result<(), Diagnostic> {
        let name = &self.info.name;
        let problem = if let Some(twin) = earlier.iter().find(|other| other.info.name == *name) {
            Problem::new(format!("{} also names its package `{name}`", twin.file.shown))
                .help("rename one of them")
        } else if self.layout.names_are_identifiers && name.as_str().contains('-') {
            Problem::new(format!(
                "the name of a {} package is an identifier, so it has no `-`",
                self.layout.title
            ))
            .help(format!("name it `{}`", name.as_str().replace('-', "_")))
        } else {
            return Ok(());
        };
        Err(self.file.diagnostic(problem.at(self.info.name_span.clone())))
    }
}

/// The manifest above `nearest` whose `[workspace]` lists it.
fn enclosing_root(context: &Context, nearest: &ManifestFile) -> Result<Option<ManifestFile>, Diagnostic> {
    if nearest.manifest.workspace.is_some() {
        return Ok(None);
    }
    for folder in nearest.folder.ancestors().skip(1) {
        // The faults of an unrelated project further up are not this one's.
        let may_be_root =
            |bytes: Vec<u8>| graft_source::decode(bytes).is_ok_and(|(text, _)| mentions(&text, "workspace"));
        let is_hosted =
            || std::fs::read(folder.join("Cargo.toml")).is_ok_and(|text| mentions(&text, "graft.workspace"));
        if (std::fs::read(folder.join(MANIFEST_FILE)).is_ok_and(may_be_root) || is_hosted())
            && let Some(root) = ManifestFile::read(context, folder, &nearest.folder)?
            && member_folders(&root)?.contains(&nearest.folder)
        {
            return Ok(Some(root));
        }
    }
    Ok(None)
}

fn member_folders(root: &ManifestFile) -> Result<BTreeSet<PathBuf>, Diagnostic> {
    let Some(Members { members, exclude, span }) = &root.manifest.workspace else {
        return Ok(BTreeSet::new());
    };
    let mut folders = BTreeSet::new();
    for pattern in members {
        let mut matches = expand(&root.folder, pattern);
        matches.retain(|folder| find_manifest(folder).as_ref() == Some(folder));
        if matches.is_empty() && !pattern.contains('*') {
            let problem = Problem::new(format!("the member `{pattern}` has no {MANIFEST_FILE}"));
            return Err(
                root.diagnostic(problem.at(span.clone()).help("create it with `graft init`, or unlist it"))
            );
        }
        folders.extend(matches);
    }
    for folder in exclude.iter().flat_map(|pattern| expand(&root.folder, pattern)) {
        folders.remove(&folder);
    }
    Ok(folders)
}

fn expand(root: &Path, pattern: &str) -> Vec<PathBuf> {
    let mut paths = vec![root.to_path_buf()];
    for part in pattern.split(['/', '\\']) {
        let Some((head, tail)) = part.split_once('*') else {
            paths.iter_mut().for_each(|path| path.push(part));
            continue;
        };
        let fits = |name: &str| {
            !name.starts_with('.') && name.strip_prefix(head).is_some_and(|rest| rest.ends_with(tail))
        };
        let entries = paths.iter().filter_map(|path| path.read_dir().ok()).flatten().flatten();
        paths = entries
            .filter(|entry| entry.file_name().to_str().is_some_and(fits))
            .map(|entry| entry.path())
            .collect();
    }
    paths.iter().filter_map(|path| path.canonicalize().ok()).collect()
}
