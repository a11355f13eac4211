//! The grammar of statements.

use graft_syntax::{Body, Parsed};

use super::expressions::expression;
use super::items::{starts_variable, variable, variable_statement};
use super::{Kind, Parser, expect, refuse};

pub fn block(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Block, |parser| parser.braced("`{`", "`}`", listed_statement))
}

/// Only an import's and an enum's braces hold no statements.
pub fn skipped_body<'a>(parser: &Parser<'a>, first: Kind) -> Option<Body<'a, Kind, ()>> {
    match (first, parser.previous()) {
        (Kind::Switch, _) => Some(switch_body),
        (Kind::If | Kind::While | Kind::For | Kind::Do | Kind::Function, _) => Some(block),
        (_, Kind::CloseParen | Kind::Else | Kind::Void | Kind::Byte | Kind::Word | Kind::Boolean) => {
            Some(block)
        }
        _ => None,
    }
}

fn listed_statement(parser: &mut Parser) {
    if !parser.eat(Kind::Semicolon) {
        parser.recovering(statement, skipped_body);
    }
}

fn statement(parser: &mut Parser) -> Parsed {
    let (kind, rule): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::OpenBrace => return block(parser),
        Kind::For => return for_loop(parser),
        Kind::Import | Kind::Export | Kind::Function | Kind::Type | Kind::Enum => {
            let message = format!("`{}` is not allowed inside a function", parser.text().escape_ascii());
            return refuse(parser, &message, "move it to the top level, or add a missing `}` above");
        }
        Kind::If => (Kind::IfStatement, if_statement),
        Kind::While => (Kind::WhileLoop, |parser| condition(parser).and_then(|()| block(parser))),
        Kind::Do => (Kind::DoLoop, do_loop),
        Kind::Switch => {
            (Kind::SwitchStatement, |parser| condition(parser).and_then(|()| switch_body(parser)))
        }
        Kind::Break | Kind::Continue => (Kind::LoopExit, |parser| {
            parser.advance();
            expect(parser, Kind::Semicolon)
        }),
        Kind::Return => (Kind::ReturnStatement, |parser| {
            parser.advance();
            expression_before(parser, Kind::Semicolon)?;
            expect(parser, Kind::Semicolon)
        }),
        first if starts_variable(first) => (Kind::VariableDeclaration, variable_statement),
        _ => (Kind::ExpressionStatement, |parser| {
            expression(parser).and_then(|()| expect(parser, Kind::Semicolon))
        }),
    };
    parser.node(kind, rule)
}

fn expression_before(parser: &mut Parser, end: Kind) -> Parsed {
    if parser.at(end) { Ok(()) } else { expression(parser) }
}

/// With the keyword before it.
fn condition(parser: &mut Parser) -> Parsed {
    parser.advance();
    expect(parser, Kind::OpenParen)?;
    expression(parser)?;
    expect(parser, Kind::CloseParen)
}

fn if_statement(parser: &mut Parser) -> Parsed {
    condition(parser)?;
    parser.nested(statement)?;
    if parser.eat(Kind::Else) { parser.nested(statement) } else { Ok(()) }
}

fn do_loop(parser: &mut Parser) -> Parsed {
    parser.advance();
    block(parser)?;
    if !parser.at(Kind::While) {
        return Err(parser.expected("`while`"));
    }
    condition(parser)?;
    expect(parser, Kind::Semicolon)
}

/// Which kind of loop it is shows only after its first part.
fn for_loop(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    parser.advance();
    let sets_counter = expect(parser, Kind::OpenParen).and_then(|()| parser.node(Kind::LoopPart, loop_start));
    if sets_counter.is_err() || !matches!(parser.peek(), Kind::To | Kind::Downto) {
        return parser
            .node_from(start, Kind::ForLoop, |parser| sets_counter.and_then(|_| three_part_loop(parser)));
    }
    if !sets_counter? {
        let refusal = |parser: &mut Parser| {
            refuse(parser, "a counted loop starts by setting its counter", "write `for (i = 0 to 9)`")
        };
        return parser.node_from(start, Kind::ForLoop, refusal);
    }
    parser.node_from(start, Kind::CountingLoop, |parser| {
        parser.advance();
        expression(parser)?;
        if parser.eat(Kind::Step) {
            expression(parser)?;
        }
        expect(parser, Kind::CloseParen)?;
        block(parser)
    })
}

/// Says whether it gives a value to one variable.
fn loop_start(parser: &mut Parser) -> Parsed<bool> {
    if starts_variable(parser.peek()) {
        return parser.node(Kind::VariableDeclaration, variable);
    }
    let ahead = (0..).map(|distance| parser.ahead(distance));
    let first = ahead.filter(|kind| !matches!(kind, Kind::OpenParen | Kind::CloseParen)).take(2);
    let assigns_name = first.eq([Kind::Identifier, Kind::Assign(None)]);
    expression_before(parser, Kind::Semicolon)?;
    Ok(assigns_name && parser.last_node(Kind::Parenthesised) == Kind::Assignment)
}

fn three_part_loop(parser: &mut Parser) -> Parsed {
    parser.expect(Kind::Semicolon, "`to`, `downto` or `;`")?;
    for end in [Kind::Semicolon, Kind::CloseParen] {
        parser.node(Kind::LoopPart, |parser| expression_before(parser, end))?;
        expect(parser, end)?;
    }
    block(parser)
}

fn switch_body(parser: &mut Parser) -> Parsed {
    let mut is_first = true;
    let entry = |parser: &mut Parser| match (parser.peek(), std::mem::take(&mut is_first)) {
        (Kind::Case | Kind::Default, _) => {
            parser.recovering(|parser| parser.node(Kind::Label, label), skipped_body)
        }
        (_, true) => {
            parser.recovering(|parser| Err(parser.expected("`case`, `default` or `}`")), skipped_body)
        }
        (_, false) => listed_statement(parser),
    };
    parser.node(Kind::Block, |parser| parser.braced("`{`", "`}`", entry))
}

/// The statements under a label are not part of it, so a mistake in it ends with its line.
fn label(parser: &mut Parser) -> Parsed {
    let has_value = parser.at(Kind::Case);
    parser.advance();
    let value = if has_value { expression(parser) } else { Ok(()) };
    if let Err(error) = value.and_then(|()| expect(parser, Kind::Colon)) {
        parser.report(error);
        parser.skip_until(|parser| {
            parser.starts_line() || matches!(parser.peek(), Kind::OpenBrace | Kind::CloseBrace)
        });
    }
    Ok(())
}
