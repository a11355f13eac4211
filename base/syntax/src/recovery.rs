//! Going on after an error, so that one mistake gives one error and the next mistake is found too.
//!
//! A statement that fails is skipped to its end, which its `;`, its brackets and its indentation show.
//! If the file's braces do not balance, indentation also tells which brace is missing or left over:
//!
//! ```text
//! function f() {
//!     if (a) {
//!         b();
//!     c();        <- no deeper than the `if`, so its `}` is missing here, not at the end of the file
//! }
//! ```
//!
//! Indentation counts only in a file that has an error anyway.

use graft_source::Diagnostic;

use crate::tree::RawToken;
use crate::{Mark, Parsed, Parser, Role, SyntaxKind};

/// Each recovery may read its statement again, so their number is bounded.
const MAX_RECOVERIES: usize = 200;

/// A rule for a `{` that is met while skipping.
pub type Body<'a, K, S> = fn(&mut Parser<'a, K, S>) -> Parsed;

pub(crate) struct Recovery {
    /// How many more `{` than `}` the file has, less those that have been accounted for.
    unclosed_braces: isize,
    /// The first token of the innermost statement.
    statement: usize,
    /// The token at which the last error was found.
    last_error: Option<usize>,
    count: usize,
    has_given_up: bool,
    /// An error was found in a line that has braces, which may therefore have been misread.
    doubts_braces: bool,
    /// One for each token, made when first needed.
    lines: Vec<Line>,
}

/// A token's place in its line.
#[derive(Clone, Copy)]
struct Line {
    indent: usize,
    is_first: bool,
}

/// The brackets that are open within a failed statement.
#[derive(Default)]
struct Open {
    braces: usize,
    brackets: usize,
}

impl Recovery {
    pub fn new<K: SyntaxKind>(tokens: &[RawToken<K>]) -> Self {
        let balance = |token: &RawToken<K>| match token.kind.role() {
            Role::OpenBrace => 1,
            Role::CloseBrace => -1,
            _ => 0,
        };
        let unclosed_braces = tokens.iter().map(balance).sum();
        Self {
            unclosed_braces,
            statement: 0,
            last_error: None,
            count: 0,
            has_given_up: false,
            doubts_braces: false,
            lines: Vec::new(),
        }
    }
}

impl Open {
    fn pass(&mut self, role: Role) {
        match role {
            Role::OpenBrace => self.braces += 1,
            Role::CloseBrace => self.braces = self.braces.saturating_sub(1),
            Role::OpenBracket => self.brackets += 1,
            Role::CloseBracket => self.brackets = self.brackets.saturating_sub(1),
            _ => {}
        }
    }
}

impl<'a, K: SyntaxKind, S> Parser<'a, K, S> {
    /// Statements up to the end of the file.
    pub fn statements(&mut self, mut statement: impl FnMut(&mut Self)) {
        while !self.at(K::END) {
            if self.peek().role() == Role::CloseBrace {
                self.skip_stray_brace();
            } else {
                statement(self);
            }
        }
    }

    /// `{`, statements and `}`. An error calls the first `open`, and the last `close`.
    pub fn braced(&mut self, open: &str, close: &str, mut statement: impl FnMut(&mut Self)) -> Parsed {
        let (owner, opener, brace) = (self.recovery.statement, self.at, self.span());
        if self.peek().role() == Role::OpenBrace {
            self.advance();
        } else if self.recovery.unclosed_braces < 0 && self.is_indented_from(owner) {
            self.report(self.expected(open));
            self.recovery.unclosed_braces += 1;
        } else {
            return Err(self.expected(open));
        }
        // A function in a table is indented further than the statement that holds both.
        let deepest = if self.recovery.unclosed_braces < 0 && opener < self.at { opener } else { owner };
        let is_indented = self.recovery.unclosed_braces != 0 && self.is_indented_from(owner);
        loop {
            let is_brace = self.peek().role() == Role::CloseBrace;
            if self.at(K::END) || is_indented && self.lacks_closing_brace(owner) {
                self.report_brace(self.expected(close).label(brace, "this is still open"));
                self.recovery.unclosed_braces -= 1;
                return Ok(());
            } else if !is_brace {
                statement(self);
            } else if is_indented && self.recovery.unclosed_braces < 0 && self.is_indented_from(deepest) {
                self.skip_stray_brace();
            } else {
                self.advance();
                return Ok(());
            }
        }
    }

    /// Parses a statement with `rule`. If that fails, reports why and skips to the next statement.
    /// A `{` on the way is parsed if `body`, given the statement's first token, knows a rule for it.
    pub fn recovering(
        &mut self,
        rule: impl FnOnce(&mut Self) -> Parsed,
        body: fn(&Self, K) -> Option<Body<'a, K, S>>,
    ) {
        let start = self.mark();
        let outer = std::mem::replace(&mut self.recovery.statement, start.token);
        if let Err(error) = self.nested(rule) {
            if self.at(K::END) {
                self.report_brace(error)
            } else {
                self.report(error)
            }
            self.recovery.doubts_braces |= self.is_near_brace();
            let skipped = self.mark();
            self.skip_statement(start, body);
            if self.at > skipped.token {
                self.finish_node(skipped, K::ERROR);
            }
        }
        self.recovery.statement = outer;
    }

    /// Keeps an error that was found at the next token, unless it only follows from another.
    pub fn report(&mut self, error: Diagnostic) {
        let is_new = self.recovery.last_error.replace(self.at) != Some(self.at);
        let is_unreadable = self.at(K::ERROR) || self.at(K::END) && self.previous() == K::ERROR;
        if is_new && !is_unreadable && !self.recovery.has_given_up {
            self.errors.push(error);
        }
        self.recovery.count += 1;
        if self.recovery.count > MAX_RECOVERIES {
            self.give_up();
        }
    }

