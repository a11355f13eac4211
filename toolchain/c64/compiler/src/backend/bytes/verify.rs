//! Verifies the form in bytes: each variable and each carry that is read was written on every path.

use fixedbitset::FixedBitSet;

use super::{Block, Exit, Function, Home, Test, Var, Variable};
use crate::verify::on_every_path;

impl Variable {
    /// Whether a function may read it without writing it, though it is no parameter.
    pub fn needs_no_write(&self) -> bool {
        self.may_be_undefined || matches!(self.home, Home::Global(_))
    }
}

pub fn verify(function: &Function) -> Result<(), String> {
    let mut at_entry = FixedBitSet::with_capacity(function.vars.len());
    at_entry.extend((0..function.vars.len()).filter(|&var| function.vars[var].needs_no_write()));
    at_entry.extend(function.parameters.iter().flatten().flatten().copied());
    let successors = |id: usize| function.blocks[id].exit.successors().to_vec();
    on_every_path(function.blocks.len(), at_entry, successors, |id, written| {
        check_carries(&function.blocks[id])?;
        check_reads(function, &function.blocks[id], written)
    })
}

fn check_carries(block: &Block) -> Result<(), String> {
    let (mut has_carry, mut is_missed) = (false, false);
    for inst in &block.insts {
        is_missed |= inst.carry_in && !has_carry;
        if inst.changes_carry() {
            has_carry = inst.carry_out;
        }
    }
    if is_missed || matches!(block.exit, Exit::Branch(Test::Carry, _)) && !has_carry {
        return Err("a carry is read that nothing passed on".to_owned());
    }
    Ok(())
}

fn check_reads(function: &Function, block: &Block, written: &mut FixedBitSet) -> Result<(), String> {
    let mut unwritten = None;
    let mut read = |var: Var, written: &FixedBitSet| {
        unwritten = unwritten.or((!written.contains(var)).then_some(var));
    };
    for &inst in &block.insts {
        function.reads(inst, |var| read(var, written));
        function.writes(inst, |var| written.insert(var));
    }
    block.exit.reads(|var| read(var, written));
    unwritten.map_or(Ok(()), |var| Err(format!("variable {var} is read where it may not be written")))
}
