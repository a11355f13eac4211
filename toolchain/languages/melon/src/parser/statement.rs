//! Statements.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Expr, Loop, Name, Place, Space, Stmt, Values};

use super::{Parsed, Parser};
use crate::lexer::Kind;
use crate::tree;

impl Parser<'_> {
    /// Up to a closing brace or the end of the file.
    pub(super) fn statements(&mut self) -> Parsed<Vec<Stmt>> {
        let mut statements = Vec::new();
        while !matches!(self.tokens.peek(), Kind::CloseBrace | Kind::End) {
            statements.push(self.nested(Self::statement)?);
        }
        statements.shrink_to_fit();
        Ok(statements)
    }

    fn statement(&mut self) -> Parsed<Stmt> {
        let statement = match self.tokens.peek() {
            Kind::OpenBrace => return self.block().map(Stmt::Block),
            Kind::If => return self.choice(),
            Kind::While => return self.while_loop(),
            Kind::For => return self.scoped(Self::for_loop),
            Kind::Func => return self.named_function(),
            Kind::Let => self.declaration()?,
            Kind::Break => self.leave_pass(Stmt::Break),
            Kind::Continue => self.leave_pass(Stmt::Continue),
            Kind::Return => self.return_statement()?,
            Kind::Identifier(_) | Kind::This | Kind::OpenParen => self.call_or_assignment()?,
            Kind::Semicolon => return Err(self.tokens.expected("a statement").help("remove this `;`")),
            _ => return Err(self.tokens.expected("a statement")),
        };
        self.semicolon()?;
        Ok(statement)
    }

    fn semicolon(&mut self) -> Parsed<()> {
        let is_optional = self.prompt_names.is_some() && self.tokens.peek() == Kind::End;
        if is_optional || self.tokens.eat(Kind::Semicolon) {
            return Ok(());
        }
        let mut error = self.tokens.expected("`;`").help("end each statement with `;`");
        error.labels[0].span = self.tokens.previous_span();
        Err(error)
    }

    fn block(&mut self) -> Parsed<Vec<Stmt>> {
        self.tokens.advance();
        let body = self.scoped(Self::statements)?;
        self.tokens.expect(Kind::CloseBrace, "`}` to end the block")?;
        Ok(body)
    }

    /// The body of a branch or a loop.
    fn branch(&mut self) -> Parsed<Vec<Stmt>> {
        match self.uncertain(|this| this.scoped(|this| this.nested(Self::statement)))? {
            Stmt::Block(body) => Ok(body),
            only => Ok(vec![only]),
        }
    }

    /// After the keyword that it takes.
    fn condition(&mut self) -> Parsed<(Expr, Span)> {
        self.tokens.advance();
        self.tokens.expect(Kind::OpenParen, "`(` before the condition")?;
        let (start, condition) = (self.tokens.span(), self.expression()?);
        let span = self.tokens.span_from(start);
        self.tokens.expect(Kind::CloseParen, "`)` after the condition")?;
        Ok((condition, span))
    }

    fn choice(&mut self) -> Parsed<Stmt> {
        let (condition, span) = self.condition()?;
        let then = self.branch()?;
        let otherwise = if self.tokens.eat(Kind::Else) { self.branch()? } else { Vec::new() };
        Ok(Stmt::If { condition, span, then, otherwise })
    }

    fn while_loop(&mut self) -> Parsed<Stmt> {
        let (condition, span) = self.condition()?;
        self.function.loops += 1;
        let body = self.branch()?;
        self.function.loops -= 1;
        Ok(Stmt::Loop(Box::new(Loop { condition, span, tests_first: true, body, step: Vec::new() })))
    }

    fn for_loop(&mut self) -> Parsed<Stmt> {
        self.tokens.advance();
        self.tokens.expect(Kind::OpenParen, "`(` after `for`")?;
        let form = |error: Diagnostic| error.help("a loop is written `for (let i in 0..10) { … }`");
        self.tokens.expect(Kind::Let, "`let`").map_err(form)?;
        let (name, name_span) = self.identifier("the loop variable's name")?;
        self.tokens.expect(Kind::In, "`in`").map_err(form)?;
        let (start, subject) = (self.tokens.span(), self.expression()?);
        let span = self.tokens.span_from(start);
        self.tokens.expect(Kind::CloseParen, "`)` before the loop's body")?;
        self.function.loops += 1;
        let variable = self.declare(name, name_span);
        let body = self.branch()?;
        self.function.loops -= 1;
        Ok(tree::for_each(variable, subject, body, span))
    }

    fn leave_pass(&mut self, statement: Stmt) -> Stmt {
        let span = self.tokens.advance().span;
        if self.function.loops == 0 {
            let word = String::from_utf8_lossy(self.tokens.text(span));
            self.builder.error(|_| {
                Diagnostic::error(format!("`{word}` is outside any loop"))
                    .at(span)
                    .help("use `return` to leave a function")
            });
        }
        statement
    }

    fn return_statement(&mut self) -> Parsed<Stmt> {
        self.tokens.advance();
        let values =
            if self.tokens.peek() == Kind::Semicolon { Values::default() } else { self.expression()?.into() };
        if self.function.depth == 1 {
            self.imports.note_return();
        }
        Ok(Stmt::Return(values))
    }

    fn declaration(&mut self) -> Parsed<Stmt> {
        self.tokens.advance();
        let (name, span) = self.identifier("a variable's name")?;
        self.define(
            name,
            span,
            |this| if this.tokens.eat(Kind::Assign) { this.expression() } else { Ok(Expr::NIL) },
        )
    }

    fn named_function(&mut self) -> Parsed<Stmt> {
        let second = self.tokens.ahead(1);
        let Kind::Identifier(name) = second.kind else {
            self.tokens.advance();
            return Err(self
                .tokens
                .expected("the function's name")
                .help("only a function in an expression may have none"));
        };
        self.define(name, second.span, Self::function)
    }

    /// The name is in scope within its own value.
    fn define(
        &mut self,
        name: Name,
        span: Span,
        value: impl FnOnce(&mut Self) -> Parsed<Expr>,
    ) -> Parsed<Stmt> {
        if let Some(names) = self.prompt_names.as_mut().filter(|_| self.builder.depth() == 1) {
            names.insert(name);
            return Ok(Stmt::Assign(Place::Global(Space::Module, name), value(self)?));
        }
        let variable = self.declare(name, span);
        let value = value(self)?;
        let usage = &mut self.usages[variable.0 as usize];
        usage.is_used_early = usage.is_used;
        Ok(Stmt::Declare(variable, value))
    }

    fn call_or_assignment(&mut self) -> Parsed<Stmt> {
        let start = self.tokens.span();
        let target = self.suffixed()?;
        let span = self.tokens.span_from(start);
        if self.tokens.eat(Kind::OpenBracket) {
            self.tokens.advance();
            self.tokens.expect(Kind::Assign, "`=` after `[]`, which appends")?;
            return Ok(Stmt::Push(target, self.expression()?, span));
        }
        if self.tokens.peek() != Kind::Assign {
            return if matches!(target, Expr::Call(_)) {
                Ok(Stmt::Evaluate(target))
            } else {
                Err(self.no_effect())
            };
        }
        let place = match target.into_place() {
            Some(Place::Variable(variable)) if self.function.this == Some(variable) => None,
            place => place,
        };
        let place = place.ok_or_else(|| {
            Diagnostic::error("cannot assign to this")
                .at(span)
                .help("assign to a variable, a property or an index")
        })?;
        if let Place::Variable(variable) = place {
            self.usages[variable.0 as usize].is_assigned = true;
        }
        self.tokens.advance();
        Ok(Stmt::Assign(place, self.expression()?))
    }

    fn no_effect(&self) -> Diagnostic {
        let (next, after) = (self.tokens.peek(), self.tokens.ahead(1).kind);
        let help = match next {
            Kind::Operator(_) if after == Kind::Assign || after == next => {
                "Melon has no `+=` or `++`: write `a = a + 1;`"
            }
            Kind::Identifier(_) => "declare a variable with `let`, and a function with `func`",
            _ => "a statement must call a function or assign a value",
        };
        self.tokens.expected("`=` or a call").help(help)
    }
}
