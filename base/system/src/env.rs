//! Every environment variable that graft reads, apart from the usual proxy ones.

use std::ffi::OsString;

/// The folder of the cache, the default registry, the configuration and tokens.
pub const HOME: &str = "GRAFT_HOME";
/// The URL of the default registry.
pub const REGISTRY: &str = "GRAFT_REGISTRY";
/// The token for the default registry. `GRAFT_TOKEN_NAME` is that of the registry NAME.
pub const TOKEN: &str = "GRAFT_TOKEN";
/// The size that the store of compiled modules is kept under, such as `500M`.
pub const CACHE_LIMIT: &str = "GRAFT_CACHE_LIMIT";
/// How many seconds to wait for a registry to answer.
pub const HTTP_TIMEOUT: &str = "GRAFT_HTTP_TIMEOUT";
/// Makes the script VM collect at every allocation, to find faults in graft itself.
pub const GC_STRESS: &str = "GRAFT_GC_STRESS";
/// The C compiler for Blech programs, with any flags.
pub const CC: &str = "CC";
/// The root of the checkout in GitHub Actions, where the paths of annotations start.
pub const GITHUB_WORKSPACE: &str = "GITHUB_WORKSPACE";
/// Turns colour off.
pub const NO_COLOR: &str = "NO_COLOR";

/// A variable's value. An empty one counts as unset.
pub fn get(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}
