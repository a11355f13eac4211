//! The lints that need only Melon's syntax.

use graft_model::{Flow, Lint, LintKind, duplicates, leaves, unreachable};
use graft_script::front::Key;
use graft_source::Span;

use crate::syntax::{self, Kind, Node, Tree, bare};

pub fn lints(tree: &Tree) -> Vec<Lint> {
    let mut lints = Vec::new();
    for node in tree.nodes() {
        match node.kind() {
            Kind::File | Kind::Block => lints.extend(unreachable(node, |it| leaves(it, flow), |_| false)),
            Kind::Object => lints.extend(duplicates(LintKind::DuplicateKey, node.nodes().filter_map(key))),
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

fn key(entry: Node) -> Option<(Key, Span)> {
    let computed = entry.nodes().next().map(bare).filter(|_| entry.has(Kind::OpenBracket));
    let token = match computed {
        Some(key) => key.tokens().next().filter(|_| key.kind() == Kind::Literal)?,
        None => entry.first_token(),
    };
    let key = match token.kind {
        Kind::Identifier => Key::Text(token.text.to_vec()),
        Kind::String => Key::Text(syntax::string(token.text)),
        _ => Key::Other(token.text.to_vec()),
    };
    Some((key, token.span))
}
