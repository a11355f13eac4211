//! Collects a file's diagnostics, so that each pass can go on after an error.

use graft_source::{Diagnostic, Label, Span};
use graft_syntax::Diagnostics;

/// A step gave up. Its reason is already among the [`Problems`].
#[derive(Clone, Copy, Debug)]
pub struct Failed;

pub type Outcome<T> = Result<T, Failed>;

#[derive(Default)]
pub struct Problems(Diagnostics);

/// The diagnostic that was added last, open for more detail.
pub struct Draft<'a>(Option<&'a mut Diagnostic>);

impl Problems {
    pub fn error(&mut self, span: Span, message: impl Into<String>) -> Draft<'_> {
        self.add(Diagnostic::error(message).at(span))
    }

    pub fn warning(&mut self, span: Span, message: impl Into<String>) -> Draft<'_> {
        self.add(Diagnostic::warning(message).at(span))
    }

    pub fn add(&mut self, diagnostic: Diagnostic) -> Draft<'_> {
        Draft(self.0.add(diagnostic))
    }

    pub fn error_count(&self) -> usize {
        self.0.error_count()
    }

    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    /// Fails if there has been an error: the gate between two stages.
    pub fn clean(&self) -> Outcome<()> {
        if self.0.has_errors() { Err(Failed) } else { Ok(()) }
    }

    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.0.into_vec()
    }
}

impl Draft<'_> {
    pub fn help(mut self, help: impl Into<String>) -> Self {
        if let Some(diagnostic) = &mut self.0 {
            diagnostic.help = Some(help.into());
        }
        self
    }

    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        if let Some(diagnostic) = &mut self.0 {
            diagnostic.labels.push(Label { file: None, span, message: message.into() });
        }
        self
    }

    pub fn fail<T>(self) -> Outcome<T> {
        Err(Failed)
    }
}

/// Like collecting into a `Result`, but it visits every item, so that each reports its errors.
pub fn all<T>(outcomes: impl IntoIterator<Item = Outcome<T>>) -> Outcome<Vec<T>> {
    outcomes.into_iter().collect::<Vec<_>>().into_iter().collect()
}
