//! Runs a language's whole-program step, unless the cache has its result.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};

use graft_source::{Diagnostic, MAX_SOURCE_BYTES, SourcePath};

use super::{Engine, Program};
use crate::cache::Digest;
use crate::{Link, Linked, LinkedModule};

/// Each file that a link read, with its hash; `None` if it could not be read.
type Reads = Vec<(PathBuf, Option<Digest>)>;

impl Engine<'_> {
    pub(super) fn link(&self, program: &Program, modules: &[LinkedModule]) -> Linked {
        let project = &self.session.project;
        let out_dir = self.build.out_dir.as_ref().map(|folder| SourcePath::between(&project.root, folder));
        let key = self.link_key(program, modules, out_dir.as_ref());
        if let Some((reads, linked)) = self.cache.as_ref().and_then(|cache| cache.get::<(Reads, Linked)>(key))
            && reads.iter().all(|(path, digest)| digest_of(&self.read_input(path)) == *digest)
        {
            return linked;
        }

        let reads = RefCell::new(Reads::new());
        let is_repeatable = Cell::new(true);
        let read = |path: &Path| {
            let bytes = self.read_input(path);
            reads.borrow_mut().push((path.to_owned(), digest_of(&bytes)));
            is_repeatable.set(is_repeatable.get() && path.to_str().is_some());
            bytes
        };
        let source = |path: &SourcePath| {
            let source = self.source_as_scanned(&program.modules[program.graph.find(path)?.index()]).ok();
            is_repeatable.set(is_repeatable.get() && source.is_some());
            source
        };
        let linked = self.session.language().link(&Link {
            project,
            name: self.artifact_name(),
            entry: program.entry.as_ref(),
            goal: self.build.goal,
            out_dir: out_dir.as_ref(),
            modules,
            flags: &self.build.flags,
            read: &read,
            source: &source,
        });
        if let Some(cache) = self.cache.as_ref().filter(|_| is_repeatable.get()) {
            cache.put(key, &(reads.into_inner(), &linked));
        }
        linked
    }

    fn read_input(&self, path: &Path) -> Result<Vec<u8>, Diagnostic> {
        let read = self.session.sources.files().read(path, MAX_SOURCE_BYTES);
        let bytes = read.map_err(|error| graft_files::io_error("read", path, &error))?;
        graft_package::lfs::refuse_pointer(&path.to_string_lossy(), &bytes)?;
        Ok(bytes)
    }

    fn link_key(&self, program: &Program, modules: &[LinkedModule], out_dir: Option<&SourcePath>) -> Digest {
        let sources: Vec<_> = program.modules.iter().map(|module| module.record.source).collect();
        let objects: Vec<_> =
            modules.iter().map(|it| Digest::of(&(&it.path, &it.imports, &*it.compiled))).collect();
        // The debug form covers all that a link can see of the project, whatever is added to it.
        let project = format!("{:?}", self.session.project);
        let request = (self.build.goal, self.artifact_name(), &program.entry, out_dir);
        Digest::of(&("link", self.settings, project, request, sources, objects))
    }
}

fn digest_of(bytes: &Result<Vec<u8>, Diagnostic>) -> Option<Digest> {
    bytes.as_deref().ok().map(Digest::of_bytes)
}
