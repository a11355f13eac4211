//! The steps that each script language's analysis takes around a part of a program.

use graft_model::{Binder, Definition, DefinitionKind, Exports, Parameter, ScopeKind, Signature, Value};
use graft_modules::Timing;
use graft_source::Span;
use graft_syntax::{Node, SyntaxKind};

pub trait Walk<'a>: Sized {
    fn binder(&mut self) -> &mut Binder<'a>;

    /// Whether the code in hand is sure to run when the module loads.
    fn timing(&mut self) -> &mut Timing;

    /// Walks code that may not run when the module loads.
    fn uncertain<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(self.timing(), Timing::Maybe);
        let walked = walk(self);
        *self.timing() = outer;
        walked
    }

    fn scoped<T>(&mut self, kind: ScopeKind, span: Span, walk: impl FnOnce(&mut Self) -> T) -> T {
        self.binder().open_scope(kind, span);
        let walked = walk(self);
        self.binder().close_scope();
        walked
    }
}

/// What the `return` statements outside any function give.
#[derive(Clone, Copy, Default)]
pub enum Returns {
    #[default]
    Nothing,
    Only(Value),
    Unknown,
}

impl Returns {
    pub fn add(&mut self, value: Option<Value>) {
        *self = match (*self, value) {
            (Self::Nothing, Some(value)) => Self::Only(value),
            _ => Self::Unknown,
        };
    }

    pub fn are_any(self) -> bool {
        !matches!(self, Self::Nothing)
    }

    pub fn exports(self) -> Exports {
        match self {
            Self::Nothing => Exports::Declared(Vec::new()),
            Self::Only(value) => Exports::Returned(value),
            Self::Unknown => Exports::Unknown,
        }
    }
}

/// Gives a definition the extent and the `///` comment of its declaration.
pub fn describe<K: SyntaxKind>(definition: &mut Definition, declaration: Node<K>) {
    definition.extent = declaration.span();
    definition.documentation = declaration.documentation().map(Into::into);
}

/// Makes a definition that of a function with these parameters.
pub fn signature(definition: &mut Definition, parameters: impl IntoIterator<Item = Parameter>) {
    let parameters = parameters.into_iter().collect();
    definition.signature = Some(Box::new(Signature { parameters, result_type: None }));
    if matches!(definition.kind, DefinitionKind::Variable | DefinitionKind::Field) {
        definition.kind = DefinitionKind::Function;
    }
}

/// A key or a case that is written out, for finding one that is repeated.
#[derive(PartialEq, Eq, Hash)]
pub enum Key {
    Text(Vec<u8>),
    /// Any other literal, by its spelling.
    Other(Vec<u8>),
}
