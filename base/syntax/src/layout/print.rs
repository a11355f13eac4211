//! From a document to text, in one pass. Then the comments at the ends of adjacent lines are aligned.

use super::WIDTH;
use super::document::{Step, width_of};

/// The place of a comment at the end of a line of code.
struct Tab {
    offset: usize,
    line: u32,
    column: u32,
    indent: u32,
}

#[derive(Default)]
struct Page {
    text: Vec<u8>,
    line: u32,
    column: u32,
    /// Of the current line.
    indent: u32,
}

impl Page {
    fn byte(&mut self, byte: u8) {
        self.text.push(byte);
        self.column += 1;
    }

    fn end_line(&mut self, next_indent: u32) {
        self.text.push(b'\n');
        self.text.resize(self.text.len() + next_indent as usize, b' ');
        (self.line, self.column, self.indent) = (self.line + 1, next_indent, next_indent);
    }
}

pub fn print(steps: &[Step], source: &[u8], level: u32) -> Vec<u8> {
    let mut page = Page { text: Vec::with_capacity(source.len() + source.len() / 8), ..Page::default() };
    let (mut is_broken, mut was_broken, mut outer_groups) = (true, false, Vec::new());
    let (mut indent, mut tabs) = (0, Vec::new());
    for &step in steps {
        match step {
            // Many tokens are one byte, which is not worth a call to copy.
            Step::Text { span, width: 1 } if span.end - span.start == 1 => {
                page.byte(source[span.start as usize])
            }
            Step::Text { span, width } => {
                page.text.extend_from_slice(&source[span.range()]);
                page.column += width;
            }
            Step::Lines { span, last_width } => {
                page.text.extend_from_slice(&source[span.range()]);
                (page.line, page.column) = (page.line + 1, last_width);
            }
            Step::Byte(byte) => page.byte(byte),
            Step::Tab => {
                let Page { line, column, indent, .. } = page;
                tabs.push(Tab { offset: page.text.len(), line, column, indent });
                page.byte(b' ');
            }
            Step::LastComma if is_broken => page.byte(b','),
            Step::Soft | Step::Line if is_broken => page.end_line(indent),
            Step::UnlessBroken if !was_broken => page.end_line(indent),
            Step::Line | Step::UnlessBroken => page.byte(b' '),
            Step::Newline { after_blank, is_continued } => {
                if after_blank {
                    page.end_line(0);
                }
                page.end_line(if is_continued { indent + level } else { indent });
            }
            Step::Open { width } => {
                outer_groups.push(is_broken);
                is_broken = page.column.saturating_add(width) > WIDTH;
            }
            Step::Close => (was_broken, is_broken) = (is_broken, outer_groups.pop().unwrap_or(true)),
            Step::Indent if is_broken => indent += level,
            Step::Dedent if is_broken => indent -= level,
            Step::LastComma | Step::Soft | Step::Indent | Step::Dedent => {}
        }
    }
    if tabs.len() < 2 { page.text } else { align(&page.text, &tabs) }
}

/// Comments are not aligned if that would push one past the last column.
fn align(text: &[u8], tabs: &[Tab]) -> Vec<u8> {
    let (mut aligned, mut copied) = (Vec::with_capacity(text.len() + 8 * tabs.len()), 0);
    let comment_width = |tab: &Tab| {
        let rest = &text[tab.offset..];
        width_of(&rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())])
    };
    for run in tabs.chunk_by(|above, below| below.line == above.line + 1 && below.indent == above.indent) {
        let column = run.iter().map(|tab| tab.column).max().unwrap_or(0);
        if run.iter().any(|tab| column + comment_width(tab) > WIDTH) {
            continue;
        }
        for tab in run {
            aligned.extend_from_slice(&text[copied..tab.offset]);
            aligned.resize(aligned.len() + (column - tab.column) as usize, b' ');
            copied = tab.offset;
        }
    }
    aligned.extend_from_slice(&text[copied..]);
    aligned
}
