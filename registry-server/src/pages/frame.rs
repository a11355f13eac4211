//! What surrounds every page: its headers, the search box, and the page for a refusal.

use axum::http::{StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};

use crate::error::Error;

/// No script runs on any page, whatever gets past the sanitiser.
const POLICY: &str = "default-src 'none'; style-src 'self'; img-src https: data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

pub struct Page {
    pub title: String,
    /// What stands in the search box.
    pub query: String,
    pub body: Markup,
}

/// Links are relative, from `root`, so that the registry also works under a proxy's subpath.
pub fn respond(root: &str, page: Result<Page, Error>) -> Response {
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
