//! Typed reading of TOML tables, where every complaint points at its key or value.

use std::ops::Range;

use graft_source::nearest;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::dependency::{Dependency, DependencySource, GitReference, GitSource, Overrides};
use crate::name::Name;
use crate::problem::{Problem, excerpt};

pub(crate) type Value<'a> = Spanned<DeValue<'a>>;

pub(crate) fn parse_toml(text: &str) -> Result<DeTable<'_>, Problem> {
    DeTable::parse(text).map(Spanned::into_inner).map_err(|error| {
        let span = error.span().unwrap_or(0..0);
        let problem = Problem::new(format!("this is not valid TOML: {}", error.message())).at(span.clone());
        let line = text.get(span.start..).and_then(|rest| rest.lines().next()).unwrap_or_default();
        if line.contains(['“', '”', '‘', '’']) {
            problem.help("write plain quotes (\"), not typographic ones")
        } else if error.message().contains("escape") {
            problem.help("write `/` in paths, not `\\`")
        } else {
            problem
        }
    })
}

#[derive(Clone)]
pub(crate) struct Fields<'t, 'a> {
    pub table: &'t DeTable<'a>,
    pub span: Range<usize>,
}

impl<'t, 'a> Fields<'t, 'a> {
    pub fn root(table: &'t DeTable<'a>) -> Self {
        Fields { table, span: 0..0 }
    }

    pub fn of(key: &str, value: &'t Value<'a>) -> Result<Self, Problem> {
        let table = value.get_ref().as_table().ok_or_else(|| mismatch(key, value, "a table"))?;
        Ok(Fields { table, span: value.span() })
    }

    pub fn get(&self, key: &str) -> Option<&'t Value<'a>> {
        self.table.get(key)
    }

    pub fn span_of(&self, key: &str) -> Range<usize> {
        self.get(key).map_or(self.span.clone(), Spanned::span)
    }

    pub fn table(&self, key: &str) -> Result<Option<Self>, Problem> {
        self.get(key).map(|value| Fields::of(key, value)).transpose()
    }

    pub fn string(&self, key: &str) -> Result<Option<String>, Problem> {
        self.parsed(key, |text| Ok(text.to_owned()))
    }

    pub fn parsed<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Result<Option<T>, Problem> {
        let Some(value) = self.get(key) else { return Ok(None) };
        parse(text_of(key, value)?).map(Some).map_err(|problem| problem.at(value.span()))
    }

    pub fn required<T>(
        &self,
        key: &str,
        parse: impl FnOnce(&str) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        self.parsed(key, parse)?.ok_or_else(|| self.missing(key))
    }

    pub fn missing(&self, key: &str) -> Problem {
        match self.table.keys().find(|other| nearest(other.get_ref(), [key]).is_some()) {
            Some(other) => unknown_key(other.get_ref(), other.span(), &[key]),
            None => Problem::new(format!("the key `{key}` is missing from this table")).at(self.span.clone()),
        }
    }

