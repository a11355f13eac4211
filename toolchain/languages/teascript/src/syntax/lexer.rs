//! From Teascript's text to tokens, and the values of its literals.

use graft_source::Diagnostic;
use graft_syntax::{Comments, Scanner};
use graft_vm::ir::{Binary, Comparison};

use super::{Kind, Word};

const SYMBOLS: &[(&str, Kind)] = &[
    ("(", Kind::OpenParen),
    (")", Kind::CloseParen),
    (",", Kind::Comma),
    ("...", Kind::Ellipsis),
    ("..", Kind::DotDot),
    (".", Kind::Dot),
    ("{", Kind::OpenBrace),
    ("}", Kind::CloseBrace),
    ("==", Kind::Compare(Comparison::Equal)),
    ("=>", Kind::Arrow),
    ("=", Kind::Assign),
    ("[", Kind::OpenBracket),
    ("]", Kind::CloseBracket),
    ("+=", Kind::Update(Binary::Add)),
    ("+", Kind::Operator(Binary::Add)),
    ("-=", Kind::Update(Binary::Subtract)),
    ("-", Kind::Operator(Binary::Subtract)),
    ("**=", Kind::Update(Binary::Power)),
    ("**", Kind::Operator(Binary::Power)),
    ("*=", Kind::Update(Binary::Multiply)),
    ("*", Kind::Operator(Binary::Multiply)),
    ("/=", Kind::Update(Binary::Divide)),
    ("/", Kind::Operator(Binary::Divide)),
    ("%=", Kind::Update(Binary::Remainder)),
    ("%", Kind::Operator(Binary::Remainder)),
    ("<<=", Kind::Update(Binary::ShiftLeft)),
    ("<<", Kind::Operator(Binary::ShiftLeft)),
    ("<=", Kind::Compare(Comparison::LessOrEqual)),
    ("<", Kind::Compare(Comparison::Less)),
    (">>=", Kind::Update(Binary::ShiftRight)),
    (">>", Kind::Operator(Binary::ShiftRight)),
    (">=", Kind::Compare(Comparison::GreaterOrEqual)),
    (">", Kind::Compare(Comparison::Greater)),
    ("!=", Kind::NotEqual),
    ("!", Kind::Bang),
    ("&=", Kind::Update(Binary::BitAnd)),
    ("&", Kind::Operator(Binary::BitAnd)),
    ("|=", Kind::Update(Binary::BitOr)),
    ("|", Kind::Operator(Binary::BitOr)),
    ("^=", Kind::Update(Binary::BitXor)),
    ("^", Kind::Operator(Binary::BitXor)),
    ("~", Kind::Tilde),
    ("?", Kind::Question),
    (":", Kind::Colon),
    (";", Kind::Semicolon),
];

#[derive(Default)]
pub struct Lexer {
    /// The strings whose `${` is open: each one's quote, and how many braces are open inside.
    interpolations: Vec<(u8, usize)>,
}

impl graft_syntax::Lexer for Lexer {
    type Kind = Kind;
    const COMMENTS: Comments = Comments::Nested;

    fn token(&mut self, scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
        Ok(match (scanner.rest(), self.interpolations.last_mut()) {
            ([b'0'..=b'9', ..], _) => number_token(scanner)?,
            ([b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..], _) => word(scanner.take_while(is_word_byte)),
            (&[quote @ (b'"' | b'\'' | b'`'), second, third, ..], _) if [second, third] == [quote; 2] => {
                raw_string(scanner, quote)?
            }
            (&[quote @ (b'"' | b'\'' | b'`'), ..], _) => {
                self.string(scanner, quote, Kind::String, Kind::StringStart)?
            }
            ([b'}', ..], Some(&mut (quote, 0))) => {
                self.interpolations.pop();
                self.string(scanner, quote, Kind::StringEnd, Kind::StringMiddle)?
            }
            (_, open) => {
                let symbol = scanner.symbol(SYMBOLS).ok_or_else(|| scanner.stray_character())?;
                match (symbol, open) {
                    (Kind::OpenBrace, Some((_, braces))) => *braces += 1,
                    (Kind::CloseBrace, Some((_, braces))) => *braces -= 1,
                    _ => {}
                }
                symbol
            }
        })
    }
}

