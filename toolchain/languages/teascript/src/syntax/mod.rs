//! From Teascript's text to its tree.

mod declarations;
mod expressions;
mod kind;
mod lexer;
mod statements;

pub use kind::{Kind, Word};
pub use lexer::{number, parse_digits, parse_number, string};

pub type Tree<'a> = graft_syntax::Tree<'a, Kind>;
pub type Node<'t> = graft_syntax::Node<'t, Kind>;
pub type Token<'t> = graft_syntax::Token<'t, Kind>;
type Parser<'a> = graft_syntax::Parser<'a, Kind>;

pub fn parse(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, statements::file)
}

/// One expression, for `eval` and the prompt. It is the file's only node.
pub fn parse_expression(text: &[u8]) -> Tree<'_> {
    graft_syntax::parse::<lexer::Lexer, _>(text, expressions::expression)
}

/// Whether an entry at the prompt declares a function or assigns to a variable, and so shows no value.
pub fn is_statement(entry: &[u8]) -> bool {
    let tree = parse_expression(entry);
    let assigns_name =
        |node: Node| node.kind() == Kind::Assignment && node.parts() == [node.node(Kind::Name)];
    tree.root().first_token().kind == Kind::Keyword(Word::Function) || tree.root().nodes().any(assigns_name)
}

/// `node` without the parentheses around it.
pub fn bare(node: Node) -> Node {
    graft_script::front::unwrapped(node, Kind::Parenthesised)
}

/// The name after the dot of a field, a method call or `super`.
pub fn attribute(node: Node) -> Option<Token> {
    node.tokens().find(|token| matches!(token.kind, Kind::Identifier | Kind::Keyword(Word::New)))
}

/// What a function is to the class that it is in.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum FunctionRole {
    /// The module's own code, which is in no function.
    #[default]
    Module,
    Function,
    Method,
    Constructor,
    /// A static method or an operator, which has no `self`.
    Static,
}

/// A member's name, the token that stands for it, and its role. An operator is named by its symbol.
pub fn member_head(member: Node<'_>) -> Option<(&[u8], Token<'_>, FunctionRole)> {
    let (first, last) = (member.tokens().next()?, member.tokens().next_back()?);
    Some(match (first.kind, last.kind) {
        (Kind::Keyword(Word::New), _) => (first.text, first, FunctionRole::Constructor),
        (Kind::Keyword(Word::Operator), Kind::CloseBracket) => (b"[]", last, FunctionRole::Method),
        (Kind::Keyword(Word::Operator), Kind::Assign) => (b"[]=", last, FunctionRole::Method),
        (Kind::Keyword(Word::Operator | Word::Static), _) => (last.text, last, FunctionRole::Static),
        (Kind::Keyword(Word::Function), _) => (last.text, last, FunctionRole::Method),
        _ => (first.text, first, FunctionRole::Method),
    })
}
