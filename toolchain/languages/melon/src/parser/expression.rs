//! Expressions.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::TableKind;
use graft_vm::ir::{Binary, Call, Comparison, Constant, Expr, Target, Unary};

use super::{Parsed, Parser};
use crate::lexer::{Kind, PIPE, too_large};
use crate::tree::{self, Intrinsic};

/// How tightly a binary operator binds. All group from the left.
fn strength(operator: Kind) -> Option<u8> {
    use Binary::*;
    Some(match operator {
        Kind::Coalesce => 1,
        Kind::Or => 2,
        Kind::And => 3,
        Kind::Operator(BitOr) => 4,
        Kind::Operator(Power) => 5,
        Kind::Operator(BitAnd) => 6,
        Kind::Compare(Comparison::Equal) | Kind::NotEqual | Kind::Operator(Concat) => 7,
        Kind::Compare(_) | Kind::At => 8,
        Kind::Operator(ShiftLeft | ShiftRight) => 9,
        Kind::Operator(Add | Subtract | BitXor) => 10,
        Kind::Operator(Multiply | Divide | Quotient | Remainder) => 11,
        _ => return None,
    })
}

fn combine(operator: Kind, left: Expr, right: Expr, span: Span) -> Expr {
    match operator {
        Kind::Operator(operator) => Expr::binary(operator, left, right, span),
        Kind::Compare(comparison) => Expr::compare(comparison, left, right, span),
        Kind::NotEqual => Expr::not(Expr::compare(Comparison::Equal, left, right, span), span),
        Kind::At => Intrinsic::Bless.of(vec![left, right], span),
        Kind::And => tree::and(left, right, span),
        Kind::Or => tree::or(left, right, span),
        _ => Expr::Coalesce(Box::new([left, right])),
    }
}

