//! `Graft.lock`: the pinned packages, read strictly or salvaged from a merge.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use semver::Version;

use crate::checksum::Checksum;
use crate::dependency::{Dependency, DependencySource, GitSource, quoted};
use crate::fields::{Fields, inner_path, parse_toml, parse_version};
use crate::name::Name;
use crate::problem::Problem;

pub const LOCK_FILE: &str = "Graft.lock";
const FORMAT: u32 = 1;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Lock {
    pub packages: BTreeMap<Name, Pin>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pin {
    pub name: Name,
    /// A library without a manifest has none.
    pub version: Option<Version>,
    pub source: PinnedSource,
    /// Sorted by key. With these, a lock can be checked and edited without asking any registry.
    pub dependencies: Vec<Dependency>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum PinnedSource {
    Registry {
        registry: Name,
        checksum: Checksum,
    },
    /// `directory` is the package's root within the repository.
    Git {
        git: GitSource,
        commit: String,
        directory: String,
        checksum: Checksum,
    },
    /// From the lock's folder.
    Path(String),
    Crate(String),
}

#[derive(Debug)]
pub enum LockError {
    MergeMarkers(Range<usize>),
    /// A later graft wrote it.
    TooNew(Problem),
    Damaged(Problem),
}

impl Lock {
    pub fn parse(text: &str) -> Result<Lock, LockError> {
        let table = parse_toml(text).map_err(|problem| match first_marker(text) {
            Some(span) => LockError::MergeMarkers(span),
            None => LockError::Damaged(problem),
        })?;
        let root = Fields::root(&table);
        let format = root.get("version").and_then(|value| value.get_ref().as_integer());
        match format.and_then(|number| number.as_str().parse::<u32>().ok()) {
            Some(FORMAT) => read_pins(&root).map_err(LockError::Damaged),
            Some(later) if later > FORMAT => Err(LockError::TooNew(
                Problem::new(format!("this lock has format {later}, and this graft reads format {FORMAT}"))
                    .at(root.span_of("version"))
                    .help("upgrade graft"),
            )),
            _ => Err(LockError::Damaged(Problem::new("the lock has no format version").at(0..0))),
        }
    }

    /// Every readable pin from both sides of a merge, ours first. A package may appear more than once.
    pub fn salvage(text: &str) -> Vec<Pin> {
        let mut pins: Vec<Pin> = Vec::new();
        for side in sides_of_merge(text) {
            for block in side.split("[[package]]").skip(1) {
                let pin = parse_toml(&format!("[[package]]{block}"))
                    .and_then(|table| read_pins(&Fields::root(&table)));
                pins.extend(pin.into_iter().flat_map(|lock| lock.packages.into_values()));
            }
        }
        pins
    }
}

fn first_marker(text: &str) -> Option<Range<usize>> {
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        if ["<<<<<<<", "=======", ">>>>>>>"].iter().any(|marker| line.starts_with(marker)) {
            return Some(start..start + line.trim_end().len());
        }
        start += line.len();
    }
    None
}

fn sides_of_merge(text: &str) -> [String; 2] {
    let mut sides = [String::new(), String::new()];
    let mut takes_line = [true, true];
    for line in text.split_inclusive('\n') {
        match line.get(..7) {
            Some("<<<<<<<") => takes_line = [true, false],
            Some("|||||||") => takes_line = [false, false],
            Some("=======") => takes_line = [false, true],
            Some(">>>>>>>") => takes_line = [true, true],
            _ => {
                for (side, _) in sides.iter_mut().zip(takes_line).filter(|(_, takes)| *takes) {
                    side.push_str(line);
                }
            }
        }
    }
    sides
}

fn read_pins(root: &Fields<'_, '_>) -> Result<Lock, Problem> {
    let mut lock = Lock::default();
    for value in root.list("package")? {
        let pin = read_pin(&Fields::of("package", value)?)?;
        if let Some(twin) = lock.packages.insert(pin.name.clone(), pin) {
            return Err(Problem::new(format!("`{}` is pinned twice", twin.name)).at(value.span()));
        }
    }
    Ok(lock)
}

fn read_pin(fields: &Fields<'_, '_>) -> Result<Pin, Problem> {
    let version = fields.parsed("version", parse_version)?;
    let source = match fields.origin()? {
        DependencySource::Path(path) => PinnedSource::Path(path),
        DependencySource::Crate(name) => PinnedSource::Crate(name),
        DependencySource::Registry if version.is_none() => return Err(fields.missing("version")),
        DependencySource::Registry => PinnedSource::Registry {
            registry: fields.required("registry", str::parse)?,
            checksum: fields.required("checksum", str::parse)?,
        },
        DependencySource::Git(git) => PinnedSource::Git {
            git,
            commit: fields.required("commit", parse_commit)?,
            directory: fields.parsed("directory", inner_path)?.unwrap_or_default(),
            checksum: fields.required("checksum", str::parse)?,
        },
    };
    let lines = fields.table("dependencies")?.map(|table| table.dependencies()).transpose()?;
    let dependencies = lines.into_iter().flatten().map(|(dependency, _)| dependency).collect();
    Ok(Pin { name: fields.required("name", str::parse)?, version, source, dependencies })
}

fn parse_commit(text: &str) -> Result<String, Problem> {
    if matches!(text.len(), 40 | 64) && text.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return Ok(text.to_owned());
    }
    Err(Problem::new("this is not a full git commit id"))
}

