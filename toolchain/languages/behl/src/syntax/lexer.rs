//! From Behl's text to tokens, and the values of its literals.

use graft_script::front::escaped;
use graft_source::Diagnostic;
use graft_syntax::{Comments, Scanner};
use graft_vm::ir::{Binary, Comparison, Constant};

use super::Kind;

const SYMBOLS: &[(&str, Kind)] = &[
    ("(", Kind::OpenParen),
    (")", Kind::CloseParen),
    (";", Kind::Semicolon),
    (",", Kind::Comma),
    ("{", Kind::OpenBrace),
    ("}", Kind::CloseBrace),
    ("==", Kind::Compare(Comparison::Equal)),
    ("=", Kind::Assign),
    ("...", Kind::Ellipsis),
    (".", Kind::Dot),
    ("[", Kind::OpenBracket),
    ("]", Kind::CloseBracket),
    ("++", Kind::Step(Binary::Add)),
    ("+=", Kind::Update(Binary::Add)),
    ("+", Kind::Operator(Binary::Add)),
    ("--", Kind::Step(Binary::Subtract)),
    ("-=", Kind::Update(Binary::Subtract)),
    ("-", Kind::Operator(Binary::Subtract)),
    ("**", Kind::Operator(Binary::Power)),
    ("*=", Kind::Update(Binary::Multiply)),
    ("*", Kind::Operator(Binary::Multiply)),
    ("/=", Kind::Update(Binary::Divide)),
    ("/", Kind::Operator(Binary::Divide)),
    ("%=", Kind::Update(Binary::Remainder)),
    ("%", Kind::Operator(Binary::Remainder)),
    ("<<", Kind::Operator(Binary::ShiftLeft)),
    ("<=", Kind::Compare(Comparison::LessOrEqual)),
    ("<", Kind::Compare(Comparison::Less)),
    (">>", Kind::Operator(Binary::ShiftRight)),
    (">=", Kind::Compare(Comparison::GreaterOrEqual)),
    (">", Kind::Compare(Comparison::Greater)),
    ("!=", Kind::NotEqual),
    ("!", Kind::Not),
    ("&&", Kind::And),
    ("&", Kind::Operator(Binary::BitAnd)),
    ("||", Kind::Or),
    ("|", Kind::Operator(Binary::BitOr)),
    ("^", Kind::Operator(Binary::BitXor)),
    ("~", Kind::Tilde),
    ("#", Kind::Hash),
    ("?", Kind::Question),
    (":", Kind::Colon),
];

#[derive(Default)]
pub struct Lexer;

impl graft_syntax::Lexer for Lexer {
    type Kind = Kind;
    const COMMENTS: Comments = Comments::Flat;

    fn token(&mut self, scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
        match scanner.rest() {
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => Ok(word(scanner.word())),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => skip_number(scanner).map(|()| Kind::Number),
            [b'"' | b'\'', ..] => scanner.quoted_lines().map(|()| Kind::String),
            _ => scanner.symbol(SYMBOLS).ok_or_else(|| scanner.stray_character()),
        }
    }
}

fn word(text: &[u8]) -> Kind {
    match text {
        b"break" => Kind::Break,
        b"const" => Kind::Const,
        b"continue" => Kind::Continue,
        b"defer" => Kind::Defer,
        b"else" => Kind::Else,
        b"elseif" => Kind::ElseIf,
        b"export" => Kind::Export,
        b"false" => Kind::False,
        b"for" => Kind::For,
        b"foreach" => Kind::ForEach,
        b"function" => Kind::Function,
        b"if" => Kind::If,
        b"in" => Kind::In,
        b"let" => Kind::Let,
        b"module" => Kind::Module,
        b"nil" => Kind::Nil,
        b"return" => Kind::Return,
        b"true" => Kind::True,
        b"while" => Kind::While,
        _ => Kind::Identifier,
    }
}

fn skip_number(scanner: &mut Scanner) -> Result<(), Diagnostic> {
    let start = scanner.at;
    if scanner.eat("0x") || scanner.eat("0X") {
        scanner.take_while(|byte| byte.is_ascii_hexdigit());
        return number(scanner.since(start)).map(drop).ok_or_else(|| {
            Diagnostic::error("this is not a number")
                .at(scanner.span_from(start))
                .help("write 1 to 16 digits after `0x`")
        });
    }
    scanner.take_while(|byte| byte.is_ascii_digit());
    if scanner.eat(".") {
        scanner.take_while(|byte| byte.is_ascii_digit());
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = scanner.rest() {
        scanner.at += 2;
        scanner.take_while(|byte| byte.is_ascii_digit());
    }
    Ok(())
}

/// The value of a [`Kind::Number`]. An integer that is too large for 64 bits is a float.
pub fn number(token: &[u8]) -> Option<Constant> {
    let text = std::str::from_utf8(token).ok()?;
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok().map(|bits| Constant::Int(bits as i64)),
        None => text.parse().map(Constant::Int).or_else(|_| text.parse().map(Constant::Float)).ok(),
    }
}

/// The value of a [`Kind::String`]. A backslash drops a line end.
pub fn string(token: &[u8]) -> Vec<u8> {
    let mut bytes = token[1..token.len() - 1].iter().copied();
    let mut text = Vec::with_capacity(token.len());
    while let Some(byte) = bytes.next() {
        match byte {
            b'\\' => text.extend(bytes.next().filter(|&letter| letter != b'\n').map(escaped)),
            byte => text.push(byte),
        }
    }
    text
}
