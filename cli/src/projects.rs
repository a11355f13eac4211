//! Finds the projects that a command works on.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use graft_build::{Flags, Host, Language, Session};
use graft_deps::{Context, Selection};
use graft_files::io_error;
use graft_package::Project;
use graft_source::{Diagnostic, Failure, SourcePath};

use crate::arguments::{Options, Source};
use crate::console::Console;
use crate::language_flags;

/// One run of graft.
pub struct Invocation {
    pub options: Options,
    pub host: Host,
    pub console: Arc<Console>,
}

/// A project, and the file in it that the user named.
pub struct Subject {
    pub project: Project,
    pub file: Option<SourcePath>,
    pub language: &'static dyn Language,
}

impl Invocation {
    /// Obeys `-C`.
    pub fn enter_folder(&self) -> Result<(), Diagnostic> {
        self.options.folder.as_deref().map_or(Ok(()), enter)
    }

    pub fn selection(&self) -> Selection {
        match &self.options.members[..] {
            _ if self.options.workspace => Selection::Workspace,
            [] => Selection::Current,
            names => Selection::Named(names.to_vec()),
        }
    }

    pub fn with_context<T>(&self, work: impl FnOnce(&Context) -> T) -> T {
        let layouts: Vec<_> = self.host.languages.iter().map(|language| language.layout()).collect();
        work(&Context {
            layouts: &layouts,
            reporter: &*self.console,
            locked: self.options.locked || self.options.frozen,
            offline: self.options.offline || self.options.frozen,
            registry: self.options.registry.clone(),
        })
    }

    /// The projects of a command, installed, and each after those it depends on.
    pub fn subjects(&self, source: &Source, flags: &Flags) -> Result<Vec<Subject>, Failure> {
        let subjects = match &source.file {
            Some(file) => vec![self.subject_of_file(file, source)?],
            None => {
                let projects = self.open(&working_folder()?, &self.selection())?;
                self.choose_where_paths_start(&projects)?;
                projects.into_iter().map(|project| self.whole(project)).collect::<Result<_, _>>()?
            }
        };
        let languages: Vec<_> = subjects.iter().map(|subject| subject.language).collect();
        language_flags::check_applies(flags, &languages)?;
        Ok(subjects)
    }

    /// For the commands that make sense for one project only.
    pub fn subject(&self, source: &Source, flags: &Flags) -> Result<Subject, Failure> {
        Ok(only(self.subjects(source, flags)?)?)
    }

    /// `folder` is where the paths in `flags` start.
    pub fn session(&self, subject: &Subject, flags: &Flags, folder: &Path) -> Session {
        let flags = language_flags::for_language(flags, subject.language, folder);
        let mut session = Session::new(self.host.clone(), subject.project.clone(), flags);
        if subject.file.is_some() {
            session.working_folder = SourcePath::between(&session.project.root, folder);
        }
        session
    }

