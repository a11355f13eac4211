//! A program's documentation as web pages, and the examples in its comments as test programs.
//!
//! It knows no language, and writes no file. Call it on a stack of [`graft_source::STACK_BYTES`].

mod address;
mod code;
mod comments;
mod contents;
mod examples;
mod items;
mod markdown;
mod pages;

pub use address::{FRONT_PAGE, PAGES_FOLDER};
pub use examples::{Example, examples};
pub use pages::{File, site};
