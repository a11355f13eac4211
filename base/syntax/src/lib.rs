//! The syntax layer of all five languages: a lossless tree, and the kit that makes one.
//!
//! A language lists its tokens and nodes in one enum, its [`SyntaxKind`]. It writes a function that
//! takes one token from a [`Scanner`], and a function for each rule of its grammar over a [`Parser`].
//! [`parse`] then turns any bytes into a [`Tree`] that holds them all, with the errors alongside.

mod diagnostics;
mod kind;
pub mod layout;
mod parser;
mod recovery;
mod scanner;
mod tree;

pub use diagnostics::Diagnostics;
pub use kind::{Class, Role, SyntaxKind};
pub use parser::{Mark, Parsed, Parser};
pub use recovery::Body;
pub use scanner::{Comments, Lexer, Scanner, look_alike};
pub use tree::{Element, Lexeme, Node, Piece, Token, Tree};

/// Parses `text` with a language's lexer, and the rule for a whole file.
pub fn parse<'a, L: Lexer, S: Default>(
    text: &'a [u8],
    mut file: impl FnMut(&mut Parser<'a, L::Kind, S>) -> Parsed,
) -> Tree<'a, L::Kind> {
    let scanned = scanner::tokenize::<L>(Scanner::new(text));
    let may_lack_a_quote = scanned.may_lack_a_quote;
    let tree = Parser::new(text, scanned).finish(&mut file);
    if tree.errors().is_empty() || !may_lack_a_quote {
        return tree;
    }
    // One missing quote turns every later string inside out, so the text is read again.
    Parser::new(text, scanner::tokenize::<L>(Scanner::doubting_quotes(text))).finish(&mut file)
}
