//! From Blech's text to tokens.

use graft_source::Diagnostic;
use graft_syntax::{Comments, Scanner};

use super::kind::{Kind, SYMBOLS};

#[derive(Default)]
pub struct Lexer;

impl graft_syntax::Lexer for Lexer {
    type Kind = Kind;
    const COMMENTS: Comments = Comments::Nested;

    fn token(&mut self, scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
        match scanner.rest() {
            [b'/', b'/', ..] => {
                scanner.skip_line();
                Ok(Kind::Doc)
            }
            [b'/', b'*', ..] => block_doc(scanner),
            [b'"', b'"', b'"', ..] => string(scanner, "\"\"\""),
            [b'"', ..] => string(scanner, "\""),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(scanner),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => Ok(word(scanner)),
            [b'!', next, ..] if *next != b'=' => Err(scanner.stray_character().help("write `not`")),
            _ => scanner.symbol(SYMBOLS).ok_or_else(|| scanner.stray_character()),
        }
    }

    /// A doc comment is a token, since the grammar says where one may stand.
    fn trivia(&mut self, scanner: &mut Scanner) -> Result<(), Diagnostic> {
        match scanner.rest() {
            [b'/', b'/', b'/', ..] => Ok(()),
            [b'/', b'*', b'*', next, ..] if *next != b'/' => Ok(()),
            _ => scanner.trivia(Self::COMMENTS),
        }
    }
}

fn block_doc(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    scanner.at += "/**".len();
    while !scanner.eat("*/") {
        if scanner.advance().is_none() {
            let error = Diagnostic::error("this comment never ends").at(scanner.span_from(start));
            return Err(error.help("close it with `*/`"));
        }
    }
    Ok(Kind::Doc)
}

fn string(scanner: &mut Scanner, quote: &str) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    scanner.at += quote.len();
    while !scanner.eat(quote) {
        scanner.at += match scanner.rest() {
            [] => return Err(scanner.unclosed_string(start)),
            [b'\n' | b'\r', ..] if quote.len() == 1 => return Err(scanner.unclosed_string(start)),
            [b'\\', b'\r', b'\n', ..] => 3,
            [b'\\', _, ..] => 2,
            _ => 1,
        };
    }
    Ok(Kind::Text)
}

fn word(scanner: &mut Scanner) -> Kind {
    let start = scanner.at;
    scanner.take_while(|byte| byte == b'_');
    if !scanner.peek().is_some_and(|byte| byte.is_ascii_alphabetic()) {
        return Kind::Wildcard;
    }
    scanner.word();
    match std::str::from_utf8(scanner.since(start)).ok().and_then(Kind::keyword) {
        Some(Kind::As) if scanner.eat("!") => Kind::ForcedAs,
        keyword => keyword.unwrap_or(Kind::Name),
    }
}

fn digits(scanner: &mut Scanner, radix: u32) {
    let is_digit = |byte: &u8| char::from(*byte).is_digit(radix);
    loop {
        match scanner.rest() {
            [digit, ..] if is_digit(digit) => scanner.at += 1,
            [b'_', digit, ..] if is_digit(digit) => scanner.at += 2,
            _ => return,
        }
    }
}

fn exponent(scanner: &mut Scanner, letter: u8) -> bool {
    scanner.at += match scanner.rest() {
        [mark, b'+' | b'-', b'0'..=b'9', ..] if mark.eq_ignore_ascii_case(&letter) => 2,
        [mark, b'0'..=b'9', ..] if mark.eq_ignore_ascii_case(&letter) => 1,
        _ => return false,
    };
    digits(scanner, 10);
    true
}

fn number(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    if let Some(radix) = scanner.symbol(&[("0x", 16), ("0o", 8), ("0b", 2)]) {
        return prefixed_number(scanner, start, radix);
    }
    digits(scanner, 10);
    let has_point = scanner.eat(".");
    if has_point {
        digits(scanner, 10);
    }
    if exponent(scanner, b'e') || has_point {
        return Ok(Kind::Float);
    }
    let written = scanner.since(start);
    if written.starts_with(b"0") && written.iter().any(|digit| !b"0_".contains(digit)) {
        let error = Diagnostic::error("a decimal number cannot start with 0").at(scanner.span_from(start));
        return Err(error.help("write `0o` for octal"));
    }
    Ok(Kind::Decimal)
}

fn prefixed_number(scanner: &mut Scanner, start: usize, radix: u32) -> Result<Kind, Diagnostic> {
    digits(scanner, radix);
    let end_of_integer = scanner.at;
    if radix == 16 {
        if scanner.eat(".") {
            digits(scanner, 16);
        }
        if exponent(scanner, b'p') {
            return Ok(Kind::Float);
        }
    }
    scanner.at = end_of_integer;
    if scanner.at == start + 2 {
        let message = format!("expected digits of base {radix} after this prefix");
        return Err(Diagnostic::error(message).at(scanner.span_from(start)));
    }
    Ok(Kind::Bits)
}
