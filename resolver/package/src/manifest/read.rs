//! Turns a manifest's text into a [`Manifest`].

use std::collections::BTreeMap;

use toml::de::DeValue;

use super::{HostFile, LINTS_TABLE, Manifest, ManifestText, Members, PackageInfo, Section};
use crate::dependency::{Dependency, DependencySource};
use crate::fields::{Fields, Value, inner_path, language_name, parse_toml, parse_version, text_of};
use crate::layout::Layout;
use crate::problem::Problem;

pub const TABLES: &[&str] = &[
    "package",
    "dependencies",
    "dev-dependencies",
    "patch",
    "workspace",
    "registries",
    "tasks",
    LINTS_TABLE,
];
pub const PACKAGE_KEYS: &[&str] = &[
    "name",
    "version",
    "language",
    "description",
    "license",
    "repository",
    "readme",
    "source",
    "main",
    "include",
    "exclude",
    "authors",
    "keywords",
    "homepage",
    "metadata",
];

impl Manifest {
    /// `None` for a `Cargo.toml` that holds no manifest. `layouts` say which tables a language owns.
    pub fn parse(
        text: &ManifestText,
        host: HostFile,
        layouts: &[&Layout],
    ) -> Result<Option<Manifest>, Problem> {
        let source = text.for_parser();
        let document = parse_toml(&source)?;
        if text.is_legacy {
            document.values().try_for_each(|value| refuse_legacy_text(&source, value))?;
        }
        let file = Fields::root(&document);
        let mut root = file.clone();
        for key in host.prefix() {
            let Some(inner) = root.table(key)? else { return Ok(None) };
            root = inner;
        }
        let mut manifest = Manifest::default();
        let mut known = TABLES.to_vec();
        let cargo = if host == HostFile::Cargo { file.table("package")? } else { None };
        if let Some(package) = root.table("package")? {
            manifest.warnings.extend(package.unknown_keys(PACKAGE_KEYS));
            manifest.package = Some(read_package(&package, cargo.as_ref())?);
        } else if cargo.is_some() {
            known.extend(PACKAGE_KEYS);
            manifest.package = Some(read_package(&root, cargo.as_ref())?);
        } else if root.get("workspace").is_none() {
            return Err(root
                .missing("package")
                .help("a manifest has [package], with name, version and language"));
        }
        let language = manifest.package.as_ref().map(|package| package.language.as_str());
        let layout = layouts.iter().find(|layout| Some(layout.name) == language);
        let owned = layout.map_or(&[][..], |layout| layout.tables);
        known.extend(owned);
        manifest.warnings.extend(root.unknown_keys(&known));
        if owned.iter().any(|key| root.get(key).is_some()) {
            manifest.tables = language_tables(&source, host, owned)?;
        }
        manifest.read_dependencies(&root)?;
        manifest.read_settings(&root)?;
        Ok(Some(manifest))
    }

    fn read_dependencies(&mut self, root: &Fields<'_, '_>) -> Result<(), Problem> {
        self.patches = self.read_lines(root, "patch")?;
        if let Some(patch) = self.patches.iter().find(|patch| patch.origin == DependencySource::Registry) {
            return Err(Problem::new(format!("the patch of `{}` has no `path` or `git`", patch.key))
                .at(self.spans[&patch.key].clone()));
        }
        self.dependencies = self.read_lines(root, Section::Normal.key())?;
        self.dev_dependencies = self.read_lines(root, Section::Dev.key())?;
        Ok(())
    }

    fn read_lines(&mut self, root: &Fields<'_, '_>, key: &str) -> Result<Vec<Dependency>, Problem> {
        let Some(table) = root.table(key)? else { return Ok(Vec::new()) };
        let lines = table.dependencies()?;
        self.spans.extend(lines.iter().map(|(dependency, span)| (dependency.key.clone(), span.clone())));
        Ok(lines.into_iter().map(|(dependency, _)| dependency).collect())
    }

