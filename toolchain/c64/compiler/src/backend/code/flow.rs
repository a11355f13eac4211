//! Orders the blocks, and copies some of them to save branches.
//!
//! ```text
//! unroll        L: body; dex; bne L            =>   L: body; dex; body; dex; bne L
//! copy_tails    jmp E  ...  E: rts             =>   rts
//! share_tails   sta v; jmp E  ...  sta v; E:   =>   jmp S  ...  S: sta v; E:
//! ```

use super::{Block, BlockId, Code, Exit, Inst, Operand};
use crate::assembler::Item;
use crate::backend::block;
use crate::ir::cfg::reverse_postorder;
use crate::optimise::Level;

/// A way that is taken this often comes right after its branch.
const LIKELY: f32 = 0.7;
/// A loop's branch, and the comparison that usually goes with it.
const LOOP_TEST_CYCLES: f32 = 4.0;
/// An unrolled loop must still be within a branch's reach.
const MAX_UNROLLED_BYTES: usize = 110;
const MAX_UNROLLING: u32 = 8;
const JUMP_CYCLES: f32 = 3.0;
const MAX_TAIL_BYTES: usize = 12;
/// A rotated loop takes three cycles more to enter, and two fewer to repeat.
const MIN_ROTATED_TRIPS: f32 = 3.0;

/// Skips empty blocks, joins straight runs, and puts the blocks in their final order.
pub fn tidy(code: &mut Code) {
    block::skip_empty(&mut code.blocks);
    for block in &mut code.blocks {
        if let Exit::Branch(_, [a, b]) = block.exit
            && a == b
        {
            (block.exit, block.counted) = (Exit::Jump(a), None);
        }
    }
    reorder(code);
    let arrivals = arrivals(code);
    for id in 0..code.blocks.len() {
        while let Exit::Jump(next) = code.blocks[id].exit
            && arrivals[next] == 1
            && next > id
        {
            let next = std::mem::take(&mut code.blocks[next]);
            let block = &mut code.blocks[id];
            *block = Block {
                insts: [std::mem::take(&mut block.insts), next.insts].concat(),
                frequency: block.frequency,
                ..next
            };
        }
    }
    reorder(code);
}

fn arrivals(code: &Code) -> Vec<usize> {
    let mut arrivals = vec![0; code.blocks.len()];
    code.blocks.iter().flat_map(|block| block.exit.successors()).for_each(|&next| arrivals[next] += 1);
    arrivals
}

fn reorder(code: &mut Code) {
    let order = reverse_postorder(code.blocks.len(), |id| {
        let block = &code.blocks[id];
        let mut successors = block.exit.successors().to_vec();
        match block.chance {
            LIKELY.. => {}
            chance if chance <= 1.0 - LIKELY => successors.reverse(),
            _ => successors.sort_unstable(),
        }
        successors
    });
    arrange(code, order);
}

/// Keeps only these blocks, in this order.
fn arrange(code: &mut Code, order: Vec<BlockId>) {
    let mut numbers = vec![0; code.blocks.len()];
    order.iter().enumerate().for_each(|(new, &old)| numbers[old] = new);
    code.blocks = order.into_iter().map(|old| std::mem::take(&mut code.blocks[old])).collect();
    code.blocks
        .iter_mut()
        .flat_map(|block| block.exit.successors_mut())
        .for_each(|next| *next = numbers[*next]);
}

/// Code with labels of its own can exist only once.
fn can_be_copied(code: &Code, block: &Block) -> bool {
    let has_label =
        |index: usize| code.opaques[index].lines.iter().any(|line| matches!(line.item, Item::Label(_)));
    !block.insts.iter().any(|inst| matches!(inst.operand, Operand::Opaque(index) if has_label(index)))
}

/// Repeats the body of a counted loop, and keeps the test only in the last copy.
pub fn unroll(code: &mut Code, level: Level) -> bool {
    let mut changed = false;
    for latch in 0..code.blocks.len() {
        let Some((trips, back)) = code.blocks[latch].counted.take() else { continue };
        let Some(body) = loop_blocks(code, latch, back) else { continue };
        let bytes: usize = body.iter().map(|&id| code.size_of(&code.blocks[id])).sum();
        let tests = code.blocks[latch].frequency * LOOP_TEST_CYCLES;
        let pays = |&copies: &u32| {
            let fits = bytes * copies as usize <= MAX_UNROLLED_BYTES && copies <= trips;
            fits && level.pays(tests / ((copies - 1) * copies) as f32, bytes.saturating_sub(3).max(1) as f32)
        };
        // A loop that only counts is there to take time.
        let insts = || body.iter().flat_map(|&id| &code.blocks[id].insts);
        let does_work = insts().count() > 2 || bytes > 5 || insts().any(|it| it.operand.target().is_some());
        let copies = (2..=MAX_UNROLLING).take_while(pays).filter(|copies| trips % copies == 0).last();
        if let Some(copies) =
            copies.filter(|_| does_work && body.iter().all(|&id| can_be_copied(code, &code.blocks[id])))
        {
            repeat(code, &body, (latch, back), copies);
            changed = true;
        }
    }
    changed
}

