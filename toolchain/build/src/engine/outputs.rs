//! Writes a build's files, and removes those that have lost their source.
#![allow(clippy::disallowed_methods, reason = "outputs are on disk")]

use std::collections::BTreeMap;
use std::path::Path;

use graft_files::FileLock;
use graft_modules::STATE_FOLDER;
use graft_source::{Diagnostic, Failure, SourcePath};

use super::{Engine, Program};
use crate::Linked;
use crate::cache::{Digest, read_sealed, seal};
use crate::target::{Journal, Ledger, Written, inspect, is_inside, ledger_file, remove};

/// An output, and where its bytes can be had.
#[derive(Clone, Copy)]
struct Wanted {
    digest: Digest,
    /// The index of the module that makes it; `None` for the link.
    module: Option<usize>,
    position: usize,
}

/// An output that must be written.
struct Stale<'w> {
    path: &'w SourcePath,
    wanted: Wanted,
    /// The digest of what graft wrote there before.
    replaces: Option<Digest>,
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
        let _turn = self.session.turn_to_write(out_dir);
        match &ledger_file {
            Some(file) => {
                let _lock = FileLock::acquire(&file.with_file_name("lock"), reporter)?;
                self.write_listed(program, linked, &wanted, out_dir, file)?;
            }
            None => {
                let stale = self.stale_outputs(&mut Ledger::new(), &wanted, out_dir)?;
                self.write_files(program, linked, &stale, out_dir)?;
            }
        }
        let folder = SourcePath::between(&self.session.project.root, out_dir);
        wanted.keys().for_each(|path| reporter.artifact(&folder.join(path.as_str())));
        Ok(())
    }

    fn write_listed(
        &self,
        program: &mut Program,
        linked: &Linked,
        wanted: &BTreeMap<SourcePath, Wanted>,
        out_dir: &Path,
        ledger_file: &Path,
    ) -> Result<(), Failure> {
        let journal = Journal::beside(ledger_file);
        let saved: Ledger = read_sealed(ledger_file).unwrap_or_default();
        let save = |ledger: &Ledger| graft_files::write_atomic(ledger_file, &seal(ledger));
        let mut ledger = saved.clone();
        journal.recover(&mut ledger, out_dir);
        let was_recovered = ledger != saved;
        if was_recovered {
            save(&ledger)?;
        }
        let stale = self.stale_outputs(&mut ledger, wanted, out_dir)?;
        if !stale.is_empty() {
            let replaced = stale.iter().filter_map(|output| Some((output.path, output.replaces?)));
            journal.begin(&replaced.collect::<Vec<_>>())?;
        }
        // The ledger goes first, so that a build that is killed leaves no file unlisted.
        if was_recovered || ledger != saved {
            save(&ledger)?;
        }
        self.write_files(program, linked, &stale, out_dir)?;
        if self.remove_orphans(&mut ledger, wanted, out_dir) {
            save(&ledger)?;
        }
        journal.end();
        Ok(())
    }

    /// Enters every wanted output in the ledger, and gives those that are not on disk yet.
    fn stale_outputs<'w>(
        &self,
        ledger: &mut Ledger,
        wanted: &'w BTreeMap<SourcePath, Wanted>,
        out_dir: &Path,
    ) -> Result<Vec<Stale<'w>>, Diagnostic> {
        let mut stale = Vec::new();
        for (path, output) in wanted {
            let before = ledger.get(path);
            let (is_current, stamp) = inspect(&path.on_disk(out_dir), output.digest, before);
            if !is_current {
                self.check_writable(out_dir, path, before.is_some())?;
                stale.push(Stale { path, wanted: *output, replaces: before.map(|it| it.digest) });
            }
            let stamp = stamp.filter(|_| is_current).and_then(|stamp| stamp.settled(self.clock));
            let requested_by = self.build.file.clone();
            ledger.insert(path.clone(), Written { digest: output.digest, stamp, requested_by });
        }
        Ok(stale)
    }

    fn write_files(
        &self,
        program: &mut Program,
        linked: &Linked,
        stale: &[Stale],
        out_dir: &Path,
    ) -> Result<(), Failure> {
        for Stale { path, wanted, .. } in stale {
            let compiled =
                wanted.module.map(|module| self.compiled(&mut program.modules[module])).transpose()?;
            let outputs = compiled.as_ref().map_or(&linked.outputs, |compiled| &compiled.outputs);
            graft_files::write_atomic(&path.on_disk(out_dir), &outputs[wanted.position].bytes)?;
        }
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
        if !is_inside(out_dir, path) {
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
