//! For the languages that have types: checks a module against the interfaces of its imports, which are
//! compiled when they are first needed.

use std::sync::Arc;

use graft_build::{Compiled, Imported, Interfaces, Unit};
use graft_model::Model;
use graft_modules::View;
use graft_source::SourcePath;

use crate::program::lock;
use crate::{ImportTarget, Module, Program};

impl Program {
    /// The module's model with the types and the errors that depend on its imports. It is not kept.
    pub fn checked(&self, module: &Module) -> Model {
        self.with_unit(module, |unit| module.analyser.analyse_with_imports(unit))
    }

    fn with_unit<T>(&self, module: &Module, work: impl FnOnce(&Unit) -> T) -> T {
        let (project, path) = (&self.session.project, module.path());
        let imported = |(import, target): (&graft_modules::Import, &ImportTarget)| Imported {
            import: import.clone(),
            module: if let ImportTarget::File(file) = target { Some(file.clone()) } else { None },
        };
        work(&Unit {
            source: &module.source,
            package: project.installed_owner(path).map(|package| package.name.as_str()),
            path_in_package: path
                .as_bundled()
                .or(path.strip_folder(&project.owner(path).source))
                .unwrap_or(path.as_str()),
            imports: &module.model.imports.iter().zip(&module.targets).map(imported).collect::<Vec<_>>(),
            interfaces: self,
            flags: &self.session.flags,
        })
    }

    /// `None` if it has an error, is on a cycle, or imports such a module.
    fn compiled(&self, path: &SourcePath) -> Option<Arc<Compiled>> {
        if let Some(known) = lock(&self.compiled).get(path) {
            return known.clone();
        }
        // A module that is met again on the way is on a cycle.
        lock(&self.compiled).insert(path.clone(), None);
        let module = self.module(path).ok()?;
        let is_missing = |target: &ImportTarget| matches!(target, ImportTarget::Missing(_));
        if module.targets.iter().any(is_missing)
            || module.imported_files().any(|file| self.compiled(file).is_none())
        {
            return None;
        }
        let Compiled { interface, internal_interface, diagnostics, .. } =
            self.with_unit(&module, |unit| module.language.compile(unit));
        let interfaces = Arc::new(Compiled { interface, internal_interface, ..Compiled::default() });
        let compiled = (!diagnostics.iter().any(|it| it.is_error())).then_some(interfaces);
        lock(&self.compiled).insert(path.clone(), compiled.clone());
        compiled
    }

    /// Others are compiled again only if an edit to `path` has changed what they see.
    pub(crate) fn forget_interface(&self, path: &SourcePath) {
        let Some(before) = lock(&self.compiled).remove(path) else { return };
        let seen = |it: Arc<Compiled>| (it.interface.clone(), it.internal_interface.clone());
        if before.map(seen) != self.compiled(path).map(seen) {
            lock(&self.compiled).clear();
        }
    }
}

impl Interfaces for Program {
    fn get(&self, module: &SourcePath, view: View) -> Option<Arc<[u8]>> {
        let compiled = self.compiled(module)?;
        Some(Arc::from(
            &match view {
                View::Public => &compiled.interface,
                View::Internal => &compiled.internal_interface,
            }[..],
        ))
    }
}
