//! Compares a test's output with its `// expect:` comments.

use graft_source::{Diagnostic, SourceFile, Span};

const WORD: &[u8] = b"expect:";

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
    let expectation = |comment: Span| {
        let bytes = source.slice(comment);
        let (at, text) = (0..bytes.len()).find_map(|at| {
            Some((at, bytes[at..].strip_prefix(b"//")?.trim_ascii_start().strip_prefix(WORD)?))
        })?;
        let text = String::from_utf8_lossy(text);
        let text = text.strip_prefix(' ').unwrap_or(&text).trim_end().to_owned();
        Some((Span { start: comment.start + at as u32, ..comment }, text))
    };
    line_comments(source.text()).into_iter().filter_map(expectation).collect()
}

/// The `//` comments that are outside strings and block comments.
fn line_comments(text: &[u8]) -> Vec<Span> {
    let find = |from: usize, end: &[u8]| {
        let found = text[from..].windows(end.len()).position(|window| window == end);
        found.map_or(text.len(), |length| from + length)
    };
    let (mut comments, mut at) = (Vec::new(), 0);
    while at < text.len() {
        at = match text[at..] {
            [b'/', b'/', ..] => {
                comments.push(Span::new(at, find(at, b"\n")));
                find(at, b"\n")
            }
            [b'#', b'!', ..] if at == 0 => find(at, b"\n"),
            [b'/', b'*', ..] => find(at + 2, b"*/") + 2,
            [quote @ (b'"' | b'\'' | b'`'), second, third, ..] if [second, third] == [quote; 2] => {
                find(at + 3, &[quote; 3]) + 3
            }
            [quote @ (b'"' | b'\'' | b'`'), ..] => end_of_string(text, at + 1, quote),
            _ => at + 1,
        };
    }
    comments
}

/// Only a string in double quotes may go past its line, so that a stray apostrophe hides no later comment.
fn end_of_string(text: &[u8], start: usize, quote: u8) -> usize {
    let mut at = start;
    while at < text.len() && text[at] != quote {
        if text[at] == b'\n' && quote != b'"' {
            return start;
        }
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    at + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_apostrophe_in_an_interpolation_hides_nothing() {
        let text = "print(\"${f(\"it's\")}\") // expect: a\nprint('b') // expect: b\n";
        let found = expectations(&SourceFile::new("a.tea", text));
        assert_eq!(found.iter().map(|(_, text)| text).collect::<Vec<_>>(), ["a", "b"]);
    }
}
