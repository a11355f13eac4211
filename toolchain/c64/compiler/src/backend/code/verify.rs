//! Verifies 6502 code: each register, flag, temporary and byte of a pointer that is read was written
//! on every path, and neither a call nor another user of its cell has overwritten it since.

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use graft_c64_formats::isa::Mode;

use super::{Code, Exit, Inst, Operand};
use crate::backend::bytes::{Opaque, Var};
use crate::backend::cells::Cell;
use crate::backend::{Convention, Register};
use crate::effects::{FLAGS, Resources, effects};
use crate::ir::FunctionId;
use crate::verify::on_every_path;

/// In the order of their bits in [`Resources`]. A set of places has these, and then the variables.
const RESOURCES: [&str; 6] = ["A", "X", "Y", "the carry", "the zero or negative flag", "the overflow flag"];

#[derive(Clone, Copy)]
pub struct Verifier<'a> {
    pub parameters: &'a [[Option<Var>; 2]],
    /// The parameters that arrive in A, X and Y.
    pub in_registers: [Option<Var>; 3],
    /// The cell of each variable; empty until they are allocated.
    pub cells: &'a [Option<Cell>],
    pub conventions: &'a BTreeMap<FunctionId, Convention>,
}

fn place_of(var: Var) -> usize {
    RESOURCES.len() + var
}

fn places_of(resources: Resources) -> impl Iterator<Item = usize> {
    (0..RESOURCES.len()).filter(move |bit| resources >> bit & 1 != 0)
}

fn filled(registers: [Option<Var>; 3]) -> Resources {
    Register::ALL.into_iter().filter(|&it| registers[it as usize].is_some()).map(Register::resource).sum()
}

fn read(mut places: impl Iterator<Item = usize>, written: &FixedBitSet) -> Result<(), String> {
    let Some(place) = places.find(|&place| !written.contains(place)) else { return Ok(()) };
    let name = match RESOURCES.get(place) {
        Some(name) => (*name).to_owned(),
        None => format!("variable {}", place - RESOURCES.len()),
    };
    Err(format!("{name} is read where it may be unwritten or overwritten"))
}

impl Verifier<'_> {
    pub fn verify(&self, code: &Code) -> Result<(), String> {
        let mut at_entry = FixedBitSet::with_capacity(place_of(code.vars.len()));
        let parameters = self.parameters.iter().flatten().filter(|it| !self.in_registers.contains(it));
        at_entry.extend(parameters.flatten().map(|&var| place_of(var)));
        at_entry.extend((0..code.vars.len()).filter(|&var| code.vars[var].needs_no_write()).map(place_of));
        at_entry.extend(places_of(filled(self.in_registers)));
        let successors = |id: usize| code.blocks[id].exit.successors().to_vec();
        on_every_path(code.blocks.len(), at_entry, successors, |id, written| {
            for inst in &code.blocks[id].insts {
                self.step(code, inst, written).map_err(|why| format!("at {inst:?}, {why}"))?;
            }
            let Exit::Branch(branch, _) = code.blocks[id].exit else { return Ok(()) };
            read(places_of(effects(branch, Mode::Relative).reads), written)
        })
    }

    fn step(&self, code: &Code, inst: &Inst, written: &mut FixedBitSet) -> Result<(), String> {
        let effects = code.effects(inst);
        read(places_of(effects.reads), written)?;
        written.extend(places_of(effects.writes));
        match inst.operand {
            Operand::Var(var) if inst.mnemonic.is_store() => {
                if let Some(&Some(cell)) = self.cells.get(var) {
                    self.overwrite(&BTreeSet::from([cell]), written);
                }
                written.insert(place_of(var));
                Ok(())
            }
            Operand::Var(var) => read([place_of(var)].into_iter(), written),
            Operand::Pointer { halves, .. } => read(halves.into_iter().map(place_of), written),
            Operand::Opaque(index) => self.call(&code.opaques[index], written),
            Operand::None | Operand::Immediate(_) | Operand::Fixed { .. } => Ok(()),
        }
    }

    fn call(&self, opaque: &Opaque, written: &mut FixedBitSet) -> Result<(), String> {
        read(opaque.uses.iter().copied().map(place_of), written)?;
        places_of(opaque.clobbers | FLAGS).for_each(|place| written.remove(place));
        if let Some(callee) = opaque.callee {
            self.overwrite(&self.conventions[&callee].cells, written);
        }
        written.extend(places_of(filled(opaque.outputs) & opaque.clobbers));
        written.extend(opaque.defs.iter().copied().map(place_of));
        Ok(())
    }

    fn overwrite(&self, cells: &BTreeSet<Cell>, written: &mut FixedBitSet) {
        for (var, cell) in self.cells.iter().enumerate() {
            if cell.is_some_and(|cell| cells.contains(&cell)) {
                written.remove(place_of(var));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::effects::Y;
    use graft_c64_formats::isa::Mnemonic::{self, Lda, Ldy, Nop, Sta, Tay};

    use super::*;
    use crate::backend::code::Block;

    /// A has a parameter, and opaque code 0 changes Y.
    fn verify(insts: &[(Mnemonic, Operand)], cells: &[Option<Cell>]) -> Result<(), String> {
        let inst = |&(mnemonic, operand)| Inst {
            mnemonic,
            operand,
            skipped_by: None,
            carry_after: None,
            origin: Default::default(),
        };
        let code = Code {
            blocks: vec![Block { insts: insts.iter().map(inst).collect(), ..Block::default() }],
            vars: vec![Default::default(); 2],
            opaques: vec![Opaque { clobbers: Y, ..Opaque::default() }],
        };
        let in_registers = [Some(0), None, None];
        Verifier { parameters: &[[Some(0), None]], in_registers, cells, conventions: &BTreeMap::new() }
            .verify(&code)
    }

    #[test]
    fn a_pointer_needs_both_bytes_and_an_index_that_survives_calls() {
        let [low, high] = [0, 1].map(|var| (Sta, Operand::Var(var)));
        let (index, call) = ((Tay, Operand::None), (Nop, Operand::Opaque(0)));
        let load = (Lda, Operand::Pointer { halves: [0, 1], target: crate::ir::Target::DEVICE });
        assert_eq!(verify(&[low, high, call, index, load], &[]), Ok(()));
        assert!(verify(&[low, index, load], &[]).unwrap_err().contains("variable 1 is read"));
        assert!(verify(&[low, high, index, call, load], &[]).unwrap_err().contains("Y is read"));
    }

    #[test]
    fn a_variable_does_not_survive_a_store_to_its_cell() {
        let code = [(Sta, Operand::Var(0)), (Sta, Operand::Var(1)), (Ldy, Operand::Var(0))];
        assert_eq!(verify(&code, &[Some(Cell::Byte(0)), Some(Cell::Byte(1))]), Ok(()));
        assert!(verify(&code, &[Some(Cell::Byte(0)); 2]).unwrap_err().contains("variable 0 is read"));
    }
}
