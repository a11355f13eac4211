//! Melon's tokens.

use graft_script::front::{Builder, Comments, Scanner, Token, Tokens};
use graft_source::Diagnostic;
use graft_vm::ir::{Binary, Comparison, Constant, Name};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier(Name),
    Literal(Constant),
    /// 2^63, which is an Integer only after a minus sign.
    LeastInteger,
    Operator(Binary),
    Compare(Comparison),
    NotEqual,
    And,
    Or,
    Coalesce,
    Not,
    Hash,
    At,
    Dollar,
    Assign,
    Colon,
    Semicolon,
    Comma,
    Dot,
    Ellipsis,
    Arrow,
    FatArrow,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Break,
    Continue,
    Else,
    For,
    Func,
    If,
    In,
    Let,
    Return,
    This,
    While,
    End,
}

/// It also encloses parameters.
pub const PIPE: Kind = Kind::Operator(Binary::BitOr);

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

pub fn tokenize<'a>(text: &'a [u8], builder: &mut Builder) -> Result<Tokens<'a, Kind>, Diagnostic> {
    let mut scanner = Scanner::new(text);
    let mut tokens = Vec::with_capacity(text.len() / 3);
    loop {
        scanner.skip_blanks(Comments::Flat)?;
        let start = scanner.at;
        let kind = match scanner.rest() {
            [] => return Ok(Tokens::new(text, tokens, Kind::End)),
            [b'#', b'!', ..] => {
                scanner.take_while(|byte| byte != b'\n');
                continue;
            }
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(scanner.word(), builder),
            [b'0'..=b'9', ..] => number(&mut scanner)?,
            [b'"', ..] => Kind::Literal(Constant::Str(builder.name(&string(&mut scanner)?))),
            _ => scanner.symbol(SYMBOLS).ok_or_else(|| stray_character(&scanner))?,
        };
        tokens.push(Token { kind, span: scanner.span_from(start) });
    }
}

fn stray_character(scanner: &Scanner) -> Diagnostic {
    let error = scanner.stray_character();
    match scanner.peek() {
        Some(b'\'') => error.help("write a string in double quotes"),
        Some(b'?') => error.help("Melon has no conditional operator: use `if`, or `??` for a default"),
        _ => error,
    }
}

fn word(text: &[u8], builder: &mut Builder) -> Kind {
    match text {
        b"break" => Kind::Break,
        b"continue" => Kind::Continue,
        b"else" => Kind::Else,
        b"false" => Kind::Literal(Constant::Bool(false)),
        b"for" => Kind::For,
        b"func" => Kind::Func,
        b"if" => Kind::If,
        b"in" => Kind::In,
        b"let" => Kind::Let,
        b"null" => Kind::Literal(Constant::Nil),
        b"return" => Kind::Return,
        b"this" => Kind::This,
        b"true" => Kind::Literal(Constant::Bool(true)),
        b"while" => Kind::While,
        _ => Kind::Identifier(builder.name(text)),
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

fn number(scanner: &mut Scanner) -> Result<Kind, Diagnostic> {
    let start = scanner.at;
    let is_integer = skip_number(scanner);
    let digits = String::from_utf8_lossy(&scanner.text[start..scanner.at]);
    let constant = if is_integer {
        digits.parse().map(Constant::Int).ok()
    } else {
        digits.parse().map(Constant::Float).ok()
    };
    match constant {
        Some(constant) => Ok(Kind::Literal(constant)),
        None if digits.parse() == Ok(i64::MIN.unsigned_abs()) => Ok(Kind::LeastInteger),
        None => Err(too_large().at(scanner.span_from(start))),
    }
}

pub fn too_large() -> Diagnostic {
    Diagnostic::error("this Integer does not fit in 64 bits").help("add `.0` to make it a Number")
}

fn string(scanner: &mut Scanner) -> Result<Vec<u8>, Diagnostic> {
    let start = scanner.at;
    scanner.advance();
    let mut text = Vec::new();
    loop {
        match scanner.advance() {
            None => return Err(scanner.unclosed_string(start)),
            Some(b'"') => return Ok(text),
            Some(b'\\') if scanner.peek() == Some(b'u') => {
                text.extend(code_point(scanner)?.encode_utf8(&mut [0; 4]).bytes());
            }
            Some(b'\\') => text.extend(scanner.advance().map(escaped)),
            Some(byte) => text.push(byte),
        }
    }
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

fn escaped(letter: u8) -> u8 {
    match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b'f' => 0x0C,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0B,
        other => other,
    }
}
