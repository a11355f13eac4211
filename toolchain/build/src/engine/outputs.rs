//! Writes a build's files. A ledger in the output folder lists what graft wrote there, so that it
//! removes those that have lost their source, and touches nothing else.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use graft_files::{FileLock, io_error};
use graft_modules::STATE_FOLDER;
use graft_source::{Diagnostic, Failure, SourcePath};
use serde::{Deserialize, Serialize};

use super::{Engine, Program};
use crate::cache::{Digest, Stamp, read_sealed, seal};
use crate::{Linked, TARGET_FOLDER};

type Ledger = BTreeMap<SourcePath, Written>;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct Written {
    digest: Digest,
    /// Where it matches the file, the file still has that digest.
    stamp: Option<Stamp>,
    /// The FILE of the `graft build FILE` that wrote it.
    requested_by: Option<SourcePath>,
}

/// An output, and where its bytes can be had.
#[derive(Clone, Copy)]
struct Wanted {
    digest: Digest,
    /// The index of the module that makes it; `None` for the link.
    module: Option<usize>,
    position: usize,
}

impl Engine<'_> {
    pub(super) fn write_outputs(
        &self,
        program: &mut Program,
        linked: &Linked,
        out_dir: &Path,
    ) -> Result<(), Failure> {
        let wanted = self.wanted_outputs(program, linked)?;
        let ledger_file =
            self.session.project.has_manifest.then(|| ledger_file(&self.session.project.root, out_dir));
        if wanted.is_empty() && !ledger_file.as_ref().is_some_and(|file| file.exists()) {
            return Ok(());
        }
        if out_dir.join(STATE_FOLDER).is_symlink() {
            let message = format!("{} is a link", out_dir.join(STATE_FOLDER).display());
            return Err(Diagnostic::error(message).help("remove it: graft never writes through one").into());
        }
        let reporter = &*self.session.host.reporter;
        let _lock = ledger_file
            .as_ref()
            .map(|file| FileLock::acquire(&file.with_file_name("lock"), reporter))
            .transpose()?;
        let before: Ledger = ledger_file.as_deref().and_then(read_sealed).unwrap_or_default();
        let save = |ledger: &Ledger| match &ledger_file {
            Some(file) if *ledger != before => graft_files::write_atomic(file, &seal(ledger)),
            _ => Ok(()),
        };

        let mut ledger = before.clone();
        let mut stale = Vec::new();
        for (path, output) in &wanted {
            let (is_current, stamp) = inspect(&path.on_disk(out_dir), output.digest, before.get(path));
            if !is_current {
                self.check_writable(out_dir, path, before.contains_key(path))?;
                stale.push((path, *output));
            }
            let stamp = stamp.filter(|_| is_current).and_then(|stamp| stamp.settled(self.clock));
            ledger.insert(
                path.clone(),
                Written { digest: output.digest, stamp, requested_by: self.build.file.clone() },
            );
        }
        // The ledger goes first, so that a build that is killed leaves no file unlisted.
        save(&ledger)?;
        for (path, output) in stale {
            let compiled =
                output.module.map(|module| self.compiled(&mut program.modules[module])).transpose()?;
            let outputs = compiled.as_ref().map_or(&linked.outputs, |compiled| &compiled.outputs);
            graft_files::write_atomic(&path.on_disk(out_dir), &outputs[output.position].bytes)?;
        }
        if self.remove_orphans(&mut ledger, &wanted, out_dir) {
            save(&ledger)?;
        }
        let folder = SourcePath::between(&self.session.project.root, out_dir);
        wanted.keys().for_each(|path| reporter.artifact(&folder.join(path.as_str())));
        Ok(())
    }

    fn wanted_outputs(
        &self,
        program: &Program,
        linked: &Linked,
    ) -> Result<BTreeMap<SourcePath, Wanted>, Diagnostic> {
        let project = &self.session.project;
        let mut all = Vec::new();
        for (index, module) in program.modules.iter().enumerate() {
            let wanted = |position, digest| Wanted { digest, module: Some(index), position };
            if let Some(outputs) = &module.record.summary.outputs {
                let path = &module.record.path;
                let is_ours = !outputs.is_empty() && module.language.layout() == project.package.layout;
                let folders =
                    [&project.package.source, &SourcePath::root()].map(|folder| path.strip_folder(folder));
                let Some(place) = folders.into_iter().flatten().next().filter(|_| is_ours) else { continue };
                let named =
                    outputs.iter().map(|(name, digest)| (SourcePath::from(place).sibling(name), *digest));
                all.extend(
                    named.enumerate().map(|(position, (path, digest))| (path, wanted(position, digest))),
                );
            } else if let Some(compiled) = &module.compiled {
                for (position, output) in compiled.outputs.iter().enumerate() {
                    all.push((
                        output.path.as_str().into(),
                        wanted(position, Digest::of_bytes(&output.bytes)),
                    ));
                }
            }
        }
        for (position, output) in linked.outputs.iter().enumerate() {
            let digest = Digest::of_bytes(&output.bytes);
            all.push((output.path.as_str().into(), Wanted { digest, module: None, position }));
        }
        settle_clashes(program, all)
    }

    /// `target/` is graft's. In any other folder of a project, a file that graft did not write is the user's.
    fn check_writable(&self, out_dir: &Path, path: &SourcePath, is_ours: bool) -> Result<(), Diagnostic> {
        let file = path.on_disk(out_dir);
        let refuse = |why: &str| Diagnostic::error(format!("cannot write {}: {why}", file.display()));
        if path.strip_folder(&SourcePath::root()).is_none() || crosses_link(out_dir, path) {
            return Err(
                refuse("the way to it leaves the output folder").help("remove the link, or use --out-dir")
            );
        }
        let is_guarded = self.session.project.has_manifest && out_dir != self.session.target_folder();
        if is_guarded && !is_ours && file.symlink_metadata().is_ok() {
            return Err(
                refuse("a file that graft did not write is there").help("move it, or use another --out-dir")
            );
        }
        Ok(())
    }

    /// True if the ledger changed.
    fn remove_orphans(
        &self,
        ledger: &mut Ledger,
        wanted: &BTreeMap<SourcePath, Wanted>,
        out_dir: &Path,
    ) -> bool {
        let count = ledger.len();
        ledger.retain(|path, written| {
            let is_anothers = written.requested_by != self.build.file
                && written.requested_by.as_ref().is_none_or(|file| self.session.sources.is_file(file));
            let stays = wanted.contains_key(path) || is_anothers;
            if !stays && inspect(&path.on_disk(out_dir), written.digest, Some(written)).0 {
                remove(out_dir, path);
            }
            stays
        });
        ledger.len() != count
    }
}

