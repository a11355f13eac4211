//! The syntax tree: three flat arrays over the file's own bytes.
//!
//! ```text
//! text      f ( x )   // call          tokens    0 `f`   1 `(`   2 `x`   3 `)`   4 the end
//!                                      comments  `// call`
//! nodes     0 Name       edges 0..1    edges     token 0
//!           1 Name       edges 1..2              token 2
//!           2 Arguments  edges 2..5              token 1, node 1, token 3
//!           3 Call       edges 5..7              node 0, node 2
//!           4 File       edges 7..9              node 3, token 4
//! ```
//!
//! A node is stored when it is finished, so it comes after its children, and the root is last. All that
//! lies between two tokens is comments and white space. `docs/architecture.md` says why this is not `rowan`.

use std::fmt;
use std::ops::Range;

use graft_source::{Diagnostic, Span};

use crate::scanner::is_blank;
use crate::{Class, SyntaxKind};

pub struct Tree<'a, K> {
    pub(crate) text: &'a [u8],
    pub(crate) tokens: Vec<RawToken<K>>,
    pub(crate) comments: Vec<Span>,
    pub(crate) nodes: Vec<RawNode<K>>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) errors: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
pub(crate) struct RawToken<K> {
    pub kind: K,
    pub span: Span,
}

pub(crate) struct RawNode<K> {
    pub kind: K,
    /// How many levels of nodes it has, itself among them.
    pub height: u16,
    pub edges: Range<u32>,
    pub tokens: Range<u32>,
}

#[derive(Clone, Copy)]
pub(crate) enum Edge {
    Node(u32),
    Token(u32),
}

#[derive(Clone, Copy)]
pub struct Node<'t, K> {
    tree: &'t Tree<'t, K>,
    index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token<'t, K> {
    pub kind: K,
    pub span: Span,
    pub text: &'t [u8],
}

