//! The site's files: a page for each package, module and source, and the index that search reads.

use std::collections::{HashMap, HashSet};

use graft_ide::Program;
use graft_source::{Failure, SourcePath};
use maud::{DOCTYPE, Markup, html};

use crate::address::{Address, percent_encode};
use crate::code;
use crate::contents::{self, Book, Chapter, Role};
use crate::items::{self, Item};
use crate::markdown::{Markdown, summary};

const STYLE: &str = "style.css";
const SEARCH: &str = "search.js";
const SEARCH_INDEX: &str = "search-index.js";
const SHELVES: [(Role, &str); 3] =
    [(Role::Own, "Package"), (Role::Dependency, "Dependencies"), (Role::Builtin, "Built in")];

pub struct File {
    /// From the site's root, with `/` between folders.
    pub path: String,
    pub text: String,
}

/// Every file of the site. It fails if one of the project's own modules does not parse.
pub fn site(program: &Program) -> Result<Vec<File>, Failure> {
    let books = contents::books(program)?;
    let chapters: Vec<(&Book, &Chapter)> =
        books.iter().flat_map(|book| book.chapters.iter().map(move |chapter| (book, chapter))).collect();
    let listings = chapters.iter().filter_map(|(_, it)| Some((it.module.path(), it.source.as_ref()?)));
    let site = Site { program, books: &books, listings: listings.collect() };
    let asset =
        |name, text: &str| File { path: Address::asset(name).path().to_owned(), text: text.to_owned() };
    let mut files = vec![
        asset(STYLE, include_str!("../assets/style.css")),
        asset(SEARCH, include_str!("../assets/search.js")),
        asset(SEARCH_INDEX, &search_index(&chapters)),
    ];
    let pages_of = |(book, chapter)| [Some(site.module(book, chapter)), site.source(book, chapter)];
    files.extend(graft_build::in_parallel(chapters, pages_of).into_iter().flatten().flatten());
    files.extend(books.iter().map(|book| site.package(book)));
    Ok(files)
}

/// A script, since a page that is opened from a file may not fetch data. A row is
/// `[name, where it is, URL, summary]`.
fn search_index(chapters: &[(&Book, &Chapter)]) -> String {
    let mut rows = Vec::new();
    for (book, chapter) in chapters {
        let url = chapter.address.url();
        let place = format!("module in {}", book.title);
        rows.push([chapter.title.clone(), place, url.clone(), summary(&chapter.introduction)]);
        for item in items::flatten(&chapter.items) {
            let place = format!("{} in {}", item.kind, chapter.title);
            let url = format!("{url}#{}", percent_encode(&item.name));
            rows.push([item.name.clone(), place, url, summary(&item.comment)]);
        }
    }
    format!("document.searchIndex = {};\n", serde_json::json!(rows))
}

struct Site<'a> {
    program: &'a Program,
    books: &'a [Book],
    /// The page that shows each file's text.
    listings: HashMap<&'a SourcePath, &'a Address>,
}

