//! Literals, calls, attributes and subscripts.

use graft_source::Span;
use graft_vm::TableKind;
use graft_vm::ir::{Binary, Constant, Expr, Name, Spread, Stmt, Target, Unary, Values};

use super::{Parsed, Parser, Role, keyword};
use crate::intrinsics::Intrinsic;
use crate::lexer::{Kind, Word};

fn number(value: f64) -> Expr {
    Expr::Constant(Constant::number(value))
}

/// An item of a list or an argument, with the place of its `...` if it has one.
type Item = (Option<Span>, Expr);

impl Parser<'_> {
    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let outer = self.nesting;
        let mut left = self.primary()?;
        loop {
            left = match self.tokens.peek() {
                Kind::Dot => self.attribute(left)?,
                Kind::OpenBracket => self.subscript(left)?,
                Kind::OpenParen => {
                    let start = self.tokens.previous_span();
                    let arguments = self.arguments()?;
                    Expr::call(Target::FunctionWithSlot(left), arguments, self.tokens.span_from(start))
                }
                _ => break,
            };
            self.nesting.enter(self.tokens.previous_span())?;
        }
        self.nesting = outer;
        Ok(left)
    }

    /// From the dot.
    pub(super) fn member_name(&mut self) -> Parsed<(Name, Span)> {
        self.tokens.advance();
        if self.tokens.eat(keyword(Word::New)) {
            return Ok((self.builder.name(b"new"), self.tokens.previous_span()));
        }
        self.identifier("an attribute's name after `.`")
    }

    fn attribute(&mut self, object: Expr) -> Parsed<Expr> {
        let (name, span) = self.member_name()?;
        Ok(match (self.tokens.text(span), self.tokens.peek()) {
            (b"new", Kind::OpenParen) => {
                Expr::call(Target::Constructor(object, name), self.arguments()?, span)
            }
            (_, Kind::OpenParen) => Expr::call(Target::Method(object, name), self.arguments()?, span),
            (b"len", _) => Expr::unary(Unary::Length, object, span),
            _ => Expr::Field(Box::new(object), name, span),
        })
    }

    /// An index, or a slice, which is indexing by a range.
    fn subscript(&mut self, object: Expr) -> Parsed<Expr> {
        let open = self.tokens.advance().span;
        let mut key = self.expression()?;
        if self.tokens.eat(Kind::Colon) {
            let has_end = !matches!(self.tokens.peek(), Kind::Colon | Kind::CloseBracket);
            let end = if has_end { self.expression()? } else { number(f64::INFINITY) };
            let step = if self.tokens.eat(Kind::Colon) { self.expression()? } else { number(1.0) };
            key = Intrinsic::Range.of(vec![key, end, step], open);
        }
        let span = open.to(self.tokens.expect(Kind::CloseBracket, "`]` after the index")?);
        let is_assigned = matches!(self.tokens.peek(), Kind::Assign | Kind::Update(_));
        Ok(match key {
            Expr::Intrinsic(intrinsic, mut operands, _)
                if intrinsic == Intrinsic::Range as u16 && !is_assigned =>
            {
                operands.insert(0, object);
                Intrinsic::Slice.of(operands, span)
            }
            key => Expr::index(object, key, span),
        })
    }

    fn item(&mut self) -> Parsed<Item> {
        let dots = self.tokens.eat(Kind::Ellipsis).then(|| self.tokens.previous_span());
        Ok((dots, self.expression()?))
    }

    pub(super) fn arguments(&mut self) -> Parsed<Values> {
        let open = self.tokens.expect(Kind::OpenParen, "`(` before the arguments")?;
        let items =
            if self.tokens.peek() == Kind::CloseParen { Vec::new() } else { self.separated(Self::item)? };
        self.tokens.expect(Kind::CloseParen, "`)` after the arguments")?;
        if items.iter().any(|(dots, _)| dots.is_some()) {
            return Ok(Values {
                fixed: Vec::new(),
                spread: Some(Box::new(Spread::Items(self.list_of(items, open), open))),
            });
        }
        Ok(items.into_iter().map(|(_, value)| value).collect::<Vec<_>>().into())
    }

    fn list_of(&mut self, items: Vec<Item>, span: Span) -> Expr {
        if items.iter().all(|(dots, _)| dots.is_none()) {
            return Expr::List(items.into_iter().map(|(_, value)| value).collect::<Vec<_>>().into());
        }
        let mut statements = Vec::new();
        let list = self.builder.copy(Expr::List(Values::default()), &mut statements);
        statements.extend(items.into_iter().map(|(dots, value)| match dots {
            Some(dots) => Stmt::Evaluate(Intrinsic::Extend.of(vec![list.clone(), value], dots)),
            None => Stmt::Push(list.clone(), value, span),
        }));
        Expr::Block(statements, Box::new(list))
    }

    /// Items up to `close`. A comma may follow the last.
    fn up_to<T>(&mut self, close: Kind, what: &str, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while self.tokens.peek() != close {
            items.push(parse(self)?);
            if !self.tokens.eat(Kind::Comma) {
                break;
            }
        }
        self.tokens.expect(close, what).map(|_| items)
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        if self.tokens.peek() == Kind::OpenParen {
            return if self.is_arrow_function() { self.arrow_function() } else { self.parenthesised() };
        }
        let token = self.tokens.ahead(0);
        let unexpected = |this: &Self| Err(this.tokens.expected("an expression"));
        let parse: fn(&mut Self, Span) -> Parsed<Expr> = match token.kind {
            Kind::Literal(Constant::Str(_)) => return Ok(self.strings()),
            Kind::Literal(constant) => {
                return Ok(Expr::Constant(constant)).inspect(|_| _ = self.tokens.advance());
            }
            Kind::Identifier(name) => {
                return Ok(self.variable(name, token.span)).inspect(|_| _ = self.tokens.advance());
            }
            Kind::StringPart(first) => return self.interpolation(first),
            Kind::OpenBracket => |this, open| {
                this.up_to(Kind::CloseBracket, "`,` or `]` in the list", Self::item)
                    .map(|items| this.list_of(items, open))
            },
            Kind::OpenBrace => Self::map,
            Kind::Keyword(Word::Function) => |this, _| this.function(String::new(), Role::Function),
            Kind::Keyword(Word::SelfValue) => |this, span| this.own_self(span),
            Kind::Keyword(Word::Super) => Self::inherited,
            _ => return unexpected(self),
        };
        self.tokens.advance();
        parse(self, token.span)
    }

    /// Literals with `+` between them are one literal, even before a method call.
    fn strings(&mut self) -> Expr {
        let mut text = Vec::new();
        while let Kind::Literal(Constant::Str(part)) = self.tokens.advance().kind {
            text.extend_from_slice(self.builder.strings.text(part));
            let continues = matches!(self.tokens.ahead(1).kind, Kind::Literal(Constant::Str(_)));
            if !continues || !self.tokens.eat(Kind::Operator(Binary::Add)) {
                break;
            }
        }
        self.builder.string(&text)
    }

    fn interpolation(&mut self, first: Name) -> Parsed<Expr> {
        let (start, mut parts) = (self.tokens.advance().span, Vec::new());
        let mut text = Some(first);
        while let Some(before) = text {
            parts.extend([Expr::Constant(Constant::Str(before)), self.expression()?]);
            text = match self.tokens.peek() {
                Kind::StringMiddle(between) => Some(between),
                Kind::StringEnd(last) => {
                    parts.push(Expr::Constant(Constant::Str(last)));
                    None
                }
                _ => return Err(self.tokens.expected("`}` to end the `${`")),
            };
            self.tokens.advance();
        }
        parts.retain(|part| !matches!(part, Expr::Constant(Constant::Str(text)) if self.builder.strings.text(*text).is_empty()));
        Ok(Intrinsic::Interpolate.of(parts, self.tokens.span_from(start)))
    }

    fn map(&mut self, open: Span) -> Parsed<Expr> {
        let entries = self.up_to(Kind::CloseBrace, "`,` or `}` in the map", |this| {
            let key = if this.tokens.eat(Kind::OpenBracket) {
                let key = this.expression()?;
                this.tokens.expect(Kind::CloseBracket, "`]` after the key").map(|_| key)?
            } else {
                Expr::Constant(Constant::Str(this.identifier("a name, or a key in `[]`")?.0))
            };
            this.tokens.expect(Kind::Assign, "`=` after the key")?;
            Ok((key, this.expression()?))
        })?;
        Ok(Expr::Table { kind: TableKind::Map, entries, rest: None, span: self.tokens.span_from(open) })
    }

    fn parenthesised(&mut self) -> Parsed<Expr> {
        self.tokens.advance();
        let inner = self.expression()?;
        self.tokens.expect(Kind::CloseParen, "`)`").map(|_| inner)
    }

    fn is_arrow_function(&self) -> bool {
        matches!(
            [1, 2, 3].map(|distance| self.tokens.ahead(distance).kind),
            [Kind::CloseParen, Kind::Arrow, _]
                | [Kind::Ellipsis, ..]
                | [Kind::Identifier(_), Kind::Comma, _]
                | [Kind::Identifier(_), Kind::CloseParen, Kind::Arrow]
        )
    }

    fn arrow_function(&mut self) -> Parsed<Expr> {
        self.function_with(String::new(), Role::Function, |this, function| {
            this.parameters(function)?;
            this.tokens.expect(Kind::Arrow, "`=>` after the parameters")?;
            if this.tokens.peek() == Kind::OpenBrace {
                return this.braced(&mut function.body);
            }
            this.expression().map(|value| function.body.push(Stmt::Return(value.into())))
        })
    }
}
