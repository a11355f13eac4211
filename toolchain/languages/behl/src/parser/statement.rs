//! Declarations, assignments and `if`.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Binary, Constant, Expr, Name, Place, Space, Stmt, Values};

use super::blocks::Role;
use super::{Mode, Parsed, Parser};
use crate::lexer::Kind;

impl Parser<'_> {
    pub(super) fn statement(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        self.nested(|this| {
            let keyword = this.tokens.span();
            let statement = match this.tokens.peek() {
                Kind::OpenBrace => Stmt::Block(this.body(Role::Plain)?),
                Kind::Identifier(_) | Kind::OpenParen => this.simple_statement()?,
                Kind::Let | Kind::Const => return this.declaration(body).map(drop),
                Kind::Module => {
                    return Err(Diagnostic::error("`module;` must be the first statement")
                        .at(keyword)
                        .help("move it to the top"));
                }
                _ => return this.keyword_statement(body),
            };
            body.push(statement);
            Ok(())
        })
    }

    fn keyword_statement(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        let unexpected = self.tokens.ahead(0);
        let statement = match unexpected.kind {
            Kind::Semicolon => return self.tokens.expect(Kind::Semicolon, "`;`").map(drop),
            Kind::Defer => return self.after_keyword(Self::defer),
            Kind::Export => return self.after_keyword(|this, keyword| this.export(keyword, body)),
            Kind::Function => return self.after_keyword(|this, _| this.function_statement(body).map(drop)),
            Kind::If => self.after_keyword(Self::if_statement)?,
            Kind::While => self.after_keyword(Self::while_loop)?,
            Kind::For => self.after_keyword(Self::for_loop)?,
            Kind::ForEach => self.after_keyword(Self::foreach_loop)?,
            Kind::Return => self.after_keyword(Self::return_statement)?,
            Kind::Break => self.after_keyword(|this, keyword| this.loop_exit(Stmt::Break, keyword))?,
            Kind::Continue => self.after_keyword(|this, keyword| this.loop_exit(Stmt::Continue, keyword))?,
            _ => return Err(self.tokens.expected("a statement")),
        };
        body.push(statement);
        Ok(())
    }

    fn after_keyword<T>(&mut self, parse: impl FnOnce(&mut Self, Span) -> Parsed<T>) -> Parsed<T> {
        let keyword = self.tokens.advance().span;
        parse(self, keyword)
    }

    pub(super) fn condition(&mut self) -> Parsed<(Expr, Span)> {
        self.tokens.expect(Kind::OpenParen, "`(` before the condition")?;
        let start = self.tokens.span();
        let condition = (self.expression()?, self.tokens.span_from(start));
        self.tokens.expect(Kind::CloseParen, "`)` after the condition")?;
        Ok(condition)
    }

    fn if_statement(&mut self, _keyword: Span) -> Parsed<Stmt> {
        let (condition, span) = self.condition()?;
        self.uncertain(|this| {
            let then = this.body(Role::Plain)?;
            let otherwise = match this.tokens.peek() {
                Kind::ElseIf => vec![this.nested(|this| this.after_keyword(Self::if_statement))?],
                Kind::Else => this.after_keyword(|this, _| this.body(Role::Plain))?,
                _ => Vec::new(),
            };
            Ok(Stmt::If { condition, span, then, otherwise })
        })
    }

    fn export(&mut self, keyword: Span, body: &mut Vec<Stmt>) -> Parsed<()> {
        let refuse = |message: &str, help: &str| Err(Diagnostic::error(message).at(keyword).help(help));
        let names = match self.tokens.peek() {
            _ if self.mode != Mode::Module => {
                return refuse("only a module can export", "start the file with `module;`");
            }
            _ if self.builder.depth() > 1 => {
                return refuse("`export` must be at the top level", "move it out of this block");
            }
            Kind::Let => {
                return refuse(
                    "cannot export a `let` variable",
                    "use `const`, or export a function that returns it",
                );
            }
            Kind::Const => self.declaration(body)?,
            Kind::Function => vec![self.after_keyword(|this, _| this.function_statement(body))?],
            _ => {
                self.tokens.expect(Kind::OpenBrace, "`function`, `const` or `{` after `export`")?;
                let names = self.identifiers()?;
                self.tokens.expect(Kind::CloseBrace, "`}` after the names")?;
                names
            }
        };
        self.exports.extend(names);
        Ok(())
    }

    fn is_at_prompt_level(&self) -> bool {
        self.mode == Mode::PromptStatements && self.builder.depth() == 1
    }

    /// `let` or `const`. Gives the names.
    fn declaration(&mut self, body: &mut Vec<Stmt>) -> Parsed<Vec<(Name, Span)>> {
        let is_constant = self.tokens.advance().kind == Kind::Const;
        if self.tokens.eat(Kind::Function) {
            let name = self.identifier("the function's name")?;
            return self.named_function(name, !self.is_at_prompt_level(), body).map(|()| vec![name]);
        }
        let names = self.identifiers()?;
        let mut values = if self.tokens.eat(Kind::Assign) { self.values()? } else { Values::default() };
        if let ([(name, _)], [Expr::Function(function)]) = (&names[..], &mut values.fixed[..]) {
            function.name = self.builder.text(*name);
        }
        if self.is_at_prompt_level() {
            let globals = names.iter().map(|&(name, _)| Place::Global(Space::Language, name));
            body.push(self.assign_many(globals.collect(), values));
            return Ok(names);
        }
        let variables: Vec<_> =
            names.iter().map(|&(name, span)| self.builder.declare(name, span, is_constant)).collect();
        body.push(match (&variables[..], single(values)) {
            ([variable], Ok(value)) => Stmt::Declare(*variable, value),
            (_, Ok(value)) => Stmt::DeclareMany(variables, super::expression::spread_last(vec![value])),
            (_, Err(values)) => Stmt::DeclareMany(variables, values),
        });
        Ok(names)
    }

    fn named_function(
        &mut self,
        (name, span): (Name, Span),
        is_local: bool,
        body: &mut Vec<Stmt>,
    ) -> Parsed<()> {
        if is_local {
            let variable = self.builder.declare(name, span, false);
            self.functions.push(variable);
            body.push(Stmt::Declare(variable, self.function(self.builder.text(name), Some(name), false)?));
        } else {
            let target = self.variable(name, span);
            let place = self.place(target, span)?;
            body.push(Stmt::Assign(place, self.function(self.builder.text(name), Some(name), false)?));
        }
        Ok(())
    }

    /// After `function`. Gives the first name.
    fn function_statement(&mut self, body: &mut Vec<Stmt>) -> Parsed<(Name, Span)> {
        let (first, start) = self.identifier("the function's name")?;
        if !matches!(self.tokens.peek(), Kind::Dot | Kind::Colon) {
            // In a module, it fills in a variable that was declared ahead for the functions before it.
            let is_declared_ahead = self
                .builder
                .find(first)
                .is_some_and(|it| it.depth == self.builder.depth() && !it.is_constant);
            self.named_function((first, start), self.mode == Mode::Module && !is_declared_ahead, body)?;
            return Ok((first, start));
        }
        let (mut target, mut is_method) = (self.variable(first, start), false);
        while !is_method && matches!(self.tokens.peek(), Kind::Dot | Kind::Colon) {
            self.nesting.enter(self.tokens.span())?;
            is_method = self.tokens.advance().kind == Kind::Colon;
            let (name, span) = self.identifier("a field's name")?;
            target = Expr::Field(Box::new(target), name, span);
        }
        let path = self.tokens.span_from(start);
        let name = String::from_utf8_lossy(self.tokens.text(path)).into_owned();
        body.push(Stmt::Assign(self.place(target, path)?, self.function(name, None, is_method)?));
        Ok((first, start))
    }

    /// The place that `target`, at `span`, names.
    pub(super) fn place(&mut self, target: Expr, span: Span) -> Parsed<Place> {
        let name = self.builder.name(self.tokens.text(span).get(..256).unwrap_or(self.tokens.text(span)));
        if let Some(constant) = self.builder.find(name).filter(|binding| binding.is_constant) {
            self.builder.error(|builder| {
                Diagnostic::error(format!("cannot assign to the constant `{}`", builder.text(name)))
                    .at(span)
                    .label(constant.span, "declared here")
                    .help("declare it with `let`")
            });
        } else if self.mode == Mode::Module
            && matches!(target, Expr::Global(..))
            && self.builder.errors.is_empty()
        {
            self.undeclared(name, span);
        }
        let invalid = || {
            Diagnostic::error("cannot assign to this")
                .at(span)
                .help("assign to a variable, a field or an index")
        };
        target.into_place().ok_or_else(invalid)
    }

    /// A call, or an assignment of any form.
    pub(super) fn simple_statement(&mut self) -> Parsed<Stmt> {
        let (target, span) = self.target()?;
        if self.tokens.peek() != Kind::Comma {
            return self.finish_simple_statement(target, span, Self::values);
        }
        let mut places = vec![self.place(target, span)?];
        while self.tokens.eat(Kind::Comma) {
            let (target, span) = self.target()?;
            places.push(self.place(target, span)?);
        }
        self.tokens.expect(Kind::Assign, "`=` after the variables")?;
        let values = self.values()?;
        Ok(self.assign_many(places, values))
    }

    pub(super) fn target(&mut self) -> Parsed<(Expr, Span)> {
        let start = self.tokens.span();
        Ok((self.nested(Self::postfix)?, self.tokens.span_from(start)))
    }

    /// What follows one target. `values` parses the right side of a plain `=`.
    pub(super) fn finish_simple_statement(
        &mut self,
        target: Expr,
        span: Span,
        values: fn(&mut Self) -> Parsed<Values>,
    ) -> Parsed<Stmt> {
        let token = self.tokens.ahead(0);
        if !matches!(token.kind, Kind::Assign | Kind::Update(_) | Kind::Step(_)) {
            let is_call = matches!(target, Expr::Call(_));
            return if is_call {
                Ok(Stmt::Evaluate(target))
            } else {
                Err(self.tokens.expected("`=` or a call to make this a statement"))
            };
        }
        let place = self.place(target, span)?;
        self.tokens.advance();
        Ok(match token.kind {
            Kind::Step(operator) => {
                self.update(place, operator, Expr::Constant(Constant::Int(1)), token.span)
            }
            Kind::Update(operator) => {
                let operand = self.expression()?;
                self.update(place, operator, operand, token.span)
            }
            _ => match single(values(self)?) {
                Ok(value) => Stmt::Assign(place, value),
                Err(values) => self.assign_many(vec![place], values),
            },
        })
    }

    fn update(&mut self, place: Place, operator: Binary, operand: Expr, span: Span) -> Stmt {
        let mut statements = Vec::new();
        let place = self.builder.settle_place(place, &mut statements);
        statements
            .push(Stmt::Assign(place.clone(), Expr::binary(operator, place.into_expr(), operand, span)));
        Stmt::Block(statements)
    }

    /// Everything is evaluated before anything is assigned.
    fn assign_many(&mut self, places: Vec<Place>, values: Values) -> Stmt {
        let mut statements = Vec::new();
        let mut fix = |part| self.builder.copy(part, &mut statements);
        let fixed = |place| match place {
            Place::Field(object, name, span) => Place::Field(fix(object), name, span),
            Place::Index(object, key, span) => Place::Index(fix(object), fix(key), span),
            simple => simple,
        };
        let places: Vec<Place> = places.into_iter().map(fixed).collect();
        let temporaries: Vec<_> = places.iter().map(|_| self.builder.temporary()).collect();
        statements.push(Stmt::DeclareMany(temporaries.clone(), values));
        statements.extend(
            places
                .into_iter()
                .zip(temporaries)
                .map(|(place, value)| Stmt::Assign(place, Expr::Variable(value))),
        );
        Stmt::Block(statements)
    }
}

/// The one expression that `values` is, if it is one.
fn single(mut values: Values) -> Result<Expr, Values> {
    match (values.fixed.len(), values.spread.take()) {
        (0, Some(spread)) => Ok(super::expression::first_of(*spread)),
        (0 | 1, None) => Ok(values.fixed.pop().unwrap_or(Expr::NIL)),
        (_, spread) => Err(Values { spread, ..values }),
    }
}
