//! Statements in general, and those that declare or assign variables.

use graft_source::Span;
use graft_vm::ir::{Constant, Expr, Spread, Stmt, Values};

use super::Lowering;
use crate::intrinsics::Intrinsic;
use crate::syntax::{Kind, Node, Token};

impl<'a> Lowering<'a> {
    /// Those of a block or of the file.
    pub(super) fn statements(&mut self, block: Node<'a>) -> Vec<Stmt> {
        let mut body = Vec::new();
        for node in block.nodes() {
            body.extend((node.kind() != Kind::Block).then(|| Stmt::At(node.span())));
            self.statement(node, &mut body);
        }
        body.shrink_to_fit();
        body
    }

    pub(super) fn statement(&mut self, node: Node<'a>, body: &mut Vec<Stmt>) {
        let statement = match node.kind() {
            Kind::ExportStatement | Kind::ImportStatement | Kind::Declaration => {
                return node.nodes().for_each(|part| self.statement(part, body));
            }
            Kind::FromStatement => return self.imported_names(node, body),
            Kind::Destructuring => return self.destructuring(node, body),
            Kind::ClassDeclaration => return self.class(node, body),
            Kind::Block => Stmt::Block(self.statements(node)),
            Kind::ImportedModule => self.imported_module(node),
            Kind::Variable => self.variable(node),
            Kind::FunctionDeclaration => self.function_declaration(node),
            Kind::MultipleAssignment => self.multiple_assignment(node),
            Kind::IfStatement => self.if_statement(node),
            Kind::SwitchStatement => self.switch(node),
            Kind::WhileLoop | Kind::DoLoop => self.while_loop(node),
            Kind::ForLoop => self.for_loop(node),
            Kind::EachLoop => self.each_loop(node),
            Kind::LoopExit if node.text() == b"break" => Stmt::Break,
            Kind::LoopExit => Stmt::Continue,
            Kind::ReturnStatement => match node.nodes().next() {
                Some(value) => Stmt::Return(self.expression(value).into()),
                None => self.bare_return(),
            },
            Kind::Assignment => self.assignment_statement(node),
            _ => Stmt::Evaluate(self.expression(node)),
        };
        body.push(statement);
    }

    fn variable(&mut self, node: Node<'a>) -> Stmt {
        let (name, mut value) = (node.first_token(), self.operand(node.nodes().next()));
        if let Expr::Function(function) = &mut value {
            function.name = name.string();
        }
        self.define(name, value)
    }

    fn destructuring(&mut self, node: Node<'a>, body: &mut Vec<Stmt>) {
        let values = self.assigned_values(node);
        self.declare_many(&pattern_names(node), values, body);
    }

    pub(super) fn declare_many(&mut self, names: &[Token], values: Values, body: &mut Vec<Stmt>) {
        if !names.iter().any(|&name| self.is_in_module_table(name)) {
            let variables = names.iter().map(|name| self.builder.declare(name.span)).collect();
            return body.push(Stmt::DeclareMany(variables, values));
        }
        let temporaries: Vec<_> = names.iter().map(|_| self.builder.temporary()).collect();
        body.push(Stmt::DeclareMany(temporaries.clone(), values));
        for (&name, value) in names.iter().zip(temporaries) {
            body.push(self.define(name, Expr::Variable(value)));
        }
    }

    /// One value for each name of the pattern, or one list to unpack.
    fn assigned_values(&mut self, node: Node<'a>) -> Values {
        let [Some(pattern), Some(values)] = node.parts() else { return Values::default() };
        let mut values: Vec<Expr> = values.nodes().map(|value| self.expression(value)).collect();
        if values.len() != 1 {
            return values.into();
        }
        let names = pattern_names(node);
        let rest =
            pattern.token(Kind::Ellipsis).map(|dots| names.partition_point(|name| name.span < dots.span));
        unpack(values.remove(0), names.len(), rest, node.span_from(Kind::Assign))
    }

    fn multiple_assignment(&mut self, node: Node<'a>) -> Stmt {
        let mut places = Vec::new();
        for name in pattern_names(node) {
            let target = self.name(name);
            places.push(self.builder.place(target));
        }
        let (values, mut statements) = (self.assigned_values(node), Vec::new());
        self.builder.assign_many(places, values, &mut statements);
        Stmt::Block(statements)
    }
}

pub(super) fn pattern_names(owner: Node) -> Vec<Token> {
    owner.node(Kind::Pattern).into_iter().flat_map(|pattern| pattern.tokens_of(Kind::Identifier)).collect()
}

/// The `count` values in `list`, of which the one at `rest` is a list of those left over.
pub(super) fn unpack(list: Expr, count: usize, rest: Option<usize>, span: Span) -> Values {
    let number = |number: usize| Expr::Constant(Constant::Int(number as i64));
    let exact = Intrinsic::Unpack.of(vec![list, number(count), rest.map_or(Expr::NIL, number)], span);
    Values { fixed: Vec::new(), spread: Some(Box::new(Spread::Items(exact, span))) }
}
