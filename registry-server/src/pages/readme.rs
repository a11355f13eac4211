//! Turns a package's Markdown into HTML that can run nothing and restyle nothing.

use ammonia::{Builder, UrlRelative};
use pulldown_cmark::{Options, Parser, html};

/// The sanitiser's time grows with the square of the nesting, which the number of tags bounds.
const MOST_TAGS: usize = 20_000;

pub fn to_safe_html(markdown: &str) -> String {
    let mut unsafe_html = String::new();
    html::push_html(
        &mut unsafe_html,
        Parser::new_ext(markdown, Options::ENABLE_TABLES | Options::ENABLE_STRIKETHROUGH),
    );
    if unsafe_html.matches('<').count() > MOST_TAGS {
        return maud::html! { pre { (markdown) } }.into_string();
    }
    // A relative link means a file of the package, which this site does not serve.
    let mut sanitiser = Builder::default();
    sanitiser.url_relative(UrlRelative::Deny).link_rel(Some("nofollow noopener noreferrer"));
    sanitiser.rm_tags(["header", "footer", "nav", "aside", "article"]).clean(&unsafe_html).to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formatting_stays_and_scripts_go() {
        let html = to_safe_html(
            "# Hi\n\n<script>alert(1)</script><p style=x class=warning onclick=y>a</p></article>\n\n[x](javascript:alert(1)) **b**",
        );
        assert!(
            html.contains("<h1>Hi</h1>") && html.contains("<strong>b</strong>") && html.contains("<p>a</p>"),
            "{html}"
        );
        assert!(!html.contains("script") && !html.contains("alert") && !html.contains("article"), "{html}");
    }
}
