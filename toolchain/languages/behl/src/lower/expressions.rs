//! Expressions.

use graft_model::DefinitionId;
use graft_vm::TableKind;
use graft_vm::ir::{Binary, Comparison, Constant, Expr, Space, Spread, Target, Unary, Values};

use super::Lowering;
use crate::dialect::FIRST_VARARG;
use crate::syntax::{self, Kind, Node, Token};

/// Lets a last call or `...` stand for all its values.
pub(super) fn spread_last(mut fixed: Vec<Expr>) -> Values {
    let spread = match fixed.pop() {
        Some(Expr::Call(call)) => Some(Spread::Results(*call)),
        Some(Expr::Intrinsic(FIRST_VARARG, mut rest, span)) => {
            rest.pop().map(|list| Spread::Items(list, span))
        }
        last => {
            fixed.extend(last);
            None
        }
    };
    Values { fixed, spread: spread.map(Box::new) }
}

/// The inverse of [`spread_last`].
pub(super) fn first_of(spread: Spread) -> Expr {
    match spread {
        Spread::Results(call) => Expr::Call(Box::new(call)),
        Spread::Items(list, span) => Expr::Intrinsic(FIRST_VARARG, vec![list], span),
    }
}

impl<'a> Lowering<'a> {
    /// The expressions in a list of values or arguments.
    pub(super) fn values(&mut self, list: Node<'a>) -> Values {
        spread_last(list.nodes().map(|value| self.expression(value)).collect())
    }

    /// Nil if it was left out.
    pub(super) fn operand(&mut self, node: Option<Node<'a>>) -> Expr {
        node.map_or(Expr::NIL, |node| self.expression(node))
    }

    pub(super) fn expression(&mut self, node: Node<'a>) -> Expr {
        match node.kind() {
            Kind::Literal => self.literal(node.first_token()),
            Kind::Name => self.name(node.first_token()),
            Kind::Varargs => Expr::Intrinsic(
                FIRST_VARARG,
                Vec::from_iter(self.function.rest.map(Expr::Variable)),
                node.span(),
            ),
            Kind::Unary => self.unary(node),
            Kind::Binary => self.binary(node),
            Kind::Conditional => {
                let span = node.token(Kind::Question).map(|it| it.span).unwrap_or_default();
                Expr::Conditional(Box::new(node.parts().map(|part| self.operand(part))), span)
            }
            Kind::Field => {
                let (object, name) = (self.operand(node.nodes().next()), node.last_token());
                Expr::Field(Box::new(object), self.builder.name(name.text), name.span)
            }
            Kind::Index => self.index(node),
            Kind::Call | Kind::MethodCall => self.call(node),
            Kind::FunctionLiteral => self.function(node, None),
            Kind::Table => self.table(node),
            _ => self.operand(node.nodes().next()),
        }
    }

    fn literal(&mut self, token: Token) -> Expr {
        match token.kind {
            Kind::String => self.builder.string(&syntax::string(token.text)),
            Kind::Number => syntax::number(token.text).map_or(Expr::NIL, Expr::Constant),
            Kind::True | Kind::False => Expr::Constant(Constant::Bool(token.kind == Kind::True)),
            _ => Expr::NIL,
        }
    }

    pub(super) fn name(&mut self, name: Token) -> Expr {
        match self.builder.variable(name.span) {
            Some(variable) => Expr::Variable(variable),
            None => Expr::Global(Space::Language, self.builder.name(name.text)),
        }
    }

    fn unary(&mut self, node: Node<'a>) -> Expr {
        let (Token { kind, span, .. }, operand) = (node.first_token(), self.operand(node.nodes().next()));
        match kind {
            Kind::Operator(Binary::Subtract) => Expr::unary(Unary::Negate, operand, span),
            Kind::Tilde => Expr::unary(Unary::BitNot, operand, span),
            Kind::Hash => Expr::unary(Unary::Length, operand, span),
            _ => Expr::not(operand, span),
        }
    }

    fn binary(&mut self, node: Node<'a>) -> Expr {
        let [left, right] = node.parts().map(|part| self.operand(part));
        let Some(Token { kind, span, .. }) = node.tokens().next() else { return left };
        match kind {
            Kind::And => Expr::And(Box::new([left, right]), span),
            Kind::Or => Expr::Or(Box::new([left, right]), span),
            Kind::Compare(comparison) => Expr::compare(comparison, left, right, span),
            Kind::Operator(operator) => Expr::binary(operator, left, right, span),
            _ => Expr::not(Expr::compare(Comparison::Equal, left, right, span), span),
        }
    }

    fn index(&mut self, node: Node<'a>) -> Expr {
        let span = node.span_from(Kind::OpenBracket);
        match node.parts().map(|part| self.operand(part)) {
            [object, Expr::Constant(Constant::Str(name))] => Expr::Field(Box::new(object), name, span),
            [object, key] => Expr::index(object, key, span),
        }
    }

    fn call(&mut self, node: Node<'a>) -> Expr {
        let [Some(first), Some(arguments)] = node.parts() else { return Expr::NIL };
        if let Some(method) = node.token(Kind::Identifier) {
            let target = Target::Method(self.expression(first), self.builder.name(method.text));
            return Expr::call(target, self.values(arguments), method.span);
        }
        let callee = if self.is_own_name(first) { Expr::Callee } else { self.expression(first) };
        let start = if matches!(callee, Expr::Field(..)) { first.last_token() } else { first.first_token() };
        Expr::call(Target::Function(callee), self.values(arguments), start.span.to(arguments.span()))
    }

    /// Whether `callee` is the name of the function that it is in, and none of its variables hides that.
    fn is_own_name(&self, callee: Node) -> bool {
        let model = self.builder.model;
        let is_local = |id: DefinitionId| model[model[id].scope].function_depth >= self.function.depth;
        self.function.own_name == Some(callee.text()) && !model.binding(callee.span()).is_some_and(is_local)
    }

    fn table(&mut self, node: Node<'a>) -> Expr {
        if node.node(Kind::Entry).is_none() {
            return Expr::Sequence(self.values(node));
        }
        let mut entries: Vec<(Option<Expr>, Expr)> = node.nodes().map(|entry| self.entry(entry)).collect();
        let last = entries.pop_if(|(key, _)| key.is_none()).map(|(_, value)| value);
        let last = spread_last(last.into_iter().collect());
        entries.extend(last.fixed.into_iter().map(|value| (None, value)));
        let mut count = 0;
        let mut next_position = || {
            count += 1;
            Expr::Constant(Constant::Int(i64::from(count - 1)))
        };
        let entries =
            entries.into_iter().map(|(key, value)| (key.unwrap_or_else(&mut next_position), value)).collect();
        let rest = last.spread.map(|spread| (count, spread));
        Expr::Table { kind: TableKind::Table, entries, rest, span: node.span() }
    }

    fn entry(&mut self, node: Node<'a>) -> (Option<Expr>, Expr) {
        if node.kind() != Kind::Entry {
            return (None, self.expression(node));
        }
        let key = match node.token(Kind::Identifier) {
            Some(name) => self.builder.string(name.text),
            None => self.operand(node.nodes().next()),
        };
        let mut value = self.operand(node.node_after(Kind::Assign));
        if let (Expr::Constant(Constant::Str(name)), Expr::Function(function)) = (&key, &mut value) {
            function.name = self.builder.text(*name);
        }
        (Some(key), value)
    }
}
