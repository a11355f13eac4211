//! Reads a project's modules: from the disk, from graft itself, or from a packed executable.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use graft_files::Stamp;
use graft_package::Project;
use graft_source::{Diagnostic, MAX_SOURCE_BYTES, SourceFile, SourcePath, Sources};

use crate::Language;

#[derive(Clone)]
pub struct ProjectSources {
    root: PathBuf,
    languages: &'static [&'static dyn Language],
    /// What generated modules are made from.
    project: Option<Arc<Project>>,
    /// Where set, these files stand in for the disk.
    packed: Option<Arc<BTreeMap<SourcePath, Vec<u8>>>>,
}

impl ProjectSources {
    pub fn new(root: PathBuf, languages: &'static [&'static dyn Language]) -> Self {
        Self { root, languages, project: None, packed: None }
    }

    pub fn of_project(project: &Project, languages: &'static [&'static dyn Language]) -> Self {
        Self { project: Some(Arc::new(project.clone())), ..Self::new(project.root.clone(), languages) }
    }

    #[must_use]
    pub fn packed(self, files: BTreeMap<SourcePath, Vec<u8>>) -> Self {
        Self { packed: Some(Arc::new(files)), ..self }
    }

    pub fn is_packed(&self) -> bool {
        self.packed.is_some()
    }

    pub fn is_file(&self, path: &SourcePath) -> bool {
        match &self.packed {
            Some(files) => files.contains_key(path),
            None => path.on_disk(&self.root).is_file(),
        }
    }

    /// One name for a file however it is reached: its absolute path, with links resolved.
    pub fn real_path(&self, path: &SourcePath) -> PathBuf {
        let on_disk = path.on_disk(&self.root);
        if self.is_packed() { on_disk } else { on_disk.canonicalize().unwrap_or(on_disk) }
    }

    pub fn read(&self, path: &SourcePath) -> Result<SourceFile, Diagnostic> {
        let bytes = self.read_bytes(path)?;
        graft_package::lfs::refuse_pointer(path.as_str(), &bytes)?;
        if self.is_binary(path) {
            return Ok(SourceFile::new(path, bytes));
        }
        SourceFile::decode(path, bytes)
    }

    fn is_binary(&self, path: &SourcePath) -> bool {
        self.languages.iter().any(|language| language.is_binary(path))
    }

    pub fn read_bytes(&self, path: &SourcePath) -> Result<Vec<u8>, Diagnostic> {
        let absent = || Diagnostic::error(format!("cannot read {path}: there is no such file"));
        if let Some(name) = path.as_bundled() {
            let text = self.languages.iter().find_map(|language| match language.bundled(name) {
                Some(text) => Some(Ok(text.to_owned())),
                None => language.generated(name, self.project.as_deref()?),
            });
            return text.unwrap_or_else(|| Err(absent())).map(Vec::from);
        }
        if let Some(files) = &self.packed {
            return files.get(path).cloned().ok_or_else(absent);
        }
        let failed = |error| graft_files::io_error("read", path.as_str().as_ref(), &error);
        let file = std::fs::File::open(path.on_disk(&self.root)).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        if size > MAX_SOURCE_BYTES as u64 {
            return Err(SourceFile::too_large(path));
        }
        let mut bytes = Vec::with_capacity(size as usize + 1);
        file.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
        Ok(bytes)
    }
}

impl Sources for ProjectSources {
    fn source(&self, path: &SourcePath) -> Option<Arc<SourceFile>> {
        // Compiled code has no line to quote.
        self.read(path).ok().filter(|_| !self.is_binary(path)).map(Arc::new)
    }
}

/// Sources for drawing many diagnostics: a file is read again only if it has changed.
pub struct QuotedSources {
    sources: ProjectSources,
    known: Mutex<BTreeMap<SourcePath, Quoted>>,
}

struct Quoted {
    stamp: Option<Stamp>,
    source: Arc<SourceFile>,
}

impl QuotedSources {
    pub fn new(sources: ProjectSources) -> Self {
        Self { sources, known: Mutex::default() }
    }
}

impl Sources for QuotedSources {
    fn source(&self, path: &SourcePath) -> Option<Arc<SourceFile>> {
        let stamp = Stamp::of(&path.on_disk(&self.sources.root));
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(quoted) = known.get(path).filter(|quoted| quoted.stamp == stamp) {
            return Some(quoted.source.clone());
        }
        let source = self.sources.source(path)?;
        known.insert(path.clone(), Quoted { stamp, source: source.clone() });
        Some(source)
    }
}
