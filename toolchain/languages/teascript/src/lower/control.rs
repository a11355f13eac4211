//! Branches and loops.

use graft_source::Span;
use graft_vm::ir::{Comparison, Constant, Expr, ForEach, Label, Loop, Place, Stmt, Values};

use super::Lowering;
use super::statements::{pattern_names, unpack};
use crate::intrinsics::Intrinsic;
use crate::syntax::{Kind, Node, Token};

/// A switch is a chain of `if` and `else`, which later passes recurse over. After this many cases, a
/// new chain starts.
const CASES_IN_A_CHAIN: usize = 64;

impl<'a> Lowering<'a> {
    /// The statements of the block that `owner` has.
    fn block_of(&mut self, owner: Node<'a>) -> Vec<Stmt> {
        owner.node(Kind::Block).map(|block| self.statements(block)).unwrap_or_default()
    }

    pub(super) fn if_statement(&mut self, node: Node<'a>) -> Stmt {
        let [test, _, otherwise] = node.parts();
        let (condition, then) = (self.operand(test), self.block_of(node));
        let otherwise = match otherwise {
            Some(block) if block.kind() == Kind::Block => self.statements(block),
            Some(chained) => vec![Stmt::At(chained.span()), self.if_statement(chained)],
            None => Vec::new(),
        };
        Stmt::If { condition, span: test.unwrap_or(node).span(), then, otherwise }
    }

    pub(super) fn switch(&mut self, node: Node<'a>) -> Stmt {
        let (mut statements, subject) = (Vec::new(), self.operand(node.nodes().next()));
        let subject = self.builder.copy(subject, &mut statements);
        let cases: Vec<Node> = node.node(Kind::Cases).into_iter().flat_map(Node::nodes).collect();
        if cases.len() <= CASES_IN_A_CHAIN {
            statements.extend(self.chain(&cases, &subject, None));
            return Stmt::Block(statements);
        }
        let end = Label(self.context.labels);
        self.context.labels += 1;
        for cases in cases.chunks(CASES_IN_A_CHAIN) {
            statements.extend(self.chain(cases, &subject, Some(end)));
        }
        statements.push(Stmt::Label(end));
        Stmt::Block(statements)
    }

    /// A case that has run goes on at `end`, if there is one.
    fn chain(&mut self, cases: &[Node<'a>], subject: &Expr, end: Option<Label>) -> Vec<Stmt> {
        let [case, rest @ ..] = cases else { return Vec::new() };
        let Some(values) = case.node(Kind::Values) else { return self.block_of(*case) };
        let span = case.first_token().span;
        let condition = self.matches_any(subject, &values.nodes().collect::<Vec<_>>(), span);
        let mut then = self.block_of(*case);
        then.extend(end.map(Stmt::Goto));
        vec![Stmt::If { condition, span, then, otherwise: self.chain(rest, subject, end) }]
    }

    /// The tests are joined by halves, so that any number of them make a shallow tree.
    fn matches_any(&mut self, subject: &Expr, values: &[Node<'a>], span: Span) -> Expr {
        if values.len() > 1 {
            let (first, second) = values.split_at(values.len() / 2);
            return Expr::Or(
                Box::new([first, second].map(|half| self.matches_any(subject, half, span))),
                span,
            );
        }
        match self.operand(values.first().copied()) {
            constant @ Expr::Constant(_) => Expr::compare(Comparison::Equal, subject.clone(), constant, span),
            value => Intrinsic::Equal.of(vec![subject.clone(), value], span),
        }
    }

    /// `while`, or `do`.
    pub(super) fn while_loop(&mut self, node: Node<'a>) -> Stmt {
        let test = node.nodes().find(|part| part.kind() != Kind::Block);
        let condition = test.map_or(Expr::Constant(Constant::Bool(true)), |test| self.expression(test));
        let (span, tests_first) =
            (test.map_or(node.first_token().span, Node::span), node.kind() == Kind::WhileLoop);
        Stmt::Loop(Box::new(Loop {
            condition,
            span,
            tests_first,
            body: self.block_of(node),
            step: Vec::new(),
        }))
    }

    pub(super) fn for_loop(&mut self, node: Node<'a>) -> Stmt {
        let [start, test, next] = node.parts().map(|part| part.unwrap_or(node));
        let (mut statements, mut step) = (Vec::new(), Vec::new());
        self.statement(start, &mut statements);
        if let [Stmt::Declare(variable, _)] = statements[..] {
            step.push(Stmt::Renew(variable));
        }
        let condition = self.expression(test);
        self.statement(next, &mut step);
        let body = self.block_of(node);
        statements.push(Stmt::Loop(Box::new(Loop {
            condition,
            span: test.span(),
            tests_first: true,
            body,
            step,
        })));
        Stmt::Block(statements)
    }

    pub(super) fn each_loop(&mut self, node: Node<'a>) -> Stmt {
        let (names, [_, subject]) = (pattern_names(node), node.parts());
        let (span, subject) = (subject.unwrap_or(node).span(), self.operand(subject));
        let mut body = Vec::new();
        let item = match names[..] {
            [only] => self.builder.declare(only.span),
            [key, value] => return self.each_pair(node, [key, value], subject, span),
            _ => {
                let item = self.builder.temporary();
                self.declare_many(&names, unpack(Expr::Variable(item), names.len(), None, span), &mut body);
                item
            }
        };
        body.extend(self.block_of(node));
        Stmt::ForEach(Box::new(ForEach {
            subject: without_range(subject),
            variables: vec![item],
            body,
            span,
        }))
    }

    /// A map gives its keys and values as they are, with no list to unpack.
    fn each_pair(&mut self, node: Node<'a>, names: [Token; 2], subject: Expr, span: Span) -> Stmt {
        let mut statements = Vec::new();
        let subject = self.builder.copy(subject, &mut statements);
        let is_map = self.builder.copy(Intrinsic::IsMap.of(vec![subject.clone()], span), &mut statements);
        let given = [(); 2].map(|()| self.builder.temporary());
        let (places, mut then) = (given.map(Place::Variable).into(), Vec::new());
        self.builder.assign_many(places, unpack(Expr::Variable(given[0]), 2, None, span), &mut then);
        let mut body =
            vec![Stmt::If { condition: Expr::not(is_map.clone(), span), span, then, otherwise: Vec::new() }];
        self.declare_many(&names, Vec::from(given.map(Expr::Variable)).into(), &mut body);
        body.extend(self.block_of(node));
        let subject = vec![subject, is_map].into();
        statements.push(Stmt::ForEach(Box::new(ForEach { subject, variables: given.into(), body, span })));
        Stmt::Block(statements)
    }
}

/// A range with a constant step is passed as its three numbers, so that none is made.
fn without_range(subject: Expr) -> Values {
    match subject {
        Expr::Intrinsic(intrinsic, bounds, _)
            if intrinsic == Intrinsic::Range as u16
                && matches!(bounds[..], [_, _, Expr::Constant(Constant::Int(_) | Constant::Float(_))]) =>
        {
            bounds.into()
        }
        subject => subject.into(),
    }
}
