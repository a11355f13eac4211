//! The grammar of statements, and of functions.

use graft_source::Diagnostic;
use graft_syntax::{Body, Parsed};

use super::expressions::{expression, suffixed};
use super::{Context, Kind, PIPE, Parser};

pub fn file(parser: &mut Parser) -> Parsed {
    parser.statements(listed_statement);
    Ok(())
}

fn listed_statement(parser: &mut Parser) {
    parser.recovering(statement, skipped_body);
}

/// After these, a `{` starts a block and not an object.
fn skipped_body<'a>(parser: &Parser<'a>, _first: Kind) -> Option<Body<'a, Kind, Context>> {
    matches!(parser.previous(), Kind::CloseParen | Kind::Else | Kind::Arrow | Kind::FatArrow).then_some(block)
}

fn block(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Block, |parser| {
        parser.braced("`{` to start the block", "`}` to end the block", listed_statement)
    })
}

fn statement(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::OpenBrace => block(parser),
        Kind::If => parser.node(Kind::IfStatement, if_statement),
        Kind::While => parser.node(Kind::WhileLoop, condition_and_body),
        Kind::For => parser.node(Kind::ForLoop, for_loop),
        Kind::Func => parser.node(Kind::FunctionDeclaration, named_function),
        Kind::Let => parser.node(Kind::Declaration, declaration),
        Kind::Return => parser.node(Kind::ReturnStatement, return_statement),
        Kind::Break | Kind::Continue => parser.node(Kind::LoopExit, |parser| {
            parser.advance();
            semicolon(parser)
        }),
        Kind::Identifier | Kind::This | Kind::OpenParen => call_or_assignment(parser),
        Kind::Semicolon => Err(parser.expected("a statement").help("remove this `;`")),
        _ => Err(parser.expected("a statement")),
    }
}

fn semicolon(parser: &mut Parser) -> Parsed {
    if parser.eat(Kind::Semicolon) || parser.state.is_prompt && parser.at(Kind::End) {
        return Ok(());
    }
    let mut error = parser.expected("`;`").help("end each statement with `;`");
    error.labels[0].span = parser.previous_span();
    Err(error)
}

/// With the keyword before them.
fn condition_and_body(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::OpenParen, "`(` before the condition")?;
    expression(parser)?;
    parser.expect(Kind::CloseParen, "`)` after the condition")?;
    parser.nested(statement)
}

fn if_statement(parser: &mut Parser) -> Parsed {
    condition_and_body(parser)?;
    if parser.eat(Kind::Else) { parser.nested(statement) } else { Ok(()) }
}

fn for_loop(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::OpenParen, "`(` after `for`")?;
    let form = |error: Diagnostic| error.help("a loop is written `for (let i in 0..10) { … }`");
    parser.expect(Kind::Let, "`let`").map_err(form)?;
    parser.expect(Kind::Identifier, "the loop variable's name")?;
    parser.expect(Kind::In, "`in`").map_err(form)?;
    expression(parser)?;
    parser.expect(Kind::CloseParen, "`)` before the loop's body")?;
    parser.nested(statement)
}

fn return_statement(parser: &mut Parser) -> Parsed {
    parser.advance();
    if !parser.at(Kind::Semicolon) {
        expression(parser)?;
    }
    semicolon(parser)
}

fn declaration(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::Identifier, "a variable's name")?;
    if parser.eat(Kind::Assign) {
        expression(parser)?;
    }
    semicolon(parser)
}

fn named_function(parser: &mut Parser) -> Parsed {
    if parser.ahead(1) == Kind::Identifier {
        return function(parser);
    }
    parser.advance();
    Err(parser.expected("the function's name").help("only a function in an expression may have none"))
}

/// `func name |parameters| => { body }`, where all before the arrow is optional.
pub fn function(parser: &mut Parser) -> Parsed {
    _ = parser.eat(Kind::Func) && parser.eat(Kind::Identifier);
    if parser.at(PIPE) {
        parser.node(Kind::Parameters, parameters)?;
    }
    if !parser.eat(Kind::Arrow) && !parser.eat(Kind::FatArrow) {
        let error = parser.expected("`=>`, or `->` for a method");
        return Err(error.help("a function is written `func name |a, b| => { … }`"));
    }
    parser.node(Kind::Block, |parser| {
        parser.braced("`{` to start the function's body", "`}` to end the function", listed_statement)
    })
}

fn parameters(parser: &mut Parser) -> Parsed {
    parser.advance();
    while !parser.at(PIPE) {
        let is_rest = parser.eat(Kind::Ellipsis);
        parser.expect(Kind::Identifier, "a parameter's name")?;
        if is_rest {
            return parser.expect(PIPE, "`|` after the rest parameter");
        }
        if !parser.eat(Kind::Comma) {
            break;
        }
    }
    parser.expect(PIPE, "`|` after the parameters")
}

fn call_or_assignment(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    suffixed(parser)?;
    let target = parser.last_node(Kind::Parenthesised);
    let kind = match parser.peek() {
        Kind::OpenBracket => Kind::Append,
        Kind::Assign if matches!(target, Kind::Name | Kind::Field | Kind::Index) => Kind::Assignment,
        Kind::Assign => {
            return Err(Diagnostic::error("cannot assign to this")
                .at(parser.span_from(start))
                .help("assign to a variable, a property or an index"));
        }
        _ if matches!(target, Kind::Call | Kind::MethodCall) => Kind::CallStatement,
        _ => return Err(no_effect(parser)),
    };
    parser.node_from(start, kind, |parser| {
        if kind != Kind::CallStatement {
            _ = parser.eat(Kind::OpenBracket) && parser.eat(Kind::CloseBracket);
            parser.expect(Kind::Assign, "`=` after `[]`, which appends")?;
            expression(parser)?;
        }
        semicolon(parser)
    })
}

fn no_effect(parser: &Parser) -> Diagnostic {
    let (next, after) = (parser.peek(), parser.ahead(1));
    let help = match next {
        Kind::Operator(_) if after == Kind::Assign || after == next => {
            "Melon has no `+=` or `++`: write `a = a + 1;`"
        }
        Kind::Identifier => "declare a variable with `let`, and a function with `func`",
        _ => "a statement must call a function or assign a value",
    };
    parser.expected("`=` or a call").help(help)
}
