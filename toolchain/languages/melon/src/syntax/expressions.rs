//! The grammar of expressions.

use graft_source::Diagnostic;
use graft_syntax::{Mark, Parsed};
use graft_vm::ir::{Binary, Comparison};

use super::lexer::too_large;
use super::statements::function;
use super::{Kind, PIPE, Parser};

impl Kind {
    /// How tightly a binary operator binds. All group from the left.
    pub fn precedence(self) -> Option<u8> {
        use Binary::*;
        Some(match self {
            Kind::Coalesce => 1,
            Kind::Or => 2,
            Kind::And => 3,
            Kind::Operator(BitOr) => 4,
            Kind::Operator(Power) => 5,
            Kind::Operator(BitAnd) => 6,
            Kind::Compare(Comparison::Equal) | Kind::NotEqual | Kind::Operator(Concat) => 7,
            Kind::Compare(_) | Kind::At => 8,
            Kind::Operator(ShiftLeft | ShiftRight) => 9,
            Kind::Operator(Add | Subtract | BitXor) => 10,
            Kind::Operator(Multiply | Divide | Quotient | Remainder) => 11,
            _ => return None,
        })
    }

    fn is_prefix(self) -> bool {
        matches!(self, Kind::Not | Kind::Hash | Kind::At | Kind::Compare(Comparison::Greater))
            || matches!(self, Kind::Operator(Binary::Subtract | Binary::Power | Binary::Multiply))
    }
}

pub fn expression(parser: &mut Parser) -> Parsed {
    binary(parser, 0)
}

/// Takes the operators that bind tighter than `floor`.
fn binary(parser: &mut Parser, floor: u8) -> Parsed {
    parser.nested(|parser| {
        let start = parser.mark();
        unary(parser)?;
        while let Some(level) = parser.peek().precedence().filter(|&level| level > floor) {
            parser.deepen()?;
            parser.advance();
            parser.node_from(start, Kind::Binary, |parser| binary(parser, level))?;
        }
        Ok(())
    })
}

fn unary(parser: &mut Parser) -> Parsed {
    if !parser.peek().is_prefix() {
        return operand(parser);
    }
    let is_least = parser.at(Kind::Operator(Binary::Subtract)) && parser.ahead(1) == Kind::LeastInteger;
    parser.node(if is_least { Kind::Literal } else { Kind::Unary }, |parser| {
        parser.advance();
        if is_least && parser.eat(Kind::LeastInteger) { Ok(()) } else { parser.nested(unary) }
    })
}

fn operand(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Number | Kind::String | Kind::Null | Kind::True | Kind::False => parser.leaf(Kind::Literal)?,
        Kind::LeastInteger => return Err(too_large().at(parser.span())),
        Kind::OpenBrace => parser.node(Kind::Object, object)?,
        Kind::OpenBracket => {
            parser.node(Kind::Array, |parser| list(parser, Kind::CloseBracket, "`,` or `]` in the array"))?
        }
        Kind::Dollar => parser.node(Kind::Symbol, symbol)?,
        Kind::Func | PIPE | Kind::FatArrow | Kind::Arrow => parser.node(Kind::Function, function)?,
        _ => {
            suffixed(parser)?;
            if parser.at(Kind::OpenBracket) {
                return Err(Diagnostic::error("`[]` appends, so it has no value")
                    .at(parser.span().to(parser.span_ahead(1)))
                    .help("give an index, or append in a statement of its own"));
            }
        }
    }
    if matches!(parser.peek(), Kind::Dot | Kind::OpenBracket) {
        return Err(parser.expected("an operator after this literal").help("put the literal in parentheses"));
    }
    Ok(())
}

/// The opening bracket, expressions with commas between them, and then `close`.
fn list(parser: &mut Parser, close: Kind, expected: &str) -> Parsed {
    parser.advance();
    if !parser.at(close) {
        parser.separated(Kind::Comma, expression)?;
    }
    parser.expect(close, expected)
}

fn object(parser: &mut Parser) -> Parsed {
    parser.advance();
    while !parser.at(Kind::CloseBrace) {
        parser.node(Kind::Entry, entry)?;
        if !parser.eat(Kind::Comma) {
            break;
        }
    }
    parser.expect(Kind::CloseBrace, "`,` or `}` in the object")
}

fn entry(parser: &mut Parser) -> Parsed {
    if !parser.eat(Kind::Identifier) && !parser.eat(Kind::String) {
        parser.expect(Kind::OpenBracket, "a key: a name, a string, or an expression in `[ ]`")?;
        expression(parser)?;
        parser.expect(Kind::CloseBracket, "`]` after the key")?;
    }
    parser.expect(Kind::Assign, "`=` after the key")?;
    expression(parser)
}

fn symbol(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.eat(Kind::String);
    parser.expect(Kind::Dollar, "`$` to end the symbol")
}

/// A name, `this` or parentheses, with any calls, properties and indexes. It stops before `[]`.
pub fn suffixed(parser: &mut Parser) -> Parsed {
    parser.chain(|parser| {
        let start = parser.mark();
        primary(parser)?;
        loop {
            match parser.peek() {
                Kind::OpenParen => parser.node_from(start, Kind::Call, arguments)?,
                Kind::Dot => parser.node_from(start, Kind::Field, field)?,
                Kind::Arrow => parser.node_from(start, Kind::MethodCall, method_call)?,
                Kind::OpenBracket if parser.ahead(1) != Kind::CloseBracket => index(parser, start)?,
                _ => return Ok(()),
            }
            parser.deepen()?;
        }
    })
}

fn primary(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Identifier => parser.leaf(Kind::Name),
        Kind::This => parser.leaf(Kind::Receiver),
        Kind::OpenParen => parser.node(Kind::Parenthesised, |parser| {
            parser.advance();
            expression(parser)?;
            parser.expect(Kind::CloseParen, "`)`")
        }),
        _ => Err(parser.expected("an expression")),
    }
}

fn field(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::Identifier, "a property's name")
}

fn method_call(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::Identifier, "a method's name")?;
    if !parser.at(Kind::OpenParen) {
        return Err(parser.expected("`(`").help("`->` only calls a method; use `.` for a property"));
    }
    arguments(parser)
}

fn arguments(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Arguments, |parser| list(parser, Kind::CloseParen, "`,` or `)` after the argument"))
}

/// `[key]`, or a slice.
fn index(parser: &mut Parser, start: Mark) -> Parsed {
    parser.advance();
    let first = if parser.at(Kind::Colon) { Ok(()) } else { expression(parser) };
    let is_slice = first.is_ok() && parser.eat(Kind::Colon);
    parser.node_from(start, if is_slice { Kind::Slice } else { Kind::Index }, |parser| {
        first?;
        if is_slice && !parser.at(Kind::CloseBracket) {
            expression(parser)?;
        }
        parser.expect(Kind::CloseBracket, "`]` after the index")
    })
}
