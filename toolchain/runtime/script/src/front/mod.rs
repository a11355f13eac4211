//! The parts that the script languages' parsers share.

mod builder;
mod descent;
mod scanner;
mod tokens;

pub use builder::{Binding, Builder};
pub use descent::Descent;
pub use scanner::{Comments, Scanner};
pub use tokens::{Token, Tokens};
