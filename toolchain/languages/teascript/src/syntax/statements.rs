//! The grammar of blocks, branches and loops.

use graft_syntax::{Body, Parsed};

use super::declarations::{
    declaration, export, from_statement, import, members, multiple_assignment, pattern,
};
use super::expressions::expression;
use super::{Kind, Parser, Word};

pub fn file(parser: &mut Parser) -> Parsed {
    parser.statements(listed_statement);
    Ok(())
}

fn listed_statement(parser: &mut Parser) {
    if !parser.eat(Kind::Semicolon) {
        parser.recovering(statement, skipped_body);
    }
}

/// A map can only stand where an operand is due. Any other `{` starts the body of its statement.
pub fn skipped_body<'a>(parser: &Parser<'a>, first: Kind) -> Option<Body<'a, Kind, ()>> {
    use Word::*;
    let follows_operand = matches!(
        parser.previous(),
        Kind::Identifier | Kind::Number | Kind::String | Kind::CloseParen | Kind::CloseBracket
    );
    match (first, parser.previous()) {
        (Kind::Keyword(Switch), _) if follows_operand => Some(cases),
        (Kind::Keyword(Class), _) | (Kind::Keyword(Export), Kind::Identifier) if follows_operand => {
            Some(members)
        }
        (Kind::Keyword(If | While | For | Case), _) if follows_operand => Some(block),
        (_, Kind::CloseParen | Kind::Arrow | Kind::Keyword(Else)) => Some(block),
        _ => None,
    }
}

pub fn block(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Block, |parser| {
        parser.braced("`{` to start the block", "`}` to end the block", listed_statement)
    })
}

fn statement(parser: &mut Parser) -> Parsed {
    let (kind, rest): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::Keyword(Word::Class | Word::Function | Word::Var | Word::Const) => return declaration(parser),
        Kind::Keyword(Word::For) => return for_loop(parser),
        Kind::OpenBrace => return block(parser),
        Kind::Identifier if parser.ahead(1) == Kind::Comma => return multiple_assignment(parser),
        Kind::Keyword(Word::Export) => (Kind::ExportStatement, export),
        Kind::Keyword(Word::Import) => (Kind::ImportStatement, import),
        Kind::Keyword(Word::From) => (Kind::FromStatement, from_statement),
        Kind::Keyword(Word::If) => (Kind::IfStatement, if_statement),
        Kind::Keyword(Word::Switch) => {
            (Kind::SwitchStatement, |parser| expression(parser).and_then(|()| cases(parser)))
        }
        Kind::Keyword(Word::While) => (Kind::WhileLoop, while_loop),
        Kind::Keyword(Word::Do) => (Kind::DoLoop, do_loop),
        Kind::Keyword(Word::Break | Word::Continue) => (Kind::LoopExit, |_| Ok(())),
        Kind::Keyword(Word::Return) => (Kind::ReturnStatement, return_statement),
        _ => return expression(parser),
    };
    after_first_token(parser, kind, rest)
}

/// A node of the next token and the `rest`.
pub fn after_first_token(parser: &mut Parser, kind: Kind, rest: fn(&mut Parser) -> Parsed) -> Parsed {
    parser.node(kind, |parser| {
        parser.advance();
        rest(parser)
    })
}

fn if_statement(parser: &mut Parser) -> Parsed {
    expression(parser)?;
    block(parser)?;
    match parser.eat(Kind::Keyword(Word::Else)) {
        true if parser.at(Kind::Keyword(Word::If)) => parser.nested(statement),
        true => block(parser),
        false => Ok(()),
    }
}

fn cases(parser: &mut Parser) -> Parsed {
    const CLOSE: &str = "`}` to end the switch, whose cases come before `default`";
    let mut has_default = false;
    let mut case = |parser: &mut Parser| match parser.peek() {
        Kind::Keyword(Word::Case) if !has_default => after_first_token(parser, Kind::Case, |parser| {
            values(parser)?;
            block(parser)
        }),
        Kind::Keyword(Word::Default) if !has_default => {
            has_default = true;
            after_first_token(parser, Kind::Case, block)
        }
        _ => Err(parser.expected(CLOSE)),
    };
    parser.node(Kind::Cases, |parser| {
        parser.braced("`{` before the cases", CLOSE, |parser| parser.recovering(&mut case, skipped_body))
    })
}

pub fn values(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Values, |parser| parser.separated(Kind::Comma, expression))
}

fn while_loop(parser: &mut Parser) -> Parsed {
    if !parser.at(Kind::OpenBrace) {
        expression(parser)?;
    }
    block(parser)
}

fn do_loop(parser: &mut Parser) -> Parsed {
    block(parser)?;
    parser.expect(Kind::Keyword(Word::While), "`while` after the block")?;
    expression(parser)
}

fn for_loop(parser: &mut Parser) -> Parsed {
    let declares = matches!(parser.ahead(1), Kind::Keyword(Word::Var | Word::Const));
    if declares && matches!(parser.ahead(3), Kind::Comma | Kind::Keyword(Word::In)) {
        return after_first_token(parser, Kind::EachLoop, each_loop);
    }
    parser.node(Kind::ForLoop, |parser| {
        parser.advance();
        if declares {
            after_first_token(parser, Kind::Declaration, loop_variable)
        } else {
            expression(parser)
        }?;
        parser.expect(Kind::Semicolon, "`;` after the loop's start")?;
        expression(parser)?;
        parser.expect(Kind::Semicolon, "`;` after the loop's condition")?;
        expression(parser)?;
        block(parser)
    })
}

fn loop_variable(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Variable, |parser| {
        parser.expect(Kind::Identifier, "the loop's variable")?;
        if parser.eat(Kind::Assign) { expression(parser) } else { Ok(()) }
    })
}

fn each_loop(parser: &mut Parser) -> Parsed {
    parser.advance();
    pattern(parser)?;
    parser.expect(Kind::Keyword(Word::In), "`in` after the loop's variables")?;
    expression(parser)?;
    block(parser)
}

fn return_statement(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::CloseBrace) || parser.eat(Kind::Semicolon) { Ok(()) } else { expression(parser) }
}
