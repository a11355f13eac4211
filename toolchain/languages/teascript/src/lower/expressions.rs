//! Expressions.

use graft_syntax::Element;
use graft_vm::TableKind;
use graft_vm::ir::{Binary, Comparison, Constant, Expr, Place, Spread, Stmt, Target, Unary, Values};

use super::Lowering;
use crate::intrinsics::Intrinsic;
use crate::syntax::{self, FunctionRole, Kind, Node, Token, Word, attribute};

fn number(value: f64) -> Expr {
    Expr::Constant(Constant::number(value))
}

impl<'a> Lowering<'a> {
    /// Nil if it was left out.
    pub(super) fn operand(&mut self, node: Option<Node<'a>>) -> Expr {
        node.map_or(Expr::NIL, |node| self.expression(node))
    }

    pub(super) fn expression(&mut self, node: Node<'a>) -> Expr {
        match node.kind() {
            Kind::Literal => self.literal(node),
            Kind::Interpolation => self.interpolation(node),
            Kind::Name => self.name(node.first_token()),
            Kind::Receiver => self.context.own_self.map_or(Expr::NIL, Expr::Variable),
            Kind::Inherited => self.inherited(node),
            Kind::Unary => self.unary(node),
            Kind::Binary | Kind::Range => self.binary(node),
            Kind::Conditional => {
                let span = node.nodes().next().unwrap_or(node).span();
                Expr::Conditional(Box::new(node.parts().map(|part| self.operand(part))), span)
            }
            Kind::Assignment => self.assignment_value(node),
            Kind::Field if node.last_token().text == b"len" => {
                Expr::unary(Unary::Length, self.operand(node.nodes().next()), node.last_token().span)
            }
            Kind::Field => self.place(node).into_expr(),
            Kind::Index => self.subscript(node),
            Kind::Call | Kind::MethodCall => self.call(node),
            Kind::FunctionLiteral => {
                self.function(node, String::new(), node.first_token().span, FunctionRole::Function)
            }
            Kind::List => self.list(node),
            Kind::Map => {
                let entries = node.nodes().map(|entry| self.entry(entry)).collect();
                Expr::Table { kind: TableKind::Map, entries, rest: None, span: node.span() }
            }
            _ => self.operand(node.nodes().next()),
        }
    }

    fn literal(&mut self, node: Node) -> Expr {
        let token = node.first_token();
        match token.kind {
            Kind::String => {
                let parts = node.tokens_of(Kind::String).map(|part| syntax::string(part.kind, part.text));
                self.builder.string(&parts.collect::<Vec<_>>().concat())
            }
            Kind::Number => syntax::number(token.text).map_or(Expr::NIL, number),
            Kind::True | Kind::False => Expr::Constant(Constant::Bool(token.kind == Kind::True)),
            _ => Expr::NIL,
        }
    }

    fn interpolation(&mut self, node: Node<'a>) -> Expr {
        let part = |child| match child {
            Element::Node(value) => Some(self.expression(value)),
            Element::Token(Token { kind, text, .. }) => {
                let text = syntax::string(kind, text);
                (!text.is_empty()).then(|| self.builder.string(&text))
            }
        };
        Intrinsic::Interpolate.of(node.children().filter_map(part).collect(), node.span())
    }

    fn unary(&mut self, node: Node<'a>) -> Expr {
        let (Token { kind, span, .. }, operand) = (node.first_token(), self.operand(node.nodes().next()));
        match kind {
            Kind::Operator(Binary::Subtract) => Expr::unary(Unary::Negate, operand, span),
            Kind::Tilde => Expr::unary(Unary::BitNot, operand, span),
            _ => Expr::not(operand, span),
        }
    }

    fn binary(&mut self, node: Node<'a>) -> Expr {
        let [left, right, step] = node.parts();
        let (left, right) = (self.operand(left), self.operand(right));
        let Some(Token { kind, span, .. }) = node.tokens().next() else { return left };
        let test = match kind {
            Kind::Operator(operator) => return Expr::binary(operator, left, right, span),
            Kind::Compare(comparison) => return Expr::compare(comparison, left, right, span),
            Kind::Keyword(Word::And) => return Expr::And(Box::new([left, right]), span),
            Kind::Keyword(Word::Or) => return Expr::Or(Box::new([left, right]), span),
            Kind::DotDot => {
                let step = step.map_or(number(1.0), |step| self.expression(step));
                return Intrinsic::Range.of(vec![left, right, step], span);
            }
            Kind::NotEqual => Expr::compare(Comparison::Equal, left, right, span),
            Kind::Keyword(Word::Is) => Intrinsic::Is.of(vec![left, right], span),
            _ => Intrinsic::In.of(vec![left, right], span),
        };
        if kind == Kind::NotEqual || node.has(Kind::Keyword(Word::Not)) {
            Expr::not(test, span)
        } else {
            test
        }
    }

