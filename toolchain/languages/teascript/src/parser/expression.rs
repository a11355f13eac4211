//! Assignments and operators, by precedence climbing.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Binary, Comparison, Constant, Expr, Place, Space, Stmt, Unary};

use super::{Parsed, Parser, keyword};
use crate::intrinsics::Intrinsic;
use crate::lexer::{Kind, Word};

/// How tightly an operator binds.
fn precedence(kind: Kind) -> Option<u8> {
    Some(match kind {
        Kind::Keyword(Word::Or) => 1,
        Kind::Keyword(Word::And) => 2,
        Kind::Compare(Comparison::Equal) | Kind::NotEqual => 3,
        Kind::Keyword(Word::Is | Word::Not) => 4,
        Kind::Compare(_) | Kind::Keyword(Word::In) => 5,
        Kind::Operator(Binary::BitOr) => 6,
        Kind::Operator(Binary::BitXor) => 7,
        Kind::Operator(Binary::BitAnd) => 8,
        Kind::Operator(Binary::ShiftLeft | Binary::ShiftRight) => 9,
        Kind::DotDot => 10,
        Kind::Operator(Binary::Add | Binary::Subtract) => 11,
        Kind::Operator(Binary::Power) => 13,
        Kind::Operator(_) => 12,
        _ => return None,
    })
}

/// An assignment is kept apart until it is known whether its value is wanted.
enum Outcome {
    Value(Expr),
    Assignment { before: Vec<Stmt>, place: Place, value: Expr },
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        Ok(match self.nested(Self::assignment)? {
            Outcome::Value(value) => value,
            Outcome::Assignment { mut before, place, value } => {
                let place = self.builder.settle_place(place, &mut before);
                let value = self.builder.copy(value, &mut before);
                before.push(Stmt::Assign(place, value.clone()));
                Expr::Block(before, Box::new(value))
            }
        })
    }

    pub(super) fn expression_statement(&mut self) -> Parsed<Stmt> {
        Ok(match self.nested(Self::assignment)? {
            Outcome::Value(value) => Stmt::Evaluate(value),
            Outcome::Assignment { before, place, value } if before.is_empty() => Stmt::Assign(place, value),
            Outcome::Assignment { mut before, place, value } => {
                before.push(Stmt::Assign(place, value));
                Stmt::Block(before)
            }
        })
    }

    fn assignment(&mut self) -> Parsed<Outcome> {
        let start = self.tokens.span();
        let left = self.binary(0)?;
        let (span, operator) = (self.tokens.span_from(start), self.tokens.ahead(0));
        if self.tokens.eat(Kind::Question) {
            return self.uncertain(|this| {
                let yes = this.expression()?;
                this.tokens.expect(Kind::Colon, "`:` between the two branches of `?`")?;
                Ok(Outcome::Value(Expr::Conditional(Box::new([left, yes, this.expression()?]), span)))
            });
        }
        if !matches!(operator.kind, Kind::Assign | Kind::Update(_)) {
            return Ok(Outcome::Value(left));
        }
        let (mut place, mut before) = (self.place(left, span)?, Vec::new());
        self.tokens.advance();
        let mut value = self.expression()?;
        if let Kind::Update(binary) = operator.kind {
            place = self.builder.settle_place(place, &mut before);
            value = Expr::binary(binary, place.clone().into_expr(), value, operator.span);
        }
        Ok(Outcome::Assignment { before, place, value })
    }

    /// The place that `target`, at `span`, names.
    pub(super) fn place(&mut self, target: Expr, span: Span) -> Parsed<Place> {
        let refuse = |message: String, help: &str| Diagnostic::error(message).at(span).help(help);
        let text = self.tokens.text(span);
        let place = match target {
            _ if text.ends_with(b")") || text == b"self" || text == b"super" => None,
            Expr::Unary(Unary::Length, object, span) => {
                Some(Place::Field(*object, self.builder.name(b"len"), span))
            }
            Expr::Global(Space::Language, name) if self.builder.errors.is_empty() => {
                let message = format!("cannot assign to the built-in `{}`", self.builder.text(name));
                return Err(refuse(message, "declare your own with `var`"));
            }
            target => target.into_place(),
        };
        if matches!(place, Some(Place::Variable(_) | Place::Global(..))) {
            let name = self.builder.name(text);
            if let Some(constant) = self.builder.find(name).filter(|binding| binding.is_constant) {
                let message = format!("cannot assign to the constant `{}`", self.builder.text(name));
                self.builder.error(|_| {
                    refuse(message, "declare it with `var`").label(constant.span, "declared here")
                });
            }
        }
        place.ok_or_else(|| {
            refuse("cannot assign to this".to_owned(), "assign to a variable, an attribute or an index")
        })
    }

    /// Takes the operators that bind tighter than `floor`.
    fn binary(&mut self, floor: u8) -> Parsed<Expr> {
        let outer = self.nesting;
        let mut left = self.unary()?;
        while let Some(level) = precedence(self.tokens.peek()).filter(|&level| level > floor) {
            self.nesting.enter(self.tokens.span())?;
            left = self.infix(left, level)?;
        }
        self.nesting = outer;
        Ok(left)
    }

    fn infix(&mut self, left: Expr, level: u8) -> Parsed<Expr> {
        let operator = self.tokens.advance();
        let span = operator.span;
        Ok(match operator.kind {
            Kind::Operator(operator) => Expr::binary(operator, left, self.binary(level)?, span),
            Kind::Compare(comparison) => Expr::compare(comparison, left, self.binary(level)?, span),
            Kind::NotEqual => {
                Expr::not(Expr::compare(Comparison::Equal, left, self.binary(level)?, span), span)
            }
            Kind::Keyword(Word::And) => {
                Expr::And(Box::new([left, self.uncertain(|this| this.binary(level))?]), span)
            }
            Kind::Keyword(Word::Or) => {
                Expr::Or(Box::new([left, self.uncertain(|this| this.binary(level))?]), span)
            }
            Kind::Keyword(Word::In) => Intrinsic::In.of(vec![left, self.binary(level)?], span),
            Kind::Keyword(Word::Not) => {
                self.tokens.expect(keyword(Word::In), "`in` after `not`")?;
                Expr::not(Intrinsic::In.of(vec![left, self.binary(level)?], span), span)
            }
            Kind::Keyword(Word::Is) => {
                let is_negated = self.tokens.eat(keyword(Word::Not));
                let test = Intrinsic::Is.of(vec![left, self.binary(level)?], span);
                if is_negated { Expr::not(test, span) } else { test }
            }
            _ => {
                let end = self.binary(level)?;
                let step = if self.tokens.eat(Kind::DotDot) {
                    self.expression()?
                } else {
                    Expr::Constant(Constant::Int(1))
                };
                Intrinsic::Range.of(vec![left, end, step], span)
            }
        })
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let operator = match self.tokens.peek() {
            Kind::Operator(Binary::Subtract) => Some(Unary::Negate),
            Kind::Tilde => Some(Unary::BitNot),
            Kind::Bang | Kind::Keyword(Word::Not) => None,
            _ => return self.postfix(),
        };
        let span = self.tokens.advance().span;
        let operand = self.nested(Self::unary)?;
        Ok(match operator {
            Some(operator) => Expr::unary(operator, operand, span),
            None => Expr::not(operand, span),
        })
    }
}