#[derive(Clone, Copy)]
pub enum Element<'t, K> {
    Node(Node<'t, K>),
    Token(Token<'t, K>),
}

/// A run of the text. Every byte is in exactly one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece<'t, K> {
    Token(Token<'t, K>),
    Comment(&'t [u8]),
    /// With the line ends, as they were written.
    Blank(&'t [u8]),
}

/// A [`Piece`], for a tool that knows no language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    pub class: Class,
    pub span: Span,
}

impl<'a, K: SyntaxKind> Tree<'a, K> {
    pub fn root(&self) -> Node<'_, K> {
        Node { tree: self, index: self.nodes.len() as u32 - 1 }
    }

    pub fn text(&self) -> &'a [u8] {
        self.text
    }

    /// In the order of the text. A tree that has any is still whole, but a node may lack its last parts.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// All its nodes, each after its children.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_, K>> {
        (0..self.nodes.len() as u32).map(|index| Node { tree: self, index })
    }

    pub fn comments(&self) -> &[Span] {
        &self.comments
    }

    pub(crate) fn token(&self, index: u32) -> Token<'a, K> {
        let RawToken { kind, span } = self.tokens[index as usize];
        Token { kind, span, text: &self.text[span.range()] }
    }

    /// The comments and white space in `gap`, which lies between two tokens.
    pub fn trivia(&self, gap: Span) -> impl Iterator<Item = Piece<'a, K>> {
        let first = self.comments.partition_point(|comment| comment.start < gap.start);
        let mut comments = self.comments[first..].iter().peekable();
        let mut at = gap.start as usize;
        std::iter::from_fn(move || {
            let rest = &self.text[at..gap.end as usize];
            if let Some(comment) =
                comments.next_if(|comment| comment.start as usize == at && !rest.is_empty())
            {
                at = comment.end as usize;
                return Some(Piece::Comment(&self.text[comment.range()]));
            }
            let length = rest.iter().take_while(|&&byte| is_blank(byte)).count();
            at += length;
            (length > 0).then_some(Piece::Blank(&rest[..length]))
        })
    }

    /// The tokens under the root, from left to right, each after the trivia before it.
    pub fn pieces(&self) -> Vec<Piece<'_, K>> {
        let (mut pieces, mut end) = (Vec::new(), 0);
        let mut pending = vec![Element::Node(self.root())];
        while let Some(element) = pending.pop() {
            match element {
                Element::Node(node) => pending.extend(node.children().rev()),
                Element::Token(token) => {
                    pieces.extend(self.trivia(Span { start: end, end: token.span.start }));
                    pieces.push(Piece::Token(token));
                    end = token.span.end;
                }
            }
        }
        pieces
    }

    /// Its pieces. Their texts, joined, are the text that was parsed.
    pub fn lexemes(&self) -> Vec<Lexeme> {
        let mut end = 0;
        let lexeme = |piece: Piece<K>| {
            let (class, span) = match piece {
                Piece::Token(token) => (token.class(), token.span),
                Piece::Comment(text) => (Class::Comment, Span::new(end, end + text.len())),
                Piece::Blank(text) => (Class::Blank, Span::new(end, end + text.len())),
            };
            end = span.end as usize;
            Lexeme { class, span }
        };
        self.pieces().into_iter().map(lexeme).filter(|lexeme| !lexeme.span.range().is_empty()).collect()
    }

    /// The `///` lines just above the token that starts at `offset`, without their marks.
    pub fn documentation(&self, offset: u32) -> Option<String> {
        let before = &self.comments[..self.comments.partition_point(|comment| comment.start < offset)];
        let (mut lines, mut next) = (Vec::new(), offset as usize);
        for comment in before.iter().rev() {
            let gap = &self.text[comment.end as usize..next];
            let is_adjacent = gap.iter().all(|&byte| is_blank(byte))
                && gap.iter().filter(|&&byte| byte == b'\n').count() <= 1;
            let Some(line) = self.documentation_line(*comment).filter(|_| is_adjacent) else { break };
            lines.push(String::from_utf8_lossy(line));
            next = comment.start as usize;
        }
        lines.reverse();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// A rule of slashes is no documentation, nor is a comment that follows code on its line.
    fn documentation_line(&self, comment: Span) -> Option<&'a [u8]> {
        let line = self.text[comment.range()].strip_prefix(b"///").filter(|line| !line.starts_with(b"/"))?;
        let before = self.text[..comment.start as usize].iter().rfind(|&&byte| byte != b' ' && byte != b'\t');
        matches!(before, None | Some(b'\n' | b'\r')).then(|| line.strip_prefix(b" ").unwrap_or(line))
    }
}

