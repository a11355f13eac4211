//! Writes imports: the path by which one module reaches another, and the statement that a completion adds.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use graft_model::{Definition, DefinitionId, DefinitionKind, ImportForm, Value};
use graft_modules::{Import, Timing, View};
use graft_source::{SourcePath, Span};

use super::tokens::Tokens;
use super::{Catalogue, Category, Completion, Offer};
use crate::{ImportTarget, Meaning, Module, Program, Symbol};

/// How many modules one completion offers names from, and how many import paths it lists.
const MAX_MODULES_OFFERED: usize = 30;
const MAX_PATHS: usize = 300;

impl Program {
    /// The name that a module is usually given: its package's if it is the entry, or else its file's.
    pub(super) fn usual_alias(&self, file: &SourcePath) -> String {
        let package = self.session.project.owner(file);
        let name = if package.entry.as_ref() == Some(file) { &package.name } else { file.stem() };
        name.replace(|it: char| !it.is_ascii_alphanumeric(), "_")
    }

    /// The first of the language's ways to write a path that does lead from `importer` to `file`.
    fn import_path(&self, importer: &Module, file: &SourcePath, typed: &str) -> Option<String> {
        let (project, conventions) = (&self.session.project, importer.analyser.conventions());
        let package = project.owner(file);
        let is_own = package.source == project.owner(importer.path()).source;
        let is_declared = project
            .package
            .dependencies
            .iter()
            .chain(&project.package.dev_dependencies)
            .any(|it| *it == package.name);
        if file == importer.path() || !is_own && !is_declared {
            return None;
        }
        let bare = |path: &str| path.rsplit_once('.').map_or(path, |(bare, _)| bare).to_owned();
        let rooted = bare(file.as_bundled().or(file.strip_folder(&package.source)).unwrap_or(file.as_str()));
        let root = Path::new("/");
        let way =
            bare(SourcePath::between(&importer.path().parent().on_disk(root), &file.on_disk(root)).as_str());
        let relative = if way.starts_with("../") { way.clone() } else { format!("./{way}") };
        let fill = |template: &&str| match *template {
            "{declared}" => self.module(file).ok().and_then(|it| it.language.declared_name(&it.source)),
            _ => {
                let path = template
                    .replace("{package}", &package.name)
                    .replace("{dotted}", &rooted.replace('/', "."));
                Some(
                    path.replace("{rooted}", &rooted).replace("{relative}", &relative).replace("{way}", &way),
                )
            }
        };
        let leads_there = |name: &String| {
            let import = Import { name: name.clone(), span: Span::default(), timing: Timing::Always };
            matches!(self.resolve(importer.language, importer.path(), &import), ImportTarget::File(found) if found == *file)
        };
        let templates = if is_own { conventions.own_paths } else { conventions.package_paths };
        let mut paths = templates
            .iter()
            .filter_map(fill)
            .filter(|path| path.contains(typed) && !path.contains(['"', '\\', '\n']));
        paths.find(leads_there)
    }

    /// The modules that `importer` could import by a path that has `typed` in it.
    pub(super) fn path_completions(
        &self,
        importer: &Arc<Module>,
        catalogue: &Catalogue,
        typed: &str,
    ) -> Vec<Completion> {
        let builtins = self.members(Meaning::Module(self.builtins(importer), View::Public));
        let builtins = builtins.iter().map(|it| it.name().to_owned());
        let files =
            catalogue.files.iter().filter_map(|file| self.import_path(importer, file, typed)).take(MAX_PATHS);
        builtins.chain(files).map(|path| Completion::plain(path, Offer::Symbol(Category::Module))).collect()
    }

    /// Modules and exports whose names start with `typed`, each with the import that it needs.
    pub(super) fn importable(
        &self,
        tokens: &Tokens,
        catalogue: &Catalogue,
        typed: Span,
        taken: &BTreeSet<String>,
    ) -> Vec<Completion> {
        let importer = tokens.module;
        let prefix = String::from_utf8_lossy(importer.source.slice(typed)).to_lowercase();
        let writer = Writer {
            program: self,
            tokens,
            taken,
            prefix: &prefix,
            place: place_for_import(tokens, typed.start),
        };
        let mut offers = Vec::new();
        for builtin in self.members(Meaning::Module(self.builtins(importer), View::Public)) {
            offers.extend(writer.module(builtin.name(), builtin.name()));
        }
        let files: BTreeSet<&SourcePath> = catalogue.offering(&prefix).take(MAX_MODULES_OFFERED).collect();
        for file in files {
            let (Ok(module), Some(path)) = (self.module(file), self.import_path(importer, file, "")) else {
                continue;
            };
            let (bound, alias) = (self.bound_name(importer, file), self.usual_alias(file));
            offers.extend(writer.module(&alias, &path).filter(|_| bound.is_none()));
            offers.extend(
                self.own_exports(&module).iter().filter_map(|it| writer.export(it, &path, &alias, bound)),
            );
        }
        offers
    }

