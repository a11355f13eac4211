//! The projects that the editor's files belong to, each with what is known of its modules.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use graft_build::{Flags, Host, Session};
use graft_deps::{Context, Selection};
use graft_ide::{Analysers, Catalogue, Module, Program};
use graft_package::{Layout, Project};
use graft_source::{Diagnostic, Failure, SourcePath};

use crate::documents::Documents;
use crate::protocol::real_path;

pub struct Projects {
    host: Host,
    analysers: Analysers,
    documents: Arc<Documents>,
    /// The folders that the editor has open.
    pub folders: Vec<PathBuf>,
    /// By the folder of the manifest; or for a file that is on its own, by that file.
    pub loaded: BTreeMap<PathBuf, Loaded>,
    /// Each manifest's folder that has been tried, with why it could not be opened.
    pub attempts: BTreeMap<PathBuf, Vec<Diagnostic>>,
    /// What the user has not been told yet.
    pub complaints: Vec<Diagnostic>,
}

pub struct Loaded {
    pub program: Program,
    catalogue: OnceCell<Catalogue>,
    /// The real folder of each installed package, and the path that leads there.
    pub packages: Vec<(PathBuf, SourcePath)>,
    /// Where the modules that ship inside graft are written for the editor to show.
    bundled_folder: Option<PathBuf>,
}

impl Loaded {
    pub fn project(&self) -> &Project {
        &self.program.session.project
    }

    pub fn catalogue(&self) -> &Catalogue {
        self.catalogue.get_or_init(|| Catalogue::of(&self.program))
    }

    /// The path that this project has for a file of a package or of graft.
    fn foreign_path(&self, file: &Path) -> Option<SourcePath> {
        let inside = |folder: &Path| file.starts_with(folder).then(|| SourcePath::between(folder, file));
        let bundled =
            self.bundled_folder.as_deref().and_then(inside).map(|way| SourcePath::bundled(way.as_str()));
        let is_own = || file.starts_with(self.project().package.source.on_disk(&self.project().root));
        let mut packages =
            self.packages.iter().filter(|(folder, _)| !(self.project().root.starts_with(folder) && is_own()));
        bundled.or_else(|| packages.find_map(|(folder, source)| Some(source.join(inside(folder)?.as_str()))))
    }

    pub fn path_of(&self, file: &Path) -> SourcePath {
        self.foreign_path(file).unwrap_or_else(|| SourcePath::between(&self.project().root, file))
    }

    /// The real file of a module. A bundled one is written out first.
    pub fn file_of(&self, path: &SourcePath) -> Result<PathBuf, Diagnostic> {
        let sources = &self.program.session.sources;
        let Some(name) = path.as_bundled() else { return Ok(sources.real_path(path)) };
        let folder = self
            .bundled_folder
            .as_ref()
            .ok_or_else(|| Diagnostic::error("graft has no cache folder to show this module in"))?;
        let file = folder.join(name);
        graft_files::create_folder(file.parent().unwrap_or(folder))?;
        graft_files::write_if_changed(&file, &sources.read_bytes(path)?)?;
        Ok(file)
    }

    /// Whether `file` is the main file or the library entry that the package did not have when it was opened.
    pub fn lacks_entry(&self, file: &Path) -> bool {
        let (package, path) = (&self.project().package, self.path_of(file));
        let library = package.source.join(&package.layout.library_entry(&package.name));
        package.main.is_none() && path == package.source.join(package.layout.main_file)
            || package.entry.is_none() && path == library
    }

    pub fn edited(&mut self, file: &Path) {
        let path = self.path_of(file);
        if self.program.knows(&path) {
            self.program.forget(&path);
            if let (Some(catalogue), Ok(module)) = (self.catalogue.get_mut(), self.program.module(&path)) {
                catalogue.add(&self.program, &module);
            }
        }
    }
}

impl Projects {
    pub fn new(host: Host, analysers: Analysers, documents: Arc<Documents>) -> Self {
        let (loaded, attempts) = (BTreeMap::new(), BTreeMap::new());
        Self { host, analysers, documents, folders: Vec::new(), loaded, attempts, complaints: Vec::new() }
    }

