//! What the script languages' libraries have in common. Each language gives these its own names
//! and its own way of reporting failure.
#![allow(clippy::disallowed_methods, reason = "a script's library reaches files and the console")]

pub mod console;
mod declare;
pub mod maths;
pub mod numbers;
pub mod printf;
pub mod stream;
pub mod system;
pub mod text;

pub use declare::{Class, Library, Member, Module, Reach, ValueDef, own_value, value};
