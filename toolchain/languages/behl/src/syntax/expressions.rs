//! The grammar of expressions, by precedence climbing.

use graft_syntax::Parsed;
use graft_vm::ir::Binary;

use super::statements::function;
use super::{Kind, Parser};

impl Kind {
    /// How tightly a binary operator binds.
    pub fn precedence(self) -> Option<u8> {
        Some(match self {
            Kind::Or => 1,
            Kind::And => 2,
            Kind::Compare(_) | Kind::NotEqual => 3,
            Kind::Operator(Binary::BitOr) => 4,
            Kind::Operator(Binary::BitXor) => 5,
            Kind::Operator(Binary::BitAnd) => 6,
            Kind::Operator(Binary::ShiftLeft | Binary::ShiftRight) => 7,
            Kind::Operator(Binary::Add | Binary::Subtract) => 8,
            Kind::Operator(Binary::Power) => 10,
            Kind::Operator(_) => 9,
            _ => return None,
        })
    }
}

pub fn values(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Values, |parser| parser.separated(Kind::Comma, expression))
}

pub fn expression(parser: &mut Parser) -> Parsed {
    awaiting_colon(parser, false)
}

fn awaiting_colon(parser: &mut Parser, awaits_colon: bool) -> Parsed {
    let outer = std::mem::replace(&mut parser.state.awaits_colon, awaits_colon);
    let parsed = parser.nested(conditional);
    parser.state.awaits_colon = outer;
    parsed
}

fn conditional(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    binary(parser, 0)?;
    if !parser.eat(Kind::Question) {
        return Ok(());
    }
    parser.node_from(start, Kind::Conditional, |parser| {
        awaiting_colon(parser, true)?;
        parser.expect(Kind::Colon, "`:` between the two branches of `?`")?;
        parser.nested(conditional)
    })
}

/// Takes the operators that bind tighter than `floor`. Only `**` groups from the right.
fn binary(parser: &mut Parser, floor: u8) -> Parsed {
    parser.chain(|parser| {
        let start = parser.mark();
        unary(parser)?;
        while let Some(level) = parser.peek().precedence().filter(|&level| level > floor) {
            let level = level - u8::from(parser.at(Kind::Operator(Binary::Power)));
            parser.deepen()?;
            parser.advance();
            parser.node_from(start, Kind::Binary, |parser| binary(parser, level))?;
        }
        Ok(())
    })
}

fn unary(parser: &mut Parser) -> Parsed {
    if !matches!(parser.peek(), Kind::Operator(Binary::Subtract) | Kind::Tilde | Kind::Hash | Kind::Not) {
        return postfix(parser);
    }
    parser.node(Kind::Unary, |parser| {
        parser.advance();
        parser.nested(unary)
    })
}

pub fn postfix(parser: &mut Parser) -> Parsed {
    parser.chain(|parser| {
        let start = parser.mark();
        primary(parser)?;
        loop {
            let (kind, link): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
                Kind::Dot => (Kind::Field, field),
                Kind::OpenBracket => (Kind::Index, index),
                Kind::OpenParen => (Kind::Call, arguments),
                Kind::Colon if is_method_call(parser) => (Kind::MethodCall, method_call),
                _ => return Ok(()),
            };
            parser.node_from(start, kind, link)?;
            parser.deepen()?;
        }
    })
}

/// In the first branch of `?:`, a method's colon must touch its object, which is not a call.
fn is_method_call(parser: &Parser) -> bool {
    let has_form = (parser.ahead(1), parser.ahead(2)) == (Kind::Identifier, Kind::OpenParen);
    let touches = parser.previous_span().end == parser.span().start;
    let follows_call = || matches!(parser.last_node(Kind::Parenthesised), Kind::Call | Kind::MethodCall);
    has_form && (!parser.state.awaits_colon || touches && !follows_call())
}

fn field(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::Identifier, "a field's name after `.`")
}

fn index(parser: &mut Parser) -> Parsed {
    parser.advance();
    expression(parser)?;
    parser.expect(Kind::CloseBracket, "`]` after the index")
}

fn method_call(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.advance();
    arguments(parser)
}

fn arguments(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Arguments, |parser| {
        parser.advance();
        if !parser.at(Kind::CloseParen) {
            parser.separated(Kind::Comma, expression)?;
        }
        parser.expect(Kind::CloseParen, "`)` after the arguments")
    })
}

fn primary(parser: &mut Parser) -> Parsed {
    let (kind, rest): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::Number | Kind::String | Kind::Nil | Kind::True | Kind::False => {
            return parser.leaf(Kind::Literal);
        }
        Kind::Identifier => return parser.leaf(Kind::Name),
        Kind::Ellipsis => return parser.leaf(Kind::Varargs),
        Kind::Function => (Kind::FunctionLiteral, function),
        Kind::OpenBrace => (Kind::Table, table),
        Kind::OpenParen => (Kind::Parenthesised, |parser| {
            expression(parser)?;
            parser.expect(Kind::CloseParen, "`)`")
        }),
        _ => return Err(parser.expected("an expression")),
    };
    parser.node(kind, |parser| {
        parser.advance();
        rest(parser)
    })
}

fn table(parser: &mut Parser) -> Parsed {
    while !parser.at(Kind::CloseBrace) {
        match (parser.peek(), parser.ahead(1)) {
            (Kind::OpenBracket, _) | (Kind::Identifier, Kind::Assign) => parser.node(Kind::Entry, entry)?,
            _ => expression(parser)?,
        }
        if !parser.eat(Kind::Comma) && !parser.eat(Kind::Semicolon) {
            break;
        }
    }
    parser.expect(Kind::CloseBrace, "`,` or `}` in the table")
}

fn entry(parser: &mut Parser) -> Parsed {
    if !parser.eat(Kind::Identifier) {
        parser.advance();
        expression(parser)?;
        parser.expect(Kind::CloseBracket, "`]` after the key")?;
    }
    parser.expect(Kind::Assign, "`=` after the key")?;
    expression(parser)
}
