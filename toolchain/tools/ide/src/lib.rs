//! Questions about a program: what a name means across modules, packages and languages, and what is wrong.
//!
//! It knows no language and no protocol. It reads files only through its session, so unsaved text
//! can stand in for the disk, and it never runs anything. Call it on a stack of
//! [`graft_source::STACK_BYTES`].

mod interfaces;
pub mod lints;
mod meaning;
mod module;
mod program;
mod queries;

pub use meaning::{Meaning, Symbol};
pub use module::{ImportTarget, Module};
pub use program::{Analysers, Program};
pub use queries::*;