impl Lexer {
    /// From a quote or a `}`, to the closing quote (`ended`) or to a `${` (`interrupted`).
    fn string(
        &mut self,
        scanner: &mut Scanner,
        quote: u8,
        ended: Kind,
        interrupted: Kind,
    ) -> Result<Kind, Diagnostic> {
        let (start, mut bad_escape) = (scanner.at, None);
        scanner.advance();
        let kind = loop {
            match scanner.rest() {
                [] | [b'\n' | b'\r', ..] => {
                    // The rest of the line goes with it, and so does the end of any string around it.
                    self.interpolations.clear();
                    return Err(bad_escape.unwrap_or(scanner.unclosed_string(start)));
                }
                [b'$', b'{', ..] => {
                    scanner.at += 2;
                    self.interpolations.push((quote, 0));
                    break interrupted;
                }
                [b'\\', ..] => bad_escape = bad_escape.or(escape(scanner, &mut Vec::new()).err()),
                &[byte, ..] => {
                    scanner.at += 1;
                    if byte == quote {
                        break ended;
                    }
                }
            }
        };
        bad_escape.map_or(Ok(kind), Err)
    }
}

/// Between three quotes, with no escapes.
fn raw_string(scanner: &mut Scanner, quote: u8) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    let Some(length) = scanner.rest()[3..].windows(3).position(|three| three == [quote; 3]) else {
        scanner.at = scanner.text.len();
        let error = scanner.unclosed_string(start);
        scanner.at = scanner.text.len();
        return Err(error);
    };
    scanner.at += length + 6;
    Ok(Kind::String)
}

