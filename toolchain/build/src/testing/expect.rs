//! Compares a test's output with its `// expect:` comments.

use graft_source::{Diagnostic, SourceFile, Span};

const MARK: &str = "// expect:";

/// The first difference. A file without such comments may print anything.
pub(super) fn check(source: &SourceFile, output: &str) -> Option<Diagnostic> {
    let expected = expectations(source);
    let (last_span, _) = expected.last()?;
    let mut printed = output.lines().map(str::trim_end);
    let fault = |message: &str, span: Span, label: String| {
        Diagnostic::error(message).label_in(source.path(), span, label)
    };
    for (span, text) in &expected {
        match printed.next() {
            Some(line) if line == text => {}
            Some(line) => {
                let both = format!("expected: {text}\n printed: {line}");
                return Some(fault("the output differs", *span, String::new()).note(both));
            }
            None => return Some(fault("the output ends too soon", *span, "this was not printed".to_owned())),
        }
    }
    let extra = printed.next()?;
    let surplus =
        fault("there is more output than expected", *last_span, "this is the last line expected".to_owned());
    Some(surplus.note(format!("printed next: {extra}")))
}

fn expectations(source: &SourceFile) -> Vec<(Span, String)> {
    let expectation = |line| {
        let span = source.line_span(line);
        let bytes = source.slice(span);
        let at = bytes.windows(MARK.len()).position(|window| window == MARK.as_bytes())?;
        let text = String::from_utf8_lossy(&bytes[at + MARK.len()..]);
        let text = text.strip_prefix(' ').unwrap_or(&text).trim_end().to_owned();
        Some((Span { start: span.start + at as u32, end: span.end }, text))
    };
    (1..=source.line_starts().len() as u32).filter_map(expectation).collect()
}
