//! The files that are open in the editor, whose unsaved text stands in front of the disk.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use graft_files::{Disk, EntryKind, Files, Stamp};

use crate::positions::Encoding;
use crate::protocol::{DocumentParams, RESTORE, path_of, real_path};

#[derive(Clone)]
pub struct Document {
    /// As the editor spells it.
    pub uri: String,
    pub version: Option<i64>,
    pub text: String,
}

/// By their real paths.
#[derive(Default)]
pub struct Documents(Mutex<BTreeMap<PathBuf, Document>>);

impl Documents {
    pub fn all(&self) -> MutexGuard<'_, BTreeMap<PathBuf, Document>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, path: &Path) -> Option<Document> {
        self.all().get(path).cloned()
    }

    pub fn is_open(&self, path: &Path) -> bool {
        self.all().contains_key(path)
    }

    /// Takes in a notification that opens, changes or closes a document, and gives the document's path.
    pub fn update(&self, method: &str, params: DocumentParams, encoding: Encoding) -> Option<PathBuf> {
        let (named, mut all) = (params.text_document, self.all());
        let path = path_of(&named.uri)?;
        match method {
            "textDocument/didOpen" | RESTORE => {
                all.insert(
                    path.clone(),
                    Document { uri: named.uri, version: named.version, text: named.text? },
                );
            }
            "textDocument/didChange" => {
                let Document { text, version, .. } = all.get_mut(&path)?;
                *version = named.version;
                for change in params.content_changes {
                    let offset = |position| encoding.offset_as_typed(text, position);
                    let (start, end) =
                        change.range.map_or((0, text.len()), |it| (offset(it.start), offset(it.end)));
                    text.replace_range(start.min(end)..start.max(end), &change.text);
                }
            }
            "textDocument/didClose" => drop(all.remove(&path)?),
            _ => return None,
        }
        Some(path)
    }

    /// Links are resolved only for a file that has the name of an open one, since that takes time.
    fn key(&self, path: &Path) -> Option<PathBuf> {
        let may_be_open = self.all().keys().any(|open| open.file_name() == path.file_name());
        may_be_open.then(|| real_path(path)).filter(|real| self.is_open(real))
    }
}

impl Files for Documents {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match self.key(path).and_then(|key| self.get(&key)) {
            Some(document) if document.text.len() > limit => Err(io::ErrorKind::FileTooLarge.into()),
            Some(document) => Ok(document.text.into_bytes()),
            None => Disk.read(path, limit),
        }
    }

    fn is_file(&self, path: &Path) -> bool {
        Disk.is_file(path) || self.key(path).is_some()
    }

    fn list(&self, folder: &Path) -> Vec<(String, EntryKind)> {
        let (mut entries, real) = (Disk.list(folder), real_path(folder));
        for path in self.all().keys().filter(|path| path.parent() == Some(&real) && !Disk.is_file(path)) {
            entries
                .extend(path.file_name().map(|name| (name.to_string_lossy().into_owned(), EntryKind::File)));
        }
        entries
    }

    fn real_path(&self, path: &Path) -> PathBuf {
        real_path(path)
    }

    fn stamp(&self, _: &Path) -> Option<Stamp> {
        None
    }
}
