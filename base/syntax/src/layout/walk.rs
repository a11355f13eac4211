//! Lays out statements, blocks, and the nodes that are only a row of children.

use super::document::Step;
use super::writer::{Gap, Writer};
use super::{Shape, Style};
use crate::{Class, Element, Node, Token};

/// The children of a node that are still to be written.
pub trait Children<'t, K: 't>: Iterator<Item = Element<'t, K>> + Clone {}

impl<'t, K: 't, I: Iterator<Item = Element<'t, K>> + Clone> Children<'t, K> for I {}

impl<'t, K: Style> Writer<'t, K> {
    pub fn file(&mut self, root: Node<'t, K>) {
        self.statements(root, Gap::Newline);
        self.last_comments(Gap::Paragraph);
        self.gap(Gap::Newline);
        self.flush();
    }

    pub fn node(&mut self, node: Node<'t, K>) {
        match K::shape(node) {
            Shape::Binary => self.binary(node, true),
            Shape::Conditional => self.conditional(node),
            Shape::Link | Shape::Call => self.chain(node),
            Shape::Verbatim => self.verbatim(node.span()),
            shape @ (Shape::Compound | Shape::Function | Shape::Block) => {
                // What was written on one line stays there, if it is simple and fits.
                let span = node.span();
                let gap = if self.line_ends_in(span.start, span.end) { Gap::Newline } else { Gap::Line };
                self.open_at_token();
                if shape == Shape::Block {
                    self.block(node, gap)
                } else {
                    self.compound(node, shape, gap)
                }
                self.document.close();
            }
            shape => self.row(node, shape, node.children()),
        }
    }

    pub fn row(&mut self, node: Node<'t, K>, shape: Shape, mut rest: impl Children<'t, K>) {
        let mut left = None;
        while let Some(child) = rest.next() {
            left = Some(self.child(node, shape, left, child, &mut rest));
        }
    }

