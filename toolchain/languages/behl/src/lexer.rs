//! Behl's tokens.

use graft_script::front::{Builder, Comments, Scanner, Token, Tokens};
use graft_source::Diagnostic;
use graft_vm::ir::{Binary, Comparison, Constant, Name};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Identifier(Name),
    Literal(Constant),
    Operator(Binary),
    /// `+=` and the like.
    Update(Binary),
    /// `++` or `--`.
    Step(Binary),
    Compare(Comparison),
    NotEqual,
    And,
    Or,
    Not,
    Tilde,
    Hash,
    Assign,
    Question,
    Colon,
    Semicolon,
    Comma,
    Dot,
    Ellipsis,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    OpenBracket,
    CloseBracket,
    Break,
    Const,
    Continue,
    Defer,
    Else,
    ElseIf,
    Export,
    For,
    ForEach,
    Function,
    If,
    In,
    Let,
    Module,
    Return,
    While,
    End,
}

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

pub fn tokenize<'a>(text: &'a [u8], builder: &mut Builder) -> Result<Tokens<'a, Kind>, Diagnostic> {
    let mut scanner = Scanner::new(text);
    let mut tokens = Vec::with_capacity(text.len() / 3);
    loop {
        scanner.skip_blanks(Comments::Flat)?;
        let start = scanner.at;
        let kind = match scanner.rest() {
            [] => return Ok(Tokens::new(text, tokens, Kind::End)),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => word(scanner.word(), builder),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => Kind::Literal(number(&mut scanner)?),
            [b'"' | b'\'', ..] => Kind::Literal(Constant::Str(builder.name(&string(&mut scanner)?))),
            _ => scanner.symbol(SYMBOLS).ok_or_else(|| scanner.stray_character())?,
        };
        tokens.push(Token { kind, span: scanner.span_from(start) });
    }
}

fn word(text: &[u8], builder: &mut Builder) -> Kind {
    match text {
        b"break" => Kind::Break,
        b"const" => Kind::Const,
        b"continue" => Kind::Continue,
        b"defer" => Kind::Defer,
        b"else" => Kind::Else,
        b"elseif" => Kind::ElseIf,
        b"export" => Kind::Export,
        b"false" => Kind::Literal(Constant::Bool(false)),
        b"for" => Kind::For,
        b"foreach" => Kind::ForEach,
        b"function" => Kind::Function,
        b"if" => Kind::If,
        b"in" => Kind::In,
        b"let" => Kind::Let,
        b"module" => Kind::Module,
        b"nil" => Kind::Literal(Constant::Nil),
        b"return" => Kind::Return,
        b"true" => Kind::Literal(Constant::Bool(true)),
        b"while" => Kind::While,
        _ => Kind::Identifier(builder.name(text)),
    }
}

/// An integer that is too large for 64 bits is a float.
fn number(scanner: &mut Scanner) -> Result<Constant, Diagnostic> {
    let start = scanner.at;
    let parsed = if scanner.eat("0x") || scanner.eat("0X") {
        let digits = String::from_utf8_lossy(scanner.take_while(|byte| byte.is_ascii_hexdigit()));
        u64::from_str_radix(&digits, 16).ok().map(|bits| Constant::Int(bits as i64))
    } else {
        scanner.take_while(|byte| byte.is_ascii_digit());
        if scanner.eat(".") {
            scanner.take_while(|byte| byte.is_ascii_digit());
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = scanner.rest() {
            scanner.at += 2;
            scanner.take_while(|byte| byte.is_ascii_digit());
        }
        let digits = String::from_utf8_lossy(&scanner.text[start..scanner.at]);
        digits.parse().map(Constant::Int).or_else(|_| digits.parse().map(Constant::Float)).ok()
    };
    parsed.ok_or_else(|| {
        Diagnostic::error("this is not a number")
            .at(scanner.span_from(start))
            .help("write 1 to 16 digits after `0x`")
    })
}

fn string(scanner: &mut Scanner) -> Result<Vec<u8>, Diagnostic> {
    let (start, quote) = (scanner.at, scanner.advance());
    let mut text = Vec::new();
    loop {
        match scanner.advance() {
            None => return Err(scanner.unclosed_string(start)),
            byte if byte == quote => return Ok(text),
            Some(b'\\') => text.extend(scanner.advance().and_then(escaped)),
            Some(byte) => text.push(byte),
        }
    }
}

fn escaped(letter: u8) -> Option<u8> {
    Some(match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b'f' => 0x0C,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0B,
        b'\n' => return None,
        other => other,
    })
}
