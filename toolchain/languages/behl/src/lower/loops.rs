//! `while`, the three forms of `for`, and `foreach`.

use graft_vm::ir::{Binary, Comparison, Constant, Expr, ForEach, Loop, Place, Stmt};

use super::Lowering;
use super::blocks::Role;
use crate::dialect::FOREACH_MARK;
use crate::syntax::{Kind, Node};

impl<'a> Lowering<'a> {
    fn loop_body(&mut self, node: Node<'a>) -> Vec<Stmt> {
        self.body(Role::LoopBody, node.node_after(Kind::CloseParen))
    }

    pub(super) fn while_loop(&mut self, node: Node<'a>) -> Stmt {
        let condition = node.nodes().next();
        Stmt::Loop(Box::new(Loop {
            condition: self.operand(condition),
            span: condition.unwrap_or(node).span(),
            tests_first: true,
            body: self.loop_body(node),
            step: Vec::new(),
        }))
    }

    pub(super) fn each_loop(&mut self, node: Node<'a>) -> Stmt {
        let values = node.node(Kind::Values).unwrap_or(node);
        let subject = match node.has(Kind::ForEach) {
            true => vec![Expr::Constant(FOREACH_MARK), self.operand(values.nodes().next())].into(),
            false => self.values(values),
        };
        let (mut variables, mut body) = (Vec::new(), Vec::new());
        for name in node.tokens_of(Kind::Identifier) {
            if self.builder.definition(name.span).is_some() {
                variables.push(self.builder.declare(name.span));
                continue;
            }
            let (current, existing) = (self.builder.temporary(), self.name(name));
            variables.push(current);
            body.push(Stmt::Assign(self.builder.place(existing), Expr::Variable(current)));
        }
        body.extend(self.loop_body(node));
        Stmt::ForEach(Box::new(ForEach { subject, variables, body, span: values.span() }))
    }

    pub(super) fn for_loop(&mut self, node: Node<'a>) -> Stmt {
        let [start, test, steps] = node.parts().map(|part| part.unwrap_or(node));
        let (mut statements, mut step) = (Vec::new(), Vec::new());
        for part in start.nodes() {
            match part.token(Kind::Identifier) {
                Some(name) => {
                    let value = self.operand(part.nodes().next());
                    statements.push(Stmt::Declare(self.builder.declare(name.span), value));
                }
                None => self.statement(part, &mut statements),
            }
        }
        let condition =
            test.nodes().next().map_or(Expr::Constant(Constant::Bool(true)), |it| self.expression(it));
        steps.nodes().for_each(|part| self.statement(part, &mut step));
        // The parts of the header belong to the loop's own statement.
        for parts in [&mut statements, &mut step] {
            parts.retain(|part| !matches!(part, Stmt::At(_)));
        }
        let body = self.loop_body(node);
        statements.push(Stmt::Loop(Box::new(Loop {
            condition,
            span: test.span(),
            tests_first: true,
            body,
            step,
        })));
        Stmt::Block(statements)
    }

    /// `for (i = first, last, step)`, which includes its last value.
    pub(super) fn counting_loop(&mut self, node: Node<'a>) -> Stmt {
        let span = node.node(Kind::Name).unwrap_or(node).span();
        let mut limits = node.nodes().filter(|part| part.kind() == Kind::Values).flat_map(Node::nodes);
        let counter = self.builder.temporary();
        let mut statements = vec![Stmt::Declare(counter, self.operand(limits.next()))];
        let last = self.operand(limits.next());
        let last = self.builder.copy(last, &mut statements);
        let stride = limits.next().map_or(Expr::Constant(Constant::Int(1)), |stride| self.expression(stride));
        let is_rising = matches!(stride, Expr::Constant(Constant::Int(0..)));
        let stride = self.builder.copy(stride, &mut statements);

        let within = |comparison| Expr::compare(comparison, Expr::Variable(counter), last.clone(), span);
        let mut condition = within(Comparison::LessOrEqual);
        if !is_rising {
            let falls =
                Expr::compare(Comparison::Less, stride.clone(), Expr::Constant(Constant::Int(0)), span);
            condition =
                Expr::Conditional(Box::new([falls, within(Comparison::GreaterOrEqual), condition]), span);
        }
        let mut body = vec![Stmt::Declare(self.builder.declare(span), Expr::Variable(counter))];
        body.extend(self.loop_body(node));
        let next = Expr::binary(Binary::Add, Expr::Variable(counter), stride, span);
        let step = vec![Stmt::Assign(Place::Variable(counter), next)];
        statements.push(Stmt::Loop(Box::new(Loop { condition, span, tests_first: true, body, step })));
        Stmt::Block(statements)
    }
}
