//! The limits that every front end shares, so that no input can exhaust the stack.

use crate::{Diagnostic, Span};

/// The deepest syntax tree a parser may build. Later passes recurse over the tree, so each link of
/// a chain such as `a + b + c` or `a.b.c` counts too.
pub const MAX_NESTING: u32 = 4_000;

/// The stack that parsers and compilers run on: 64 KiB for each level of [`MAX_NESTING`].
/// Only the pages that are touched cost memory.
pub const STACK_BYTES: usize = 256 << 20;

/// Keeps offsets within 32 bits, also after UTF-16 has grown into UTF-8.
pub const MAX_SOURCE_BYTES: usize = 256 << 20;

/// A parser's depth in the tree that it is building.
#[derive(Clone, Copy, Debug, Default)]
pub struct Nesting(u32);

impl Nesting {
    /// Goes one level down, at `span`. To come back up, call [`Nesting::leave`] or restore a copy.
    pub fn enter(&mut self, span: Span) -> Result<(), Diagnostic> {
        if self.0 >= MAX_NESTING {
            return Err(Self::error(span));
        }
        self.0 += 1;
        Ok(())
    }

    /// What is said of a tree that passes [`MAX_NESTING`] at `span`.
    pub fn error(span: Span) -> Diagnostic {
        Diagnostic::error(format!("this is nested more than {MAX_NESTING} levels deep"))
            .at(span)
            .help("move the inner parts into variables or functions")
    }

    pub fn leave(&mut self) {
        self.0 = self.0.saturating_sub(1);
    }
}