fn prefix(operator: Kind) -> Option<fn(Expr, Span) -> Expr> {
    Some(match operator {
        Kind::Not => Expr::not,
        Kind::Operator(Binary::Subtract) => |operand, span| Expr::unary(Unary::Negate, operand, span),
        Kind::Operator(Binary::Power) => |operand, span| Expr::unary(Unary::BitNot, operand, span),
        Kind::Hash => |operand, span| Expr::unary(Unary::Length, operand, span),
        Kind::At => |operand, span| Intrinsic::Prototype.of(vec![operand], span),
        Kind::Compare(Comparison::Greater) => |operand, span| Intrinsic::Iterator.of(vec![operand], span),
        Kind::Operator(Binary::Multiply) => |operand, span| Intrinsic::Next.of(vec![operand], span),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.stronger_than(0)
    }

    fn stronger_than(&mut self, floor: u8) -> Parsed<Expr> {
        self.nested(|this| {
            let mut left = this.unary()?;
            while let Some(strength) = strength(this.tokens.peek()).filter(|&strength| strength > floor) {
                let operator = this.tokens.advance();
                this.nesting.enter(operator.span)?;
                let right = match operator.kind {
                    Kind::And | Kind::Or | Kind::Coalesce => {
                        this.uncertain(|this| this.stronger_than(strength))?
                    }
                    _ => this.stronger_than(strength)?,
                };
                left = combine(operator.kind, left, right, operator.span);
            }
            Ok(left)
        })
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let Some(apply) = prefix(self.tokens.peek()) else { return self.operand() };
        let operator = self.tokens.advance();
        if operator.kind == Kind::Operator(Binary::Subtract) && self.tokens.eat(Kind::LeastInteger) {
            return Ok(Expr::Constant(Constant::Int(i64::MIN)));
        }
        let operand = self.nested(Self::unary)?;
        Ok(apply(operand, self.tokens.span_from(operator.span)))
    }

    fn operand(&mut self) -> Parsed<Expr> {
        let literal = match self.tokens.peek() {
            Kind::Literal(constant) => {
                self.tokens.advance();
                Expr::Constant(constant)
            }
            Kind::LeastInteger => return Err(too_large().at(self.tokens.span())),
            Kind::OpenBrace => self.object()?,
            Kind::OpenBracket => {
                self.tokens.advance();
                Expr::List(self.list(Kind::CloseBracket, "`,` or `]` in the array")?.into())
            }
            Kind::Dollar => self.symbol()?,
            Kind::Func | PIPE | Kind::FatArrow | Kind::Arrow => self.function()?,
            _ => {
                let value = self.suffixed()?;
                if self.tokens.peek() == Kind::OpenBracket {
                    return Err(Diagnostic::error("`[]` appends, so it has no value")
                        .at(self.tokens.span().to(self.tokens.ahead(1).span))
                        .help("give an index, or append in a statement of its own"));
                }
                return Ok(value);
            }
        };
        if matches!(self.tokens.peek(), Kind::Dot | Kind::OpenBracket) {
            return Err(self
                .tokens
                .expected("an operator after this literal")
                .help("put the literal in parentheses"));
        }
        Ok(literal)
    }

    /// Expressions with commas between them, and then `close`.
    fn list(&mut self, close: Kind, expected: &str) -> Parsed<Vec<Expr>> {
        let mut items = Vec::new();
        while !self.tokens.eat(close) {
            if !items.is_empty() {
                self.tokens.expect(Kind::Comma, expected)?;
            }
            items.push(self.expression()?);
        }
        Ok(items)
    }

    fn object(&mut self) -> Parsed<Expr> {
        let span = self.tokens.advance().span;
        let mut entries = Vec::new();
        while self.tokens.peek() != Kind::CloseBrace {
            let key = self.key()?;
            self.tokens.expect(Kind::Assign, "`=` after the key")?;
            entries.push((key, self.expression()?));
            if !self.tokens.eat(Kind::Comma) {
                break;
            }
        }
        self.tokens.expect(Kind::CloseBrace, "`,` or `}` in the object")?;
        Ok(Expr::Table { kind: TableKind::Object, entries, rest: None, span })
    }

    fn key(&mut self) -> Parsed<Expr> {
        if let Kind::Identifier(name) | Kind::Literal(Constant::Str(name)) = self.tokens.peek() {
            self.tokens.advance();
            return Ok(Expr::Constant(Constant::Str(name)));
        }
        self.tokens.expect(Kind::OpenBracket, "a key: a name, a string, or an expression in `[ ]`")?;
        let key = self.expression()?;
        self.tokens.expect(Kind::CloseBracket, "`]` after the key")?;
        Ok(key)
    }

    fn symbol(&mut self) -> Parsed<Expr> {
        let start = self.tokens.advance().span;
        let mut label = Vec::new();
        if let Kind::Literal(text @ Constant::Str(_)) = self.tokens.peek() {
            self.tokens.advance();
            label.push(Expr::Constant(text));
        }
        self.tokens.expect(Kind::Dollar, "`$` to end the symbol")?;
        Ok(Intrinsic::Symbol.of(label, self.tokens.span_from(start)))
    }

    /// A name, `this` or parentheses, with any calls, properties and indexes. It stops before `[]`.
    pub(super) fn suffixed(&mut self) -> Parsed<Expr> {
        let (start, outer) = (self.tokens.span(), self.nesting);
        let mut value = self.primary()?;
        loop {
            value = match self.tokens.peek() {
                Kind::OpenParen => self.call(Target::Function(value), start)?,
                Kind::Dot => {
                    self.tokens.advance();
                    let (name, span) = self.identifier("a property's name")?;
                    Expr::Field(Box::new(value), name, span)
                }
                Kind::Arrow => {
                    self.tokens.advance();
                    let (name, span) = self.identifier("a method's name")?;
                    self.call(Target::Method(value, name), span)?
                }
                Kind::OpenBracket if self.tokens.ahead(1).kind != Kind::CloseBracket => self.index(value)?,
                _ => break,
            };
            self.nesting.enter(self.tokens.previous_span())?;
        }
        self.nesting = outer;
        Ok(value)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        match self.tokens.peek() {
            Kind::Identifier(name) => {
                self.tokens.advance();
                Ok(self.variable(name))
            }
            Kind::This => {
                let span = self.tokens.advance().span;
                self.function.this.map(Expr::Variable).ok_or_else(|| {
                    Diagnostic::error("`this` is outside a method")
                        .at(span)
                        .help("write the function with `->`, or copy `this` to a variable outside it")
                })
            }
            _ => {
                self.tokens.expect(Kind::OpenParen, "an expression")?;
                let inner = self.expression()?;
                self.tokens.expect(Kind::CloseParen, "`)`")?;
                Ok(inner)
            }
        }
    }

    fn call(&mut self, target: Target, start: Span) -> Parsed<Expr> {
        let advice = |error: Diagnostic| error.help("`->` only calls a method; use `.` for a property");
        self.tokens.expect(Kind::OpenParen, "`(`").map_err(advice)?;
        let arguments = self.list(Kind::CloseParen, "`,` or `)` after the argument")?.into();
        let call = Call { target, arguments, span: self.tokens.span_from(start) };
        self.imports.note_call(&call, self.builder.uncertainty == 0, &self.builder.strings);
        Ok(Expr::Call(Box::new(call)))
    }

    /// `whole[key]`, or a slice.
    fn index(&mut self, whole: Expr) -> Parsed<Expr> {
        let open = self.tokens.advance().span;
        let first = if self.tokens.peek() == Kind::Colon { None } else { Some(self.expression()?) };
        let is_slice = self.tokens.eat(Kind::Colon);
        let last = if is_slice && self.tokens.peek() != Kind::CloseBracket {
            Some(self.expression()?)
        } else {
            None
        };
        let span = open.to(self.tokens.expect(Kind::CloseBracket, "`]` after the index")?);
        Ok(match (first, last) {
            (Some(key), _) if !is_slice => Expr::index(whole, key, span),
            (None, None) => Intrinsic::SliceAll.of(vec![whole], span),
            (Some(first), None) => Intrinsic::SliceFrom.of(vec![whole, first], span),
            (None, Some(last)) => Intrinsic::SliceTo.of(vec![whole, last], span),
            (Some(first), Some(last)) => Intrinsic::SliceBetween.of(vec![whole, first, last], span),
        })
    }
}
