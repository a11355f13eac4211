//! The grammar of a module: its header, its imports, and the declarations of its top level.

use graft_syntax::{Parsed, Role, SyntaxKind};

use super::expressions::expression;
use super::statements::{block, skipped_body};
use super::{Kind, Parser, expect, list, name, refuse};

pub fn file(parser: &mut Parser) -> Parsed {
    if parser.at(Kind::Module) {
        parser.recovering(|parser| parser.node(Kind::ModuleHeader, header), skipped_body);
    } else if let Err(error) =
        refuse(parser, "a file must begin with a module declaration", "add `module NAME;` at the top")
    {
        parser.report(error);
    }
    parser.statements(|parser| parser.recovering(item, skipped_body));
    Ok(())
}

fn header(parser: &mut Parser) -> Parsed {
    parser.advance();
    module_name(parser)?;
    expect(parser, Kind::Semicolon)
}

fn module_name(parser: &mut Parser) -> Parsed {
    parser.node(Kind::ModuleName, |parser| parser.separated(Kind::Dot, name))
}

fn item(parser: &mut Parser) -> Parsed {
    let start = parser.mark();
    let is_exported = parser.eat(Kind::Export);
    let (kind, rule): (_, fn(&mut Parser) -> Parsed) = match parser.peek() {
        Kind::Import if !is_exported => (Kind::ImportDeclaration, import),
        Kind::Function | Kind::Callback => (Kind::FunctionDeclaration, function),
        Kind::Type => (Kind::AliasDeclaration, alias),
        Kind::Enum => (Kind::EnumDeclaration, enumeration),
        first if starts_variable(first) => (Kind::VariableDeclaration, variable_statement),
        Kind::Identifier if is_exported => {
            let message = format!(
                "cannot export `{}`: only a declaration can be exported",
                parser.text().escape_ascii()
            );
            return refuse(parser, &message, "there are no re-exports; export a function that calls it");
        }
        Kind::Module => return refuse(parser, "a file is one module", "move this module to its own file"),
        _ => return Err(parser.expected("a function, variable, type, enum or import")),
    };
    parser.node_from(start, kind, rule)
}

fn import(parser: &mut Parser) -> Parsed {
    parser.advance();
    if !parser.eat(Kind::OpenBrace) {
        return refuse(
            parser,
            "an import lists its names in braces",
            "write `import { a, b } from some.module;`",
        );
    }
    if parser.at(Kind::CloseBrace) {
        return Err(parser.expected("a name"));
    }
    list(parser, Kind::CloseBrace, name)?;
    expect(parser, Kind::From)?;
    module_name(parser)?;
    expect(parser, Kind::Semicolon)
}

/// After a mistake in its header, the body is still the function's own.
fn function(parser: &mut Parser) -> Parsed {
    let header = function_header(parser);
    let is_in_header =
        |kind: Kind| matches!(kind.role(), Role::Other | Role::OpenBracket | Role::CloseBracket);
    let mut rest = (0..).map(|distance| parser.ahead(distance));
    let has_body = rest.find(|&it| it == Kind::End || !is_in_header(it)) == Some(Kind::OpenBrace);
    match header {
        Err(error) if !has_body => return Err(error),
        Err(error) => parser.report(error),
        Ok(()) if has_body && !parser.at(Kind::OpenBrace) => parser.report(parser.expected("`{`")),
        Ok(()) => {}
    }
    parser.skip_until(|parser| !has_body || parser.at(Kind::OpenBrace));
    if parser.eat(Kind::Semicolon) { Ok(()) } else { block(parser) }
}

fn function_header(parser: &mut Parser) -> Parsed {
    parser.eat(Kind::Callback);
    expect(parser, Kind::Function)?;
    name(parser)?;
    expect(parser, Kind::OpenParen)?;
    list(parser, Kind::CloseParen, |parser| {
        parser.node(Kind::Parameter, |parser| {
            name(parser)?;
            expect(parser, Kind::Colon)?;
            type_name(parser)
        })
    })?;
    annotation(parser)
}

fn alias(parser: &mut Parser) -> Parsed {
    parser.advance();
    name(parser)?;
    expect(parser, Kind::Assign(None))?;
    type_name(parser)?;
    expect(parser, Kind::Semicolon)
}

fn enumeration(parser: &mut Parser) -> Parsed {
    parser.advance();
    name(parser)?;
    expect(parser, Kind::OpenBrace)?;
    while !parser.eat(Kind::CloseBrace) {
        parser.node(Kind::EnumMember, |parser| name(parser).and_then(|()| initialiser(parser)))?;
        parser.eat(Kind::Comma);
    }
    parser.eat(Kind::Semicolon);
    Ok(())
}

pub fn starts_variable(kind: Kind) -> bool {
    matches!(kind, Kind::Let | Kind::Const | Kind::Zp | Kind::Ram | Kind::Data)
}

pub fn variable_statement(parser: &mut Parser) -> Parsed {
    variable(parser)?;
    expect(parser, Kind::Semicolon)
}

/// Stops before the `;`. Says whether it could be a loop's counter: a `let` with a value.
pub fn variable(parser: &mut Parser) -> Parsed<bool> {
    if matches!(parser.peek(), Kind::Zp | Kind::Ram | Kind::Data) {
        parser.advance();
    }
    let is_constant = parser.eat(Kind::Const);
    if !is_constant {
        parser.expect(Kind::Let, "`let` or `const`")?;
    }
    name(parser)?;
    annotation(parser)?;
    let has_value = parser.at(Kind::Assign(None));
    initialiser(parser)?;
    Ok(has_value && !is_constant)
}

fn initialiser(parser: &mut Parser) -> Parsed {
    if parser.eat(Kind::Assign(None)) { expression(parser) } else { Ok(()) }
}

fn annotation(parser: &mut Parser) -> Parsed {
    if parser.eat(Kind::Colon) { type_name(parser) } else { Ok(()) }
}

fn type_name(parser: &mut Parser) -> Parsed {
    use Kind::{Boolean, Byte, Callback, Identifier, String, Void, Word};
    let rule = |parser: &mut Parser| {
        if !matches!(parser.peek(), Byte | Word | Boolean | Callback | Void | String | Identifier) {
            return Err(parser.expected("a type"));
        }
        parser.advance();
        while parser.at(Kind::OpenBracket) {
            parser.deepen()?;
            parser.node(Kind::Dimension, dimension)?;
        }
        Ok(())
    };
    parser.chain(|parser| parser.node(Kind::TypeName, rule))
}

fn dimension(parser: &mut Parser) -> Parsed {
    parser.advance();
    if !parser.at(Kind::CloseBracket) {
        expression(parser)?;
    }
    expect(parser, Kind::CloseBracket)
}
