//! Text to tokens.

use graft_c64_compiler::operators::Arithmetic::{self, *};
use graft_c64_compiler::operators::Comparison::*;
use graft_source::{Diagnostic, Span};

use super::ast::Binary;

macro_rules! spellings {
    ($table:ident: $($text:literal => $token:expr,)*) => {
        const $table: &[(&str, Token)] = { use Token::*; &[$(($text, $token)),*] };
    };
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Name, Number(u16), Text, End,
    Module, Import, Export, From, Function, Return, Callback, If, Else, While, Do, For, To, Downto, Step,
    Switch, Case, Default, Break, Continue, Type, Enum, Let, Const, Zp, Ram, Data,
    Byte, Word, Void, String, Boolean, True, False,
    OpenParen, CloseParen, OpenBracket, CloseBracket, OpenBrace, CloseBrace,
    Comma, Semicolon, Colon, Dot, Question, At, Bang, Tilde,
    Operator(Binary), Assign(Option<Arithmetic>),
}

spellings! { KEYWORDS:
    "module" => Module, "import" => Import, "export" => Export, "from" => From, "function" => Function,
    "return" => Return, "callback" => Callback, "if" => If, "else" => Else, "while" => While, "do" => Do,
    "for" => For, "to" => To, "downto" => Downto, "step" => Step, "switch" => Switch, "case" => Case,
    "default" => Default, "break" => Break, "continue" => Continue, "type" => Type, "enum" => Enum,
    "let" => Let, "const" => Const, "byte" => Byte, "word" => Word, "void" => Void, "string" => String,
    "boolean" => Boolean, "true" => True, "false" => False,
    "@zp" => Zp, "@ram" => Ram, "@data" => Data, "@address" => Word,
}

const fn arithmetic(op: Arithmetic) -> Token {
    Token::Operator(Binary::Arithmetic(op))
}

// Each comes before its own prefixes.
spellings! { PUNCTUATION:
    "(" => OpenParen, ")" => CloseParen, "[" => OpenBracket, "]" => CloseBracket, "{" => OpenBrace,
    "}" => CloseBrace, "," => Comma, ";" => Semicolon, ":" => Colon, "." => Dot, "?" => Question,
    "<<=" => Assign(Some(Shl)), ">>=" => Assign(Some(Shr)), "+=" => Assign(Some(Add)),
    "-=" => Assign(Some(Sub)), "*=" => Assign(Some(Mul)), "/=" => Assign(Some(Div)),
    "%=" => Assign(Some(Rem)), "&=" => Assign(Some(And)), "|=" => Assign(Some(Or)), "^=" => Assign(Some(Xor)),
    "&&" => Operator(Binary::And), "||" => Operator(Binary::Or),
    "<<" => arithmetic(Shl), ">>" => arithmetic(Shr),
    "==" => Operator(Binary::Comparison(Eq)), "!=" => Operator(Binary::Comparison(Ne)),
    "<=" => Operator(Binary::Comparison(Le)), ">=" => Operator(Binary::Comparison(Ge)),
    "<" => Operator(Binary::Comparison(Lt)), ">" => Operator(Binary::Comparison(Gt)),
    "+" => arithmetic(Add), "-" => arithmetic(Sub), "*" => arithmetic(Mul), "/" => arithmetic(Div),
    "%" => arithmetic(Rem), "&" => arithmetic(And), "|" => arithmetic(Or), "^" => arithmetic(Xor),
    "=" => Assign(None), "@" => At, "!" => Bang, "~" => Tilde,
}

impl Token {
    /// Empty for a name, a literal and the end.
    pub fn spelling(self) -> &'static str {
        KEYWORDS.iter().chain(PUNCTUATION).find(|(_, token)| *token == self).map_or("", |(text, _)| text)
    }

    pub fn is_keyword(self) -> bool {
        KEYWORDS.iter().any(|(_, token)| *token == self)
    }
}

