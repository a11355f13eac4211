//! The web pages. `maud` escapes all text; a README is the only markup from users, and is sanitised.

mod listing;
mod package;
mod readme;

use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};
use serde::Deserialize;

use crate::error::Error;
use crate::registry::Shared;

/// No script runs on any page, whatever gets past the sanitiser.
const POLICY: &str = "default-src 'none'; style-src 'self'; img-src https: data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

struct Page {
    title: String,
    /// What stands in the search box.
    query: String,
    body: Markup,
}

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

/// Links are relative, from `root`, so that the registry also works under a proxy's subpath.
fn respond(root: &str, page: Result<Page, Error>) -> Response {
    let (status, page) = match page.map_err(Error::into_refusal) {
        Ok(page) => (StatusCode::OK, page),
        Err((status, problem)) => {
            let title = status.canonical_reason().unwrap_or_default().to_owned();
            let body =
                html! { section.empty { h1 { (title) } p { (problem) } a href=(root) { "All packages" } } };
            (status, Page { title, query: String::new(), body })
        }
    };
    let headers = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "no-referrer"),
        (
            header::CACHE_CONTROL,
            if status.is_success() { "public, max-age=0, s-maxage=10" } else { "no-store" },
        ),
    ];
    (status, headers, Html(frame(root, &page).into_string())).into_response()
}

fn frame(root: &str, page: &Page) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (page.title) " · graft registry" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href={ (root) "style.css" };
            }
            body {
                header {
                    div {
                        a.brand href=(root) { "graft" span { " registry" } }
                        form action=(root) role="search" {
                            input type="search" name="q" value=(page.query) placeholder="Search by name, language or topic" aria-label="Search packages";
                            button { "Search" }
                        }
                    }
                }
                main { (page.body) }
            }
        }
    }
}
