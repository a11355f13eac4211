//! A decoded source file, and places in it.

use std::ops::Range;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use crate::{Diagnostic, MAX_SOURCE_BYTES, SourcePath, decode, unify_line_ends};

/// A range of bytes in a [`SourceFile`]'s decoded text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Offsets fit in 32 bits because of [`MAX_SOURCE_BYTES`].
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The smallest span that covers both.
    #[must_use]
    pub fn to(self, other: Span) -> Span {
        Span { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column in characters, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// Text with `\n` line ends and no byte-order mark. It is bytes, not `str`, because comments and
/// script strings may hold a legacy code page.
#[derive(Clone, Debug)]
pub struct SourceFile {
    path: SourcePath,
    text: Vec<u8>,
    line_starts: OnceLock<Vec<u32>>,
}

impl SourceFile {
    /// Takes text as it is: for text that is already decoded, and for binary modules.
    pub fn new(path: impl Into<SourcePath>, text: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), text: text.into(), line_starts: OnceLock::new() }
    }

    /// Takes the bytes of a text file as they are on disk.
    pub fn decode(path: impl Into<SourcePath>, bytes: Vec<u8>) -> Result<Self, Diagnostic> {
        let path = path.into();
        if bytes.len() > MAX_SOURCE_BYTES {
            return Err(Self::too_large(&path));
        }
        match decode(bytes) {
            Ok((text, _)) => Ok(Self::new(path, unify_line_ends(text))),
            Err(why) => Err(Diagnostic::error(format!("cannot read {path}: {why}")).help("save it as UTF-8")),
        }
    }

    /// The error for a file past [`MAX_SOURCE_BYTES`].
    pub fn too_large(path: &SourcePath) -> Diagnostic {
        let limit = MAX_SOURCE_BYTES >> 20;
        Diagnostic::error(format!("{path} is larger than {limit} MiB, the limit for a source file"))
            .help("split it into modules")
    }

    pub fn path(&self) -> &SourcePath {
        &self.path
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The text under `span`; empty if the span lies outside the file.
    pub fn slice(&self, span: Span) -> &[u8] {
        self.text.get(span.range()).unwrap_or_default()
    }

    /// The offset at which each line starts.
    pub fn line_starts(&self) -> &[u32] {
        self.line_starts.get_or_init(|| {
            let breaks = memchr::memchr_iter(b'\n', &self.text).map(|at| at as u32 + 1);
            std::iter::once(0).chain(breaks).collect()
        })
    }

    /// The line, from 1, that holds `offset`.
    pub fn line_of(&self, offset: u32) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line_of(offset);
        let start = self.line_span(line).start as usize;
        let before = &self.text[start..(offset as usize).min(self.text.len())];
        Position { line, column: String::from_utf8_lossy(before).chars().count() as u32 + 1 }
    }

    /// A line (from 1) without its line end; empty past the end of the file.
    pub fn line_span(&self, line: u32) -> Span {
        let starts = self.line_starts();
        let length = self.text.len() as u32;
        let start = starts.get(line.saturating_sub(1) as usize).copied().unwrap_or(length);
        let end = starts.get(line.max(1) as usize).map_or(length, |next| next - 1);
        Span { start, end }
    }
}
