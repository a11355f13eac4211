//! The grammar of statements, and going on after an error in one.

use graft_source::Span;
use graft_syntax::{Mark, Parsed};

use super::declarations::{annotation, data, data_head, notes, refuse_note};
use super::expressions::{arguments, call, expression, path};
use super::{Kind, Parser, after, close, expect};

/// Whether it can only end a block, or a part of a statement.
fn ends_block(kind: Kind) -> bool {
    use Kind::*;
    matches!(kind, End | Else | ElseIf | Until | With | Then | EndOfFile | Function | Activity)
}

pub fn block(parser: &mut Parser) {
    let start = parser.mark();
    while !ends_block(parser.peek()) {
        let is_last = matches!(parser.peek(), Kind::Return | Kind::Throw);
        if !parser.eat(Kind::Semicolon) {
            recovering(parser, statement);
        }
        if is_last {
            parser.eat(Kind::Semicolon);
            break;
        }
    }
    parser.finish_node(start, Kind::Block);
}

/// Parses a statement or a field. If that fails, skips its line and those that are indented under it.
pub fn recovering(parser: &mut Parser, rule: fn(&mut Parser) -> Parsed) {
    let (start, first) = (parser.mark(), parser.span());
    let Err(error) = parser.nested(rule) else { return };
    parser.report(error);
    if !parser.is_first_in_line(start) {
        // In `if a then b = + end`, the `end` is not the failed statement's.
        return parser
            .skip_until(|parser| parser.span() != first && (parser.starts_line() || parser.at(Kind::End)));
    }
    let (indent, mut has_body) = (parser.indent_at(start), false);
    parser.skip_until(|parser| {
        if parser.span() == first || !parser.starts_line() {
            return false;
        }
        let depth = parser.indent_at(parser.mark());
        let is_own_part = has_body && depth.abs_diff(indent) <= 1 && ends_block(parser.peek());
        has_body = depth > indent || is_own_part && !parser.at(Kind::End);
        depth <= indent && !is_own_part
    });
}

/// Parses what comes before a block. If that fails, the block starts with the next line that can start one.
pub fn recovering_header(parser: &mut Parser, rule: impl FnOnce(&mut Parser) -> Parsed) {
    use Kind::*;
    let Err(error) = rule(parser) else { return };
    parser.report(error);
    parser.skip_until(|parser| {
        let continues =
            matches!((parser.peek(), parser.ahead(1)), (Name, Colon) | (OpenParen | CloseParen, _))
                || matches!(parser.peek(), Returns | And | Or | Then | Comma);
        parser.at(End) || parser.starts_line() && !continues
    });
}

/// Takes the `end` of the construct that began at `start`, with the keyword `opener`. If something
/// else is there, its indentation tells whether the `end` is missing or is still to come.
pub fn end(parser: &mut Parser, start: Mark, opener: Span) {
    while let Err(error) = close(parser, opener) {
        parser.report(error);
        let (depth, indent) = (parser.indent_at(parser.mark()), parser.indent_at(start));
        let is_stray =
            matches!(parser.peek(), Kind::Else | Kind::ElseIf | Kind::Until | Kind::With | Kind::Then);
        let is_beyond = parser.starts_line() && (depth < indent || depth == indent && !is_stray);
        if is_beyond || matches!(parser.peek(), Kind::EndOfFile | Kind::Function | Kind::Activity) {
            return;
        }
        let stray = parser.span();
        parser.skip_until(|parser| {
            !is_stray || parser.span() != stray && (parser.starts_line() || parser.at(Kind::End))
        });
        block(parser);
    }
}

fn statement(parser: &mut Parser) -> Parsed {
    use Kind::*;
    let start = parser.mark();
    let note = notes(parser)?;
    if matches!(parser.peek(), Var | Let | Const | Param | Extern) {
        return parser.node_from(start, Data, data);
    }
    refuse_note(note)?;
    let (kind, rule): (_, fn(&mut Parser) -> Parsed) = match (parser.peek(), parser.ahead(1)) {
        (Run, _) | (Next, Run) => (RunStatement, run),
        (Return, next) if next == Run || (next, parser.ahead(2)) == (Next, Run) => (RunStatement, return_run),
        (Name | Prev | Next | Wildcard, _) => return assignment_or_call(parser),
        (Await, _) => (AwaitStatement, await_statement),
        (Return | Throw, _) => (ReturnStatement, return_statement),
        (Assert | Assume, _) => (AssertStatement, |parser| conditions(parser).map(|()| _ = parser.eat(Text))),
        (Emit, _) => (EmitStatement, emit),
        (AtAt, _) => return annotation(parser),
        (Ellipsis, _) => return parser.leaf(DoStatement),
        _ => return compound(parser),
    };
    parser.node(kind, rule)
}

