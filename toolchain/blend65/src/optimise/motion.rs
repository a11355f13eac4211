//! Moves operations to where they run least often.

use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::Frequencies;
use crate::ir::{Access, Binary, Block, BlockId, Exit, Footprint, Function, Inst, Op, Program, Value};
use crate::operators::Arithmetic;

/// Each hoisted value takes memory, which for a pointer is zero page, for the whole loop.
const MAX_HOISTING_LOOP_SIZE: usize = 200;

/// Moves what does not change in a loop to just before it.
pub fn hoist_invariants(function: &mut Function, program: &Program) {
    let cfg = Cfg::with_preheaders(function);
    let (frequencies, mut homes) = (Frequencies::of(function, &cfg), function.homes());
    for found in &cfg.loops {
        let insts = || found.blocks.iter().flat_map(|&block| &function.blocks[block].insts);
        let Some((preheader, _)) = found.entry else { continue };
        if insts().count() > MAX_HOISTING_LOOP_SIZE || insts().any(|inst| matches!(inst.op, Op::Barrier)) {
            continue;
        }
        let mut footprint = Footprint::default();
        insts().for_each(|inst| footprint.add(&inst.op, &program.functions));
        for &block in
            found.blocks.iter().filter(|&&it| frequencies.blocks[it] > frequencies.blocks[preheader])
        {
            let mut is_hoisted = |inst: &mut Inst| {
                let mut moves = match inst.op {
                    Op::Binary(_) => true,
                    Op::Load(place) => place.target.object.is_some_and(|object| {
                        // With an index that its guard would have refused, a long array reaches the chips.
                        let is_safe = program.objects[object].size <= 256 || always_runs(&cfg, found, block);
                        is_safe
                            && place.target.access == Access::Plain
                            && !footprint.may_write(object, &program.objects)
                    }),
                    _ => false,
                };
                inst.op.operands(|value| {
                    moves &= value.as_temp().is_none_or(|temp| !found.contains(homes[temp]))
                });
                inst.result.filter(|_| moves).into_iter().for_each(|result| homes[result] = preheader);
                moves
            };
            let hoisted: Vec<Inst> = function.blocks[block].insts.extract_if(.., &mut is_hoisted).collect();
            function.blocks[preheader].insts.extend(hoisted);
        }
    }
}

fn always_runs(cfg: &Cfg, found: &Loop, block: BlockId) -> bool {
    block == found.header || found.back.is_some_and(|(latch, _)| cfg.dominates(block, latch))
}

/// Computes before a branch what both its arms would; the next fold removes their copies.
pub fn hoist_from_both_arms(function: &mut Function) {
    let (cfg, homes) = (Cfg::of(function), function.homes());
    for id in 0..function.blocks.len() {
        let Exit::Branch(_, [a, b]) = &function.blocks[id].exit else { continue };
        let (a, b) = (a.to, b.to);
        if cfg.preds[a].len() > 1 || cfg.preds[b].len() > 1 {
            continue;
        }
        let first = |block: BlockId| function.blocks[block].insts.first().map(|inst| &inst.op);
        if let (Some(Op::Binary(one)), Some(Op::Binary(other))) = (first(a), first(b))
            && one == other
            && [one.a, one.b].iter().all(|value| value.as_temp().is_none_or(|temp| homes[temp] != a))
        {
            let inst = function.blocks[a].insts.remove(0);
            function.blocks[id].insts.push(inst);
        }
    }
}

/// Moves arithmetic down into the arm that needs it. A step to a variable's next value goes as late
/// as it can, so that the old and the new value can share a register.
pub fn sink(function: &mut Function) {
    let cfg = Cfg::of(function);
    let frequencies = Frequencies::of(function, &cfg);
    let is_fence = |inst: &Inst| matches!(inst.op, Op::Barrier);
    let fences: Vec<BlockId> =
        (0..function.blocks.len()).filter(|&it| function.blocks[it].insts.iter().any(is_fence)).collect();
    let mut is_argument = vec![false; function.temps];
    let args = function.blocks.iter().flat_map(|block| block.exit.edges()).flat_map(|edge| &edge.args);
    args.filter_map(|arg| arg.as_temp()).for_each(|temp| is_argument[temp] = true);
    // For each value, the lowest block that is above all its uses so far.
    let mut lowest: Vec<Option<BlockId>> = vec![None; function.temps];
    let note = |lowest: &mut [Option<BlockId>], value: Value, block: BlockId| {
        if let Some(temp) = value.as_temp() {
            lowest[temp] = Some(lowest[temp].map_or(block, |other| cfg.common_dominator(other, block)));
        }
    };
    for id in (0..function.blocks.len()).rev() {
        function.blocks[id].exit.operands().for_each(|value| note(&mut lowest, value, id));
        for index in (0..function.blocks[id].insts.len()).rev() {
            let inst = function.blocks[id].insts[index].clone();
            let mut target = id;
            if let (Op::Binary(binary), Some(result)) = (&inst.op, inst.result) {
                let mut low = lowest[result].unwrap_or(id);
                while cfg.loop_of[low] != cfg.loop_of[id] {
                    low = cfg.idom[low];
                }
                let is_step =
                    is_argument[result] && binary.op == Arithmetic::Add && binary.b.as_number().is_some();
                let is_rarer = frequencies.blocks[low] < 0.9 * frequencies.blocks[id];
                if (is_step || is_rarer) && !fences.iter().any(|fence| (id..=low).contains(fence)) {
                    target = low;
                    function.blocks[id].insts.remove(index);
                    let insts = &mut function.blocks[target].insts;
                    let first_use = insts.iter().position(|it| uses(it, Value::Temp(result)));
                    insts.insert(first_use.unwrap_or(insts.len()), inst.clone());
                }
            }
            inst.op.operands(|value| note(&mut lowest, *value, target));
        }
    }
    function.blocks.iter_mut().for_each(|block| _ = step_last(block));
}

/// The step that a branch tests goes last, so that the branch can use its flags.
fn step_last(block: &mut Block) -> Option<()> {
    let Exit::Branch(test, _) = block.exit else { return None };
    let is_step =
        |inst: &Inst| matches!(inst.op, Op::Binary(Binary { op: Arithmetic::Add, b: Value::Number(_), .. }));
    let index = block.insts.iter().position(|inst| inst.result.map(Value::Temp) == Some(test.a))?;
    let rest = &mut block.insts[index..];
    rest.iter().all(|inst| is_step(inst) && !uses(inst, test.a)).then(|| rest.rotate_left(1))
}

fn uses(inst: &Inst, wanted: Value) -> bool {
    let mut found = false;
    inst.op.operands(|value| found |= *value == wanted);
    found
}
