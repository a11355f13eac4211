//! The manifest's `[c64]` table: files to embed, and addresses to keep free.

use std::path::{Path, PathBuf};

use graft_build::Link;
use graft_c64_compiler::assembler::Expr;
use graft_c64_compiler::ir::{Object, Placement, Storage};
use graft_c64_compiler::link::Reserved;
use graft_package::{MANIFEST_FILE, Package, Project};
use graft_source::{Diagnostic, SourceFile, SourcePath, Span, nearest};
use toml::de::DeTable;
use toml::{Table, Value};

use super::link::Fixtures;
use crate::analysis::program::WholeProgram;
use crate::syntax::is_identifier;

pub const TABLE: &str = "c64";
/// Each package imports its own assets from this module.
pub const MODULE: &str = "assets";

const ASSETS: &str = "assets";
const RESERVE: &str = "reserve";
const ADDRESSES: usize = 0x10000;

struct Asset {
    name: String,
    bytes: Vec<u8>,
    placement: Placement,
}

/// Reads one package's table.
struct Reader<'a> {
    project: &'a Project,
    package: &'a Package,
    read: &'a dyn Fn(&Path) -> Result<Vec<u8>, Diagnostic>,
}

pub fn module_of(package: &Package) -> Option<SourcePath> {
    package.tables.get(TABLE).map(|_| SourcePath::bundled(&format!("{MODULE}/{}.blend", package.name)))
}

/// The text of a package's module of assets. It has only their sizes, so other changes need only a link.
#[allow(clippy::disallowed_methods, reason = "`Language::generated` is given no files")]
pub fn declarations(file: &str, project: &Project) -> Option<Result<String, Diagnostic>> {
    let package =
        project.package_named(file.strip_prefix(MODULE)?.strip_prefix('/')?.strip_suffix(".blend")?)?;
    let declare = |asset: &Asset| format!("export let {}: byte[{}];\n", asset.name, asset.bytes.len());
    let assets = Reader { project, package, read: &graft_files::read }.assets();
    Some(assets.map(|assets| format!("module {MODULE};\n{}", assets.iter().map(declare).collect::<String>())))
}

/// Of the project, and of each package that has a module in the program.
pub fn fixtures(link: &Link, linked: &WholeProgram) -> Result<Fixtures, Diagnostic> {
    let (project, mut fixtures) = (link.project, Fixtures::default());
    let is_used =
        |package: &&Package| linked.modules.iter().any(|it| project.owner(it.path).name == package.name);
    for package in [&project.package].into_iter().chain(project.installed.values().filter(is_used)) {
        let (reader, module) = (Reader { project, package, read: link.read }, module_of(package));
        for Asset { name, bytes, placement } in reader.assets()? {
            let global = linked.globals.iter().position(|it| {
                Some(linked.modules[it.module].path) == module.as_ref() && it.tree.variable.name == name
            });
            let object = Object {
                declared: reader.place_of(&[ASSETS, &name]),
                content: bytes.iter().map(|&byte| Expr::number(byte.into())).collect(),
                storage: Storage::Data,
                escapes: true,
                ..Object::new(format!("{}.{name}", package.name), bytes.len(), placement)
            };
            fixtures.assets.push((global, object));
        }
        fixtures.reserved.extend(reader.reserved()?);
    }
    Ok(fixtures)
}

