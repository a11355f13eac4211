//! `Graft.toml`, or `[package.metadata.graft]` in a `Cargo.toml`, as data.

mod edit;
mod read;
mod text;

use std::collections::BTreeMap;
use std::ops::Range;

pub use read::{PACKAGE_KEYS, TABLES};
use semver::Version;
pub use text::ManifestText;

use crate::dependency::Dependency;
use crate::name::Name;
use crate::problem::Problem;

pub const MANIFEST_FILE: &str = "Graft.toml";
/// The table that gives lints their levels.
pub const LINTS_TABLE: &str = "lints";

#[derive(Debug, Clone, Default)]
pub struct Manifest {
    /// The root of a workspace needs none.
    pub package: Option<PackageInfo>,
    /// Sorted by key, as are the next two.
    pub dependencies: Vec<Dependency>,
    pub dev_dependencies: Vec<Dependency>,
    pub patches: Vec<Dependency>,
    pub workspace: Option<Members>,
    pub registries: BTreeMap<Name, String>,
    pub tasks: BTreeMap<String, String>,
    /// `allow`, `warn` or `deny` for each name.
    pub lints: BTreeMap<String, String>,
    /// The tables that belong to the package's language.
    pub tables: toml::Table,
    /// Where the line of each dependency, and of each patch that is no dependency, is.
    pub spans: BTreeMap<Name, Range<usize>>,
    /// Unknown keys. They are no errors, so that a package written for a later graft still installs.
    pub warnings: Vec<Problem>,
}

#[derive(Debug, Clone)]
pub struct PackageInfo {
    pub name: Name,
    pub version: Option<Version>,
    /// In lower case.
    pub language: String,
    pub description: Option<String>,
    pub license: Option<String>,
    pub repository: Option<String>,
    pub readme: Option<String>,
    pub source: Option<String>,
    pub main: Option<String>,
    pub include: Vec<String>,
    pub exclude: Vec<String>,
    /// The keys that a Rust host takes from its Cargo workspace, for [`PackageInfo::inherit`].
    pub inherited: Vec<&'static str>,
    /// Where the values of `name`, `language` and `main` are.
    pub name_span: Range<usize>,
    pub language_span: Range<usize>,
    pub main_span: Range<usize>,
}

/// `[workspace]`: folders from its root, where a part may hold one `*`.
#[derive(Debug, Clone)]
pub struct Members {
    pub members: Vec<String>,
    pub exclude: Vec<String>,
    pub span: Range<usize>,
}

/// The kind of file that holds a manifest.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HostFile {
    Graft,
    Cargo,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Normal,
    Dev,
}

impl HostFile {
    pub fn file_name(self) -> &'static str {
        match self {
            HostFile::Graft => MANIFEST_FILE,
            HostFile::Cargo => "Cargo.toml",
        }
    }

    /// The keys that lead from the file's root to the manifest's.
    fn prefix(self) -> &'static [&'static str] {
        match self {
            HostFile::Graft => &[],
            HostFile::Cargo => &["package", "metadata", "graft"],
        }
    }
}

impl Section {
    pub fn key(self) -> &'static str {
        match self {
            Section::Normal => "dependencies",
            Section::Dev => "dev-dependencies",
        }
    }
}

impl Manifest {
    /// The tables that the toolchain reads when this is the project's own manifest.
    pub fn own_tables(&self) -> toml::Table {
        let mut tables = self.tables.clone();
        if !self.lints.is_empty() {
            tables.insert(LINTS_TABLE.to_owned(), self.lints.clone().into());
        }
        tables
    }

    pub fn all_dependencies(&self) -> impl Iterator<Item = &Dependency> {
        self.dependencies.iter().chain(&self.dev_dependencies)
    }

    /// The `Graft.toml` that is published for a package whose manifest is in a `Cargo.toml`.
    pub fn to_graft_toml(&self, info: &PackageInfo) -> String {
        let texts = [
            ("name", Some(info.name.to_string())),
            ("version", info.version.as_ref().map(Version::to_string)),
            ("language", Some(info.language.clone())),
            ("description", info.description.clone()),
            ("license", info.license.clone()),
            ("repository", info.repository.clone()),
            ("readme", info.readme.clone()),
            ("source", info.source.clone()),
            ("main", info.main.clone()),
        ];
        let mut text = "[package]\n".to_owned();
        for (key, value) in texts {
            text.extend(value.map(|value| format!("{key} = {}\n", crate::quoted(&value))));
        }
        text.push_str("\n[dependencies]\n");
        text.extend(self.dependencies.iter().map(|line| format!("{} = {}\n", line.key, line.to_toml())));
        format!("{text}\n{}", self.tables)
    }
}
