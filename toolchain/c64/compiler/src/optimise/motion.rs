//! Moves operations to where they run least often.
//!
//! ```text
//! hoist_invariants       loop { f(a * b) }                 =>   t = a * b; loop { f(t) }
//! hoist_from_both_arms   if (c) f(x + 1) else g(x + 1)     =>   t = x + 1; if (c) f(t) else g(t)
//! sink                   t = a * b; if (c) f(t)            =>   if (c) f(a * b)
//! ```

use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Frequencies, inductions};
use crate::ir::{Access, Binary, Block, BlockId, Exit, Footprint, Function, Inst, Op, Place, Program, Value};
use crate::operators::Arithmetic::{Add, Or, Shl};

/// Each hoisted value takes memory, which for a pointer is zero page, for the whole loop.
const MAX_HOISTING_LOOP_SIZE: usize = 200;
const MAX_CROSSED_BLOCKS: usize = 24;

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
/// as it can, so that the old and the new value can share a register; and so does an element's fetch.
pub fn sink(function: &mut Function, program: &Program) {
    let cfg = Cfg::of(function);
    let frequencies = Frequencies::of(function, &cfg);
    let is_fence = |inst: &Inst| matches!(inst.op, Op::Barrier);
    let fences: Vec<BlockId> =
        (0..function.blocks.len()).filter(|&it| function.blocks[it].insts.iter().any(is_fence)).collect();
    let (is_argument, is_fetch) = (function.passed(), fetches(function, &cfg));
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
            if let Some(result) = inst.result.filter(|&it| is_fetch[it] || matches!(inst.op, Op::Binary(_))) {
                let mut low = lowest[result].unwrap_or(id);
                while cfg.loop_of[low] != cfg.loop_of[id] {
                    low = cfg.idom[low];
                }
                let is_rarer = frequencies.blocks[low] < 0.9 * frequencies.blocks[id];
                let gains =
                    is_argument[result] && is_step(&inst) || is_rarer || is_fetch[result] && low != id;
                if gains
                    && !fences.iter().any(|fence| (id..=low).contains(fence))
                    && inst
                        .op
                        .place()
                        .is_none_or(|place| stays_unwritten(function, &cfg, place, [id, low], program))
                {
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

fn is_step(inst: &Inst) -> bool {
    matches!(inst.op, Op::Binary(Binary { op: Add, b: Value::Number(_), .. }))
}

/// For each temporary, whether it is used once and is just an element at a loop's counter, which is
/// as cheap to read later as to keep.
fn fetches(function: &Function, cfg: &Cfg) -> Vec<bool> {
    let (uses, mut is_fetch) = (function.use_counts(), vec![false; function.temps]);
    let mut is_counter = vec![false; function.temps];
    let counters = inductions(function, cfg).into_iter().flat_map(|it| it.counters);
    counters.for_each(|it| is_counter[it.current] = true);
    for inst in function.insts() {
        let Some(result) = inst.result.filter(|&it| uses[it] == 1) else { continue };
        is_fetch[result] = match inst.op {
            Op::Load(Place { base: Value::Address(..), index: Value::Temp(index), target }) => {
                target.access == Access::Plain && is_counter[index]
            }
            Op::Binary(Binary { op: Shl, a: Value::Temp(high), b: Value::Number(8), .. }) => is_fetch[high],
            Op::Binary(Binary { op: Or, a: Value::Temp(low), b: Value::Temp(high), .. }) => {
                is_fetch[low] && is_fetch[high]
            }
            _ => false,
        };
    }
    is_fetch
}

/// Whether nothing writes the place in the block `from`, in `to`, which it dominates, or between them.
fn stays_unwritten(
    function: &Function,
    cfg: &Cfg,
    place: Place,
    [from, to]: [BlockId; 2],
    program: &Program,
) -> bool {
    let (mut between, mut footprint) = (vec![to], Footprint::default());
    for next in 0..MAX_CROSSED_BLOCKS {
        let Some(&block) = between.get(next) else {
            return place.target.object.is_some_and(|object| !footprint.may_write(object, &program.objects));
        };
        function.blocks[block].insts.iter().for_each(|inst| footprint.add(&inst.op, &program.functions));
        for &(pred, _) in cfg.preds[block].iter().filter(|_| block != from) {
            between.extend((!between.contains(&pred)).then_some(pred));
        }
    }
    false
}

/// The step that a branch tests goes last, so that the branch can use its flags.
fn step_last(block: &mut Block) -> Option<()> {
    let Exit::Branch(test, _) = block.exit else { return None };
    let index = block.insts.iter().position(|inst| inst.result.map(Value::Temp) == Some(test.a))?;
    let rest = &mut block.insts[index..];
    rest.iter().all(|inst| is_step(inst) && !uses(inst, test.a)).then(|| rest.rotate_left(1))
}

fn uses(inst: &Inst, wanted: Value) -> bool {
    let mut found = false;
    inst.op.operands(|value| found |= *value == wanted);
    found
}
