//! The one spelling of a file's path that messages, graphs and cache keys use.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// A path relative to the project's root, with `/` between its parts and no `.` part. `..` comes
/// only at the start. The root itself is empty. A file far outside the project may be absolute.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SourcePath(Arc<str>);

/// The folder, on no disk, of the modules that ship inside graft.
const BUNDLED: &str = "<graft>";

impl SourcePath {
    pub fn root() -> Self {
        Self::default()
    }

    /// The path of a module that ships inside graft, such as `c64/text.blend`.
    pub fn bundled(name: &str) -> Self {
        Self::from(BUNDLED).join(name)
    }

    /// The name given to [`SourcePath::bundled`], if this is such a path.
    pub fn as_bundled(&self) -> Option<&str> {
        self.0.strip_prefix(BUNDLED)?.strip_prefix('/')
    }

    /// The way from `root` to `file`. Both are absolute, and `root` has no `..` in it.
    pub fn between(root: &Path, file: &Path) -> Self {
        let shared = root.components().zip(file.components()).take_while(|(a, b)| a == b).count();
        let mut way = "../".repeat(root.components().count() - shared);
        for part in file.components().skip(shared) {
            way.push_str(&part.as_os_str().to_string_lossy());
            way.push('/');
        }
        Self::from(way.as_str())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    /// Follows `way` from this folder, without asking the disk. An absolute `way` replaces it.
    #[must_use]
    pub fn join(&self, way: &str) -> Self {
        Self::follow(&self.0, way)
    }

    /// Follows `way` from the folder that holds this file.
    #[must_use]
    pub fn sibling(&self, way: &str) -> Self {
        Self::follow(self.parent_str(), way)
    }

    /// The folder that holds this file.
    #[must_use]
    pub fn parent(&self) -> Self {
        Self(self.parent_str().into())
    }

    pub fn file_name(&self) -> &str {
        self.0.rsplit_once('/').map_or(&self.0, |(_, name)| name)
    }

    pub fn stem(&self) -> &str {
        let name = self.file_name();
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    }

    pub fn extension(&self) -> Option<&str> {
        self.file_name().rsplit_once('.').map(|(_, extension)| extension)
    }

    #[must_use]
    pub fn with_extension(&self, extension: &str) -> Self {
        self.sibling(&format!("{}.{extension}", self.stem()))
    }

    /// The rest of this path, if it lies inside `folder`.
    pub fn strip_folder(&self, folder: &SourcePath) -> Option<&str> {
        let rest =
            if folder.is_root() { &*self.0 } else { self.0.strip_prefix(&*folder.0)?.strip_prefix('/')? };
        let leaves = rest == ".." || rest.starts_with("../") || rest.starts_with('/');
        let is_virtual = folder.is_root() && self.as_bundled().is_some();
        (!leaves && !is_virtual).then_some(rest)
    }

    /// Where this is on disk, for the project at `root`.
    pub fn on_disk(&self, root: &Path) -> PathBuf {
        if self.is_root() { root.to_path_buf() } else { root.join(&*self.0) }
    }

    fn parent_str(&self) -> &str {
        match last_slash(&self.0) {
            Some(0) => "/",
            Some(slash) => &self.0[..slash],
            None => "",
        }
    }

    fn follow(folder: &str, way: &str) -> Self {
        let mut path = String::with_capacity(folder.len() + way.len() + 1);
        path.push_str(if way.starts_with('/') { "/" } else { folder });
        let mut start = 0;
        // Parts are short, so plain loops beat the string searchers' set-up.
        for bytes in way.as_bytes().split(|&byte| byte == b'/') {
            let part = &way[start..start + bytes.len()];
            start += bytes.len() + 1;
            let last = if part == ".." { last_slash(&path).map_or(0, |slash| slash + 1) } else { 0 };
            match part {
                "" | "." => {}
                ".." if path == "/" => {}
                ".." if !path.is_empty() && &path[last..] != ".." => {
                    path.truncate(if last == 1 { 1 } else { last.saturating_sub(1) });
                }
                _ => {
                    if !path.is_empty() && path != "/" {
                        path.push('/');
                    }
                    path.push_str(part);
                }
            }
        }
        Self(path.into())
    }
}

fn last_slash(path: &str) -> Option<usize> {
    path.bytes().rposition(|byte| byte == b'/')
}

impl From<&str> for SourcePath {
    fn from(path: &str) -> Self {
        Self::follow("", path)
    }
}

impl From<&SourcePath> for SourcePath {
    fn from(path: &SourcePath) -> Self {
        path.clone()
    }
}

impl fmt::Display for SourcePath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(if self.is_root() { "." } else { &self.0 })
    }
}

impl fmt::Debug for SourcePath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&*self.0, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining_normalises() {
        let cases = [
            ("src/a", "../b.tea", "src/b.tea"),
            ("a", "../../b", "../b"),
            ("a", "../b", "b"),
            ("..", "../x/./y", "../../x/y"),
            ("src", "/usr/../lib", "/lib"),
            ("/", "../a", "/a"),
        ];
        for (folder, way, expected) in cases {
            assert_eq!(SourcePath::from(folder).join(way).as_str(), expected, "{folder} + {way}");
        }
    }

    #[test]
    fn a_folder_holds_only_what_is_below_it() {
        let src = SourcePath::from("src");
        assert_eq!(SourcePath::from("src/a/b").strip_folder(&src), Some("a/b"));
        assert_eq!(SourcePath::from("src2/a").strip_folder(&src), None);
        assert_eq!(SourcePath::from("../a").strip_folder(&SourcePath::root()), None);
    }

    #[test]
    fn the_way_between_may_climb() {
        assert_eq!(SourcePath::between(Path::new("/a/b"), Path::new("/a/c/d.ms")).as_str(), "../c/d.ms");
    }
}