    pub fn list(&self, key: &str) -> Result<&'t [Value<'a>], Problem> {
        let Some(value) = self.get(key) else { return Ok(&[]) };
        match value.get_ref().as_array() {
            Some(items) => Ok(items),
            None => Err(mismatch(key, value, "a list")),
        }
    }

    pub fn strings(&self, key: &str) -> Result<Vec<String>, Problem> {
        self.list(key)?.iter().map(|item| text_of(key, item).map(str::to_owned)).collect()
    }

    pub fn unknown_keys(&self, known: &[&str]) -> impl Iterator<Item = Problem> {
        let unknown = self.table.keys().filter(|key| !known.contains(&key.get_ref().as_ref()));
        unknown.map(|key| unknown_key(key.get_ref(), key.span(), known))
    }

    /// The entries of this table as dependencies, sorted by key, each with the span of its key.
    pub fn dependencies(&self) -> Result<Vec<(Dependency, Range<usize>)>, Problem> {
        let mut dependencies = Vec::with_capacity(self.table.len());
        for (key, value) in self.table {
            let name = key.get_ref().parse::<Name>().map_err(|problem| problem.at(key.span()))?;
            dependencies.push((dependency(name, value)?, key.span()));
        }
        dependencies.sort_by(|(left, _), (right, _)| left.key.cmp(&right.key));
        Ok(dependencies)
    }

    pub fn origin(&self) -> Result<DependencySource, Problem> {
        self.at_most_one_of(&["path", "git", "crate"])?;
        let reference = self.at_most_one_of(&["branch", "tag", "rev"])?;
        if let Some(url) = self.parsed("git", git_argument)? {
            let reference = match reference {
                None => GitReference::DefaultBranch,
                Some("branch") => GitReference::Branch(self.required("branch", git_reference)?),
                Some("tag") => GitReference::Tag(self.required("tag", git_reference)?),
                Some(key) => GitReference::Rev(self.required(key, git_reference)?),
            };
            return Ok(DependencySource::Git(GitSource { url, reference }));
        }
        if let Some(key) = reference {
            return Err(Problem::new(format!("`{key}` needs `git` beside it")).at(self.span_of(key)));
        }
        if let Some(path) = self.string("path")? {
            return Ok(DependencySource::Path(path.replace('\\', "/")));
        }
        Ok(self.string("crate")?.map_or(DependencySource::Registry, DependencySource::Crate))
    }

    fn at_most_one_of(&self, keys: &[&'static str]) -> Result<Option<&'static str>, Problem> {
        let mut present = keys.iter().copied().filter(|key| self.get(key).is_some());
        match (present.next(), present.next()) {
            (Some(first), Some(second)) => {
                Err(Problem::new(format!("`{first}` and `{second}` exclude each other"))
                    .at(self.span_of(second))
                    .help("keep one of them"))
            }
            (first, _) => Ok(first),
        }
    }
}

pub const DEPENDENCY_KEYS: &[&str] = &[
    "version", "path", "git", "branch", "tag", "rev", "crate", "registry", "package", "source", "main",
    "language",
];

fn dependency(key: Name, value: &Value<'_>) -> Result<Dependency, Problem> {
    if value.get_ref().as_table().is_none() {
        let text = text_of(key.as_str(), value)?;
        let requirement = Some(parse_requirement(text).map_err(|problem| problem.at(value.span()))?);
        return Ok(Dependency { requirement, ..Dependency::new(key, DependencySource::Registry) });
    }
    let fields = Fields::of(key.as_str(), value)?;
    if let Some(problem) = fields.unknown_keys(DEPENDENCY_KEYS).next() {
        return Err(problem);
    }
    let (origin, requirement) = (fields.origin()?, fields.parsed("version", parse_requirement)?);
    if origin == DependencySource::Registry && requirement.is_none() {
        return Err(Problem::new(format!("the dependency `{key}` does not say where it comes from"))
            .at(value.span())
            .help("give it a `version`, `path`, `git` or `crate`"));
    }
    Ok(Dependency {
        package: fields.parsed("package", str::parse)?.unwrap_or_else(|| key.clone()),
        key,
        requirement,
        registry: fields.parsed("registry", str::parse)?,
        origin,
        overrides: Overrides {
            source: fields.parsed("source", inner_path)?,
            main: fields.parsed("main", inner_path)?,
            language: fields.parsed("language", language_name)?,
        },
    })
}

pub fn parse_requirement(text: &str) -> Result<semver::VersionReq, Problem> {
    text.parse().map_err(|error| {
        Problem::new(format!("`{}` is not a version requirement: {error}", excerpt(text)))
            .help("write one like \"1.2\", \"=1.2.3\" or \">=1, <3\"; a folder is { path = \"…\" }")
    })
}

pub fn parse_version(text: &str) -> Result<semver::Version, Problem> {
    text.trim().parse().map_err(|error| {
        Problem::new(format!("`{}` is not a version: {error}", excerpt(text)))
            .help("a version has three numbers, like \"1.0.0\" or \"2.1.0-beta.1\"")
    })
}

pub(crate) fn language_name(text: &str) -> Result<String, Problem> {
    Ok(text.trim().to_lowercase())
}

/// A path that stays inside its package, with `/` between its parts. The package's root is the empty path.
pub fn inner_path(text: &str) -> Result<String, Problem> {
    let parts: Vec<&str> = text.split(['/', '\\']).filter(|part| !matches!(*part, "" | ".")).collect();
    if text.starts_with(['/', '\\']) || text.contains([':', '\0']) || parts.contains(&"..") {
        return Err(Problem::new(format!("`{}` is outside the package", excerpt(text)))
            .help("write a path from the package's root, without `..`"));
    }
    Ok(parts.join("/"))
}

/// Text that git cannot take for an option.
pub fn git_argument(text: &str) -> Result<String, Problem> {
    if text.is_empty() || text.starts_with('-') || text.contains(char::is_control) {
        return Err(Problem::new(format!("`{}` is not a git URL or reference", excerpt(text))));
    }
    Ok(text.to_owned())
}

pub fn git_reference(text: &str) -> Result<String, Problem> {
    if text.contains([':', '*', ' ']) {
        return Err(Problem::new(format!("`{}` is not a git reference", excerpt(text))));
    }
    git_argument(text)
}

pub(crate) fn text_of<'t>(key: &str, value: &'t Value<'_>) -> Result<&'t str, Problem> {
    value.get_ref().as_str().ok_or_else(|| mismatch(key, value, "a string").help("put the text in quotes"))
}

fn mismatch(key: &str, value: &Value<'_>, wanted: &str) -> Problem {
    let found = value.get_ref().type_str();
    Problem::new(format!("`{}` must be {wanted}, but its type is {found}", excerpt(key))).at(value.span())
}

fn unknown_key(key: &str, span: Range<usize>, known: &[&str]) -> Problem {
    let help = match nearest(key, known.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("the keys here are {}", known.join(", ")),
    };
    Problem::new(format!("unknown key `{}`", excerpt(key))).at(span).help(help)
}
