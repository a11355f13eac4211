//! Lints: code that is legal, and very likely not what was meant.

use graft_source::{Diagnostic, Span};

/// Each lint. A comment or the manifest's `[lints]` allows or denies one by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LintKind {
    UndefinedGlobal,
    UnknownMember,
    ArgumentCount,
    UnusedVariable,
    UnusedImport,
    UnusedDependency,
    UnreachableCode,
    DuplicateKey,
    DuplicateCase,
    ConstantComparison,
}

#[derive(Clone, Debug)]
pub struct Lint {
    pub kind: LintKind,
    /// A warning.
    pub diagnostic: Diagnostic,
    pub fixes: Vec<Fix>,
}

/// A change to the file that a diagnostic is about.
#[derive(Clone, Debug)]
pub struct Fix {
    /// Such as "Remove the import".
    pub title: String,
    pub span: Span,
    pub replacement: String,
    /// Whether it cannot change what the program does, so that `check --fix` may apply it.
    pub is_safe: bool,
}

impl LintKind {
    pub const ALL: [Self; 10] = [
        Self::UndefinedGlobal,
        Self::UnknownMember,
        Self::ArgumentCount,
        Self::UnusedVariable,
        Self::UnusedImport,
        Self::UnusedDependency,
        Self::UnreachableCode,
        Self::DuplicateKey,
        Self::DuplicateCase,
        Self::ConstantComparison,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::UndefinedGlobal => "undefined-global",
            Self::UnknownMember => "unknown-member",
            Self::ArgumentCount => "argument-count",
            Self::UnusedVariable => "unused-variable",
            Self::UnusedImport => "unused-import",
            Self::UnusedDependency => "unused-dependency",
            Self::UnreachableCode => "unreachable-code",
            Self::DuplicateKey => "duplicate-key",
            Self::DuplicateCase => "duplicate-case",
            Self::ConstantComparison => "constant-comparison",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

impl Lint {
    pub fn new(kind: LintKind, diagnostic: Diagnostic) -> Self {
        Self { kind, diagnostic, fixes: Vec::new() }
    }
}
