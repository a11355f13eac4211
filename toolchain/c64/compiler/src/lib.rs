//! An optimising compiler for the Commodore 64 that knows no source language.
//!
//! A front end builds an [`ir::Program`], and [`compile`] makes a `.prg` of it:
//!
//! 1. `optimise` improves the SSA form, and removes what a 6502 cannot do.
//! 2. `backend` splits values into bytes, and chooses instructions and registers.
//! 3. [`link`] shares out the zero page and the rest of memory, and adds the start-up code.
//!
//! `docs/c64-compiler.md` follows a small program through all three.

pub mod assembler;
mod backend;
pub mod effects;
pub mod ir;
pub mod link;
pub mod operators;
mod optimise;
mod verify;

pub use self::link::compile;
pub use self::optimise::Level;
