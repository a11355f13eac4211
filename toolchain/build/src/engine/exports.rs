//! Finds the names that are imported from a module that does not export them.

use graft_source::{Diagnostic, Failure};

use super::{Engine, Program};
use crate::Names;

impl Engine<'_> {
    pub(super) fn check_exports(&self, program: &mut Program) -> Result<Vec<Diagnostic>, Failure> {
        let mut missing = Vec::new();
        for (importer, module) in program.modules.iter().enumerate() {
            for (position, &(import, hash)) in module.record.summary.names.imported.iter().enumerate() {
                let Some(Some(target)) = module.targets.get(import as usize) else { continue };
                if program.modules[target.index()].record.summary.names.lacks(hash) {
                    missing.push((importer, position, target.index()));
                }
            }
        }
        let mut found = Vec::new();
        for (importer, position, target) in missing {
            let mut names =
                |at: usize| self.compiled(&mut program.modules[at]).map(|it| Names::split(&it.interface).0);
            let (imported, exported) =
                (names(importer)?.imported, names(target)?.exported.unwrap_or_default());
            let (importer, target) = (&program.modules[importer].record, &program.modules[target].record);
            found.extend(imported.get(position).map(|name| {
                let import = &importer.summary.imports[name.import];
                name.missing_from(&target.path, exported.iter().map(String::as_str), import)
                    .in_file(&importer.path)
            }));
        }
        Ok(found)
    }
}
