//! A manifest's or a lock's bytes as text, in a form that turns back into the very same bytes.

use std::borrow::Cow;

use graft_source::{Diagnostic, Encoding, SourcePath, Span};

use crate::problem::Problem;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ManifestText {
    /// Without the byte-order mark, and with the line ends as saved.
    pub(super) saved: String,
    encoding: Encoding,
    /// In an unknown code page, each byte stands as the character of its own number.
    pub(super) is_legacy: bool,
}

impl ManifestText {
    pub fn decode(bytes: Vec<u8>) -> Result<ManifestText, Problem> {
        let (bytes, encoding) = graft_source::decode(bytes)
            .map_err(|why| Problem::new(why.to_string()).help("save it as UTF-8"))?;
        let (saved, is_legacy) = match String::from_utf8(bytes) {
            Ok(text) => (text, false),
            Err(error) => (error.as_bytes().iter().copied().map(char::from).collect(), true),
        };
        Ok(ManifestText { saved, encoding, is_legacy })
    }

    pub fn encode(&self) -> Vec<u8> {
        if !self.is_legacy {
            return graft_source::encode(self.saved.as_bytes(), self.encoding);
        }
        let bytes: Vec<u8> =
            self.saved.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect();
        graft_source::encode(&bytes, self.encoding)
    }

    /// The text as TOML allows it, at the same offsets as it was saved.
    pub fn for_parser(&self) -> Cow<'_, str> {
        let mut text = Cow::Borrowed(self.saved.as_str());
        for (offset, _) in self.saved.match_indices('\r') {
            if self.saved.as_bytes().get(offset + 1) != Some(&b'\n') {
                text.to_mut().replace_range(offset..=offset, "\n");
            }
        }
        text
    }

    /// A problem of this text, which is the file at `path`, as the user sees it.
    pub fn diagnostic(&self, path: &SourcePath, problem: Problem) -> Diagnostic {
        match problem.span.clone() {
            Some(span) => {
                let span = Span::new(self.decoded_offset(span.start), self.decoded_offset(span.end));
                Diagnostic::from(problem).label_in(path, span, "")
            }
            None => Problem { message: format!("{path}: {}", problem.message), ..problem }.into(),
        }
    }

    /// Diagnostics count bytes of the file as saved, but with each line end as one.
    fn decoded_offset(&self, offset: usize) -> usize {
        let before = &self.saved[..self.saved.floor_char_boundary(offset)];
        let length = if self.is_legacy { before.chars().count() } else { before.len() };
        length - before.matches("\r\n").count()
    }

    pub(super) fn line_end(&self) -> &'static str {
        match self.saved.find(['\r', '\n']).map(|offset| &self.saved.as_bytes()[offset..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        }
    }
}
