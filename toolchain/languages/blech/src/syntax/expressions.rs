//! The grammar of expressions, paths and types.

use graft_source::Diagnostic;
use graft_syntax::Parsed;

use super::ast::{Arithmetic, BinaryOp, Bitwise, Comparison, Conversion, Logic, Shift};
use super::{Kind, Parser, expect, name, parenthesised};
use crate::types::Scalar;

const UNARY_POWER: u8 = 11;

pub enum Infix {
    Binary(BinaryOp),
    Convert(Conversion),
    Reserved(&'static str),
}

/// An infix operator, and how tightly it binds.
pub fn infix(kind: Kind) -> Option<(u8, Infix)> {
    let (power, operator) = match kind {
        Kind::Colon => return Some((1, Infix::Convert(Conversion::Annotation))),
        Kind::As => return Some((1, Infix::Convert(Conversion::Safe))),
        Kind::ForcedAs => return Some((1, Infix::Convert(Conversion::Forced))),
        Kind::Identical | Kind::NotIdentical => return Some((4, Infix::Reserved("comparison of identity"))),
        Kind::Power => return Some((UNARY_POWER + 1, Infix::Reserved("`**`"))),
        Kind::Or => (2, BinaryOp::Logic(Logic::Or)),
        Kind::And => (3, BinaryOp::Logic(Logic::And)),
        Kind::Equal => (4, BinaryOp::Compare(Comparison::Equal)),
        Kind::NotEqual => (4, BinaryOp::Compare(Comparison::NotEqual)),
        Kind::Less => (4, BinaryOp::Compare(Comparison::Less)),
        Kind::LessEqual => (4, BinaryOp::Compare(Comparison::LessEqual)),
        Kind::Greater => (4, BinaryOp::Compare(Comparison::Greater)),
        Kind::GreaterEqual => (4, BinaryOp::Compare(Comparison::GreaterEqual)),
        Kind::Bar => (5, BinaryOp::Bitwise(Bitwise::Or)),
        Kind::Caret => (6, BinaryOp::Bitwise(Bitwise::Xor)),
        Kind::Ampersand => (7, BinaryOp::Bitwise(Bitwise::And)),
        Kind::ShiftLeft => (8, BinaryOp::Shift(Shift::Left)),
        Kind::ShiftRight => (8, BinaryOp::Shift(Shift::Right)),
        Kind::SignedShiftRight => (8, BinaryOp::Shift(Shift::SignedRight)),
        Kind::RotateLeft => (8, BinaryOp::Shift(Shift::RotateLeft)),
        Kind::RotateRight => (8, BinaryOp::Shift(Shift::RotateRight)),
        Kind::Plus => (9, BinaryOp::Arithmetic(Arithmetic::Add)),
        Kind::Minus => (9, BinaryOp::Arithmetic(Arithmetic::Subtract)),
        Kind::Star => (10, BinaryOp::Arithmetic(Arithmetic::Multiply)),
        Kind::Slash => (10, BinaryOp::Arithmetic(Arithmetic::Divide)),
        Kind::Percent => (10, BinaryOp::Arithmetic(Arithmetic::Remainder)),
        _ => return None,
    };
    Some((power, Infix::Binary(operator)))
}

/// How tightly an infix operator binds.
pub fn precedence(operator: Kind) -> Option<u8> {
    infix(operator).map(|(power, _)| power)
}

pub fn expression(parser: &mut Parser) -> Parsed {
    operators_above(parser, 0)
}

fn operators_above(parser: &mut Parser, floor: u8) -> Parsed {
    parser.nested(|parser| {
        let start = parser.mark();
        operand(parser)?;
        while let Some(power) = precedence(parser.peek()).filter(|&power| power > floor) {
            let is_conversion = matches!(infix(parser.peek()), Some((_, Infix::Convert(_))));
            parser.deepen()?;
            parser.advance();
            match is_conversion {
                true => parser.node_from(start, Kind::Conversion, data_type)?,
                false => parser.node_from(start, Kind::Binary, |parser| operators_above(parser, power))?,
            }
        }
        Ok(())
    })
}

fn operand(parser: &mut Parser) -> Parsed {
    use Kind::*;
    let (kind, rest): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Name | Prev | Next => {
            let start = parser.mark();
            path(parser)?;
            return if parser.at(OpenParen) { parser.node_from(start, Call, arguments) } else { Ok(()) };
        }
        True | False | Bits | Error => return parser.leaf(Literal),
        Decimal | Float => (Literal, measure),
        Not | Minus | Tilde | Length | Capacity => (Unary, |parser| operators_above(parser, UNARY_POWER)),
        OpenBrace => (Braces, braces),
        OpenParen => (Parenthesised, |parser| expression(parser).and_then(|()| expect(parser, CloseParen))),
        OpenBracket => (Slice, slice),
        If => (Conditional, |parser| alternatives(parser, &[Then, Else])),
        Try => (Conditional, |parser| alternatives(parser, &[Else])),
        _ => return Err(parser.expected("an expression")),
    };
    parser.node(kind, |parser| {
        parser.advance();
        rest(parser)
    })
}