impl Site<'_> {
    fn package(&self, book: &Book) -> File {
        let here = &book.address;
        let markdown = Markdown { layout: book.layout, analyser: book.analyser, anchors: HashSet::new() };
        let content = html! {
            p.trail { (book.layout.title) @if let Some(version) = &book.version { " · version " (version) } }
            h1 { (book.title) }
            @if let Some(description) = &book.description { p.lead { (description) } }
            h2 { "Modules" }
            dl.index {
                @for chapter in &book.chapters {
                    dt { a href=(here.link_to(&chapter.address)) { (chapter.title) } }
                    dd { (blurb(chapter)) }
                }
            }
            @if let Some(readme) = &book.readme { article.readme { (markdown.render(readme, 1)) } }
        };
        self.frame(here, book, &book.title, &[], &content)
    }

    fn module(&self, book: &Book, chapter: &Chapter) -> File {
        let (here, module) = (&chapter.address, &chapter.module);
        let anchors = items::flatten(&chapter.items).into_iter().map(|item| item.name.as_str()).collect();
        let markdown = Markdown { layout: module.language.layout(), analyser: module.analyser, anchors };
        let content = html! {
            p.trail {
                a href=(here.link_to(&book.address)) { (book.title) }
                @if let Some(source) = &chapter.source { " · " a href=(here.link_to(source)) { "Source" } }
            }
            h1 { (chapter.title) }
            (markdown.render(&chapter.introduction, 1))
            @for item in &chapter.items { (self.item(here, item, &markdown)) }
            @if chapter.items.is_empty() { p.faint { "No exports are known without running this module." } }
        };
        self.frame(here, book, &chapter.title, &chapter.items, &content)
    }

    fn item(&self, here: &Address, item: &Item, markdown: &Markdown) -> Markup {
        let module = &item.origin.module;
        let line = module.source.line_of(item.origin.data().span.start);
        html! {
            section.item id=(item.name) {
                header {
                    a.kind href={ "#" (percent_encode(&item.name)) } { (item.kind) }
                    h2 { code { (code::snippet(markdown.analyser, &item.signature)) } }
                    @if let Some(listing) = self.listings.get(module.path()) {
                        a.source href={ (here.link_to(listing)) "#L" (line) } { "Source" }
                    }
                }
                (markdown.render(&item.comment, 2))
                @for member in &item.members { (self.item(here, member, markdown)) }
            }
        }
    }

    fn source(&self, book: &Book, chapter: &Chapter) -> Option<File> {
        let (here, name) = (chapter.source.as_ref()?, chapter.module.path().file_name());
        let content = html! {
            p.trail {
                a href=(here.link_to(&book.address)) { (book.title) }
                " · "
                a href=(here.link_to(&chapter.address)) { (chapter.title) }
            }
            h1 { (name) }
            (code::listing(self.program, &chapter.module))
        };
        Some(self.frame(here, book, name, &[], &content))
    }

    fn frame(&self, here: &Address, book: &Book, title: &str, items: &[Item], content: &Markup) -> File {
        let asset = |name| here.link_to(&Address::asset(name));
        let project = &self.program.session.project.package.name;
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) @if title != book.title { " · " (book.title) } }
                    link rel="stylesheet" href=(asset(STYLE));
                    script defer src=(asset(SEARCH_INDEX)) {}
                    script defer src=(asset(SEARCH)) {}
                }
                body data-root=(here.way_to_root()) {
                    header.bar {
                        a href=(here.link_to(&Address::front())) { (project) }
                        input id="graft-search" type="search" placeholder="Search" aria-label="Search"
                            autocomplete="off" hidden;
                    }
                    main {
                        div id="graft-results" aria-live="polite" hidden {}
                        div id="graft-content" { (content) }
                    }
                    (self.navigation(here, book, items))
                }
            }
        };
        File { path: here.path().to_owned(), text: page.0 }
    }

    /// It lists no modules, or the site would grow with the square of their number.
    fn navigation(&self, here: &Address, current: &Book, items: &[Item]) -> Markup {
        html! {
            nav {
                @for (role, heading) in SHELVES {
                    @if self.books.iter().any(|book| book.role == role) { h2 { (heading) } }
                    @for book in self.books.iter().filter(|book| book.role == role) {
                        @let mark = (book.address == current.address).then_some("true");
                        a href=(here.link_to(&book.address)) aria-current=[mark] { (book.title) }
                    }
                }
                @if !items.is_empty() { h2 { "On this page" } }
                @for item in items { a href={ "#" (percent_encode(&item.name)) } { (item.name) } }
            }
        }
    }
}

/// A module in a line: by its comment, or else by its first names.
fn blurb(chapter: &Chapter) -> String {
    const NAMES: usize = 6;
    if !chapter.introduction.is_empty() {
        return summary(&chapter.introduction);
    }
    let names = chapter.items.iter().take(NAMES).map(|item| item.name.as_str());
    names.chain((chapter.items.len() > NAMES).then_some("…")).collect::<Vec<_>>().join(", ")
}