    /// Writes `child`, with the gap before it. Gives the last child that was written: a list takes several.
    fn child(
        &mut self,
        node: Node<'t, K>,
        shape: Shape,
        left: Option<Element<'t, K>>,
        child: Element<'t, K>,
        rest: &mut impl Children<'t, K>,
    ) -> Element<'t, K> {
        if let Some(left) = left {
            if text_of(left) == b"," && shape != Shape::Tight {
                self.after_comma(child);
                return child;
            }
            self.gap(gap_between(node, shape, left, child));
        }
        match child {
            Element::Node(child) => self.node(child),
            Element::Token(token) => match K::list(node, token.kind) {
                Some(list) => return self.list(list, rest).unwrap_or(child),
                None if token.text == b"," => self.comma(),
                None => self.token(),
            },
        }
        child
    }

    pub fn element(&mut self, element: Element<'t, K>) {
        match element {
            Element::Node(node) => self.node(node),
            Element::Token(_) => self.token(),
        }
    }

    /// An item of a list that has no brackets. It goes on a new line if it was on one, or does not fit.
    fn after_comma(&mut self, item: Element<'t, K>) {
        self.open_indented();
        self.gap(if self.starts_line() { Gap::Newline } else { Gap::Line });
        self.hug_if_open_ended(item);
        self.element(item);
        self.close_indented();
    }

    /// `gap` is what comes inside its blocks. An `else if` is part of the same group.
    fn compound(&mut self, node: Node<'t, K>, shape: Shape, gap: Gap) {
        let (mut rest, mut left) = (node.children(), None::<Element<K>>);
        let mut after_body = Gap::None;
        while let Some(child) = rest.next() {
            if text_of(child) != b";" {
                self.gap(std::mem::replace(&mut after_body, Gap::None));
            }
            let before = left.replace(child);
            let part = match child {
                Element::Node(part) => part,
                Element::Token(token) if token.text == b"(" && K::list(node, token.kind).is_none() => {
                    left = self.header(node, &mut rest);
                    continue;
                }
                Element::Token(_) => {
                    left = Some(self.child(node, shape, before, child, &mut rest));
                    continue;
                }
            };
            match K::shape(part) {
                Shape::Block => after_body = self.branch(node, shape, part, gap),
                Shape::Body => {
                    let is_alone = node.nodes().filter(|it| K::shape(*it) == Shape::Body).nth(1).is_none();
                    self.body(part, if is_alone { gap } else { Gap::Newline });
                }
                Shape::Condition => {
                    left = rest.next();
                    self.condition(part);
                }
                Shape::Compound
                    if part.kind() == node.kind()
                        && (is_else(part.first_token()) || is_else(part.previous_token())) =>
                {
                    self.gap(Gap::Space);
                    self.compound(part, shape, gap);
                }
                _ if before.is_some_and(|token| token.kind().precedes_body()) => {
                    self.bare_body(part);
                    after_body = Gap::Newline;
                }
                _ => _ = self.child(node, shape, before, child, &mut rest),
            }
        }
    }

    /// A block of a compound. Gives the gap after it.
    fn branch(&mut self, node: Node<'t, K>, shape: Shape, block: Node<'t, K>, gap: Gap) -> Gap {
        let stands_alone = K::BRACES_STAND_ALONE && shape == Shape::Compound;
        let beside_brace = |gap| if stands_alone { gap } else { Gap::Level };
        if self.is_hollow(block) {
            self.gap(Gap::Level);
            self.block(block, gap);
        } else if gap == Gap::Newline && self.is_one_line_branch(node, block) {
            self.document.open();
            self.gap(beside_brace(Gap::Line));
            self.block(block, Gap::Line);
            self.document.close();
            return if stands_alone { Gap::Newline } else { Gap::UnlessBroken };
        } else {
            self.gap(beside_brace(gap));
            self.block(block, gap);
        }
        beside_brace(gap)
    }

    /// Whether `block` is in a ladder of `if` and `else` that was written with one branch on each line.
    fn is_one_line_branch(&self, node: Node<'t, K>, block: Node<'t, K>) -> bool {
        let (before, after, end) = (block.previous_token(), block.next_token(), block.span().end);
        let is_in_ladder = if is_else(after) {
            self.line_ends_in(end, after.span.start)
        } else {
            [before, node.first_token(), node.previous_token()].into_iter().any(is_else)
        };
        is_in_ladder && !self.line_ends_in(before.span.end, end)
    }

    /// The parentheses after `if` or `for`. Gives the closing one.
    fn header(&mut self, node: Node<'t, K>, rest: &mut impl Children<'t, K>) -> Option<Element<'t, K>> {
        self.gap(Gap::Space);
        self.open_at_token();
        self.token();
        self.document.push(Step::Indent);
        self.gap(Gap::Soft);
        let is_alone = rest.clone().nth(1).is_some_and(|second| text_of(second) == b")");
        let mut left = None;
        let closer = loop {
            match rest.next() {
                Some(Element::Node(part)) if part.children().next().is_none() => {}
                Some(Element::Node(part)) if is_alone && K::shape(part) == Shape::Binary => {
                    self.binary(part, false)
                }
                Some(child) if text_of(child) != b")" => {
                    if left.is_some_and(|left| text_of(left) == b";") && text_of(child) != b";" {
                        self.gap(Gap::Line);
                    }
                    left = Some(self.child(node, Shape::Spaced, left, child, rest));
                }
                closer => break closer,
            }
        };
        self.close_with(Gap::Soft, Gap::Soft);
        self.document.close();
        closer
    }

    /// If it takes several lines, the keyword after it starts one too, to set it off from the body.
    fn condition(&mut self, condition: Node<'t, K>) {
        self.gap(Gap::Space);
        self.open_at_token();
        self.node(condition);
        self.gap(Gap::Line);
        self.token();
        self.document.close();
    }

    /// Ends an indented part, with its last comments, and writes the token that closes it.
    pub fn close_with(&mut self, before_comment: Gap, before_token: Gap) {
        self.last_comments(before_comment);
        self.document.push(Step::Dedent);
        self.gap(before_token);
        self.token();
    }

    /// Whether a block has neither statements nor comments.
    fn is_hollow(&self, block: Node<'t, K>) -> bool {
        let span = block.span();
        let comments = block.tree().comments();
        block.nodes().next().is_none()
            && comments
                .get(comments.partition_point(|it| it.start < span.start))
                .is_none_or(|it| it.start > span.end)
    }

    fn block(&mut self, block: Node<'t, K>, gap: Gap) {
        let gap = if self.is_hollow(block) { Gap::None } else { gap };
        self.token();
        self.body(block, gap);
        self.token();
    }

    /// The indented statements of a block, and the gaps around them.
    fn body(&mut self, block: Node<'t, K>, gap: Gap) {
        let mut statements = block.nodes();
        let first = statements.next();
        let is_simple = first.is_none_or(|it| !matches!(K::shape(it), Shape::Compound | Shape::Block));
        let gap = if is_simple && statements.next().is_none() { gap } else { Gap::Newline };
        self.document.push(Step::Indent);
        let is_under_label = self.statements(block, gap);
        self.last_comments(if first.is_some() { Gap::Paragraph } else { gap });
        if is_under_label {
            self.document.push(Step::Dedent);
        }
        self.document.push(Step::Dedent);
        self.gap(gap);
    }

    /// A body without braces. It goes on a new line if it was on one, or does not fit.
    fn bare_body(&mut self, statement: Node<'t, K>) {
        self.open_indented();
        self.gap(if self.starts_line() { Gap::Newline } else { Gap::Line });
        self.statement(statement);
        self.close_indented();
    }

    /// Gives whether the last ones are indented under a label.
    fn statements(&mut self, block: Node<'t, K>, first_gap: Gap) -> bool {
        let (mut previous, mut is_under_label) = (None, false);
        for child in block.children() {
            let statement = match child {
                Element::Node(statement) => statement,
                Element::Token(token) => {
                    match token.text {
                        b";" if previous.is_some() && K::keeps_semicolon(self.peek(1)) => self.token(),
                        b";" => self.skip(),
                        _ => {}
                    }
                    continue;
                }
            };
            let shape = K::shape(statement);
            let is_case_block = previous == Some(Shape::Label) && shape == Shape::Block;
            if (shape == Shape::Label || is_case_block) && std::mem::take(&mut is_under_label) {
                self.document.push(Step::Dedent);
            }
            self.gap(match previous {
                None => first_gap,
                Some(_) if is_case_block => Gap::Level,
                Some(_) => Gap::Paragraph,
            });
            self.statement(statement);
            if shape == Shape::Label || is_case_block {
                self.document.push(Step::Indent);
                is_under_label = true;
            }
            previous = Some(shape);
        }
        is_under_label
    }

    fn statement(&mut self, statement: Node<'t, K>) {
        self.node(statement);
        if K::wants_semicolon(statement) && self.peek(0).text != b";" {
            self.add(Step::Byte(b';'));
        }
    }
}

/// A token's text. A node has none.
pub fn text_of<'t, K>(element: Element<'t, K>) -> &'t [u8] {
    match element {
        Element::Token(token) => token.text,
        Element::Node(_) => b"",
    }
}

fn is_else<K: Style>(token: Token<K>) -> bool {
    matches!(token.text, b"else" | b"elseif")
}

fn gap_between<K: Style>(parent: Node<K>, shape: Shape, left: Element<K>, right: Element<K>) -> Gap {
    let is_touching = match (left, shape) {
        (Element::Node(note), _) if K::shape(note) == Shape::Note => return Gap::Paragraph,
        (Element::Token(note), _) if note.kind.class() == Some(Class::Comment) => return Gap::Paragraph,
        (Element::Token(operator), Shape::Prefix) => operator.class() != Class::Keyword,
        (_, Shape::Tight | Shape::Link | Shape::Call | Shape::Note) => true,
        _ => {
            matches!(text_of(left), b"(" | b"[" | b"." | b"...")
                || matches!(text_of(right), b")" | b"]" | b"." | b"," | b";")
                || K::touch(parent.kind(), left.kind(), right.kind())
        }
    };
    if is_touching { Gap::None } else { Gap::Space }
}
