//! A recursive parser's place in the tokens, and the tree that grows behind it.
//!
//! A rule that fails returns its error, and so do the rules around it, up to the statement. Each
//! still finishes its node, so `let x = ;` is a declaration of `x`. [`crate::recovery`] takes it from there.

use graft_source::{Diagnostic, MAX_NESTING, Nesting, Span};

use crate::recovery::Recovery;
use crate::scanner::{Scanned, look_alike};
use crate::tree::{Edge, RawNode, RawToken};
use crate::{Diagnostics, SyntaxKind, Tree};

pub type Parsed<T = ()> = Result<T, Diagnostic>;

/// A level of [`Nesting`] is a few nodes at most. Only chains inside chains can grow higher than this.
const MAX_HEIGHT: u16 = 4 * MAX_NESTING as u16;

/// `S` is what the grammar must remember of its context.
pub struct Parser<'a, K, S = ()> {
    pub state: S,
    pub(crate) tree: Tree<'a, K>,
    pub(crate) at: usize,
    pub(crate) errors: Diagnostics,
    pub(crate) recovery: Recovery,
    /// The children of the nodes that are still open.
    pending: Vec<Edge>,
    nesting: Nesting,
}

/// A place at which a node can be started afterwards, as an operator's is before its left operand.
#[derive(Clone, Copy)]
pub struct Mark {
    pending: usize,
    pub(crate) token: usize,
}

impl<'a, K: SyntaxKind, S> Parser<'a, K, S> {
    pub(crate) fn new(text: &'a [u8], scanned: Scanned<K>) -> Self
    where
        S: Default,
    {
        let Scanned { tokens, comments, errors, .. } = scanned;
        let (nodes, edges) = (Vec::with_capacity(tokens.len()), Vec::with_capacity(2 * tokens.len()));
        Self {
            state: S::default(),
            recovery: Recovery::new(&tokens),
            tree: Tree { text, tokens, comments, nodes, edges, errors: Vec::new() },
            at: 0,
            errors,
            pending: Vec::new(),
            nesting: Nesting::default(),
        }
    }

    pub(crate) fn finish(mut self, file: impl FnOnce(&mut Self) -> Parsed) -> Tree<'a, K> {
        let start = self.mark();
        if let Err(error) = file(&mut self).and_then(|()| self.expect_end()) {
            self.report(error);
            self.give_up();
        }
        self.pending.push(Edge::Token(self.at as u32));
        self.at += 1;
        self.finish_node(start, K::FILE);
        Tree { errors: one_a_line(self.errors.into_vec(), self.tree.text), ..self.tree }
    }

    fn expect_end(&self) -> Parsed {
        if self.at(K::END) { Ok(()) } else { Err(self.expected("the end of the file")) }
    }

    fn token(&self, distance: usize) -> RawToken<K> {
        self.tree.tokens[(self.at + distance).min(self.tree.tokens.len() - 1)]
    }

    pub fn peek(&self) -> K {
        self.tree.tokens[self.at].kind
    }

    /// The kind of the token `distance` after the next.
    pub fn ahead(&self, distance: usize) -> K {
        self.token(distance).kind
    }

    pub fn at(&self, kind: K) -> bool {
        self.peek() == kind
    }

    /// Of the next token.
    pub fn span(&self) -> Span {
        self.token(0).span
    }

    pub fn span_ahead(&self, distance: usize) -> Span {
        self.token(distance).span
    }

