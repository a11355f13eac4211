//! The grammar of expressions, by precedence climbing.

use graft_source::Diagnostic;
use graft_syntax::{Mark, Parsed};
use graft_vm::ir::{Binary, Comparison};

use super::declarations::{function, parameters};
use super::statements::{after_first_token, block};
use super::{Kind, Parser, Word};

impl Kind {
    /// How tightly a binary operator binds. All group from the left.
    pub fn precedence(self) -> Option<u8> {
        Some(match self {
            Kind::Keyword(Word::Or) => 1,
            Kind::Keyword(Word::And) => 2,
            Kind::Compare(Comparison::Equal) | Kind::NotEqual => 3,
            Kind::Keyword(Word::Is | Word::Not) => 4,
            Kind::Compare(_) | Kind::Keyword(Word::In) => 5,
            Kind::Operator(Binary::BitOr) => 6,
            Kind::Operator(Binary::BitXor) => 7,
            Kind::Operator(Binary::BitAnd) => 8,
            Kind::Operator(Binary::ShiftLeft | Binary::ShiftRight) => 9,
            Kind::DotDot => 10,
            Kind::Operator(Binary::Add | Binary::Subtract) => 11,
            Kind::Operator(Binary::Power) => 13,
            Kind::Operator(_) => 12,
            _ => return None,
        })
    }
}

pub fn expression(parser: &mut Parser) -> Parsed {
    parser.nested(|parser| {
        let start = parser.mark();
        binary(parser, 0)?;
        match parser.peek() {
            Kind::Question => parser.node_from(start, Kind::Conditional, branches),
            Kind::Assign | Kind::Update(_) => assignment(parser, start),
            _ => Ok(()),
        }
    })
}

fn branches(parser: &mut Parser) -> Parsed {
    parser.advance();
    expression(parser)?;
    parser.expect(Kind::Colon, "`:` between the two branches of `?`")?;
    expression(parser)
}

fn assignment(parser: &mut Parser, start: Mark) -> Parsed {
    let is_place = matches!(parser.last_node(Kind::Parenthesised), Kind::Name | Kind::Field | Kind::Index);
    if !is_place || parser.previous() == Kind::CloseParen {
        let (target, error) = (parser.span_from(start), Diagnostic::error("cannot assign to this"));
        if parser.text_of(target).contains(&b'\n') {
            let error = error.at(parser.span()).label(target, "these lines are one expression");
            return Err(error.help(
                "a line that starts with `(` or `[` continues the one before, unless that ends with `;`",
            ));
        }
        return Err(error.at(target).help("assign to a variable, an attribute or an index"));
    }
    parser.advance();
    parser.node_from(start, Kind::Assignment, expression)
}

/// Takes the operators that bind tighter than `floor`.
fn binary(parser: &mut Parser, floor: u8) -> Parsed {
    parser.chain(|parser| {
        let start = parser.mark();
        unary(parser)?;
        while let Some(level) = parser.peek().precedence().filter(|&level| level > floor) {
            parser.deepen()?;
            let kind = if parser.at(Kind::DotDot) { Kind::Range } else { Kind::Binary };
            parser.node_from(start, kind, |parser| infix(parser, level))?;
        }
        Ok(())
    })
}

fn infix(parser: &mut Parser, level: u8) -> Parsed {
    let operator = parser.peek();
    parser.advance();
    match operator {
        Kind::Keyword(Word::Not) => parser.expect(Kind::Keyword(Word::In), "`in` after `not`")?,
        Kind::Keyword(Word::Is) => _ = parser.eat(Kind::Keyword(Word::Not)),
        _ => {}
    }
    binary(parser, level)?;
    if operator == Kind::DotDot && parser.eat(Kind::DotDot) { expression(parser) } else { Ok(()) }
}

fn unary(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Operator(Binary::Subtract) | Kind::Tilde | Kind::Bang | Kind::Keyword(Word::Not) => {
            after_first_token(parser, Kind::Unary, |parser| parser.nested(unary))
        }
        _ => parser.chain(postfix),
    }
}

fn postfix(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    primary(parser)?;
    loop {
        let (kind, link): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
            Kind::Dot if parser.ahead(2) == Kind::OpenParen => {
                (Kind::MethodCall, |parser| attribute(parser).and_then(|()| arguments(parser)))
            }
            Kind::Dot => (Kind::Field, attribute),
            Kind::OpenBracket => (Kind::Index, subscript),
            Kind::OpenParen => (Kind::Call, arguments),
            _ => return Ok(()),
        };
        parser.node_from(start, kind, link)?;
        parser.deepen()?;
    }
}

/// From the dot.
fn attribute(parser: &mut Parser) -> Parsed {
    parser.advance();
    if parser.eat(Kind::Keyword(Word::New)) {
        return Ok(());
    }
    parser.expect(Kind::Identifier, "an attribute's name after `.`")
}

