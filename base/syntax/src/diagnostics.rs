//! The one way in which a parser or an analysis collects what is wrong with a file.

use graft_source::Diagnostic;

/// After this many, more would only bury the first.
const MAX_OF_A_SEVERITY: usize = 50;

#[derive(Clone, Debug, Default)]
pub struct Diagnostics {
    kept: Vec<Diagnostic>,
    errors: usize,
    warnings: usize,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        self.add(diagnostic);
    }

    /// Gives it back for more detail, unless it is dropped: it repeats another, or is past the limit.
    pub fn add(&mut self, diagnostic: Diagnostic) -> Option<&mut Diagnostic> {
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        if *count > MAX_OF_A_SEVERITY {
            return None;
        }
        let repeats = |kept: &Diagnostic| {
            kept.message == diagnostic.message && kept.labels.first() == diagnostic.labels.first()
        };
        if self.kept.iter().any(repeats) {
            return None;
        }
        self.kept.push(diagnostic);
        self.kept.last_mut()
    }

    /// With those that were dropped.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether a further error would be dropped, so that it is not worth the making.
    pub fn is_full(&self) -> bool {
        self.errors >= MAX_OF_A_SEVERITY
    }

    /// In the order in which they were found.
    pub fn into_vec(mut self) -> Vec<Diagnostic> {
        if let Some(last) = self.kept.last_mut().filter(|_| self.errors > MAX_OF_A_SEVERITY) {
            last.notes.push("this file has more errors, which are not shown".to_owned());
        }
        self.kept
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}
