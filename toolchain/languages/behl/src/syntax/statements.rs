//! The grammar of statements, other than loops, and of functions.

use graft_source::Diagnostic;
use graft_syntax::{Body, Mark, Parsed};

use super::expressions::{expression, postfix, values};
use super::{Kind, Parser, loops};

pub fn file(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::Module) {
        let header = |parser: &mut Parser| {
            parser.advance();
            parser.expect(Kind::Semicolon, "`;` after `module`")
        };
        parser.recovering(|parser| parser.node(Kind::ModuleHeader, header), skipped_body);
    }
    parser.statements(listed_statement);
    Ok(())
}

fn listed_statement(parser: &mut Parser) {
    parser.recovering(statement, skipped_body);
    parser.eat(Kind::Semicolon);
}

/// After `)` or `else`, a `{` starts a block and not a table.
fn skipped_body<'a>(parser: &Parser<'a>, _first: Kind) -> Option<Body<'a, Kind, super::Context>> {
    matches!(parser.previous(), Kind::CloseParen | Kind::Else).then_some(block)
}

fn block(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Block, |parser| {
        parser.braced("`{` to start the block", "`}` to end the block", listed_statement)
    })
}

/// Statements in braces, or one without.
pub fn body(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::OpenBrace) {
        return block(parser);
    }
    parser.nested(statement)?;
    parser.eat(Kind::Semicolon);
    Ok(())
}

fn statement(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::OpenBrace => block(parser),
        Kind::Identifier | Kind::OpenParen => simple_statement(parser),
        Kind::Let | Kind::Const | Kind::Function => declaration(parser),
        Kind::Semicolon => parser.leaf(Kind::Empty),
        Kind::Export => parser.node(Kind::ExportStatement, export),
        Kind::If => parser.node(Kind::IfStatement, if_statement),
        Kind::While => parser.node(Kind::WhileLoop, |parser| condition(parser).and_then(|()| body(parser))),
        Kind::For => loops::for_loop(parser),
        Kind::ForEach => parser.node(Kind::EachLoop, loops::foreach_loop),
        Kind::Return => parser.node(Kind::ReturnStatement, return_statement),
        Kind::Break | Kind::Continue => parser.leaf(Kind::LoopExit),
        Kind::Defer => parser.node(Kind::DeferStatement, |parser| {
            parser.advance();
            body(parser)
        }),
        Kind::Module => Err(Diagnostic::error("`module;` must be the first statement")
            .at(parser.span())
            .help("move it to the top")),
        _ => Err(parser.expected("a statement")),
    }
}

/// With the keyword before it.
fn condition(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.expect(Kind::OpenParen, "`(` before the condition")?;
    expression(parser)?;
    parser.expect(Kind::CloseParen, "`)` after the condition")
}

fn if_statement(parser: &mut Parser) -> Parsed {
    condition(parser)?;
    body(parser)?;
    if parser.at(Kind::ElseIf) {
        return parser.nested(|parser| parser.node(Kind::IfStatement, if_statement));
    }
    if parser.eat(Kind::Else) { body(parser) } else { Ok(()) }
}

fn return_statement(parser: &mut Parser) -> Parsed {
    parser.advance();
    match parser.peek() {
        Kind::End | Kind::CloseBrace | Kind::Else | Kind::ElseIf | Kind::Semicolon => Ok(()),
        _ => values(parser),
    }
}

fn export(parser: &mut Parser) -> Parsed {
    parser.advance();
    if matches!(parser.peek(), Kind::Let | Kind::Const | Kind::Function) {
        return declaration(parser);
    }
    parser.expect(Kind::OpenBrace, "`function`, `const` or `{` after `export`")?;
    names(parser)?;
    parser.expect(Kind::CloseBrace, "`}` after the names")
}

pub fn names(parser: &mut Parser) -> Parsed {
    parser.separated(Kind::Comma, |parser| parser.expect(Kind::Identifier, "a name"))
}

fn declaration(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::Function) || parser.ahead(1) == Kind::Function {
        return parser.node(Kind::FunctionDeclaration, function_declaration);
    }
    parser.node(Kind::Declaration, |parser| {
        parser.advance();
        names(parser)?;
        if parser.eat(Kind::Assign) { values(parser) } else { Ok(()) }
    })
}

fn function_declaration(parser: &mut Parser) -> Parsed {
    let is_local = parser.eat(Kind::Let) || parser.eat(Kind::Const);
    parser.advance();
    let start = parser.mark();
    if !parser.at(Kind::Identifier) {
        return Err(parser.expected("the function's name"));
    }
    parser.leaf(Kind::Name)?;
    let mut is_last_link = is_local;
    while !is_last_link && matches!(parser.peek(), Kind::Dot | Kind::Colon) {
        parser.deepen()?;
        is_last_link = parser.at(Kind::Colon);
        parser.node_from(start, Kind::Field, |parser| {
            parser.advance();
            parser.expect(Kind::Identifier, "a field's name")
        })?;
    }
    function(parser)
}

/// From the parameters to the closing brace.
pub fn function(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Parameters, parameters)?;
    let outer = std::mem::take(&mut parser.state.awaits_colon);
    let body = parser.node(Kind::Block, |parser| {
        parser.braced("`{` to start the function's body", "`}` to end the function", listed_statement)
    });
    parser.state.awaits_colon = outer;
    body
}

fn parameters(parser: &mut Parser) -> Parsed {
    parser.expect(Kind::OpenParen, "`(` before the parameters")?;
    while !parser.at(Kind::CloseParen) && !parser.eat(Kind::Ellipsis) {
        parser.expect(Kind::Identifier, "a parameter's name or `...`")?;
        if !parser.eat(Kind::Comma) {
            break;
        }
    }
    parser.expect(Kind::CloseParen, "`)` after the parameters")
}

/// A call, or an assignment of any form.
fn simple_statement(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    parser.nested(postfix)?;
    if !parser.at(Kind::Comma) {
        return after_target(parser, start, values);
    }
    parser.node_from(start, Kind::Assignment, |parser| {
        require_place(parser, start)?;
        while parser.eat(Kind::Comma) {
            let target = parser.mark();
            parser.nested(postfix)?;
            require_place(parser, target)?;
        }
        parser.expect(Kind::Assign, "`=` after the variables")?;
        values(parser)
    })
}

/// What follows one target, which began at `start`. `assigned` parses the right side of a plain `=`.
pub fn after_target(parser: &mut Parser, start: Mark, assigned: fn(&mut Parser) -> Parsed) -> Parsed {
    let (kind, value): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::Assign => (Kind::Assignment, assigned),
        Kind::Update(_) => (Kind::UpdateStatement, expression),
        Kind::Step(_) => (Kind::UpdateStatement, |_| Ok(())),
        _ if matches!(parser.last_node(Kind::Parenthesised), Kind::Call | Kind::MethodCall) => {
            (Kind::CallStatement, |_| Ok(()))
        }
        _ => return Err(parser.expected("`=` or a call to make this a statement")),
    };
    parser.node_from(start, kind, |parser| {
        if kind != Kind::CallStatement {
            require_place(parser, start)?;
            parser.advance();
        }
        value(parser)
    })
}

/// Of the expression that began at `start` and has just ended.
fn require_place(parser: &Parser, start: Mark) -> Parsed {
    if matches!(parser.last_node(Kind::Parenthesised), Kind::Name | Kind::Field | Kind::Index) {
        return Ok(());
    }
    Err(Diagnostic::error("cannot assign to this")
        .at(parser.span_from(start))
        .help("assign to a variable, a field or an index"))
}
