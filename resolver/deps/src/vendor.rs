//! Writes a project's registry and git packages to a folder registry, for builds with no network.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use graft_files::{io_error, write_if_changed};
use graft_package::index::{self, CATALOG_FILE, Release, Summary};
use graft_package::{Name, Pin, PinnedSource, archive};
use graft_source::{Diagnostic, Failure, SourcePath};

use crate::Context;
use crate::change::open_to_change;
use crate::lock_file::LockFile;
use crate::parallel::{self, DOWNLOADS};
use crate::registry::folder;
use crate::resolution::{Resolution, Unlock};
use crate::session::{Request, synchronise};
use crate::source::Sources;

/// Returns the folder, from the workspace's root. `destination` starts at `folder`.
pub fn vendor(context: &Context, folder: &Path, destination: Option<&Path>) -> Result<SourcePath, Failure> {
    let (workspace, _turn) = open_to_change(context, folder)?;
    let root = &workspace.root.folder;
    let vendor = destination.map_or_else(|| root.join("vendor"), |destination| folder.join(destination));
    if !folder::is_vendored(&vendor) && vendor.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
        let error =
            Diagnostic::error(format!("{} holds files that `graft vendor` did not write", vendor.display()));
        return Err(error.help("name another folder: `graft vendor DIR`").into());
    }
    let sources = Sources::new(context, Some(&workspace));
    synchronise(&sources, &workspace, &[], &Request { wants_lock: true, ..Request::default() })?;
    let resolution = Resolution::new(&sources, &workspace, &LockFile::read(&workspace)?, &Unlock::Unfit)?;
    let is_fetched =
        |pin: &&Pin| matches!(pin.source, PinnedSource::Registry { .. } | PinnedSource::Git { .. });
    let pins: Vec<&Pin> = resolution.lock.packages.values().filter(is_fetched).collect();
    let progress = context.reporter.progress("Vendoring", pins.len());
    let fetched = parallel::try_map(&pins, DOWNLOADS, |pin| {
        let start = resolution.directs.get(&pin.name).map_or(root, |direct| &direct.folder);
        fetch(&sources, pin, start, &vendor).inspect(|_| progress.advance(pin.name.as_str()))
    })?;
    drop(progress);
    let files = lay_out(fetched, &vendor);
    folder::mark_vendored(&vendor)?;
    for (path, bytes) in &files {
        write_if_changed(path, bytes)?;
    }
    let kept: BTreeSet<&Path> = files.keys().map(PathBuf::as_path).collect();
    for part in ["index", "archives", "git", "registries"] {
        remove_stale(&vendor.join(part), &kept).map_err(|error| io_error("tidy", &vendor, &error))?;
    }
    let shown = SourcePath::between(root, &vendor.canonicalize().unwrap_or(vendor));
    context.reporter.status("Vendored", &format!("{} packages in {shown}", pins.len()));
    Ok(shown)
}

struct Fetched {
    path: PathBuf,
    archive: Vec<u8>,
    listing: Option<(Name, Release)>,
}

fn fetch(sources: &Sources, pin: &Pin, start: &Path, vendor: &Path) -> Result<Fetched, Diagnostic> {
    let cannot = |why: String| Diagnostic::error(format!("cannot vendor {}: {why}", pin.describe()));
    match &pin.source {
        PinnedSource::Registry { registry, checksum } => {
            let archive = sources.archive(pin, registry, checksum)?;
            let releases = sources.registries.get(registry)?.releases(&sources.store, &pin.name)?;
            let release = releases.into_iter().find(|release| release.checksum == *checksum);
            let release = release.ok_or_else(|| cannot("its registry does not list it".to_owned()))?;
            let path = index::archive_path(&pin.name, &release.version, checksum);
            let listing = Some((registry.clone(), Release { yanked: false, ..release }));
            Ok(Fetched { path: folder::vendored_registry(vendor, registry).join(path), archive, listing })
        }
        PinnedSource::Git { commit, .. } => {
            let archive = archive::pack(commit, &sources.contents(pin, start)?);
            let archive = archive.map_err(|problem| cannot(problem.to_string()))?;
            Ok(Fetched { path: folder::vendored_commit(vendor, commit), archive, listing: None })
        }
        PinnedSource::Path(_) | PinnedSource::Crate(_) => {
            Err(cannot("it is not fetched by graft".to_owned()))
        }
    }
}

fn lay_out(fetched: Vec<Fetched>, vendor: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files: BTreeMap<PathBuf, Vec<u8>> = BTreeMap::from([(vendor.join(CATALOG_FILE), Vec::new())]);
    for Fetched { path, archive, listing } in fetched {
        files.insert(path, archive);
        let Some((registry, release)) = listing else { continue };
        let registry = folder::vendored_registry(vendor, &registry);
        let summary: Summary = release.summary();
        files.entry(registry.join(CATALOG_FILE)).or_default().extend(index::to_lines(&[summary]).bytes());
        files.insert(
            registry.join(index::index_path(&release.name)),
            index::to_lines(&[release]).into_bytes(),
        );
    }
    files
}

/// Removes the index files and archives of packages that are no longer locked, and nothing else.
fn remove_stale(path: &Path, kept: &BTreeSet<&Path>) -> std::io::Result<()> {
    let Ok(found) = path.symlink_metadata() else { return Ok(()) };
    let name = path.to_string_lossy();
    if found.is_dir() {
        path.read_dir()?.try_for_each(|entry| remove_stale(&entry?.path(), kept))?;
        let _ = std::fs::remove_dir(path); // It stays unless it is empty.
    } else if found.is_file()
        && (name.ends_with(".jsonl") || name.ends_with(".tar.gz"))
        && !kept.contains(path)
    {
        std::fs::remove_file(path)?;
    }
    Ok(())
}