    /// Of the next token.
    pub fn text(&self) -> &'a [u8] {
        self.text_of(self.span())
    }

    pub fn text_of(&self, span: Span) -> &'a [u8] {
        &self.tree.text[span.range()]
    }

    /// The kind of the token that was taken last.
    pub fn previous(&self) -> K {
        self.tree.tokens[self.at.saturating_sub(1)].kind
    }

    pub fn previous_span(&self) -> Span {
        self.tree.tokens[self.at.saturating_sub(1)].span
    }

    /// From `start` to the end of the token that was taken last.
    pub fn span_from(&self, start: Mark) -> Span {
        self.tree.tokens[start.token].span.to(self.previous_span())
    }

    /// Takes the next token, unless that is the end.
    pub fn advance(&mut self) {
        if self.at + 1 < self.tree.tokens.len() {
            self.pending.push(Edge::Token(self.at as u32));
            self.at += 1;
        }
    }

    pub fn eat(&mut self, kind: K) -> bool {
        let is_there = self.at(kind);
        if is_there {
            self.advance();
        }
        is_there
    }

    /// Takes a token of this kind, which is called `what`, as in "`)` after the arguments".
    pub fn expect(&mut self, kind: K, what: &str) -> Parsed {
        if self.eat(kind) { Ok(()) } else { Err(self.expected(what)) }
    }

    /// The error for a next token that is not `what`.
    #[cold]
    pub fn expected(&self, what: &str) -> Diagnostic {
        const LONGEST_QUOTE: usize = 30;
        // Where names may have any letter, a look-alike in the name at hand, or the one before, is the cause.
        let is_word = |span: &Span| {
            self.tree.text[span.range()].first().is_some_and(|byte| !byte.is_ascii_punctuation())
        };
        let mut near = [self.previous_span(), self.span()].into_iter().filter(is_word);
        if let Some(error) = near.find_map(|span| look_alike(&self.tree.text[span.range()], span)) {
            return error;
        }
        let found = match self.text().split(|&byte| byte == b'\n').next().unwrap_or_default() {
            [] => "the end of the file".to_owned(),
            line => format!("`{}`", String::from_utf8_lossy(&line[..line.len().min(LONGEST_QUOTE)])),
        };
        Diagnostic::error(format!("expected {what}, but found {found}")).at(self.span())
    }

    /// Notes something that does not stop the parser, such as a warning.
    pub fn note(&mut self, diagnostic: Diagnostic) {
        self.errors.push(diagnostic);
    }

    /// One or more of `item`, with `separator` between them.
    pub fn separated(&mut self, separator: K, mut item: impl FnMut(&mut Self) -> Parsed) -> Parsed {
        item(self)?;
        while self.eat(separator) {
            item(self)?;
        }
        Ok(())
    }

    pub fn mark(&self) -> Mark {
        Mark { pending: self.pending.len(), token: self.at }
    }

    /// Makes a node of what `rule` takes, even if it fails.
    pub fn node<T>(&mut self, kind: K, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.node_from(self.mark(), kind, rule)
    }

    /// Like [`Parser::node`], for a node that also holds all since `start`.
    pub fn node_from<T>(
        &mut self,
        start: Mark,
        kind: K,
        rule: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        let parsed = rule(self);
        self.finish_node(start, kind);
        parsed
    }

    /// Makes a node of the next token alone.
    pub fn leaf(&mut self, kind: K) -> Parsed {
        let start = self.mark();
        self.advance();
        self.finish_node(start, kind);
        Ok(())
    }

    /// Makes a node of all since `start`.
    pub fn finish_node(&mut self, start: Mark, mut kind: K) {
        let Tree { nodes, edges, .. } = &mut self.tree;
        let height_of =
            |edge: &Edge| if let Edge::Node(index) = edge { nodes[*index as usize].height } else { 0 };
        let mut height = 1 + self.pending[start.pending..].iter().map(height_of).max().unwrap_or(0);
        let (first_edge, tokens) = (edges.len() as u32, start.token as u32..self.at as u32);
        let is_too_high = height > MAX_HEIGHT && kind != K::FILE;
        if is_too_high {
            (kind, height) = (K::ERROR, 1);
            edges.extend(tokens.clone().map(Edge::Token));
        } else {
            edges.extend_from_slice(&self.pending[start.pending..]);
        }
        self.pending.truncate(start.pending);
        self.pending.push(Edge::Node(nodes.len() as u32));
        nodes.push(RawNode { kind, height, edges: first_edge..edges.len() as u32, tokens });
        if is_too_high {
            self.report(Nesting::error(self.previous_span()));
            self.give_up();
        }
    }

    /// The kind of the node that was finished last, without any `wrapper` such as parentheses around it.
    pub fn last_node(&self, wrapper: K) -> K {
        self.tree.nodes.iter().rev().map(|node| node.kind).find(|&kind| kind != wrapper).unwrap_or(K::ERROR)
    }

    /// Goes one level deeper for the length of `rule`, which may go deeper still with [`Parser::deepen`].
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.chain(|parser| {
            parser.deepen()?;
            rule(parser)
        })
    }

    /// Runs a rule that calls [`Parser::deepen`] for each link of a chain, such as `a + b + c`.
    pub fn chain<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.nesting;
        let parsed = rule(self);
        self.nesting = outer;
        parsed
    }

    /// Counts one more level. Past the limit, the rest of the file is not parsed.
    #[inline]
    pub fn deepen(&mut self) -> Parsed {
        let span = self.span();
        self.nesting.enter(span).inspect_err(|too_deep| self.refuse_depth(too_deep))
    }

    #[cold]
    fn refuse_depth(&mut self, too_deep: &Diagnostic) {
        self.report(too_deep.clone());
        self.give_up();
    }
}

/// Keeps the error that was found first in each line, so the lexer's comes before the parser's, and
/// sorts them by their places.
fn one_a_line(mut found: Vec<Diagnostic>, text: &[u8]) -> Vec<Diagnostic> {
    let place = |error: &Diagnostic| error.labels.first().map_or(0, |label| label.span.start as usize);
    let mut lines = Vec::new();
    found.retain(|error| {
        let line = memchr::memrchr2(b'\n', b'\r', &text[..place(error)]);
        let is_new = !error.is_error() || !lines.contains(&line);
        lines.extend(error.is_error().then_some(line));
        is_new
    });
    found.sort_by_key(place);
    found
}
