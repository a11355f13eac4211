//! Markdown as HTML that is safe to show: its own HTML stays text, and it loads and runs nothing.

use std::collections::HashSet;

use graft_model::Analyser;
use graft_package::Layout;
use maud::{Markup, PreEscaped, html};
use pulldown_cmark::{
    BrokenLink, CodeBlockKind, Event, HeadingLevel, LinkType, Options, Parser, Tag, TagEnd,
};

use crate::address::percent_encode;
use crate::code;

pub const OPTIONS: Options = Options::ENABLE_TABLES.union(Options::ENABLE_STRIKETHROUGH);
const LINK_STARTS: [&str; 4] = ["https://", "http://", "mailto:", "#"];
/// Marks a block of code that is not run.
pub const IGNORE: &str = "ignore";

pub struct Markdown<'a> {
    pub layout: &'static Layout,
    pub analyser: &'static dyn Analyser,
    /// The items on the page, to which `[name]` is a link.
    pub anchors: HashSet<&'a str>,
}

/// The words after an opening fence, as in `behl,ignore`.
pub fn fence_words(info: &str) -> impl Iterator<Item = &str> {
    info.split([',', ' ', '\t']).filter(|word| !word.is_empty())
}

/// Whether a fence names this language, or none.
pub fn is_in_language(info: &str, layout: &Layout) -> bool {
    let named = fence_words(info).find(|&word| word != IGNORE);
    named.is_none_or(|word| word.eq_ignore_ascii_case(layout.name) || layout.extensions.contains(&word))
}

impl Markdown<'_> {
    /// Its headings go `demotion` levels down, to stand under the page's own.
    pub fn render(&self, text: &str, demotion: usize) -> Markup {
        let link_to_item = |link: BrokenLink| {
            let name = self.anchors.get(link.reference.trim_matches('`'))?;
            Some((format!("#{}", percent_encode(name)).into(), "".into()))
        };
        let demote = |level| HeadingLevel::try_from(level as usize + demotion).unwrap_or(HeadingLevel::H6);
        let mut parser = Parser::new_with_broken_link_callback(text, OPTIONS, Some(link_to_item));
        // For each link that is open, whether it is kept.
        let (mut events, mut links) = (Vec::new(), Vec::new());
        while let Some(event) = parser.next() {
            events.push(match event {
                Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
                Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
                Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
                Event::Start(Tag::Heading { level, id, classes, attrs }) => {
                    Event::Start(Tag::Heading { level: demote(level), id, classes, attrs })
                }
                Event::End(TagEnd::Heading(level)) => Event::End(TagEnd::Heading(demote(level))),
                Event::Start(Tag::CodeBlock(kind)) => Event::Html(self.block(&kind, &mut parser).0.into()),
                Event::Start(
                    Tag::Link { link_type, dest_url, title, id }
                    | Tag::Image { link_type, dest_url, title, id },
                ) => {
                    let is_safe =
                        link_type == LinkType::Email || LINK_STARTS.iter().any(|it| dest_url.starts_with(it));
                    let is_kept = is_safe && !links.contains(&true);
                    links.push(is_kept);
                    if !is_kept {
                        continue;
                    }
                    Event::Start(Tag::Link { link_type, dest_url, title, id })
                }
                Event::End(TagEnd::Link | TagEnd::Image) => match links.pop() {
                    Some(true) => Event::End(TagEnd::Link),
                    _ => continue,
                },
                other => other,
            });
        }
        let mut page = String::new();
        pulldown_cmark::html::push_html(&mut page, events.into_iter());
        PreEscaped(page)
    }

    fn block<'e>(&self, kind: &CodeBlockKind, events: impl Iterator<Item = Event<'e>>) -> Markup {
        let text = text_of_block(events);
        let is_own = matches!(kind, CodeBlockKind::Fenced(info) if is_in_language(info, self.layout));
        html! { pre { code { @if is_own { (code::snippet(self.analyser, &text)) } @else { (text) } } } }
    }
}

/// Takes the events of a block of code that has begun, and its end.
pub fn text_of_block<'e>(events: impl Iterator<Item = Event<'e>>) -> String {
    let text = |event| if let Event::Text(text) = event { Some(text.into_string()) } else { None };
    events.map_while(text).collect()
}

/// The start of the first paragraph, as plain text.
pub fn summary(text: &str) -> String {
    const LONGEST: usize = 160;
    let mut summary = String::new();
    for event in Parser::new_ext(text, OPTIONS) {
        match event {
            Event::Text(text) | Event::Code(text) | Event::InlineHtml(text) => summary.push_str(&text),
            Event::SoftBreak | Event::HardBreak => summary.push(' '),
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) | Event::Start(Tag::CodeBlock(_)) => break,
            _ => {}
        }
    }
    if summary.len() > LONGEST {
        summary.truncate(summary.floor_char_boundary(LONGEST));
        summary.push('…');
    }
    summary
}