fn compound(parser: &mut Parser) -> Parsed {
    let (start, opener) = (parser.mark(), parser.span());
    let (kind, rule): (_, fn(&mut Parser)) = match parser.peek() {
        Kind::If => (Kind::IfStatement, if_statement),
        Kind::While => (Kind::WhileLoop, |parser| guarded(parser, Kind::Repeat)),
        Kind::Repeat => (Kind::RepeatLoop, repeat_loop),
        Kind::When => (Kind::WhenStatement, preemption),
        Kind::Cobegin => (Kind::CobeginStatement, cobegin),
        Kind::Do => (Kind::DoStatement, |parser| block_after(parser, Kind::Do)),
        Kind::For => (Kind::ForLoop, for_loop),
        Kind::Try => (Kind::TryStatement, |parser| {
            [Kind::Try, Kind::Else, Kind::Then].into_iter().for_each(|marker| block_after(parser, marker));
        }),
        _ => return Err(parser.expected("a statement")),
    };
    rule(parser);
    end(parser, start, opener);
    parser.finish_node(start, kind);
    Ok(())
}

/// A block, if `marker` comes first.
fn block_after(parser: &mut Parser, marker: Kind) {
    if parser.eat(marker) {
        block(parser);
    }
}

/// A keyword, and the conditions that follow it.
fn conditions(parser: &mut Parser) -> Parsed {
    parser.advance();
    let condition = |parser: &mut Parser| match parser.peek() {
        Kind::Let | Kind::Var => parser.node(Kind::Data, data),
        _ => expression(parser),
    };
    parser.node(Kind::Conditions, |parser| parser.separated(Kind::Comma, condition))
}

/// A keyword, conditions, `marker` and a block.
fn guarded(parser: &mut Parser, marker: Kind) {
    recovering_header(parser, |parser| conditions(parser).and_then(|()| expect(parser, marker)));
    block(parser);
}

fn if_statement(parser: &mut Parser) {
    guarded(parser, Kind::Then);
    while parser.at(Kind::ElseIf) {
        guarded(parser, Kind::Then);
    }
    block_after(parser, Kind::Else);
}

fn repeat_loop(parser: &mut Parser) {
    block_after(parser, Kind::Repeat);
    if parser.at(Kind::Until) {
        recovering_header(parser, conditions);
    }
}

fn preemption(parser: &mut Parser) {
    recovering_header(parser, |parser| {
        conditions(parser)?;
        let has_keyword = parser.eat(Kind::Reset) || parser.eat(Kind::Suspend);
        if has_keyword { Ok(()) } else { parser.expect(Kind::Abort, "`abort` or `reset`") }
    });
    block(parser);
    block_after(parser, Kind::Then);
}

fn cobegin(parser: &mut Parser) {
    let mut branches = 0;
    while branches == 0 || parser.at(Kind::With) {
        parser.advance();
        parser.eat(Kind::Weak);
        block(parser);
        branches += 1;
    }
    if branches == 1 {
        parser.report(parser.expected("`with`"));
    }
}

fn for_loop(parser: &mut Parser) {
    recovering_header(parser, |parser| {
        parser.advance();
        parser.node(Kind::Data, data_head)?;
        if !parser.eat(Kind::In) && !parser.eat(Kind::Of) {
            expect(parser, Kind::Assign)?;
        }
        parser.node(Kind::Conditions, |parser| parser.separated(Kind::Comma, expression))?;
        expect(parser, Kind::Do)
    });
    block(parser);
}

/// Gives whether it is a path, which may yet turn out to be a callee.
fn receiver(parser: &mut Parser) -> Parsed<bool> {
    match parser.peek() {
        Kind::Let | Kind::Var => parser.node(Kind::Data, data_head).map(|()| false),
        Kind::Wildcard => parser.leaf(Kind::Discard).map(|()| false),
        _ => path(parser).map(|()| true),
    }
}

fn assignment_or_call(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    if receiver(parser)? && matches!(parser.peek(), Kind::OpenParen | Kind::Question) {
        return parser.node_from(start, Kind::Call, arguments);
    }
    expect(parser, Kind::Assign)?;
    if parser.eat(Kind::Run) {
        return parser.node_from(start, Kind::RunStatement, call);
    }
    parser.node_from(start, Kind::Assignment, expression)
}

fn run(parser: &mut Parser) -> Parsed {
    parser.eat(Kind::Next);
    parser.advance();
    let start = parser.mark();
    if receiver(parser)? && !parser.at(Kind::Assign) {
        return parser.node_from(start, Kind::Call, arguments);
    }
    expect(parser, Kind::Assign)?;
    call(parser)
}

fn return_run(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.eat(Kind::Next);
    parser.advance();
    call(parser)
}

fn await_statement(parser: &mut Parser) -> Parsed {
    if parser.ahead(1) == Kind::Past {
        parser.advance();
    }
    conditions(parser)
}

fn return_statement(parser: &mut Parser) -> Parsed {
    parser.advance();
    if ends_block(parser.peek()) || parser.at(Kind::Semicolon) { Ok(()) } else { expression(parser) }
}

fn emit(parser: &mut Parser) -> Parsed {
    parser.advance();
    receiver(parser)?;
    after(parser, Kind::Assign, expression)
}
