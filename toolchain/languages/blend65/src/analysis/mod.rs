//! What a module's names mean and what types they have. One walk over any text, however broken, gives
//! the [`Model`] that tools read, and the [`checked`] form that is lowered. [`program`] then sees all
//! the modules together.

mod calls;
pub mod checked;
mod declarations;
mod describe;
mod expressions;
mod intrinsics;
mod items;
mod lints;
mod names;
pub mod program;
mod statements;
mod types;
mod unreachable;

use std::collections::HashMap;

use graft_model::{Binder, DefinitionId, Model};
use graft_source::{Diagnostic, Nesting, SourcePath, Span};

use self::types::Entity;
pub use self::types::Interface;
use crate::syntax::{Tree, ast};

/// The module that the intrinsics may be imported from.
pub const SYSTEM: &str = "system";

/// Where an import led.
pub enum Provider {
    Module(SourcePath, Interface),
    System,
    /// Nothing is said about its names, or about what depends on their types.
    Unknown,
}

pub struct Analysis {
    pub model: Model,
    /// It is whole only if the model has no errors, and no provider was unknown.
    pub module: checked::Module,
    pub interface: Interface,
}

/// `providers` are in the order of the model's imports. Those past its end are unknown.
pub fn analyse(tree: &Tree, path: &SourcePath, providers: &[Provider]) -> Analysis {
    let syntax = ast::module(tree);
    let mut checker = Checker {
        tree,
        syntax: &syntax,
        path,
        binder: Binder::new(tree.text()),
        meanings: HashMap::new(),
        symbols: HashMap::new(),
        module: checked::Module { name: syntax.name.text.clone(), ..checked::Module::default() },
        scope: Scope::default(),
        initialisers: Vec::new(),
        nesting: Nesting::default(),
    };
    let mut providers = providers.iter();
    for import in &syntax.imports {
        let provider = import.module.as_ref().and_then(|_| providers.next());
        checker.import(import, provider.unwrap_or(&Provider::Unknown));
    }
    let interface = checker.items();
    let mut model = checker.binder.finish(tree.errors());
    model.lints = unreachable::unreachable_code(tree);
    model.diagnostics.sort_by_key(|it| it.labels.first().map(|label| label.span.start));
    Analysis { model, module: checker.module, interface }
}

/// The error has been noted, so whatever depends on the result stays silent.
#[derive(Clone, Copy, Debug)]
struct Reported;

type Checking<T> = Result<T, Reported>;

struct Checker<'a> {
    tree: &'a Tree<'a>,
    syntax: &'a ast::Module,
    path: &'a SourcePath,
    binder: Binder<'a>,
    meanings: HashMap<DefinitionId, Meaning>,
    symbols: HashMap<(SourcePath, String), checked::Symbol>,
    module: checked::Module,
    scope: Scope<'a>,
    /// What must run before `main`, by the index of the item that needs it.
    initialisers: Vec<(usize, Vec<checked::Statement>)>,
    nesting: Nesting,
}

/// Of a definition. A module-level one is checked when it is first needed, so that order seldom matters.
#[derive(Clone)]
enum Meaning {
    /// The index of its item.
    Waiting(usize),
    BeingChecked,
    Known(Checking<Entity>),
}

/// The function being checked; for a module-level declaration, an empty one.
#[derive(Default)]
struct Scope<'a> {
    function: checked::Function,
    /// The names declared in the innermost block.
    block: HashMap<&'a str, Span>,
    /// Counters that a `for` declared without `let`.
    implicit_counters: Vec<checked::VariableRef>,
    /// False if the function's signature has an error, so that its result is not known.
    has_signature: bool,
    can_break: bool,
    /// How many loops the statement being checked is in.
    loops: usize,
    /// Some statement could not be checked, and is left out of the function.
    is_incomplete: bool,
    /// Where the module-level declaration being checked is.
    item: Option<Span>,
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        self.binder.diagnostics.push(diagnostic);
        Reported
    }

    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) -> Reported {
        self.report(Diagnostic::error(message).at(span).help(help))
    }

    fn symbol(&mut self, module: &SourcePath, name: &str) -> checked::Symbol {
        *self.symbols.entry((module.clone(), name.to_owned())).or_insert_with_key(|key| {
            self.module.symbols.push(key.clone());
            checked::Symbol(self.module.symbols.len() as u32 - 1)
        })
    }

    /// Declarations that refer forward are checked inside each other, which the parser cannot count.
    fn nested<T>(&mut self, span: Span, check: impl FnOnce(&mut Self) -> Checking<T>) -> Checking<T> {
        if self.scope.item.is_none() {
            return check(self);
        }
        self.nesting.enter(span).map_err(|error| self.report(error))?;
        let result = check(self);
        self.nesting.leave();
        result
    }
}
