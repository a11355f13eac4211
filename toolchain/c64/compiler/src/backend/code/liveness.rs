//! Which registers, flags and variables are still needed at each instruction.

use fixedbitset::FixedBitSet;
use graft_c64_formats::isa::Mode;

use super::{Block, Code, Exit, Inst, Operand};
use crate::effects::{Resources, effects};

#[derive(Clone, PartialEq)]
pub struct Live {
    pub resources: Resources,
    /// Those whose home will be read.
    pub vars: FixedBitSet,
}

impl Code {
    /// At the start of each block.
    pub fn liveness(&self) -> Vec<Live> {
        let mut live_in =
            vec![Live { resources: 0, vars: FixedBitSet::with_capacity(self.vars.len()) }; self.blocks.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (id, block) in self.blocks.iter().enumerate().rev() {
                let mut live = self.live_out(block, &live_in);
                block.insts.iter().rev().for_each(|inst| self.step_back(inst, &mut live));
                changed |= live != live_in[id];
                live_in[id] = live;
            }
        }
        live_in
    }

    /// After the block's last instruction, and before its branch.
    pub fn live_out(&self, block: &Block, live_in: &[Live]) -> Live {
        let resources =
            if let Exit::Branch(branch, _) = block.exit { effects(branch, Mode::Relative).reads } else { 0 };
        let mut live = Live { resources, vars: FixedBitSet::with_capacity(self.vars.len()) };
        for &next in block.exit.successors() {
            live.resources |= live_in[next].resources;
            live.vars.union_with(&live_in[next].vars);
        }
        live
    }

    pub fn step_back(&self, inst: &Inst, live: &mut Live) {
        let effects = self.effects(inst);
        live.resources = live.resources & !effects.writes | effects.reads;
        match inst.operand {
            Operand::Var(var) => live.vars.set(var, !inst.mnemonic.is_store()),
            Operand::Pointer { halves, .. } => live.vars.extend(halves),
            Operand::Opaque(index) => {
                self.opaques[index].defs.iter().for_each(|&var| live.vars.remove(var));
                live.vars.extend(self.opaques[index].uses.iter().copied());
            }
            _ => {}
        }
    }

    /// Whether nothing needs anything that the instruction does.
    pub(super) fn is_dead(&self, inst: &Inst, after: &Live) -> bool {
        let is_seen = match inst.operand {
            Operand::Opaque(_) => true,
            Operand::Var(var) => inst.writes_memory() && after.vars.contains(var),
            operand => inst.writes_memory() || operand.is_volatile(),
        };
        !is_seen && self.effects(inst).writes & after.resources == 0
    }
}
