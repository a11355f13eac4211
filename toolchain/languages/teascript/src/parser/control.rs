//! Branches, loops and the statements that leave them.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Comparison, Constant, Expr, ForEach, Loop, Name, Place, Stmt, Values};

use super::declaration::unpack;
use super::{Parsed, Parser, Role, keyword};
use crate::intrinsics::Intrinsic;
use crate::lexer::{Kind, Word};

impl Parser<'_> {
    pub(super) fn control_or_expression(&mut self) -> Parsed<Stmt> {
        let parse: fn(&mut Self, Span) -> Parsed<Stmt> = match self.tokens.peek() {
            Kind::Keyword(Word::If) => Self::if_statement,
            Kind::Keyword(Word::Switch) => Self::switch,
            Kind::Keyword(Word::While) => Self::while_loop,
            Kind::Keyword(Word::Do) => Self::do_loop,
            Kind::Keyword(Word::For) => |this, _| this.scoped(Self::for_loop),
            Kind::Keyword(Word::Break) => |this, word| this.loop_exit(Stmt::Break, word),
            Kind::Keyword(Word::Continue) => |this, word| this.loop_exit(Stmt::Continue, word),
            Kind::Keyword(Word::Return) => Self::return_statement,
            _ => return self.expression_statement(),
        };
        let word = self.tokens.advance().span;
        parse(self, word)
    }

    fn condition(&mut self) -> Parsed<(Expr, Span)> {
        let start = self.tokens.span();
        Ok((self.expression()?, self.tokens.span_from(start)))
    }

    fn if_statement(&mut self, _word: Span) -> Parsed<Stmt> {
        let (condition, span) = self.condition()?;
        self.uncertain(|this| {
            let then = this.block()?;
            let otherwise = match this.tokens.eat(keyword(Word::Else)) {
                true if this.tokens.peek() == keyword(Word::If) => {
                    vec![this.nested(Self::control_or_expression)?]
                }
                true => this.block()?,
                false => Vec::new(),
            };
            Ok(Stmt::If { condition, span, then, otherwise })
        })
    }

    fn switch(&mut self, _word: Span) -> Parsed<Stmt> {
        let (mut statements, subject) = (Vec::new(), self.expression()?);
        let subject = self.builder.copy(subject, &mut statements);
        self.tokens.expect(Kind::OpenBrace, "`{` before the cases")?;
        statements.extend(self.uncertain(|this| this.cases(&subject))?);
        self.tokens.expect(Kind::CloseBrace, "`}` to end the switch, whose cases come before `default`")?;
        Ok(Stmt::Block(statements))
    }

    fn cases(&mut self, subject: &Expr) -> Parsed<Vec<Stmt>> {
        if !self.tokens.eat(keyword(Word::Case)) {
            return if self.tokens.eat(keyword(Word::Default)) { self.block() } else { Ok(Vec::new()) };
        }
        self.nested(|this| {
            let span = this.tokens.previous_span();
            let matches = this.separated(|this| {
                this.nesting.enter(span)?;
                Ok(match this.expression()? {
                    constant @ Expr::Constant(_) => {
                        Expr::compare(Comparison::Equal, subject.clone(), constant, span)
                    }
                    value => Intrinsic::Equal.of(vec![subject.clone(), value], span),
                })
            })?;
            let condition = matches
                .into_iter()
                .reduce(|one, other| Expr::Or(Box::new([one, other]), span))
                .unwrap_or(Expr::NIL);
            Ok(vec![Stmt::If { condition, span, then: this.block()?, otherwise: this.cases(subject)? }])
        })
    }

    fn loop_body(&mut self) -> Parsed<Vec<Stmt>> {
        let outer = std::mem::replace(&mut self.context.is_in_loop, true);
        let body = self.uncertain(Self::block);
        self.context.is_in_loop = outer;
        body
    }

    fn while_loop(&mut self, word: Span) -> Parsed<Stmt> {
        let is_endless = self.tokens.peek() == Kind::OpenBrace;
        let (condition, span) =
            if is_endless { (Expr::Constant(Constant::Bool(true)), word) } else { self.condition()? };
        Ok(Stmt::Loop(Box::new(Loop {
            condition,
            span,
            tests_first: true,
            body: self.loop_body()?,
            step: Vec::new(),
        })))
    }

    fn do_loop(&mut self, _word: Span) -> Parsed<Stmt> {
        let body = self.loop_body()?;
        self.tokens.expect(keyword(Word::While), "`while` after the block")?;
        let (condition, span) = self.condition()?;
        Ok(Stmt::Loop(Box::new(Loop { condition, span, tests_first: false, body, step: Vec::new() })))
    }

    fn for_loop(&mut self) -> Parsed<Stmt> {
        let is_constant = self.tokens.eat(keyword(Word::Const));
        let (mut statements, mut step) = (Vec::new(), Vec::new());
        if is_constant || self.tokens.eat(keyword(Word::Var)) {
            if matches!(self.tokens.ahead(1).kind, Kind::Comma | Kind::Keyword(Word::In)) {
                return self.each(is_constant);
            }
            let (name, span) = self.identifier("the loop's variable")?;
            let value = if self.tokens.eat(Kind::Assign) { self.expression()? } else { Expr::NIL };
            let variable = self.declare(name, span, is_constant);
            statements.push(Stmt::Declare(variable, value));
            step.push(Stmt::Renew(variable));
        } else {
            statements.push(self.expression_statement()?);
        }
        self.tokens.expect(Kind::Semicolon, "`;` after the loop's start")?;
        let (condition, span) = self.condition()?;
        self.tokens.expect(Kind::Semicolon, "`;` after the loop's condition")?;
        step.push(self.expression_statement()?);
        statements.push(Stmt::Loop(Box::new(Loop {
            condition,
            span,
            tests_first: true,
            body: self.loop_body()?,
            step,
        })));
        Ok(Stmt::Block(statements))
    }

    fn each(&mut self, is_constant: bool) -> Parsed<Stmt> {
        let names = self.separated(|this| this.identifier("a variable's name"))?;
        self.tokens.expect(keyword(Word::In), "`in` after the loop's variables")?;
        let (subject, span) = self.condition()?;
        if names.len() == 2 {
            return self.each_pair(&names, is_constant, subject, span);
        }
        let mut body = Vec::new();
        let item = if let [(name, span)] = names[..] {
            self.declare(name, span, is_constant)
        } else {
            let item = self.builder.temporary();
            let values = unpack(Expr::Variable(item), names.len(), None, span);
            self.declare_many(&names, is_constant, values, &mut body);
            item
        };
        body.extend(self.loop_body()?);
        Ok(Stmt::ForEach(Box::new(ForEach {
            subject: without_range(subject),
            variables: vec![item],
            body,
            span,
        })))
    }

    /// A map gives its keys and values as they are, with no list to unpack.
    fn each_pair(
        &mut self,
        names: &[(Name, Span)],
        is_constant: bool,
        subject: Expr,
        span: Span,
    ) -> Parsed<Stmt> {
        let mut statements = Vec::new();
        let subject = self.builder.copy(subject, &mut statements);
        let is_map = self.builder.copy(Intrinsic::IsMap.of(vec![subject.clone()], span), &mut statements);
        let [given, unpacked] = [(); 2].map(|()| vec![self.builder.temporary(), self.builder.temporary()]);
        let mut then =
            vec![Stmt::DeclareMany(unpacked.clone(), unpack(Expr::Variable(given[0]), 2, None, span))];
        then.extend(
            given
                .iter()
                .zip(unpacked)
                .map(|(&to, from)| Stmt::Assign(Place::Variable(to), Expr::Variable(from))),
        );
        let mut body =
            vec![Stmt::If { condition: Expr::not(is_map.clone(), span), span, then, otherwise: Vec::new() }];
        self.declare_many(
            names,
            is_constant,
            vec![Expr::Variable(given[0]), Expr::Variable(given[1])].into(),
            &mut body,
        );
        body.extend(self.loop_body()?);
        let subject = vec![subject, is_map].into();
        statements.push(Stmt::ForEach(Box::new(ForEach { subject, variables: given, body, span })));
        Ok(Stmt::Block(statements))
    }

    fn loop_exit(&mut self, exit: Stmt, word: Span) -> Parsed<Stmt> {
        let text = String::from_utf8_lossy(self.tokens.text(word));
        let outside = || {
            Diagnostic::error(format!("this `{text}` is outside any loop"))
                .at(word)
                .help("remove it, or use `return`")
        };
        if self.context.is_in_loop { Ok(exit) } else { Err(outside()) }
    }

    fn return_statement(&mut self, word: Span) -> Parsed<Stmt> {
        let refuse = |message: &str, help: &str| Err(Diagnostic::error(message).at(word).help(help));
        match self.context.role {
            Role::Module => {
                refuse("cannot return from the top level", "to end the program, call `sys.exit()`")
            }
            _ if self.tokens.peek() == Kind::CloseBrace || self.tokens.eat(Kind::Semicolon) => {
                Ok(self.bare_return())
            }
            Role::Constructor => {
                refuse("a constructor cannot return a value", "it gives the new instance; write `return;`")
            }
            _ => Ok(Stmt::Return(self.expression()?.into())),
        }
    }
}

/// A range with a constant step is passed as its three numbers, so that none is made.
fn without_range(subject: Expr) -> Values {
    match subject {
        Expr::Intrinsic(intrinsic, bounds, _)
            if intrinsic == Intrinsic::Range as u16
                && matches!(bounds[..], [_, _, Expr::Constant(Constant::Int(_) | Constant::Float(_))]) =>
        {
            bounds.into()
        }
        subject => subject.into(),
    }
}
