//! The parser's cursor and error recovery, and the declarations of a module.

use graft_c64_compiler::ir::Storage;
use graft_source::{Diagnostic, Nesting, Span};

use super::ast::{BaseType, Declaration, Function, Import, Item, ItemKind, Module, Name, Type};
use super::lexer::{Lexer, Token};
use crate::MAX_DIAGNOSTICS;
use crate::analysis::checked::Scalar;

/// The error has been noted; the caller skips to where it can go on.
pub struct Reported;
pub type Parsed<T> = Result<T, Reported>;

pub struct Parser<'a> {
    lexer: Lexer<'a>,
    pub token: Token,
    pub span: Span,
    pub previous: Span,
    pub nesting: Nesting,
    /// How many `{` are open.
    pub braces: usize,
    gave_up: bool,
}

pub fn parse(text: &[u8]) -> (Module, Vec<Diagnostic>) {
    let mut parser = Parser::new(text);
    let mut module = Module::default();
    let has_header = parser.token == Token::Module;
    match parser.header() {
        Ok(name) => module.name = name,
        Err(Reported) if has_header => parser.skip_to_item(),
        Err(Reported) => {}
    }
    while parser.token != Token::End {
        let start = parser.span;
        parser.nesting = Nesting::default();
        let parsed = match parser.token {
            Token::Import => parser.import().map(|import| module.imports.push(import)),
            _ => parser.item().map(|item| module.items.push(item)),
        };
        if parsed.is_err() {
            if parser.span == start {
                parser.advance();
            }
            parser.skip_to_item();
        }
    }
    (module, parser.lexer.diagnostics)
}

/// Reads no further than the `module` line.
pub fn module_name(text: &[u8]) -> Option<String> {
    let mut parser = Parser::new(text);
    parser.eat(Token::Module).then(|| parser.dotted_name().ok()).flatten().map(|name| name.text)
}

impl<'a> Parser<'a> {
    fn new(text: &'a [u8]) -> Self {
        let mut lexer = Lexer::new(text);
        let (token, span) = lexer.next();
        let (previous, nesting) = (Span::default(), Nesting::default());
        Self { lexer, token, span, previous, nesting, braces: 0, gave_up: false }
    }

    pub fn advance(&mut self) {
        match self.token {
            Token::OpenBrace => self.braces += 1,
            Token::CloseBrace => self.braces = self.braces.saturating_sub(1),
            Token::End => return,
            _ => {}
        }
        self.previous = self.span;
        (self.token, self.span) = self.lexer.next();
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: Token) -> Parsed<()> {
        if self.eat(token) {
            return Ok(());
        }
        if token == Token::Semicolon {
            let error = Diagnostic::error(format!("expected `;`, found {}", self.found()));
            return Err(self.report(error.label(self.previous, "add `;` after this")));
        }
        Err(self.expected(&format!("`{}`", token.spelling())))
    }