    pub fn layouts(&self) -> Vec<&'static Layout> {
        self.host.languages.iter().map(|language| language.layout()).collect()
    }

    pub fn layout_of(&self, file: &Path) -> Option<&'static Layout> {
        self.host.language_of(&SourcePath::from(&*file.file_name()?.to_string_lossy())).map(|it| it.layout())
    }

    /// Opens every member of the workspace that `folder` is in, from folders and the cache alone.
    pub fn open(&mut self, folder: &Path) -> Option<PathBuf> {
        let root = folder.ancestors().find(|it| it.is_dir()).and_then(graft_deps::find_manifest)?;
        if self.attempts.contains_key(&root) {
            return Some(root);
        }
        let layouts = self.layouts();
        let context = Context {
            layouts: &layouts,
            reporter: &graft_source::Silent,
            locked: false,
            offline: true,
            registry: None,
        };
        let (projects, faults) = match graft_deps::open(&context, &root, &Selection::Workspace) {
            Ok(projects) => (projects, Vec::new()),
            Err(Failure(faults)) => (Vec::new(), faults),
        };
        for project in projects {
            self.attempts.insert(project.root.clone(), Vec::new());
            self.load(project.root.clone(), project);
        }
        self.complaints.extend(faults.first().cloned());
        self.attempts.insert(root.clone(), faults);
        Some(root)
    }

    fn load(&mut self, key: PathBuf, project: Project) {
        let real = |source: &SourcePath| (real_path(&source.on_disk(&project.root)), source.clone());
        let packages = project.installed.values().map(|package| real(&package.source)).collect();
        let home = graft_files::Home::find().ok();
        let bundled_folder =
            home.map(|home| real_path(&home.cache().join("bundled").join(project.package.layout.name)));
        let mut session = Session::new(self.host.clone(), project, Flags::default());
        session.sources = session.sources.with_files(self.documents.clone());
        let program = Program::new(session, self.analysers);
        self.loaded.insert(key, Loaded { program, catalogue: OnceCell::new(), packages, bundled_folder });
    }

    /// Manifests or the set of files have changed. A project that no longer opens stays as it was, but for its files.
    pub fn reopen(&mut self) {
        self.loaded.retain(|_, loaded| loaded.project().has_manifest && loaded.project().root.is_dir());
        self.forget_all();
        for root in std::mem::take(&mut self.attempts).into_keys() {
            self.open(&root);
        }
        self.loaded.retain(|root, _| self.attempts.contains_key(root));
    }

    pub fn forget_all(&mut self) {
        for loaded in self.loaded.values_mut() {
            loaded.program.forget_all();
            loaded.catalogue.take();
        }
    }

    /// The key of the project in which a source file is analysed. `None` if it is in no language.
    pub fn home_of(&mut self, file: &Path) -> Option<PathBuf> {
        let layout = self.layout_of(file)?;
        let holds = |loaded: &Loaded| layout.can_import(loaded.project().package.layout);
        let user = self
            .loaded
            .iter()
            .find(|(_, it)| holds(it) && it.foreign_path(file).is_some())
            .map(|(key, _)| key.clone());
        // A dependency is not opened as a project, which would write in it, unless the editor has its folder.
        let is_shown = self.folders.iter().any(|folder| file.starts_with(folder));
        let is_member = self.loaded.keys().any(|root| file.starts_with(root));
        if user.is_some() && !is_shown && !is_member {
            return user;
        }
        let root = self.open(file.parent()?).filter(|root| self.loaded.get(root).is_some_and(holds));
        root.or(user).or_else(|| {
            if !self.loaded.contains_key(file) {
                let folder = file.parent()?;
                self.load(
                    file.to_owned(),
                    Project::of_file(folder.to_owned(), SourcePath::between(folder, file), layout),
                );
            }
            Some(file.to_owned())
        })
    }

    pub fn module(&self, home: &Path, file: &Path) -> Result<(&Loaded, Arc<Module>), Diagnostic> {
        let loaded = self.loaded.get(home).ok_or_else(|| Diagnostic::error("the project has gone"))?;
        Ok((loaded, loaded.program.module(&loaded.path_of(file))?))
    }
}
