//! Within a function, turns scalar globals into temporaries.
//!
//! Each is read at the start and written back wherever other code may look. The code generator then
//! gives the temporary the global's own address where it can, so that those copies cost nothing.
//!
//! ```text
//! loop { set(g, get(g) + 1) }    =>    t = get(g); loop { t = t + 1 }; set(g, t)
//! ```

use std::collections::{BTreeMap, BTreeSet};

use crate::assembler::Label;
use crate::ir::{Binary, Exit, Function, Inst, Op, Program, Storage, Temp, Value, ZERO, ssa};
use crate::operators::Arithmetic;

/// The zero page is left for others once this many globals have been moved there.
const MAX_POINTERS: usize = 8;

/// Puts in the zero page the words that are most used as addresses, so that they need no copy there.
pub fn place_pointers(program: &mut Program) {
    let mut weights: BTreeMap<Label, f32> = BTreeMap::new();
    for function in program.bottom_up().into_iter().map(|id| &program.functions[id]) {
        let (mut sources, definitions) = (vec![None; function.temps], function.definitions());
        for inst in function.insts() {
            if let (Op::Get(global), Some(result)) = (&inst.op, inst.result) {
                sources[result] = Some(*global);
            }
            let Some(Value::Temp(address)) = inst.op.place().map(|place| place.base) else { continue };
            let parts = match definitions[address] {
                Some(Binary {
                    op: Arithmetic::Add,
                    a,
                    b: b @ (Value::Temp(_) | Value::Number(..=0xFF)),
                    ..
                }) => [a, b],
                _ => [Value::Temp(address), ZERO],
            };
            for global in parts.into_iter().filter_map(|part| sources[part.as_temp()?]) {
                *weights.entry(global).or_default() += function.frequency;
            }
        }
    }
    let objects = &mut program.objects;
    weights.retain(|&it, _| objects[it].size == 2 && objects[it].storage == Storage::Anywhere);
    let mut ranked: Vec<(Label, f32)> = weights.into_iter().collect();
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    ranked.into_iter().take(MAX_POINTERS).for_each(|(global, _)| objects[global].storage = Storage::ZeroPage);
}

pub fn promote(function: &mut Function, is_root: bool, program: &Program) {
    let (mut temps, mut written): (BTreeMap<Label, Temp>, BTreeSet<Label>) = Default::default();
    for inst in function.blocks.iter().flat_map(|block| &block.insts) {
        let (Op::Get(global) | Op::Set(global, _)) = inst.op else { continue };
        let next = function.temps + temps.len();
        temps.entry(global).or_insert(next);
        written.extend(matches!(inst.op, Op::Set(..)).then_some(global));
    }
    function.temps += temps.len();
    // The root runs once, so what only it touches need not be a global at all.
    let callees: BTreeSet<usize> = function.callees().collect();
    let is_own =
        |global: Label| is_root && !callees.iter().any(|&it| program.functions[it].footprint.touches(global));
    written.retain(|&global| !is_own(global));

    let set = |global: &Label, origin| Inst {
        result: None,
        op: Op::Set(*global, Value::Temp(temps[global])),
        origin,
    };
    let get = |global: &Label, origin| Inst { result: Some(temps[global]), op: Op::Get(*global), origin };
    for (id, block) in function.blocks.iter_mut().enumerate() {
        let mut insts = Vec::new();
        for (global, &temp) in temps.iter().filter(|_| id == 0) {
            let first = program.objects[*global].first_value().filter(|_| is_own(*global)).map(Op::Copy);
            insts.push(Inst {
                result: Some(temp),
                op: first.unwrap_or(Op::Get(*global)),
                origin: function.origin,
            });
        }
        for inst in std::mem::take(&mut block.insts) {
            let origin = inst.origin;
            match &inst.op {
                Op::Get(global) => insts.push(Inst { op: Op::Copy(Value::Temp(temps[global])), ..inst }),
                Op::Set(global, value) => {
                    insts.push(Inst { result: Some(temps[global]), op: Op::Copy(*value), origin })
                }
                Op::Call(callee, _) => {
                    let footprint = &program.functions[*callee].footprint;
                    insts.extend(
                        written.iter().filter(|&&it| footprint.touches(it)).map(|it| set(it, origin)),
                    );
                    insts.push(inst);
                    insts.extend(
                        temps.keys().filter(|it| footprint.writes.contains(it)).map(|it| get(it, origin)),
                    );
                }
                op => {
                    let is_observed = matches!(op, Op::Barrier) || matches!(op, Op::Asm(asm) if asm.leaves);
                    insts.extend(written.iter().filter(|_| is_observed).map(|it| set(it, origin)));
                    insts.push(inst);
                }
            }
        }
        if matches!(block.exit, Exit::Return(_)) && !is_root {
            insts.extend(written.iter().map(|it| set(it, block.origin)));
        }
        block.insts = insts;
    }
    ssa::repair(function);
}