    fn read_settings(&mut self, root: &Fields<'_, '_>) -> Result<(), Problem> {
        if let Some(workspace) = root.table("workspace")? {
            self.warnings.extend(workspace.unknown_keys(&["members", "exclude"]));
            let (members, exclude) = (workspace.strings("members")?, workspace.strings("exclude")?);
            self.workspace = Some(Members { members, exclude, span: workspace.span_of("members") });
        }
        self.registries = string_table(root, "registries", str::parse)?;
        self.tasks = string_table(root, "tasks", |name| Ok(name.to_owned()))?;
        self.lints = string_table(root, LINTS_TABLE, |name| Ok(name.to_owned()))?;
        let is_level = |level: &str| ["allow", "warn", "deny"].contains(&level);
        if let Some((table, (name, level))) =
            root.table(LINTS_TABLE)?.zip(self.lints.iter().find(|(_, it)| !is_level(it)))
        {
            let problem =
                Problem::new(format!("`{level}` is not a level for a lint")).at(table.span_of(name));
            return Err(problem.help("write \"allow\", \"warn\" or \"deny\""));
        }
        Ok(())
    }
}

fn string_table<K: Ord>(
    root: &Fields<'_, '_>,
    key: &str,
    parse_key: fn(&str) -> Result<K, Problem>,
) -> Result<BTreeMap<K, String>, Problem> {
    let mut strings = BTreeMap::new();
    for (key, value) in root.table(key)?.into_iter().flat_map(|fields| fields.table) {
        let name = parse_key(key.get_ref()).map_err(|problem| problem.at(key.span()))?;
        strings.insert(name, text_of(key.get_ref(), value)?.to_owned());
    }
    Ok(strings)
}

fn read_package(own: &Fields<'_, '_>, cargo: Option<&Fields<'_, '_>>) -> Result<PackageInfo, Problem> {
    // What a crate says of itself stands in for what its graft table leaves out.
    let holder = |key: &str| match cargo {
        Some(cargo) if own.get(key).is_none() && cargo.string(key).is_ok_and(|text| text.is_some()) => cargo,
        _ => own,
    };
    let is_inherited = |key: &&str| {
        let table = cargo.and_then(|cargo| cargo.table(key).ok().flatten());
        own.get(key).is_none() && table.is_some_and(|table| table.get("workspace").is_some())
    };
    Ok(PackageInfo {
        inherited: ["version", "description", "license", "repository"]
            .into_iter()
            .filter(is_inherited)
            .collect(),
        name: holder("name").required("name", str::parse)?,
        version: holder("version").parsed("version", parse_version)?,
        language: own.required("language", language_name)?,
        description: holder("description").string("description")?,
        license: holder("license").string("license")?,
        repository: holder("repository").string("repository")?,
        readme: own.parsed("readme", inner_path)?,
        source: own.parsed("source", inner_path)?,
        main: own.parsed("main", inner_path)?,
        include: own.strings("include")?,
        exclude: own.strings("exclude")?,
        name_span: holder("name").span_of("name"),
        language_span: own.span_of("language"),
        main_span: own.span_of("main"),
    })
}

impl PackageInfo {
    /// Takes the keys written as `KEY.workspace = true` from a `Cargo.toml`. False if it is no workspace's root.
    pub fn inherit(&mut self, cargo_toml: Vec<u8>) -> Result<bool, Problem> {
        let text = ManifestText::decode(cargo_toml)?;
        let source = text.for_parser();
        let document = parse_toml(&source)?;
        let Some(workspace) = Fields::root(&document).table("workspace")? else { return Ok(false) };
        let Some(shared) = workspace.table("package")? else { return Ok(true) };
        for key in std::mem::take(&mut self.inherited) {
            match key {
                "version" => self.version = shared.parsed(key, parse_version)?,
                "description" => self.description = shared.string(key)?,
                "license" => self.license = shared.string(key)?,
                _ => self.repository = shared.string(key)?,
            }
        }
        Ok(true)
    }
}

