//! The parts that the script languages' parsers share.

mod builder;
mod scanner;
mod tokens;

pub use builder::{Binding, Builder};
pub use scanner::{Comments, Scanner};
pub use tokens::{Token, Tokens};