fn slice(parser: &mut Parser) -> Parsed {
    for closer in [Kind::Comma, Kind::CloseBracket] {
        if !parser.at(closer) {
            expression(parser)?;
        }
        expect(parser, closer)?;
    }
    path(parser)
}

/// Expressions with these keywords between them.
fn alternatives(parser: &mut Parser, separators: &[Kind]) -> Parsed {
    for &separator in separators {
        expression(parser)?;
        expect(parser, separator)?;
    }
    expression(parser)
}

fn braces(parser: &mut Parser) -> Parsed {
    while !parser.at(Kind::CloseBrace) {
        parser.node(Kind::Entry, entry)?;
        if !parser.eat(Kind::Comma) {
            break;
        }
    }
    expect(parser, Kind::CloseBrace)
}

fn entry(parser: &mut Parser) -> Parsed {
    match (parser.peek(), parser.ahead(1)) {
        (Kind::Name, Kind::Assign) => parser.advance(),
        (Kind::OpenBracket, _) => index(parser)?,
        _ => return expression(parser),
    }
    expect(parser, Kind::Assign)?;
    expression(parser)
}

fn index(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Index, |parser| {
        parser.advance();
        expression(parser)?;
        expect(parser, Kind::CloseBracket)
    })
}

pub fn path(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Path, |parser| {
        _ = parser.eat(Kind::Prev) || parser.eat(Kind::Next);
        name(parser)?;
        loop {
            match (parser.eat(Kind::Dot), parser.peek()) {
                (_, Kind::OpenBracket) => index(parser)?,
                (true, _) => name(parser)?,
                (false, _) => return Ok(()),
            }
        }
    })
}

pub fn dotted_name(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Path, |parser| parser.separated(Kind::Dot, name))
}

pub fn call(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Call, |parser| path(parser).and_then(|()| arguments(parser)))
}

/// The lists that follow a callee.
pub fn arguments(parser: &mut Parser) -> Parsed {
    parser.eat(Kind::Question);
    parser.node(Kind::Arguments, |parser| parenthesised(parser, expression))?;
    if parser.at(Kind::OpenParen) {
        parser.node(Kind::Arguments, |parser| parenthesised(parser, path))
    } else {
        Ok(())
    }
}

/// A data type, a slice or a signal.
pub fn any_type(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    if parser.ahead(1) == Kind::CloseBracket && parser.eat(Kind::OpenBracket) {
        parser.advance();
        return parser.node_from(start, Kind::ReservedType, data_type);
    }
    if !parser.at(Kind::Signal) {
        data_type(parser)?;
    }
    if parser.eat(Kind::Signal) {
        parser.finish_node(start, Kind::ReservedType);
    }
    Ok(())
}

pub fn data_type(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Name => dotted_name(parser),
        Kind::OpenBracket => {
            parser.node(Kind::ArrayType, |parser| index(parser).and_then(|()| parser.nested(data_type)))
        }
        Kind::Scalar(scalar) => parser.node(Kind::ScalarType, |parser| {
            parser.advance();
            if scalar == Scalar::BOOL { Ok(()) } else { measure(parser) }
        }),
        _ => Err(parser.expected("a type")),
    }
}

/// A unit of measure, if there is one.
fn measure(parser: &mut Parser) -> Parsed {
    if !parser.at(Kind::OpenBracket) {
        return Ok(());
    }
    parser.node(Kind::Measure, |parser| {
        parser.advance();
        unit_product(parser)?;
        expect(parser, Kind::CloseBracket)
    })
}

pub fn unit_product(parser: &mut Parser) -> Parsed {
    loop {
        if parser.eat(Kind::OpenParen) {
            parser.nested(unit_product)?;
            expect(parser, Kind::CloseParen)?;
        } else if parser.at(Kind::Decimal) && parser.text() != b"1" {
            return Err(Diagnostic::error("the only number that is a unit is 1").at(parser.span()));
        } else if !parser.eat(Kind::Decimal) {
            dotted_name(parser)?;
        }
        while parser.eat(Kind::Power) {
            parser.expect(Kind::Decimal, "a whole number")?;
        }
        if !parser.eat(Kind::Star) && !parser.eat(Kind::Slash) {
            return Ok(());
        }
    }
}
