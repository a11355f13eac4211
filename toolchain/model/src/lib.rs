//! The model of a module: its scopes, definitions, references and exports, as plain data.
//!
//! Each language's analysis fills one in with a [`Binder`], from any text, however broken. Its
//! lowering reads the model to learn what each name means, and so do the tools, through [`Analyser`].

mod binder;
mod conventions;
mod lint;
mod model;

pub use binder::Binder;
pub use conventions::{Conventions, ImportForm};
pub use lint::{Fix, Flow, Lint, LintKind, duplicates, leaves, unreachable};
pub use model::{
    Access, Definition, DefinitionId, DefinitionKind, Export, Exports, ImportId, Model, Parameter, Reference,
    ReferenceId, Scope, ScopeId, ScopeKind, Signature, Target, Value, Word,
};

use graft_build::Unit;
use graft_source::{Diagnostic, SourceFile};
use graft_syntax::Lexeme;

/// How the tools ask a language what a module means.
pub trait Analyser: Sync {
    fn conventions(&self) -> &'static Conventions;

    /// Every byte of `text`, as its tree holds it.
    fn lexemes(&self, text: &[u8]) -> Vec<Lexeme>;

    /// Decoded `text` in the language's style, with the line ends that it had, and proved to have
    /// the same tree. The places of errors are those of a [`SourceFile`], whose line ends are `\n`.
    fn format(&self, text: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>>;

    /// All that the module's own text tells. What it takes from others stays a [`Target::Member`] of
    /// a [`Value::Module`].
    fn analyse(&self, source: &SourceFile) -> Model;

    /// Like `analyse`, with the types and the errors that depend on the interfaces of its imports.
    fn analyse_with_imports(&self, unit: &Unit) -> Model {
        self.analyse(unit.source)
    }

    /// What the language has built in. Definitions in the first scope are globals, and the exports are
    /// the modules that can be imported. None has a span.
    fn builtins(&self) -> Model {
        Binder::new(b"").finish(&[])
    }

    /// Whether a call with too few or too many arguments fails. If not, a missing one is nil.
    fn checks_argument_counts(&self) -> bool {
        true
    }

    /// Whether reading a member that is not there gives nil, and not an error.
    fn reads_missing_members(&self) -> bool {
        false
    }

    /// The built-in module that an import of this name means, if it means one.
    fn builtin_name<'n>(&self, import: &'n str) -> &'n str {
        import
    }
}
