//! An output folder. A ledger in it lists what graft wrote there, so that graft removes the files that
//! have lost their source, and touches nothing else.
#![allow(clippy::disallowed_methods, reason = "outputs are on disk")]

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use graft_files::{Access, FileLock, io_error};
use graft_modules::STATE_FOLDER;
use graft_source::{Diagnostic, Reporter, SourcePath};
use serde::{Deserialize, Serialize};

use crate::cache::{Digest, Stamp, read_sealed, seal};

/// Where `build` writes, from the project's root.
pub const TARGET_FOLDER: &str = "target";

pub(crate) type Ledger = BTreeMap<SourcePath, Written>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Written {
    pub digest: Digest,
    /// Where it matches the file, the file still has that digest.
    pub stamp: Option<Stamp>,
    /// The FILE of the `graft build FILE` that wrote it.
    pub requested_by: Option<SourcePath>,
}

/// The digests of the outputs that a build is about to replace. The ledger already has the new ones, so
/// without this, an output that a killed build did not reach would look like the user's edit.
pub(crate) struct Journal(PathBuf);

impl Journal {
    pub fn beside(ledger_file: &Path) -> Journal {
        Journal(ledger_file.with_added_extension("replacing"))
    }

    pub fn begin(&self, replaced: &[(&SourcePath, Digest)]) -> Result<(), Diagnostic> {
        graft_files::write_atomic(&self.0, &seal(&replaced))
    }

    pub fn end(&self) {
        let _ = std::fs::remove_file(&self.0);
    }

    /// After a killed build: makes the ledger say what is on disk, and clears the temporary files.
    pub fn recover(&self, ledger: &mut Ledger, out_dir: &Path) {
        let Some(replaced) = read_sealed::<Vec<(SourcePath, Digest)>>(&self.0) else { return };
        for (path, digest) in replaced {
            if let Some(written) = ledger.get_mut(&path)
                && inspect(&path.on_disk(out_dir), digest, None).0
            {
                (written.digest, written.stamp) = (digest, None);
            }
        }
        let inside = ledger.keys().filter(|path| is_inside(out_dir, path));
        let folders: BTreeSet<SourcePath> = inside.map(SourcePath::parent).collect();
        folders.iter().for_each(|folder| graft_files::remove_leftovers(&folder.on_disk(out_dir)));
    }
}

/// Deletes a project's `target/`. If that is a link, only what graft wrote behind it goes. False if
/// there was nothing to delete.
pub fn clean(root: &Path, reporter: &dyn Reporter) -> Result<bool, Diagnostic> {
    let _turn = FileLock::on_project(root, Access::Sole, reporter);
    let mut doomed = root.join(TARGET_FOLDER);
    // Cargo marks its own folder so, and a Rust host shares it with graft.
    if doomed.is_symlink() || doomed.join("CACHEDIR.TAG").exists() || root.join("Cargo.toml").exists() {
        let ledger: Ledger = read_sealed(&ledger_file(root, &doomed)).unwrap_or_default();
        ledger.keys().for_each(|path| remove(&doomed, path));
        doomed.push(STATE_FOLDER);
    }
    match std::fs::remove_dir_all(&doomed) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(false),
        Err(error) => Err(io_error("remove", &doomed, &error)),
    }
}

/// Projects may share an output folder, so each has a ledger of its own there.
pub(crate) fn ledger_file(root: &Path, out_dir: &Path) -> PathBuf {
    let real = out_dir.ancestors().find_map(|above| Some((above.canonicalize().ok()?, above)));
    let real = real.and_then(|(real, above)| Some(real.join(out_dir.strip_prefix(above).ok()?)));
    let real = real.as_deref().unwrap_or(out_dir);
    let name = if [out_dir, real].contains(&root.join(TARGET_FOLDER).as_path()) {
        "outputs-v1".to_owned()
    } else {
        format!("outputs-v1-{}", Digest::of(&SourcePath::between(real, root)))
    };
    out_dir.join(STATE_FOLDER).join(name)
}

/// Whether `file` is a plain file with this digest, and its stamp.
pub(crate) fn inspect(file: &Path, digest: Digest, written: Option<&Written>) -> (bool, Option<Stamp>) {
    let metadata = file.symlink_metadata().ok().filter(|metadata| metadata.is_file());
    let Some(stamp) = metadata.as_ref().map(Stamp::from) else { return (false, None) };
    let is_known = written.is_some_and(|written| written.digest == digest && written.stamp == Some(stamp));
    (is_known || std::fs::read(file).is_ok_and(|bytes| Digest::of_bytes(&bytes) == digest), Some(stamp))
}

fn folders_above(path: &SourcePath) -> impl Iterator<Item = SourcePath> {
    let has_parent = |path: &SourcePath| path.as_str().trim_start_matches('/').contains('/');
    std::iter::successors(Some(path.clone()), move |path| has_parent(path).then(|| path.parent())).skip(1)
}

/// Whether the way to `path` stays in the output folder, and crosses no link.
pub(crate) fn is_inside(out_dir: &Path, path: &SourcePath) -> bool {
    path.strip_folder(&SourcePath::root()).is_some()
        && !folders_above(path).any(|folder| folder.on_disk(out_dir).is_symlink())
}

/// Removes an output, and the folders that this leaves empty.
pub(crate) fn remove(out_dir: &Path, path: &SourcePath) {
    if is_inside(out_dir, path) && std::fs::remove_file(path.on_disk(out_dir)).is_ok() {
        let _ = folders_above(path).try_for_each(|folder| std::fs::remove_dir(folder.on_disk(out_dir)));
    }
}
