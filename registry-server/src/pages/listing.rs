//! The front page, and the results of a search.

use graft_package::excerpt;
use graft_package::index::Summary;
use maud::{Markup, html};

use super::frame::Page;
use crate::mirror::Snapshot;

const PER_PAGE: usize = 24;

pub fn page(snapshot: &Snapshot, query: &str, number: usize) -> Page {
    let (query, found) = (query.trim(), snapshot.search(query));
    let last = found.len().div_ceil(PER_PAGE).max(1);
    let number = number.clamp(1, last);
    let count = if found.len() == 1 { "1 package".to_owned() } else { format!("{} packages", found.len()) };
    let title = if query.is_empty() {
        "Packages".to_owned()
    } else {
        format!("Results for “{}”", excerpt(query))
    };
    let link = |number: usize| {
        format!(
            "?q={}&page={number}",
            url::form_urlencoded::byte_serialize(query.as_bytes()).collect::<String>()
        )
    };
    let body = html! {
        h1 { (title) }
        p.muted { (count) @if query.is_empty() && !found.is_empty() { ", last changed first" } }
        @if snapshot.packages.is_empty() {
            section.empty { p { "Nothing is published yet. In a project, run " code { "graft publish" } "." } }
        } @else if found.is_empty() {
            section.empty { p { "No package has all of these words. Try fewer." } }
        }
        ul.cards {
            @for summary in found.iter().skip((number - 1) * PER_PAGE).take(PER_PAGE) { (card(summary)) }
        }
        @if last > 1 {
            nav.pages aria-label="Pages" {
                @if number > 1 { a href=(link(number - 1)) rel="prev" { "Previous" } }
                span.muted { "Page " (number) " of " (last) }
                @if number < last { a href=(link(number + 1)) rel="next" { "Next" } }
            }
        }
    };
    Page { title, query: query.to_owned(), body }
}

fn card(summary: &Summary) -> Markup {
    html! {
        li {
            a href={ "packages/" (summary.name) } {
                h2 { (summary.name) " " span.version { (summary.version) } }
                p { (excerpt(&summary.description)) }
                span.tag { (summary.language) }
            }
        }
    }
}
