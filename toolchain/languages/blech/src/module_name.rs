//! A module's name, the paths that import it, and the file and C names that follow from it.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ModuleName {
    pub box_name: Option<String>,
    /// The folders, then the file's stem.
    pub segments: Vec<String>,
}

/// The string of an `import`.
#[derive(Debug, PartialEq, Eq)]
pub struct ImportPath<'a> {
    pub anchor: Anchor<'a>,
    /// Identifiers with `/` between them.
    pub way: &'a str,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Anchor<'a> {
    Box(&'a str),
    Root,
    /// This many folders above the importer's own.
    Up(usize),
}

pub fn is_identifier(text: &str) -> bool {
    text.trim_start_matches('_').starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
}

impl<'a> ImportPath<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (anchor, way) = if let Some(boxed) = text.strip_prefix("box:") {
            let (name, way) = boxed.split_once('/').filter(|(name, _)| is_identifier(name))?;
            (Anchor::Box(name), way)
        } else if let Some(way) = text.strip_prefix('/') {
            (Anchor::Root, way)
        } else if let Some(way) = text.strip_prefix("./") {
            (Anchor::Up(0), way)
        } else {
            let way = text.trim_start_matches("../");
            (Anchor::Up((text.len() - way.len()) / 3), way)
        };
        way.split('/').all(is_identifier).then_some(Self { anchor, way })
    }
}

impl ModuleName {
    /// The module at `way`, a path without an extension.
    pub fn new(box_name: Option<&str>, way: &str) -> Self {
        Self { box_name: box_name.map(str::to_owned), segments: way.split('/').map(str::to_owned).collect() }
    }

    /// What `path` names when this module imports it; `None` if it leaves the root.
    pub fn follow(&self, path: &ImportPath) -> Option<Self> {
        let (box_name, folders) = match path.anchor {
            Anchor::Box(name) => (Some(name), 0),
            Anchor::Root => (self.box_name.as_deref(), 0),
            Anchor::Up(levels) => (self.box_name.as_deref(), self.segments.len().checked_sub(levels + 1)?),
        };
        let mut target = Self::new(box_name, path.way);
        target.segments.splice(..0, self.segments[..folders].iter().cloned());
        Some(target)
    }

    /// The part of C names that stands for this module.
    pub fn mangled(&self) -> String {
        let prefix = self.box_name.as_ref().map(|name| format!("02{name}_")).unwrap_or_default();
        format!("{prefix}01{}01", self.segments.join("01"))
    }

    /// The C name of one of its declarations.
    pub fn c_name(&self, member: &str) -> String {
        format!("blc_{}_{member}", self.mangled())
    }

    /// The path of one of its generated files, from the output folder.
    pub fn file(&self, extension: &str) -> String {
        format!("{}.{extension}", self.parts().collect::<Vec<_>>().join("/"))
    }

    /// The way from this module's generated files to the header of `other`. C looks beside the
    /// including file first, so a path from the output folder could find another module's header.
    pub fn way_to_header(&self, other: &ModuleName) -> String {
        let (from, to): (Vec<&str>, Vec<&str>) = (self.parts().collect(), other.parts().collect());
        let folders = from[..from.len() - 1].iter().zip(&to[..to.len() - 1]);
        let shared = folders.take_while(|(ours, theirs)| ours == theirs).count();
        format!("{}{}.h", "../".repeat(from.len() - 1 - shared), to[shared..].join("/"))
    }

    /// Each part comes after its length, so that no two modules share a guard.
    pub fn include_guard(&self) -> String {
        let parts: String = self.parts().map(|part| format!("{}{part}_", part.len())).collect();
        format!("BLECH_{parts}H")
    }

    fn parts(&self) -> impl Iterator<Item = &str> {
        self.box_name.iter().chain(&self.segments).map(String::as_str)
    }
}

/// As an absolute import path.
impl fmt::Display for ModuleName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(name) = &self.box_name {
            write!(formatter, "box:{name}")?;
        }
        write!(formatter, "/{}", self.segments.join("/"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_stay_inside_their_box() {
        let importer = ModuleName::new(Some("pid"), "a/b");
        let follow = |path| importer.follow(&ImportPath::parse(path)?).map(|name| name.to_string());
        assert_eq!(follow("c").unwrap(), "box:pid/a/c");
        assert_eq!(follow("../c").unwrap(), "box:pid/c");
        assert_eq!(follow("/c/d").unwrap(), "box:pid/c/d");
        assert_eq!(follow("box:io/c").unwrap(), "box:io/c");
        assert_eq!([follow("../../c"), follow("c.blc"), follow("c/../d")], [None, None, None]);
    }

    #[test]
    fn names_in_c() {
        assert_eq!(ModuleName::new(Some("pid"), "a/b").c_name("f"), "blc_02pid_01a01b01_f");
        assert_ne!(
            ModuleName::new(None, "a/b_c").include_guard(),
            ModuleName::new(None, "a_b/c").include_guard()
        );
    }
}
