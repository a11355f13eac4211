//! What is wrong with a module, as far as can be known without running it.
//!
//! A false warning is worse than a missed one, so each lint stays silent wherever the model is in doubt.

mod calls;
mod levels;
mod names;
mod unused;

use std::sync::Arc;

use graft_model::{Fix, Lint, LintKind};
use graft_source::{Diagnostic, SourceFile};

use crate::{ImportTarget, Module, Program};
pub use levels::Levels;

/// An error or a warning, with what would mend it.
pub struct Finding {
    pub diagnostic: Diagnostic,
    /// The name of the lint; `None` for what a build would report.
    pub lint: Option<&'static str>,
    pub fixes: Vec<Fix>,
}

impl Program {
    /// All that an editor should show for one module: what a build would say of it, and its lints.
    pub fn findings(&self, module: &Arc<Module>) -> Vec<Finding> {
        let mut built: Vec<Diagnostic> = Vec::new();
        for target in &module.targets {
            if let ImportTarget::Missing(why) = target {
                built.push(why.clone());
            }
        }
        if module.language.is_interpreted() {
            built
                .extend(module.model.diagnostics.iter().cloned().chain(names::missing_exports(self, module)));
        } else {
            built.extend(self.checked(module).diagnostics);
        }
        let all = built.into_iter().map(|diagnostic| (diagnostic, Vec::new()));
        self.at_their_levels(
            module,
            all.chain(self.all_lints(module).into_iter().map(|it| (it.diagnostic, it.fixes))),
        )
    }

    /// The lints that a build does not report, at the levels that the manifest and comments give them.
    pub fn lints(&self, module: &Arc<Module>) -> Vec<Finding> {
        self.at_their_levels(module, self.all_lints(module).into_iter().map(|it| (it.diagnostic, it.fixes)))
    }

    /// What is wrong in the manifest's `[lints]`, and the dependencies that nothing imports.
    pub fn manifest_lints(&self) -> Vec<Diagnostic> {
        let levels = Levels::of_project(&self.session.project);
        let unused = unused::dependencies(self).into_iter().filter_map(|lint| levels.apply(lint.diagnostic));
        levels.unknown_names(&self.session).into_iter().chain(unused).collect()
    }

    /// The levels that hold in `module`.
    pub fn levels(&self, module: &Module) -> Levels {
        Levels::of_module(&self.session.project, module)
    }

    /// The safe fixes that can be applied together, in the order of the text. `None` if there are none.
    pub fn safe_fixes(&self, module: &Arc<Module>) -> Option<Vec<Fix>> {
        let mut fixes: Vec<Fix> =
            self.lints(module).into_iter().flat_map(|it| it.fixes).filter(|fix| fix.is_safe).collect();
        fixes.sort_by_key(|fix| fix.span);
        fixes.dedup_by(|later, earlier| later.span.start < earlier.span.end);
        let mut text = module.source.text().to_vec();
        fixes.iter().rev().for_each(|fix| drop(text.splice(fix.span.range(), fix.replacement.bytes())));
        let source = SourceFile::new(module.path(), text);
        (!fixes.is_empty() && !module.analyser.analyse(&source).has_errors()).then_some(fixes)
    }

    fn all_lints(&self, module: &Arc<Module>) -> Vec<Lint> {
        if module.model.has_syntax_errors {
            return Vec::new();
        }
        let mut lints = module.model.lints.clone();
        // An error, such as a misspelt name, makes other things look unused.
        if !module.model.has_errors() {
            lints.extend(unused::definitions(self, module));
            // Where there are types, the compiler refuses these.
            if module.language.is_interpreted() {
                lints.extend(names::unknown(self, module));
                lints.extend(calls::argument_counts(self, module));
            }
        }
        lints.sort_by_key(|lint| lint.diagnostic.labels.first().map(|label| label.span));
        lints
    }

    fn at_their_levels(
        &self,
        module: &Module,
        all: impl Iterator<Item = (Diagnostic, Vec<Fix>)>,
    ) -> Vec<Finding> {
        let levels = self.levels(module);
        let finding = |(diagnostic, fixes): (Diagnostic, _)| {
            let lint = LintKind::of(&diagnostic).map(LintKind::name);
            Some(Finding { diagnostic: levels.apply(diagnostic)?.in_file(module.path()), lint, fixes })
        };
        let unknown = levels.unknown_in_comments.iter().map(|warning| (warning.clone(), Vec::new()));
        all.chain(unknown).filter_map(finding).collect()
    }
}
