//! Between byte offsets and the protocol's lines and characters.
//!
//! ```text
//! é😀x      `x` is character 6 in UTF-8, 3 in UTF-16, and 2 in UTF-32
//! ```

use graft_source::{SourceFile, Span};
use serde_json::Value;

use crate::protocol::{Position, Range};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    /// The first that the editor offers in its `initialize`.
    pub fn negotiate(initialize: &Value) -> Self {
        let offered =
            initialize["capabilities"]["general"]["positionEncodings"].as_array().into_iter().flatten();
        let known =
            |name: &Value| [Self::Utf8, Self::Utf16, Self::Utf32].into_iter().find(|it| name == it.name());
        offered.filter_map(known).next().unwrap_or_default()
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "utf-8",
            Self::Utf16 => "utf-16",
            Self::Utf32 => "utf-32",
        }
    }

    /// The bytes and the units of each character. A byte that is not UTF-8 is a character.
    fn characters(self, text: &[u8]) -> impl Iterator<Item = (usize, u32)> {
        let units = move |character: char| match self {
            Self::Utf8 => character.len_utf8() as u32,
            Self::Utf16 => character.len_utf16() as u32,
            Self::Utf32 => 1,
        };
        text.utf8_chunks().flat_map(move |chunk| {
            chunk
                .valid()
                .chars()
                .map(move |it| (it.len_utf8(), units(it)))
                .chain(chunk.invalid().iter().map(|_| (1, 1)))
        })
    }

    pub fn width(self, text: &[u8]) -> u32 {
        if text.is_ascii() { text.len() as u32 } else { self.characters(text).map(|(_, units)| units).sum() }
    }

    /// The bytes that `units` take at the start of `line`, in whole characters.
    fn bytes(self, line: &[u8], mut units: u32) -> usize {
        let fits = |&(_, width): &(usize, u32)| units.checked_sub(width).map(|left| units = left).is_some();
        self.characters(line).take_while(fits).map(|(bytes, _)| bytes).sum()
    }

    /// A position past the end of its line, or of the file, means that end.
    pub fn offset(self, source: &SourceFile, position: Position) -> u32 {
        if position.line as usize >= source.line_starts().len() {
            return source.text().len() as u32;
        }
        let line = source.line_span(position.line + 1);
        line.start + self.bytes(source.slice(line), position.character) as u32
    }

    /// Like `offset`, in text that still has the line ends that were typed.
    pub fn offset_as_typed(self, text: &str, position: Position) -> usize {
        let mut rest = text;
        for _ in 0..position.line {
            let Some(end) = rest.find(['\r', '\n']) else { return text.len() };
            rest = rest[end..].strip_prefix("\r\n").unwrap_or(&rest[end + 1..]);
        }
        let line = &rest[..rest.find(['\r', '\n']).unwrap_or(rest.len())];
        text.len() - rest.len() + self.bytes(line.as_bytes(), position.character)
    }

    pub fn position(self, source: &SourceFile, offset: u32) -> Position {
        let end = offset.min(source.text().len() as u32);
        let line = source.line_of(end);
        Position {
            line: line - 1,
            character: self.width(source.slice(Span { end, ..source.line_span(line) })),
        }
    }

    pub fn range(self, source: &SourceFile, span: Span) -> Range {
        Range { start: self.position(source, span.start), end: self.position(source, span.end) }
    }

    pub fn span(self, source: &SourceFile, range: Range) -> Span {
        Span { start: self.offset(source, range.start), end: self.offset(source, range.end) }
    }
}
