//! Replaces a short counted loop by a copy of its body for each trip.
//!
//! ```text
//! for i in 0..3: a[i] = 1 << i    =>    a[0] = 1; a[1] = 2; a[2] = 4
//! ```

use super::{BYTES_PER_OPERATION, Level};
use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Frequencies, inductions};
use crate::ir::{Edge, Exit, Function, Op, Value, ssa};

const MAX_TRIPS: u32 = 16;
const MAX_UNROLLED_SIZE: usize = 160;
/// The count and the branch; and each operation on the counter that becomes a constant.
const LOOP_CYCLES: f32 = 7.0;
const FOLDED_CYCLES: f32 = 3.0;

pub fn unroll(function: &mut Function, level: Level) -> bool {
    let cfg = Cfg::of(function);
    let (frequencies, mut changed) = (Frequencies::of(function, &cfg), false);
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let Some(trips) = induction.trips.filter(|&trips| found.is_innermost && trips <= MAX_TRIPS) else {
            continue;
        };
        let blocks = || found.blocks.iter().map(|&block| &function.blocks[block]);
        let mut constant: Vec<usize> = induction.counters.iter().map(|counter| counter.current).collect();
        constant.extend(induction.mask);
        let given = constant.len();
        for inst in blocks().flat_map(|block| &block.insts) {
            let mut folds = matches!(inst.op, Op::Binary(_));
            inst.op.operands(|value| folds &= value.as_temp().is_none_or(|temp| constant.contains(&temp)));
            constant.extend(inst.result.filter(|_| folds));
        }
        let folded = constant.len() - given;
        let size = blocks().map(|block| block.size()).sum::<usize>();
        // A loop that does nothing is there to take time.
        let kept = size.saturating_sub(folded + 1);
        let saved = frequencies.blocks[found.header] * (LOOP_CYCLES + (folded - 1) as f32 * FOLDED_CYCLES);
        let added = (kept * trips as usize) as f32 - (kept + 2) as f32;
        if kept > 0
            && kept * trips as usize <= MAX_UNROLLED_SIZE
            && level.pays(saved, added * BYTES_PER_OPERATION)
        {
            copy_trips(function, found, trips);
            changed = true;
        }
    }
    if changed {
        ssa::repair(function);
    }
    changed
}

fn copy_trips(function: &mut Function, found: &Loop, trips: u32) {
    let Some((latch, back)) = found.back else { return };
    let first = function.blocks.len();
    for trip in 1..=trips {
        let start = function.blocks.len();
        for &block in &found.blocks {
            let mut copy = function.blocks[block].clone();
            if block == latch {
                copy.exit = Exit::Jump(copy.exit.edges()[if trip < trips { back } else { 1 - back }].clone());
            }
            for edge in copy.exit.edges_mut() {
                match found.blocks.binary_search(&edge.to) {
                    Ok(0) => edge.to = start + found.blocks.len(),
                    Ok(position) => edge.to = start + position,
                    Err(_) => {}
                }
            }
            function.blocks.push(copy);
        }
    }
    // The header passes its arguments on, so that an edge from another copied loop still finds it.
    let args = function.blocks[found.header].params.iter().map(|&param| Value::Temp(param)).collect();
    function.blocks[found.header].insts.clear();
    function.blocks[found.header].exit = Exit::Jump(Edge { to: first, args });
}
