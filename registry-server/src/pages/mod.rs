//! The web pages. `maud` escapes all text; a README is the only markup from users, and is sanitised.

mod frame;
mod listing;
mod package;
mod readme;

use axum::extract::{Path, Query, State};
use axum::response::Response;
use frame::respond;
use serde::Deserialize;

use crate::registry::Shared;

#[derive(Deserialize)]
pub struct SearchQuery {
    #[serde(default)]
    q: String,
    page: Option<usize>,
}

pub async fn search(State(registry): Shared, Query(query): Query<SearchQuery>) -> Response {
    respond(
        "./",
        registry.mirror.read(|snapshot| listing::page(snapshot, &query.q, query.page.unwrap_or(1))).await,
    )
}

pub async fn newest(State(registry): Shared, Path(name): Path<String>) -> Response {
    respond("../", package::page(registry, "../", &name, None).await)
}

pub async fn version(State(registry): Shared, Path((name, version)): Path<(String, String)>) -> Response {
    respond("../../", package::page(registry, "../../", &name, Some(&version)).await)
}
