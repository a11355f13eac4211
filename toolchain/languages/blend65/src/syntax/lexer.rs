//! From Blend65's text to tokens, and the values of its literals.

use std::num::{IntErrorKind, ParseIntError};

use graft_c64_compiler::operators::Arithmetic::{self, *};
use graft_c64_compiler::operators::Comparison::*;
use graft_source::{Diagnostic, Span};
use graft_syntax::{Comments, Lexer as _, Scanner, look_alike};

use super::Kind;
use super::ast;

macro_rules! spellings {
    ($table:ident: $($text:literal => $token:expr,)*) => {
        const $table: &[(&str, Kind)] = {
            use Kind::*; &[$(($text, $token)),*] };
    };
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

const fn arithmetic(op: Arithmetic) -> Kind {
    Kind::Operator(ast::Binary::Arithmetic(op))
}

// Each comes before its own prefixes.
spellings! { PUNCTUATION:
    "(" => OpenParen, ")" => CloseParen, "[" => OpenBracket, "]" => CloseBracket, "{" => OpenBrace,
    "}" => CloseBrace, "," => Comma, ";" => Semicolon, ":" => Colon, "." => Dot, "?" => Question,
    "<<=" => Assign(Some(Shl)), ">>=" => Assign(Some(Shr)), "+=" => Assign(Some(Add)),
    "-=" => Assign(Some(Sub)), "*=" => Assign(Some(Mul)), "/=" => Assign(Some(Div)),
    "%=" => Assign(Some(Rem)), "&=" => Assign(Some(And)), "|=" => Assign(Some(Or)), "^=" => Assign(Some(Xor)),
    "&&" => Operator(ast::Binary::And), "||" => Operator(ast::Binary::Or),
    "<<" => arithmetic(Shl), ">>" => arithmetic(Shr),
    "==" => Operator(ast::Binary::Comparison(Eq)), "!=" => Operator(ast::Binary::Comparison(Ne)),
    "<=" => Operator(ast::Binary::Comparison(Le)), ">=" => Operator(ast::Binary::Comparison(Ge)),
    "<" => Operator(ast::Binary::Comparison(Lt)), ">" => Operator(ast::Binary::Comparison(Gt)),
    "+" => arithmetic(Add), "-" => arithmetic(Sub), "*" => arithmetic(Mul), "/" => arithmetic(Div),
    "%" => arithmetic(Rem), "&" => arithmetic(And), "|" => arithmetic(Or), "^" => arithmetic(Xor),
    "=" => Assign(None),  "!" => Bang, "~" => Tilde,
}

#[derive(Default)]
pub struct Lexer;

impl graft_syntax::Lexer for Lexer {
    type Kind = Kind;
    const COMMENTS: Comments = Comments::Flat;

    fn token(&mut self, scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
        match scanner.peek() {
            Some(b'0'..=b'9' | b'$') => skip_number(scanner).map(|()| Kind::Number),
            Some(b'"' | b'\'') => skip_text(scanner).map(|()| Kind::Text),
            Some(b'a'..=b'z' | b'A'..=b'Z' | b'_') => Ok(keyword(scanner.word()).unwrap_or(Kind::Identifier)),
            Some(b'@') => Ok(after_at(scanner)),
            _ => scanner.symbol(PUNCTUATION).ok_or_else(|| scanner.stray_character()),
        }
    }

    fn trivia(&mut self, scanner: &mut Scanner) -> Result<(), Diagnostic> {
        scanner.trivia(Self::COMMENTS)
    }
}

pub fn keyword(word: &[u8]) -> Option<Kind> {
    KEYWORDS.iter().find(|(text, _)| text.as_bytes() == word).map(|(_, kind)| *kind)
}

/// `@zp` and its like are keywords only as whole words.
fn after_at(scanner: &mut Scanner) -> Kind {
    let start = scanner.at;
    scanner.advance();
    scanner.word();
    keyword(scanner.since(start)).unwrap_or_else(|| {
        scanner.at = start + 1;
        Kind::At
    })
}

fn skip_number(scanner: &mut Scanner) -> Result<(), Diagnostic> {
    let start = scanner.at;
    scanner.advance();
    scanner.word();
    let (message, help) = match number(scanner.since(start)) {
        Ok(_) => return Ok(()),
        Err(why) if *why.kind() == IntErrorKind::PosOverflow => {
            ("this number is too large", "a word holds at most 65535")
        }
        Err(_) => ("this is not a number", "write 255, $FF, 0xFF or 0b11111111"),
    };
    Err(Diagnostic::error(message).at(scanner.span_from(start)).help(help))
}

fn skip_text(scanner: &mut Scanner) -> Result<(), Diagnostic> {
    let start = scanner.at;
    scanner.quoted_lines()?;
    let text = scanner.since(start);
    let Some(offset) = text.iter().position(|byte| !byte.is_ascii()) else { return Ok(()) };
    let length = text[offset..].iter().take_while(|byte| !byte.is_ascii()).count();
    let span = Span::new(start + offset, start + offset + length);
    let other = || {
        Diagnostic::error("a string may hold only ASCII")
            .at(span)
            .help("put other PETSCII codes in a byte array")
    };
    Err(look_alike(&scanner.text[span.range()], span).unwrap_or_else(other))
}

/// Of a keyword or a mark of punctuation.
pub fn spelling(kind: Kind) -> &'static str {
    KEYWORDS.iter().chain(PUNCTUATION).find(|(_, it)| *it == kind).map_or("", |(text, _)| text)
}

pub fn is_keyword(kind: Kind) -> bool {
    KEYWORDS.iter().any(|(_, it)| *it == kind)
}

pub fn is_identifier(text: &str) -> bool {
    let mut scanner = Scanner::new(text.as_bytes());
    !text.is_empty() && matches!(Lexer.token(&mut scanner), Ok(Kind::Identifier)) && scanner.rest().is_empty()
}

/// The text up to the first `;`, or the first thing that is no token.
pub fn first_statement(text: &[u8]) -> &[u8] {
    let mut scanner = Scanner::new(text);
    while !scanner.rest().is_empty() {
        let start = scanner.at;
        let is_unreadable = Lexer.trivia(&mut scanner).is_err();
        if is_unreadable
            || scanner.at == start && matches!(Lexer.token(&mut scanner), Ok(Kind::Semicolon) | Err(_))
        {
            break;
        }
    }
    &text[..scanner.at.min(text.len())]
}

/// The value of a [`Kind::Number`].
pub fn number(token: &[u8]) -> Result<u16, ParseIntError> {
    let (radix, digits) = match token {
        [b'$', digits @ ..] | [b'0', b'x', digits @ ..] => (16, digits),
        [b'0', b'b', digits @ ..] => (2, digits),
        digits => (10, digits),
    };
    u16::from_str_radix(&String::from_utf8_lossy(digits), radix)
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
