//! What a parser keeps while it lowers a module: strings, variables and their scopes, and imports.

use graft_modules::{Import, Timing};
use graft_source::{Diagnostic, Span, nearest};
use graft_vm::ir::{Constant, Expr, Function, Module, Name, Place, Stmt, Strings, Variable};

use crate::Lowered;

#[derive(Default)]
pub struct Builder {
    pub strings: Strings,
    /// Faults that do not stop the parser.
    pub errors: Vec<Diagnostic>,
    /// How many functions, branches and loops enclose the parser.
    pub uncertainty: u32,
    variable_count: u32,
    imports: Vec<Import>,
    /// The declarations in scope, outermost first. Each remembers the one that it hides.
    declared: Vec<(Name, Binding, Option<usize>)>,
    /// For each name, its innermost declaration.
    visible: Vec<Option<usize>>,
    /// Where each open scope starts in `declared`.
    scopes: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Binding {
    pub variable: Variable,
    pub is_constant: bool,
    /// Where it was declared.
    pub span: Span,
    /// How many scopes were open then.
    pub depth: usize,
}

/// After this many, more errors would only bury the first.
const MAX_ERRORS: usize = 50;

impl Builder {
    pub fn name(&mut self, text: &[u8]) -> Name {
        self.strings.name(text)
    }

    pub fn string(&mut self, text: &[u8]) -> Expr {
        Expr::Constant(Constant::Str(self.name(text)))
    }

    pub fn text(&self, name: Name) -> String {
        String::from_utf8_lossy(self.strings.text(name)).into_owned()
    }

    pub fn error(&mut self, make: impl FnOnce(&Self) -> Diagnostic) {
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(make(self));
        }
    }

    /// A variable that has no name.
    pub fn temporary(&mut self) -> Variable {
        self.variable_count += 1;
        Variable(self.variable_count - 1)
    }

    pub fn depth(&self) -> usize {
        self.scopes.len()
    }

    pub fn open_scope(&mut self) {
        self.scopes.push(self.declared.len());
    }

    pub fn close_scope(&mut self) {
        let start = self.scopes.pop().unwrap_or(0);
        for (name, _, hidden) in self.declared.drain(start..).rev() {
            self.visible[name.0 as usize] = hidden;
        }
    }

    pub fn declare(&mut self, name: Name, span: Span, is_constant: bool) -> Variable {
        let binding = Binding { variable: self.temporary(), is_constant, span, depth: self.depth() };
        let index = name.0 as usize;
        self.visible.resize(self.visible.len().max(index + 1), None);
        let hidden = self.visible[index].replace(self.declared.len());
        self.declared.push((name, binding, hidden));
        binding.variable
    }

    pub fn find(&self, name: Name) -> Option<Binding> {
        self.visible.get(name.0 as usize).copied().flatten().map(|at| self.declared[at].1)
    }

    /// The variable in scope, or the one of `others`, that `name` may be a slip for.
    pub fn near_name<'a>(&'a self, name: Name, others: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
        let in_scope =
            self.declared.iter().filter_map(|(name, ..)| std::str::from_utf8(self.strings.text(*name)).ok());
        nearest(&self.text(name), in_scope.chain(others))
    }

    /// Notes an import whose name is a literal, for the module graph.
    pub fn import(&mut self, name: String, span: Span) {
        let timing = if self.uncertainty == 0 { Timing::Always } else { Timing::Maybe };
        self.imports.push(Import { name, span, timing });
    }

    /// An expression that can be read several times. Unless `value` is one already, a statement
    /// that evaluates it is added to `before`.
    pub fn settle(&mut self, value: Expr, before: &mut Vec<Stmt>) -> Expr {
        if matches!(value, Expr::Constant(_) | Expr::Variable(_)) { value } else { self.copy(value, before) }
    }

    /// Like `settle`, but the result keeps its value even if a variable is then assigned to.
    pub fn copy(&mut self, value: Expr, before: &mut Vec<Stmt>) -> Expr {
        let variable = self.temporary();
        before.push(Stmt::Declare(variable, value));
        Expr::Variable(variable)
    }

    /// A place whose parts are evaluated only once, however often it is then read or written.
    pub fn settle_place(&mut self, place: Place, before: &mut Vec<Stmt>) -> Place {
        match place {
            Place::Field(object, name, span) => Place::Field(self.settle(object, before), name, span),
            Place::Index(object, key, span) => {
                Place::Index(self.settle(object, before), self.settle(key, before), span)
            }
            simple => simple,
        }
    }

    /// `main` is the module's function, or the syntax error that stopped the parser.
    pub fn finish(mut self, main: Result<Function, Diagnostic>) -> Result<Lowered, Vec<Diagnostic>> {
        match main {
            Ok(main) if self.errors.is_empty() => Ok(Lowered::new(
                Module { main, strings: self.strings, variable_count: self.variable_count },
                self.imports,
            )),
            main => {
                self.errors.extend(main.err());
                Err(self.errors)
            }
        }
    }
}