    /// The name under which `importer` already has the module `file`.
    fn bound_name<'m>(&self, importer: &'m Module, file: &SourcePath) -> Option<&'m str> {
        let model = &importer.model;
        let is_bound = |&id: &DefinitionId| {
            let Some(Value::Module(import)) = model[id].value else { return false };
            matches!(&importer.targets[import.0 as usize], ImportTarget::File(it) if it == file)
        };
        model.top_level().find(is_bound).map(|id| model.name_of(id))
    }
}

/// Makes the completions of one request that need an import.
struct Writer<'a> {
    program: &'a Program,
    tokens: &'a Tokens<'a>,
    taken: &'a BTreeSet<String>,
    prefix: &'a str,
    place: u32,
}

impl Writer<'_> {
    fn is_wanted(&self, name: &str) -> bool {
        name.to_lowercase().starts_with(self.prefix) && !self.taken.contains(name)
    }

    fn form(&self) -> ImportForm {
        self.tokens.module.analyser.conventions().import
    }

    fn statement(&self, template: &str, name: &str, path: &str) -> Option<(u32, String)> {
        Some((self.place, template.replace("{name}", name).replace("{path}", path) + "\n"))
    }

    fn module(&self, alias: &str, path: &str) -> Option<Completion> {
        let ImportForm::Module(template) = self.form() else { return None };
        self.is_wanted(alias).then(|| Completion {
            detail: format!("import {path}"),
            import: self.statement(template, alias, path),
            ..Completion::plain(alias.to_owned(), Offer::Symbol(Category::Module))
        })
    }

    fn export(&self, symbol: &Symbol, path: &str, alias: &str, bound: Option<&str>) -> Option<Completion> {
        let name = Some(symbol.name()).filter(|name| self.is_wanted(name))?;
        let (text, import) = match (self.form(), bound) {
            (_, Some(bound)) => (format!("{bound}.{name}"), None),
            (ImportForm::Name(template), _) => (name.to_owned(), self.statement(template, name, path)),
            (ImportForm::Module(_), _) if self.taken.contains(alias) => return None,
            (ImportForm::Module(template), _) => {
                (format!("{alias}.{name}"), self.statement(template, alias, path))
            }
        };
        let offer = self.program.offer(symbol);
        Some(Completion { text, import, detail: format!("{}, from {path}", offer.detail), ..offer })
    }
}

/// The start of the line after the imports at the top, or else after the header, or else the first.
fn place_for_import(tokens: &Tokens, cursor: u32) -> u32 {
    let Module { source, model, analyser, .. } = &**tokens.module;
    let line_after = |offset: u32| source.line_starts().get(source.line_of(offset) as usize).copied();
    let imported = model
        .top_level()
        .map(|id| &model[id])
        .filter(|it| it.kind == DefinitionKind::Import || matches!(it.value, Some(Value::Module(_))));
    let header = tokens
        .list
        .first()
        .filter(|_| analyser.conventions().header.is_some_and(|it| it.as_bytes() == tokens.text(0)));
    let shebang = source.text().starts_with(b"#!").then_some(0);
    // A statement that lists names goes on to its path.
    let end_of = |it: &Definition| {
        let mut paths = model.imports.iter().map(|import| import.span.end).filter(|&end| end > it.span.end);
        let is_listed = matches!(analyser.conventions().import, ImportForm::Name(_));
        paths.next().filter(|_| is_listed).unwrap_or(it.extent.end)
    };
    let ends = imported.map(end_of).chain(header.map(|it| it.span.end)).chain(shebang);
    ends.filter_map(line_after).filter(|&start| start <= cursor).max().unwrap_or(0)
}
