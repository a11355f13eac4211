//! A registry's static files: where each is, and the lines of the sparse index.

use semver::{Version, VersionReq};
use serde::{Deserialize, Serialize};

use crate::checksum::Checksum;
use crate::dependency::{Dependency, DependencySource, Overrides};
use crate::fields::inner_path;
use crate::name::Name;
use crate::problem::{Problem, excerpt};

pub const FORMAT: u32 = 1;
pub const CONFIG_FILE: &str = "config.json";
pub const CATALOG_FILE: &str = "catalog.jsonl";

/// Names that differ only by `-` and `_` share a file, which is how a registry keeps them apart.
pub fn index_path(name: &Name) -> String {
    let canonical = name.canonical();
    format!("index/{canonical:.2}/{canonical}.jsonl")
}

/// The sum is in the path, so what a path serves never changes, even when two publishers race.
pub fn archive_path(name: &Name, version: &Version, checksum: &Checksum) -> String {
    format!("archives/{name}/{name}-{version}-{:.32}.tar.gz", checksum.to_string()).replace('+', "_")
}

/// `config.json`.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct RegistryConfig {
    pub format: u32,
    /// Whether a server answers `api/v1/`.
    #[serde(default)]
    pub api: bool,
    /// Whether `graft vendor` wrote the folder, which then holds the packages of every source.
    #[serde(default)]
    pub vendored: bool,
}

/// One line of an index file: one published version.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Release {
    pub name: Name,
    pub version: Version,
    pub language: String,
    pub checksum: Checksum,
    #[serde(default)]
    pub dependencies: Vec<Requirement>,
    #[serde(default)]
    pub yanked: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub license: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repository: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Requirement {
    pub name: Name,
    pub requirement: VersionReq,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub package: Option<Name>,
    /// `None` is the registry that holds this line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub registry: Option<Name>,
    #[serde(flatten)]
    pub overrides: Overrides,
}

/// One line of `catalog.jsonl`, and one result of a search.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Summary {
    pub name: Name,
    pub version: Version,
    pub language: String,
    #[serde(default)]
    pub description: String,
}

impl Release {
    /// Sorted by key, as the lock holds them.
    pub fn to_dependencies(&self) -> Vec<Dependency> {
        let mut dependencies: Vec<_> = self.dependencies.iter().map(Requirement::to_dependency).collect();
        dependencies.sort_by(|left, right| left.key.cmp(&right.key));
        dependencies.dedup_by(|left, right| left.key == right.key);
        dependencies
    }

    pub fn summary(&self) -> Summary {
        Summary {
            name: self.name.clone(),
            version: self.version.clone(),
            language: self.language.clone(),
            description: self.description.clone().unwrap_or_default(),
        }
    }

    /// Refuses a release that may not join `published`, the lines of its index file.
    pub fn check_is_new(&self, published: &[Release]) -> Result<(), Problem> {
        let name = &self.name;
        if let Some(other) = published.iter().find(|other| other.name != *name) {
            return Err(Problem::new(format!(
                "`{name}` differs from the published `{}` only by - and _",
                other.name
            ))
            .help("choose a name that cannot be mistaken for it"));
        }
        match published.iter().find(|other| other.version.cmp_precedence(&self.version).is_eq()) {
            Some(other) => Err(Problem::new(format!("{name} {} is already published", other.version))
                .help("a version never changes: raise `version` in Graft.toml")),
            None => Ok(()),
        }
    }
}

impl Requirement {
    fn to_dependency(&self) -> Dependency {
        Dependency {
            key: self.name.clone(),
            package: self.package.clone().unwrap_or_else(|| self.name.clone()),
            requirement: Some(self.requirement.clone()),
            registry: self.registry.clone(),
            origin: DependencySource::Registry,
            overrides: self.overrides.clone(),
        }
    }
}

impl Summary {
    /// How well the package answers a query, best lowest; `None` unless it has every word.
    pub fn rank(&self, query: &str) -> Option<u8> {
        let (name, query) = (self.name.canonical(), search_form(query));
        let text = self.search_text();
        if !query.split_whitespace().all(|word| text.contains(word)) {
            return None;
        }
        let tests = [name == query, name.starts_with(&query), name.contains(&query)];
        Some(tests.iter().filter(|holds| !**holds).count() as u8)
    }

    pub fn search_text(&self) -> String {
        search_form(&format!("{} {} {}", self.name, self.language, self.description))
    }
}

/// Searches ignore case, and the difference between `-` and `_`.
pub fn search_form(text: &str) -> String {
    text.trim().to_lowercase().replace('_', "-")
}

/// The newest stable release that is not yanked, or else the newest prerelease that is not.
pub fn newest(releases: &[Release]) -> Option<&Release> {
    let available = releases.iter().filter(|release| !release.yanked);
    available.max_by_key(|release| (release.version.pre.is_empty(), &release.version))
}

/// The releases of an index file, oldest version first.
pub fn parse_index(bytes: &[u8]) -> Result<Vec<Release>, Problem> {
    let mut releases: Vec<Release> = parse_lines(bytes)?;
    for requirement in releases.iter_mut().flat_map(|release| &mut release.dependencies) {
        let Overrides { source, main, .. } = &mut requirement.overrides;
        for path in [source, main].into_iter().flatten() {
            *path = inner_path(path)?;
        }
    }
    releases.sort_by(|left, right| left.version.cmp(&right.version));
    Ok(releases)
}

pub fn parse_lines<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<Vec<T>, Problem> {
    let lines = bytes.split(|&byte| byte == b'\n').zip(1..).filter(|(line, _)| !line.trim_ascii().is_empty());
    let parse = |(line, number): (&[u8], usize)| {
        serde_json::from_slice(line).map_err(|error| {
            Problem::new(format!("line {number} is damaged: {}", excerpt(&error.to_string())))
        })
    };
    lines.map(parse).collect()
}

pub fn to_lines<T: Serialize>(items: &[T]) -> String {
    items.iter().map(|item| to_json(item) + "\n").collect()
}

pub fn to_json<T: Serialize>(item: &T) -> String {
    serde_json::to_string(item).expect("the registry's types have only string keys")
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT_1: &str = include_str!("../fixtures/format-1.jsonl");

    #[test]
    fn format_1_is_read_and_written_unchanged() {
        assert_eq!(to_lines(&parse_index(FORMAT_1.as_bytes()).unwrap()), FORMAT_1);
    }

    #[test]
    fn twins_of_a_name_or_a_version_are_refused() {
        let published = parse_index(FORMAT_1.as_bytes()).unwrap();
        let release = |name: &str, version: &str| Release {
            name: name.parse().unwrap(),
            version: version.parse().unwrap(),
            ..published[0].clone()
        };
        assert_eq!(release("my-gfx", "1.0.1").check_is_new(&published), Ok(()));
        assert!(release("my-gfx", "1.0.0+again").check_is_new(&published).is_err());
        assert!(
            release("my_gfx", "3.0.0").check_is_new(&published).unwrap_err().message.contains("`my-gfx`")
        );
    }
}
