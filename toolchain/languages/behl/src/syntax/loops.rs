//! The grammar of `foreach`, and of the three forms of `for`.

use graft_syntax::Parsed;

use super::expressions::{expression, postfix, values};
use super::statements::{after_target, body, names};
use super::{Kind, Parser};

pub fn foreach_loop(parser: &mut Parser) -> Parsed {
    each(parser, "`(` after `foreach`", one_value)
}

pub fn for_loop(parser: &mut Parser) -> Parsed {
    let mut distance = if matches!(parser.ahead(2), Kind::Let | Kind::Const) { 3 } else { 2 };
    while matches!(parser.ahead(distance), Kind::Identifier | Kind::Comma) {
        distance += 1;
    }
    if parser.ahead(distance) == Kind::In {
        return parser.node(Kind::EachLoop, |parser| each(parser, "`(` after `for`", values));
    }
    let start = parser.mark();
    let mut kind = Kind::ForLoop;
    let parsed = stepping_header(parser, &mut kind).and_then(|()| body(parser));
    parser.finish_node(start, kind);
    parsed
}

fn one_value(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Values, expression)
}

fn each(parser: &mut Parser, open: &str, subject: fn(&mut Parser) -> Parsed) -> Parsed {
    parser.advance();
    parser.expect(Kind::OpenParen, open)?;
    _ = parser.eat(Kind::Let) || parser.eat(Kind::Const);
    names(parser)?;
    parser.expect(Kind::In, "`in` after the loop's variables")?;
    subject(parser)?;
    parser.expect(Kind::CloseParen, "`)` after what the loop goes through")?;
    body(parser)
}

/// Only what follows `for (i = first` tells which `kind` of loop it is.
fn stepping_header(parser: &mut Parser, kind: &mut Kind) -> Parsed {
    parser.advance();
    parser.expect(Kind::OpenParen, "`(` after `for`")?;
    let start = parser.mark();
    if parser.eat(Kind::Let) || parser.eat(Kind::Const) {
        parser.node_from(start, Kind::LoopStart, |parser| parser.separated(Kind::Comma, loop_variable))?;
        return condition_and_steps(parser);
    }
    if !parser.at(Kind::Semicolon) {
        if !parser.at(Kind::Identifier) {
            return Err(parser.expected("`let` or a variable to start the loop"));
        }
        parser.leaf(Kind::Name)?;
        parser.expect(Kind::Assign, "`=` or `in` after the loop's variable")?;
        one_value(parser)?;
        if parser.eat(Kind::Comma) {
            *kind = Kind::CountingLoop;
            return limits(parser);
        }
        parser.finish_node(start, Kind::Assignment);
    }
    parser.finish_node(start, Kind::LoopStart);
    condition_and_steps(parser)
}

fn loop_variable(parser: &mut Parser) -> Parsed {
    parser.node(Kind::LoopVariable, |parser| {
        parser.expect(Kind::Identifier, "a name")?;
        if parser.eat(Kind::Assign) { expression(parser) } else { Ok(()) }
    })
}

fn limits(parser: &mut Parser) -> Parsed {
    one_value(parser)?;
    if parser.eat(Kind::Comma) {
        one_value(parser)?;
    }
    parser.expect(Kind::CloseParen, "`)` after the loop's limits")
}

/// From the first `;`.
fn condition_and_steps(parser: &mut Parser) -> Parsed {
    parser.expect(Kind::Semicolon, "`;` after the loop's start")?;
    parser.node(
        Kind::LoopCondition,
        |parser| if parser.at(Kind::Semicolon) { Ok(()) } else { expression(parser) },
    )?;
    parser.expect(Kind::Semicolon, "`;` after the loop's condition")?;
    parser.node(Kind::LoopSteps, |parser| {
        if parser.at(Kind::CloseParen) { Ok(()) } else { parser.separated(Kind::Comma, step) }
    })?;
    parser.expect(Kind::CloseParen, "`)` after the loop's step")
}

fn step(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    parser.nested(postfix)?;
    after_target(parser, start, one_value)
}
