//! `while`, the three forms of `for`, and `foreach`.

use graft_script::front::Descent;
use graft_source::Span;
use graft_vm::ir::{Binary, Comparison, Constant, Expr, ForEach, Loop, Name, Place, Stmt, Values};

use super::blocks::Role;
use super::{Parsed, Parser};
use crate::dialect::FOREACH_MARK;
use crate::lexer::Kind;

impl Parser<'_> {
    fn loop_body(&mut self) -> Parsed<Vec<Stmt>> {
        self.uncertain(|this| this.body(Role::LoopBody))
    }

    pub(super) fn while_loop(&mut self, _keyword: Span) -> Parsed<Stmt> {
        let (condition, span) = self.condition()?;
        Ok(Stmt::Loop(Box::new(Loop {
            condition,
            span,
            tests_first: true,
            body: self.loop_body()?,
            step: Vec::new(),
        })))
    }

    /// `let` or `const`, if either is there: whether it is `const`.
    fn declaring_keyword(&mut self) -> Option<bool> {
        matches!(self.tokens.peek(), Kind::Let | Kind::Const)
            .then(|| self.tokens.advance().kind == Kind::Const)
    }

    pub(super) fn foreach_loop(&mut self, _keyword: Span) -> Parsed<Stmt> {
        self.tokens.expect(Kind::OpenParen, "`(` after `foreach`")?;
        let declares = self.declaring_keyword().is_some();
        let names = self.identifiers()?;
        self.tokens.expect(Kind::In, "`in` after the loop's variables")?;
        self.each(&names, declares, |this| Ok(vec![Expr::Constant(FOREACH_MARK), this.expression()?].into()))
    }

    pub(super) fn for_loop(&mut self, _keyword: Span) -> Parsed<Stmt> {
        self.tokens.expect(Kind::OpenParen, "`(` after `for`")?;
        let keyword = self.declaring_keyword();
        let mut distance = 0;
        while matches!(self.tokens.ahead(distance).kind, Kind::Identifier(_) | Kind::Comma) {
            distance += 1;
        }
        if self.tokens.ahead(distance).kind == Kind::In {
            let names = self.identifiers()?;
            self.tokens.expect(Kind::In, "`in` after the loop's variables")?;
            return self.each(&names, keyword.is_some(), Self::values);
        }
        self.builder.open_scope();
        let mut statements = Vec::new();
        let repeated = match keyword {
            Some(is_constant) => {
                self.loop_declarations(is_constant, &mut statements)?;
                self.three_part_loop()?
            }
            None => self.loop_from_assignment(&mut statements)?,
        };
        statements.push(Stmt::Loop(Box::new(repeated)));
        self.builder.close_scope();
        Ok(Stmt::Block(statements))
    }

    /// From the subject to the end of the body. Without `let`, a variable that exists is assigned to.
    fn each(
        &mut self,
        names: &[(Name, Span)],
        declares: bool,
        subject: fn(&mut Self) -> Parsed<Values>,
    ) -> Parsed<Stmt> {
        let start = self.tokens.span();
        let (subject, span) = (subject(self)?, self.tokens.span_from(start));
        self.tokens.expect(Kind::CloseParen, "`)` after what the loop goes through")?;
        self.builder.open_scope();
        let (mut variables, mut body) = (Vec::new(), Vec::new());
        for &(name, span) in names {
            let Some(existing) = self.builder.find(name).filter(|_| !declares) else {
                variables.push(self.builder.declare(name, span, false));
                continue;
            };
            let current = self.builder.temporary();
            variables.push(current);
            body.push(Stmt::Assign(
                self.place(Expr::Variable(existing.variable), span)?,
                Expr::Variable(current),
            ));
        }
        body.extend(self.loop_body()?);
        self.builder.close_scope();
        Ok(Stmt::ForEach(Box::new(ForEach { subject, variables, body, span })))
    }

    fn loop_declarations(&mut self, is_constant: bool, statements: &mut Vec<Stmt>) -> Parsed<()> {
        loop {
            let (name, span) = self.identifier("a name")?;
            let value = if self.tokens.eat(Kind::Assign) { self.expression()? } else { Expr::NIL };
            statements.push(Stmt::Declare(self.builder.declare(name, span, is_constant), value));
            if !self.tokens.eat(Kind::Comma) {
                return Ok(());
            }
        }
    }

    /// `for (i = first; ...)`, or `for (i = first, last, step)`.
    fn loop_from_assignment(&mut self, statements: &mut Vec<Stmt>) -> Parsed<Loop> {
        if self.tokens.peek() == Kind::Semicolon {
            return self.three_part_loop();
        }
        let (name, span) = self.identifier("`let` or a variable to start the loop")?;
        self.tokens.expect(Kind::Assign, "`=` or `in` after the loop's variable")?;
        let first = self.expression()?;
        if self.tokens.eat(Kind::Comma) {
            return self.counting_loop((name, span), first, statements);
        }
        let target = self.variable(name, span);
        statements.push(Stmt::Assign(self.place(target, span)?, first));
        self.three_part_loop()
    }

    /// From the first `;`.
    fn three_part_loop(&mut self) -> Parsed<Loop> {
        self.tokens.expect(Kind::Semicolon, "`;` after the loop's start")?;
        let start = self.tokens.span();
        let is_endless = self.tokens.peek() == Kind::Semicolon;
        let condition = if is_endless { Expr::Constant(Constant::Bool(true)) } else { self.expression()? };
        let span = self.tokens.span_from(start);
        self.tokens.expect(Kind::Semicolon, "`;` after the loop's condition")?;
        let mut step = Vec::new();
        while self.tokens.peek() != Kind::CloseParen && (step.is_empty() || self.tokens.eat(Kind::Comma)) {
            let (target, span) = self.target()?;
            step.push(
                self.finish_simple_statement(target, span, |this| this.expression().map(Values::from))?,
            );
        }
        self.tokens.expect(Kind::CloseParen, "`)` after the loop's step")?;
        Ok(Loop { condition, span, tests_first: true, body: self.loop_body()?, step })
    }

    /// After the first comma. It includes its last value.
    fn counting_loop(
        &mut self,
        (name, span): (Name, Span),
        first: Expr,
        statements: &mut Vec<Stmt>,
    ) -> Parsed<Loop> {
        let counter = self.builder.temporary();
        statements.push(Stmt::Declare(counter, first));
        let last = self.expression()?;
        let last = self.builder.copy(last, statements);
        let stride =
            if self.tokens.eat(Kind::Comma) { self.expression()? } else { Expr::Constant(Constant::Int(1)) };
        self.tokens.expect(Kind::CloseParen, "`)` after the loop's limits")?;
        let within = |comparison| Expr::compare(comparison, Expr::Variable(counter), last.clone(), span);
        let is_rising = matches!(stride, Expr::Constant(Constant::Int(0..)));
        let stride = self.builder.copy(stride, statements);
        let condition = if is_rising {
            within(Comparison::LessOrEqual)
        } else {
            let falls =
                Expr::compare(Comparison::Less, stride.clone(), Expr::Constant(Constant::Int(0)), span);
            Expr::Conditional(
                Box::new([falls, within(Comparison::GreaterOrEqual), within(Comparison::LessOrEqual)]),
                span,
            )
        };
        let mut body = vec![Stmt::Declare(self.builder.declare(name, span, false), Expr::Variable(counter))];
        body.extend(self.loop_body()?);
        let next = Expr::binary(Binary::Add, Expr::Variable(counter), stride, span);
        Ok(Loop {
            condition,
            span,
            tests_first: true,
            body,
            step: vec![Stmt::Assign(Place::Variable(counter), next)],
        })
    }
}
