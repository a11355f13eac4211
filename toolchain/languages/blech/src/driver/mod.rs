//! The parts of Blech support that deal with files, packages and the C compiler.

pub mod blechc;
mod boxes;
mod cc;
mod glue;
pub mod link;
mod make;
pub mod resolve;
pub mod run;
