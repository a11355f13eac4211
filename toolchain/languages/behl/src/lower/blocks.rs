//! Blocks, and the statements that leave them. A deferred statement is copied to every way out of
//! its block, so it costs nothing at run time.

use graft_source::Span;
use graft_vm::ir::{Spread, Stmt, Values};

use super::Lowering;
use crate::syntax::{Kind, Node};

/// Bounds the copying, which a `return` inside a `defer` could make exponential.
const MAX_DEFERRED_BYTES: usize = 16 << 20;

pub(super) struct Block {
    role: Role,
    /// Each with the length of its source.
    deferred: Vec<(Vec<Stmt>, usize)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Plain,
    LoopBody,
}

impl<'a> Lowering<'a> {
    pub(super) fn block(&mut self, role: Role, statements: impl Iterator<Item = Node<'a>>) -> Vec<Stmt> {
        self.function.blocks.push(Block { role, deferred: Vec::new() });
        let mut body = Vec::new();
        statements.for_each(|statement| self.statement(statement, &mut body));
        let deferred = self.function.blocks.pop().map(|block| block.deferred).unwrap_or_default();
        body.extend(deferred.into_iter().rev().map(|(statements, _)| Stmt::Block(statements)));
        body.shrink_to_fit();
        body
    }

    /// Statements in braces, or one without.
    pub(super) fn body(&mut self, role: Role, node: Option<Node<'a>>) -> Vec<Stmt> {
        match node {
            Some(block) if block.kind() == Kind::Block => self.block(role, block.nodes()),
            only => self.block(role, only.into_iter()),
        }
    }

    pub(super) fn defer(&mut self, node: Node<'a>) {
        let copied_before = self.deferred_bytes;
        let body = self.body(Role::Plain, node.nodes().next());
        let length = node.text().len() + self.deferred_bytes - copied_before;
        if let Some(block) = self.function.blocks.last_mut() {
            block.deferred.push((body, length));
        }
    }

    /// `exit`, after what was deferred in the blocks from number `outermost` in.
    fn leave(&mut self, outermost: usize, exit: Stmt, keyword: Span) -> Stmt {
        if self.overflow.is_some() {
            return exit;
        }
        let deferred = || self.function.blocks[outermost..].iter().flat_map(|block| &block.deferred);
        self.deferred_bytes += deferred().map(|(_, length)| length).sum::<usize>();
        if self.deferred_bytes > MAX_DEFERRED_BYTES {
            self.overflow = Some(keyword);
            return exit;
        }
        let mut statements: Vec<Stmt> = deferred().rev().map(|(body, _)| Stmt::Block(body.clone())).collect();
        if statements.is_empty() {
            return exit;
        }
        statements.push(exit);
        Stmt::Block(statements)
    }

    /// `break` or `continue`.
    pub(super) fn loop_exit(&mut self, node: Node) -> Stmt {
        let exit = if node.has(Kind::Break) { Stmt::Break } else { Stmt::Continue };
        let body = self.function.blocks.iter().rposition(|block| block.role == Role::LoopBody);
        self.leave(body.unwrap_or(0), exit, node.span())
    }

    pub(super) fn return_statement(&mut self, node: Node<'a>) -> Stmt {
        let Values { fixed, spread } =
            node.nodes().next().map(|values| self.values(values)).unwrap_or_default();
        let exit = match spread.map(|spread| *spread) {
            Some(Spread::Results(call)) if fixed.is_empty() => Stmt::TailCall(call),
            spread => Stmt::Return(Values { fixed, spread: spread.map(Box::new) }),
        };
        self.leave(0, exit, node.first_token().span)
    }
}
