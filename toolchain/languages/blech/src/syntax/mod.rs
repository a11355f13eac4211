//! From text to a syntax tree: the parser's cursor and error recovery.

pub mod ast;
mod declarations;
mod expressions;
mod lexer;
mod literal;
mod statements;
mod token;

use graft_source::{Nesting, Span};

use crate::problems::{Outcome, Problems};
use ast::Name;
use token::{Kind, Token};

/// Parses a program, module or signature. The tree is complete only if no error was added.
pub fn parse(text: &str, problems: &mut Problems) -> ast::File {
    let errors_before = problems.error_count();
    let tokens = lexer::tokenize_while(text, problems, |_| true);
    if problems.error_count() > errors_before {
        return ast::File::default();
    }
    Parser::new(text, tokens, problems).file()
}

/// The imports that start a file, up to its first fault. The rest of the file is not read.
pub fn parse_imports(text: &str) -> Vec<ast::Import> {
    let problems = &mut Problems::default();
    let in_import = |kind| {
        use Kind::*;
        matches!(kind, Import | Internal | Name | Wildcard | Text | Exposes | Comma | Semicolon)
    };
    let tokens = lexer::tokenize_while(text, problems, in_import);
    let mut parser = Parser::new(text, tokens, problems);
    let mut imports = Vec::new();
    loop {
        while parser.eat(Kind::Semicolon) {}
        let Ok(import) = parser.import() else { return imports };
        imports.push(import);
    }
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    position: usize,
    depth: Nesting,
    in_signature: bool,
    problems: &'a mut Problems,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, tokens: Vec<Token>, problems: &'a mut Problems) -> Self {
        Parser { text, tokens, position: 0, depth: Nesting::default(), in_signature: false, problems }
    }

    fn peek(&self) -> Kind {
        self.peek_at(0)
    }

    fn peek_at(&self, distance: usize) -> Kind {
        self.tokens.get(self.position + distance).map_or(Kind::EndOfFile, |token| token.kind)
    }

    fn here(&self) -> Span {
        self.tokens[self.position].span
    }

    /// From `start` to the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.position.saturating_sub(1)].span)
    }

    fn advance(&mut self) -> &'a str {
        let text = &self.text[self.here().range()];
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        text
    }

    fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == kind;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, kind: Kind) -> Outcome<()> {
        if self.eat(kind) {
            return Ok(());
        }
        self.unexpected(&format!("`{}`", kind.spelling().unwrap_or_default()))
    }

    /// Takes the `end` of the construct that starts at `opener`.
    fn close(&mut self, opener: Span) -> Outcome<()> {
        self.expect(Kind::End).inspect_err(|_| {
            self.problems.last().label(opener, "this is still open");
        })
    }

    fn unexpected<T>(&mut self, expected: &str) -> Outcome<T> {
        let found = match self.peek() {
            Kind::EndOfFile => "the end of the file".to_owned(),
            Kind::Doc => "a doc comment".to_owned(),
            Kind::Text => "a string".to_owned(),
            _ => format!("`{:.40}`", &self.text[self.here().range()]),
        };
        let at = self.here();
        self.problems.error(at, format!("expected {expected}, found {found}")).fail()
    }

    fn name(&mut self) -> Outcome<Name> {
        let span = self.here();
        if self.peek() == Kind::Name {
            return Ok(Name { text: self.advance().to_owned(), span });
        }
        let word = &self.text[span.range()];
        self.unexpected("a name").inspect_err(|_| {
            if Kind::keyword(word).is_some() {
                self.problems.last().help(format!("`{word}` is a keyword, so it cannot be a name"));
            }
        })
    }

    fn string(&mut self) -> Outcome<String> {
        if self.peek() != Kind::Text {
            return self.unexpected("a string");
        }
        let span = self.here();
        literal::string(self.advance()).or_else(|message| self.problems.error(span, message).fail())
    }

    /// One or more items with commas between them.
    fn commas<T>(&mut self, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(Kind::Comma) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn parenthesised<T>(&mut self, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        self.expect(Kind::OpenParen)?;
        let items = if self.peek() == Kind::CloseParen { Vec::new() } else { self.commas(item)? };
        self.expect(Kind::CloseParen)?;
        Ok(items)
    }

    /// The item that follows `marker`, if the marker is there.
    fn after<T>(&mut self, marker: Kind, item: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<Option<T>> {
        self.eat(marker).then(|| item(self)).transpose()
    }

    /// Counts one more level of the tree. Every later pass recurses as deep as this allows.
    fn deepen(&mut self) -> Outcome<()> {
        let at = self.here();
        self.depth.enter(at).or_else(|too_deep| {
            self.position = self.tokens.len() - 1;
            self.problems.add(too_deep).fail()
        })
    }

    fn nested<T>(&mut self, item: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.depth;
        let outcome = self.deepen().and_then(|()| item(self));
        self.depth = depth;
        outcome
    }

    /// After an error, skips to the next keyword that can only start a top-level declaration.
    fn recover(&mut self, failed_from: usize) {
        if self.position == failed_from {
            self.advance();
        }
        while !matches!(self.peek(), Kind::Function | Kind::Activity | Kind::Struct | Kind::EndOfFile) {
            self.advance();
        }
        let before = self.tokens[failed_from..self.position].iter().skip(1).rev();
        let modifiers = before.take_while(|token| matches!(token.kind, Kind::Extern | Kind::Singleton));
        self.position -= modifiers.count();
    }
}