impl Reader<'_> {
    fn place_of(&self, keys: &[&str]) -> Option<(SourcePath, Span)> {
        let file = self.package.home.join(MANIFEST_FILE);
        let manifest =
            SourceFile::decode(SourcePath::between(&self.project.root, &file), (self.read)(&file).ok()?)
                .ok()?;
        let text = String::from_utf8_lossy(manifest.text());
        let document = DeTable::parse(&text).ok()?;
        let mut entry = document.get_ref().get_key_value(TABLE)?;
        for &key in keys {
            entry = entry.1.get_ref().as_table().and_then(|table| table.get_key_value(key)).unwrap_or(entry);
        }
        Some((manifest.path().clone(), Span::new(entry.0.span().start, entry.0.span().end)))
    }

    fn fault(&self, keys: &[&str], what: &str, help: &str) -> Diagnostic {
        let key = [&[TABLE], keys].concat().join(".");
        let error = Diagnostic::error(format!("in the manifest of `{}`, `{key}` {what}", self.package.name))
            .help(help);
        self.place_of(keys).into_iter().fold(error, |error, (file, span)| error.label_in(&file, span, ""))
    }

    /// `value` as a table with none but the `known` keys; with any keys if that is empty.
    fn table<'t>(&self, keys: &[&str], value: &'t Value, known: &[&str]) -> Result<&'t Table, Diagnostic> {
        let table =
            value.as_table().ok_or_else(|| self.fault(keys, "must be a table", "write `{ key = value }`"))?;
        let Some(key) = table.keys().find(|key| !known.is_empty() && !known.contains(&key.as_str())) else {
            return Ok(table);
        };
        let help = nearest(key, known.iter().copied())
            .map_or(format!("use {}", known.join(", ")), |it| format!("did you mean `{it}`?"));
        Err(self.fault(&[keys, &[key]].concat(), "is not a known key", &help))
    }

    fn section(&self, name: &str) -> Result<Vec<(&String, &Value)>, Diagnostic> {
        let Some(linked) = self.package.tables.get(TABLE) else { return Ok(Vec::new()) };
        let section = self.table(&[], linked, &[ASSETS, RESERVE])?.get(name);
        Ok(section.map(|it| self.table(&[name], it, &[])).transpose()?.into_iter().flatten().collect())
    }

    /// A number of 16 bits: `0x2000`, or `"$2000"`.
    fn number(&self, keys: &[&str], table: &Table, key: &str) -> Result<Option<u16>, Diagnostic> {
        let parse = |value: &Value| match value {
            Value::String(text) => u16::from_str_radix(text.strip_prefix('$')?, 16).ok(),
            _ => u16::try_from(value.as_integer()?).ok(),
        };
        let fault = || {
            self.fault(
                &[keys, &[key]].concat(),
                "must be a number from 0 to 65535",
                "write it as 8192, 0x2000 or \"$2000\"",
            )
        };
        table.get(key).map(|value| parse(value).ok_or_else(fault)).transpose()
    }

    fn assets(&self) -> Result<Vec<Asset>, Diagnostic> {
        self.section(ASSETS)?.into_iter().map(|(name, value)| self.asset(name, value)).collect()
    }

    fn asset(&self, name: &str, value: &Value) -> Result<Asset, Diagnostic> {
        let (keys, short) = ([ASSETS, name], Table::from_iter([("file".to_owned(), value.clone())]));
        if !is_identifier(name) {
            return Err(self.fault(
                &keys,
                "is not a Blend65 name",
                "use letters, digits and `_`, and no keyword",
            ));
        }
        let table =
            if value.is_str() { &short } else { self.table(&keys, value, &["file", "at", "align", "skip"])? };
        let placement = match (self.number(&keys, table, "at")?, self.number(&keys, table, "align")?) {
            (None, None) => Placement::Free,
            (Some(at), None) => Placement::At(at),
            (None, Some(alignment)) if alignment.is_power_of_two() => Placement::Aligned(alignment),
            (None, Some(_)) => {
                return Err(self.fault(
                    &keys,
                    "must be aligned to a power of two",
                    "a sprite needs 64, a character set 2048",
                ));
            }
            (Some(_), Some(_)) => {
                return Err(self.fault(&keys, "has both `at` and `align`", "remove one of them"));
            }
        };
        let content = (self.read)(&self.file(&keys, table)?);
        let content = content.map_err(|why| {
            self.fault(&keys, "cannot be read", "paths start at the folder of Graft.toml").note(why.message)
        })?;
        let bytes = content.get(self.number(&keys, table, "skip")?.unwrap_or(0).into()..);
        match bytes {
            None => Err(self.fault(&keys, "skips more bytes than its file has", "lower `skip`")),
            Some(bytes) if bytes.len() >= ADDRESSES => {
                Err(self.fault(&keys, "is larger than a C64's memory", "make it smaller"))
            }
            Some(bytes) => Ok(Asset { name: name.to_owned(), bytes: bytes.to_vec(), placement }),
        }
    }

    /// A package may embed only its own files, which are the ones that ship with it.
    #[allow(clippy::disallowed_methods, reason = "only the disk knows where a link leads")]
    fn file(&self, keys: &[&str], table: &Table) -> Result<PathBuf, Diagnostic> {
        let file = table.get("file").and_then(Value::as_str);
        let file =
            file.ok_or_else(|| self.fault(keys, "names no file", "add `file = \"assets/NAME.bin\"`"))?;
        let (home, path) = (&self.package.home, self.package.home.join(file));
        match (path.canonicalize(), home.canonicalize()) {
            (Ok(real), Ok(home)) if !real.starts_with(&home) => {
                Err(self.fault(keys, "is outside its package", "copy the file into the package"))
            }
            _ => Ok(path),
        }
    }

    fn reserved(&self) -> Result<Vec<Reserved>, Diagnostic> {
        let reserve = |(name, value): (&String, &Value)| {
            let keys = [RESERVE, name.as_str()];
            let table = self.table(&keys, value, &["at", "size"])?;
            let range = self.number(&keys, table, "at")?.zip(self.number(&keys, table, "size")?);
            let range = range
                .map(|(at, size)| usize::from(at)..usize::from(at) + usize::from(size))
                .filter(|it| it.end <= ADDRESSES);
            let range = range.ok_or_else(|| {
                self.fault(&keys, "is not a range of addresses", "write `{ at = 0x2000, size = 8000 }`")
            })?;
            Ok(Reserved {
                name: format!("{}.{name}", self.package.name),
                range,
                declared: self.place_of(&keys),
            })
        };
        self.section(RESERVE)?.into_iter().map(reserve).collect()
    }
}
