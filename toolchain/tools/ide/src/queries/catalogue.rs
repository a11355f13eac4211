//! An index of a whole project, so that a keystroke need not look at every module.
//!
//! Entries are only ever added. One that an edit has outdated is found out when it is used.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;
use graft_source::SourcePath;

use crate::{Module, Program};

#[derive(Default)]
pub struct Catalogue {
    /// The modules that the project's own may import.
    pub(super) files: BTreeSet<SourcePath>,
    /// The names of those modules and of their exports, in lower case.
    names: BTreeSet<(String, SourcePath)>,
    importers: HashMap<SourcePath, BTreeSet<SourcePath>>,
}

impl Catalogue {
    pub fn of(program: &Program) -> Self {
        let (session, mut roots) = (&program.session, program.own_files());
        let own = &session.project.package;
        for package in own
            .dependencies
            .iter()
            .chain(&own.dev_dependencies)
            .filter_map(|it| session.project.installed.get(it))
        {
            roots.extend(graft_modules::FileTree::sources_under(program, &package.source));
        }
        if let Some(module) = roots.first().and_then(|file| program.module(file).ok()) {
            roots
                .extend((module.analyser.conventions().bundled_files)().into_iter().map(SourcePath::bundled));
        }
        let mut catalogue = Self::default();
        program.reachable(roots).iter().for_each(|module| catalogue.add(program, module));
        catalogue
    }

    /// Takes note of a module that is new, or has changed.
    pub fn add(&mut self, program: &Program, module: &Arc<Module>) {
        let (path, project) = (module.path(), &program.session.project);
        for file in module.imported_files() {
            self.importers.entry(file.clone()).or_default().insert(path.clone());
        }
        if !project.is_test(path) && project.package.main.as_ref() != Some(path) {
            self.files.insert(path.clone());
            self.names.insert((program.usual_alias(path).to_lowercase(), path.clone()));
            self.names.extend(
                program.own_exports(module).iter().map(|it| (it.name().to_lowercase(), path.clone())),
            );
        }
    }

    pub fn importers(&self, file: &SourcePath) -> impl Iterator<Item = &SourcePath> {
        self.importers.get(file).into_iter().flatten()
    }

    /// The modules that have, or export, a name that starts with `prefix`, which is in lower case.
    pub(super) fn offering(&self, prefix: &str) -> impl Iterator<Item = &SourcePath> {
        let following = self.names.range((prefix.to_owned(), SourcePath::root())..);
        following.take_while(move |(name, _)| name.starts_with(prefix)).map(|(_, file)| file)
    }
}
