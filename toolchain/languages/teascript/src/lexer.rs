//! Teascript's tokens. An interpolated string is a `StringPart` before each of its expressions,
//! and a plain string at the end.

use graft_script::front::{Builder, Comments, Scanner, Token, Tokens};
use graft_source::Diagnostic;
use graft_vm::ir::{Binary, Comparison, Constant, Name};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier(Name),
    Literal(Constant),
    StringPart(Name),
    /// What follows the last expression of an interpolated string.
    StringEnd(Name),
    /// The text between two of its expressions.
    StringMiddle(Name),
    Operator(Binary),
    /// `+=` and the like.
    Update(Binary),
    Compare(Comparison),
    NotEqual,
    Bang,
    Tilde,
    Assign,
    Arrow,
    Question,
    Colon,
    Semicolon,
    Comma,
    Dot,
    DotDot,
    Ellipsis,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Keyword(Word),
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[rustfmt::skip]
pub enum Word {
    And, As, Break, Case, Class, Const, Continue, Default, Do, Else, Export, For, From, Function, If, Import,
    In, Is, New, Not, Operator, Or, Return, SelfValue, Static, Super, Switch, Var, While,
}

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

struct Lexer<'a, 'b> {
    scanner: Scanner<'a>,
    builder: &'b mut Builder,
    /// The strings whose `${` is open: each one's quote, and how many braces are open inside.
    interpolations: Vec<(u8, usize)>,
}

pub fn tokenize<'a>(text: &'a [u8], builder: &mut Builder) -> Result<Tokens<'a, Kind>, Diagnostic> {
    let mut lexer = Lexer { scanner: Scanner::new(text), builder, interpolations: Vec::new() };
    let mut tokens = Vec::with_capacity(text.len() / 3);
    loop {
        lexer.scanner.skip_blanks(Comments::Nested)?;
        let start = lexer.scanner.at;
        match lexer.token()? {
            Kind::End => return Ok(Tokens::new(text, tokens, Kind::End)),
            kind => tokens.push(Token { kind, span: lexer.scanner.span_from(start) }),
        }
    }
}

impl Lexer<'_, '_> {
    fn token(&mut self) -> Result<Kind, Diagnostic> {
        let scanner = &mut self.scanner;
        Ok(match (scanner.rest(), self.interpolations.last_mut()) {
            ([], _) => Kind::End,
            ([b'0'..=b'9', ..], _) => Kind::Literal(Constant::number(number(scanner)?)),
            ([b'a'..=b'z' | b'A'..=b'Z' | b'_' | 0x80.., ..], _) => {
                word(scanner.take_while(is_word_byte), self.builder)
            }
            (&[quote @ (b'"' | b'\'' | b'`'), second, third, ..], _) if [second, third] == [quote; 2] => {
                self.raw_string(quote)?
            }
            (&[quote @ (b'"' | b'\'' | b'`'), ..], _) => {
                self.string(quote, |name| Kind::Literal(Constant::Str(name)), Kind::StringPart)?
            }
            ([b'}', ..], Some(&mut (quote, 0))) => {
                self.interpolations.pop();
                self.string(quote, Kind::StringEnd, Kind::StringMiddle)?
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

    /// Between three quotes, with no escapes. A line end just after the opening ones is dropped.
    fn raw_string(&mut self, quote: u8) -> Result<Kind, Diagnostic> {
        let start = self.scanner.at;
        self.scanner.at += 3;
        self.scanner.eat("\n");
        let rest = self.scanner.rest();
        let length = rest.windows(3).position(|three| three == [quote; 3]);
        self.scanner.at += length.map_or(rest.len(), |length| length + 3);
        let length = length.ok_or_else(|| self.scanner.unclosed_string(start))?;
        Ok(Kind::Literal(Constant::Str(self.builder.name(&rest[..length]))))
    }

    /// From a quote or a `}`, to the closing quote (`ended`) or to a `${` (`interrupted`).
    fn string(
        &mut self,
        quote: u8,
        ended: fn(Name) -> Kind,
        interrupted: fn(Name) -> Kind,
    ) -> Result<Kind, Diagnostic> {
        let (start, mut text) = (self.scanner.at, Vec::new());
        self.scanner.advance();
        loop {
            if self.scanner.eat("${") {
                self.interpolations.push((quote, 0));
                return Ok(interrupted(self.builder.name(&text)));
            }
            match self.scanner.peek() {
                None | Some(b'\n') => return Err(self.scanner.unclosed_string(start)),
                Some(b'\\') => escape(&mut self.scanner, &mut text)?,
                Some(byte) => {
                    self.scanner.advance();
                    if byte == quote {
                        return Ok(ended(self.builder.name(&text)));
                    }
                    text.push(byte);
                }
            }
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

fn word(text: &[u8], builder: &mut Builder) -> Kind {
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
        b"nil" => return Kind::Literal(Constant::Nil),
        b"true" => return Kind::Literal(Constant::Bool(true)),
        b"false" => return Kind::Literal(Constant::Bool(false)),
        _ => return Kind::Identifier(builder.name(text)),
    })
}

fn number(scanner: &mut Scanner) -> Result<f64, Diagnostic> {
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
    let text = String::from_utf8_lossy(&scanner.text[start..scanner.at]);
    let has_stray_mark = text.contains("__") || text.contains("._") || text.ends_with(['_', '.']);
    parse_number(&text.replace('_', "")).filter(|_| !has_stray_mark).ok_or_else(|| {
        Diagnostic::error("this is not a number")
            .at(scanner.span_from(start))
            .help("write it as in 12, 1_000.5, 1e9, 0xFF, 0b101 or 0c17")
    })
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
