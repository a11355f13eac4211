//! From Blech's text to its tree, and from that to the typed data of [`ast`].

pub mod ast;
mod declarations;
mod expressions;
mod kind;
mod lexer;
mod literal;
mod read;
mod statements;

use graft_source::Span;
use graft_syntax::Parsed;

use crate::problems::Problems;
pub use expressions::precedence;
pub use kind::Kind;
pub use read::read;

pub type Tree<'a> = graft_syntax::Tree<'a, Kind>;
pub type Node<'t> = graft_syntax::Node<'t, Kind>;
pub type Token<'t> = graft_syntax::Token<'t, Kind>;
type Parser<'a> = graft_syntax::Parser<'a, Kind, Context>;

#[derive(Default)]
struct Context {
    in_signature: bool,
}

/// A program, a module or a signature.
pub fn tree(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, declarations::file)
}

/// If an error was added, the result lacks what could not be read.
pub fn parse(text: &str, problems: &mut Problems) -> ast::File {
    read(&tree(text.as_bytes()), problems)
}

/// Takes a keyword or a symbol.
fn expect(parser: &mut Parser, kind: Kind) -> Parsed {
    if parser.eat(kind) {
        Ok(())
    } else {
        Err(parser.expected(&format!("`{}`", kind.spelling().unwrap_or_default())))
    }
}

fn name(parser: &mut Parser) -> Parsed {
    parser.expect(Kind::Name, "a name").map_err(|error| {
        let word = String::from_utf8_lossy(parser.text());
        match Kind::keyword(&word) {
            Some(_) => error.help(format!("`{word}` is a keyword, so it cannot be a name")),
            None => error,
        }
    })
}

/// `rule`, if `marker` comes first.
fn after(parser: &mut Parser, marker: Kind, rule: impl FnOnce(&mut Parser) -> Parsed) -> Parsed {
    if parser.eat(marker) { rule(parser) } else { Ok(()) }
}

fn names_after(parser: &mut Parser, marker: Kind) -> Parsed {
    after(parser, marker, |parser| parser.separated(Kind::Comma, name))
}

fn parenthesised(parser: &mut Parser, item: fn(&mut Parser) -> Parsed) -> Parsed {
    expect(parser, Kind::OpenParen)?;
    if !parser.at(Kind::CloseParen) {
        parser.separated(Kind::Comma, item)?;
    }
    expect(parser, Kind::CloseParen)
}

/// Takes the `end` of the construct that starts at `opener`.
fn close(parser: &mut Parser, opener: Span) -> Parsed {
    expect(parser, Kind::End).map_err(|error| error.label(opener, "this is still open"))
}
