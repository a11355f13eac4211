//! Verifies the SSA form: each temporary is assigned once, and before every use on every path.

use fixedbitset::FixedBitSet;

use super::{Block, Function, Op, Value};
use crate::verify::on_every_path;

pub fn verify(function: &Function) -> Result<(), String> {
    let mut homes = vec![None; function.temps];
    let successors = |id: usize| function.blocks[id].exit.edges().iter().map(|edge| edge.to).collect();
    let run_block = |id: usize, written: &mut FixedBitSet| {
        let block = &function.blocks[id];
        for (position, temp) in block.defined().enumerate() {
            if *homes[temp].get_or_insert((id, position)) != (id, position) {
                return Err(format!("temporary {temp} is assigned twice"));
            }
        }
        check_structure(function, block)?;
        check_reads(block, written)
    };
    on_every_path(function.blocks.len(), FixedBitSet::with_capacity(function.temps), successors, run_block)
        .map_err(|why| format!("in `{}`, {why}", function.name))
}

fn check_structure(function: &Function, block: &Block) -> Result<(), String> {
    if block.exit.edges().iter().any(|edge| edge.args.len() != function.blocks[edge.to].params.len()) {
        return Err("an edge has not one argument for each parameter".to_owned());
    }
    let mut has_outputs = false;
    for inst in &block.insts {
        match inst.op {
            Op::Output(_) if !has_outputs => return Err("a result is parted from its call".to_owned()),
            Op::Output(_) | Op::Call(..) | Op::Asm(_) => has_outputs = true,
            _ => has_outputs = false,
        }
    }
    Ok(())
}

fn check_reads(block: &Block, written: &mut FixedBitSet) -> Result<(), String> {
    let mut unwritten = None;
    let mut read = |value: Value, written: &FixedBitSet| {
        unwritten = unwritten.or(value.as_temp().filter(|&temp| !written.contains(temp)));
    };
    written.extend(block.params.iter().copied());
    for inst in &block.insts {
        inst.op.operands(|value| read(*value, written));
        written.extend(inst.result);
    }
    block.exit.operands().for_each(|value| read(value, written));
    unwritten.map_or(Ok(()), |temp| Err(format!("temporary {temp} is read where it may not be written")))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ir::{Edge, Exit, SourcePosition, Test, ZERO};
    use crate::operators::Comparison;

    /// Block 0 branches to 1 or past it to 2, which returns a temporary that `homes` assign.
    fn diamond(homes: &[usize]) -> Result<(), String> {
        let mut function = Function::default();
        let [top, arm, bottom] = [(); 3].map(|()| function.new_block(SourcePosition::default()));
        let (test, temp) = (Test::new(Comparison::Eq, function.new_param(top), ZERO), function.new_temp());
        homes.iter().for_each(|&home| function.assign(home, temp, Op::Copy(ZERO)));
        function.blocks[top].exit = Exit::Branch(test, [Edge::to(arm), Edge::to(bottom)]);
        function.blocks[arm].exit = Exit::Jump(Edge::to(bottom));
        function.blocks[bottom].exit = Exit::Return(Value::Temp(temp));
        verify(&function)
    }

    #[test]
    fn a_temporary_is_assigned_once_and_on_every_path() {
        assert_eq!(diamond(&[0]), Ok(()));
        assert!(diamond(&[1]).unwrap_err().contains("may not be written"));
        assert!(diamond(&[0, 1]).unwrap_err().contains("assigned twice"));
    }
}
