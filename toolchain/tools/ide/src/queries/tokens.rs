//! A module's tokens, for the questions that arise where the text does not parse yet.

use std::sync::Arc;

use graft_model::{DefinitionId, DefinitionKind, ImportId, ScopeId, Value};
use graft_source::Span;
use graft_syntax::{Class, Lexeme};

use crate::{Meaning, Module, Program, Symbol};

/// How many names of a chain `a.b.c…` are followed.
const LONGEST_CHAIN: usize = 16;

pub(super) struct Tokens<'m> {
    pub module: &'m Arc<Module>,
    /// Without comments and white space.
    pub list: Vec<Lexeme>,
    pub comments: Vec<Span>,
}

impl<'m> Tokens<'m> {
    pub fn of(module: &'m Arc<Module>) -> Self {
        let mut list = module.analyser.lexemes(module.source.text());
        let comments = list.iter().filter(|it| it.class == Class::Comment).map(|it| it.span).collect();
        list.retain(|it| !matches!(it.class, Class::Comment | Class::Blank));
        Self { module, list, comments }
    }

    /// Empty past the last token.
    pub fn text(&self, index: usize) -> &'m [u8] {
        self.list.get(index).map_or(&[], |token| self.module.source.slice(token.span))
    }

    /// The text of the token `distance` before `index`.
    pub fn before(&self, index: usize, distance: usize) -> &'m [u8] {
        index.checked_sub(distance).map_or(&[], |index| self.text(index))
    }

    /// How many tokens start before `offset`.
    pub fn count_before(&self, offset: u32) -> usize {
        self.list.partition_point(|token| token.span.start < offset)
    }

    /// 1 for a bracket that opens, -1 for one that closes.
    pub fn nesting(&self, index: usize) -> i32 {
        match (self.list[index].class, self.text(index).last()) {
            (Class::Punctuation, Some(b'(' | b'[' | b'{')) => 1,
            (Class::Punctuation, Some(b')' | b']' | b'}')) => -1,
            _ => 0,
        }
    }

    /// The bracket that the one at `close` closes.
    pub fn opening(&self, close: usize) -> Option<usize> {
        let mut depth = 0;
        (0..=close).rev().find(|&index| {
            depth += self.nesting(index);
            depth == 0
        })
    }

    /// The definitions that a name at `offset` could mean, innermost first.
    pub fn visible(&self, offset: u32) -> Vec<DefinitionId> {
        let model = &self.module.model;
        // A block that is not closed yet ends with its last token.
        let last = self.list.len().saturating_sub(1);
        let is_open = model.has_syntax_errors && !matches!(self.text(last), b"}" | b"end");
        let inside = self.list.last().filter(|_| is_open).map_or(offset, |it| offset.min(it.span.end));
        let scopes: Vec<ScopeId> = model.enclosing(model.scope_at(inside)).collect();
        let is_visible = |&id: &DefinitionId| {
            let it = &model[id];
            let is_being_typed = it.span.start < offset && offset <= it.span.end;
            let is_in_scope = scopes.contains(&it.scope) && (it.span.end <= offset || it.scope == ScopeId(0));
            let is_named = it.owner.is_none() && it.kind != DefinitionKind::Table;
            is_named && !is_being_typed && (is_in_scope || it.kind == DefinitionKind::Global)
        };
        let mut visible: Vec<DefinitionId> = model.definition_ids().rev().filter(is_visible).collect();
        visible.sort_by_key(|&id| std::cmp::Reverse(model[id].scope));
        visible
    }

    /// What the expression that ends with the token at `index` stands for.
    pub fn meaning(&self, program: &Program, index: usize) -> Option<Meaning> {
        self.follow(program, index, LONGEST_CHAIN)
    }

    fn follow(&self, program: &Program, index: usize, steps: usize) -> Option<Meaning> {
        let (module, token, steps) = (self.module, self.list.get(index)?, steps.checked_sub(1)?);
        if self.text(index) == b")" {
            return self.result_of_call(program, index, steps);
        }
        if !matches!(token.class, Class::Name | Class::Keyword) {
            return None;
        }
        let reference = module.model.reference_ids().find(|&id| module.model[id].span == token.span);
        if let Some(symbol) = reference.and_then(|id| program.target_of(module, id)) {
            return Some(Meaning::Symbol(symbol));
        }
        let name = std::str::from_utf8(self.text(index)).ok()?;
        if self.before(index, 1) == b"." {
            let holder = self.follow(program, index.checked_sub(2)?, steps)?;
            return program.member(holder, name).map(Meaning::Symbol);
        }
        let local = self.visible(token.span.start).into_iter().find(|&id| module.model.name_of(id) == name);
        local.map(|id| Symbol::new(module, id)).or_else(|| program.global(module, name)).map(Meaning::Symbol)
    }

    /// An imported module, a new object, or a value of a function's result type.
    fn result_of_call(&self, program: &Program, close: usize, steps: usize) -> Option<Meaning> {
        let open = self.opening(close)?;
        if self.before(open, 1) == b"import" {
            let import = self.module.import_at(self.list.get(open + 1)?.span.start + 1)?;
            return program.meaning_of(self.module, Value::Module(import));
        }
        let callee = program.origin(self.follow(program, open.checked_sub(1)?, steps)?).symbol()?;
        match callee.data().kind {
            DefinitionKind::Type => Some(Meaning::Instance(callee)),
            _ => program.meaning_of(&callee.module, callee.data().value?),
        }
    }
}

impl Module {
    /// The import whose path is written at `offset`.
    pub(super) fn import_at(&self, offset: u32) -> Option<ImportId> {
        let index = self.model.imports.iter().position(|it| it.span.start <= offset && offset <= it.span.end);
        index.map(|index| ImportId(index as u32))
    }
}
