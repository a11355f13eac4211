//! A parser's place in a list of tokens.

use graft_source::{Diagnostic, Span};

#[derive(Clone, Copy, Debug)]
pub struct Token<K> {
    pub kind: K,
    pub span: Span,
}

pub struct Tokens<'a, K> {
    text: &'a [u8],
    /// The last marks the end of the file, and is never passed.
    tokens: Vec<Token<K>>,
    at: usize,
}

impl<'a, K: Copy + PartialEq> Tokens<'a, K> {
    /// `end` is the kind of token that the end of the file is.
    pub fn new(text: &'a [u8], mut tokens: Vec<Token<K>>, end: K) -> Self {
        tokens.push(Token { kind: end, span: Span::new(text.len(), text.len()) });
        Self { text, tokens, at: 0 }
    }

    pub fn peek(&self) -> K {
        self.ahead(0).kind
    }

    pub fn ahead(&self, distance: usize) -> Token<K> {
        self.tokens[(self.at + distance).min(self.tokens.len() - 1)]
    }

    /// Of the next token.
    pub fn span(&self) -> Span {
        self.ahead(0).span
    }

    /// Of the token that was taken last.
    pub fn previous_span(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].span
    }

    /// From `start` to the end of the token that was taken last.
    pub fn span_from(&self, start: Span) -> Span {
        start.to(self.previous_span())
    }

    pub fn text(&self, span: Span) -> &'a [u8] {
        &self.text[span.range()]
    }

    pub fn advance(&mut self) -> Token<K> {
        let token = self.ahead(0);
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn eat(&mut self, kind: K) -> bool {
        let is_there = self.peek() == kind;
        if is_there {
            self.advance();
        }
        is_there
    }

    /// Takes a token of this kind, which is called `what`, as in "`)` after the arguments".
    pub fn expect(&mut self, kind: K, what: &str) -> Result<Span, Diagnostic> {
        if self.peek() == kind { Ok(self.advance().span) } else { Err(self.expected(what)) }
    }

    /// The error for a next token that is not `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        const LONGEST_QUOTE: usize = 30;
        let text = self.text(self.span());
        let found = match text.split(|&byte| byte == b'\n').next().unwrap_or_default() {
            [] => "the end of the file".to_owned(),
            line => format!("`{}`", String::from_utf8_lossy(&line[..line.len().min(LONGEST_QUOTE)])),
        };
        Diagnostic::error(format!("expected {what}, but found {found}")).at(self.span())
    }
}
