//! What is wrong with a module, as far as can be known without running it.

use std::sync::Arc;

use graft_model::Fix;
use graft_source::Diagnostic;

use crate::{ImportTarget, Module, Program};

/// An error or a warning, with what would mend it.
pub struct Finding {
    pub diagnostic: Diagnostic,
    /// The name of the lint; `None` for what a build would report.
    pub lint: Option<&'static str>,
    pub fixes: Vec<Fix>,
}

impl Program {
    /// All that an editor should show for one module.
    pub fn findings(&self, module: &Arc<Module>) -> Vec<Finding> {
        let missing = module.targets.iter().filter_map(|target| match target {
            ImportTarget::Missing(why) => Some(why.clone()),
            _ => None,
        });
        let diagnostics = missing.chain(self.checked(module).diagnostics).map(|it| it.in_file(module.path()));
        diagnostics.map(|diagnostic| Finding { diagnostic, lint: None, fixes: Vec::new() }).collect()
    }
}
