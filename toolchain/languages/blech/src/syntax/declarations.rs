//! The grammar of a file's head, its declarations and their annotations.

use graft_source::{Diagnostic, Span};
use graft_syntax::{Mark, Parsed};

use super::expressions::{any_type, data_type, dotted_name, expression, unit_product};
use super::statements::{block, end, recovering, recovering_header};
use super::{Kind, Parser, after, close, expect, name, names_after, parenthesised};

pub fn file(parser: &mut Parser) -> Parsed {
    let (mut is_at_start, mut has_failed) = (true, false);
    while !parser.at(Kind::EndOfFile) {
        let start = parser.span();
        if !parser.eat(Kind::Semicolon)
            && let Err(error) = top_level(parser, &mut is_at_start)
        {
            has_failed = true;
            parser.report(error);
            parser.skip_until(|parser| parser.span() != start && starts_declaration(parser));
        }
    }
    if is_at_start && !has_failed {
        return Err(Diagnostic::error("this file declares nothing")
            .at(parser.previous_span())
            .help("start a module with `module`, or give a program an `@[EntryPoint]` activity"));
    }
    Ok(())
}

/// Whether parsing can go on here after an error. What may also start a statement must not be indented.
fn starts_declaration(parser: &mut Parser) -> bool {
    use Kind::*;
    match (parser.peek(), parser.ahead(1)) {
        (Extern | Singleton, Function | Activity | Singleton) | (Function | Activity | Struct, _) => {
            parser.starts_line()
        }
        (Import | Module | Const | Param | Extern | Singleton | At | AtAt | Doc, _) => {
            parser.starts_line() && parser.indent_at(parser.mark()) == 0
        }
        _ => false,
    }
}

fn top_level(parser: &mut Parser, is_at_start: &mut bool) -> Parsed {
    let start = parser.mark();
    let note = notes(parser)?;
    let refuse = |message: &str| Err(Diagnostic::error(message).at(parser.span()));
    match parser.peek() {
        Kind::Import if !*is_at_start => refuse("imports come first, before the `module` line"),
        Kind::Import => refuse_note(note).and_then(|()| parser.node(Kind::ImportLine, import)),
        Kind::Module | Kind::Signature | Kind::Internal if !*is_at_start => {
            refuse("a file holds one module, whose `module` line follows the imports")
        }
        Kind::Module | Kind::Signature | Kind::Internal => {
            *is_at_start = false;
            parser.node_from(start, Kind::HeadLine, head)
        }
        _ => member(parser, start, note).inspect(|()| *is_at_start = false),
    }
}

fn import(parser: &mut Parser) -> Parsed {
    parser.advance();
    parser.eat(Kind::Internal);
    if !parser.eat(Kind::Wildcard) {
        name(parser)?;
    }
    parser.expect(Kind::Text, "a string")?;
    names_after(parser, Kind::Exposes)
}

fn head(parser: &mut Parser) -> Parsed {
    parser.eat(Kind::Internal);
    parser.state.in_signature = parser.eat(Kind::Signature);
    if parser.state.in_signature {
        return Ok(());
    }
    expect(parser, Kind::Module)?;
    names_after(parser, Kind::Exposes)
}

/// Its notes, of which `note` is the first, begin at `start`.
fn member(parser: &mut Parser, start: Mark, note: Option<Span>) -> Parsed {
    use Kind::*;
    let (kind, rule): (_, fn(&mut Parser) -> Parsed) = match (parser.peek(), parser.ahead(1)) {
        (Let | Var, _) | (Extern, Let | Var) => {
            return Err(Diagnostic::error("Blech has no global variables")
                .at(parser.span())
                .help("declare it in an activity, or use `const` or `param`"));
        }
        (Const | Param, _) | (Extern, Const | Param) => (Data, data),
        (Extern | Singleton | Function | Activity, _) => (Procedure, procedure),
        (Struct | Enum | TypeAlias | Type | Ref | Error, _) => (TypeDeclaration, type_declaration),
        (Unit, _) => (UnitDeclaration, unit),
        (Extension, _) => (ExtensionDeclaration, extension),
        (AtAt, _) => return refuse_note(note).and_then(|()| annotation(parser)),
        _ => return Err(parser.expected("a declaration")),
    };
    parser.node_from(start, kind, rule)
}

fn unit(parser: &mut Parser) -> Parsed {
    parser.advance();
    name(parser)?;
    after(parser, Kind::Assign, |parser| parser.node(Kind::Measure, unit_product))
}

fn extension(parser: &mut Parser) -> Parsed {
    let opener = parser.span();
    parser.advance();
    name(parser)?;
    parser.node(Kind::Members, members)?;
    close(parser, opener)
}

fn members(parser: &mut Parser) -> Parsed {
    while !matches!(parser.peek(), Kind::End | Kind::EndOfFile) {
        if !parser.eat(Kind::Semicolon) {
            let (start, note) = (parser.mark(), notes(parser)?);
            parser.nested(|parser| member(parser, start, note))?;
        }
    }
    Ok(())
}

/// `[extern] QUALIFIER NAME [: TYPE]`
pub fn data_head(parser: &mut Parser) -> Parsed {
    parser.eat(Kind::Extern);
    if !matches!(parser.peek(), Kind::Const | Kind::Param | Kind::Let | Kind::Var) {
        return Err(parser.expected("`var`, `let`, `const` or `param`"));
    }
    parser.advance();
    parser.eat(Kind::Ref);
    name(parser)?;
    after(parser, Kind::Colon, any_type)
}

