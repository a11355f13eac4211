//! Text to a syntax tree, with as many errors as one pass can find.

pub mod ast;
mod expressions;
mod lexer;
mod parser;
mod statements;

pub use lexer::is_identifier;
pub use parser::{module_name, parse};
