//! Lays out runs of operators, and chains of calls. A line breaks before an operator or a dot.

use super::document::Step;
use super::lists::{is_short, opening_bracket};
use super::walk::Children;
use super::writer::{Gap, Writer};
use super::{Shape, Style};
use crate::{Class, Element, Node};

/// A chain of fewer calls on the results of calls breaks inside its arguments.
const LEAST_CHAINED_CALLS: usize = 2;

impl<'t, K: Style> Writer<'t, K> {
    /// Operators that bind alike break together.
    pub fn binary(&mut self, node: Node<'t, K>, is_indented: bool) {
        let mut first = node;
        while let Some(left) = left_of_same_binding(first) {
            first = left;
        }
        // In `{ … } @ Base` or `f(…) == 1`, the lines of the first operand are no reason to break after it.
        let ends_shortly = first == node && node.children().next_back().is_some_and(is_short);
        let apart = object_of(first).filter(|operand| {
            opening_bracket(*operand).is_some() || ends_shortly && K::shape(*operand) == Shape::Call
        });
        match apart {
            Some(operand) => {
                self.node(operand);
                self.document.open();
            }
            None => self.open_at_token(),
        }
        if let Some(last) = node.children().next_back() {
            self.hug_if_open_ended(last);
        }
        self.operands(node, apart.is_some(), is_indented);
        if is_indented {
            self.document.push(Step::Dedent);
        }
        self.document.close();
    }

    fn operands(&mut self, node: Node<'t, K>, has_first: bool, is_indented: bool) {
        let mut rest = node.children();
        match (rest.next(), left_of_same_binding(node)) {
            (_, Some(left)) => self.operands(left, has_first, is_indented),
            (first, None) => {
                first.into_iter().filter(|_| !has_first).for_each(|first| self.element(first));
                if is_indented {
                    self.document.push(Step::Indent);
                }
            }
        }
        let mut follows_operator = false;
        for child in rest {
            let is_operator = matches!(child, Element::Token(token) if token.class() != Class::String);
            if is_operator && !follows_operator {
                self.operator();
            } else {
                self.gap(Gap::Space);
                self.element(child);
            }
            follows_operator = is_operator;
        }
    }

    /// One that has a comment after it stays at the end of its line.
    fn operator(&mut self) {
        let (operator, operand) = (self.peek(0).span, self.peek(1).span);
        let ends_line = !self.has_comment_before(operator.start)
            && self.has_comment_before(operand.start)
            && self.line_ends_in(operator.end, operand.start);
        self.gap(if ends_line { Gap::Space } else { Gap::Line });
        self.token();
        self.gap(if ends_line { Gap::Line } else { Gap::Space });
    }

    pub fn conditional(&mut self, node: Node<'t, K>) {
        self.conditionals += 1;
        self.open_at_token();
        let mut rest = node.children();
        for child in rest.by_ref() {
            self.element(child);
            if matches!(child, Element::Node(_)) {
                break;
            }
            self.gap(Gap::Space);
        }
        self.document.push(Step::Indent);
        self.branches(rest);
        self.close_indented();
        self.conditionals -= 1;
    }

    /// A conditional in the last branch breaks with the one around it.
    fn branches(&mut self, rest: impl Children<'t, K>) {
        let mut rest = rest.peekable();
        while let Some(child) = rest.next() {
            match child {
                Element::Token(_) => self.operator(),
                Element::Node(last) if rest.peek().is_none() && K::shape(last) == Shape::Conditional => {
                    self.branches(last.children());
                }
                Element::Node(branch) => self.node(branch),
            }
        }
    }

    /// `a.b().c().d()`. If it was broken before a dot, it stays broken.
    pub fn chain(&mut self, node: Node<'t, K>) {
        let (mut calls, mut was_broken) = (0, false);
        for link in std::iter::successors(Some(node), |link| object_of(*link).filter(|it| is_link(*it))) {
            if let Some(object) = object_of(link).filter(|object| self.may_break_after(*object)) {
                calls += usize::from(K::shape(object) == Shape::Call);
                was_broken |= self.line_ends_in(object.span().end, object.next_token().span.start);
            }
        }
        let gap = match calls {
            _ if was_broken => Gap::Newline,
            LEAST_CHAINED_CALLS.. => Gap::Soft,
            _ => Gap::None,
        };
        if self.links(node, gap) {
            self.close_indented();
        }
    }

    /// Gives whether a group has been opened, which the first break does.
    fn links(&mut self, link: Node<'t, K>, gap: Gap) -> bool {
        let mut is_open = false;
        let object = object_of(link);
        if let Some(object) = object {
            if is_link(object) {
                is_open = self.links(object, gap);
            } else {
                self.node(object);
            }
            if gap != Gap::None
                && self.may_break_after(object)
                && (K::shape(object) == Shape::Call || self.starts_line())
            {
                if !std::mem::replace(&mut is_open, true) {
                    self.open_indented();
                }
                self.gap(gap);
            }
        }
        self.row(link, Shape::Link, link.children().skip(usize::from(object.is_some())));
        is_open
    }

    /// In a conditional, a colon that does not touch its object would end the branch.
    fn may_break_after(&self, object: Node<'t, K>) -> bool {
        match object.next_token().text {
            b"." | b"->" => true,
            b":" => self.conditionals == 0,
            _ => false,
        }
    }
}

fn left_of_same_binding<K: Style>(node: Node<'_, K>) -> Option<Node<'_, K>> {
    let binding = |node: Node<K>| node.tokens().next().and_then(|operator| operator.kind.binding());
    object_of(node).filter(|left| {
        left.kind() == node.kind() && K::shape(*left) == Shape::Binary && binding(*left) == binding(node)
    })
}

fn is_link<K: Style>(node: Node<K>) -> bool {
    matches!(K::shape(node), Shape::Link | Shape::Call)
}

/// Its first child, if that is a node.
fn object_of<K: Style>(node: Node<'_, K>) -> Option<Node<'_, K>> {
    match node.children().next()? {
        Element::Node(object) => Some(object),
        Element::Token(_) => None,
    }
}