/// The header first. `None` unless the way back is the only one to the header from within.
fn loop_blocks(code: &Code, latch: BlockId, back: usize) -> Option<Vec<BlockId>> {
    let target = *code.blocks[latch].exit.successors().get(back)?;
    let (header, last) = match code.blocks[target].exit {
        _ if target <= latch => (target, latch),
        Exit::Jump(header) if header <= latch => (header, target),
        _ => return None,
    };
    let mut body = vec![last];
    for id in (header..last).rev() {
        if code.blocks[id].exit.successors().iter().any(|next| body.contains(next)) {
            body.push(id);
        }
    }
    body.reverse();
    let only_goes_on =
        |&id: &BlockId| id == last || code.blocks[id].exit.successors().iter().all(|&next| next > id);
    (body[0] == header && body.iter().all(only_goes_on)).then_some(body)
}

fn repeat(code: &mut Code, body: &[BlockId], (latch, back): (BlockId, usize), copies: u32) {
    let originals: Vec<Block> = body.iter().map(|&id| code.blocks[id].clone()).collect();
    let first_new = code.blocks.len();
    let id_in = |copy: u32, position: usize| match (copy % copies).checked_sub(1) {
        None => body[position],
        Some(extra) => first_new + extra as usize * body.len() + position,
    };
    code.blocks.resize(first_new + (copies as usize - 1) * body.len(), Block::default());
    for copy in 0..copies {
        for (position, mut block) in originals.iter().cloned().enumerate() {
            if body[position] == latch && copy != copies - 1 {
                block.exit = Exit::Jump(block.exit.successors()[back]);
            }
            for next in block.exit.successors_mut() {
                if let Some(target) = body.iter().position(|id| id == next) {
                    *next = id_in(copy + u32::from(target == 0), target);
                }
            }
            block.frequency /= copies as f32;
            code.blocks[id_in(copy, position)] = block;
        }
    }
}

/// Where a jump leads to a little code that returns, or back to a loop's test, that code is put in its place.
pub fn copy_tails(code: &mut Code, level: Level) -> bool {
    let mut changed = false;
    for id in 0..code.blocks.len() {
        let Exit::Jump(next) = code.blocks[id].exit else { continue };
        let tail = &code.blocks[next];
        let bytes = match tail.exit {
            Exit::Return if next != id + 1 => code.size_of(tail) - 2,
            Exit::Branch(_, ways) if next < id && ways.contains(&(id + 1)) => code.size_of(tail),
            _ => continue,
        };
        let pays = level.pays(code.blocks[id].frequency * JUMP_CYCLES, bytes as f32 - 3.0);
        if bytes <= MAX_TAIL_BYTES && pays && can_be_copied(code, tail) {
            let (tail, block) = (tail.clone(), &mut code.blocks[id]);
            block.insts.extend(tail.insts);
            (block.exit, block.chance, changed) = (tail.exit, tail.chance, true);
        }
    }
    changed
}

/// Where a block ends as the one before its target does, it jumps to those instructions instead.
pub fn share_tails(code: &mut Code) {
    let is_same = |(a, b): &(&Inst, &Inst)| {
        (a.mnemonic, a.operand, a.skipped_by, a.carry_after)
            == (b.mnemonic, b.operand, b.skipped_by, b.carry_after)
    };
    let mut order: Vec<BlockId> = (0..code.blocks.len()).collect();
    for id in 0..code.blocks.len() {
        let Exit::Jump(target) = code.blocks[id].exit else { continue };
        let position = order.iter().position(|&it| it == target).unwrap_or(0);
        let Some(before) = position.checked_sub(1).map(|it| order[it]).filter(|&it| it != id) else {
            continue;
        };
        let (own, other) = (&code.blocks[id], &code.blocks[before]);
        let count = own.insts.iter().rev().zip(other.insts.iter().rev()).take_while(is_same).count();
        if count == 0 || !matches!(other.exit, Exit::Jump(next) if next == target) {
            continue;
        }
        let (frequency, kept, shared) =
            (own.frequency + other.frequency, own.insts.len() - count, code.blocks.len());
        let other = &mut code.blocks[before];
        let tail = Block { insts: other.insts.split_off(other.insts.len() - count), frequency, ..*other };
        other.exit = Exit::Jump(shared);
        code.blocks.push(tail);
        code.blocks[id].insts.truncate(kept);
        code.blocks[id].exit = Exit::Jump(shared);
        order.insert(position, shared);
    }
    block::skip_empty(&mut code.blocks);
    let arrivals = arrivals(code);
    order.retain(|&id| id == 0 || arrivals[id] > 0);
    arrange(code, order);
}

/// Where a branch leads to code that jumps back to a loop's start, puts that code ahead of the start:
/// the loop is entered by a jump, and no longer repeated by one. Blocks are in no useful order afterwards.
pub fn rotate_loops(code: &mut Code) {
    let mut is_jumped_to = vec![false; code.blocks.len()];
    for block in &code.blocks {
        if let Exit::Jump(next) = block.exit {
            is_jumped_to[next] = true;
        }
    }
    let mut leads = vec![None; code.blocks.len()];
    for (id, block) in code.blocks.iter().enumerate().filter(|&(id, _)| !is_jumped_to[id]) {
        let Exit::Jump(header @ 1..) = block.exit else { continue };
        let is_near = header < id && code.size_of_all(header..id + 1) < MAX_UNROLLED_BYTES;
        if is_near && block.frequency > MIN_ROTATED_TRIPS * code.blocks[header - 1].frequency {
            leads[header].get_or_insert(id);
        }
    }
    let stays = |id: &BlockId| !leads.contains(&Some(*id));
    let order = (0..code.blocks.len()).flat_map(|id| [leads[id], Some(id).filter(stays)]).flatten().collect();
    arrange(code, order);
}
