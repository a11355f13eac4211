//! Reads a project's modules: from its files, or from graft itself.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use graft_files::{Disk, Files, Memory, Stamp};
use graft_package::Project;
use graft_source::{Diagnostic, MAX_SOURCE_BYTES, SourceFile, SourcePath, Sources};

use crate::Language;

#[derive(Clone)]
pub struct ProjectSources {
    root: PathBuf,
    languages: &'static [&'static dyn Language],
    /// What generated modules are made from.
    project: Option<Arc<Project>>,
    files: Arc<dyn Files>,
}

impl ProjectSources {
    pub fn new(root: PathBuf, languages: &'static [&'static dyn Language]) -> Self {
        Self { root, languages, project: None, files: Arc::new(Disk) }
    }

    pub fn of_project(project: &Project, languages: &'static [&'static dyn Language]) -> Self {
        Self { project: Some(Arc::new(project.clone())), ..Self::new(project.root.clone(), languages) }
    }

    /// Reads `files` in place of the disk: an editor's unsaved text, for one.
    #[must_use]
    pub fn with_files(self, files: Arc<dyn Files>) -> Self {
        Self { files, ..self }
    }

    /// Has these files and no others.
    #[must_use]
    pub fn packed(self, files: BTreeMap<SourcePath, Vec<u8>>) -> Self {
        let mut memory = Memory::default();
        files.into_iter().for_each(|(path, bytes)| memory.insert(&path.on_disk(&self.root), bytes));
        self.with_files(Arc::new(memory))
    }

    pub fn files(&self) -> &dyn Files {
        &*self.files
    }

    pub fn is_file(&self, path: &SourcePath) -> bool {
        self.files.is_file(&path.on_disk(&self.root))
    }

    /// One name for a file however it is reached: its absolute path, with links resolved.
    pub fn real_path(&self, path: &SourcePath) -> PathBuf {
        self.files.real_path(&path.on_disk(&self.root))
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
        self.files.read(&path.on_disk(&self.root), MAX_SOURCE_BYTES).map_err(|error| match error.kind() {
            ErrorKind::FileTooLarge => SourceFile::too_large(path),
            _ => graft_files::io_error("read", path.as_str().as_ref(), &error),
        })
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
        let stamp = self.sources.files.stamp(&path.on_disk(&self.sources.root));
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(quoted) = known.get(path).filter(|quoted| quoted.stamp == stamp) {
            return Some(quoted.source.clone());
        }
        let source = self.sources.source(path)?;
        known.insert(path.clone(), Quoted { stamp, source: source.clone() });
        Some(source)
    }
}
