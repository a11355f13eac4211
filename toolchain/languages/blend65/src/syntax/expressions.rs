//! Parses expressions.

use graft_c64_compiler::operators::{Arithmetic, Comparison};
use graft_source::{MAX_NESTING, Nesting, Span};

use super::ast::{Binary, Expr, ExprKind, Unary};
use super::lexer::{self, Token};
use super::parser::{Parsed, Parser};

fn precedence(op: Binary) -> u8 {
    match op {
        Binary::Or => 1,
        Binary::And => 2,
        Binary::Comparison(Comparison::Eq | Comparison::Ne) => 3,
        Binary::Comparison(_) => 4,
        Binary::Arithmetic(Arithmetic::Or) => 5,
        Binary::Arithmetic(Arithmetic::Xor) => 6,
        Binary::Arithmetic(Arithmetic::And) => 7,
        Binary::Arithmetic(Arithmetic::Shl | Arithmetic::Shr) => 8,
        Binary::Arithmetic(Arithmetic::Add | Arithmetic::Sub) => 9,
        Binary::Arithmetic(Arithmetic::Mul | Arithmetic::Div | Arithmetic::Rem) => 10,
    }
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.descend()?;
        let (start, left) = (self.span, self.binary(0)?);
        let expr = if let Token::Assign(op) = self.token {
            self.advance();
            let value = self.expression()?;
            self.since(start, ExprKind::Assign(op, Box::new(left), Box::new(value)))?
        } else if self.eat(Token::Question) {
            let then = self.expression()?;
            self.expect(Token::Colon)?;
            let otherwise = self.expression()?;
            self.since(start, ExprKind::Choose(Box::new(left), Box::new(then), Box::new(otherwise)))?
        } else {
            left
        };
        self.nesting.leave();
        Ok(expr)
    }

    /// A chain grows upward from its first operand, so the cursor's depth alone does not bound the tree's.
    fn since(&mut self, start: Span, kind: ExprKind) -> Parsed<Expr> {
        let below = match &kind {
            ExprKind::Array(items) => items.iter().map(|it| it.height).max().unwrap_or(0),
            ExprKind::Call(callee, items) => items.iter().map(|it| it.height).fold(callee.height, u32::max),
            ExprKind::Unary(_, a) => a.height,
            ExprKind::Index(a, b) | ExprKind::Binary(_, a, b) | ExprKind::Assign(_, a, b) => {
                a.height.max(b.height)
            }
            ExprKind::Choose(a, b, c) => a.height.max(b.height).max(c.height),
            _ => 0,
        };
        if below >= MAX_NESTING {
            return Err(self.too_deep(Nesting::error(self.previous)));
        }
        Ok(Expr { kind, span: start.to(self.previous), height: below + 1 })
    }

    fn binary(&mut self, above: u8) -> Parsed<Expr> {
        let (start, outer) = (self.span, self.nesting);
        let mut left = self.unary()?;
        while let Token::Operator(op) = self.token
            && precedence(op) > above
        {
            self.descend()?;
            self.advance();
            let right = self.binary(precedence(op))?;
            left = self.since(start, ExprKind::Binary(op, Box::new(left), Box::new(right)))?;
        }
        self.nesting = outer;
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let start = self.span;
        let op = match self.token {
            Token::Operator(Binary::Arithmetic(Arithmetic::Add)) => Unary::Plus,
            Token::Operator(Binary::Arithmetic(Arithmetic::Sub)) => Unary::Minus,
            Token::Tilde => Unary::Complement,
            Token::Bang => Unary::Not,
            _ => return self.postfix(),
        };
        self.descend()?;
        self.advance();
        let operand = self.unary()?;
        self.since(start, ExprKind::Unary(op, Box::new(operand)))
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.span;
        let mut expr = self.primary()?;
        loop {
            let kind = if self.eat(Token::OpenParen) {
                ExprKind::Call(Box::new(expr), self.list(Token::CloseParen, Self::expression)?)
            } else if self.eat(Token::OpenBracket) {
                let index = self.expression()?;
                self.expect(Token::CloseBracket)?;
                ExprKind::Index(Box::new(expr), Box::new(index))
            } else {
                return Ok(expr);
            };
            expr = self.since(start, kind)?;
        }
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span;
        let literal = match self.token {
            Token::Number(number) => Some(ExprKind::Number(number)),
            Token::True | Token::False => Some(ExprKind::Boolean(self.token == Token::True)),
            Token::Text => Some(ExprKind::Text(lexer::unescape(self.text()))),
            _ => None,
        };
        let kind = if let Some(literal) = literal {
            self.advance();
            literal
        } else if self.token == Token::Name {
            let name = self.name()?;
            if self.eat(Token::Dot) { ExprKind::Member(name, self.name()?) } else { ExprKind::Name(name) }
        } else if self.eat(Token::At) {
            if self.token != Token::Name {
                return Err(self.refuse("`@` takes the address of a variable", "write `@name`"));
            }
            ExprKind::AddressOf(self.name()?)
        } else if self.eat(Token::OpenBracket) {
            ExprKind::Array(self.list(Token::CloseBracket, Self::expression)?)
        } else if self.eat(Token::OpenParen) {
            let inner = self.expression()?;
            self.expect(Token::CloseParen)?;
            return Ok(Expr { span: start.to(self.previous), ..inner });
        } else {
            return Err(self.expected("a value"));
        };
        self.since(start, kind)
    }
}
