//! Every environment variable that graft reads, apart from the usual proxy ones.

use std::ffi::OsString;
use std::time::Duration;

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
/// How many seconds the search for versions that fit may take.
pub const SOLVER_TIMEOUT: &str = "GRAFT_SOLVER_TIMEOUT";
/// Makes the script VM collect at every allocation, to find faults in graft itself.
pub const GC_STRESS: &str = "GRAFT_GC_STRESS";
/// The C compiler for Blech programs, with any flags.
pub const CC: &str = "CC";
/// The root of the checkout in GitHub Actions, where the paths of annotations start.
pub const GITHUB_WORKSPACE: &str = "GITHUB_WORKSPACE";
/// Turns colour off.
pub const NO_COLOR: &str = "NO_COLOR";
/// The kind of terminal. A `dumb` one gets no colour and no progress bars.
pub const TERM: &str = "TERM";

/// A variable's value. An empty one counts as unset.
pub fn get(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

/// A variable that holds a number of seconds, of which at most a day counts.
pub fn seconds(name: &str) -> Option<Duration> {
    let seconds: f64 = get(name)?.to_str()?.trim().parse().ok()?;
    Duration::try_from_secs_f64(seconds.min(86_400.0)).ok()
}
