//! The lints that need only Blech's syntax.

use graft_model::{Lint, unreachable};

use crate::syntax::{Kind, Node, Tree};

pub fn lints(tree: &Tree) -> Vec<Lint> {
    let blocks = tree.nodes().filter(|node| node.kind() == Kind::Block);
    // An activity with a result must end in a `return`, even one that it never reaches.
    blocks
        .filter_map(|block| unreachable(block, never_ends, |next| next.kind() == Kind::ReturnStatement))
        .collect()
}

fn never_ends(statement: Node) -> bool {
    match statement.kind() {
        Kind::RepeatLoop => !statement.has(Kind::Until),
        Kind::AwaitStatement => statement.nodes().any(|conditions| conditions.text() == b"false"),
        _ => false,
    }
}
