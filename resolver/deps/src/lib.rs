//! From manifests to installed packages: sources, version solving, the lock, the store and
//! installation. Languages are known here only as [`graft_package::Layout`] data.

mod add;
mod change;
mod context;
mod direct;
mod discover;
mod inspect;
mod install;
mod lock_file;
mod manifest_file;
mod parallel;
mod pins;
mod project;
mod publish;
mod registry;
mod resolution;
mod session;
mod solve;
mod source;
mod store;
mod turn;
mod vendor;
mod workspace;

pub use add::{Addition, add};
pub use change::{install, remove, update};
pub use context::{Context, Selection};
pub use inspect::{Dependencies, Info, Outdated, Root, dependencies, info, outdated, search};
pub use install::holds_installed_packages;
pub use manifest_file::{find_manifest, has_manifest};
pub use publish::{CheckBuilds, Destination, Packed, login, owners, pack, set_yanked};
pub use session::open;
pub use vendor::vendor;
pub use workspace::{WorkspaceRoot, members, workspace_root};
