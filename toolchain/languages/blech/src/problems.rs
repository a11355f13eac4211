//! Collects a file's diagnostics, so that each pass can go on after an error.

use graft_source::{Diagnostic, Label, Span};

/// Errors past this many are counted but not shown.
const MAX_SHOWN: usize = 50;

/// A step gave up. Its reason is already among the [`Problems`].
#[derive(Clone, Copy, Debug)]
pub struct Failed;

pub type Outcome<T> = Result<T, Failed>;

#[derive(Default)]
pub struct Problems {
    diagnostics: Vec<Diagnostic>,
    errors: usize,
}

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
        self.errors += usize::from(diagnostic.is_error());
        if self.errors <= MAX_SHOWN {
            self.diagnostics.push(diagnostic);
        }
        self.last()
    }

    pub fn last(&mut self) -> Draft<'_> {
        Draft(self.diagnostics.last_mut().filter(|_| self.errors <= MAX_SHOWN))
    }

    pub fn error_count(&self) -> usize {
        self.errors
    }

    pub fn is_full(&self) -> bool {
        self.errors >= MAX_SHOWN
    }

    /// Fails if there has been an error: the gate between two stages.
    pub fn clean(&self) -> Outcome<()> {
        if self.errors == 0 { Ok(()) } else { Err(Failed) }
    }

    pub fn into_diagnostics(mut self) -> Vec<Diagnostic> {
        if self.errors > MAX_SHOWN
            && let Some(last) = self.diagnostics.last_mut()
        {
            last.notes.push(format!("{} more errors in this file are not shown", self.errors - MAX_SHOWN));
        }
        self.diagnostics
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
