//! The `[c]` table: the C that a package brings along, and that its dependents inherit.

use std::path::{Component, Path};

use graft_build::Link;
use graft_package::Package;
use graft_source::{Diagnostic, SourceFile, SourcePath, Span, nearest};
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
    pub fn add(&mut self, link: &Link, package: &Package) -> Result<(), Diagnostic> {
        let Some(table) = package.tables.get("c") else { return Ok(()) };
        let fault = |key: &str, what: String| {
            let fault = Diagnostic::error(format!("in the [c] table of `{}`, {what}", package.name));
            match place_of_key(link, package, key) {
                Some((manifest, span)) => fault.label_in(&manifest, span, ""),
                None => fault,
            }
        };
        let table = table.as_table().ok_or_else(|| fault("", "a table is expected".into()))?;
        for (key, value) in table {
            if !KEYS.contains(&key.as_str()) {
                let help = nearest(key, KEYS)
                    .map_or(format!("use {}", KEYS.join(", ")), |it| format!("did you mean `{it}`?"));
                return Err(fault(key, format!("the key `{key}` is unknown")).help(help));
            }
            let entries = entries(key, value)
                .ok_or_else(|| fault(key, format!("`{key}` must be a list of strings")))?;
            for entry in entries {
                self.add_entry(link, package, key, &entry)
                    .map_err(|why| fault(key, format!("{entry:?} {why}")))?;
            }
        }
        Ok(())
    }

    fn add_entry(
        &mut self,
        link: &Link,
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
                if !stays_inside && package.name != link.project.package.name {
                    return Err("lies outside the package");
                }
                let path = SourcePath::between(&link.project.root, &package.home).join(entry);
                if key == "sources" && (link.read)(&path.on_disk(&link.project.root)).is_err() {
                    return Err("is not a file that can be read");
                }
                if key == "sources" { self.sources.push(path) } else { self.include.push(path) }
            }
        }
        Ok(())
    }
}

fn place_of_key(link: &Link, package: &Package, key: &str) -> Option<(SourcePath, Span)> {
    let file = package.home.join("Graft.toml");
    let manifest =
        SourceFile::decode(SourcePath::between(&link.project.root, &file), (link.read)(&file).ok()?).ok()?;
    let document = toml::de::DeTable::parse(str::from_utf8(manifest.text()).ok()?).ok()?;
    let range = document.get_ref().get("c")?.get_ref().as_table()?.get_key_value(key)?.0.span();
    Some((manifest.path().clone(), Span::new(range.start, range.end)))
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