/// The text of a string, or of a part of an interpolated one. A raw string drops a first line end.
pub fn string(kind: Kind, token: &[u8]) -> Vec<u8> {
    if kind == Kind::String && token.len() >= 6 && token[1..3] == [token[0]; 2] {
        let raw = &token[3..token.len() - 3];
        return raw.strip_prefix(b"\n").unwrap_or(raw).to_vec();
    }
    let closing = if matches!(kind, Kind::StringStart | Kind::StringMiddle) { "${".len() } else { 1 };
    let mut scanner = Scanner::new(&token[1..token.len() - closing]);
    let mut text = Vec::with_capacity(token.len());
    loop {
        text.extend_from_slice(scanner.take_while(|byte| byte != b'\\'));
        if scanner.peek().is_none() || escape(&mut scanner, &mut text).is_err() {
            return text;
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

fn word(text: &[u8]) -> Kind {
    Kind::Keyword(match text {
        b"and" => Word::And,
        b"as" => Word::As,
        b"break" => Word::Break,
        b"case" => Word::Case,
        b"class" => Word::Class,
        b"const" => Word::Const,
        b"continue" => Word::Continue,
        b"default" => Word::Default,
        b"do" => Word::Do,
        b"else" => Word::Else,
        b"export" => Word::Export,
        b"for" => Word::For,
        b"from" => Word::From,
        b"function" => Word::Function,
        b"if" => Word::If,
        b"import" => Word::Import,
        b"in" => Word::In,
        b"is" => Word::Is,
        b"new" => Word::New,
        b"not" => Word::Not,
        b"operator" => Word::Operator,
        b"or" => Word::Or,
        b"return" => Word::Return,
        b"self" => Word::SelfValue,
        b"static" => Word::Static,
        b"super" => Word::Super,
        b"switch" => Word::Switch,
        b"var" => Word::Var,
        b"while" => Word::While,
        b"nil" => return Kind::Nil,
        b"true" => return Kind::True,
        b"false" => return Kind::False,
        _ => return Kind::Identifier,
    })
}

fn number_token(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    let exponent = if matches!(scanner.rest(), [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    loop {
        let ends_in_exponent =
            scanner.word().last().is_some_and(|last| last.to_ascii_lowercase() == exponent);
        match scanner.rest() {
            [b'.', b'.', ..] => break,
            [b'.', ..] => scanner.at += 1,
            [b'+' | b'-', ..] if ends_in_exponent => scanner.at += 1,
            _ => break,
        }
    }
    number(scanner.since(start)).map(|_| Kind::Number).ok_or_else(|| {
        Diagnostic::error("this is not a number")
            .at(scanner.span_from(start))
            .help("write it as in 12, 1_000.5, 1e9, 0xFF, 0b101 or 0c17")
    })
}

/// The value of a [`Kind::Number`].
pub fn number(token: &[u8]) -> Option<f64> {
    let text = std::str::from_utf8(token).ok()?;
    if token.iter().all(u8::is_ascii_digit) {
        return text.parse().ok();
    }
    let has_stray_mark = text.contains("__") || text.contains("._") || text.ends_with(['_', '.']);
    parse_number(&text.replace('_', "")).filter(|_| !has_stray_mark)
}

/// A number without a sign: decimal, `0x` with any fraction and power of two, `0b`, or `0c` for octal.
pub fn parse_number(text: &str) -> Option<f64> {
    let text = text.to_ascii_lowercase();
    match text.split_at_checked(2) {
        Some(("0x", rest)) => {
            let (digits, exponent) = rest.split_once('p').unwrap_or((rest, "0"));
            let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
            let scale = exponent.parse::<i32>().ok()?.saturating_sub(i32::try_from(fraction.len() * 4).ok()?);
            Some(graft_script::library::maths::ldexp(parse_digits(&[whole, fraction].concat(), 16)?, scale))
        }
        Some(("0b", digits)) => parse_digits(digits, 2),
        Some(("0c" | "0o", digits)) => parse_digits(digits, 8),
        _ => text.parse().ok().filter(|_| !text.starts_with(['+', '-'])),
    }
}

pub fn parse_digits(digits: &str, radix: u32) -> Option<f64> {
    let add = |number: f64, digit: char| Some(number * f64::from(radix) + f64::from(digit.to_digit(radix)?));
    digits.chars().try_fold(0.0, add).filter(|_| !digits.is_empty())
}

fn escape(scanner: &mut Scanner, text: &mut Vec<u8>) -> Result<(), Diagnostic> {
    let start = scanner.at;
    scanner.advance();
    let letter = scanner.advance();
    let mut digits = |count: usize, radix| {
        let digits = std::str::from_utf8(scanner.rest().get(..count)?).ok()?;
        let number = parse_digits(digits, radix)?;
        scanner.at += count;
        Some(number as u32)
    };
    let byte = |code: u32| u8::try_from(code).ok().map(|byte| vec![byte]);
    let character = |code| char::from_u32(code).map(|character| character.to_string().into_bytes());
    let bytes = match letter {
        Some(b'x') => digits(2, 16).and_then(byte),
        Some(b'u') => digits(4, 16).and_then(character),
        Some(b'U') => digits(8, 16).and_then(character),
        Some(first @ b'1'..=b'9') => {
            let mut code = u32::from(first - b'0');
            for digit in std::iter::from_fn(|| digits(1, 10)).take(2) {
                code = code * 10 + digit;
            }
            byte(code)
        }
        Some(letter) => b"\"'`\\$0abefnrtv"
            .iter()
            .position(|&known| known == letter)
            .map(|at| vec![b"\"'`\\$\0\x07\x08\x1B\x0C\n\r\t\x0B"[at]]),
        None => None,
    };
    let invalid = || {
        Diagnostic::error("this is not an escape")
            .at(scanner.span_from(start))
            .help("write `\\\\` for a backslash")
    };
    bytes.map(|bytes| text.extend(bytes)).ok_or_else(invalid)
}
