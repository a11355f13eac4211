//! Lays out items in brackets: arguments, parameters and data.

use super::document::Step;
use super::walk::{Children, text_of};
use super::writer::{Gap, Writer};
use super::{List, Shape, Style};
use crate::{Element, Node};

/// How the items are spread over lines.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spread {
    /// All on one line, or one on each.
    Column,
    /// As many on a line as fit.
    Filled,
    /// As they were written. Only a row that is too long is broken.
    Rows,
}

impl<'t, K: Style> Writer<'t, K> {
    /// From the opening bracket, which is the next token. Gives the closing one.
    pub fn list(&mut self, list: List<K>, rest: &mut impl Children<'t, K>) -> Option<Element<'t, K>> {
        let items =
            rest.clone().take_while(|child| child.kind() != list.closer).filter(|it| text_of(*it) != b",");
        let (count, last) = items.clone().fold((0, None), |(count, _), item| (count + 1, Some(item)));
        // In `call(function … , 1)`, the function is as good as last.
        let is_function =
            |item: &Element<K>| matches!(item, Element::Node(it) if K::shape(*it) == Shape::Function);
        let leader =
            items.clone().next().filter(|it| count == 2 && is_function(it) && last.is_some_and(is_short));
        let spread = if list.keeps_rows { self.spread_of(items) } else { Spread::Column };
        let inside = match spread {
            Spread::Rows => Gap::Newline,
            _ if list.is_padded && count > 0 => Gap::Line,
            _ if count > 0 || self.has_comment_before(self.peek(1).span.start) => Gap::Soft,
            _ => Gap::None,
        };
        self.open_at_token();
        self.token();
        self.document.push(Step::Indent);
        let is_hugging = !list.keeps_rows && leader.or(last).is_some_and(|item| self.hug_if_open_ended(item));
        self.gap(inside);
        let closer = self.items(list, spread, count, rest);
        if is_hugging && !self.has_comment_before(self.peek(0).span.start) {
            self.document.push(Step::Dedent);
            self.document.push_unlikely_break();
            self.token();
        } else {
            self.close_with(
                if spread == Spread::Rows && count > 0 { Gap::Paragraph } else { inside },
                inside,
            );
        }
        self.document.close();
        closer
    }

    fn spread_of(&self, items: impl Children<'t, K>) -> Spread {
        let (mut end, mut are_all_short) = (self.peek(0).span.end, true);
        for item in items {
            if self.line_ends_in(end, item.span().start) {
                return Spread::Rows;
            }
            end = item.span().end;
            are_all_short &= is_short(item);
        }
        if are_all_short { Spread::Filled } else { Spread::Column }
    }

    /// Writes `count` items, and gives the closing bracket, which is not written.
    fn items(
        &mut self,
        list: List<K>,
        spread: Spread,
        count: usize,
        rest: &mut impl Children<'t, K>,
    ) -> Option<Element<'t, K>> {
        let mut previous: Option<Element<K>> = None;
        let items = rest.by_ref().filter(|child| text_of(*child) != b",").take(count);
        for (position, item) in items.enumerate() {
            match previous.filter(|previous| text_of(*previous) != b"...") {
                None => self.element(item),
                Some(_) if spread == Spread::Column => {
                    self.gap(Gap::Line);
                    self.element(item);
                }
                Some(previous) if self.line_ends_in(previous.span().end, item.span().start) => {
                    self.gap(Gap::Paragraph);
                    self.element(item);
                }
                Some(_) => {
                    self.document.open();
                    self.gap(Gap::Line);
                    self.element(item);
                    self.document.close();
                }
            }
            if text_of(item) != b"..." {
                self.separator(list, position + 1 == count);
            }
            previous = Some(item);
        }
        rest.find(|child| child.kind() == list.closer)
    }

    fn separator(&mut self, list: List<K>, is_last: bool) {
        let is_written = self.peek(0).text == b",";
        match (is_last, is_written) {
            (false, true) => self.comma(),
            (false, false) => self.add(Step::Byte(b',')),
            (true, true) => self.last_comma(),
            (true, false) if list.adds_last_comma => self.add(Step::LastComma),
            (true, false) => {}
        }
    }

    /// Lets a function or a collection start on the current line, and break inside itself.
    pub fn hug_if_open_ended(&mut self, item: Element<'t, K>) -> bool {
        let Element::Node(node) = item else { return false };
        opening_bracket(node).inspect(|&offset| self.hug(offset)).is_some()
    }
}

/// Where the block of a function starts, or a collection that is not empty.
pub fn opening_bracket<K: Style>(node: Node<K>) -> Option<u32> {
    let bracketed = match K::shape(node) {
        Shape::Collection => node,
        Shape::Function => node.nodes().next_back().filter(|body| K::shape(*body) == Shape::Block)?,
        _ => return None,
    };
    bracketed.nodes().next().map(|_| bracketed.span().start)
}

/// One token, perhaps with a sign.
pub fn is_short<K: Style>(item: Element<K>) -> bool {
    let Element::Node(node) = item else { return true };
    let is_wrapper = K::shape(node) == Shape::Prefix || node.children().nth(1).is_none();
    is_wrapper && node.children().all(is_short)
}
