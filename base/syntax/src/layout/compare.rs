//! The proof that formatting changed only white space and separators.

use graft_source::Span;

use crate::{Class, Element, Node, SyntaxKind, Tree};

/// The first place in `old` whose nodes, tokens or comments `new` does not have.
pub fn first_difference<K: SyntaxKind>(old: &Tree<K>, new: &Tree<K>) -> Option<Span> {
    let is_kept = |index: usize| {
        let same =
            |comment: &Span| same_words(&old.text[old.comments[index].range()], &new.text[comment.range()]);
        new.comments.get(index).is_some_and(same)
    };
    let lost_comment =
        || (0..old.comments.len()).find(|&index| !is_kept(index)).map(|index| old.comments[index]);
    let has_more = !new.errors.is_empty() || new.comments.len() > old.comments.len();
    in_node(old.root(), new.root()).or_else(lost_comment).or(has_more.then(Span::default))
}

fn in_node<K: SyntaxKind>(old: Node<K>, new: Node<K>) -> Option<Span> {
    let matters = |child: &Element<K>| !matches!(child, Element::Token(it) if matches!(it.text, b"," | b";"));
    let (mut olds, mut news) = (old.children().filter(matters), new.children().filter(matters));
    loop {
        match (olds.next(), news.next()) {
            (None, None) => return None,
            (Some(Element::Node(old)), Some(Element::Node(new))) if old.kind() == new.kind() => {
                if let Some(place) = in_node(old, new) {
                    return Some(place);
                }
            }
            (Some(Element::Token(old)), Some(Element::Token(new)))
                if old.kind == new.kind
                    && (old.text == new.text
                        || old.class() == Class::Comment && same_words(old.text, new.text)) => {}
            (child, _) => return Some(child.map_or(old.span(), Element::span)),
        }
    }
}

/// The lines of a comment may be indented anew.
fn same_words(old: &[u8], new: &[u8]) -> bool {
    let is_visible = |byte: &&u8| !byte.is_ascii_whitespace();
    old == new || old.iter().filter(is_visible).eq(new.iter().filter(is_visible))
}
