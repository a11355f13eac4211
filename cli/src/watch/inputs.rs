//! The files whose change makes a watched command run again.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use graft_build::{Flags, Host, Session, TARGET_FOLDER};
use graft_files::Stamp;
use graft_package::{Layout, Package};
use graft_source::{Failure, Silent};
use notify::RecursiveMode;

use crate::arguments::Watched;
use crate::languages::LANGUAGES;
use crate::projects::{self, Invocation, Subject};

const MANIFESTS: [&str; 3] = [graft_package::MANIFEST_FILE, graft_package::LOCK_FILE, "Cargo.toml"];

/// It only grows, since an error in a manifest or a module hides what was found through it.
#[derive(Default)]
pub struct Inputs {
    /// Packages' folders, with all that is below them.
    trees: BTreeSet<PathBuf>,
    /// The folders of a lone file's modules, which may be as large as a home folder.
    flat: BTreeSet<PathBuf>,
    /// The files and folders that manifests or the command name, such as assets.
    named: BTreeSet<PathBuf>,
    /// Where links lead. The system reports a change only in the folder that holds the real file.
    linked: BTreeSet<PathBuf>,
    out_dir: Option<PathBuf>,
}

#[derive(Default)]
pub struct Listing {
    files: BTreeMap<PathBuf, Option<Stamp>>,
    linked: BTreeSet<PathBuf>,
}

/// A longer chain of links is a loop.
const MOST_LINKS: usize = 40;

impl Inputs {
    pub fn refresh(&mut self, invocation: &Invocation, watched: &Watched) -> Result<(), Failure> {
        let folder = projects::working_folder()?;
        self.out_dir = watched.out_dir.as_ref().map(|out_dir| real(folder.join(out_dir)));
        let file = watched.source.file.as_ref().map(|file| real(folder.join(file)));
        match invocation.subjects(&watched.source, &Flags::default()) {
            Ok(subjects) => subjects.into_iter().for_each(|subject| self.add(subject, &invocation.host)),
            // The child shows the error, and mending its cause must start it again.
            Err(_) if !self.trees.is_empty() || !self.flat.is_empty() => {}
            Err(failure) => {
                let start = file.as_deref().and_then(Path::parent).unwrap_or(&folder);
                self.trees.insert(graft_deps::find_manifest(start).ok_or(failure)?);
            }
        }
        self.named.extend(file);
        self.linked = self.listing().linked;
        Ok(())
    }

    fn add(&mut self, subject: Subject, host: &Host) {
        let project = &subject.project;
        if project.has_manifest {
            let is_linked = |package: &&Package| package.source.on_disk(&project.root).is_symlink();
            for package in project.installed.values().filter(is_linked).chain([&project.package]) {
                self.add_package(package);
                self.trees.insert(real(package.source.on_disk(&project.root)));
            }
        } else {
            self.flat.insert(project.root.clone());
        }
        // A file's imports may lead anywhere.
        let Some(file) = subject.file else { return };
        let host = Host { reporter: Arc::new(Silent), ..host.clone() };
        let session = Session::new(host, subject.project, Flags::default());
        for module in session.modules(file).iter().filter(|path| path.as_bundled().is_none()) {
            self.flat.insert(real(module.parent().on_disk(&session.project.root)));
        }
    }

    fn add_package(&mut self, package: &Package) {
        let home = real(package.home.clone());
        let mut values: Vec<&toml::Value> = package.tables.values().collect();
        while let Some(value) = values.pop() {
            match value {
                toml::Value::String(path) if home.join(path) != home && home.join(path).exists() => {
                    let named = real(home.join(path));
                    self.flat.extend(named.parent().map(Path::to_owned));
                    self.named.insert(named);
                }
                toml::Value::Array(items) => values.extend(items),
                toml::Value::Table(table) => values.extend(table.values()),
                _ => {}
            }
        }
        self.trees.insert(home);
    }

