//! One import's search for its module, which remembers where it looked.

use graft_package::{Package, Project};
use graft_source::{Diagnostic, SourcePath, Span, nearest};

use crate::FileTree;

/// What a language's import rule works with.
pub struct Search<'a> {
    pub project: &'a Project,
    /// The file that holds the import.
    pub importer: &'a SourcePath,
    /// The file that the program starts from.
    pub entry: &'a SourcePath,
    /// The folder that the program runs in.
    pub working_folder: &'a SourcePath,
    pub files: &'a dyn FileTree,
    tried: Vec<SourcePath>,
    wanted_package: Option<String>,
    shadowed: Option<SourcePath>,
}

/// How many of the paths tried an error lists.
const MAX_LISTED: usize = 20;

impl<'a> Search<'a> {
    pub fn new(
        project: &'a Project,
        files: &'a dyn FileTree,
        importer: &'a SourcePath,
        entry: &'a SourcePath,
        working_folder: &'a SourcePath,
    ) -> Self {
        let tried = Vec::new();
        Self { project, importer, entry, working_folder, files, tried, wanted_package: None, shadowed: None }
    }

    /// The package that holds the import.
    pub fn package(&self) -> &'a Package {
        self.project.owner(self.importer)
    }

    /// `candidate`, if it is a file. If not, it is listed in the error for a missing module.
    pub fn probe(&mut self, candidate: SourcePath) -> Option<SourcePath> {
        if self.files.is_file(&candidate) {
            return Some(candidate);
        }
        if !self.tried.contains(&candidate) {
            self.tried.push(candidate);
        }
        None
    }

    /// The project itself or an installed package. If there is none, the error for a missing module
    /// suggests `graft add`.
    pub fn package_named(&mut self, name: &str) -> Option<&'a Package> {
        let package = self.project.package_named(name);
        if package.is_none() {
            self.wanted_package = Some(name.to_owned());
        }
        package
    }

    /// The search of a language whose imports are paths. `own` is the language's own search, and
    /// `name` is not relative. This adds what a manifest adds: a package's declared dependencies
    /// outrank the application's files, and packages are tried where `own` fails.
    pub fn with_packages(
        &mut self,
        name: &str,
        own: impl FnOnce(&mut Self) -> Option<SourcePath>,
    ) -> Option<SourcePath> {
        let (first, rest) = name.split_once('/').unwrap_or((name, ""));
        let Some(found) = own(self) else {
            let package = self.package_named(first)?;
            return self.inside(package, rest);
        };
        let outranked = self.project.installed_owner(self.importer).is_some_and(|holder| {
            (holder.declares(first) || holder.name == first) && self.project.installed_owner(&found).is_none()
        });
        if let Some(package) = self.project.installed.get(first)
            && (outranked || self.is_forwarder(&found, package))
            && let Some(module) = self.inside(package, rest)
        {
            self.shadowed = (!self.is_forwarder(&found, package)).then_some(found);
            return Some(module);
        }
        Some(found)
    }

    /// Module `way` of `package`, in that package's language; its entry if `way` is empty.
    pub fn inside(&mut self, package: &Package, way: &str) -> Option<SourcePath> {
        let library = package.layout.library_entry(&package.name);
        if way.is_empty() {
            let entry = package.entry.clone().unwrap_or_else(|| package.source.join(&library));
            return self.probe(entry);
        }
        let plain = package.source.join(way);
        if plain.extension().is_some_and(|extension| package.layout.has_extension(extension)) {
            return self.probe(plain);
        }
        let files = package.layout.extensions.iter().map(|extension| format!("{way}.{extension}"));
        let mut candidates = files.chain([format!("{way}/{library}")]);
        candidates.find_map(|candidate| self.probe(package.source.join(&candidate)))
    }

    /// Whether `file` is where the forwarder of `package` would be.
    pub fn is_forwarder(&self, file: &SourcePath, package: &Package) -> bool {
        let folder = self.project.packages_folder();
        let forwarder = self.project.package.layout.forwarder.and_then(|make| make(&package.name, ""));
        forwarder.is_some_and(|forwarder| file.strip_folder(&folder) == Some(&forwarder.file_name))
    }

    /// The error for an import of `name`, at `span`, that found nothing.
    pub fn missing(&self, name: &str, span: Option<Span>) -> Diagnostic {
        let mut diagnostic = Diagnostic::error(format!("cannot find module `{name}`"));
        if let Some(span) = span {
            diagnostic = diagnostic.label_in(self.importer, span, "");
        }
        if !self.tried.is_empty() {
            let listed = self.tried.iter().take(MAX_LISTED).map(|path| format!("\n  {path}"));
            diagnostic = diagnostic.note(format!("tried:{}", listed.collect::<String>()));
        }
        let help = match (self.near_name(), &self.wanted_package) {
            (Some(near), _) => format!("did you mean `{near}`?"),
            (None, Some(package)) if self.project.has_manifest => {
                format!("create one of these files, or add the package with `graft add {package}`")
            }
            _ => "check the name, or create the file".to_owned(),
        };
        diagnostic.help(help)
    }

    /// A file beside one that was tried, a package or a built-in module, with nearly the right name.
    fn near_name(&self) -> Option<String> {
        let near_file = self.tried.iter().find_map(|path| {
            let names = self.files.names_in(&path.parent());
            let siblings: Vec<SourcePath> = names.iter().map(|name| path.sibling(name)).collect();
            let alike =
                siblings.iter().filter(|it| it.extension() == path.extension() && *it != self.importer);
            nearest(path.stem(), alike.map(SourcePath::stem)).map(str::to_owned)
        });
        near_file.or_else(|| {
            let packages = self.project.installed.keys().map(String::as_str);
            let builtins = self.package().layout.builtin_modules.iter().copied();
            nearest(self.wanted_package.as_deref()?, packages.chain(builtins)).map(str::to_owned)
        })
    }

    /// What `check` says about an import, at `span`, that led to `module`.
    pub fn warning(&self, module: &SourcePath, span: Span) -> Option<Diagnostic> {
        let package = self.project.installed_owner(module)?;
        let (holder, name) = (self.package(), &package.name);
        let warning = if let Some(other) = &self.shadowed {
            let title = holder.layout.title;
            Diagnostic::warning(format!(
                "this imports the package `{name}`, but {title}'s own search finds {other}"
            ))
            .help(format!("rename {other} if the project must also run without graft"))
        } else if holder.name == *name || holder.declares(name) || self.is_forwarder(self.importer, package) {
            return None;
        } else if holder.dev_dependencies.contains(name) {
            if self.project.is_test(self.importer) {
                return None;
            }
            Diagnostic::warning(format!("`{name}` is only a dev-dependency, which dependents do not get"))
                .help(format!("move `{name}` to [dependencies]"))
        } else {
            Diagnostic::warning(format!("`{}` imports `{name}` without declaring it", holder.name))
                .help(format!("run `graft add {name}` in `{}`", holder.name))
        };
        Some(warning.label_in(self.importer, span, ""))
    }
}