fn language_tables(source: &str, host: HostFile, owned: &[&str]) -> Result<toml::Table, Problem> {
    let mut table: toml::Table = source.parse().map_err(|error: toml::de::Error| Problem {
        span: error.span(),
        ..Problem::new(format!("this is not valid TOML: {}", error.message()))
    })?;
    for key in host.prefix() {
        table = table.get(*key).and_then(toml::Value::as_table).cloned().unwrap_or_default();
    }
    table.retain(|key, _| owned.contains(&key));
    Ok(table)
}

/// Which code page a file is in cannot be told, so only its comments may use one.
fn refuse_legacy_text(source: &str, value: &Value<'_>) -> Result<(), Problem> {
    match value.get_ref() {
        DeValue::String(_) if source.get(value.span()).is_some_and(|text| !text.is_ascii()) => {
            Err(Problem::new("this text is in a legacy code page, not UTF-8")
                .at(value.span())
                .help("save the file as UTF-8"))
        }
        DeValue::Array(items) => items.iter().try_for_each(|item| refuse_legacy_text(source, item)),
        DeValue::Table(table) => table.values().try_for_each(|item| refuse_legacy_text(source, item)),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HEAD: &str = "[package]\nname = \"a\"\nlanguage = \"Behl\"\n";

    fn parse(text: &[u8], host: HostFile) -> Result<Option<Manifest>, Problem> {
        Manifest::parse(&ManifestText::decode(text.to_vec())?, host, &[])
    }

    #[test]
    fn a_fault_is_named_at_its_place() {
        let cases = [
            ("version = \"1.0\"", "\"1.0\"", "three numbers"),
            ("version = 1.0", "1.0", "in quotes"),
            ("source = \"../x\"", "\"../x\"", "outside"),
            ("[dependencies]\nb = { git = \"g\", brnach = \"m\" }", "brnach", "`branch`"),
            ("[dependencies]\nb = { git = \"--upload-pack=x\" }", "\"--upload-pack=x\"", "not a git URL"),
            ("[dependencies]\nb = { path = \"p\", git = \"g\" }", "\"g\"", "exclude each other"),
            ("[dependencies]\nb = \"latest\"", "\"latest\"", "not a version requirement"),
            ("[dependencies]\nB = \"1\"", "B", "try `b`"),
            ("[patch]\nb = \"1\"", "b", "`path` or `git`"),
        ];
        for (tail, place, words) in cases {
            let text = format!("{HEAD}{tail}\n");
            let problem = parse(text.as_bytes(), HostFile::Graft).unwrap_err();
            assert_eq!(&text[problem.span.clone().unwrap()], place);
            assert!(problem.to_string().contains(words), "{problem}");
        }
    }

    #[test]
    fn a_legacy_code_page_is_legal_only_in_comments() {
        let manifest = parse(&[HEAD.as_bytes(), b"# caf\xe9\n"].concat(), HostFile::Graft).unwrap().unwrap();
        assert_eq!(manifest.package.unwrap().language, "behl");
        let problem =
            parse(&[HEAD.as_bytes(), b"source = 'caf\xe9'\n"].concat(), HostFile::Graft).unwrap_err();
        assert!(problem.message.contains("legacy code page"));
    }

    #[test]
    fn a_crate_lends_its_name_and_version() {
        let cargo = "[package]\nname = \"host\"\nversion = \"2.0.0\"\n";
        assert!(parse(cargo.as_bytes(), HostFile::Cargo).unwrap().is_none());
        let text = format!("{cargo}[package.metadata.graft]\nlanguage = \"blech\"\ndependencies.b = \"1\"\n");
        let manifest = parse(text.as_bytes(), HostFile::Cargo).unwrap().unwrap();
        let package = manifest.package.unwrap();
        assert_eq!(format!("{} {}", package.name, package.version.unwrap()), "host 2.0.0");
        assert_eq!((manifest.dependencies.len(), manifest.warnings.len()), (1, 0));
    }
}
