//! From text to tokens: blanks, comments, words, punctuation and quotes.

use graft_source::{Diagnostic, Span};

use crate::tree::RawToken;
use crate::{Diagnostics, SyntaxKind};

/// By byte. One load is quicker than three comparisons of ranges.
const IS_IN_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0_u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

/// A language's tokens. The value is whatever it must remember between them.
pub trait Lexer: Default {
    type Kind: SyntaxKind;
    const COMMENTS: Comments;

    /// Takes one token, at text that is neither blank nor a comment. After an error, what was taken
    /// becomes a token of the kind [`SyntaxKind::ERROR`], of which the parser says nothing more.
    fn token(&mut self, scanner: &mut Scanner) -> Result<Self::Kind, Diagnostic>;

    /// Takes a blank or a comment, if one is next.
    fn trivia(&mut self, scanner: &mut Scanner) -> Result<(), Diagnostic> {
        scanner.script_trivia(Self::COMMENTS)
    }
}

/// How `/* */` comments behave.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comments {
    Flat,
    Nested,
}

pub struct Scanner<'a> {
    pub text: &'a [u8],
    pub at: usize,
    comments: Vec<Span>,
    /// See [`Scanner::quoted_lines`].
    doubts_quotes: bool,
    may_lack_a_quote: bool,
}

pub(crate) struct Scanned<K> {
    /// The last is [`SyntaxKind::END`].
    pub tokens: Vec<RawToken<K>>,
    pub comments: Vec<Span>,
    pub errors: Diagnostics,
    pub may_lack_a_quote: bool,
}

