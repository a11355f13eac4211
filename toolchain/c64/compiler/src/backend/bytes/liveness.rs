//! Which variables are still needed at each point. A byte that only feeds dead ones is dead too,
//! which is what drops the high half of most 16-bit arithmetic.

use fixedbitset::FixedBitSet;

use super::{Block, Dest, Exit, Function, Inst, Op, Test};

pub struct Live {
    pub vars: FixedBitSet,
    carry: bool,
}

impl Function {
    /// At the start of each block.
    pub fn liveness(&self) -> Vec<FixedBitSet> {
        let mut live_in = vec![FixedBitSet::with_capacity(self.vars.len()); self.blocks.len()];
        let order = self.order();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &id in order.iter().rev() {
                let mut live = self.live_before_exit(&self.blocks[id], &live_in);
                for &inst in self.blocks[id].insts.iter().rev() {
                    self.step_back(inst, &mut live);
                }
                changed |= live.vars != live_in[id];
                live_in[id] = live.vars;
            }
        }
        live_in
    }

    /// The blocks that can be reached, in reverse postorder.
    pub fn order(&self) -> Vec<usize> {
        crate::ir::cfg::reverse_postorder(self.blocks.len(), |block| {
            self.blocks[block].exit.successors().to_vec()
        })
    }

    pub fn live_after(&self, block: &Block, live_in: &[FixedBitSet]) -> FixedBitSet {
        let mut vars = FixedBitSet::with_capacity(self.vars.len());
        block.exit.successors().iter().for_each(|&next| vars.union_with(&live_in[next]));
        vars
    }

    pub fn live_before_exit(&self, block: &Block, live_in: &[FixedBitSet]) -> Live {
        let mut vars = self.live_after(block, live_in);
        block.exit.reads(|var| vars.insert(var));
        Live { vars, carry: matches!(block.exit, Exit::Branch(Test::Carry, _)) }
    }

    /// Says whether the instruction is needed.
    pub fn step_back(&self, inst: Inst, live: &mut Live) -> bool {
        let is_stored = match inst.dest {
            Dest::Nowhere => matches!(inst.op, Op::Opaque(_)),
            Dest::Var(var) => live.vars.contains(var),
            Dest::Memory(_) => true,
        };
        let is_needed =
            is_stored || inst.carry_out && live.carry || inst.sources().any(|source| source.is_volatile());
        if is_needed {
            self.writes(inst, |var| live.vars.remove(var));
            self.reads(inst, |var| live.vars.insert(var));
            live.carry = inst.carry_in || live.carry && !inst.changes_carry();
        }
        is_needed
    }

    pub(super) fn remove_dead(&mut self) {
        let live_in = self.liveness();
        for id in 0..self.blocks.len() {
            let (mut live, mut kept) = (self.live_before_exit(&self.blocks[id], &live_in), Vec::new());
            for mut inst in std::mem::take(&mut self.blocks[id].insts).into_iter().rev() {
                inst.carry_out &= live.carry;
                if inst.dest.as_var().is_some_and(|var| !live.vars.contains(var)) {
                    inst.dest = Dest::Nowhere;
                }
                if let Op::Opaque(index) = inst.op {
                    self.opaques[index]
                        .outputs
                        .iter_mut()
                        .for_each(|it| *it = it.filter(|&var| live.vars.contains(var)));
                }
                kept.extend(self.step_back(inst, &mut live).then_some(inst));
            }
            kept.reverse();
            self.blocks[id].insts = kept;
        }
        self.parameters.iter_mut().flatten().for_each(|it| *it = it.filter(|&var| live_in[0].contains(var)));
    }
}
