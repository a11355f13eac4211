//! The language server. It knows the protocol, and asks `graft_ide` everything else.
//!
//! It is two processes. [`supervise`] talks to the editor and keeps the unsaved text; [`serve`] analyses.
//! A release of graft cannot unwind, so only a process of its own lets a request fail alone.

mod capabilities;
mod diagnostics;
mod documents;
mod manifest;
mod positions;
mod projects;
mod protocol;
mod requests;
mod server;
mod supervisor;
mod watching;

pub use server::serve;
pub use supervisor::supervise;