    fn place(&mut self, node: Node<'a>) -> Place {
        let object = node.nodes().next();
        match node.kind() {
            Kind::Field => {
                let name = node.last_token();
                Place::Field(self.operand(object), self.builder.name(name.text), name.span)
            }
            Kind::Index => {
                Place::Index(self.operand(object), self.key(node), node.span_from(Kind::OpenBracket))
            }
            _ => {
                let variable = self.name(node.first_token());
                self.builder.place(variable)
            }
        }
    }

    /// The place of an assignment and what goes there, after the statements that are added to `before`.
    fn assignment(&mut self, node: Node<'a>, before: &mut Vec<Stmt>) -> (Place, Expr) {
        let [target, value] = node.parts();
        let (place, value) = (self.place(target.unwrap_or(node)), self.operand(value));
        let Some(Token { kind: Kind::Update(operator), span, .. }) = node.tokens().next() else {
            return (place, value);
        };
        let place = self.builder.settle_place(place, before);
        (place.clone(), Expr::binary(operator, place.into_expr(), value, span))
    }

    pub(super) fn assignment_statement(&mut self, node: Node<'a>) -> Stmt {
        let mut statements = Vec::new();
        let (place, value) = self.assignment(node, &mut statements);
        if statements.is_empty() {
            return Stmt::Assign(place, value);
        }
        statements.push(Stmt::Assign(place, value));
        Stmt::Block(statements)
    }

    fn assignment_value(&mut self, node: Node<'a>) -> Expr {
        let mut statements = Vec::new();
        let (place, value) = self.assignment(node, &mut statements);
        let place = self.builder.settle_place(place, &mut statements);
        let value = self.builder.copy(value, &mut statements);
        statements.push(Stmt::Assign(place, value.clone()));
        Expr::Block(statements, Box::new(value))
    }

    /// What is in the brackets. A slice is indexing by a range.
    fn key(&mut self, node: Node<'a>) -> Expr {
        let [_, first, second, third] = node.parts();
        let (first, mut colons) = (self.operand(first), node.tokens_of(Kind::Colon));
        if colons.next().is_none() {
            return first;
        }
        let (end, step) =
            if colons.next().is_some() && third.is_none() { (None, second) } else { (second, third) };
        let end = end.map_or(number(f64::INFINITY), |end| self.expression(end));
        let step = step.map_or(number(1.0), |step| self.expression(step));
        Intrinsic::Range.of(vec![first, end, step], node.tokens().next().unwrap_or(node.first_token()).span)
    }

    fn subscript(&mut self, node: Node<'a>) -> Expr {
        match self.place(node) {
            Place::Index(object, Expr::Intrinsic(intrinsic, mut operands, _), span)
                if intrinsic == Intrinsic::Range as u16 =>
            {
                operands.insert(0, object);
                Intrinsic::Slice.of(operands, span)
            }
            place => place.into_expr(),
        }
    }

    fn call(&mut self, node: Node<'a>) -> Expr {
        let [Some(first), Some(arguments)] = node.parts() else { return Expr::NIL };
        let value = self.expression(first);
        let (target, span) = match attribute(node) {
            Some(new) if new.text == b"new" => {
                (Target::Constructor(value, self.builder.name(new.text)), new.span)
            }
            Some(method) => (Target::Method(value, self.builder.name(method.text)), method.span),
            None => (Target::FunctionWithSlot(value), first.last_token().span.to(arguments.span())),
        };
        Expr::call(target, self.arguments(arguments), span)
    }

    pub(super) fn arguments(&mut self, node: Node<'a>) -> Values {
        match self.list(node) {
            Expr::List(values) => values,
            list => Values {
                fixed: Vec::new(),
                spread: Some(Box::new(Spread::Items(list, node.first_token().span))),
            },
        }
    }

    fn list(&mut self, node: Node<'a>) -> Expr {
        if node.node(Kind::Spread).is_none() {
            return Expr::List(node.nodes().map(|item| self.expression(item)).collect::<Vec<_>>().into());
        }
        let mut statements = Vec::new();
        let list = self.builder.copy(Expr::List(Values::default()), &mut statements);
        for item in node.nodes() {
            let value = self.expression(item);
            statements.push(match item.kind() {
                Kind::Spread => {
                    Stmt::Evaluate(Intrinsic::Extend.of(vec![list.clone(), value], item.first_token().span))
                }
                _ => Stmt::Push(list.clone(), value, node.first_token().span),
            });
        }
        Expr::Block(statements, Box::new(list))
    }

    fn entry(&mut self, node: Node<'a>) -> (Expr, Expr) {
        let key = match node.token(Kind::Identifier) {
            Some(name) => self.builder.string(name.text),
            None => self.operand(node.nodes().next()),
        };
        (key, self.operand(node.node_after(Kind::Assign)))
    }
}
