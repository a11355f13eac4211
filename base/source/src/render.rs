//! Draws a diagnostic with its source lines, shortening what would flood a terminal.

use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::{Diagnostic, Label, Severity, SourceFile, SourcePath};

/// Gives the text of the files that labels point into.
pub trait Sources {
    fn source(&self, path: &SourcePath) -> Option<Arc<SourceFile>>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colour {
    Plain,
    Styled,
}

/// Bytes of a long line that are kept on each side of a mark, and of the mark itself.
const CONTEXT_BYTES: usize = 100;
const MAX_LABELS: usize = 40;
const MAX_MESSAGE_BYTES: usize = 2_000;

pub fn render(diagnostic: &Diagnostic, sources: &dyn Sources, colour: Colour) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let message = shorten(&diagnostic.message);
    let (title, more_lines) = message.split_once('\n').unwrap_or((&message, ""));
    let mut group = Group::with_title(level.primary_title(title));
    if !more_lines.is_empty() {
        group = group.element(Level::NOTE.no_name().message(more_lines));
    }
    let mut groups = Vec::new();
    let mut trailing = Vec::new();
    for (index, label) in diagnostic.labels.iter().take(MAX_LABELS).enumerate() {
        let Some(path) = &label.file else { continue };
        // A group of its own gives each label its `file:line:col`.
        if index > 0 {
            groups.push(std::mem::replace(&mut group, Group::with_level(Level::NOTE)));
        }
        match sources.source(path) {
            Some(source) => {
                let excerpt = Excerpt::of(&source, label);
                trailing.extend(excerpt.true_place(path));
                group = group.element(excerpt.into_snippet(path, label));
            }
            None => group = group.element(Origin::path(path.as_str())),
        }
    }
    if diagnostic.labels.len() > MAX_LABELS {
        trailing.push(format!("and {} more places", diagnostic.labels.len() - MAX_LABELS));
    }
    for note in trailing.iter().chain(&diagnostic.notes) {
        group = group.element(Level::NOTE.message(note.as_str()));
    }
    if let Some(help) = &diagnostic.help {
        group = group.element(Level::HELP.message(shorten(help)));
    }
    groups.push(group);
    let renderer = if colour == Colour::Styled { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&groups)
}

/// The part of one line that is shown for a label.
struct Excerpt {
    text: String,
    mark: Range<usize>,
    line: u32,
    /// Set where the start of the line was cut, so that the drawn column is not the real one.
    true_column: Option<u32>,
}

impl Excerpt {
    fn of(source: &SourceFile, label: &Label) -> Self {
        let text = source.text();
        let last = text.strip_suffix(b"\n").unwrap_or(text).len();
        let start = (label.span.start as usize).min(last);
        let line = source.line_of(start as u32);
        let whole = source.line_span(line).range();
        let end = (label.span.end as usize).clamp(start, whole.end).min(start + CONTEXT_BYTES);
        let is_cut = start - whole.start > 50 * CONTEXT_BYTES;
        let from = if is_cut { start - CONTEXT_BYTES } else { whole.start };
        let to = whole.end.min(end + CONTEXT_BYTES);

        let mut shown = String::from_utf8_lossy(&text[from..start]).into_owned();
        let mark_start = shown.len();
        shown.push_str(&String::from_utf8_lossy(&text[start..end]));
        let mark = mark_start..shown.len();
        shown.push_str(&String::from_utf8_lossy(&text[end..to]));
        if to < whole.end {
            shown.push_str("...");
        }
        let true_column = is_cut.then(|| source.position(start as u32).column);
        Self { text: shown, mark, line, true_column }
    }

    fn true_place(&self, path: &SourcePath) -> Option<String> {
        let column = self.true_column?;
        Some(format!("the line is shortened; the mark is at {path}:{}:{column}", self.line))
    }

    fn into_snippet<'a>(
        self,
        path: &'a SourcePath,
        label: &'a Label,
    ) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let mut mark = AnnotationKind::Primary.span(self.mark);
        if !label.message.is_empty() {
            mark = mark.label(label.message.as_str());
        }
        Snippet::source(self.text).path(path.as_str()).line_start(self.line as usize).annotation(mark)
    }
}

fn shorten(text: &str) -> String {
    if text.len() <= MAX_MESSAGE_BYTES {
        return text.to_owned();
    }
    format!("{}...", &text[..text.floor_char_boundary(MAX_MESSAGE_BYTES)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Span;

    struct One(Arc<SourceFile>);

    impl Sources for One {
        fn source(&self, _: &SourcePath) -> Option<Arc<SourceFile>> {
            Some(self.0.clone())
        }
    }

    fn draw(text: &[u8], diagnostic: Diagnostic) -> String {
        let source = Arc::new(SourceFile::new("a.tea", text));
        render(&diagnostic.in_file(source.path()), &One(source.clone()), Colour::Plain)
    }

    #[test]
    fn every_label_has_its_place() {
        let twice = Diagnostic::error("twice").at(Span::new(10, 11)).label(Span::new(4, 5), "first");
        let drawn = draw(b"var a\nvar a // \xE9\n", twice);
        assert!(drawn.contains("a.tea:2:5") && drawn.contains("a.tea:1:5"), "{drawn}");
    }

    #[test]
    fn a_long_line_is_cut_and_keeps_its_column() {
        let drawn = draw(&[b'('; 100_000], Diagnostic::error("deep").at(Span::new(50_000, 50_001)));
        assert!(drawn.len() < 1_000 && drawn.contains("a.tea:1:50001"), "{drawn}");
    }

    #[test]
    fn the_end_of_a_file_can_be_marked() {
        assert!(draw(b"", Diagnostic::error("empty").at(Span::new(0, 0))).contains("a.tea:1:1"));
        assert!(draw(b"f(\n", Diagnostic::error("open").at(Span::new(3, 3))).contains("a.tea:1:3"));
    }
}
