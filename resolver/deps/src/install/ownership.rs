//! Tells graft's files from the user's in a packages folder. Nothing here follows a link.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::record::{Installed, digest};

/// Everything that graft may have written under one package's names.
pub(super) struct Claims<'a> {
    folder: &'a Path,
    files: HashSet<(&'a str, u64)>,
    links: HashMap<&'a str, Vec<&'a str>>,
}

impl<'a> Claims<'a> {
    pub fn new(folder: &'a Path, versions: impl Iterator<Item = &'a Installed>) -> Claims<'a> {
        let mut claims = Claims { folder, files: HashSet::new(), links: HashMap::new() };
        for version in versions {
            claims.files.extend(version.files.iter().map(|(path, digest)| (path.as_str(), *digest)));
            claims.links.entry(version.key.as_str()).or_default().extend(version.link.as_deref());
        }
        claims
    }

    /// Whether `path` holds nothing of the user's.
    pub fn is_all_ours(&self, path: &str) -> bool {
        match fs::symlink_metadata(self.folder.join(path)) {
            Ok(found) if found.is_dir() => {
                self.children(path).is_ok_and(|all| all.iter().all(|child| self.is_all_ours(child)))
            }
            Ok(_) => self.is_ours(path),
            Err(error) => error.kind() == ErrorKind::NotFound,
        }
    }

    /// Removes what is ours below `path`, and the folders that this leaves empty.
    pub fn remove(&self, path: &str) -> io::Result<()> {
        let on_disk = self.folder.join(path);
        match fs::symlink_metadata(&on_disk) {
            Ok(found) if found.is_dir() => {
                self.children(path)?.iter().try_for_each(|child| self.remove(child))?;
                match fs::remove_dir(&on_disk) {
                    Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => Ok(()),
                    removed => removed,
                }
            }
            Ok(_) if self.is_ours(path) => graft_files::platform::remove_file_or_link(&on_disk),
            _ => Ok(()),
        }
    }

    fn is_ours(&self, path: &str) -> bool {
        let on_disk = self.folder.join(path);
        let (key, rest) = path.split_once('/').unwrap_or((path, ""));
        let targets = self.links.get(key).map_or(&[][..], Vec::as_slice);
        if let Ok(target) = fs::read_link(&on_disk) {
            return rest.is_empty() && targets.iter().any(|ours| Path::new(ours) == target);
        }
        let Some(bytes) = on_disk.is_file().then(|| fs::read(&on_disk).ok()).flatten() else { return false };
        // Some ways of copying a project turn our link into a copy of what it pointed at.
        let is_copy_from =
            |target: &&str| fs::read(self.folder.join(target).join(rest)).is_ok_and(|other| other == bytes);
        self.files.contains(&(path, digest(&bytes))) || targets.iter().any(is_copy_from)
    }

    fn children(&self, path: &str) -> io::Result<Vec<String>> {
        let entries = fs::read_dir(self.folder.join(path))?;
        entries.map(|entry| Ok(format!("{path}/{}", entry?.file_name().to_string_lossy()))).collect()
    }
}

/// Moves `staged` to `place`. What the user left there stays; where it is in the way, it gets a new
/// name, which is added to `set_aside`.
pub(super) fn merge(staged: &Path, place: &Path, set_aside: &mut Vec<PathBuf>) -> io::Result<()> {
    match fs::symlink_metadata(place) {
        Ok(found) if found.is_dir() && fs::symlink_metadata(staged)?.is_dir() => {
            for entry in fs::read_dir(staged)? {
                let name = entry?.file_name();
                merge(&staged.join(&name), &place.join(&name), set_aside)?;
            }
            return Ok(());
        }
        Ok(_) => {
            let mut aside = place.with_added_extension("edited");
            while fs::symlink_metadata(&aside).is_ok() {
                aside.add_extension("edited");
            }
            fs::rename(place, &aside)?;
            set_aside.push(aside);
        }
        Err(_) => {}
    }
    fs::rename(staged, place)
}