pub(crate) fn tokenize<L: Lexer>(mut scanner: Scanner) -> Scanned<L::Kind> {
    let (mut lexer, mut errors) = (L::default(), Diagnostics::default());
    let mut tokens = Vec::with_capacity(scanner.text.len() / 3 + 1);
    while scanner.at < scanner.text.len() {
        let start = scanner.at;
        let token = match lexer.trivia(&mut scanner) {
            Ok(()) if scanner.at > start => continue,
            Ok(()) => lexer.token(&mut scanner),
            Err(error) => Err(error),
        };
        let kind = token.unwrap_or_else(|error| {
            scanner.at = scanner.at.max(start + 1).min(scanner.text.len());
            // A word in another alphabet is one mistake, not one for each letter.
            let is_run = |last: &RawToken<_>| last.kind == L::Kind::ERROR && last.span.end as usize == start;
            if !tokens.last().is_some_and(is_run) {
                errors.push(error);
            }
            L::Kind::ERROR
        });
        tokens.push(RawToken { kind, span: scanner.span_from(start) });
    }
    tokens.push(RawToken { kind: L::Kind::END, span: scanner.span_from(scanner.at) });
    Scanned { tokens, comments: scanner.comments, errors, may_lack_a_quote: scanner.may_lack_a_quote }
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0, comments: Vec::new(), doubts_quotes: false, may_lack_a_quote: false }
    }

    pub(crate) fn doubting_quotes(text: &'a [u8]) -> Self {
        Self { doubts_quotes: true, ..Self::new(text) }
    }

    pub fn rest(&self) -> &'a [u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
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
    #[inline(always)]
    pub fn word(&mut self) -> &'a [u8] {
        self.take_while(|byte| IS_IN_WORD[usize::from(byte)])
    }

    /// The first of `symbols` that the text goes on with, so a symbol must come before its prefixes.
    pub fn symbol<T: Copy>(&mut self, symbols: &[(&str, T)]) -> Option<T> {
        let first = self.peek()?;
        symbols
            .iter()
            .find(|(text, _)| text.as_bytes()[0] == first && self.eat(text))
            .map(|(_, symbol)| *symbol)
    }

    pub fn since(&self, start: usize) -> &'a [u8] {
        &self.text[start..self.at]
    }

    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    /// Stops before the line end.
    pub fn skip_line(&mut self) {
        self.at += memchr::memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len());
    }

    /// White space or one comment, as in C, or a `#!` line that starts the file.
    #[inline(always)]
    pub fn script_trivia(&mut self, comments: Comments) -> Result<(), Diagnostic> {
        if self.at == 0 && self.text.starts_with(b"#!") {
            self.line_comment();
            return Ok(());
        }
        self.trivia(comments)
    }

    /// White space or one comment, as in C.
    #[inline(always)]
    pub fn trivia(&mut self, comments: Comments) -> Result<(), Diagnostic> {
        match self.rest() {
            [b'/', b'/', ..] => self.line_comment(),
            [b'/', b'*', ..] => self.block_comment(comments)?,
            _ => _ = self.take_while(is_blank),
        }
        Ok(())
    }

    /// Takes the rest of the line as a comment.
    #[inline(never)]
    pub fn line_comment(&mut self) {
        let start = self.at;
        self.skip_line();
        self.comments.push(self.span_from(start));
    }

    #[inline(never)]
    fn block_comment(&mut self, comments: Comments) -> Result<(), Diagnostic> {
        let (start, mut depth) = (self.at, 0_usize);
        loop {
            if (depth == 0 || comments == Comments::Nested) && self.eat("/*") {
                depth += 1;
            } else if self.eat("*/") {
                depth -= 1;
                if depth == 0 {
                    self.comments.push(self.span_from(start));
                    return Ok(());
                }
            } else if self.advance().is_none() {
                let help = match comments {
                    Comments::Flat => "close it with `*/`",
                    Comments::Nested => {
                        "close it with `*/`; comments nest, so each `/*` inside needs one too"
                    }
                };
                return Err(Diagnostic::error("this comment never ends")
                    .at(self.span_from(start))
                    .help(help));
            }
        }
    }

    /// Takes a string that may span lines, and in which a backslash hides the next byte.
    ///
    /// Where a closing quote is missing, the string seems to end at the quote that opens the next one.
    /// That shows in what follows: `"hello`, where a true end has `")` or `";`. If the file then has
    /// errors, it is read again, and such a string ends with its first line.
    pub fn quoted_lines(&mut self) -> Result<(), Diagnostic> {
        let (start, quote) = (self.at, self.advance());
        loop {
            match self.advance() {
                None => return Err(self.unclosed_string(start)),
                byte if byte == quote => break,
                Some(b'\\') => _ = self.advance(),
                Some(_) => {}
            }
        }
        let can_follow = |byte: u8| is_blank(byte) || b")]},;+.=:".contains(&byte);
        if !self.peek().is_none_or(can_follow) && self.since(start).contains(&b'\n') {
            self.may_lack_a_quote = true;
            if self.doubts_quotes {
                self.at = start;
                self.skip_line();
                return Err(self.unclosed_string(start));
            }
        }
        Ok(())
    }

    /// The error for a string from `start` that has not ended by here. Scanning goes on with the
    /// string's second line.
    pub fn unclosed_string(&mut self, start: usize) -> Diagnostic {
        let span = self.span_from(start);
        self.at = start;
        self.skip_line();
        Diagnostic::error("this string never ends")
            .at(span)
            .help("close it with the quote that it starts with")
    }

    /// Takes a character that starts no token, and gives the error for it.
    pub fn stray_character(&mut self) -> Diagnostic {
        let start = self.at;
        let chunk = self.rest()[..self.rest().len().min(4)].utf8_chunks().next();
        let Some(character) = chunk.and_then(|chunk| chunk.valid().chars().next()) else {
            self.at += 1;
            return Diagnostic::error("this byte is not UTF-8, and is outside any string or comment")
                .at(self.span_from(start))
                .help("save the file as UTF-8, and use only ASCII in names");
        };
        self.at += character.len_utf8();
        let unexpected = || {
            Diagnostic::error(format!("unexpected character `{}`", character.escape_debug()))
                .at(self.span_from(start))
                .help("remove it, or put it in a string or a comment")
        };
        look_alike(self.since(start), self.span_from(start)).unwrap_or_else(unexpected)
    }
}

pub(crate) fn is_blank(byte: u8) -> bool {
    byte.is_ascii_whitespace() || byte == 0x0B
}

/// The error for a character in `text`, which is at `span`, that only passes for ASCII. Code that was
/// copied from a page or a word processor has them.
pub fn look_alike(text: &[u8], span: Span) -> Option<Diagnostic> {
    let (offset, character, (name, help)) = std::str::from_utf8(text)
        .ok()?
        .char_indices()
        .find_map(|(offset, character)| Some((offset, character, disguise(character)?)))?;
    let start = span.start as usize + offset;
    let error = Diagnostic::error(format!("unexpected {name} (U+{:04X})", u32::from(character)));
    Some(error.at(Span::new(start, start + character.len_utf8())).help(help))
}

/// What to call a look-alike, and what to do about it.
fn disguise(character: char) -> Option<(&'static str, &'static str)> {
    Some(match character {
        '\u{A0}' | '\u{202F}' => ("no-break space", "replace it with a plain space"),
        '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}' | '\u{AD}' => ("invisible character", "remove it"),
        _ if character.is_whitespace() && !character.is_ascii() => {
            ("Unicode space", "replace it with a plain space")
        }
        '\u{2018}' | '\u{2019}' => ("curly quote", "replace it with `'`"),
        '\u{201C}'..='\u{201E}' => ("curly quote", "replace it with `\"`"),
        '\u{2010}'..='\u{2014}' | '\u{2212}' => ("dash", "replace it with `-`"),
        _ => return None,
    })
}
