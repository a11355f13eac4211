//! Errors and warnings as data: what happened, where, and what to do.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{SourcePath, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
}

/// A marked place in a source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// `None` means the file being compiled; [`Diagnostic::in_file`] fills it in.
    pub file: Option<SourcePath>,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    /// The first is the place of the fault.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn error(message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, message: message.into(), labels: vec![], notes: vec![], help: None }
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(message) }
    }

    /// Marks `span` of the file being compiled.
    #[must_use]
    pub fn at(self, span: Span) -> Self {
        self.label(span, "")
    }

    /// Marks `span` of the file being compiled, with words beside the mark.
    #[must_use]
    pub fn label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { file: None, span, message: message.into() });
        self
    }

    /// Marks `span` of any file.
    #[must_use]
    pub fn label_in(mut self, file: &SourcePath, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { file: Some(file.clone()), span, message: message.into() });
        self
    }

    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Says what to do about it.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    /// Gives `file` to the labels that have none.
    #[must_use]
    pub fn in_file(mut self, file: &SourcePath) -> Self {
        for label in &mut self.labels {
            label.file.get_or_insert_with(|| file.clone());
        }
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Why a command stops with exit status 1: diagnostics that have not been shown yet.
#[derive(Clone, Debug, Default)]
pub struct Failure(pub Vec<Diagnostic>);

impl Failure {
    /// A failure whose causes the user has already seen.
    pub fn reported() -> Self {
        Self::default()
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl From<Vec<Diagnostic>> for Failure {
    fn from(diagnostics: Vec<Diagnostic>) -> Self {
        Self(diagnostics)
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Error => "error",
            Self::Warning => "warning",
        })
    }
}
