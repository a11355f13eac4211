//! Statements.

use graft_vm::ir::{Expr, Loop, Place, Space, Stmt};

use super::Lowering;
use crate::forms;
use crate::syntax::{Kind, Node};

impl<'a> Lowering<'a> {
    pub(super) fn statements(&mut self, nodes: impl Iterator<Item = Node<'a>>) -> Vec<Stmt> {
        let mut statements = Vec::new();
        for node in nodes {
            statements.extend((node.kind() != Kind::Block).then(|| Stmt::At(node.span())));
            statements.push(self.statement(node));
        }
        statements.shrink_to_fit();
        statements
    }

    fn statement(&mut self, node: Node<'a>) -> Stmt {
        let [first, second, third] = node.parts();
        let span = first.unwrap_or(node).span();
        match node.kind() {
            Kind::Declaration | Kind::FunctionDeclaration => self.declaration(node),
            Kind::Assignment => Stmt::Assign(self.place(first), self.operand(second)),
            Kind::Append => Stmt::Push(self.operand(first), self.operand(second), span),
            Kind::CallStatement => Stmt::Evaluate(self.operand(first)),
            Kind::IfStatement => {
                let condition = self.operand(first);
                Stmt::If { condition, span, then: self.body(second), otherwise: self.body(third) }
            }
            Kind::WhileLoop => {
                let (condition, body) = (self.operand(first), self.in_loop(|this| this.body(second)));
                Stmt::Loop(Box::new(Loop { condition, span, tests_first: true, body, step: Vec::new() }))
            }
            Kind::ForLoop => {
                let (subject, name) = (self.operand(first), node.token(Kind::Identifier));
                let variable = self.in_loop(|this| this.declare(name.unwrap_or(node.first_token())));
                forms::for_each(variable, subject, self.in_loop(|this| this.body(second)), span)
            }
            Kind::ReturnStatement => {
                Stmt::Return(Vec::from_iter(first.map(|value| self.expression(value))).into())
            }
            Kind::LoopExit if node.has(Kind::Break) => Stmt::Break,
            Kind::LoopExit => Stmt::Continue,
            _ => Stmt::Block(self.statements(node.nodes())),
        }
    }

    /// Of a branch or a loop.
    fn body(&mut self, node: Option<Node<'a>>) -> Vec<Stmt> {
        match node {
            Some(block) if block.kind() == Kind::Block => self.statements(block.nodes()),
            only => self.statements(only.into_iter()),
        }
    }

    fn in_loop<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.function.loops += 1;
        let lowered = lower(self);
        self.function.loops -= 1;
        lowered
    }

    fn declaration(&mut self, node: Node<'a>) -> Stmt {
        let name = node.token(Kind::Identifier).unwrap_or(node.first_token());
        let value = |this: &mut Self| match node.kind() {
            Kind::FunctionDeclaration => this.function(node),
            _ => this.operand(node.nodes().next()),
        };
        if self.builder.definition(name.span).is_some_and(|definition| self.is_in_module_space(definition)) {
            return Stmt::Assign(Place::Global(Space::Module, self.builder.name(name.text)), value(self));
        }
        let variable = self.declare(name);
        let value: Expr = value(self);
        let usage = self.usage(variable);
        usage.is_used_early = usage.is_used;
        Stmt::Declare(variable, value)
    }

    fn place(&mut self, target: Option<Node<'a>>) -> Place {
        let target = self.operand(target);
        if let Expr::Variable(variable) = target {
            self.usage(variable).is_assigned = true;
        }
        self.builder.place(target)
    }
}
