//! Puts a function's body in place of a call, where that is shorter or saves enough time.
//!
//! ```text
//! twice(x): return x + x
//! y = twice(3)              =>    jump body(3);  body(x): jump after(x + x);  after(y): ...
//! ```

use super::{BYTES_PER_OPERATION, Level, simplify, with_function};
use crate::ir::cfg::Cfg;
use crate::ir::induction::Frequencies;
use crate::ir::{Block, BlockId, Edge, Exit, Function, Op, Program, ROOT, Value};

/// Code generation takes more than linear time, so no function grows past these.
const MAX_SIZE: usize = 800;
const MAX_LOOP_DEPTH: usize = 8;
const MAX_COPIED_SIZE: usize = 60;
/// A `JSR` and an `RTS`, and the registers that they cost.
const CALL_CYCLES: f32 = 16.0;
const ARGUMENT_CYCLES: f32 = 5.0;
/// A constant argument usually takes more code with it.
const CONSTANT_CYCLES: f32 = 15.0;

pub fn inline(program: &mut Program, level: Level) {
    let order = program.bottom_up();
    let mut calls = vec![0; program.functions.len()];
    order.iter().flat_map(|&id| program.functions[id].callees()).for_each(|callee| calls[callee] += 1);
    let mut depths = vec![0; program.functions.len()];
    for id in order {
        with_function(program, id, |function, program| {
            let cfg = Cfg::of(function);
            let (frequencies, mut size) = (Frequencies::of(function, &cfg), function.size());
            let mut sites = Vec::new();
            for (block, content) in function.blocks.iter().enumerate() {
                for (index, inst) in content.insts.iter().enumerate() {
                    let Op::Call(callee, arguments) = &inst.op else { continue };
                    let body = &program.functions[*callee];
                    let is_only_call = calls[*callee] == 1;
                    let fits = size + body.size() <= MAX_SIZE || id == ROOT && is_only_call;
                    let is_too_deep =
                        depths[*callee] > 0 && cfg.depth(block) + depths[*callee] > MAX_LOOP_DEPTH;
                    let can_move = !(body.needs_call || body.uses_decimal || function.uses_decimal);
                    if can_move
                        && fits
                        && !is_too_deep
                        && (is_only_call
                            || is_worth_a_copy(body, arguments, frequencies.blocks[block], level))
                    {
                        size += body.size();
                        sites.push((block, index, *callee));
                    }
                }
            }
            // From the last, so that the positions of the others hold.
            for &(block, index, callee) in sites.iter().rev() {
                splice(function, block, index, &program.functions[callee]);
                if calls[callee] == 1 {
                    program.functions[callee].blocks = Vec::new();
                }
            }
            if !sites.is_empty() {
                program.check(function, "inlining");
                simplify(function, program);
            }
            let cfg = Cfg::of(function);
            depths[id] = cfg.loops.iter().map(|found| cfg.depth(found.header)).max().unwrap_or(0);
        });
    }
}

fn is_worth_a_copy(body: &Function, arguments: &[Value], frequency: f32, level: Level) -> bool {
    let constants = arguments.iter().filter(|argument| argument.as_expr().is_some()).count();
    let saved = CALL_CYCLES + arguments.len() as f32 * ARGUMENT_CYCLES + constants as f32 * CONSTANT_CYCLES;
    let added = body.size() as f32 - (1 + arguments.len() + constants) as f32;
    body.size() <= MAX_COPIED_SIZE && level.pays(frequency * saved, added * BYTES_PER_OPERATION)
}

/// Takes the operation at `index` out, and moves what follows it to a new block, whose one parameter
/// is its result. The caller gives `block` a new exit.
pub fn split_at(function: &mut Function, block: BlockId, index: usize) -> (Op, BlockId) {
    let spare = function.new_temp();
    let before = &mut function.blocks[block];
    let (insts, inst) = (before.insts.split_off(index + 1), before.insts.remove(index));
    let (exit, origin) =
        (std::mem::take(&mut before.exit), std::mem::replace(&mut before.origin, inst.origin));
    function.blocks.push(Block {
        params: vec![inst.result.unwrap_or(spare)],
        insts,
        exit,
        origin,
        ..Block::default()
    });
    (inst.op, function.blocks.len() - 1)
}

fn splice(function: &mut Function, block: BlockId, index: usize, body: &Function) {
    let (Op::Call(_, args), after) = split_at(function, block, index) else { return };
    let (first_block, first_temp) = (function.blocks.len(), function.temps);
    function.temps += body.temps;
    function.blocks[block].exit = Exit::Jump(Edge { to: first_block, args });
    for mut copy in body.blocks.iter().cloned() {
        let results = copy.insts.iter_mut().filter_map(|inst| inst.result.as_mut());
        copy.params.iter_mut().chain(results).for_each(|temp| *temp += first_temp);
        copy.operands_mut(|value| {
            *value = value.as_temp().map_or(*value, |temp| Value::Temp(temp + first_temp))
        });
        copy.exit.edges_mut().iter_mut().for_each(|edge| edge.to += first_block);
        if let Exit::Return(value) = copy.exit {
            copy.exit = Exit::Jump(Edge { to: after, args: vec![value] });
        }
        function.blocks.push(copy);
    }
}
