//! What a package is: its manifest, names, lockfile, archive and index formats.

mod layout;
mod project;

pub use layout::{Forwarder, Layout};
pub use project::{Package, Project};
