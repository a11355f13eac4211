//! Walks through source text: blanks, comments, words and punctuation.

use graft_source::{Diagnostic, Span};

pub struct Scanner<'a> {
    pub text: &'a [u8],
    pub at: usize,
}

/// How `/* */` comments behave.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    Flat,
    Nested,
}

impl<'a> Scanner<'a> {
    /// Starts after a `#!` line, if there is one.
    pub fn new(text: &'a [u8]) -> Self {
        let mut scanner = Self { text, at: 0 };
        if text.starts_with(b"#!") {
            scanner.skip_line();
        }
        scanner
    }

    pub fn rest(&self) -> &'a [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    pub fn peek(&self) -> Option<u8> {
        self.peek_at(0)
    }

    pub fn peek_at(&self, distance: usize) -> Option<u8> {
        self.text.get(self.at + distance).copied()
    }

    pub fn advance(&mut self) -> Option<u8> {
        self.peek().inspect(|_| self.at += 1)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.rest().starts_with(text.as_bytes());
        self.at += if is_there { text.len() } else { 0 };
        is_there
    }

    pub fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| !accepts(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Letters, digits and underscores.
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    }

    /// The first of `symbols` that the text goes on with, so a symbol must come before its prefixes.
    pub fn symbol<T: Copy>(&mut self, symbols: &[(&str, T)]) -> Option<T> {
        let first = self.peek()?;
        symbols
            .iter()
            .find(|(text, _)| text.as_bytes()[0] == first && self.eat(text))
            .map(|(_, symbol)| *symbol)
    }

    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    fn skip_line(&mut self) {
        self.at += memchr::memchr(b'\n', self.rest()).unwrap_or(self.rest().len());
    }

    /// Skips white space and comments.
    pub fn skip_blanks(&mut self, comments: Comments) -> Result<(), Diagnostic> {
        loop {
            self.take_while(|byte| byte.is_ascii_whitespace() || byte == 0x0B);
            match self.rest() {
                [b'/', b'/', ..] => self.skip_line(),
                [b'/', b'*', ..] => self.skip_block_comment(comments)?,
                _ => return Ok(()),
            }
        }
    }

    fn skip_block_comment(&mut self, comments: Comments) -> Result<(), Diagnostic> {
        let (start, mut depth) = (self.at, 0);
        loop {
            if (depth == 0 || comments == Comments::Nested) && self.eat("/*") {
                depth += 1;
            } else if self.eat("*/") {
                depth -= 1;
                if depth == 0 {
                    return Ok(());
                }
            } else if self.advance().is_none() {
                return Err(Diagnostic::error("this comment never ends")
                    .at(self.span_from(start))
                    .help("close it with `*/`"));
            }
        }
    }

    /// The error for a string that starts at `start` and reaches the end of the file.
    pub fn unclosed_string(&self, start: usize) -> Diagnostic {
        Diagnostic::error("this string never ends")
            .at(self.span_from(start))
            .help("close it with the quote that it starts with")
    }

    /// The error for a character that starts no token.
    pub fn stray_character(&self) -> Diagnostic {
        let chunk = self.rest()[..self.rest().len().min(4)].utf8_chunks().next();
        match chunk.and_then(|chunk| chunk.valid().chars().next()) {
            Some(character) => {
                Diagnostic::error(format!("unexpected character `{}`", character.escape_debug()))
                    .at(Span::new(self.at, self.at + character.len_utf8()))
                    .help("remove it, or put it in a string or a comment")
            }
            None => Diagnostic::error("this byte is not UTF-8, and is outside any string or comment")
                .at(Span::new(self.at, self.at + 1))
                .help("save the file as UTF-8, and use only ASCII in names"),
        }
    }
}
