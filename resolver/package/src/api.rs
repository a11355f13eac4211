//! The JSON bodies of a registry server's `api/v1/` routes.

use serde::{Deserialize, Serialize};

use crate::index::Summary;
use crate::name::Name;

/// The body of every answer that is not a success.
#[derive(Debug, Serialize, Deserialize)]
pub struct Refusal {
    pub error: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct SearchResults {
    pub packages: Vec<Summary>,
    /// How many match, on all pages.
    pub total: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Owners {
    pub owners: Vec<Name>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Identity {
    pub user: Name,
}
