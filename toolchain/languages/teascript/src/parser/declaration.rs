//! Statements in general, and those that declare or assign variables.

use graft_script::front::Descent;
use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Constant, Expr, Name, Spread, Stmt, Values};

use super::{Parsed, Parser, Role, keyword};
use crate::intrinsics::Intrinsic;
use crate::lexer::{Kind, Word};

type Named = (Name, Span);

impl Parser<'_> {
    /// Statements in braces, in the scope that is open.
    pub(super) fn braced(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        self.tokens.expect(Kind::OpenBrace, "`{` to start the block")?;
        while !matches!(self.tokens.peek(), Kind::CloseBrace | Kind::End) {
            self.statement(body)?;
        }
        self.tokens.expect(Kind::CloseBrace, "`}` to end the block").map(drop)
    }

    pub(super) fn block(&mut self) -> Parsed<Vec<Stmt>> {
        let mut body = Vec::new();
        self.scoped(|this| this.braced(&mut body))?;
        body.shrink_to_fit();
        Ok(body)
    }

    pub(super) fn statement(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        self.nested(|this| {
            let statement = match this.tokens.peek() {
                Kind::Keyword(Word::Class | Word::Function | Word::Var | Word::Const) => {
                    return this.declaration(body).map(drop);
                }
                Kind::Keyword(Word::Export) => return this.export(body),
                Kind::Keyword(Word::Import) => return this.import(body),
                Kind::Keyword(Word::From) => return this.import_names(body),
                Kind::Semicolon => return this.tokens.expect(Kind::Semicolon, "`;`").map(drop),
                Kind::OpenBrace => Stmt::Block(this.block()?),
                Kind::Identifier(_) if this.tokens.ahead(1).kind == Kind::Comma => this.assign_many()?,
                _ => this.control_or_expression()?,
            };
            body.push(statement);
            Ok(())
        })
    }

    /// Gives the names that it declares.
    fn declaration(&mut self, body: &mut Vec<Stmt>) -> Parsed<Vec<Named>> {
        match self.tokens.advance().kind {
            Kind::Keyword(Word::Class) => Ok(vec![self.class(body)?]),
            Kind::Keyword(Word::Function) => self.function_statement(body).map(Vec::from_iter),
            word => self.variables(word == keyword(Word::Const), body),
        }
    }

    fn export(&mut self, body: &mut Vec<Stmt>) -> Parsed<()> {
        let word = self.tokens.advance().span;
        if self.builder.depth() > 0 {
            return Err(Diagnostic::error("`export` must be at the top level")
                .at(word)
                .help("move it out of this block"));
        }
        let mut names = Vec::new();
        if matches!(self.tokens.peek(), Kind::Keyword(Word::Class | Word::Function | Word::Var | Word::Const))
        {
            names = self.declaration(body)?;
        } else {
            self.tokens.expect(Kind::OpenBrace, "a declaration or `{` after `export`")?;
            while !self.tokens.eat(Kind::CloseBrace) {
                let (name, span) = self.identifier("a name to export")?;
                if self.builder.find(name).is_none() {
                    let message = format!("undefined variable `{}`", self.builder.text(name));
                    return Err(Diagnostic::error(message).at(span).help("declare it before the `export`"));
                }
                names.push((name, span));
                self.tokens.eat(Kind::Comma);
            }
        }
        self.exported.get_or_insert_default().extend(names.into_iter().map(|(name, _)| name));
        Ok(())
    }

    /// After `function`: a new function, a field of something (`a.b`), or a method for a class (`A:b`).
    fn function_statement(&mut self, body: &mut Vec<Stmt>) -> Parsed<Option<Named>> {
        let (name, start) = self.identifier("the function's name")?;
        if !matches!(self.tokens.peek(), Kind::Dot | Kind::Colon) {
            let variable = self.declare(name, start, false);
            let function = self.function(self.builder.text(name), Role::Function)?;
            body.push(self.define(variable, function));
            return Ok(Some((name, start)));
        }
        let mut target = self.variable(name, start);
        while self.tokens.eat(Kind::Dot) {
            let (field, span) = self.identifier("a field's name")?;
            self.nesting.enter(span)?;
            target = Expr::Field(Box::new(target), field, span);
        }
        let statement = if self.tokens.eat(Kind::Colon) {
            self.added_method(target)?
        } else {
            let path = self.tokens.span_from(start);
            let function =
                self.function(String::from_utf8_lossy(self.tokens.text(path)).into_owned(), Role::Function)?;
            Stmt::Assign(self.place(target, path)?, function)
        };
        body.push(statement);
        Ok(None)
    }

    /// After `var` or `const`.
    fn variables(&mut self, is_constant: bool, body: &mut Vec<Stmt>) -> Parsed<Vec<Named>> {
        if self.tokens.ahead(1).kind == Kind::Assign {
            return self.separated(|this| this.initialised_variable(is_constant, body));
        }
        let mut rest = None;
        let mut count = 0;
        let names = self.separated(|this| {
            let dots = this.tokens.span();
            if this.tokens.eat(Kind::Ellipsis) && rest.replace(count).is_some() {
                return Err(Diagnostic::error("only one variable can take the rest")
                    .at(dots)
                    .help("remove this `...`"));
            }
            count += 1;
            this.identifier("a variable's name")
        })?;
        if let ([(_, only)], Some(_)) = (&names[..], rest) {
            return Err(Diagnostic::error("a variable on its own cannot take the rest")
                .at(*only)
                .help("remove the `...`"));
        }
        let has_values = rest.is_some() || self.tokens.peek() == Kind::Assign;
        let values = if has_values { self.values_for(names.len(), rest)? } else { Values::default() };
        self.declare_many(&names, is_constant, values, body);
        Ok(names)
    }

    pub(super) fn initialised_variable(&mut self, is_constant: bool, body: &mut Vec<Stmt>) -> Parsed<Named> {
        let (name, span) = self.identifier("a variable's name")?;
        self.tokens.expect(Kind::Assign, "`=` after the variable's name")?;
        // The functions in a top-level variable's value may use it; a local's value sees the outer one.
        let early = (self.builder.depth() == 0).then(|| self.declare(name, span, is_constant));
        let outer = std::mem::replace(&mut self.initialising, early.map(|_| name));
        let mut value = self.expression()?;
        self.initialising = outer;
        if let Expr::Function(function) = &mut value {
            function.name = self.builder.text(name);
        }
        let variable = early.unwrap_or_else(|| self.declare(name, span, is_constant));
        body.push(self.define(variable, value));
        Ok((name, span))
    }

    pub(super) fn declare_many(
        &mut self,
        names: &[Named],
        is_constant: bool,
        values: Values,
        body: &mut Vec<Stmt>,
    ) {
        let variables: Vec<_> =
            names.iter().map(|&(name, span)| self.declare(name, span, is_constant)).collect();
        if self.builder.depth() > 0 {
            return body.push(Stmt::DeclareMany(variables, values));
        }
        let temporaries: Vec<_> = names.iter().map(|_| self.builder.temporary()).collect();
        body.push(Stmt::DeclareMany(temporaries.clone(), values));
        for (variable, value) in variables.into_iter().zip(temporaries) {
            body.push(self.define(variable, Expr::Variable(value)));
        }
    }

    /// `=` and then `count` values, or one list to unpack.
    fn values_for(&mut self, count: usize, rest: Option<usize>) -> Parsed<Values> {
        let sign = self.tokens.expect(Kind::Assign, "`=` after the variables")?;
        let mut values = self.separated(Self::expression)?;
        let span = self.tokens.span_from(sign);
        match values.len() {
            1 => Ok(unpack(values.remove(0), count, rest, span)),
            given if given == count && rest.is_none() => Ok(values.into()),
            given => Err(Diagnostic::error(format!("there are {given} values for {count} variables"))
                .at(span)
                .help("give one value for each, or one list")),
        }
    }

    fn assign_many(&mut self) -> Parsed<Stmt> {
        let places = self.separated(|this| {
            let (name, span) = this.identifier("a variable's name")?;
            let target = this.variable(name, span);
            this.place(target, span)
        })?;
        let temporaries: Vec<_> = places.iter().map(|_| self.builder.temporary()).collect();
        let mut statements =
            vec![Stmt::DeclareMany(temporaries.clone(), self.values_for(places.len(), None)?)];
        statements.extend(
            places
                .into_iter()
                .zip(temporaries)
                .map(|(place, value)| Stmt::Assign(place, Expr::Variable(value))),
        );
        Ok(Stmt::Block(statements))
    }
}

/// The `count` values in `list`, of which the one at `rest` is a list of those left over.
pub(super) fn unpack(list: Expr, count: usize, rest: Option<usize>, span: Span) -> Values {
    let number = |number: usize| Expr::Constant(Constant::Int(number as i64));
    let exact = Intrinsic::Unpack.of(vec![list, number(count), rest.map_or(Expr::NIL, number)], span);
    Values { fixed: Vec::new(), spread: Some(Box::new(Spread::Items(exact, span))) }
}
