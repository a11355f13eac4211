//! Blocks, and the statements that leave them. A deferred statement is copied to every way out of
//! its block, so it costs nothing at run time.

use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Spread, Stmt, Values};

use super::{Parsed, Parser};
use crate::lexer::Kind;

/// Bounds the copying, which a `return` inside a `defer` could make exponential.
const MAX_DEFERRED_BYTES: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Block {
    role: Role,
    /// Each with the length of its source.
    deferred: Vec<(Vec<Stmt>, usize)>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Role {
    #[default]
    Plain,
    LoopBody,
    Deferred,
}

impl Parser<'_> {
    pub(super) fn open_block(&mut self) {
        self.builder.open_scope();
        self.function.blocks.push(Block::default());
    }

    pub(super) fn close_block(&mut self, body: &mut Vec<Stmt>) {
        self.builder.close_scope();
        let deferred = self.function.blocks.pop().map(|block| block.deferred).unwrap_or_default();
        body.extend(deferred.into_iter().rev().map(|(statements, _)| Stmt::Block(statements)));
        body.shrink_to_fit();
    }

    /// Up to the end of the enclosing block.
    pub(super) fn statements(&mut self) -> Parsed<Vec<Stmt>> {
        let mut body = Vec::new();
        while !self.is_at_block_end() {
            self.statement(&mut body)?;
        }
        Ok(body)
    }

    fn is_at_block_end(&self) -> bool {
        matches!(self.tokens.peek(), Kind::End | Kind::CloseBrace | Kind::Else | Kind::ElseIf)
    }

    /// Statements in braces, or one without.
    pub(super) fn body(&mut self, role: Role) -> Parsed<Vec<Stmt>> {
        self.builder.open_scope();
        self.function.blocks.push(Block { role, deferred: Vec::new() });
        let mut body = Vec::new();
        if self.tokens.eat(Kind::OpenBrace) {
            body = self.statements()?;
            self.tokens.expect(Kind::CloseBrace, "`}` to end the block")?;
        } else {
            self.statement(&mut body)?;
            self.tokens.eat(Kind::Semicolon);
        }
        self.close_block(&mut body);
        Ok(body)
    }

    pub(super) fn defer(&mut self, keyword: Span) -> Parsed<()> {
        let copied_before = self.deferred_bytes;
        let body = self.body(Role::Deferred)?;
        let length = self.tokens.span_from(keyword).range().len() + self.deferred_bytes - copied_before;
        self.function
            .blocks
            .last_mut()
            .into_iter()
            .for_each(|block| block.deferred.push((body.clone(), length)));
        Ok(())
    }

    /// `exit`, after what was deferred in the blocks from number `outermost` in.
    fn leave(&mut self, outermost: usize, exit: Stmt, keyword: Span) -> Parsed<Stmt> {
        let deferred = || self.function.blocks[outermost..].iter().flat_map(|block| &block.deferred);
        self.deferred_bytes += deferred().map(|(_, length)| length).sum::<usize>();
        if self.deferred_bytes > MAX_DEFERRED_BYTES {
            return Err(Diagnostic::error("too much deferred code runs here")
                .at(keyword)
                .help("move it into a function"));
        }
        let mut statements: Vec<Stmt> = deferred().rev().map(|(body, _)| Stmt::Block(body.clone())).collect();
        if statements.is_empty() {
            return Ok(exit);
        }
        statements.push(exit);
        Ok(Stmt::Block(statements))
    }

    /// `break` or `continue`.
    pub(super) fn loop_exit(&mut self, exit: Stmt, keyword: Span) -> Parsed<Stmt> {
        let blocks = &self.function.blocks;
        match blocks.iter().rposition(|block| block.role != Role::Plain) {
            Some(body) if blocks[body].role == Role::LoopBody => self.leave(body, exit, keyword),
            found => {
                let word = String::from_utf8_lossy(self.tokens.text(keyword));
                let place = if found.is_some() { "cannot leave a `defer`" } else { "is outside any loop" };
                Err(Diagnostic::error(format!("this `{word}` {place}"))
                    .at(keyword)
                    .help("remove it, or use `return`"))
            }
        }
    }

    pub(super) fn return_statement(&mut self, keyword: Span) -> Parsed<Stmt> {
        let is_bare = self.is_at_block_end() || self.tokens.peek() == Kind::Semicolon;
        let Values { fixed, spread } = if is_bare { Values::default() } else { self.values()? };
        let exit = match spread.map(|spread| *spread) {
            Some(Spread::Results(call)) if fixed.is_empty() => Stmt::TailCall(call),
            spread => Stmt::Return(Values { fixed, spread: spread.map(Box::new) }),
        };
        // What follows a `return` at the top level may never run.
        if self.function.depth == 0 {
            self.builder.uncertainty += 1;
        }
        self.leave(0, exit, keyword)
    }
}