impl fmt::Display for Lock {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "# Written by graft. Commit this file, and change it with `graft update`.")?;
        writeln!(out, "version = {FORMAT}")?;
        self.packages.values().try_for_each(|pin| write_pin(out, pin))
    }
}

fn write_pin(out: &mut fmt::Formatter<'_>, pin: &Pin) -> fmt::Result {
    writeln!(out, "\n[[package]]\nname = \"{}\"", pin.name)?;
    if let Some(version) = &pin.version {
        writeln!(out, "version = \"{version}\"")?;
    }
    match &pin.source {
        PinnedSource::Path(path) => writeln!(out, "path = {}", quoted(path))?,
        PinnedSource::Crate(name) => writeln!(out, "crate = {}", quoted(name))?,
        PinnedSource::Registry { registry, checksum } => {
            writeln!(out, "registry = \"{registry}\"\nchecksum = \"{checksum}\"")?;
        }
        PinnedSource::Git { git, commit, directory, checksum } => {
            for (key, value) in git.fields() {
                writeln!(out, "{key} = {}", quoted(value))?;
            }
            if !directory.is_empty() {
                writeln!(out, "directory = {}", quoted(directory))?;
            }
            writeln!(out, "commit = \"{commit}\"\nchecksum = \"{checksum}\"")?;
        }
    }
    for dependency in &pin.dependencies {
        writeln!(out, "dependencies.{} = {}", dependency.key, dependency.to_toml())?;
    }
    Ok(())
}

impl Pin {
    /// `sprites 1.2.0`, with the source where that is not the default registry.
    pub fn describe(&self) -> String {
        format!("{} {}", self.name, self.describe_release())
    }

    pub fn describe_release(&self) -> String {
        let source = match &self.source {
            PinnedSource::Registry { registry, .. } if *registry == Name::default_registry() => None,
            PinnedSource::Registry { registry, .. } => Some(format!("(registry {registry})")),
            PinnedSource::Git { git, commit, .. } => Some(format!("({git} at {commit:.8})")),
            PinnedSource::Path(path) => Some(format!("({path})")),
            PinnedSource::Crate(name) => Some(format!("(crate {name})")),
        };
        self.version.iter().map(Version::to_string).chain(source).collect::<Vec<_>>().join(" ")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT_1: &str = include_str!("../fixtures/format-1.lock");

    #[test]
    fn format_1_is_read_and_written_unchanged() {
        let lock = Lock::parse(FORMAT_1).unwrap();
        assert_eq!(lock.packages.len(), 4);
        assert_eq!(lock.to_string(), FORMAT_1);
    }

    #[test]
    fn both_sides_of_a_merge_are_salvaged_and_the_base_is_not() {
        let conflict = "<<<<<<< ours\nversion = \"1.3.0\"\n||||||| base\nversion = \"1.2.0\"\n=======\n\
                        version = \"1.4.0\"\n>>>>>>> theirs\n";
        let merged = FORMAT_1.replace("version = \"1.2.0\"\n", conflict);
        assert!(matches!(Lock::parse(&merged), Err(LockError::MergeMarkers(_))));
        let pins = Lock::salvage(&merged);
        let sprites: Vec<_> =
            pins.iter().filter(|pin| pin.name.as_str() == "sprites").map(Pin::describe).collect();
        assert_eq!(sprites, ["sprites 1.3.0", "sprites 1.4.0"]);
    }

    #[test]
    fn a_later_format_is_not_guessed_at() {
        assert!(matches!(Lock::parse("version = 2\n"), Err(LockError::TooNew(_))));
    }
}
