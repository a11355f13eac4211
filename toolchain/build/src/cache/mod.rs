//! What makes a build incremental: content hashes, file stamps, a project's index, and the store
//! of compiled modules that all projects share.

mod digest;
mod index;
mod sealed;
mod shared;
mod stamp;

pub use digest::Digest;
pub(crate) use index::{Index, Inputs, Record, Summary, UsedInterface};
pub(crate) use sealed::{read_sealed, seal};
pub use shared::{SharedCache, Usage};
pub(crate) use stamp::Clock;
pub use stamp::Stamp;
