//! The steps that a recursive parser takes around a part of a program.

use graft_source::{Diagnostic, Nesting, Span};

use super::Builder;

pub trait Descent: Sized {
    fn builder(&mut self) -> &mut Builder;
    fn nesting(&mut self) -> &mut Nesting;
    /// Where the next token is.
    fn here(&self) -> Span;

    /// Goes one level deeper for the length of `parse`.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Diagnostic>) -> Result<T, Diagnostic> {
        let (outer, span) = (*self.nesting(), self.here());
        self.nesting().enter(span)?;
        let parsed = parse(self);
        *self.nesting() = outer;
        parsed
    }

    /// Parses code that may not run when the module loads.
    fn uncertain<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.builder().uncertainty += 1;
        let parsed = parse(self);
        self.builder().uncertainty -= 1;
        parsed
    }

    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        self.builder().open_scope();
        let parsed = parse(self);
        self.builder().close_scope();
        parsed
    }
}
