//! The parts of Blech support that deal with files, packages and the C compiler.
#![allow(clippy::disallowed_methods, reason = "it runs the C compiler, and the program")]

pub mod blechc;
mod boxes;
mod cc;
mod glue;
pub mod link;
mod make;
pub mod resolve;
pub mod run;
pub mod test;
