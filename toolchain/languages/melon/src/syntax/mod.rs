//! From Melon's text to its tree.

mod expressions;
mod kind;
mod lexer;
mod statements;

pub use kind::{Kind, PIPE};
pub use lexer::{number, skip_number, string};

pub type Tree<'a> = graft_syntax::Tree<'a, Kind>;
pub type Node<'t> = graft_syntax::Node<'t, Kind>;
pub type Token<'t> = graft_syntax::Token<'t, Kind>;
type Parser<'a> = graft_syntax::Parser<'a, Kind, Context>;

#[derive(Default)]
struct Context {
    /// At the prompt, the last statement needs no `;`.
    is_prompt: bool,
}

pub fn parse(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, statements::file)
}

/// Statements, as typed at the prompt.
pub fn parse_entry(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, |parser: &mut Parser| {
        parser.state.is_prompt = true;
        statements::file(parser)
    })
}

/// One expression, as typed at the prompt. The file holds a [`Kind::ReturnStatement`] without its keyword.
pub fn parse_expression(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, |parser: &mut Parser| {
        parser.node(Kind::ReturnStatement, expressions::expression)?;
        parser.eat(Kind::Semicolon);
        Ok(())
    })
}

/// `node` without the parentheses around it.
pub fn bare(node: Node) -> Node {
    graft_script::front::unwrapped(node, Kind::Parenthesised)
}