fn subscript(parser: &mut Parser) -> Parsed {
    parser.advance();
    expression(parser)?;
    if parser.eat(Kind::Colon) {
        if !matches!(parser.peek(), Kind::Colon | Kind::CloseBracket) {
            expression(parser)?;
        }
        if parser.eat(Kind::Colon) {
            expression(parser)?;
        }
    }
    parser.expect(Kind::CloseBracket, "`]` after the index")
}

fn item(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::Ellipsis) {
        after_first_token(parser, Kind::Spread, expression)
    } else {
        expression(parser)
    }
}

fn arguments(parser: &mut Parser) -> Parsed {
    after_first_token(parser, Kind::Arguments, |parser| {
        if !parser.at(Kind::CloseParen) {
            parser.separated(Kind::Comma, item)?;
        }
        parser.expect(Kind::CloseParen, "`)` after the arguments")
    })
}

/// Items up to `close`. A comma may follow the last.
fn up_to(parser: &mut Parser, close: Kind, what: &str, item: fn(&mut Parser) -> Parsed) -> Parsed {
    while !parser.at(close) {
        item(parser)?;
        if !parser.eat(Kind::Comma) {
            break;
        }
    }
    parser.expect(close, what)
}

fn primary(parser: &mut Parser) -> Parsed {
    let (kind, rest): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::OpenParen if is_arrow_function(parser) => {
            return parser.node(Kind::FunctionLiteral, arrow_function);
        }
        Kind::Identifier if parser.ahead(1) == Kind::Arrow => return Err(bare_parameter(parser)),
        Kind::Identifier => return parser.leaf(Kind::Name),
        Kind::Number | Kind::Nil | Kind::True | Kind::False => return parser.leaf(Kind::Literal),
        Kind::Keyword(Word::SelfValue) => return parser.leaf(Kind::Receiver),
        Kind::String => (Kind::Literal, joined_strings),
        Kind::StringStart => (Kind::Interpolation, interpolation),
        Kind::OpenParen => (Kind::Parenthesised, |parser| {
            expression(parser)?;
            parser.expect(Kind::CloseParen, "`)`")
        }),
        Kind::OpenBracket => {
            (Kind::List, |parser| up_to(parser, Kind::CloseBracket, "`,` or `]` in the list", item))
        }
        Kind::OpenBrace => {
            (Kind::Map, |parser| up_to(parser, Kind::CloseBrace, "`,` or `}` in the map", entry))
        }
        Kind::Keyword(Word::Function) => (Kind::FunctionLiteral, function),
        Kind::Keyword(Word::Super) => (Kind::Inherited, inherited),
        _ => return Err(parser.expected("an expression")),
    };
    after_first_token(parser, kind, rest)
}

fn bare_parameter(parser: &Parser) -> Diagnostic {
    Diagnostic::error("the parameter of an arrow function needs parentheses")
        .at(parser.span())
        .help(format!("write `({}) =>`", String::from_utf8_lossy(parser.text())))
}

/// Literals with `+` between them are one literal, even before a method call.
fn joined_strings(parser: &mut Parser) -> Parsed {
    while parser.ahead(1) == Kind::String && parser.eat(Kind::Operator(Binary::Add)) {
        parser.advance();
    }
    Ok(())
}

/// After the first `${`.
pub fn interpolation(parser: &mut Parser) -> Parsed {
    parser.separated(Kind::StringMiddle, expression)?;
    parser.expect(Kind::StringEnd, "`}` to end the `${`")
}

fn entry(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Entry, |parser| {
        if parser.eat(Kind::OpenBracket) {
            expression(parser)?;
            parser.expect(Kind::CloseBracket, "`]` after the key")?;
        } else {
            parser.expect(Kind::Identifier, "a name, or a key in `[]`")?;
        }
        parser.expect(Kind::Assign, "`=` after the key")?;
        expression(parser)
    })
}

/// After `super`.
fn inherited(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::Dot) {
        attribute(parser)?;
    }
    if parser.at(Kind::OpenParen) { arguments(parser) } else { Ok(()) }
}

fn is_arrow_function(parser: &Parser) -> bool {
    matches!(
        [1, 2, 3].map(|distance| parser.ahead(distance)),
        [Kind::CloseParen, Kind::Arrow, _]
            | [Kind::Ellipsis, ..]
            | [Kind::Identifier, Kind::Comma, _]
            | [Kind::Identifier, Kind::CloseParen, Kind::Arrow]
    )
}

fn arrow_function(parser: &mut Parser) -> Parsed {
    parser.nested(|parser| {
        parameters(parser)?;
        parser.expect(Kind::Arrow, "`=>` after the parameters")?;
        if parser.at(Kind::OpenBrace) { block(parser) } else { expression(parser) }
    })
}
