//! Expressions.

use graft_vm::TableKind;
use graft_vm::ir::{Binary, Comparison, Constant, Expr, Target, Unary};

use super::Lowering;
use crate::forms::{self, Intrinsic};
use crate::syntax::{self, Kind, Node, Token};

impl<'a> Lowering<'a> {
    /// Null if it was left out.
    pub(super) fn operand(&mut self, node: Option<Node<'a>>) -> Expr {
        node.map_or(Expr::NIL, |node| self.expression(node))
    }

    fn operands(&mut self, list: Node<'a>) -> Vec<Expr> {
        list.nodes().map(|node| self.expression(node)).collect()
    }

    pub(super) fn expression(&mut self, node: Node<'a>) -> Expr {
        match node.kind() {
            Kind::Literal => self.literal(node.last_token()),
            Kind::Name => self.name(node.first_token()),
            Kind::Receiver => self.function.this.map_or(Expr::NIL, Expr::Variable),
            Kind::Symbol => {
                let label = node.token(Kind::String).map(|label| self.literal(label));
                Intrinsic::Symbol.of(Vec::from_iter(label), node.span())
            }
            Kind::Unary => self.unary(node),
            Kind::Binary => self.binary(node),
            Kind::Field => {
                let (object, name) = (self.operand(node.nodes().next()), node.last_token());
                Expr::Field(Box::new(object), self.builder.name(name.text), name.span)
            }
            Kind::Index => {
                let [object, key] = node.parts().map(|part| self.operand(part));
                Expr::index(object, key, node.span_from(Kind::OpenBracket))
            }
            Kind::Slice => self.slice(node),
            Kind::Call | Kind::MethodCall => self.call(node),
            Kind::Function => self.function(node),
            Kind::Array => Expr::List(self.operands(node).into()),
            Kind::Object => {
                let entries = node.nodes().map(|entry| self.entry(entry)).collect();
                Expr::Table { kind: TableKind::Object, entries, rest: None, span: node.first_token().span }
            }
            _ => self.operand(node.nodes().next()),
        }
    }

    fn literal(&mut self, token: Token) -> Expr {
        match token.kind {
            Kind::String => self.builder.string(&syntax::string(token.text)),
            Kind::Number | Kind::LeastInteger => syntax::number(token.text).map_or(Expr::NIL, Expr::Constant),
            Kind::True | Kind::False => Expr::Constant(Constant::Bool(token.kind == Kind::True)),
            _ => Expr::NIL,
        }
    }

    fn unary(&mut self, node: Node<'a>) -> Expr {
        let (operand, span) = (self.operand(node.nodes().next()), node.span());
        match node.first_token().kind {
            Kind::Operator(Binary::Subtract) => Expr::unary(Unary::Negate, operand, span),
            Kind::Operator(Binary::Power) => Expr::unary(Unary::BitNot, operand, span),
            Kind::Operator(Binary::Multiply) => Intrinsic::Next.of(vec![operand], span),
            Kind::Hash => Expr::unary(Unary::Length, operand, span),
            Kind::At => Intrinsic::Prototype.of(vec![operand], span),
            Kind::Compare(Comparison::Greater) => Intrinsic::Iterator.of(vec![operand], span),
            _ => Expr::not(operand, span),
        }
    }

    fn binary(&mut self, node: Node<'a>) -> Expr {
        let [left, right] = node.parts().map(|part| self.operand(part));
        let Some(Token { kind, span, .. }) = node.tokens().next() else { return left };
        match kind {
            Kind::Operator(operator) => Expr::binary(operator, left, right, span),
            Kind::Compare(comparison) => Expr::compare(comparison, left, right, span),
            Kind::NotEqual => Expr::not(Expr::compare(Comparison::Equal, left, right, span), span),
            Kind::At => Intrinsic::Bless.of(vec![left, right], span),
            Kind::And => forms::and(left, right, span),
            Kind::Or => forms::or(left, right, span),
            _ => Expr::Coalesce(Box::new([left, right])),
        }
    }

    fn slice(&mut self, node: Node<'a>) -> Expr {
        let operands = self.operands(node);
        let intrinsic = match (operands.len(), node.node_after(Kind::Colon)) {
            (1, _) => Intrinsic::SliceAll,
            (2, None) => Intrinsic::SliceFrom,
            (2, Some(_)) => Intrinsic::SliceTo,
            _ => Intrinsic::SliceBetween,
        };
        intrinsic.of(operands, node.span_from(Kind::OpenBracket))
    }

    fn call(&mut self, node: Node<'a>) -> Expr {
        let [Some(first), Some(arguments)] = node.parts() else { return Expr::NIL };
        let first = self.expression(first);
        let target = match node.token(Kind::Identifier) {
            Some(method) => Target::Method(first, self.builder.name(method.text)),
            None => Target::Function(first),
        };
        Expr::call(target, self.operands(arguments).into(), node.span_from(Kind::Identifier))
    }

    fn entry(&mut self, node: Node<'a>) -> (Expr, Expr) {
        let first = node.first_token();
        let key = match first.kind {
            Kind::Identifier => self.builder.string(first.text),
            Kind::String => self.literal(first),
            _ => self.operand(node.nodes().next()),
        };
        (key, self.operand(node.node_after(Kind::Assign)))
    }
}
