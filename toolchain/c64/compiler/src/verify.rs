//! What the verifiers of the compiler's three forms share. They run after each stage in tests, so
//! that a fault is blamed on the stage that made it, whether or not the program then goes wrong.

use fixedbitset::FixedBitSet;

use crate::ir::cfg::reverse_postorder;

/// A failure is a bug in the compiler, never in the program.
#[track_caller]
pub fn require(verdict: Result<(), String>, stage: &str) {
    if let Err(why) = verdict {
        panic!("the code is wrong after {stage}: {why}");
    }
}

/// Gives `run_block` each block with the places that are written on every path to it. That checks
/// the block's reads, and changes the set as the block does.
///
/// The sets only shrink as more paths are seen, so a read that fails early would fail in the end.
pub fn on_every_path(
    count: usize,
    at_entry: FixedBitSet,
    successors: impl Fn(usize) -> Vec<usize>,
    mut run_block: impl FnMut(usize, &mut FixedBitSet) -> Result<(), String>,
) -> Result<(), String> {
    let order = reverse_postorder(count, &successors);
    let (mut at_start, mut is_stale) = (vec![None; count], vec![false; count]);
    (at_start[0], is_stale[0]) = (Some(at_entry), true);
    while is_stale.contains(&true) {
        for &block in &order {
            if !std::mem::take(&mut is_stale[block]) {
                continue;
            }
            let mut written = at_start[block].clone().unwrap_or_default();
            run_block(block, &mut written).map_err(|why| format!("in block {block}, {why}"))?;
            for next in successors(block) {
                match &mut at_start[next] {
                    Some(known) if known.is_subset(&written) => continue,
                    Some(known) => known.intersect_with(&written),
                    unseen => *unseen = Some(written.clone()),
                }
                is_stale[next] = true;
            }
        }
    }
    Ok(())
}