    pub fn text(&self) -> &'a [u8] {
        &self.lexer.text[self.span.range()]
    }

    fn found(&self) -> String {
        match self.token {
            Token::End => "the end of the file".to_owned(),
            Token::Text => "a string".to_owned(),
            _ => format!("`{}`", String::from_utf8_lossy(&self.text()[..self.text().len().min(40)])),
        }
    }

    pub fn expected(&mut self, what: &str) -> Reported {
        let span = if self.token == Token::End { self.previous } else { self.span };
        self.report(Diagnostic::error(format!("expected {what}, found {}", self.found())).at(span))
    }

    pub fn refuse(&mut self, message: &str, help: &str) -> Reported {
        self.report(Diagnostic::error(message).at(self.span).help(help))
    }

    pub fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        let place = |it: &Diagnostic| it.labels.first().map(|label| label.span);
        let is_repeat = self.lexer.diagnostics.last().is_some_and(|last| place(last) == place(&diagnostic));
        if !(self.gave_up || self.lexer.cut_short || is_repeat) {
            self.lexer.diagnostics.push(diagnostic);
        }
        if self.lexer.diagnostics.len() >= MAX_DIAGNOSTICS {
            self.give_up();
        }
        Reported
    }

    fn give_up(&mut self) {
        (self.gave_up, self.token) = (true, Token::End);
    }

    /// Goes a level down the tree. The caller puts `nesting` back.
    pub fn descend(&mut self) -> Parsed<()> {
        self.nesting.enter(self.span).map_err(|error| self.too_deep(error))
    }

    pub fn too_deep(&mut self, error: Diagnostic) -> Reported {
        self.report(error);
        self.give_up();
        Reported
    }

    fn skip_to_item(&mut self) {
        use Token::*;
        let starts_item =
            |token| matches!(token, Import | Export | Function | Type | Enum | Let | Const | Zp | Ram | Data);
        while self.token != End && !(self.braces == 0 && starts_item(self.token)) {
            self.advance();
        }
    }

    pub fn name(&mut self) -> Parsed<Name> {
        if self.token.is_keyword() {
            return Err(self.refuse(
                &format!("expected a name, found the keyword {}", self.found()),
                "choose another name",
            ));
        }
        if self.token != Token::Name {
            return Err(self.expected("a name"));
        }
        let name = Name { text: String::from_utf8_lossy(self.text()).into_owned(), span: self.span };
        self.advance();
        Ok(name)
    }

    /// Items with commas between them, and perhaps after the last, up to and including `close`.
    pub fn list<T>(&mut self, close: Token, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(Token::Comma) && self.token != close {
                return Err(self.expected(&format!("`,` or `{}`", close.spelling())));
            }
        }
        Ok(items)
    }

    fn dotted_name(&mut self) -> Parsed<Name> {
        let mut name = self.name()?;
        while self.eat(Token::Dot) {
            let part = self.name()?;
            name.text.push('.');
            name.text.push_str(&part.text);
            name.span = name.span.to(part.span);
        }
        Ok(name)
    }

    fn header(&mut self) -> Parsed<Name> {
        if !self.eat(Token::Module) {
            return Err(
                self.refuse("a file must begin with a module declaration", "add `module NAME;` at the top")
            );
        }
        let name = self.dotted_name()?;
        self.expect(Token::Semicolon)?;
        Ok(name)
    }

    fn import(&mut self) -> Parsed<Import> {
        self.advance();
        if !self.eat(Token::OpenBrace) {
            return Err(self
                .refuse("an import lists its names in braces", "write `import { a, b } from some.module;`"));
        }
        if self.token == Token::CloseBrace {
            return Err(self.expected("a name"));
        }
        let names = self.list(Token::CloseBrace, Self::name)?;
        self.expect(Token::From)?;
        let module = self.dotted_name()?;
        self.expect(Token::Semicolon)?;
        Ok(Import { names, module })
    }

    fn item(&mut self) -> Parsed<Item> {
        let exported = self.eat(Token::Export);
        let (name, kind) = match self.token {
            Token::Function | Token::Callback => self.function()?,
            Token::Type => self.alias()?,
            Token::Enum => self.enumeration()?,
            Token::Let | Token::Const | Token::Zp | Token::Ram | Token::Data => {
                let declaration = self.declaration()?;
                self.expect(Token::Semicolon)?;
                (declaration.name.clone(), ItemKind::Variable(declaration))
            }
            Token::Name if exported => {
                let message = format!("cannot export {}: only a declaration can be exported", self.found());
                return Err(self.refuse(&message, "there are no re-exports; export a function that calls it"));
            }
            Token::Module => {
                return Err(self.refuse("a file is one module", "move this module to its own file"));
            }
            _ => return Err(self.expected("a function, variable, type, enum or import")),
        };
        Ok(Item { exported, name, kind })
    }

    fn function(&mut self) -> Parsed<(Name, ItemKind)> {
        let is_callback = self.eat(Token::Callback);
        self.expect(Token::Function)?;
        let name = self.name()?;
        self.expect(Token::OpenParen)?;
        let parameters = self.list(Token::CloseParen, |parser| {
            let name = parser.name()?;
            parser.expect(Token::Colon)?;
            Ok((name, parser.ty()?))
        })?;
        let result = self.annotation()?;
        let body = if self.eat(Token::Semicolon) { None } else { Some(self.block()?) };
        Ok((name, ItemKind::Function(Function { is_callback, parameters, result, body })))
    }

    fn alias(&mut self) -> Parsed<(Name, ItemKind)> {
        self.advance();
        let name = self.name()?;
        self.expect(Token::Assign(None))?;
        let ty = self.ty()?;
        self.expect(Token::Semicolon)?;
        Ok((name, ItemKind::Alias(ty)))
    }

    fn enumeration(&mut self) -> Parsed<(Name, ItemKind)> {
        self.advance();
        let name = self.name()?;
        self.expect(Token::OpenBrace)?;
        let mut members = Vec::new();
        while !self.eat(Token::CloseBrace) {
            members.push((self.name()?, self.initialiser()?));
            self.eat(Token::Comma);
        }
        self.eat(Token::Semicolon);
        Ok((name, ItemKind::Enum(members)))
    }

    /// Stops before the `;`.
    pub fn declaration(&mut self) -> Parsed<Declaration> {
        let classes =
            [(Token::Zp, Storage::ZeroPage), (Token::Ram, Storage::Ram), (Token::Data, Storage::Data)];
        let storage =
            classes.into_iter().find(|(token, _)| self.eat(*token)).map_or(Storage::Anywhere, |it| it.1);
        let is_const = self.eat(Token::Const);
        if !is_const && !self.eat(Token::Let) {
            return Err(self.expected("`let` or `const`"));
        }
        Ok(Declaration {
            storage,
            is_const,
            name: self.name()?,
            ty: self.annotation()?,
            value: self.initialiser()?,
        })
    }

    fn initialiser(&mut self) -> Parsed<Option<super::ast::Expr>> {
        self.eat(Token::Assign(None)).then(|| self.expression()).transpose()
    }

    fn annotation(&mut self) -> Parsed<Option<Type>> {
        self.eat(Token::Colon).then(|| self.ty()).transpose()
    }

    fn ty(&mut self) -> Parsed<Type> {
        let (start, outer) = (self.span, self.nesting);
        let base = match self.token {
            Token::Byte => BaseType::Scalar(Scalar::Byte),
            Token::Word => BaseType::Scalar(Scalar::Word),
            Token::Boolean => BaseType::Scalar(Scalar::Boolean),
            Token::Callback => BaseType::Scalar(Scalar::Callback),
            Token::Void => BaseType::Void,
            Token::String => BaseType::Text,
            Token::Name => BaseType::Named(self.name()?),
            _ => return Err(self.expected("a type")),
        };
        if !matches!(base, BaseType::Named(_)) {
            self.advance();
        }
        let mut dimensions = Vec::new();
        while self.eat(Token::OpenBracket) {
            self.descend()?;
            dimensions.push((self.token != Token::CloseBracket).then(|| self.expression()).transpose()?);
            self.expect(Token::CloseBracket)?;
        }
        self.nesting = outer;
        Ok(Type { base, dimensions, span: start.to(self.previous) })
    }
}