pub struct Lexer<'a> {
    pub text: &'a [u8],
    at: usize,
    pub diagnostics: Vec<Diagnostic>,
    /// Whether a string or a comment ran to the end, after which further errors say nothing new.
    pub cut_short: bool,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0, diagnostics: Vec::new(), cut_short: false }
    }

    pub fn next(&mut self) -> (Token, Span) {
        loop {
            self.skip_while(|byte| byte.is_ascii_whitespace());
            let start = self.at;
            let token = match &self.text[start..] {
                [] => Some(Token::End),
                [b'/', b'/', ..] => {
                    self.skip_while(|byte| byte != b'\n');
                    None
                }
                [b'/', b'*', ..] => self.block_comment(),
                [b'0'..=b'9' | b'$', ..] => Some(self.number()),
                [quote @ (b'"' | b'\''), ..] => self.string(*quote),
                _ => self.word().or_else(|| self.punctuation()),
            };
            if let Some(token) = token {
                return (token, Span::new(start, self.at));
            }
        }
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        self.at += self.text[self.at..].iter().take_while(|&&byte| wanted(byte)).count();
    }

    fn report(&mut self, start: usize, end: usize, message: &str, help: &str) {
        if self.diagnostics.len() < crate::MAX_DIAGNOSTICS {
            self.diagnostics.push(Diagnostic::error(message).at(Span::new(start, end)).help(help));
        }
    }

    fn run_off(&mut self, start: usize, message: &str, help: &str) -> Option<Token> {
        self.report(start, start + 1, message, help);
        (self.at, self.cut_short) = (self.text.len(), true);
        None
    }

    fn block_comment(&mut self) -> Option<Token> {
        let Some(length) = self.text[self.at + 2..].windows(2).position(|pair| pair == b"*/") else {
            return self.run_off(self.at, "this comment never ends", "close it with `*/`");
        };
        self.at += length + 4;
        None
    }

    fn number(&mut self) -> Token {
        let start = self.at;
        self.at += 1;
        self.skip_while(is_name_byte);
        let (radix, digits) = match &self.text[start..self.at] {
            [b'$', digits @ ..] | [b'0', b'x', digits @ ..] => (16, digits),
            [b'0', b'b', digits @ ..] => (2, digits),
            digits => (10, digits),
        };
        let parsed = u16::from_str_radix(&String::from_utf8_lossy(digits), radix);
        match parsed.as_ref().map_err(|why| why.kind()) {
            Ok(_) => {}
            Err(std::num::IntErrorKind::PosOverflow) => {
                self.report(start, self.at, "this number is too large", "a word holds at most 65535");
            }
            Err(_) => {
                self.report(start, self.at, "this is not a number", "write 255, $FF, 0xFF or 0b11111111")
            }
        }
        Token::Number(parsed.unwrap_or(0))
    }

    fn string(&mut self, quote: u8) -> Option<Token> {
        let start = self.at;
        self.at += 1;
        loop {
            match self.text.get(self.at) {
                None => return self.run_off(start, "this string never ends", "close it with the same quote"),
                Some(&byte) if byte == quote => break,
                Some(b'\\') => self.at += 2,
                Some(_) => self.at += 1,
            }
        }
        self.at += 1;
        if let Some(offset) = self.text[start..self.at].iter().position(|byte| !byte.is_ascii()) {
            let length = self.text[start + offset..].iter().take_while(|byte| !byte.is_ascii()).count();
            let help = "put other PETSCII codes in a byte array";
            self.report(start + offset, start + offset + length, "a string may hold only ASCII", help);
        }
        Some(Token::Text)
    }

    fn word(&mut self) -> Option<Token> {
        let rest = &self.text[self.at..];
        let prefix = usize::from(rest[0] == b'@');
        let word = &rest[..prefix + rest[prefix..].iter().take_while(|&&byte| is_name_byte(byte)).count()];
        let keyword = KEYWORDS.iter().find(|(text, _)| text.as_bytes() == word).map(|(_, token)| *token);
        let token = keyword.or((prefix == 0 && !word.is_empty()).then_some(Token::Name))?;
        self.at += word.len();
        Some(token)
    }

    fn punctuation(&mut self) -> Option<Token> {
        let start = self.at;
        let found = PUNCTUATION.iter().find(|(text, _)| self.text[start..].starts_with(text.as_bytes()));
        self.at += found.map_or(1, |(text, _)| text.len());
        if found.is_none() {
            self.skip_while(|byte| !byte.is_ascii() || byte == 0);
            self.report(start, self.at, "this character has no meaning in Blend65", "remove it");
        }
        found.map(|(_, token)| *token)
    }
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub fn is_identifier(text: &str) -> bool {
    Lexer::new(text.as_bytes()).next() == (Token::Name, Span::new(0, text.len()))
}

/// The bytes that a string token, with its quotes, stands for.
pub fn unescape(literal: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut inside = literal[1..literal.len() - 1].iter().copied();
    while let Some(byte) = inside.next() {
        bytes.push(match (byte == b'\\').then(|| inside.next()).flatten() {
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            escaped => escaped.unwrap_or(byte),
        });
    }
    bytes
}
