//! Name resolution, and with it the inference of singletons and of what a module exports.

mod exports;
mod scope;
mod walk;

use std::rc::Rc;

use foldhash::HashMap;
use graft_source::Span;

use crate::problems::Problems;
use crate::syntax::ast::{File, Name, Path};
use crate::types::Passing;
pub use exports::{Exports, Exposure};

/// An index into [`Symbols`].
pub type SymbolId = usize;

/// The declarations of one module and of all the signatures that it needs.
pub type Symbols = Vec<Symbol>;

#[derive(Default)]
pub struct Symbol {
    pub name: Rc<str>,
    pub span: Span,
    /// Set for a type.
    pub passing: Option<Passing>,
    /// Set for a singleton: the singletons that it uses directly.
    pub singleton_uses: Option<Vec<SymbolId>>,
    /// The position, in its file, of the top-level member that is or holds it. Unset for a local.
    member: Option<usize>,
    /// Set for a module or a type.
    namespace: Option<Box<Namespace>>,
    /// It is, or comes from, a module that was not loaded. It may have any member.
    is_unknown: bool,
}

#[derive(Default)]
struct Namespace {
    members: HashMap<Rc<str>, SymbolId>,
    /// The members of its types, which may be named without the type where that is unambiguous.
    implicit: HashMap<Rc<str>, Vec<SymbolId>>,
}

/// What an `import` of a file stands for.
#[derive(Clone, Copy)]
pub struct ImportedModule {
    pub symbol: SymbolId,
    pub is_internal: bool,
}

impl ImportedModule {
    /// For analysing a file without its imports.
    pub fn unknown(symbols: &mut Symbols) -> Self {
        symbols.push(Symbol { is_unknown: true, ..Symbol::default() });
        Self { symbol: symbols.len() - 1, is_internal: false }
    }
}

/// What the names of one file mean.
#[derive(Default)]
pub struct Resolved {
    /// The file as a module.
    pub module: SymbolId,
    /// By the offset of a declared name, or of a path's first name: the symbol, and how many of the
    /// path's selectors it took to reach it.
    meanings: HashMap<u32, (SymbolId, usize)>,
    /// By the offset of a path's first name: the name in this file that declares or imports it.
    declarations: HashMap<u32, Span>,
    /// For each singleton, the singletons that it uses, as they are written.
    pub singleton_lists: HashMap<SymbolId, Vec<String>>,
    /// For each top-level member.
    needs: Vec<exports::Needs>,
}

impl Resolved {
    pub fn declared(&self, name: &Name) -> Option<SymbolId> {
        self.meanings.get(&name.span.start).map(|(symbol, _)| *symbol)
    }

    pub fn declaration_of(&self, first_name: Span) -> Option<Span> {
        self.declarations.get(&first_name.start).copied()
    }

    pub fn path(&self, path: &Path) -> Option<(SymbolId, usize)> {
        self.meanings.get(&path.first.span.start).copied()
    }
}

/// `imports` has one entry for each import of `file`.
pub fn resolve(
    file: &File,
    imports: &[ImportedModule],
    symbols: &mut Symbols,
    problems: &mut Problems,
) -> Resolved {
    let mut resolver = scope::Resolver::new(symbols, problems);
    for (index, (import, module)) in file.imports.iter().zip(imports).enumerate() {
        resolver.import(index, import, module.symbol);
    }
    let exposes = file.head.as_ref().map_or(&[][..], |head| &head.exposes);
    for member in &file.members {
        resolver.resolved.needs.push(exports::Needs::default());
        resolver.member(member);
    }
    resolver.check_exposed(exposes);
    let resolved = resolver.resolved;
    if problems.clean().is_ok() && !file.is_signature() {
        exports::check(file, imports, &resolved, problems);
    }
    resolved
}
