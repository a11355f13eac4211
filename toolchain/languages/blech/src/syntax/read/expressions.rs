//! Reads expressions, paths and types.

use graft_source::Span;
use graft_syntax::Element;

use super::{Reader, name, of_kind};
use crate::syntax::ast::*;
use crate::syntax::expressions::{Infix, infix};
use crate::syntax::{Kind, Node, literal};

impl Reader {
    /// One that is missing gets the span of its `owner`.
    pub(super) fn expr(&mut self, node: Option<Node>, owner: Span) -> Expr {
        let kind = node.and_then(|node| self.expr_kind(node)).unwrap_or(ExprKind::Missing);
        Expr { span: node.map_or(owner, Node::span), kind }
    }

    fn exprs(&mut self, parent: Node) -> Vec<Expr> {
        parent.nodes().map(|node| self.expr(Some(node), node.span())).collect()
    }

    fn expr_kind(&mut self, node: Node) -> Option<ExprKind> {
        let ([first, second], span) = (node.parts(), node.span());
        Some(match node.kind() {
            Kind::Literal => self.literal(node),
            Kind::Path => ExprKind::Path(self.path(node)?),
            Kind::Call => ExprKind::Call(self.call(node)?.into()),
            Kind::Parenthesised => self.expr_kind(first?)?,
            Kind::Unary => match node.first_token().kind {
                Kind::Not => ExprKind::Unary(UnaryOp::Not, self.expr(first, span).into()),
                Kind::Minus => ExprKind::Unary(UnaryOp::Negate, self.expr(first, span).into()),
                Kind::Tilde => ExprKind::Unary(UnaryOp::Complement, self.expr(first, span).into()),
                _ => ExprKind::Reserved("the length operator", self.exprs(node)),
            },
            Kind::Binary | Kind::Conversion => match infix(node.tokens().next()?.kind)?.1 {
                Infix::Binary(op) => {
                    ExprKind::Binary(op, self.expr(first, span).into(), self.expr(second, span).into())
                }
                Infix::Convert(how) => {
                    ExprKind::Convert(how, self.expr(first, span).into(), self.ty(second, span).into())
                }
                Infix::Reserved(what) => ExprKind::Reserved(what, self.exprs(node)),
            },
            Kind::Braces => ExprKind::Braces(node.nodes().map(|entry| self.entry(entry)).collect()),
            Kind::Slice => ExprKind::Reserved("a slice", Vec::new()),
            Kind::Conditional => ExprKind::Reserved("a conditional expression", self.exprs(node)),
            _ => return None,
        })
    }

    fn literal(&mut self, node: Node) -> ExprKind {
        let token = node.first_token();
        let number = match token.kind {
            Kind::Bits => Number::Bits(literal::integer(&token.string())),
            Kind::Decimal => Number::Decimal(literal::integer(&token.string())),
            Kind::Float => Number::Float(literal::float(&token.string())),
            Kind::Error => return ExprKind::Reserved("`error`", Vec::new()),
            word => return ExprKind::Bool(word == Kind::True),
        };
        ExprKind::Number(number, self.units(node))
    }

    /// The names in the unit of measure of a literal or a type.
    fn units(&mut self, node: Node) -> Vec<Path> {
        node.nodes().flat_map(Node::nodes).filter_map(|unit| self.path(unit)).collect()
    }

    fn index(&mut self, index: Node) -> Expr {
        self.expr(index.nodes().next(), index.span())
    }

    fn entry(&mut self, node: Node) -> (Key, Expr) {
        let key = match (node.token(Kind::Name), node.node(Kind::Index)) {
            (Some(field), _) => Key::Field(name(field)),
            (_, Some(index)) => Key::Index(self.index(index)),
            _ => Key::Following,
        };
        (key, self.expr(node.nodes().next_back(), node.span()))
    }

    pub(super) fn path(&mut self, node: Node) -> Option<Path> {
        let first = node.token(Kind::Name)?;
        let moment = match node.first_token().kind {
            Kind::Prev => Moment::Prev,
            Kind::Next => Moment::Next,
            _ => Moment::Now,
        };
        let selector = |child| match child {
            Element::Node(index) => Some(Selector::Index(self.index(index))),
            Element::Token(token) => {
                (token.kind == Kind::Name && token != first).then(|| Selector::Name(name(token)))
            }
        };
        let selectors = node.children().filter_map(selector).collect();
        Some(Path { span: node.span(), moment, first: name(first), selectors })
    }

    pub(super) fn call(&mut self, node: Node) -> Option<Call> {
        let mut lists = of_kind(node, Kind::Arguments);
        Some(Call {
            span: node.span(),
            callee: self.path(node.nodes().next()?)?,
            inputs: lists.next().map(|list| self.exprs(list)).unwrap_or_default(),
            outputs: lists.flat_map(Node::nodes).filter_map(|output| self.path(output)).collect(),
        })
    }

    pub(super) fn ty(&mut self, node: Option<Node>, owner: Span) -> Type {
        let kind = node.and_then(|node| self.type_kind(node)).unwrap_or(TypeKind::Missing);
        Type { span: node.map_or(owner, Node::span), kind }
    }

    fn type_kind(&mut self, node: Node) -> Option<TypeKind> {
        let ([first, second], span) = (node.parts(), node.span());
        Some(match (node.kind(), node.first_token().kind) {
            (Kind::ScalarType, Kind::Scalar(scalar)) => TypeKind::Scalar(scalar, self.units(node)),
            (Kind::Path, _) => TypeKind::Named(self.path(node)?),
            (Kind::ArrayType, _) => TypeKind::Array(self.index(first?).into(), self.ty(second, span).into()),
            (Kind::ReservedType, _) => TypeKind::Reserved(first.map(|_| self.ty(first, span).into())),
            _ => return None,
        })
    }
}