    pub fn language_named(&self, name: &str) -> Result<&'static dyn Language, Diagnostic> {
        self.host.language_named(name).ok_or_else(|| {
            let names: Vec<&str> =
                self.host.languages.iter().map(|language| language.layout().name).collect();
            Diagnostic::error(format!("there is no language `{name}`"))
                .help(format!("use one of {}", names.join(", ")))
        })
    }

    fn open(&self, folder: &Path, selection: &Selection) -> Result<Vec<Project>, Failure> {
        self.with_context(|context| graft_deps::open(context, folder, selection))
    }

    /// Paths in messages start at the workspace's root, unless the command is about the project that it is in.
    fn choose_where_paths_start(&self, projects: &[Project]) -> Result<(), Failure> {
        let folder = working_folder()?;
        if !matches!(projects, [project] if folder.starts_with(&project.root)) {
            let root = self.with_context(|context| graft_deps::workspace_root(context, &folder))?;
            self.console.start_paths_at(root.folder);
        }
        Ok(())
    }

    fn whole(&self, project: Project) -> Result<Subject, Diagnostic> {
        Ok(Subject { language: self.language_named(project.package.layout.name)?, project, file: None })
    }

    /// A link is a module of the project that has it among its sources, as it is in a build. Any other
    /// link, such as a command on the PATH, stands for the file that it leads to.
    fn subject_of_file(&self, typed: &Path, source: &Source) -> Result<Subject, Failure> {
        let named = source.lang.as_deref().map(|name| self.language_named(name)).transpose()?;
        let language_of = |file: &Path| self.host.language_of(&SourcePath::from(&*file.to_string_lossy()));
        let language = named.or_else(|| language_of(typed));
        let real = typed.is_symlink().then(|| typed.canonicalize().ok()).flatten();
        let Some(real) = real.filter(|real| real.is_file()) else {
            return self.subject_at(typed, language, source);
        };
        let is_placed =
            source.project_dir.is_some() || graft_deps::find_manifest(&locate(typed)?.0).is_some();
        if is_placed && language_of(typed).is_some() {
            let subject = self.subject_at(typed, language, source)?;
            if source.project_dir.is_some() || subject.is_among_sources() {
                return Ok(subject);
            }
        }
        self.subject_at(&real, language.or_else(|| language_of(&real)), source)
    }

    fn subject_at(
        &self,
        typed: &Path,
        language: Option<&'static dyn Language>,
        source: &Source,
    ) -> Result<Subject, Failure> {
        let (folder, file) = locate(typed)?;
        if let Some(root) = graft_deps::find_manifest(&folder) {
            let projects = self.open(&root, &Selection::Current)?;
            // A file in a language that the project cannot import is on its own.
            let holds_it = |project: &Project| {
                file.starts_with(&project.root)
                    && language.is_none_or(|it| it.layout().can_import(project.package.layout))
            };
            if let Some(project) = projects.into_iter().find(holds_it) {
                let file = Some(SourcePath::between(&project.root, &file));
                let whole = self.whole(project)?;
                return Ok(Subject { file, language: language.unwrap_or(whole.language), ..whole });
            }
        }
        let language = language.ok_or_else(|| self.unknown_language(typed))?;
        let root = match &source.project_dir {
            Some(root) => root.canonicalize().map_err(|error| io_error("open", root, &error))?,
            None => folder,
        };
        let file = SourcePath::between(&root, &file);
        Ok(Subject {
            project: Project::of_file(root, file.clone(), language.layout()),
            file: Some(file),
            language,
        })
    }

    pub fn unknown_language(&self, file: &Path) -> Diagnostic {
        let extensions: Vec<&str> = self.host.languages.iter().map(|it| it.layout().extensions[0]).collect();
        Diagnostic::error(format!("cannot tell the language of {}", file.display())).help(format!(
            "end its name in .{}, or give `--lang`, as in `#!/usr/bin/env -S graft --lang behl`",
            extensions.join(", .")
        ))
    }
}

impl Subject {
    fn is_among_sources(&self) -> bool {
        let Some(file) = self.file.as_ref().filter(|_| self.project.has_manifest) else { return false };
        let folders = [self.project.package.source.clone(), self.project.packages_folder()];
        self.project.is_test(file) || folders.iter().any(|folder| file.strip_folder(folder).is_some())
    }

    /// The file that runs: the one that the user named, or else the project's.
    pub fn entry(&self) -> Result<SourcePath, Diagnostic> {
        let package = &self.project.package;
        self.file.clone().or_else(|| package.main.clone()).ok_or_else(|| {
            let main = package.source.join(package.layout.main_file);
            Diagnostic::error(format!("`{}` is a library, so it has nothing to run", package.name))
                .help(format!("create {main}, set `main` in Graft.toml, or name a file"))
        })
    }
}

pub fn only(subjects: Vec<Subject>) -> Result<Subject, Diagnostic> {
    match <[Subject; 1]>::try_from(subjects) {
        Ok([subject]) => Ok(subject),
        Err(several) => {
            let names: Vec<&str> = several.iter().map(|it| it.project.package.name.as_str()).collect();
            let help = format!("choose one with `-p NAME`: {}", names.join(", "));
            Err(Diagnostic::error("this command works on one package at a time").help(help))
        }
    }
}

/// The real folder of a file, and the file in it.
fn locate(typed: &Path) -> Result<(PathBuf, PathBuf), Diagnostic> {
    let metadata = typed.metadata().map_err(|error| io_error("open", typed, &error))?;
    let (Some(name), false) = (typed.file_name(), metadata.is_dir()) else {
        return Err(Diagnostic::error(format!("{} is a folder", typed.display()))
            .help("name a file, or work in the folder with `-C DIR`"));
    };
    let folder = match typed.parent().filter(|parent| !parent.as_os_str().is_empty()) {
        Some(parent) => parent.canonicalize().map_err(|error| io_error("open", parent, &error))?,
        None => working_folder()?,
    };
    let file = folder.join(name);
    Ok((folder, file))
}

pub fn working_folder() -> Result<PathBuf, Diagnostic> {
    std::env::current_dir().map_err(|error| io_error("open", Path::new("the working folder"), &error))
}

pub fn enter(folder: &Path) -> Result<(), Diagnostic> {
    std::env::set_current_dir(folder).map_err(|error| io_error("enter", folder, &error))
}

pub fn own_executable() -> Result<PathBuf, Diagnostic> {
    std::env::current_exe().map_err(|error| io_error("find", Path::new("graft's own executable"), &error))
}
