//! The lints that need only Behl's syntax.

use graft_model::{Flow, Lint, LintKind, duplicates, leaves, unreachable};
use graft_script::front::Key;
use graft_source::Span;

use crate::syntax::{self, Kind, Node, Tree, bare};

pub fn lints(tree: &Tree) -> Vec<Lint> {
    let mut lints = Vec::new();
    for node in tree.nodes() {
        match node.kind() {
            Kind::File | Kind::Block => {
                lints.extend(unreachable(node, |it| leaves(it, flow), |next| next.kind() == Kind::Empty))
            }
            Kind::Table => lints.extend(duplicates(LintKind::DuplicateKey, node.nodes().filter_map(key))),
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
    entry.token(Kind::Assign)?;
    if let Some(name) = entry.token(Kind::Identifier) {
        return Some((Key::Text(name.text.to_vec()), name.span));
    }
    let literal = Some(bare(entry.nodes().next()?)).filter(|key| key.kind() == Kind::Literal)?.first_token();
    let key = if literal.kind == Kind::String {
        Key::Text(syntax::string(literal.text))
    } else {
        Key::Other(literal.text.to_vec())
    };
    Some((key, literal.span))
}
