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
    /// Drops one that repeats another word for word, or is past the limit.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let count = if diagnostic.is_error() { &mut self.errors } else { &mut self.warnings };
        *count += 1;
        let repeats = |kept: &Diagnostic| {
            kept.message == diagnostic.message && kept.labels.first() == diagnostic.labels.first()
        };
        if *count <= MAX_OF_A_SEVERITY && !self.kept.iter().any(repeats) {
            self.kept.push(diagnostic);
        }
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

    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.kept.iter()
    }

    /// In the order in which they were found.
    pub fn into_vec(self) -> Vec<Diagnostic> {
        self.kept
    }
}

impl Extend<Diagnostic> for Diagnostics {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}