impl<'t, K: SyntaxKind> Node<'t, K> {
    fn raw(self) -> &'t RawNode<K> {
        &self.tree.nodes[self.index as usize]
    }

    pub fn tree(self) -> &'t Tree<'t, K> {
        self.tree
    }

    pub fn kind(self) -> K {
        self.raw().kind
    }

    /// From its first token to its last. If it has none, an empty span before the next token.
    pub fn span(self) -> Span {
        let Range { start, end } = self.raw().tokens;
        let first = self.tree.tokens[(start as usize).min(self.tree.tokens.len() - 1)].span;
        if start == end {
            return Span { start: first.start, end: first.start };
        }
        first.to(self.tree.tokens[end as usize - 1].span)
    }

    /// From its first child token of this kind to its end.
    pub fn span_from(self, kind: K) -> Span {
        let whole = self.span();
        Span { start: self.token(kind).map_or(whole.start, |token| token.span.start), end: whole.end }
    }

    pub fn text(self) -> &'t [u8] {
        &self.tree.text[self.span().range()]
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = Element<'t, K>> + Clone {
        let (tree, Range { start, end }) = (self.tree, self.raw().edges.clone());
        tree.edges[start as usize..end as usize].iter().map(move |edge| match *edge {
            Edge::Node(index) => Element::Node(Node { tree, index }),
            Edge::Token(index) => Element::Token(tree.token(index)),
        })
    }

    /// Its children that are nodes.
    pub fn nodes(self) -> impl DoubleEndedIterator<Item = Node<'t, K>> + Clone {
        self.children().filter_map(|child| if let Element::Node(node) = child { Some(node) } else { None })
    }

    /// Its children that are tokens.
    pub fn tokens(self) -> impl DoubleEndedIterator<Item = Token<'t, K>> + Clone {
        self.children().filter_map(|child| if let Element::Token(token) = child { Some(token) } else { None })
    }

    /// Its first `N` child nodes, as in `let [condition, then, otherwise] = node.parts()`.
    pub fn parts<const N: usize>(self) -> [Option<Node<'t, K>>; N] {
        let mut nodes = self.nodes();
        std::array::from_fn(|_| nodes.next())
    }

    /// Its first child node of this kind.
    pub fn node(self, kind: K) -> Option<Node<'t, K>> {
        self.nodes().find(|node| node.kind() == kind)
    }

    /// Its first child token of this kind.
    pub fn token(self, kind: K) -> Option<Token<'t, K>> {
        self.tokens().find(|token| token.kind == kind)
    }

    pub fn has(self, token: K) -> bool {
        self.token(token).is_some()
    }

    /// Its child tokens of this kind.
    pub fn tokens_of(self, kind: K) -> impl DoubleEndedIterator<Item = Token<'t, K>> + Clone {
        self.tokens().filter(move |token| token.kind == kind)
    }

    /// The first child node that comes after its first child token of this kind.
    pub fn node_after(self, kind: K) -> Option<Node<'t, K>> {
        let mut children = self.children();
        children.find(|child| matches!(child, Element::Token(token) if token.kind == kind))?;
        children.find_map(|child| if let Element::Node(node) = child { Some(node) } else { None })
    }

    /// The first token under it, however deep; if it has none, the next one.
    pub fn first_token(self) -> Token<'t, K> {
        self.tree.token(self.raw().tokens.start.min(self.tree.tokens.len() as u32 - 1))
    }

    /// The last token under it, however deep; if it has none, the one before.
    pub fn last_token(self) -> Token<'t, K> {
        self.tree.token(self.raw().tokens.end.saturating_sub(1))
    }

    /// The token before it; for the first node, its own first.
    pub fn previous_token(self) -> Token<'t, K> {
        self.tree.token(self.raw().tokens.start.saturating_sub(1))
    }

    /// The token that follows it.
    pub fn next_token(self) -> Token<'t, K> {
        self.tree.token(self.raw().tokens.end.min(self.tree.tokens.len() as u32 - 1))
    }

    /// Its `///` comment.
    pub fn documentation(self) -> Option<String> {
        self.tree.documentation(self.span().start)
    }
}

impl<K: SyntaxKind> Element<'_, K> {
    pub fn kind(self) -> K {
        match self {
            Element::Node(node) => node.kind(),
            Element::Token(token) => token.kind,
        }
    }

    pub fn span(self) -> Span {
        match self {
            Element::Node(node) => node.span(),
            Element::Token(token) => token.span,
        }
    }
}

impl<K: SyntaxKind> Token<'_, K> {
    pub fn class(&self) -> Class {
        match self.kind.class() {
            Some(class) => class,
            None if self.kind == K::ERROR => Class::Invalid,
            None if self.text.first().is_some_and(u8::is_ascii_alphabetic) => Class::Keyword,
            None => Class::Punctuation,
        }
    }

    pub fn string(&self) -> String {
        String::from_utf8_lossy(self.text).into_owned()
    }
}

/// `Call(Name(f) Arguments(( Name(x) )))`
impl<K: SyntaxKind> fmt::Debug for Node<'_, K> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:?}(", self.kind())?;
        let shown = self.children().filter(|child| !matches!(child, Element::Token(it) if it.kind == K::END));
        for (position, child) in shown.enumerate() {
            formatter.write_str(if position == 0 { "" } else { " " })?;
            match child {
                Element::Node(node) => node.fmt(formatter)?,
                Element::Token(token) => formatter.write_str(&token.string())?,
            }
        }
        formatter.write_str(")")
    }
}

/// The same node of the same tree.
impl<K> PartialEq for Node<'_, K> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.index == other.index
    }
}
