//! Splits source text into tokens.

use graft_source::Span;

use super::token::{Kind, SYMBOLS, Token};
use crate::problems::Problems;

/// The tokens of `text` as long as they are `wanted`, ending with [`Kind::EndOfFile`].
pub fn tokenize_while(text: &str, problems: &mut Problems, wanted: fn(Kind) -> bool) -> Vec<Token> {
    let mut lexer = Lexer { text, position: 0, problems };
    let mut tokens = Vec::new();
    while lexer.position < text.len() && !lexer.problems.is_full() {
        let start = lexer.position;
        match lexer.token() {
            Some(kind) if wanted(kind) => tokens.push(Token { kind, span: lexer.since(start) }),
            Some(_) => break,
            None => {}
        }
    }
    let end = text.trim_end().len();
    tokens.push(Token { kind: Kind::EndOfFile, span: Span::new(end, end) });
    tokens
}

struct Lexer<'a> {
    text: &'a str,
    position: usize,
    problems: &'a mut Problems,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    fn since(&self, start: usize) -> Span {
        Span::new(start, self.position)
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest().starts_with(prefix.as_bytes());
        if found {
            self.position += prefix.len();
        }
        found
    }

    fn skip_while(&mut self, keep: impl Fn(u8) -> bool) {
        self.position += self.rest().iter().take_while(|&&byte| keep(byte)).count();
    }

    /// Reads one token, or returns `None` after skipping blanks, a comment or a bad character.
    fn token(&mut self) -> Option<Kind> {
        match self.rest() {
            [b' ' | b'\t' | b'\n' | b'\r', ..] => {
                self.skip_while(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'));
                None
            }
            [b'/', b'/', rest @ ..] => {
                self.skip_while(|byte| !matches!(byte, b'\n' | b'\r'));
                rest.starts_with(b"/").then_some(Kind::Doc)
            }
            [b'/', b'*', b'*', next, ..] if *next != b'/' => self.block_doc(),
            [b'/', b'*', ..] => self.block_comment(),
            [b'"', b'"', b'"', ..] => self.string("\"\"\""),
            [b'"', ..] => self.string("\""),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => Some(self.number()),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => Some(self.word()),
            _ => self.symbol(),
        }
    }

    fn block_doc(&mut self) -> Option<Kind> {
        let start = self.position;
        let Some(length) = self.text[start + 3..].find("*/") else { return self.unclosed_comment(start) };
        self.position += length + 5;
        Some(Kind::Doc)
    }

    fn block_comment(&mut self) -> Option<Kind> {
        let start = self.position;
        let mut depth = 0_usize;
        while self.position < self.text.len() {
            if self.eat("/*") {
                depth += 1;
            } else if self.eat("*/") {
                depth -= 1;
                if depth == 0 {
                    return None;
                }
            } else {
                self.position += 1;
            }
        }
        self.unclosed_comment(start)
    }

    fn unclosed_comment(&mut self, start: usize) -> Option<Kind> {
        self.position = self.text.len();
        self.problems
            .error(Span::new(start, start + 2), "this comment is never closed")
            .help("end it with `*/`; comments nest, so each `/*` inside needs one too");
        None
    }

    fn string(&mut self, quote: &str) -> Option<Kind> {
        let start = self.position;
        self.position += quote.len();
        while !self.eat(quote) {
            match self.rest() {
                [] => return self.unclosed_string(start, quote),
                [b'\n' | b'\r', ..] if quote.len() == 1 => return self.unclosed_string(start, quote),
                [b'\\', b'\r', b'\n', ..] => self.position += 3,
                [b'\\', _, ..] => self.position += 2,
                _ => self.position += 1,
            }
        }
        Some(Kind::Text)
    }

    fn unclosed_string(&mut self, start: usize, quote: &str) -> Option<Kind> {
        self.problems
            .error(Span::new(start, start + quote.len()), "this string is never closed")
            .help(format!("end it with `{quote}`"));
        None
    }

    fn word(&mut self) -> Kind {
        let start = self.position;
        self.skip_while(|byte| byte == b'_');
        if !self.rest().first().is_some_and(u8::is_ascii_alphabetic) {
            return Kind::Wildcard;
        }
        self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        match Kind::keyword(&self.text[start..self.position]) {
            Some(Kind::As) if self.eat("!") => Kind::ForcedAs,
            keyword => keyword.unwrap_or(Kind::Name),
        }
    }

    fn digits(&mut self, radix: u32) {
        let is_digit = |byte: &u8| char::from(*byte).is_digit(radix);
        loop {
            match self.rest() {
                [digit, ..] if is_digit(digit) => self.position += 1,
                [b'_', digit, ..] if is_digit(digit) => self.position += 2,
                _ => return,
            }
        }
    }

    fn exponent(&mut self, letter: u8) -> bool {
        let length = match self.rest() {
            [mark, b'+' | b'-', b'0'..=b'9', ..] if mark.eq_ignore_ascii_case(&letter) => 2,
            [mark, b'0'..=b'9', ..] if mark.eq_ignore_ascii_case(&letter) => 1,
            _ => return false,
        };
        self.position += length;
        self.digits(10);
        true
    }

    fn number(&mut self) -> Kind {
        let start = self.position;
        if let Some((_, radix)) = [("0x", 16), ("0o", 8), ("0b", 2)].iter().find(|(mark, _)| self.eat(mark)) {
            return self.prefixed_number(start, *radix);
        }
        self.digits(10);
        let has_point = self.eat(".");
        if has_point {
            self.digits(10);
        }
        if self.exponent(b'e') || has_point {
            return Kind::Float;
        }
        let digits = &self.text[start..self.position];
        if digits.starts_with('0') && digits.contains(|digit| digit != '0' && digit != '_') {
            let at = self.since(start);
            self.problems.error(at, "a decimal number cannot start with 0").help("write `0o` for octal");
        }
        Kind::Decimal
    }

    fn prefixed_number(&mut self, start: usize, radix: u32) -> Kind {
        self.digits(radix);
        let end_of_integer = self.position;
        if radix == 16 {
            if self.eat(".") {
                self.digits(16);
            }
            if self.exponent(b'p') {
                return Kind::Float;
            }
        }
        self.position = end_of_integer;
        if self.position == start + 2 {
            let at = self.since(start);
            self.problems.error(at, format!("expected digits of base {radix} after this prefix"));
        }
        Kind::Bits
    }

    fn symbol(&mut self) -> Option<Kind> {
        if let Some((_, kind)) = SYMBOLS.iter().find(|(spelling, _)| self.eat(spelling)) {
            return Some(*kind);
        }
        let start = self.position;
        let character = self.text[start..].chars().next()?;
        self.position += character.len_utf8();
        let at = self.since(start);
        let help = if character == '!' { "write `not`" } else { "names use ASCII letters, digits and `_`" };
        self.problems.error(at, format!("unexpected character {character:?}")).help(help);
        None
    }
}
