//! Lints: code that is legal, and very likely not what was meant.

use std::hash::Hash;

use foldhash::HashMap;
use graft_source::{Diagnostic, Span};
use graft_syntax::{Node, SyntaxKind};

/// Starts the note that names a diagnostic's lint.
const NOTE: &str = "lint: ";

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
    /// A warning, which [`LintKind::of`] knows.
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

    /// Marks a warning as one of this lint, so that it can be allowed or denied.
    pub fn mark(self, warning: Diagnostic) -> Diagnostic {
        warning.note(format!("{NOTE}{}", self.name()))
    }

    /// The lint that a diagnostic is marked with.
    pub fn of(diagnostic: &Diagnostic) -> Option<Self> {
        diagnostic.notes.iter().find_map(|note| Self::named(note.strip_prefix(NOTE)?))
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

impl Lint {
    pub fn new(kind: LintKind, diagnostic: Diagnostic) -> Self {
        Self { diagnostic: kind.mark(diagnostic), fixes: Vec::new() }
    }
}

/// What a kind of statement does to control.
pub enum Flow {
    Leaves,
    Block,
    /// Its parts are a condition and one or two branches.
    Choice,
    GoesOn,
}

/// Whether control never comes out at the end of `statement`.
pub fn leaves<K: SyntaxKind>(statement: Node<K>, flow: fn(K) -> Flow) -> bool {
    match (flow(statement.kind()), statement.parts()) {
        (Flow::Leaves, _) => true,
        (Flow::Block, _) => statement.nodes().next_back().is_some_and(|last| leaves(last, flow)),
        (Flow::Choice, [_, Some(then), Some(otherwise)]) => leaves(then, flow) && leaves(otherwise, flow),
        _ => false,
    }
}

/// The first statement of `block` that comes after one that `leaves` it, unless control `rejoins` there.
pub fn unreachable<'t, K: SyntaxKind>(
    block: Node<'t, K>,
    leaves: impl Fn(Node<'t, K>) -> bool,
    rejoins: impl Fn(Node<'t, K>) -> bool,
) -> Option<Lint> {
    let mut pairs = block.nodes().zip(block.nodes().skip(1));
    let (last, dead) = pairs.find(|&(last, next)| !rejoins(next) && leaves(last))?;
    let warning = Diagnostic::warning("this code can never run")
        .at(dead.first_token().span)
        .label(last.first_token().span, "control never gets past this")
        .help("remove it, or move it up");
    Some(Lint::new(LintKind::UnreachableCode, warning))
}

/// A lint of this `kind` for each of `keys` that equals an earlier one.
pub fn duplicates<T: Hash + Eq>(kind: LintKind, keys: impl Iterator<Item = (T, Span)>) -> Vec<Lint> {
    let (message, help) = match kind {
        LintKind::DuplicateCase => {
            ("this case is already handled", "only the first is ever taken: remove one")
        }
        _ => ("this key is given twice", "the later value replaces the earlier: remove one"),
    };
    let mut seen = HashMap::default();
    let repeat = |(key, span)| {
        let first = *seen.entry(key).or_insert(span);
        (first != span).then(|| {
            Lint::new(kind, Diagnostic::warning(message).at(span).label(first, "the first").help(help))
        })
    };
    keys.filter_map(repeat).collect()
}
