//! The basic blocks of both of the code generator's forms, which differ in their instructions and tests.

use crate::ir::SourcePosition;

pub type BlockId = usize;

/// An empty endless loop has no end to skip to.
const MAX_SKIPPED: usize = 8;

#[derive(Clone)]
pub struct Block<Inst, Test> {
    pub insts: Vec<Inst>,
    pub exit: Exit<Test>,
    pub frequency: f32,
    /// Of taking the first edge.
    pub chance: f32,
    /// If its branch ends a counted loop: the trips, and which edge goes back.
    pub counted: Option<(u32, usize)>,
    pub origin: SourcePosition,
}

#[derive(Clone, Copy)]
pub enum Exit<Test> {
    Jump(BlockId),
    /// To the first block if the test holds.
    Branch(Test, [BlockId; 2]),
    /// The block's last instruction has left the function.
    Return,
}

impl<Inst, Test> Default for Block<Inst, Test> {
    fn default() -> Self {
        let (insts, origin) = Default::default();
        Self { insts, exit: Exit::Return, frequency: 0.0, chance: 0.0, counted: None, origin }
    }
}

impl<Test> Exit<Test> {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            Self::Jump(to) => std::slice::from_ref(to),
            Self::Branch(_, targets) => targets,
            Self::Return => &[],
        }
    }

    pub fn successors_mut(&mut self) -> &mut [BlockId] {
        match self {
            Self::Jump(to) => std::slice::from_mut(to),
            Self::Branch(_, targets) => targets,
            Self::Return => &mut [],
        }
    }
}

/// Leads each edge past the blocks that only jump on.
pub fn skip_empty<Inst, Test>(blocks: &mut [Block<Inst, Test>]) {
    for id in 0..blocks.len() {
        for edge in 0..blocks[id].exit.successors().len() {
            for _ in 0..MAX_SKIPPED {
                let next = &blocks[blocks[id].exit.successors()[edge]];
                let (&Exit::Jump(after), []) = (&next.exit, &next.insts[..]) else { break };
                blocks[id].exit.successors_mut()[edge] = after;
            }
        }
    }
}
