//! Writes a tree's tokens to a document, in order, with the comments that lie between them.
//!
//! A gap is only asked for. It is written when the next token comes, after a comment that ends the
//! line before, and after the groups that end there are closed.

use graft_source::Span;
use memchr::{memchr, memrchr};

use super::Style;
use super::document::{Document, Step, width_of};
use crate::{Class, Token, Tree};

/// What comes between two tokens. Of two that are asked for, the greater wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    None,
    Space,
    /// A space. If a comment ends the line there, the next is not indented: before `{` or `else`.
    Level,
    /// Nothing, or a line end if the group is broken.
    Soft,
    /// A space, or a line end if the group is broken.
    Line,
    /// Before the `else` after a block that was on one line: a line end, unless the block no longer is.
    UnlessBroken,
    Newline,
    /// A line end, and a blank line if there was one.
    Paragraph,
}

/// A group that is measured only up to the token that starts at `offset`.
struct Hug {
    offset: u32,
    depth: usize,
}

pub struct Writer<'t, K> {
    pub document: Document,
    /// How many conditional expressions are open.
    pub conditionals: u32,
    tree: &'t Tree<'t, K>,
    next_token: u32,
    comments: &'t [Span],
    gap: Gap,
    /// Whether a comment has ended the line.
    owes_line: bool,
    /// The end of the token or comment that was written last.
    written: u32,
    /// The last token, if nothing has been written after it.
    adjacent: Option<Token<'t, K>>,
    /// The end of the last region in which formatting is off. Its text is written already.
    off_until: u32,
    hugs: Vec<Hug>,
}

impl<'t, K: Style> Writer<'t, K> {
    pub fn new(tree: &'t Tree<'t, K>) -> Self {
        Self {
            document: Document::with_capacity(3 * tree.tokens.len()),
            conditionals: 0,
            tree,
            next_token: 0,
            comments: &tree.comments,
            gap: Gap::None,
            owes_line: false,
            written: 0,
            adjacent: None,
            off_until: 0,
            hugs: Vec::new(),
        }
    }

