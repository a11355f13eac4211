//! One command's work on one project: what the command line, and a language's `run`, ask of the engine.

use std::path::{Path, PathBuf};

use graft_files::{Access, FileLock};
use graft_modules::ModuleGraph;
use graft_package::Project;
use graft_source::{Diagnostic, Failure, SourcePath};
use serde::{Deserialize, Serialize};

use crate::{Compiled, Flags, Host, Language, Linked, LinkedModule, ProjectSources, TARGET_FOLDER, engine};

#[derive(Clone)]
pub struct Session {
    pub host: Host,
    pub project: Project,
    /// The language's flags, as the user gave them.
    pub flags: Flags,
    /// The folder that the program runs in.
    pub working_folder: SourcePath,
    /// Whether builds say why each module was compiled.
    pub explain: bool,
    pub sources: ProjectSources,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Goal {
    /// Diagnostics only: a program need not be complete.
    Check,
    Build,
    /// To run it at once.
    Run,
    /// The entry is a test.
    Test,
}

pub struct Build {
    pub goal: Goal,
    /// One file and what it imports. `None` is every source of the project.
    pub file: Option<SourcePath>,
    pub flags: Flags,
    /// Where to write the outputs, as an absolute path. `None` writes nothing.
    pub out_dir: Option<PathBuf>,
}

pub struct Built {
    /// In build order. Empty unless the goal is `Run` or `Test`.
    pub modules: Vec<LinkedModule>,
    pub linked: Linked,
}

impl Session {
    pub fn new(host: Host, project: Project, flags: Flags) -> Self {
        host.reporter.enter_project(&project.root);
        let sources = ProjectSources::of_project(&project, host.languages);
        Self { host, project, flags, working_folder: SourcePath::root(), explain: false, sources }
    }

    /// The language of the project's own package.
    pub fn language(&self) -> &'static dyn Language {
        let name = self.project.package.layout.name;
        self.host.language_named(name).expect("a layout comes from a registered language")
    }

    /// The language of a module: that of its extension, or else that of its package.
    pub fn language_of(&self, file: &SourcePath) -> &'static dyn Language {
        let of_package = || self.host.language_named(self.project.owner(file).layout.name);
        self.host.language_of(file).or_else(of_package).unwrap_or_else(|| self.language())
    }

    /// Runs a build, and reports its diagnostics.
    pub fn build(&self, build: &Build) -> Result<Built, Failure> {
        engine::build(self, build)
    }

    /// The modules that a build of `file`, or of the project, would compile.
    pub fn graph(&self, file: Option<SourcePath>) -> Result<ModuleGraph, Failure> {
        engine::graph(self, &Build { goal: Goal::Check, file, flags: self.flags.clone(), out_dir: None })
    }

    /// `file` and what it imports, as far as errors let them be found. It leaves the cache alone.
    pub fn modules(&self, file: SourcePath) -> Vec<SourcePath> {
        let file = Some(file);
        engine::modules(self, &Build { goal: Goal::Check, file, flags: self.flags.clone(), out_dir: None })
    }

    /// One module that compiles without its imports, from the cache if it is there. This is how
    /// scripts load while they run. Warnings are left to `check` and `build`.
    pub fn load(&self, file: &SourcePath, language: &dyn Language) -> Result<Compiled, Vec<Diagnostic>> {
        engine::load(self, file, language)
    }

    /// Runs every static check on the project's tests, as well as on the project.
    pub fn check_with_tests(&self) -> Result<(), Failure> {
        crate::check_tests::check(self)
    }

    /// Keeps `clean` waiting while files are written in `out_dir`, and keeps `target/` out of git.
    pub fn turn_to_write(&self, out_dir: &Path) -> Option<FileLock> {
        let turn = FileLock::on_project(&self.project.root, Access::Shared, &*self.host.reporter);
        if self.project.has_manifest && out_dir == self.target_folder() {
            graft_files::hide_from_git(out_dir);
        }
        turn
    }

    pub fn target_folder(&self) -> PathBuf {
        self.project.root.join(TARGET_FOLDER)
    }
}
