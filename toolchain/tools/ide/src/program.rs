//! A project's modules, each analysed when it is first asked for and kept until its file changes.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};
use graft_build::{Compiled, Language, Session};
use graft_model::Analyser;
use graft_modules::{FileTree, Import, Resolution, Search, Timing};
use graft_source::{Diagnostic, Severity, SourceFile, SourcePath};

use crate::{ImportTarget, Module};

/// Each language, with what analyses it.
pub type Analysers = &'static [(&'static dyn Language, &'static dyn Analyser)];

pub struct Program {
    pub session: Session,
    analysers: Analysers,
    modules: Mutex<HashMap<SourcePath, Arc<Module>>>,
    builtins: Mutex<HashMap<&'static str, Arc<Module>>>,
    /// For a folder, the files that give themselves each name.
    declarations: Mutex<HashMap<SourcePath, HashMap<String, Vec<SourcePath>>>>,
    /// The files that may define globals, or members of other modules. `None` until it is needed.
    assigners: Mutex<Option<HashSet<SourcePath>>>,
    /// See [`crate::interfaces`].
    pub(crate) compiled: Mutex<HashMap<SourcePath, Option<Arc<Compiled>>>>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Program {
    pub fn new(session: Session, analysers: Analysers) -> Self {
        Self {
            session,
            analysers,
            modules: Mutex::default(),
            builtins: Mutex::default(),
            declarations: Mutex::default(),
            assigners: Mutex::default(),
            compiled: Mutex::default(),
        }
    }

    /// The project's own sources and tests, sorted. Without a manifest, the one file.
    pub fn own_files(&self) -> Vec<SourcePath> {
        let project = &self.session.project;
        let mut files =
            Vec::from_iter(project.package.main.clone().filter(|main| self.session.is_file(main)));
        if project.has_manifest {
            files.extend(self.session.sources_under(&project.package.source));
            files.extend(self.session.sources_under(&"tests".into()));
        }
        files.sort_unstable();
        files.dedup();
        files.retain(|file| !self.session.language_of(file).is_binary(file));
        files
    }

    pub fn module(&self, path: &SourcePath) -> Result<Arc<Module>, Diagnostic> {
        if let Some(module) = lock(&self.modules).get(path) {
            return Ok(module.clone());
        }
        let module = Arc::new(self.analyse(self.session.sources.read(path)?)?);
        Ok(lock(&self.modules).entry(path.clone()).or_insert(module).clone())
    }

    /// Analyses text as if it were the file at its path, and keeps nothing.
    pub fn analyse(&self, source: SourceFile) -> Result<Module, Diagnostic> {
        let (language, analyser) = self.analyser_of(source.path())?;
        let model = analyser.analyse(&source);
        let targets =
            model.imports.iter().map(|import| self.resolve(language, source.path(), import)).collect();
        Ok(Module::new((language, analyser), source, model, targets))
    }

    /// `roots` and all that they import, each once. Files that cannot be read are left out.
    pub fn reachable(&self, roots: Vec<SourcePath>) -> Vec<Arc<Module>> {
        let mut seen: HashSet<SourcePath> = roots.iter().cloned().collect();
        let (mut modules, mut wave) = (Vec::new(), roots);
        while !wave.is_empty() {
            let start = modules.len();
            modules
                .extend(graft_build::in_parallel(wave, |path| self.module(&path).ok()).into_iter().flatten());
            let imported = modules[start..].iter().flat_map(|module: &Arc<Module>| module.imported_files());
            wave = imported.filter(|&file| seen.insert(file.clone())).cloned().collect();
        }
        modules
    }

    /// What the language of `module` has built in, as a module. See [`Analyser::builtins`].
    pub fn builtins(&self, module: &Module) -> Arc<Module> {
        let make = || {
            let source = SourceFile::new(SourcePath::bundled(module.language.layout().name), "");
            let mut builtins = Module::new(
                (module.language, module.analyser),
                source,
                module.analyser.builtins(),
                Vec::new(),
            );
            builtins.is_builtins = true;
            Arc::new(builtins)
        };
        lock(&self.builtins).entry(module.language.layout().name).or_insert_with(make).clone()
    }

    /// The modules of the program, in the language of `module`, that may define globals or members of others.
    pub(crate) fn modules_that_assign_elsewhere(&self, module: &Arc<Module>) -> Vec<Arc<Module>> {
        // The lock is not held while other threads are put to work.
        let known = lock(&self.assigners).clone();
        let files = known.unwrap_or_else(|| self.find_assigners());
        let modules = files.iter().filter_map(|file| self.module(file).ok()).chain([module.clone()]);
        modules.filter(|other| other.language.layout().name == module.language.layout().name).collect()
    }

    /// Reads the whole program now, as the first lint that needs it would.
    pub fn find_assigners(&self) -> HashSet<SourcePath> {
        let modules =
            self.reachable(self.own_files()).into_iter().filter(|module| module.assigns_elsewhere());
        lock(&self.assigners).insert(modules.map(|module| module.path().clone()).collect()).clone()
    }

    /// Whether `path` has been analysed.
    pub fn knows(&self, path: &SourcePath) -> bool {
        lock(&self.modules).contains_key(path)
    }

    /// The text of `path` has changed.
    pub fn forget(&mut self, path: &SourcePath) {
        lock(&self.assigners).iter_mut().for_each(|files| _ = files.insert(path.clone()));
        let declared = |source: &SourceFile| self.session.language_of(path).declared_name(source);
        let before = lock(&self.modules).remove(path).map(|module| declared(&module.source));
        let now = self.session.sources.read(path).ok().and_then(|source| declared(&source));
        if before.unwrap_or_default() != now {
            return self.forget_all();
        }
        self.forget_interface(path);
    }

    /// Files have come or gone, so any import may lead elsewhere.
    pub fn forget_all(&mut self) {
        *self = Self::new(self.session.clone(), self.analysers);
    }

    fn analyser_of(
        &self,
        path: &SourcePath,
    ) -> Result<(&'static dyn Language, &'static dyn Analyser), Diagnostic> {
        let layout = self.session.language_of(path).layout();
        let found = self.analysers.iter().find(|(language, _)| language.layout().name == layout.name);
        found.copied().ok_or_else(|| Diagnostic::error(format!("{} cannot be analysed", layout.title)))
    }

    pub(crate) fn resolve(
        &self,
        language: &dyn Language,
        importer: &SourcePath,
        import: &Import,
    ) -> ImportTarget {
        let Session { project, working_folder, flags, .. } = &self.session;
        let package = &project.package;
        let entry = if project.is_test(importer) {
            importer
        } else {
            package.main.as_ref().or(package.entry.as_ref()).unwrap_or(importer)
        };
        let mut search = Search::new(project, self, importer, entry, working_folder);
        let mut fault = match language.resolve(&import.name, &mut search, flags) {
            Resolution::Module(file) => return ImportTarget::File(file),
            Resolution::Builtin => return ImportTarget::Builtin,
            Resolution::Missing => search.missing(&import.name, Some(import.span)),
            Resolution::Refused(why) if why.labels.is_empty() => why.at(import.span),
            Resolution::Refused(why) => why,
        };
        if import.timing == Timing::Maybe {
            fault.severity = Severity::Warning;
        }
        ImportTarget::Missing(fault.in_file(importer))
    }
}

impl Module {
    pub fn imported_files(&self) -> impl Iterator<Item = &SourcePath> {
        self.targets
            .iter()
            .filter_map(|target| if let ImportTarget::File(file) = target { Some(file) } else { None })
    }
}

impl FileTree for Program {
    fn is_file(&self, path: &SourcePath) -> bool {
        self.session.is_file(path)
    }

    fn sources_under(&self, folder: &SourcePath) -> Vec<SourcePath> {
        self.session.sources_under(folder)
    }

    fn names_in(&self, folder: &SourcePath) -> Vec<String> {
        self.session.names_in(folder)
    }

    fn declared_name(&self, file: &SourcePath) -> Option<String> {
        self.session.language_of(file).declared_name(&self.session.sources.read(file).ok()?)
    }

    fn declaring(&self, folder: &SourcePath, name: &str) -> Vec<SourcePath> {
        let list = || {
            let mut by_name: HashMap<String, Vec<SourcePath>> = HashMap::default();
            for file in self.sources_under(folder) {
                if let Some(name) = self.declared_name(&file) {
                    by_name.entry(name).or_default().push(file);
                }
            }
            by_name
        };
        lock(&self.declarations)
            .entry(folder.clone())
            .or_insert_with(list)
            .get(name)
            .cloned()
            .unwrap_or_default()
    }
}
