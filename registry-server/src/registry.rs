//! What all requests share.

use std::net::IpAddr;
use std::path::PathBuf;

use axum::extract::State;
use graft_package::Name;
use tokio::sync::Semaphore;

use crate::arguments::Serve;
use crate::database::Database;
use crate::limits::RateLimit;
use crate::metrics::Metrics;
use crate::mirror::Mirror;
use crate::storage::Storage;

/// It lives as long as the process, so requests share it without counting references.
pub type Shared = State<&'static Registry>;

pub struct Registry {
    pub options: Serve,
    pub database: Database,
    pub storage: Storage,
    pub mirror: Mirror,
    pub metrics: Metrics,
    pub writes: RateLimit<Name>,
    pub requests: RateLimit<IpAddr>,
    pub inspections: Semaphore,
    /// Where large uploads wait to be checked.
    pub spool_folder: PathBuf,
}
