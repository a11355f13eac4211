//! Files in memory: alone for a test or a packed program, or in front of the disk for unsaved text.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{EntryKind, Files};
use crate::Stamp;

#[derive(Clone, Default)]
pub struct Memory {
    files: BTreeMap<PathBuf, Arc<[u8]>>,
    behind: Option<Arc<dyn Files>>,
}

impl Memory {
    /// What is not in memory is looked for in `behind`.
    pub fn in_front_of(behind: Arc<dyn Files>) -> Memory {
        Memory { files: BTreeMap::new(), behind: Some(behind) }
    }

    pub fn insert(&mut self, path: &Path, bytes: impl Into<Arc<[u8]>>) {
        self.files.insert(self.real_path(path), bytes.into());
    }

    pub fn remove(&mut self, path: &Path) {
        self.files.remove(&self.real_path(path));
    }

    fn get(&self, path: &Path) -> Option<&[u8]> {
        self.files.get(&self.real_path(path)).map(Arc::as_ref)
    }
}

impl Files for Memory {
    fn read(&self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match (self.get(path), &self.behind) {
            (Some(bytes), _) if bytes.len() > limit => Err(io::ErrorKind::FileTooLarge.into()),
            (Some(bytes), _) => Ok(bytes.to_vec()),
            (None, Some(behind)) => behind.read(path, limit),
            (None, None) => Err(io::Error::new(io::ErrorKind::NotFound, "there is no such file")),
        }
    }

    fn is_file(&self, path: &Path) -> bool {
        self.get(path).is_some() || self.behind.as_ref().is_some_and(|behind| behind.is_file(path))
    }

    fn list(&self, folder: &Path) -> Vec<(String, EntryKind)> {
        let mut entries: BTreeSet<_> = self.behind.iter().flat_map(|behind| behind.list(folder)).collect();
        let folder = self.real_path(folder);
        for inside in
            self.files.range(folder.clone()..).map_while(|(path, _)| path.strip_prefix(&folder).ok())
        {
            let kind = if inside.iter().count() == 1 { EntryKind::File } else { EntryKind::Folder };
            entries.extend(inside.iter().next().map(|name| (name.to_string_lossy().into_owned(), kind)));
        }
        entries.into_iter().collect()
    }

    /// A file that was never saved has the real path of the nearest folder that exists.
    fn real_path(&self, path: &Path) -> PathBuf {
        let Some(behind) = &self.behind else { return path.to_owned() };
        match (behind.stamp(path), path.parent().zip(path.file_name())) {
            (None, Some((folder, name))) => self.real_path(folder).join(name),
            _ => behind.real_path(path),
        }
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        self.behind.as_ref().filter(|_| self.get(path).is_none())?.stamp(path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Disk;

    #[test]
    fn unsaved_text_hides_a_file_by_every_name_until_it_is_removed() {
        let root = tempfile::tempdir().unwrap();
        let path = |rest: &str| root.path().join(rest);
        crate::write_atomic(&path("real/a"), b"saved").unwrap();
        crate::platform::link_folder("real", &path("link")).unwrap();
        let mut files = Memory::in_front_of(Arc::new(Disk));
        files.insert(&path("real/a"), *b"unsaved");
        files.insert(&path("real/new/b"), *b"new");
        assert_eq!(files.read(&path("link/a"), 7).unwrap(), b"unsaved");
        assert_eq!(files.read(&path("link/new/b"), 2).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
        assert_eq!(
            files.list(&path("link")),
            [("a".into(), EntryKind::File), ("new".into(), EntryKind::Folder)]
        );
        assert_eq!(files.stamp(&path("link/a")), None);
        files.remove(&path("link/a"));
        assert_eq!(files.read(&path("real/a"), 7).unwrap(), b"saved");
    }
}
