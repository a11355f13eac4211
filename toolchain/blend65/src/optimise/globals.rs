//! Within a function, turns scalar globals into temporaries.
//!
//! Each is read at the start and written back wherever other code may look. The code generator then
//! gives the temporary the global's own address where it can, so that those copies cost nothing.

use std::collections::{BTreeMap, BTreeSet};

use graft_c64::assembler::{Expr, Label, Part};

use crate::ir::{Exit, Function, Inst, Object, Op, Program, Temp, Value, ssa};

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
            let first = initial_value(&program.objects[*global]).filter(|_| is_own(*global)).map(Op::Copy);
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

fn initial_value(global: &Object) -> Option<Value> {
    let (low, high) = (global.byte(0), global.byte(1));
    match (low.as_number(), high.as_number()) {
        (Some(low), Some(high)) => Some(Value::Number(high << 8 | low)),
        (None, None) => Some(Expr { part: Part::Whole, ..low }.into()),
        _ => None,
    }
}
