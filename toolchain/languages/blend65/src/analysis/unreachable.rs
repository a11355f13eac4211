//! Statements that nothing can reach.

use graft_model::{Flow, Lint, leaves};

use crate::syntax::{Kind, Node, Tree};

/// A `break` after a `return` is the habit of ending each case so.
pub fn unreachable_code(tree: &Tree) -> Vec<Lint> {
    let rejoins = |next: Node| matches!(next.kind(), Kind::Label | Kind::LoopExit);
    let blocks = tree.nodes().filter(|node| node.kind() == Kind::Block);
    blocks.filter_map(|block| graft_model::unreachable(block, |it| leaves(it, flow), rejoins)).collect()
}

fn flow(kind: Kind) -> Flow {
    match kind {
        Kind::ReturnStatement | Kind::LoopExit => Flow::Leaves,
        Kind::Block => Flow::Block,
        Kind::IfStatement => Flow::Choice,
        _ => Flow::GoesOn,
    }
}
