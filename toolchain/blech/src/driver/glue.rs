//! The `[c]` table: the C that a package brings along, and that its dependents inherit.

use std::path::{Component, Path};

use graft_package::{Package, Project};
use graft_source::{Diagnostic, SourcePath, nearest};
use serde::{Deserialize, Serialize};

const KEYS: [&str; 4] = ["sources", "include", "defines", "libs"];

/// What a C compiler needs to build a program. Paths start at the project's root.
#[derive(Default, Serialize, Deserialize)]
pub struct Glue {
    pub sources: Vec<SourcePath>,
    pub include: Vec<SourcePath>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    pub libs: Vec<String>,
}

impl Glue {
    /// Adds a package's table.
    pub fn add(&mut self, project: &Project, package: &Package) -> Result<(), Diagnostic> {
        let Some(table) = package.tables.get("c") else { return Ok(()) };
        let fault =
            |what: String| Diagnostic::error(format!("in the [c] table of `{}`, {what}", package.name));
        let table = table.as_table().ok_or_else(|| fault("a table is expected".into()))?;
        for (key, value) in table {
            if !KEYS.contains(&key.as_str()) {
                let help = nearest(key, KEYS)
                    .map_or(format!("use {}", KEYS.join(", ")), |it| format!("did you mean `{it}`?"));
                return Err(fault(format!("the key `{key}` is unknown")).help(help));
            }
            let entries =
                entries(key, value).ok_or_else(|| fault(format!("`{key}` must be a list of strings")))?;
            for entry in entries {
                self.add_entry(project, package, key, &entry)
                    .map_err(|why| fault(format!("{entry:?} {why}")))?;
            }
        }
        Ok(())
    }

    fn add_entry(
        &mut self,
        project: &Project,
        package: &Package,
        key: &str,
        entry: &str,
    ) -> Result<(), &'static str> {
        if entry.is_empty() || entry.contains(char::is_control) {
            return Err("is empty or holds a control character");
        }
        let is_made_of =
            |text: &str, marks: &str| text.chars().all(|it| it.is_ascii_alphanumeric() || marks.contains(it));
        match key {
            "defines" if is_made_of(entry.split('=').next().unwrap_or(entry), "_") => {
                self.defines.push(entry.into())
            }
            "defines" => return Err("must be `NAME` or `NAME=VALUE`"),
            "libs" if is_made_of(entry, "_-+.") && !entry.starts_with('-') => self.libs.push(entry.into()),
            "libs" => return Err("must be the name of a library, such as `m`"),
            _ => {
                let stays_inside = Path::new(entry)
                    .components()
                    .all(|it| matches!(it, Component::Normal(_) | Component::CurDir));
                if !stays_inside && package.name != project.package.name {
                    return Err("lies outside the package");
                }
                let path = SourcePath::between(&project.root, &package.home).join(entry);
                if key == "sources" { self.sources.push(path) } else { self.include.push(path) }
            }
        }
        Ok(())
    }
}

/// A list of strings. Defines may also be a table of names and values.
fn entries(key: &str, value: &toml::Value) -> Option<Vec<String>> {
    match value {
        toml::Value::Array(items) => items.iter().map(|item| item.as_str().map(str::to_owned)).collect(),
        toml::Value::Table(table) if key == "defines" => {
            let define = |(name, value): (&String, &toml::Value)| match value {
                toml::Value::String(text) => Some(format!("{name}={text}")),
                toml::Value::Integer(number) => Some(format!("{name}={number}")),
                toml::Value::Float(number) => Some(format!("{name}={number:?}")),
                toml::Value::Boolean(flag) => Some(format!("{name}={}", u8::from(*flag))),
                _ => None,
            };
            table.iter().map(define).collect()
        }
        _ => None,
    }
}