    /// Makes a node of the tokens up to the first at which `stops`.
    pub fn skip_until(&mut self, mut stops: impl FnMut(&mut Self) -> bool) {
        let start = self.mark();
        while !self.at(K::END) && !stops(self) {
            self.advance();
        }
        if self.at > start.token {
            self.finish_node(start, K::ERROR);
        }
    }

    pub(crate) fn give_up(&mut self) {
        self.recovery.has_given_up = true;
        self.skip_until(|_| false);
    }

    /// Whether the next token is the first of its line.
    pub fn starts_line(&mut self) -> bool {
        self.line(self.at).is_first
    }

    pub fn is_first_in_line(&mut self, place: Mark) -> bool {
        self.line(place.token).is_first
    }

    /// The indentation of the line in which `place` is.
    pub fn indent_at(&mut self, place: Mark) -> usize {
        self.line(place.token).indent
    }

    fn line(&mut self, token: usize) -> Line {
        if self.recovery.lines.is_empty() {
            let (mut indent, mut end) = (0, 0);
            for (index, token) in self.tree.tokens.iter().enumerate() {
                let gap = &self.tree.text[end..token.span.start as usize];
                let line_start = memchr::memrchr2(b'\n', b'\r', gap).map(|at| at + 1);
                let is_first = line_start.is_some() || index == 0;
                if is_first {
                    indent = width(&gap[line_start.unwrap_or(0)..]);
                }
                self.recovery.lines.push(Line { indent, is_first });
                end = token.span.end as usize;
            }
        }
        self.recovery.lines[token]
    }

    /// Whether the next token starts a line that is deeper than that of `owner`.
    fn is_indented_from(&mut self, owner: usize) -> bool {
        let line = self.line(self.at);
        line.is_first && line.indent > self.line(owner).indent
    }

    fn lacks_closing_brace(&mut self, owner: usize) -> bool {
        let (line, outer) = (self.line(self.at), self.line(owner).indent);
        let is_outside =
            line.indent < outer || line.indent == outer && self.peek().role() != Role::CloseBrace;
        self.recovery.unclosed_braces > 0 && line.is_first && is_outside
    }

    /// Whether there is a brace in the line of the next token, or of the one before.
    fn is_near_brace(&self) -> bool {
        let (text, from, to) =
            (self.tree.text, self.previous_span().start as usize, self.span().end as usize);
        let start = memchr::memrchr(b'\n', &text[..from]).unwrap_or(0);
        let end = memchr::memchr(b'\n', &text[to..]).map_or(text.len(), |length| to + length);
        memchr::memchr2(b'{', b'}', &text[start..end]).is_some()
    }

    /// An error about a brace that is missing or left over.
    fn report_brace(&mut self, error: Diagnostic) {
        if !self.recovery.doubts_braces {
            self.report(error);
        }
    }

    fn skip_stray_brace(&mut self) {
        // Braces that balance and still do not match were misread in an earlier recovery.
        if self.recovery.unclosed_braces < 0 || !self.errors.has_errors() {
            self.report_brace(
                self.expected("a statement").help("remove this `}`, or add the `{` that it closes"),
            );
        }
        self.recovery.unclosed_braces += 1;
        let start = self.mark();
        self.advance();
        self.finish_node(start, K::ERROR);
        // An `else` after it belongs to the same mistake.
        self.recovery.last_error = Some(self.at).filter(|_| self.peek().role() == Role::ContinuesStatement);
    }

    fn skip_statement(&mut self, start: Mark, body: fn(&Self, K) -> Option<Body<'a, K, S>>) {
        let mut open = Open::default();
        self.tree.tokens[start.token..self.at].iter().for_each(|token| open.pass(token.kind.role()));
        let first = self.tree.tokens[start.token].kind;
        while !self.at(K::END) && (self.at == start.token || !self.ends_statement(start, &open)) {
            let role = self.peek().role();
            if role == Role::OpenBrace
                && let Some(rule) = body(self, first).filter(|_| self.at > start.token)
            {
                self.nested(rule).unwrap_or_else(|error| self.report(error));
                continue;
            }
            if role == Role::CloseBrace && open.braces == 0 {
                self.recovery.unclosed_braces += 1;
            }
            open.pass(role);
            self.advance();
            let is_followed = self.starts_line() || self.peek().role() == Role::StartsStatement;
            let is_last = is_followed && self.peek().role() != Role::ContinuesStatement;
            if role == Role::Semicolon && is_last && open.braces == 0 && open.brackets == 0 {
                break;
            }
        }
        self.recovery.unclosed_braces -= open.braces as isize;
    }

    /// Whether the next token lies beyond the failed statement.
    fn ends_statement(&mut self, start: Mark, open: &Open) -> bool {
        let (line, indent) = (self.line(self.at), self.indent_at(start));
        let is_outdented = line.is_first && line.indent < indent;
        let is_level = line.is_first && line.indent <= indent;
        match self.peek().role() {
            Role::CloseBrace if open.braces > 0 => is_outdented && self.recovery.unclosed_braces > 0,
            Role::CloseBrace => is_outdented || self.recovery.unclosed_braces >= 0,
            Role::CloseBracket | Role::OpenBrace | Role::ContinuesStatement => false,
            Role::StartsStatement if open.braces == 0 && open.brackets == 0 && line.is_first => true,
            _ => is_level && (open.braces == 0 || self.recovery.unclosed_braces > 0),
        }
    }
}

/// How many columns the blanks at the start of `line` take.
fn width(line: &[u8]) -> usize {
    const TAB: usize = 4;
    line.iter()
        .map_while(|byte| [(b' ', 1), (b'\t', TAB)].iter().find(|it| it.0 == *byte).map(|it| it.1))
        .sum()
}
