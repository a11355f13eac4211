//! The variables that statements declare and assign, and the scopes that they open.

use graft_model::{Access, DefinitionId, DefinitionKind, ScopeKind};
use graft_script::front::{Walk, describe};

use super::Analysis;
use crate::syntax::{FunctionRole, Kind, Node, Token, Word};

impl<'a> Analysis<'a> {
    /// Gives what it declares. `whole` is the declaration, or the `export` around it.
    pub(super) fn declaration(&mut self, node: Node<'a>, whole: Node<'a>) -> Vec<DefinitionId> {
        let is_constant = node.has(Kind::Keyword(Word::Const));
        let definitions = match node.kind() {
            Kind::ClassDeclaration => Vec::from_iter(self.class(node)),
            Kind::FunctionDeclaration => Vec::from_iter(self.function_declaration(node, whole)),
            Kind::Declaration => node.nodes().filter_map(|it| self.variable(it, is_constant)).collect(),
            _ => {
                self.assigned_values(node);
                self.pattern(node)
            }
        };
        definitions.iter().for_each(|&definition| describe(&mut self.binder.model[definition], whole));
        definitions
    }

    /// The functions in a top-level variable's value may use it. A local's value sees the outer one.
    fn variable(&mut self, node: Node<'a>, is_constant: bool) -> Option<DefinitionId> {
        let name = node.token(Kind::Identifier)?;
        let definition = self.binder.define(name.span, DefinitionKind::Variable);
        self.binder.model[definition].is_constant = is_constant;
        if self.binder.is_at_top_level() {
            self.reveal(definition, name);
            self.initialising = Some(definition).filter(|_| !self.is_prompt);
            node.nodes().for_each(|value| self.bind(definition, value));
            self.initialising = None;
        } else {
            node.nodes().for_each(|value| self.bind(definition, value));
            self.reveal(definition, name);
        }
        Some(definition)
    }

    /// Declares the names in the pattern of a declaration or a loop.
    fn pattern(&mut self, owner: Node<'a>) -> Vec<DefinitionId> {
        let declare = |name| {
            let definition = self.declare(name, DefinitionKind::Variable);
            self.binder.model[definition].is_constant = owner.has(Kind::Keyword(Word::Const));
            definition
        };
        pattern_names(owner).map(declare).collect()
    }

    /// There is one value for each variable, or one list to unpack.
    fn assigned_values(&mut self, node: Node<'a>) {
        let [Some(pattern), Some(values)] = node.parts() else { return };
        self.children(values);
        let (given, count) = (values.nodes().count(), pattern_names(node).count());
        if given != 1 && (given != count || pattern.has(Kind::Ellipsis)) {
            let message = format!("there are {given} values for {count} variables");
            self.refuse(node.span_from(Kind::Assign), &message, "give one value for each, or one list");
        }
    }

    pub(super) fn multiple_assignment(&mut self, node: Node<'a>) {
        pattern_names(node).for_each(|name| _ = self.name(name, Access::Write));
        self.assigned_values(node);
    }

    /// Of these parts, only the first is sure to run.
    pub(super) fn branches(&mut self, node: Node<'a>) {
        let mut parts = node.nodes();
        parts.next().and_then(|first| self.visit(first));
        self.uncertain(|this| parts.for_each(|part| _ = this.visit(part)));
    }

    pub(super) fn any_loop(&mut self, node: Node<'a>) {
        self.scoped(ScopeKind::Block, node.span(), |this| {
            for part in node.nodes() {
                if part.kind() != Kind::Block {
                    this.visit(part);
                    continue;
                }
                this.pattern(node);
                this.uncertain(|this| this.scoped(ScopeKind::Loop, part.span(), |this| this.children(part)));
            }
        });
    }

    pub(super) fn loop_exit(&mut self, keyword: Token) {
        if !self.binder.model[self.binder.scope()].is_in_loop {
            let message = format!("this `{}` is outside any loop", keyword.string());
            self.refuse(keyword.span, &message, "remove it, or use `return`");
        }
    }

    pub(super) fn return_statement(&mut self, node: Node<'a>) {
        let keyword = node.first_token().span;
        match self.role {
            FunctionRole::Module => {
                self.refuse(
                    keyword,
                    "cannot return from the top level",
                    "to end the program, call `sys.exit()`",
                );
            }
            FunctionRole::Constructor if node.nodes().next().is_some() => {
                let help = "it gives the new instance; write `return;`";
                self.refuse(keyword, "a constructor cannot return a value", help);
            }
            _ => {}
        }
        self.children(node);
    }
}

fn pattern_names(owner: Node) -> impl Iterator<Item = Token> {
    owner.node(Kind::Pattern).into_iter().flat_map(|pattern| pattern.tokens_of(Kind::Identifier))
}