    pub fn peek(&self, distance: u32) -> Token<'t, K> {
        self.tree.token((self.next_token + distance).min(self.tree.tokens.len() as u32 - 1))
    }

    fn next_start(&self) -> u32 {
        self.tree.tokens[self.next_token as usize].span.start
    }

    fn previous_end(&self) -> u32 {
        self.next_token.checked_sub(1).map_or(0, |index| self.tree.tokens[index as usize].span.end)
    }

    /// Whether a line ends between two offsets of the source.
    pub fn line_ends_in(&self, start: u32, end: u32) -> bool {
        start < end && memchr(b'\n', &self.tree.text[start as usize..end as usize]).is_some()
    }

    /// Whether the next token starts a line of the source.
    pub fn starts_line(&self) -> bool {
        self.line_ends_in(self.previous_end(), self.next_start())
    }

    /// Whether a comment that is still to be written starts before `offset`.
    pub fn has_comment_before(&self, offset: u32) -> bool {
        self.comments.first().is_some_and(|comment| comment.start < offset)
    }

    pub fn gap(&mut self, gap: Gap) {
        self.gap = self.gap.max(gap);
    }

    /// Opens a group at the next token, so that the gap and the comments before it stay outside.
    pub fn open_at_token(&mut self) {
        self.flush();
        self.document.open();
    }

    /// Opens a group that starts with a gap, and whose lines are indented.
    pub fn open_indented(&mut self) {
        self.document.open();
        self.document.push(Step::Indent);
    }

    pub fn close_indented(&mut self) {
        self.document.push(Step::Dedent);
        self.document.close();
    }

    /// Leaves the innermost group unbroken if it fits up to the token at `offset`.
    pub fn hug(&mut self, offset: u32) {
        let place = self.hugs.partition_point(|hug| hug.offset >= offset);
        self.hugs.insert(place, Hug { offset, depth: self.document.depth() });
    }

    /// Writes the next token.
    pub fn token(&mut self) {
        self.flush();
        let token = self.peek(0);
        self.next_token += 1;
        if token.span.start >= self.off_until {
            if self.adjacent.is_some_and(|left| would_join(left, token)) {
                self.document.push(Step::Byte(b' '));
            }
            match token.kind.class() {
                Some(Class::Comment) => self.comment_text(token.span),
                Some(Class::String) => self.text(token.span),
                _ => self.text_in_line(token.span),
            }
            (self.written, self.adjacent) = (token.span.end, Some(token));
        }
        while let Some(hug) = self.hugs.pop_if(|hug| hug.offset <= token.span.start) {
            self.document.measure(hug.depth);
        }
    }

    /// Leaves out the next token, which is a separator.
    pub fn skip(&mut self) {
        self.next_token += 1;
    }

    /// Adds a separator after the last token.
    pub fn add(&mut self, separator: Step) {
        if self.previous_end() > self.off_until {
            self.document.push(separator);
            self.adjacent = None;
        }
    }

    /// Writes the next token, a comma. It moves in front of a comment that ends the line.
    pub fn comma(&mut self) {
        if self.starts_line() && !self.borders_region() {
            self.add(Step::Byte(b','));
            self.skip();
        } else {
            self.token();
        }
    }

    /// Writes the next token, the comma after a list's last item, if the list is broken.
    pub fn last_comma(&mut self) {
        if self.borders_region() {
            self.token();
        } else {
            self.add(Step::LastComma);
            self.skip();
        }
    }

    /// Whether formatting is off at the last token, or is turned off before the next.
    fn borders_region(&self) -> bool {
        let mut before = self.comments.iter().take_while(|comment| comment.start < self.next_start());
        self.previous_end() <= self.off_until
            || before.any(|comment| is_directive(&self.tree.text[comment.range()], b"off"))
    }

    /// Writes the tokens and comments in `span` as they are.
    pub fn verbatim(&mut self, span: Span) {
        self.flush();
        if span.end > self.off_until {
            self.text(Span { start: span.start.max(self.off_until), end: span.end });
            (self.written, self.adjacent) = (span.end, None);
        }
        while self.next_start() < span.end {
            self.skip();
        }
        self.drop_comments_before(span.end);
    }

    /// Writes the comments before a closing token, which belong to what it closes. `gap` comes
    /// before one that has a line of its own.
    pub fn last_comments(&mut self, gap: Gap) {
        self.gap(gap);
        self.write_comments(true);
        self.gap = Gap::None;
    }

    /// Writes all that comes before the next token.
    pub fn flush(&mut self) {
        let start = self.next_start();
        if self.has_comment_before(start) {
            self.write_comments(matches!(self.peek(0).text, b"," | b";" | b")" | b"]"));
        }
        if start >= self.off_until {
            self.write_gap(start);
        }
        self.gap = Gap::None;
    }

    fn write_gap(&mut self, next: u32) {
        let step = match (self.gap, std::mem::take(&mut self.owes_line)) {
            (Gap::None, false) => return,
            _ if self.document.is_empty() => return,
            (Gap::Space | Gap::Level, false) => Step::Byte(b' '),
            (Gap::Soft, false) => return self.document.push(Step::Soft),
            (Gap::Line, false) => Step::Line,
            (Gap::UnlessBroken, false) => Step::UnlessBroken,
            (gap, _) => Step::Newline {
                after_blank: gap == Gap::Paragraph
                    && has_blank_line(&self.tree.text[self.written as usize..next as usize]),
                is_continued: gap <= Gap::Space,
            },
        };
        self.document.push(step);
        self.adjacent = None;
    }

    /// `is_closing` says that a comment cannot be about the next token.
    fn write_comments(&mut self, is_closing: bool) {
        let next = self.next_start();
        while let Some(&comment) = self.comments.first().filter(|comment| comment.start < next) {
            let starts_line = self.written == 0 || self.line_ends_in(self.written, comment.start);
            let ends_line = self.line_ends_in(comment.end, next)
                || next as usize == self.tree.text.len()
                || starts_line && is_closing;
            let is_in_bracket = self.adjacent.is_some_and(|token| matches!(token.text, b"(" | b"["));
            if !starts_line && (ends_line || is_closing) {
                if !self.tree.text[comment.range()].starts_with(b"/*") {
                    self.document.push(Step::Tab);
                } else if !is_in_bracket || self.line_ends_in(comment.start, next) {
                    self.document.push(Step::Byte(b' '));
                }
            } else {
                self.owes_line |= ends_line;
                self.gap(if is_in_bracket { Gap::None } else { Gap::Space });
                self.write_gap(comment.start);
                self.gap = match self.gap {
                    _ if !ends_line => Gap::Space,
                    Gap::None | Gap::Space | Gap::Level => self.gap,
                    _ => Gap::Paragraph,
                };
            }
            self.owes_line = ends_line;
            self.comment(comment);
        }
    }

    fn comment(&mut self, comment: Span) {
        let text = self.tree.text;
        (self.written, self.adjacent) = (comment.end, None);
        if is_directive(&text[comment.range()], b"off") {
            let on = self.comments.iter().find(|later| is_directive(&text[later.range()], b"on"));
            let end = text[..on.map_or(text.len(), |on| on.start as usize)].trim_ascii_end().len() as u32;
            self.text(Span { start: comment.start, end });
            self.document.force();
            (self.written, self.off_until) = (end, end);
        } else {
            self.comment_text(comment);
        }
        self.drop_comments_before(self.written);
    }

    fn drop_comments_before(&mut self, offset: u32) {
        while self.has_comment_before(offset) {
            self.comments = &self.comments[1..];
        }
    }

    /// A comment with a star at the start of each line moves as a whole. In any other, only the first line does.
    fn comment_text(&mut self, comment: Span) {
        let text = self.tree.text[comment.range()].trim_ascii_end();
        let mut start = comment.start as usize;
        if memchr(b'\n', text).is_none() {
            return self.text_in_line(Span::new(start, start + text.len()));
        }
        let lines = text.split(|&byte| byte == b'\n');
        if !lines.clone().skip(1).all(|line| line.trim_ascii_start().starts_with(b"*")) {
            self.document.force();
            return self.text(comment);
        }
        for line in lines {
            if start > comment.start as usize {
                self.document.push(Step::Newline { after_blank: false, is_continued: false });
                self.document.push(Step::Byte(b' '));
            }
            let indent = line.len() - line.trim_ascii_start().len();
            self.text_in_line(Span::new(start + indent, start + line.trim_ascii_end().len()));
            start += line.len() + 1;
        }
    }

    fn text_in_line(&mut self, span: Span) {
        self.document.push(Step::Text { span, width: width_of(&self.tree.text[span.range()]) });
    }

    fn text(&mut self, span: Span) {
        let text = &self.tree.text[span.range()];
        let Some((first, last)) = memchr(b'\n', text).zip(memrchr(b'\n', text)) else {
            return self.text_in_line(span);
        };
        let middle = span.start + first as u32;
        self.text_in_line(Span { start: span.start, end: middle });
        self.document.measure_closed();
        let rest = Span { start: middle, end: span.end };
        self.document.push(Step::Lines { span: rest, last_width: width_of(&text[last + 1..]) });
    }
}

