//! Expressions, by precedence climbing.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::TableKind;
use graft_vm::ir::{Binary, Comparison, Constant, Expr, Name, Spread, Target, Unary, Values};

use super::{Parsed, Parser};
use crate::dialect::FIRST_VARARG;
use crate::lexer::Kind;

/// How tightly an operator binds.
fn precedence(kind: Kind) -> Option<u8> {
    Some(match kind {
        Kind::Or => 1,
        Kind::And => 2,
        Kind::Compare(_) | Kind::NotEqual => 3,
        Kind::Operator(Binary::BitOr) => 4,
        Kind::Operator(Binary::BitXor) => 5,
        Kind::Operator(Binary::BitAnd) => 6,
        Kind::Operator(Binary::ShiftLeft | Binary::ShiftRight) => 7,
        Kind::Operator(Binary::Add | Binary::Subtract) => 8,
        Kind::Operator(Binary::Power) => 10,
        Kind::Operator(_) => 9,
        _ => return None,
    })
}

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

impl Parser<'_> {
    /// One or more expressions, with commas between them.
    pub(super) fn values(&mut self) -> Parsed<Values> {
        let mut fixed = vec![self.expression()?];
        while self.tokens.eat(Kind::Comma) {
            fixed.push(self.expression()?);
        }
        Ok(spread_last(fixed))
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.with_colon_awaited(false, Self::conditional)
    }

    fn with_colon_awaited(
        &mut self,
        awaits_colon: bool,
        parse: fn(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Expr> {
        let outer = std::mem::replace(&mut self.awaits_colon, awaits_colon);
        let parsed = self.nested(parse);
        self.awaits_colon = outer;
        parsed
    }

    fn conditional(&mut self) -> Parsed<Expr> {
        let condition = self.binary(0)?;
        let span = self.tokens.span();
        if !self.tokens.eat(Kind::Question) {
            return Ok(condition);
        }
        self.uncertain(|this| {
            let yes = this.with_colon_awaited(true, Self::conditional)?;
            this.tokens.expect(Kind::Colon, "`:` between the two branches of `?`")?;
            Ok(Expr::Conditional(Box::new([condition, yes, this.nested(Self::conditional)?]), span))
        })
    }

    /// Takes the operators that bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<Expr> {
        let outer = self.nesting;
        let mut left = self.unary()?;
        while let Some(level) = precedence(self.tokens.peek()).filter(|&level| level > floor) {
            let operator = self.tokens.advance();
            let span = operator.span;
            self.nesting.enter(span)?;
            left = match operator.kind {
                Kind::And => Expr::And(Box::new([left, self.uncertain(|this| this.binary(level))?]), span),
                Kind::Or => Expr::Or(Box::new([left, self.uncertain(|this| this.binary(level))?]), span),
                Kind::Compare(comparison) => Expr::compare(comparison, left, self.binary(level)?, span),
                Kind::Operator(Binary::Power) => {
                    Expr::binary(Binary::Power, left, self.binary(level - 1)?, span)
                }
                Kind::Operator(operator) => Expr::binary(operator, left, self.binary(level)?, span),
                _ => Expr::not(Expr::compare(Comparison::Equal, left, self.binary(level)?, span), span),
            };
        }
        self.nesting = outer;
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let operator = match self.tokens.peek() {
            Kind::Operator(Binary::Subtract) => Some(Unary::Negate),
            Kind::Tilde => Some(Unary::BitNot),
            Kind::Hash => Some(Unary::Length),
            Kind::Not => None,
            _ => return self.postfix(),
        };
        let span = self.tokens.advance().span;
        let operand = self.nested(Self::unary)?;
        Ok(match operator {
            Some(operator) => Expr::unary(operator, operand, span),
            None => Expr::not(operand, span),
        })
    }

    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let (outer, start) = (self.nesting, self.tokens.span());
        let mut left = self.primary()?;
        loop {
            left = match self.tokens.peek() {
                Kind::Dot => {
                    self.tokens.advance();
                    let (name, span) = self.identifier("a field's name after `.`")?;
                    Expr::Field(Box::new(left), name, span)
                }
                Kind::OpenBracket => self.index(left)?,
                Kind::OpenParen => self.call(left, start)?,
                Kind::Colon if self.is_method_call(&left) => {
                    self.tokens.advance();
                    let (name, span) = self.identifier("a method's name after `:`")?;
                    Expr::call(Target::Method(left, name), self.arguments()?, span)
                }
                _ => break,
            };
            self.nesting.enter(self.tokens.previous_span())?;
        }
        self.nesting = outer;
        Ok(left)
    }

    /// In the first branch of `?:`, a method's colon must touch its object, which is not a call.
    fn is_method_call(&self, object: &Expr) -> bool {
        let has_form = matches!(
            (self.tokens.ahead(1).kind, self.tokens.ahead(2).kind),
            (Kind::Identifier(_), Kind::OpenParen)
        );
        let touches = self.tokens.previous_span().end == self.tokens.span().start;
        has_form && (!self.awaits_colon || touches && !matches!(object, Expr::Call(_)))
    }

    fn index(&mut self, object: Expr) -> Parsed<Expr> {
        let open = self.tokens.advance().span;
        let key = self.expression()?;
        let span = open.to(self.tokens.expect(Kind::CloseBracket, "`]` after the index")?);
        Ok(match key {
            Expr::Constant(Constant::Str(name)) => Expr::Field(Box::new(object), name, span),
            key => Expr::index(object, key, span),
        })
    }

    fn arguments(&mut self) -> Parsed<Values> {
        self.tokens.expect(Kind::OpenParen, "`(` before the arguments")?;
        let arguments =
            if self.tokens.peek() == Kind::CloseParen { Values::default() } else { self.values()? };
        self.tokens.expect(Kind::CloseParen, "`)` after the arguments")?;
        Ok(arguments)
    }

    fn call(&mut self, callee: Expr, start: Span) -> Parsed<Expr> {
        let last = self.tokens.previous_span();
        let arguments = self.arguments()?;
        let span = self.tokens.span_from(if matches!(callee, Expr::Field(..)) { last } else { start });
        if let (Expr::Global(_, function), [Expr::Constant(Constant::Str(module))]) =
            (&callee, &arguments.fixed[..])
            && self.builder.strings.text(*function) == b"import"
        {
            self.builder.import(self.builder.text(*module), span);
        }
        Ok(Expr::call(Target::Function(callee), arguments, span))
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let token = self.tokens.ahead(0);
        let parse: fn(&mut Self, Span) -> Parsed<Expr> = match token.kind {
            Kind::Literal(constant) => {
                return Ok(Expr::Constant(constant)).inspect(|_| _ = self.tokens.advance());
            }
            Kind::Identifier(name) => return Ok(self.name(name)),
            Kind::Function => |this, _| this.function(String::new(), None, false),
            Kind::OpenBrace => Self::table,
            Kind::OpenParen => Self::parenthesised,
            Kind::Ellipsis => Self::varargs,
            _ => return Err(self.tokens.expected("an expression")),
        };
        self.tokens.advance();
        parse(self, token.span)
    }

    fn name(&mut self, name: Name) -> Expr {
        let span = self.tokens.advance().span;
        let is_own_call = self.function.own_name == Some(name) && self.tokens.peek() == Kind::OpenParen;
        let is_hidden =
            || self.builder.find(name).is_some_and(|binding| binding.depth >= self.function.depth);
        if is_own_call && !is_hidden() { Expr::Callee } else { self.variable(name, span) }
    }

    fn parenthesised(&mut self, _open: Span) -> Parsed<Expr> {
        let inner = self.expression()?;
        self.tokens.expect(Kind::CloseParen, "`)`").map(|_| inner)
    }

    fn varargs(&mut self, span: Span) -> Parsed<Expr> {
        let outside =
            || Diagnostic::error("this function takes no `...`").at(span).help("add `...` to its parameters");
        Ok(Expr::Intrinsic(FIRST_VARARG, vec![Expr::Variable(self.function.rest.ok_or_else(outside)?)], span))
    }

    fn table(&mut self, open: Span) -> Parsed<Expr> {
        let mut entries: Vec<(Option<Expr>, Expr)> = Vec::new();
        while self.tokens.peek() != Kind::CloseBrace {
            entries.push(self.table_entry()?);
            if !self.tokens.eat(Kind::Comma) && !self.tokens.eat(Kind::Semicolon) {
                break;
            }
        }
        let span = open.to(self.tokens.expect(Kind::CloseBrace, "`,` or `}` in the table")?);
        if entries.iter().all(|(key, _)| key.is_none()) {
            return Ok(Expr::Sequence(spread_last(entries.into_iter().map(|(_, value)| value).collect())));
        }
        let last = spread_last(
            entries.pop_if(|(key, _)| key.is_none()).map(|(_, value)| value).into_iter().collect(),
        );
        entries.extend(last.fixed.into_iter().map(|value| (None, value)));
        let mut count = 0;
        let mut next_position = || {
            count += 1;
            Expr::Constant(Constant::Int(i64::from(count - 1)))
        };
        let entries =
            entries.into_iter().map(|(key, value)| (key.unwrap_or_else(&mut next_position), value)).collect();
        Ok(Expr::Table {
            kind: TableKind::Table,
            entries,
            rest: last.spread.map(|spread| (count, spread)),
            span,
        })
    }

    fn table_entry(&mut self) -> Parsed<(Option<Expr>, Expr)> {
        let key = match (self.tokens.peek(), self.tokens.ahead(1).kind) {
            (Kind::OpenBracket, _) => {
                self.tokens.advance();
                let key = self.expression()?;
                self.tokens.expect(Kind::CloseBracket, "`]` after the key")?;
                key
            }
            (Kind::Identifier(name), Kind::Assign) => {
                self.tokens.advance();
                Expr::Constant(Constant::Str(name))
            }
            _ => return Ok((None, self.expression()?)),
        };
        self.tokens.expect(Kind::Assign, "`=` after the key")?;
        let mut value = self.expression()?;
        if let (Expr::Constant(Constant::Str(name)), Expr::Function(function)) = (&key, &mut value) {
            function.name = self.builder.text(*name);
        }
        Ok((Some(key), value))
    }
}
