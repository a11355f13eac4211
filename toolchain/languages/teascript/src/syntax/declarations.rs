//! The grammar of variables, functions, classes, imports and exports.

use graft_source::Diagnostic;
use graft_syntax::Parsed;

use super::expressions::{expression, interpolation};
use super::statements::{after_first_token, block, skipped_body, values};
use super::{Kind, Parser, Word};

pub fn declaration(parser: &mut Parser) -> Parsed {
    let (kind, rest): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::Keyword(Word::Class) => (Kind::ClassDeclaration, class),
        Kind::Keyword(Word::Function) => (Kind::FunctionDeclaration, function_declaration),
        _ if parser.ahead(2) == Kind::Assign => {
            (Kind::Declaration, |parser| parser.separated(Kind::Comma, variable))
        }
        _ => (Kind::Destructuring, destructuring),
    };
    after_first_token(parser, kind, rest)
}

fn variable(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Variable, |parser| {
        parser.expect(Kind::Identifier, "a variable's name")?;
        parser.expect(Kind::Assign, "`=` after the variable's name")?;
        expression(parser)
    })
}

fn destructuring(parser: &mut Parser) -> Parsed {
    let (mut has_rest, mut count) = (false, 0);
    let name = |parser: &mut Parser| {
        if parser.eat(Kind::Ellipsis) && std::mem::replace(&mut has_rest, true) {
            let error = Diagnostic::error("only one variable can take the rest");
            return Err(error.at(parser.previous_span()).help("remove this `...`"));
        }
        count += 1;
        parser.expect(Kind::Identifier, "a variable's name")
    };
    parser.node(Kind::Pattern, |parser| parser.separated(Kind::Comma, name))?;
    if has_rest && count == 1 {
        let error = Diagnostic::error("a variable on its own cannot take the rest");
        return Err(error.at(parser.previous_span()).help("remove the `...`"));
    }
    if has_rest || parser.at(Kind::Assign) { assigned_values(parser) } else { Ok(()) }
}

/// One that has no `...`.
pub fn pattern(parser: &mut Parser) -> Parsed {
    let name = |parser: &mut Parser| parser.expect(Kind::Identifier, "a variable's name");
    parser.node(Kind::Pattern, |parser| parser.separated(Kind::Comma, name))
}

fn assigned_values(parser: &mut Parser) -> Parsed {
    parser.expect(Kind::Assign, "`=` after the variables")?;
    values(parser)
}

pub fn multiple_assignment(parser: &mut Parser) -> Parsed {
    parser.node(Kind::MultipleAssignment, |parser| pattern(parser).and_then(|()| assigned_values(parser)))
}

/// A new function, a field of something (`a.b`), or a method for a class (`A:b`).
fn function_declaration(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    if !parser.at(Kind::Identifier) {
        return Err(parser.expected("the function's name"));
    }
    parser.leaf(Kind::Name)?;
    while parser.eat(Kind::Dot) {
        parser.node_from(start, Kind::Field, |parser| parser.expect(Kind::Identifier, "a field's name"))?;
        parser.deepen()?;
    }
    if parser.eat(Kind::Colon) {
        parser.expect(Kind::Identifier, "the method's name")?;
    }
    function(parser)
}

/// From the parameters to the closing brace.
pub fn function(parser: &mut Parser) -> Parsed {
    parser.nested(|parser| parameters(parser).and_then(|()| block(parser)))
}

pub fn parameters(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Parameters, |parser| {
        parser.expect(Kind::OpenParen, "`(` before the parameters")?;
        if !parser.at(Kind::CloseParen) {
            parser.separated(Kind::Comma, |parser| parser.node(Kind::Parameter, parameter))?;
        }
        parser.expect(Kind::CloseParen, "`)` after the parameters")
    })
}

fn parameter(parser: &mut Parser) -> Parsed {
    parser.eat(Kind::Ellipsis);
    parser.expect(Kind::Identifier, "a parameter's name")?;
    if parser.eat(Kind::Assign) { expression(parser) } else { Ok(()) }
}

fn class(parser: &mut Parser) -> Parsed {
    parser.expect(Kind::Identifier, "the class's name")?;
    if parser.eat(Kind::Colon) {
        expression(parser)?;
    }
    members(parser)
}

pub fn members(parser: &mut Parser) -> Parsed {
    let listed =
        |parser: &mut Parser| parser.recovering(|parser| parser.node(Kind::Member, member), skipped_body);
    parser
        .node(Kind::Members, |parser| parser.braced("`{` to start the class", "`}` to end the class", listed))
}

fn member(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Keyword(Word::New) => parser.advance(),
        Kind::Keyword(Word::Function | Word::Static) => {
            parser.advance();
            parser.expect(Kind::Identifier, "the method's name")?;
        }
        Kind::Keyword(Word::Operator) => operator(parser)?,
        Kind::Identifier => {
            parser.advance();
            if !parser.eat(Kind::Assign) {
                return block(parser);
            }
        }
        _ => return Err(parser.expected("`new`, `function`, `static`, `operator`, a property, or `}`")),
    }
    parameters(parser)?;
    block(parser)
}

fn operator(parser: &mut Parser) -> Parsed {
    parser.advance();
    if parser.eat(Kind::OpenBracket) {
        parser.expect(Kind::CloseBracket, "`]`")?;
        parser.eat(Kind::Assign);
    } else if matches!(parser.peek(), Kind::Operator(_) | Kind::Compare(_) | Kind::Tilde) {
        parser.advance();
    } else {
        return Err(parser.expected("an operator that can be overloaded"));
    }
    Ok(())
}

pub fn export(parser: &mut Parser) -> Parsed {
    if matches!(parser.peek(), Kind::Keyword(Word::Class | Word::Function | Word::Var | Word::Const)) {
        return declaration(parser);
    }
    parser.expect(Kind::OpenBrace, "a declaration or `{` after `export`")?;
    while !parser.eat(Kind::CloseBrace) {
        parser.expect(Kind::Identifier, "a name to export")?;
        parser.eat(Kind::Comma);
    }
    Ok(())
}

pub fn import(parser: &mut Parser) -> Parsed {
    let module = |parser: &mut Parser| module_name(parser).and_then(|()| alias(parser));
    parser.separated(Kind::Comma, |parser| parser.node(Kind::ImportedModule, module))
}

pub fn from_statement(parser: &mut Parser) -> Parsed {
    module_name(parser)?;
    parser.expect(Kind::Keyword(Word::Import), "`import` after the module")?;
    let name = |parser: &mut Parser| {
        parser.expect(Kind::Identifier, "a name to import").and_then(|()| alias(parser))
    };
    parser.separated(Kind::Comma, |parser| parser.node(Kind::ImportedName, name))
}

fn module_name(parser: &mut Parser) -> Parsed {
    match parser.peek() {
        Kind::Identifier | Kind::String => parser.leaf(Kind::ModuleName),
        Kind::StringStart => after_first_token(parser, Kind::Interpolation, interpolation),
        _ => Err(parser.expected("a module's name, or its path in quotes")),
    }
}

fn alias(parser: &mut Parser) -> Parsed {
    if parser.eat(Kind::Keyword(Word::As)) {
        parser.expect(Kind::Identifier, "a name after `as`")
    } else {
        Ok(())
    }
}
