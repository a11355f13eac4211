//! From manifests to installed packages: sources, version solving, the lock, the store and
//! installation. Languages are known here only as [`graft_package::Layout`] data.

mod change;
mod context;
mod direct;
mod inspect;
mod install;
mod lock_file;
mod manifest_file;
mod parallel;
mod project;
mod publish;
mod registry;
mod session;
mod solve;
mod source;
mod store;
mod vendor;
mod workspace;

pub use change::{add, install, remove, update};
pub use context::{Context, Selection};
pub use inspect::{Dependencies, Info, Outdated, Root, dependencies, info, outdated, search};
pub use manifest_file::find_manifest;
pub use publish::{CheckBuilds, Destination, Packed, login, owners, pack, set_yanked};
pub use session::open;
pub use vendor::vendor;