pub fn data(parser: &mut Parser) -> Parsed {
    data_head(parser)?;
    after(parser, Kind::Assign, expression)
}

fn procedure(parser: &mut Parser) -> Parsed {
    let (start, is_extern) = (parser.mark(), parser.eat(Kind::Extern));
    if parser.eat(Kind::Singleton) && parser.eat(Kind::OpenBracket) {
        parser.separated(Kind::Comma, dotted_name)?;
        expect(parser, Kind::CloseBracket)?;
    }
    let opener = parser.span();
    if is_extern {
        expect(parser, Kind::Function)?;
    } else if !parser.eat(Kind::Function) && !parser.eat(Kind::Activity) {
        return name(parser);
    }
    if is_extern || parser.state.in_signature {
        return prototype(parser);
    }
    recovering_header(parser, |parser| {
        prototype(parser).and_then(|()| after(parser, Kind::Throws, any_type))
    });
    block(parser);
    end(parser, start, opener);
    Ok(())
}

fn prototype(parser: &mut Parser) -> Parsed {
    name(parser)?;
    parser.eat(Kind::Question);
    let list = |parser: &mut Parser| parser.node(Kind::Parameters, |parser| parenthesised(parser, parameter));
    list(parser)?;
    if parser.at(Kind::OpenParen) {
        list(parser)?;
    }
    if !parser.at(Kind::Returns) {
        return Ok(());
    }
    parser.node(Kind::ResultType, |parser| {
        parser.advance();
        parser.eat(Kind::Ref);
        names_after(parser, Kind::Shares)?;
        any_type(parser)
    })
}

fn parameter(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Parameter, |parser| {
        parser.eat(Kind::Ref);
        name(parser)?;
        names_after(parser, Kind::Shares)?;
        expect(parser, Kind::Colon)?;
        any_type(parser)
    })
}

fn type_declaration(parser: &mut Parser) -> Parsed {
    let opener = parser.span();
    _ = parser.eat(Kind::Ref) || parser.eat(Kind::Error);
    let keyword = parser.peek();
    match keyword {
        Kind::Struct | Kind::Enum | Kind::TypeAlias => parser.advance(),
        Kind::Type if parser.state.in_signature => parser.advance(),
        _ => return Err(parser.expected("`struct`")),
    }
    name(parser)?;
    match keyword {
        Kind::Struct => parser.node(Kind::Fields, fields)?,
        Kind::Enum => after(parser, Kind::Colon, data_type).and_then(|()| parser.node(Kind::Fields, tags))?,
        Kind::TypeAlias => return expect(parser, Kind::Assign).and_then(|()| any_type(parser)),
        _ => return Ok(()),
    }
    after(parser, Kind::Extension, |parser| parser.node(Kind::Members, members))?;
    close(parser, opener)
}

fn fields(parser: &mut Parser) -> Parsed {
    loop {
        match parser.peek() {
            Kind::Semicolon => parser.advance(),
            Kind::AtAt => recovering(parser, annotation),
            Kind::Var | Kind::Let | Kind::Doc | Kind::At => {
                recovering(parser, |parser| parser.node(Kind::Data, field))
            }
            _ => return Ok(()),
        }
    }
}

fn field(parser: &mut Parser) -> Parsed {
    notes(parser)?;
    if matches!(parser.peek(), Kind::Var | Kind::Let) {
        data(parser)
    } else {
        Err(parser.expected("a field"))
    }
}

fn tags(parser: &mut Parser) -> Parsed {
    loop {
        parser.node(Kind::Tag, |parser| {
            name(parser)?;
            after(parser, Kind::Assign, expression).map(|()| parser.eat(Kind::Default))
        })?;
        parser.eat(Kind::Semicolon);
        if !parser.at(Kind::Name) {
            return Ok(());
        }
    }
}

/// Doc comments and annotations. Gives the place of the first.
pub fn notes(parser: &mut Parser) -> Parsed<Option<Span>> {
    let mut first = None;
    while matches!(parser.peek(), Kind::Doc | Kind::At) {
        let start = parser.mark();
        if !parser.eat(Kind::Doc) {
            annotation(parser)?;
        }
        first = first.or(Some(parser.span_from(start)));
    }
    Ok(first)
}

pub fn refuse_note(note: Option<Span>) -> Parsed {
    let Some(note) = note else { return Ok(()) };
    Err(Diagnostic::error("a doc comment or an annotation must stand before a declaration")
        .at(note)
        .help("for a plain comment, write `//` or `/*`"))
}

/// `@[…]` or `@@[…]`
pub fn annotation(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Annotation, |parser| {
        parser.advance();
        expect(parser, Kind::OpenBracket)?;
        attribute(parser)?;
        expect(parser, Kind::CloseBracket)
    })
}

fn attribute(parser: &mut Parser) -> Parsed {
    parser.node(Kind::Attribute, |parser| {
        if !parser.eat(Kind::Text) {
            name(parser)?;
        }
        if parser.at(Kind::OpenParen) {
            return parser.nested(|parser| parenthesised(parser, attribute));
        }
        after(parser, Kind::Assign, |parser| {
            parser.eat(Kind::Minus);
            let literals = [Kind::True, Kind::False, Kind::Decimal, Kind::Bits, Kind::Float];
            if literals.into_iter().any(|kind| parser.eat(kind)) {
                Ok(())
            } else {
                parser.expect(Kind::Text, "a string")
            }
        })
    })
}
