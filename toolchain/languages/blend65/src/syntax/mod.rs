//! From Blend65's text to its tree, and from that to the typed form that the analysis reads.

pub mod ast;
mod expressions;
mod items;
mod kind;
mod lexer;
mod statements;

use graft_syntax::Parsed;

pub use self::expressions::precedence;
pub use self::kind::Kind;
pub use self::lexer::{is_identifier, keyword};

pub type Tree<'a> = graft_syntax::Tree<'a, Kind>;
pub type Node<'t> = graft_syntax::Node<'t, Kind>;
type Parser<'a> = graft_syntax::Parser<'a, Kind>;

pub fn parse(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, items::file)
}

/// Reads no further than the `module` line.
pub fn module_name(text: &[u8]) -> Option<String> {
    ast::module_name(&parse(lexer::first_statement(text))).map(|name| name.text)
}

/// Items with commas between them, and perhaps after the last, up to and including `close`.
fn list(parser: &mut Parser, close: Kind, item: fn(&mut Parser) -> Parsed) -> Parsed {
    while !parser.eat(close) {
        item(parser)?;
        if !parser.eat(Kind::Comma) && !parser.at(close) {
            return Err(parser.expected(&format!("`,` or `{}`", lexer::spelling(close))));
        }
    }
    Ok(())
}

/// Takes a keyword or a mark of punctuation.
fn expect(parser: &mut Parser, kind: Kind) -> Parsed {
    if parser.eat(kind) {
        return Ok(());
    }
    let mut error = parser.expected(&format!("`{}`", lexer::spelling(kind)));
    // The next token may be lines further down.
    if kind == Kind::Semicolon && parser.starts_line() {
        error.labels.clear();
        error = error.label(parser.previous_span(), "add `;` after this");
    }
    Err(error)
}

fn name(parser: &mut Parser) -> Parsed {
    if lexer::is_keyword(parser.peek()) {
        let message = format!("expected a name, but found the keyword `{}`", parser.text().escape_ascii());
        return refuse(parser, &message, "choose another name");
    }
    parser.expect(Kind::Identifier, "a name")
}

/// An error at the next token.
fn refuse(parser: &Parser, message: &str, help: &str) -> Parsed {
    Err(graft_source::Diagnostic::error(message).at(parser.span()).help(help))
}
