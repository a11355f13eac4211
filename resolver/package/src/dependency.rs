//! One line of `[dependencies]`: what is wanted, and from where.

use std::fmt;

use semver::VersionReq;
use serde::{Deserialize, Serialize};

use crate::name::Name;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dependency {
    /// Names the installed folder and the import.
    pub key: Name,
    /// The published name: the key, unless the line has `package`.
    pub package: Name,
    pub requirement: Option<VersionReq>,
    /// `None` is the registry of the package that holds the line, or else the default one.
    pub registry: Option<Name>,
    pub origin: DependencySource,
    pub overrides: Overrides,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum DependencySource {
    Registry,
    Path(String),
    Git(GitSource),
    /// A crate in the dependency graph of the Rust host.
    Crate(String),
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct GitSource {
    pub url: String,
    pub reference: GitReference,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum GitReference {
    DefaultBranch,
    Branch(String),
    Tag(String),
    Rev(String),
}

/// What a line says about a package in place of the package's own manifest.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Overrides {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub main: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
}

impl Dependency {
    pub fn new(key: Name, origin: DependencySource) -> Dependency {
        let package = key.clone();
        Dependency {
            key,
            package,
            requirement: None,
            registry: None,
            origin,
            overrides: Overrides::default(),
        }
    }

    /// The TOML value that stands right of the key.
    pub fn to_toml(&self) -> String {
        let mut fields: Vec<(&str, String)> = Vec::new();
        if self.package != self.key {
            fields.push(("package", self.package.to_string()));
        }
        match &self.origin {
            DependencySource::Registry => {}
            DependencySource::Path(path) => fields.push(("path", path.clone())),
            DependencySource::Crate(name) => fields.push(("crate", name.clone())),
            DependencySource::Git(git) => {
                fields.extend(git.fields().map(|(key, value)| (key, value.to_owned())))
            }
        }
        match &self.requirement {
            Some(requirement) => fields.push(("version", requirement_text(requirement))),
            None if self.origin == DependencySource::Registry => fields.push(("version", "*".to_owned())),
            None => {}
        }
        fields.extend(self.registry.iter().map(|name| ("registry", name.to_string())));
        let Overrides { source, main, language } = &self.overrides;
        for (key, value) in [("source", source), ("main", main), ("language", language)] {
            fields.extend(value.iter().map(|value| (key, value.clone())));
        }
        if let [("version", requirement)] = fields.as_slice() {
            return quoted(requirement);
        }
        let pairs: Vec<String> =
            fields.iter().map(|(key, value)| format!("{key} = {}", quoted(value))).collect();
        format!("{{ {} }}", pairs.join(", "))
    }
}

impl GitSource {
    /// The keys and values that spell this source in a manifest or a lock.
    pub fn fields(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let reference = match &self.reference {
            GitReference::DefaultBranch => None,
            GitReference::Branch(name) => Some(("branch", name.as_str())),
            GitReference::Tag(name) => Some(("tag", name.as_str())),
            GitReference::Rev(name) => Some(("rev", name.as_str())),
        };
        [("git", self.url.as_str())].into_iter().chain(reference)
    }
}

/// Shows the URL without its credentials.
impl fmt::Display for GitSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&redacted(&self.url))?;
        self.fields().skip(1).try_for_each(|(kind, name)| write!(formatter, ", {kind} {name}"))
    }
}

/// A URL that is safe to print: a password or a token before its host is masked.
pub fn redacted(url: &str) -> String {
    let Some((scheme, rest)) = url.split_once("://") else { return url.to_owned() };
    let authority = rest.split('/').next().unwrap_or(rest);
    match authority.rfind('@') {
        Some(at) if scheme != "ssh" || authority[..at].contains(':') => {
            format!("{scheme}://***{}", &rest[at..])
        }
        _ => url.to_owned(),
    }
}

/// A requirement as people write it: a lone caret is implied.
pub fn requirement_text(requirement: &VersionReq) -> String {
    let text = requirement.to_string();
    match text.strip_prefix('^') {
        Some(bare) if requirement.comparators.len() == 1 => bare.to_owned(),
        _ => text,
    }
}

/// A TOML string, on one line.
pub fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            _ if character.is_control() => quoted.push_str(&format!("\\u{:04X}", u32::from(character))),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn credentials_are_masked() {
        assert_eq!(redacted("https://me:secret@example.org/a@b"), "https://***@example.org/a@b");
        assert_eq!(redacted("https://token@example.org"), "https://***@example.org");
        assert_eq!(redacted("ssh://git@example.org/a"), "ssh://git@example.org/a");
    }
}
