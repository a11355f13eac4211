//! The lints that need only Teascript's syntax.

use graft_model::{Flow, Lint, LintKind, duplicates, leaves, unreachable};
use graft_script::front::Key;
use graft_source::Span;

use crate::syntax::{self, Kind, Node, Tree, bare, member_head};

pub fn lints(tree: &Tree) -> Vec<Lint> {
    let mut lints = Vec::new();
    for node in tree.nodes() {
        match node.kind() {
            Kind::Block => lints.extend(unreachable(node, |it| leaves(it, flow), |_| false)),
            Kind::Map => lints.extend(duplicates(LintKind::DuplicateKey, node.nodes().filter_map(key))),
            Kind::Members => {
                lints.extend(duplicates(LintKind::DuplicateKey, node.nodes().filter_map(member)))
            }
            Kind::Cases => {
                let values = node.nodes().filter_map(|case| case.node(Kind::Values)).flat_map(Node::nodes);
                lints.extend(duplicates(LintKind::DuplicateCase, values.filter_map(constant)));
            }
            _ => {}
        }
    }
    lints
}

fn flow(kind: Kind) -> Flow {
    match kind {
        Kind::ReturnStatement | Kind::LoopExit => Flow::Leaves,
        Kind::Block => Flow::Block,
        Kind::IfStatement => Flow::Choice,
        _ => Flow::GoesOn,
    }
}

/// A getter and a setter may share a name.
fn member(node: Node<'_>) -> Option<((&[u8], bool), Span)> {
    let (name, token, _) = member_head(node)?;
    Some(((name, node.has(Kind::Assign)), token.span))
}

fn key(entry: Node) -> Option<(Key, Span)> {
    match entry.token(Kind::Identifier) {
        Some(name) => Some((Key::Text(name.text.to_vec()), name.span)),
        None => constant(entry.nodes().next()?),
    }
}

/// A literal, or a negative number.
fn constant(node: Node) -> Option<(Key, Span)> {
    let (node, token) = (bare(node), bare(node).last_token());
    let key = match (node.kind(), token.kind) {
        (Kind::Literal, Kind::String) if node.span() == token.span => {
            Key::Text(syntax::string(token.kind, token.text))
        }
        (Kind::Literal, Kind::Number) => Key::Other(syntax::number(token.text)?.to_string().into()),
        (Kind::Literal, _) => Key::Other(node.text().to_vec()),
        (Kind::Unary, Kind::Number) if node.node(Kind::Literal).is_some() => Key::Other(node.text().to_vec()),
        _ => return None,
    };
    Some((key, node.span()))
}
