//! What makes a build incremental: content hashes, a project's index, and the store
//! of compiled modules that all projects share.
#![allow(clippy::disallowed_methods, reason = "the cache is on disk")]

mod digest;
mod index;
mod sealed;
mod shared;

pub use digest::Digest;
pub(crate) use graft_files::{Clock, Stamp};
pub(crate) use index::{Index, Inputs, Record, Summary, UsedInterface};
pub(crate) use sealed::{read_sealed, seal};
pub use shared::{SharedCache, Usage};
