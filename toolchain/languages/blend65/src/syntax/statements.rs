//! Parses statements.

use graft_source::Diagnostic;

use super::ast::{Case, Count, Declaration, Expr, ExprKind, For, Statement, StatementKind};
use super::lexer::Token;
use super::parser::{Parsed, Parser};
use crate::analysis::checked::Direction;

impl Parser<'_> {
    pub fn block(&mut self) -> Parsed<Vec<Statement>> {
        let open = self.span;
        self.expect(Token::OpenBrace)?;
        let body = self.statements(&[Token::CloseBrace]);
        if self.eat(Token::CloseBrace) {
            return Ok(body);
        }
        Err(self.report(Diagnostic::error("this `{` is never closed").at(open).help("add the missing `}`")))
    }

    fn statements(&mut self, ends: &[Token]) -> Vec<Statement> {
        let (mut body, braces, nesting) = (Vec::new(), self.braces, self.nesting);
        while self.token != Token::End && !ends.contains(&self.token) {
            let start = self.span;
            if self.eat(Token::Semicolon) {
                continue;
            }
            match self.statement() {
                Ok(statement) => body.push(statement),
                Err(_) => {
                    if self.span == start {
                        self.advance();
                    }
                    self.skip_statement(braces);
                    self.nesting = nesting;
                }
            }
        }
        body
    }

    /// Skips to the next statement of the block that has `braces` open.
    fn skip_statement(&mut self, braces: usize) {
        use Token::*;
        loop {
            let (token, is_level) = (self.token, self.braces <= braces);
            if token == End
                || is_level && matches!(token, CloseBrace | Let | If | While | For | Switch | Return)
            {
                return;
            }
            self.advance();
            if self.braces <= braces && matches!(token, Semicolon | CloseBrace) && self.token != Else {
                return;
            }
        }
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.span;
        self.descend()?;
        let kind = match self.token {
            Token::OpenBrace => StatementKind::Block(self.block()?),
            Token::If => self.conditional()?,
            Token::While => StatementKind::While(self.keyword_and_value()?, self.block()?),
            Token::For => self.for_loop()?,
            Token::Switch => self.switch()?,
            Token::Import | Token::Export | Token::Function | Token::Type | Token::Enum => {
                let message = format!("`{}` is not allowed inside a function", self.token.spelling());
                return Err(self.refuse(&message, "move it to the top level, or add a missing `}` above"));
            }
            _ => {
                let kind = self.simple_statement()?;
                self.expect(Token::Semicolon)?;
                kind
            }
        };
        self.nesting.leave();
        Ok(Statement { kind, span: start.to(self.previous) })
    }

    /// One that ends in a `;`, up to that.
    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        Ok(if self.eat(Token::Break) {
            StatementKind::Break
        } else if self.eat(Token::Continue) {
            StatementKind::Continue
        } else if self.eat(Token::Return) {
            StatementKind::Return(self.expression_before(Token::Semicolon)?)
        } else if self.eat(Token::Do) {
            let body = self.block()?;
            if self.token != Token::While {
                return Err(self.expected("`while`"));
            }
            StatementKind::DoWhile(body, self.keyword_and_value()?)
        } else {
            self.declaration_or_expression()?
        })
    }

    fn declaration_or_expression(&mut self) -> Parsed<StatementKind> {
        Ok(match self.token {
            Token::Let | Token::Const | Token::Zp | Token::Ram | Token::Data => {
                StatementKind::Let(Box::new(self.declaration()?))
            }
            _ => StatementKind::Expr(self.expression()?),
        })
    }

    fn expression_before(&mut self, end: Token) -> Parsed<Option<Expr>> {
        (self.token != end).then(|| self.expression()).transpose()
    }

    /// `while (value)` and the like.
    fn keyword_and_value(&mut self) -> Parsed<Expr> {
        self.advance();
        self.expect(Token::OpenParen)?;
        let value = self.expression()?;
        self.expect(Token::CloseParen)?;
        Ok(value)
    }

    fn conditional(&mut self) -> Parsed<StatementKind> {
        let condition = self.keyword_and_value()?;
        let then = vec![self.statement()?];
        let otherwise = if self.eat(Token::Else) { vec![self.statement()?] } else { Vec::new() };
        Ok(StatementKind::If(condition, then, otherwise))
    }

    fn for_loop(&mut self) -> Parsed<StatementKind> {
        self.advance();
        self.expect(Token::OpenParen)?;
        let (first, mut start) = (self.span, None);
        if self.token != Token::Semicolon {
            let kind = self.declaration_or_expression()?;
            if matches!(self.token, Token::To | Token::Downto) {
                return self.counted_loop(kind);
            }
            start = Some(Statement { kind, span: first.to(self.previous) });
        }
        if !self.eat(Token::Semicolon) {
            return Err(self.expected("`to`, `downto` or `;`"));
        }
        let condition = self.expression_before(Token::Semicolon)?;
        self.expect(Token::Semicolon)?;
        let update = self.expression_before(Token::CloseParen)?;
        self.expect(Token::CloseParen)?;
        Ok(StatementKind::For(Box::new(For { start, condition, update, body: self.block()? })))
    }

    fn counted_loop(&mut self, start: StatementKind) -> Parsed<StatementKind> {
        let has_let = matches!(start, StatementKind::Let(_));
        let header = match start {
            StatementKind::Let(declaration) => match *declaration {
                Declaration { is_const: false, name, ty, value: Some(first), .. } => Some((name, ty, first)),
                _ => None,
            },
            StatementKind::Expr(Expr { kind: ExprKind::Assign(None, target, first), .. }) => {
                match target.kind {
                    ExprKind::Name(name) => Some((name, None, *first)),
                    _ => None,
                }
            }
            _ => None,
        };
        let Some((counter, ty, first)) = header else {
            return Err(
                self.refuse("a counted loop starts by setting its counter", "write `for (i = 0 to 9)`")
            );
        };
        let direction = if self.token == Token::To { Direction::Up } else { Direction::Down };
        self.advance();
        let last = self.expression()?;
        let step = self.eat(Token::Step).then(|| self.expression()).transpose()?;
        self.expect(Token::CloseParen)?;
        let body = self.block()?;
        Ok(StatementKind::Count(Box::new(Count { has_let, counter, ty, first, direction, last, step, body })))
    }

    fn switch(&mut self) -> Parsed<StatementKind> {
        let value = self.keyword_and_value()?;
        self.expect(Token::OpenBrace)?;
        let mut cases = Vec::new();
        while !self.eat(Token::CloseBrace) {
            let span = self.span;
            let label = if self.eat(Token::Case) {
                Some(self.expression()?)
            } else if self.eat(Token::Default) {
                None
            } else {
                return Err(self.expected("`case`, `default` or `}`"));
            };
            self.expect(Token::Colon)?;
            let body = self.statements(&[Token::Case, Token::Default, Token::CloseBrace]);
            cases.push(Case { label, span, body });
        }
        Ok(StatementKind::Switch(value, cases))
    }
}
