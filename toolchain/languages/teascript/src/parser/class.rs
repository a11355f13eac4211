//! Classes, their members, and `self` and `super`.

use graft_source::{Diagnostic, Span};
use graft_vm::ir::{Constant, Expr, Name, Stmt, Target, Variable};

use super::{ClassContext, Parsed, Parser, Role};
use crate::intrinsics::Intrinsic;
use crate::lexer::{Kind, Word};

fn string(name: Name) -> Expr {
    Expr::Constant(Constant::Str(name))
}

impl Parser<'_> {
    /// After `class`.
    pub(super) fn class(&mut self, body: &mut Vec<Stmt>) -> Parsed<(Name, Span)> {
        let (name, span) = self.identifier("the class's name")?;
        let variable = self.declare(name, span, false);
        body.push(self.define(variable, Intrinsic::NewClass.of(vec![string(name)], span)));
        let (mut members, mut superclass) = (Vec::new(), None);
        if self.tokens.eat(Kind::Colon) {
            let (start, holder) = (self.tokens.span(), self.builder.temporary());
            members.push(Stmt::Declare(holder, self.expression()?));
            let operands = vec![self.read(variable), Expr::Variable(holder)];
            members.push(Stmt::Evaluate(Intrinsic::Inherit.of(operands, self.tokens.span_from(start))));
            superclass = Some(holder);
        }
        let outer = self.context.class.replace(ClassContext { superclass, own_self: None });
        self.tokens.expect(Kind::OpenBrace, "`{` to start the class")?;
        while !self.tokens.eat(Kind::CloseBrace) {
            members.push(self.member(variable, name)?);
        }
        self.context.class = outer;
        body.push(Stmt::Block(members));
        Ok((name, span))
    }

    fn member(&mut self, class: Variable, class_name: Name) -> Parsed<Stmt> {
        let span = self.tokens.span();
        let (name, role, definition) = self.member_head()?;
        let full_name = format!("{}.{}", self.builder.text(class_name), self.builder.text(name));
        let function = match definition {
            Intrinsic::DefineGetter => {
                self.function_with(full_name, role, |this, function| this.braced(&mut function.body))?
            }
            _ => self.function(full_name, role)?,
        };
        Ok(Stmt::Evaluate(definition.of(vec![self.read(class), string(name), function], span)))
    }

    /// What comes before a member's parameters.
    fn member_head(&mut self) -> Parsed<(Name, Role, Intrinsic)> {
        let unexpected = self.tokens.expected("`new`, `function`, `static`, `operator`, a property, or `}`");
        let (name, role) = match self.tokens.advance().kind {
            Kind::Keyword(Word::New) => (self.builder.name(b"new"), Role::Constructor),
            Kind::Keyword(Word::Function) => (self.identifier("the method's name")?.0, Role::Method),
            Kind::Keyword(Word::Static) => (self.identifier("the method's name")?.0, Role::Static),
            Kind::Keyword(Word::Operator) => self.operator_head()?,
            Kind::Identifier(name) if self.tokens.eat(Kind::Assign) => {
                return Ok((name, Role::Method, Intrinsic::DefineSetter));
            }
            Kind::Identifier(name) => return Ok((name, Role::Method, Intrinsic::DefineGetter)),
            _ => return Err(unexpected),
        };
        Ok((name, role, Intrinsic::DefineMethod))
    }

    /// An operator's method is named by its symbol.
    fn operator_head(&mut self) -> Parsed<(Name, Role)> {
        if self.tokens.eat(Kind::OpenBracket) {
            self.tokens.expect(Kind::CloseBracket, "`]`")?;
            let symbol: &[u8] = if self.tokens.eat(Kind::Assign) { b"[]=" } else { b"[]" };
            return Ok((self.builder.name(symbol), Role::Method));
        }
        if !matches!(self.tokens.peek(), Kind::Operator(_) | Kind::Compare(_) | Kind::Tilde) {
            return Err(self.tokens.expected("an operator that can be overloaded"));
        }
        let symbol = self.tokens.advance().span;
        Ok((self.builder.name(self.tokens.text(symbol)), Role::Static))
    }

    /// After `function CLASS:`.
    pub(super) fn added_method(&mut self, class: Expr) -> Parsed<Stmt> {
        let (name, span) = self.identifier("the method's name")?;
        let outer = self.context.class.take();
        let function = self.function(self.builder.text(name), Role::Method)?;
        self.context.class = outer;
        Ok(Stmt::Evaluate(Intrinsic::DefineMethod.of(vec![class, string(name), function], span)))
    }

    pub(super) fn own_self(&self, span: Span) -> Parsed<Expr> {
        let (message, help) = match self.context.class {
            Some(ClassContext { own_self: Some(variable), .. }) => return Ok(Expr::Variable(variable)),
            Some(_) => ("a static method or an operator has no `self`", "use a parameter instead"),
            None => ("there is no `self` outside a class", "move this into a method"),
        };
        Err(Diagnostic::error(message).at(span).help(help))
    }

    /// After `super`: the class itself, a call of its constructor, or one of its methods.
    pub(super) fn inherited(&mut self, word: Span) -> Parsed<Expr> {
        let Some(superclass) = self.context.class.and_then(|class| class.superclass).map(Expr::Variable)
        else {
            let message = "there is no `super` outside a class that has a superclass";
            return Err(Diagnostic::error(message).at(word).help("give one, as in `class Dog : Animal`"));
        };
        let (name, span) = match self.tokens.peek() {
            Kind::OpenParen => (self.builder.name(b"new"), word),
            Kind::Dot => self.member_name()?,
            _ => return Ok(superclass),
        };
        let (method, receiver) =
            (Intrinsic::Inherited.of(vec![superclass, string(name)], span), self.own_self(word)?);
        if self.tokens.peek() != Kind::OpenParen {
            return Ok(Intrinsic::Bind.of(vec![receiver, method], span));
        }
        Ok(Expr::call(Target::WithReceiver(method, receiver), self.arguments()?, span))
    }
}