/// `// fmt: off` or `// fmt: on`, after which a reason may stand.
fn is_directive(comment: &[u8], state: &[u8]) -> bool {
    let setting = comment.strip_prefix(b"//").and_then(|rest| rest.trim_ascii_start().strip_prefix(b"fmt:"));
    let reason = setting.and_then(|rest| rest.trim_ascii_start().strip_prefix(state));
    reason.is_some_and(|reason| !reason.first().is_some_and(u8::is_ascii_alphanumeric))
}

fn has_blank_line(gap: &[u8]) -> bool {
    let mut lines = gap.split(|&byte| byte == b'\n');
    lines.next();
    lines.next_back();
    lines.any(|line| line.trim_ascii().is_empty())
}

/// Whether two tokens could be read as others with no space between them, as `- -x` would.
fn would_join<K: Style>(left: Token<K>, right: Token<K>) -> bool {
    let (Some(&last), Some(&first)) = (left.text.last(), right.text.first()) else { return false };
    let is_in_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    match (last, first) {
        (b'-', b'-' | b'>') | (b'#', b'!' | b'#') | (b'-' | b'!' | b'>' | b'*' | b'^', b'=') => true,
        (b'>' | b'*' | b'^' | b'|' | b'@' | b'.', _) => first == last,
        (_, b'.') => {
            right.text == b"." && left.kind.class() == Some(Class::Number) && left.span.end < right.span.start
        }
        _ => is_in_word(last) && is_in_word(first),
    }
}
