//! The web pages.

use graft_package::archive;

use crate::harness::{Site, package, project};

crate::scenarios![a_package_page_shows_its_facts_and_runs_nothing, search_finds_and_pages];

fn a_package_page_shows_its_facts_and_runs_nothing(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    let rest = "description = '<img src=x onerror=alert(1)>'\nrepository = 'javascript:alert(1)'\n[dependencies]\nbase = '1.2'";
    let mut contents = project("dep", "1.1.0", rest);
    contents.insert("README.md".into(), "# Hello\n\n<script>alert(1)</script>\n".into());
    server.publish(&token, package("dep", "1.0.0", ""));
    server.publish(&token, archive::pack("top", &contents).unwrap());
    let response = server.get("packages/dep");
    assert!(
        response.headers()["content-security-policy"].to_str().unwrap().starts_with("default-src 'none'")
    );
    let page = response.text().unwrap();
    for shown in [
        "<h1>Hello</h1>",
        "graft add dep<",
        "packages/dep/1.0.0",
        "packages/base",
        "^1.2",
        "<dd>first<",
        "&lt;img",
    ] {
        assert!(page.contains(shown), "{shown} is not in {page}");
    }
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("javascript:"));
    assert!(server.get("packages/dep/1.0.0").text().unwrap().contains("graft add dep@=1.0.0"));
    assert_eq!(server.get("packages/dep/9.0.0").status(), 404);
}

fn search_finds_and_pages(site: &Site) {
    let (server, token) = (site.serve(""), site.token("first"));
    for number in 0..25 {
        server.publish(&token, package(&format!("p{number:02}"), "1.0.0", "description = '100% music'"));
    }
    let page = |query: &str| server.get(&format!("?{query}")).text().unwrap();
    assert_eq!(page("q=MUSIC").matches("href=\"packages/").count(), 24);
    assert!(page("q=100%25&page=2").contains("packages/p24") && page("").contains("packages/p24"));
    let hostile = page("q=%22%3E%3Cscript%3E");
    assert!(hostile.contains("0 packages") && !hostile.contains("<script"));
}
