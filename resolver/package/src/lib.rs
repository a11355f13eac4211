//! What a package is: its manifest, names, lockfile, archive and index formats. The registry server
//! shares this crate, so nothing here touches the disk or the network.

pub mod api;
pub mod archive;
mod checksum;
mod dependency;
mod fields;
pub mod index;
mod layout;
pub mod lfs;
mod lock;
mod manifest;
mod name;
pub mod portable;
mod problem;
mod project;
mod publication;

pub use checksum::Checksum;
pub use dependency::{
    Dependency, DependencySource, GitReference, GitSource, Overrides, quoted, redacted, requirement_text,
};
pub use fields::{
    DEPENDENCY_KEYS, git_argument, git_reference, inner_path, parse_requirement, parse_version,
};
pub use layout::{Forwarder, Layout};
pub use lock::{LOCK_FILE, Lock, LockError, Pin, PinnedSource};
pub use manifest::{
    HostFile, LINTS_TABLE, MANIFEST_FILE, Manifest, ManifestText, Members, PACKAGE_KEYS, PackageInfo,
    Section, TABLES,
};
pub use name::Name;
pub use problem::{Problem, excerpt, printable};
pub use project::{Package, Project};
pub use publication::Publication;
