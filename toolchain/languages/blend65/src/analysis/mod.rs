//! Checks one module against the interfaces of its imports, and lowers it to a [`checked::Module`].

mod calls;
pub mod checked;
mod declarations;
mod expressions;
mod intrinsics;
mod items;
mod lints;
pub mod program;
mod statements;
mod types;

use std::collections::HashMap;

use graft_source::{Diagnostic, Nesting, SourcePath, Span, nearest};

use self::intrinsics::Intrinsic;
use self::types::Entity;
use crate::MAX_DIAGNOSTICS;
use crate::syntax::ast;

pub use self::types::Interface;

/// The module that the intrinsics may be imported from.
pub const SYSTEM: &str = "system";

/// Where an import led: a module and its interface, or `None` for [`SYSTEM`].
pub type Provider = Option<(SourcePath, Interface)>;

pub struct Checked {
    pub module: checked::Module,
    pub interface: Interface,
    pub diagnostics: Vec<Diagnostic>,
}

/// `providers` has an entry for each of the module's imports.
pub fn check(syntax: &ast::Module, path: &SourcePath, providers: &[Provider]) -> Checked {
    let mut checker = Checker {
        syntax,
        path,
        names: HashMap::new(),
        symbols: HashMap::new(),
        module: checked::Module { name: syntax.name.text.clone(), ..checked::Module::default() },
        scope: Scope::default(),
        initialisers: Vec::new(),
        nesting: Nesting::default(),
        diagnostics: Vec::new(),
    };
    for (import, provider) in syntax.imports.iter().zip(providers) {
        checker.import(import, provider);
    }
    let interface = checker.items();
    let mut diagnostics = checker.diagnostics;
    diagnostics.sort_by_key(|it| it.labels.first().map(|label| label.span.start));
    Checked { module: checker.module, interface, diagnostics }
}

/// The error has been noted, so whatever depends on the result stays silent.
#[derive(Clone, Copy, Debug)]
struct Reported;
type Checking<T> = Result<T, Reported>;

struct Checker<'a> {
    syntax: &'a ast::Module,
    path: &'a SourcePath,
    names: HashMap<&'a str, (Span, Binding)>,
    symbols: HashMap<(SourcePath, String), checked::Symbol>,
    module: checked::Module,
    scope: Scope<'a>,
    /// What must run before `main`, by the index of the item that needs it.
    initialisers: Vec<(usize, Vec<checked::Statement>)>,
    nesting: Nesting,
    diagnostics: Vec<Diagnostic>,
}

/// A module-level name is checked when it is first needed, so that order seldom matters.
#[derive(Clone)]
enum Binding {
    Waiting(usize),
    BeingChecked,
    Done(Checking<Entity>),
}

/// The function being checked; for a module-level declaration, an empty one.
#[derive(Default)]
struct Scope<'a> {
    function: checked::Function,
    names: HashMap<&'a str, Checking<Entity>>,
    /// The names declared in the innermost block.
    block: HashMap<&'a str, Span>,
    /// Counters that a `for` declared without `let`.
    implicit_counters: Vec<checked::VariableRef>,
    can_break: bool,
    /// How many loops the statement being checked is in.
    loops: usize,
    /// Where the module-level declaration being checked is.
    item: Option<Span>,
}

impl<'a> Checker<'a> {
    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        let is_first_error = diagnostic.is_error() && !self.diagnostics.iter().any(Diagnostic::is_error);
        if self.diagnostics.len() < MAX_DIAGNOSTICS || is_first_error {
            self.diagnostics.push(diagnostic);
        }
        Reported
    }

    fn error(&mut self, span: Span, message: impl Into<String>, help: impl Into<String>) -> Reported {
        self.report(Diagnostic::error(message).at(span).help(help))
    }

    fn declared_twice(&mut self, name: &ast::Name, first: Span) -> Reported {
        let error = Diagnostic::error(format!("`{}` is declared twice", name.text));
        self.report(error.at(name.span).label(first, "first here").help("rename or remove one of them"))
    }

    fn symbol(&mut self, module: &SourcePath, name: &str) -> checked::Symbol {
        *self.symbols.entry((module.clone(), name.to_owned())).or_insert_with_key(|key| {
            self.module.symbols.push(key.clone());
            checked::Symbol(self.module.symbols.len() as u32 - 1)
        })
    }

    fn import(&mut self, import: &'a ast::Import, provider: &Provider) {
        for name in &import.names {
            if let Some(&(first, _)) = self.names.get(name.text.as_str()) {
                let error = Diagnostic::error(format!("`{}` is imported twice", name.text));
                self.report(error.at(name.span).label(first, "first here").help("remove one of the imports"));
                continue;
            }
            let found = match provider {
                None => Intrinsic::named(&name.text).map(Entity::Intrinsic),
                Some((path, interface)) => interface
                    .get(&name.text)
                    .and_then(|export| export.entity(&name.text, self.symbol(path, &name.text))),
            };
            let entity = found.ok_or_else(|| {
                let (name, span, module) = (&name.text, name.span, &import.module.text);
                let exports = provider.iter().flat_map(|(_, interface)| interface.keys().map(String::as_str));
                let help = match nearest(name, exports) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => {
                        format!("declare it with `export` in `{module}`; what that imports is not passed on")
                    }
                };
                self.error(span, format!("module `{module}` does not export `{name}`"), help)
            });
            self.names.insert(&name.text, (name.span, Binding::Done(entity)));
        }
    }

    fn is_declared(&self, name: &str) -> bool {
        self.scope.names.contains_key(name) || self.names.contains_key(name)
    }

    fn look_up(&mut self, name: &ast::Name) -> Checking<Entity> {
        if let Some(local) = self.scope.names.get(name.text.as_str()) {
            return local.clone();
        }
        match self.names.get(name.text.as_str()).map(|(_, binding)| binding.clone()) {
            Some(Binding::Done(entity)) => entity,
            Some(Binding::Waiting(index)) => self.nested(name.span, |checker| checker.item(index)),
            Some(Binding::BeingChecked) => {
                let message = format!("`{}` is defined in terms of itself", name.text);
                Err(self.error(name.span, message, "break the cycle"))
            }
            None => Intrinsic::named(&name.text).map(Entity::Intrinsic).ok_or_else(|| self.unknown(name)),
        }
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

    fn unknown(&mut self, name: &ast::Name) -> Reported {
        if self.diagnostics.len() >= MAX_DIAGNOSTICS && self.diagnostics.iter().any(Diagnostic::is_error) {
            return Reported;
        }
        let known = self.scope.names.keys().chain(self.names.keys()).copied().chain(Intrinsic::names());
        let help = match nearest(&name.text, known) {
            _ if name.text == "bool" => "the type is called `boolean`".to_owned(),
            _ if name.text.starts_with("asm_") => Intrinsic::asm_help(&name.text),
            Some(near) => format!("did you mean `{near}`?"),
            None => "declare it before this, or import it".to_owned(),
        };
        self.error(name.span, format!("`{}` is not declared", name.text), help)
    }
}
