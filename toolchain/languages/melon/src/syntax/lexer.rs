//! From Melon's text to tokens, and the values of its literals.

use graft_script::front::escaped;
use graft_source::Diagnostic;
use graft_syntax::{Comments, Scanner};
use graft_vm::ir::{Binary, Comparison, Constant};

use super::{Kind, PIPE};

const SYMBOLS: &[(&str, Kind)] = &[
    ("(", Kind::OpenParen),
    (")", Kind::CloseParen),
    (";", Kind::Semicolon),
    (",", Kind::Comma),
    ("{", Kind::OpenBrace),
    ("}", Kind::CloseBrace),
    ("==", Kind::Compare(Comparison::Equal)),
    ("=>", Kind::FatArrow),
    ("=", Kind::Assign),
    ("...", Kind::Ellipsis),
    ("..", Kind::Operator(Binary::Concat)),
    (".", Kind::Dot),
    ("[", Kind::OpenBracket),
    ("]", Kind::CloseBracket),
    ("+", Kind::Operator(Binary::Add)),
    ("->", Kind::Arrow),
    ("-", Kind::Operator(Binary::Subtract)),
    ("*", Kind::Operator(Binary::Multiply)),
    ("/", Kind::Operator(Binary::Quotient)),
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
    ("|", PIPE),
    ("^^", Kind::Operator(Binary::BitXor)),
    ("^", Kind::Operator(Binary::Power)),
    ("??", Kind::Coalesce),
    ("#", Kind::Hash),
    ("@", Kind::At),
    ("$", Kind::Dollar),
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
            [b'0'..=b'9', ..] => number_token(scanner),
            [b'"', ..] => string_token(scanner),
            _ => scanner.symbol(SYMBOLS).ok_or_else(|| stray_character(scanner)),
        }
    }

    /// `#!` starts a comment anywhere.
    fn trivia(&mut self, scanner: &mut Scanner) -> Result<(), Diagnostic> {
        if scanner.rest().starts_with(b"#!") {
            scanner.line_comment();
            return Ok(());
        }
        scanner.trivia(Self::COMMENTS)
    }
}

fn stray_character(scanner: &mut Scanner) -> Diagnostic {
    let (character, error) = (scanner.peek(), scanner.stray_character());
    match character {
        Some(b'\'') => {
            // The closing quote is part of the same mistake.
            let mut line = scanner.rest().iter().take_while(|&&byte| byte != b'\n');
            scanner.at += line.position(|&byte| byte == b'\'').map_or(0, |quote| quote + 1);
            error.help("write a string in double quotes")
        }
        Some(b'?') => error.help("Melon has no conditional operator: use `if`, or `??` for a default"),
        _ => error,
    }
}

fn word(text: &[u8]) -> Kind {
    match text {
        b"break" => Kind::Break,
        b"continue" => Kind::Continue,
        b"else" => Kind::Else,
        b"false" => Kind::False,
        b"for" => Kind::For,
        b"func" => Kind::Func,
        b"if" => Kind::If,
        b"in" => Kind::In,
        b"let" => Kind::Let,
        b"null" => Kind::Null,
        b"return" => Kind::Return,
        b"this" => Kind::This,
        b"true" => Kind::True,
        b"while" => Kind::While,
        _ => Kind::Identifier,
    }
}

/// Passes digits, then any fraction and any exponent. True if there were only digits.
pub fn skip_number(scanner: &mut Scanner) -> bool {
    scanner.take_while(|byte| byte.is_ascii_digit());
    let integer_end = scanner.at;
    if let [b'.', b'0'..=b'9', ..] = scanner.rest() {
        scanner.at += 1;
        scanner.take_while(|byte| byte.is_ascii_digit());
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = scanner.rest() {
        scanner.at += 2;
        scanner.take_while(|byte| byte.is_ascii_digit());
    }
    scanner.at == integer_end
}

fn number_token(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    skip_number(scanner);
    match number(scanner.since(start)) {
        Some(Constant::Int(i64::MIN)) => Ok(Kind::LeastInteger),
        Some(_) => Ok(Kind::Number),
        None => Err(too_large().at(scanner.span_from(start))),
    }
}

/// The value of a [`Kind::Number`], or of a [`Kind::LeastInteger`] with its sign.
pub fn number(token: &[u8]) -> Option<Constant> {
    let text = std::str::from_utf8(token).ok()?;
    if !token.iter().all(u8::is_ascii_digit) {
        return text.parse().map(Constant::Float).ok();
    }
    let magnitude = text.parse::<u64>().ok().filter(|&magnitude| magnitude <= i64::MIN.unsigned_abs())?;
    Some(Constant::Int(magnitude as i64))
}

pub fn too_large() -> Diagnostic {
    Diagnostic::error("this Integer does not fit in 64 bits").help("add `.0` to make it a Number")
}

fn string_token(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    scanner.quoted_lines()?;
    if scanner.since(start).contains(&b'\\') {
        unescape(&scanner.text[..scanner.at], start)?;
    }
    Ok(Kind::String)
}

/// The value of a [`Kind::String`].
pub fn string(token: &[u8]) -> Vec<u8> {
    unescape(token, 0).unwrap_or_default()
}

/// The string that starts at `start` and ends with `text`.
fn unescape(text: &[u8], start: usize) -> Result<Vec<u8>, Diagnostic> {
    let mut scanner = Scanner::new(&text[..text.len() - 1]);
    scanner.at = start + 1;
    let mut value = Vec::with_capacity(text.len() - start);
    while let Some(byte) = scanner.advance() {
        match byte {
            b'\\' if scanner.peek() == Some(b'u') => {
                value.extend(code_point(&mut scanner)?.encode_utf8(&mut [0; 4]).bytes());
            }
            b'\\' => value.extend(scanner.advance().map(escaped)),
            byte => value.push(byte),
        }
    }
    Ok(value)
}

/// After the backslash of `\u{…}`.
fn code_point(scanner: &mut Scanner) -> Result<char, Diagnostic> {
    let start = scanner.at - 1;
    let is_open = scanner.eat("u{");
    let digits = String::from_utf8_lossy(scanner.take_while(|byte| byte.is_ascii_hexdigit()));
    let character = u32::from_str_radix(&digits, 16).ok().and_then(char::from_u32);
    character.filter(|_| is_open && scanner.eat("}")).ok_or_else(|| {
        Diagnostic::error("this escape is not a Unicode character")
            .at(scanner.span_from(start))
            .help("write its number in hexadecimal, as in `\\u{1F348}`")
    })
}
