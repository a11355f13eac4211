//! From Behl's text to its tree.

mod expressions;
mod kind;
mod lexer;
mod loops;
mod statements;

pub use kind::Kind;
pub use lexer::{number, string};

pub type Tree<'a> = graft_syntax::Tree<'a, Kind>;
pub type Node<'t> = graft_syntax::Node<'t, Kind>;
pub type Token<'t> = graft_syntax::Token<'t, Kind>;
type Parser<'a> = graft_syntax::Parser<'a, Kind, Context>;

#[derive(Default)]
struct Context {
    /// Whether a `:` could end the first branch of a `?:`.
    awaits_colon: bool,
}

pub fn parse(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, statements::file)
}

/// Expressions with commas between them, as typed at the prompt. The file holds one [`Kind::Values`].
pub fn parse_values(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, |parser: &mut Parser| {
        expressions::values(parser)?;
        parser.eat(Kind::Semicolon);
        Ok(())
    })
}

/// `node` without the parentheses around it.
pub fn bare(node: Node) -> Node {
    graft_script::front::unwrapped(node, Kind::Parenthesised)
}