    /// Less those that lie in another.
    pub fn folders(&self) -> impl Iterator<Item = (&Path, RecursiveMode)> {
        let is_covered = |folder: &Path| folder.ancestors().any(|above| self.trees.contains(above));
        let trees = self.trees.iter().filter(move |tree| !tree.parent().is_some_and(is_covered));
        let flat = self.flat.iter().filter(move |folder| !is_covered(folder));
        let flat = flat.map(|folder| (folder.as_path(), RecursiveMode::NonRecursive));
        trees.map(|tree| (tree.as_path(), RecursiveMode::Recursive)).chain(flat)
    }

    /// The folders outside [`Inputs::folders`] that links lead to.
    pub fn behind_links(&self) -> impl Iterator<Item = (&Path, RecursiveMode)> {
        let is_outside = |folder: &&PathBuf| !folder.ancestors().any(|above| self.trees.contains(above));
        self.linked.iter().filter(is_outside).map(|folder| (folder.as_path(), RecursiveMode::NonRecursive))
    }

    /// Follows links as a build does: all but those that lead back up.
    pub fn listing(&self) -> Listing {
        let (mut listing, mut holders) = (Listing::default(), BTreeSet::new());
        let mut pending: Vec<_> = self.folders().map(|(folder, depth)| (folder.to_owned(), depth)).collect();
        while let Some((folder, depth)) = pending.pop() {
            for entry in folder.read_dir().into_iter().flatten().flatten() {
                let (path, name) = (entry.path(), entry.file_name());
                let is_target = name == TARGET_FOLDER && MANIFESTS.iter().any(|it| folder.join(it).exists());
                if is_target || name.as_encoded_bytes().starts_with(b".") {
                    continue;
                }
                let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) || (is_link && path.is_dir()) {
                    if depth == RecursiveMode::NonRecursive {
                        continue;
                    }
                    let inner = if is_link { real(path) } else { path };
                    let is_linked = is_link || listing.linked.contains(&folder);
                    if !folder.starts_with(&inner) && (!is_linked || listing.linked.insert(inner.clone())) {
                        pending.push((inner, depth));
                    }
                } else if self.is_input(&path) {
                    listing.files.insert(path.clone(), Stamp::of(&path));
                    holders.extend(is_link.then(|| folders_along(&path)).into_iter().flatten());
                }
            }
        }
        listing.linked.append(&mut holders);
        listing
    }

    fn is_input(&self, file: &Path) -> bool {
        let extension = file.extension().and_then(|it| it.to_str()).unwrap_or_default();
        let is_source = |layout: &Layout| layout.extensions[0] == extension;
        if LANGUAGES.iter().any(|language| is_source(language.layout()))
            || MANIFESTS.iter().any(|name| file.ends_with(name))
        {
            return true;
        }
        // Any other kind of file may be one that the command writes.
        let is_output = self.out_dir.as_ref().is_some_and(|out_dir| file.starts_with(out_dir));
        let is_read = LANGUAGES
            .iter()
            .any(|it| it.layout().has_extension(extension) || it.other_inputs().contains(&extension));
        !is_output && (is_read || file.ancestors().any(|path| self.named.contains(path)))
    }
}

impl Listing {
    pub fn first_difference(&self, other: &Listing) -> Option<PathBuf> {
        let mut paths = self.files.keys().chain(other.files.keys());
        paths.find(|path| self.files.get(*path) != other.files.get(*path)).cloned()
    }
}

/// The folder of each step that a link takes.
fn folders_along(link: &Path) -> Vec<PathBuf> {
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let steps = std::iter::successors(Some(link.to_owned()), follow).skip(1).take(MOST_LINKS);
    steps.filter_map(|step| Some(real(step.parent()?.to_owned()))).collect()
}

/// With links and `..` resolved, as far as the path exists.
fn real(path: PathBuf) -> PathBuf {
    match (path.canonicalize(), path.parent().zip(path.file_name())) {
        (Ok(real), _) => real,
        (Err(_), Some((folder, name))) => real(folder.to_owned()).join(name),
        (Err(_), None) => path,
    }
}
