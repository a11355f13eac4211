//! The virtual machine that the script languages share.
//!
//! A front end lowers source to [`ir`], [`compile`] turns that into a [`Chunk`] of register
//! bytecode, and [`Vm::link`] turns that into a function to call. The VM itself does only what all
//! languages agree on, quickly; everything else it asks of a language's [`Dialect`].
//! `docs/vm.md` follows one program all the way.
//!
//! # The collector's one rule
//!
//! Allocating never collects. Only running script code does: [`Vm::call`], and whatever may reach
//! it, such as a [`Dialect`]'s methods. A [`Value`] or [`Gc`] that Rust code holds across such a
//! call must be reachable from somewhere else: be an argument of the running native function, or
//! have gone through [`Vm::keep`] or [`Vm::pin`]. [`Settings::collect_always`] finds breaches.
#![allow(unsafe_code, reason = "the heap and the interpreter are built on raw memory")]

mod arguments;
mod backtrace;
mod blame;
mod bytecode;
mod calls;
mod code;
mod compile;
mod dialect;
mod fault;
mod foreign;
mod heap;
mod interpreter;
mod interrupt;
pub mod ir;
mod link;
mod listing;
mod machine;
mod object;
mod results;
mod stack;
#[cfg(test)]
mod testing;
mod value;
mod verify;

pub use arguments::Args;
pub use blame::literal;
pub use bytecode::{Chunk, StoredChunk};
pub use calls::Protected;
pub use code::SourceMap;
pub use compile::compile;
pub use dialect::{
    Access, Complaint, Dialect, DialectId, Iteration, Numbers, Overload, Route, Rules, StepFields, Truth,
};
pub use fault::{Cause, Fault, Result, TraceFrame};
pub use foreign::Step;
pub use heap::Gc;
pub use interrupt::Interrupter;
pub use machine::{Settings, Vm};
pub use object::{
    Array, Bound, Closure, Cursor, Host, HostData, List, MAX_STRING_BYTES, Native, NativeDef, NativeFn,
    Parameter, Parameters, Presence, Range, Str, Table, TableKind, native,
};
pub use value::{Kind, Value};
pub use verify::Malformed;