/// A source outranks a compiled file beside it. Any other two outputs with one name are an error.
fn settle_clashes(
    program: &Program,
    all: Vec<(SourcePath, Wanted)>,
) -> Result<BTreeMap<SourcePath, Wanted>, Diagnostic> {
    let maker = |output: &Wanted| output.module.map(|module| &program.modules[module]);
    let is_binary = |output: &Wanted| maker(output).is_some_and(|it| it.language.is_binary(&it.record.path));
    let name = |output: &Wanted| maker(output).map_or("the program", |module| module.record.path.as_str());
    let mut wanted = BTreeMap::new();
    for (path, output) in all {
        match wanted.get(&path) {
            Some(_) if is_binary(&output) => {}
            Some(other) if !is_binary(other) => {
                let message = format!("{} and {} would both be built as {path}", name(other), name(&output));
                return Err(Diagnostic::error(message).help("rename one of them"));
            }
            _ => _ = wanted.insert(path, output),
        }
    }
    Ok(wanted)
}

/// Projects may share an output folder, so each has a ledger of its own there.
fn ledger_file(root: &Path, out_dir: &Path) -> PathBuf {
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
fn inspect(file: &Path, digest: Digest, written: Option<&Written>) -> (bool, Option<Stamp>) {
    let metadata = file.symlink_metadata().ok().filter(|metadata| metadata.is_file());
    let Some(stamp) = metadata.as_ref().map(Stamp::from) else { return (false, None) };
    let is_known = written.is_some_and(|written| written.digest == digest && written.stamp == Some(stamp));
    (is_known || std::fs::read(file).is_ok_and(|bytes| Digest::of_bytes(&bytes) == digest), Some(stamp))
}

fn folders_above(path: &SourcePath) -> impl Iterator<Item = SourcePath> {
    let has_parent = |path: &SourcePath| path.as_str().trim_start_matches('/').contains('/');
    std::iter::successors(Some(path.clone()), move |path| has_parent(path).then(|| path.parent())).skip(1)
}

fn crosses_link(out_dir: &Path, path: &SourcePath) -> bool {
    folders_above(path).any(|folder| folder.on_disk(out_dir).is_symlink())
}

/// Removes an output, and the folders that this leaves empty.
fn remove(out_dir: &Path, path: &SourcePath) {
    let is_inside = path.strip_folder(&SourcePath::root()).is_some() && !crosses_link(out_dir, path);
    if is_inside && std::fs::remove_file(path.on_disk(out_dir)).is_ok() {
        let _ = folders_above(path).try_for_each(|folder| std::fs::remove_dir(folder.on_disk(out_dir)));
    }
}

/// Deletes a project's `target/`. If that is a link, only what graft wrote behind it goes. False if
/// there was nothing to delete.
pub fn clean(root: &Path) -> Result<bool, Diagnostic> {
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
