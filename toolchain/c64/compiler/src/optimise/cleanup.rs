//! Removes what does nothing: unused values and bytes, empty blocks, and tests whose answer is known.
//!
//! ```text
//! thread_jumps    jump test(1);  test(c): if (c) A else B    =>   jump A
//! remove_unused   w = x + y as a word; store the byte w      =>   w = x + y as a byte
//! ```

use crate::ir::cfg::Cfg;
use crate::ir::{Binary, Exit, Function, Inst, Op, Value, ssa};
use crate::operators::{Arithmetic, Width};

/// Skips empty blocks, and joins each block to its only successor.
pub fn tidy_blocks(function: &mut Function) -> bool {
    let before = function.blocks.len();
    let cfg = Cfg::of(function);
    for id in (0..function.blocks.len()).rev() {
        for index in 0..function.blocks[id].exit.edges().len() {
            let to = function.blocks[id].exit.edges()[index].to;
            if let (Exit::Jump(next), [], []) =
                (&function.blocks[to].exit, &function.blocks[to].params[..], &function.blocks[to].insts[..])
                && !cfg.is_header(to)
            {
                function.blocks[id].exit.edges_mut()[index] = next.clone();
            }
        }
        if let Exit::Branch(_, [a, b]) = &function.blocks[id].exit
            && a == b
        {
            function.blocks[id].exit = Exit::Jump(a.clone());
        }
    }
    let cfg = Cfg::of(function);
    for id in 0..function.blocks.len() {
        while let Exit::Jump(edge) = function.blocks[id].exit.clone()
            && cfg.preds[edge.to].len() == 1
        {
            let next = std::mem::take(&mut function.blocks[edge.to]);
            let block = &mut function.blocks[id];
            let copy = |(&param, arg)| Inst { result: Some(param), op: Op::Copy(arg), origin: next.origin };
            block.insts.extend(next.params.iter().zip(edge.args).map(copy));
            block.insts.extend(next.insts);
            (block.exit, block.origin) = (next.exit, next.origin);
        }
    }
    Cfg::of(function);
    function.blocks.len() != before
}

/// Where a block only tests a parameter, those who pass a constant go straight to the right arm.
pub fn thread_jumps(function: &mut Function) -> bool {
    let (cfg, mut changed) = (Cfg::of(function), false);
    for id in (1..function.blocks.len()).filter(|&id| !cfg.is_header(id)).collect::<Vec<_>>() {
        let block = &function.blocks[id];
        let (Exit::Branch(test, edges), []) = (block.exit.clone(), &block.insts[..]) else { continue };
        // A second way back to a header would hide the loop's counters.
        if edges.iter().any(|edge| edge.to <= id) {
            continue;
        }
        let params = block.params.clone();
        for &(pred, index) in &cfg.preds[id] {
            let args = &function.blocks[pred].exit.edges()[index].args;
            let passed = |value: Value| {
                params.iter().position(|&it| Value::Temp(it) == value).map_or(value, |at| args[at])
            };
            let (Value::Number(a), Value::Number(b)) = (passed(test.a), passed(test.b)) else { continue };
            let shortcut = function.new_block(function.blocks[id].origin);
            function.blocks[shortcut].params = params.clone();
            function.blocks[shortcut].exit = Exit::Jump(edges[usize::from(!test.op.holds(a, b))].clone());
            function.blocks[pred].exit.edges_mut()[index].to = shortcut;
            changed = true;
        }
    }
    if changed {
        ssa::repair(function);
    }
    changed
}

/// How much of a value matters. `None` is nothing.
type Demand = Option<Width>;

/// Drops the values that nothing needs, and cuts to a byte those whose high byte nothing needs.
pub fn remove_unused(function: &mut Function) -> bool {
    let demands = demands(function);
    let mut changed = false;
    let kept: Vec<Vec<bool>> = (function.blocks.iter().enumerate())
        .map(|(id, block)| block.params.iter().map(|&param| id == 0 || demands[param].is_some()).collect())
        .collect();
    fn keep<T>(items: &mut Vec<T>, kept: &[bool]) {
        let mut kept = kept.iter();
        items.retain(|_| kept.next() == Some(&true));
    }
    for (id, block) in function.blocks.iter_mut().enumerate() {
        keep(&mut block.params, &kept[id]);
        block.exit.edges_mut().iter_mut().for_each(|edge| keep(&mut edge.args, &kept[edge.to]));
        changed |= kept[id].contains(&false);
        block.insts.retain_mut(|inst| {
            let demand = inst.result.and_then(|result| demands[result]);
            if let (Op::Binary(binary), Some(Width::Byte)) = (&mut inst.op, demand) {
                changed |= std::mem::replace(&mut binary.width, Width::Byte) != Width::Byte;
            }
            inst.result = inst.result.filter(|_| demand.is_some());
            changed |= demand.is_none() && !inst.op.has_effect();
            demand.is_some() || inst.op.has_effect()
        });
    }
    changed
}

fn demands(function: &Function) -> Vec<Demand> {
    let mut demands: Vec<Demand> = vec![None; function.temps];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        let mut raise = |demands: &mut [Demand], value: Value, demand: Demand| {
            if let Some(temp) = value.as_temp().filter(|&temp| demands[temp] < demand) {
                (demands[temp], changed) = (demand, true);
            }
        };
        for block in function.blocks.iter().rev() {
            block.exit.own_operands().for_each(|value| raise(&mut demands, value, Some(Width::Word)));
            for edge in block.exit.edges() {
                for (&arg, &param) in edge.args.iter().zip(&function.blocks[edge.to].params) {
                    let demand = demands[param];
                    raise(&mut demands, arg, demand);
                }
            }
            for inst in block.insts.iter().rev() {
                let demand = inst.result.and_then(|result| demands[result]);
                if demand.is_some() || inst.op.has_effect() {
                    operand_demands(&inst.op, demand, |value, width| raise(&mut demands, value, Some(width)));
                }
            }
        }
    }
    demands
}

fn operand_demands(op: &Op, result: Demand, mut need: impl FnMut(Value, Width)) {
    match *op {
        Op::Binary(Binary { op, width, a, b }) => {
            let low = result.unwrap_or(Width::Word).min(width);
            let (left, right) = match (op, b.as_number()) {
                (Arithmetic::And, Some(..=0xFF)) | (Arithmetic::Shl, Some(8..)) => (Width::Byte, Width::Word),
                (Arithmetic::Shl, _) => (low, Width::Word),
                (Arithmetic::Div | Arithmetic::Rem | Arithmetic::Shr, _) => (Width::Word, Width::Word),
                _ => (low, low),
            };
            need(a, left);
            need(b, right);
        }
        Op::Load(place) | Op::Store(place, _) => {
            need(place.base, Width::Word);
            need(place.index, Width::Byte);
            if let Op::Store(_, value) = *op {
                need(value, Width::Byte);
            }
        }
        _ => op.operands(|value| need(*value, Width::Word)),
    }
}
