//! Parses expressions, paths and types.

use super::ast::*;
use super::token::Kind;
use super::{Parser, literal};
use crate::problems::Outcome;
use crate::types::Scalar;

const UNARY_POWER: u8 = 11;

enum Infix {
    Binary(BinaryOp),
    Convert(Conversion),
    Reserved(&'static str),
}

/// An infix operator, and how tightly it binds.
fn infix(kind: Kind) -> Option<(u8, Infix)> {
    let (power, operator) = match kind {
        Kind::Colon => return Some((1, Infix::Convert(Conversion::Annotation))),
        Kind::As => return Some((1, Infix::Convert(Conversion::Safe))),
        Kind::ForcedAs => return Some((1, Infix::Convert(Conversion::Forced))),
        Kind::Identical | Kind::NotIdentical => return Some((4, Infix::Reserved("comparison of identity"))),
        Kind::Power => return Some((UNARY_POWER + 1, Infix::Reserved("`**`"))),
        Kind::Or => (2, BinaryOp::Logic(Logic::Or)),
        Kind::And => (3, BinaryOp::Logic(Logic::And)),
        Kind::Equal => (4, BinaryOp::Compare(Comparison::Equal)),
        Kind::NotEqual => (4, BinaryOp::Compare(Comparison::NotEqual)),
        Kind::Less => (4, BinaryOp::Compare(Comparison::Less)),
        Kind::LessEqual => (4, BinaryOp::Compare(Comparison::LessEqual)),
        Kind::Greater => (4, BinaryOp::Compare(Comparison::Greater)),
        Kind::GreaterEqual => (4, BinaryOp::Compare(Comparison::GreaterEqual)),
        Kind::Bar => (5, BinaryOp::Bitwise(Bitwise::Or)),
        Kind::Caret => (6, BinaryOp::Bitwise(Bitwise::Xor)),
        Kind::Ampersand => (7, BinaryOp::Bitwise(Bitwise::And)),
        Kind::ShiftLeft => (8, BinaryOp::Shift(Shift::Left)),
        Kind::ShiftRight => (8, BinaryOp::Shift(Shift::Right)),
        Kind::SignedShiftRight => (8, BinaryOp::Shift(Shift::SignedRight)),
        Kind::RotateLeft => (8, BinaryOp::Shift(Shift::RotateLeft)),
        Kind::RotateRight => (8, BinaryOp::Shift(Shift::RotateRight)),
        Kind::Plus => (9, BinaryOp::Arithmetic(Arithmetic::Add)),
        Kind::Minus => (9, BinaryOp::Arithmetic(Arithmetic::Subtract)),
        Kind::Star => (10, BinaryOp::Arithmetic(Arithmetic::Multiply)),
        Kind::Slash => (10, BinaryOp::Arithmetic(Arithmetic::Divide)),
        Kind::Percent => (10, BinaryOp::Arithmetic(Arithmetic::Remainder)),
        _ => return None,
    };
    Some((power, Infix::Binary(operator)))
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Outcome<Expr> {
        self.operators_above(0)
    }

    fn operators_above(&mut self, floor: u8) -> Outcome<Expr> {
        self.nested(|parser| {
            let start = parser.here();
            let kind = parser.operand()?;
            let mut left = Expr { span: parser.since(start), kind };
            while let Some((power, operator)) = infix(parser.peek()).filter(|(power, _)| *power > floor) {
                // A chain of operators makes a tree as deep as the chain is long.
                parser.deepen()?;
                parser.advance();
                let kind = match operator {
                    Infix::Binary(op) => {
                        ExprKind::Binary(op, left.into(), parser.operators_above(power)?.into())
                    }
                    Infix::Convert(how) => ExprKind::Convert(how, left.into(), parser.data_type()?.into()),
                    Infix::Reserved(what) => {
                        ExprKind::Reserved(what, vec![left, parser.operators_above(power)?])
                    }
                };
                left = Expr { span: parser.since(start), kind };
            }
            Ok(left)
        })
    }

    fn operand(&mut self) -> Outcome<ExprKind> {
        match self.peek() {
            Kind::Name | Kind::Prev | Kind::Next => {
                let path = self.path()?;
                if self.peek() != Kind::OpenParen {
                    return Ok(ExprKind::Path(path));
                }
                Ok(ExprKind::Call(self.call(path)?.into()))
            }
            Kind::True | Kind::False => Ok(ExprKind::Bool(self.advance() == "true")),
            Kind::Bits => Ok(ExprKind::Number(Number::Bits(literal::integer(self.advance())), Vec::new())),
            Kind::Decimal => {
                Ok(ExprKind::Number(Number::Decimal(literal::integer(self.advance())), self.unit()?))
            }
            Kind::Float => Ok(ExprKind::Number(Number::Float(literal::float(self.advance())), self.unit()?)),
            Kind::Not => Ok(ExprKind::Unary(UnaryOp::Not, self.prefixed()?.into())),
            Kind::Minus => Ok(ExprKind::Unary(UnaryOp::Negate, self.prefixed()?.into())),
            Kind::Tilde => Ok(ExprKind::Unary(UnaryOp::Complement, self.prefixed()?.into())),
            Kind::OpenBrace => self.braces(),
            Kind::OpenParen => {
                self.advance();
                let inner = self.expression()?;
                self.expect(Kind::CloseParen).map(|()| inner.kind)
            }
            _ => self.reserved_operand(),
        }
    }

    fn prefixed(&mut self) -> Outcome<Expr> {
        self.advance();
        self.operators_above(UNARY_POWER)
    }

    fn reserved_operand(&mut self) -> Outcome<ExprKind> {
        let mut parts = Vec::new();
        let what = if matches!(self.peek(), Kind::Length | Kind::Capacity) {
            parts.push(self.prefixed()?);
            "the length operator"
        } else if self.eat(Kind::Error) {
            "`error`"
        } else if self.eat(Kind::OpenBracket) {
            for closer in [Kind::Comma, Kind::CloseBracket] {
                if self.peek() != closer {
                    self.expression()?;
                }
                self.expect(closer)?;
            }
            self.path()?;
            "a slice"
        } else if matches!(self.peek(), Kind::If | Kind::Try) {
            let is_if = self.advance() == "if";
            for separator in [Kind::Then, Kind::Else].into_iter().skip(usize::from(!is_if)) {
                parts.push(self.expression()?);
                self.expect(separator)?;
            }
            parts.push(self.expression()?);
            "a conditional expression"
        } else {
            return self.unexpected("an expression");
        };
        Ok(ExprKind::Reserved(what, parts))
    }

    fn braces(&mut self) -> Outcome<ExprKind> {
        self.advance();
        let mut items = Vec::new();
        while self.peek() != Kind::CloseBrace {
            let key = match (self.peek(), self.peek_at(1)) {
                (Kind::Name, Kind::Assign) => Key::Field(self.name()?),
                (Kind::OpenBracket, _) => Key::Index(self.bracketed()?),
                _ => Key::Following,
            };
            if !matches!(key, Key::Following) {
                self.expect(Kind::Assign)?;
            }
            items.push((key, self.expression()?));
            if !self.eat(Kind::Comma) {
                break;
            }
        }
        self.expect(Kind::CloseBrace).map(|()| ExprKind::Braces(items))
    }

    fn bracketed(&mut self) -> Outcome<Expr> {
        self.expect(Kind::OpenBracket)?;
        let inner = self.expression()?;
        self.expect(Kind::CloseBracket).map(|()| inner)
    }

    pub(super) fn path(&mut self) -> Outcome<Path> {
        let start = self.here();
        let moment = match self.peek() {
            Kind::Prev => Moment::Prev,
            Kind::Next => Moment::Next,
            _ => Moment::Now,
        };
        if moment != Moment::Now {
            self.advance();
        }
        let first = self.name()?;
        let mut selectors = Vec::new();
        loop {
            let has_dot = self.eat(Kind::Dot);
            if self.peek() == Kind::OpenBracket {
                selectors.push(Selector::Index(self.bracketed()?));
            } else if has_dot {
                selectors.push(Selector::Name(self.name()?));
            } else {
                return Ok(Path { span: self.since(start), moment, first, selectors });
            }
        }
    }

    pub(super) fn dotted_name(&mut self) -> Outcome<Path> {
        let first = self.name()?;
        let mut selectors = Vec::new();
        while self.eat(Kind::Dot) {
            selectors.push(Selector::Name(self.name()?));
        }
        Ok(Path { span: self.since(first.span), moment: Moment::Now, first, selectors })
    }

    /// The argument lists that follow `callee`.
    pub(super) fn call(&mut self, callee: Path) -> Outcome<Call> {
        self.eat(Kind::Question);
        let inputs = self.parenthesised(Self::expression)?;
        let outputs =
            if self.peek() == Kind::OpenParen { self.parenthesised(Self::path)? } else { Vec::new() };
        Ok(Call { span: self.since(callee.span), callee, inputs, outputs })
    }

    /// A data type, a slice or a signal.
    pub(super) fn any_type(&mut self) -> Outcome<Type> {
        let start = self.here();
        let payload = if self.eat(Kind::Signal) {
            None
        } else if (self.peek(), self.peek_at(1)) == (Kind::OpenBracket, Kind::CloseBracket) {
            self.position += 2;
            Some(self.data_type()?.into())
        } else {
            let ty = self.data_type()?;
            if !self.eat(Kind::Signal) {
                return Ok(ty);
            }
            Some(ty.into())
        };
        Ok(Type { span: self.since(start), kind: TypeKind::Reserved(payload) })
    }

    pub(super) fn data_type(&mut self) -> Outcome<Type> {
        let start = self.here();
        let kind = match self.peek() {
            Kind::Name => TypeKind::Named(self.dotted_name()?),
            Kind::OpenBracket => {
                TypeKind::Array(self.bracketed()?.into(), self.nested(Self::data_type)?.into())
            }
            Kind::Scalar(scalar) => {
                self.advance();
                TypeKind::Scalar(scalar, if scalar == Scalar::BOOL { Vec::new() } else { self.unit()? })
            }
            _ => return self.unexpected("a type"),
        };
        Ok(Type { span: self.since(start), kind })
    }

    /// The names in an optional unit of measure, such as `[m/s**2]`.
    fn unit(&mut self) -> Outcome<Vec<Path>> {
        let mut names = Vec::new();
        if self.eat(Kind::OpenBracket) {
            self.unit_product(&mut names)?;
            self.expect(Kind::CloseBracket)?;
        }
        Ok(names)
    }

    pub(super) fn unit_product(&mut self, names: &mut Vec<Path>) -> Outcome<()> {
        loop {
            let at = self.here();
            if self.eat(Kind::OpenParen) {
                self.nested(|parser| parser.unit_product(names))?;
                self.expect(Kind::CloseParen)?;
            } else if self.peek() != Kind::Decimal {
                names.push(self.dotted_name()?);
            } else if self.advance() != "1" {
                return self.problems.error(at, "the only number that is a unit is 1").fail();
            }
            while self.eat(Kind::Power) {
                if !self.eat(Kind::Decimal) {
                    return self.unexpected("a whole number");
                }
            }
            if !self.eat(Kind::Star) && !self.eat(Kind::Slash) {
                return Ok(());
            }
        }
    }
}
