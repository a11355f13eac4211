//! Code in colour: a whole module, or a snippet.

use std::sync::Arc;

use graft_ide::{Category, Module, Paint, Program};
use graft_model::Analyser;
use graft_source::Span;
use graft_syntax::Class;
use maud::{Markup, html};

/// A stretch of text, and its class in the style sheet.
type Painted = (Span, &'static str);

/// By its tokens alone, since a snippet's names need not be defined.
pub fn snippet(analyser: &dyn Analyser, text: &str) -> Markup {
    let paint = |lexeme: graft_syntax::Lexeme| match lexeme.class {
        Class::Keyword => Some((lexeme.span, "keyword")),
        Class::Number => Some((lexeme.span, "number")),
        Class::String => Some((lexeme.span, "string")),
        Class::Comment => Some((lexeme.span, "comment")),
        _ => None,
    };
    let painted: Vec<Painted> = analyser.lexemes(text.as_bytes()).into_iter().filter_map(paint).collect();
    stretch(text.as_bytes(), Span::new(0, text.len()), &painted)
}

/// Each line can be linked to, as `#L1`.
pub fn listing(program: &Program, module: &Arc<Module>) -> Markup {
    let highlights = program.highlights(module).into_iter();
    let painted: Vec<Painted> = highlights.filter_map(|it| Some((it.span, class_of(it.paint)?))).collect();
    let source = &module.source;
    let lines = source.line_of(source.text().len().saturating_sub(1) as u32);
    html! {
        pre.listing tabindex="0" { code {
            @for line in 1..=lines {
                span.line id={ "L" (line) } {
                    a href={ "#L" (line) } tabindex="-1" { (line) }
                    (stretch(source.text(), source.line_span(line), &painted))
                    "\n"
                }
            }
        } }
    }
}

fn class_of(paint: Paint) -> Option<&'static str> {
    match paint {
        Paint::Keyword => Some("keyword"),
        Paint::Number | Paint::Name(Category::Constant) => Some("number"),
        Paint::String => Some("string"),
        Paint::Comment => Some("comment"),
        Paint::Name(Category::Function | Category::Method) => Some("function"),
        Paint::Name(Category::Type | Category::Module) => Some("type"),
        Paint::Name(_) => None,
    }
}

/// The part of `text` that is `within`. A token may reach over either end.
fn stretch(text: &[u8], within: Span, painted: &[Painted]) -> Markup {
    let slice = |start: u32, end: u32| String::from_utf8_lossy(&text[start as usize..end as usize]);
    let first = painted.partition_point(|(span, _)| span.end <= within.start);
    let (mut pieces, mut done) = (Vec::new(), within.start);
    for (span, class) in painted[first..].iter().take_while(|(span, _)| span.start < within.end) {
        let start = span.start.max(done);
        let end = span.end.clamp(start, within.end);
        pieces.push(html! { (slice(done, start)) span class=(class) { (slice(start, end)) } });
        done = end;
    }
    html! { @for piece in pieces { (piece) } (slice(done, within.end)) }
}
