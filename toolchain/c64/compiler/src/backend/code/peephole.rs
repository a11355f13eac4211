//! Removes the instructions that what is known, across blocks, makes needless.
//!
//! ```text
//! sta t; lda t; cmp #0; bne L    =>    sta t; bne L      if the flags already describe A
//! bcs L; sec; sbc #5             =>    bcs L; sbc #4     the carry is known to be clear
//! ```

use graft_c64_formats::isa::Mnemonic;

use super::known::{Known, register_of, transfer_of};
use super::{Code, Exit, Inst, Operand, flow};
use crate::assembler::Expr;
use crate::backend::Register;
use crate::effects::{self, Resources};
use crate::ir::Objects;

const MAX_ROUNDS: usize = 4;

/// Each rule gets a pass of its own, as one may spoil the flags that another relies on.
type Rule = fn(&mut Inst, &Known, live_after: Resources) -> Verdict;

#[derive(PartialEq)]
enum Verdict {
    Keep,
    Remove,
}

pub fn improve(code: &mut Code, objects: &Objects) {
    for _ in 0..MAX_ROUNDS {
        let count = |code: &Code| code.blocks.iter().map(|block| block.insts.len()).sum::<usize>();
        let before = count(code);
        for rule in [changes_nothing, reloads, compares_with_zero] as [Rule; 3] {
            apply(code, objects, rule);
        }
        adapt_to_carry(code, objects);
        settle_branches(code, objects);
        remove_dead(code);
        flow::tidy(code);
        if count(code) == before {
            break;
        }
    }
}

/// If a loop ends each trip with the carry clear, this lets its `CLC` go. If not, this one goes.
pub fn clear_carry_before_loops(code: &mut Code) {
    let mut is_header = vec![false; code.blocks.len()];
    for (id, block) in code.blocks.iter().enumerate() {
        block.exit.successors().iter().filter(|&&next| next <= id).for_each(|&next| is_header[next] = true);
    }
    let live_in = code.liveness();
    for id in 0..code.blocks.len() {
        let block = &code.blocks[id];
        let enters = block.exit.successors().iter().any(|&next| next > id && is_header[next]);
        if enters && code.live_out(block, &live_in).resources & effects::CARRY == 0 {
            let clear = Inst {
                mnemonic: Mnemonic::Clc,
                operand: Operand::None,
                skipped_by: None,
                carry_after: None,
                origin: block.origin,
            };
            code.blocks[id].insts.push(clear);
        }
    }
}

fn apply(code: &mut Code, objects: &Objects, rule: Rule) {
    let (starts, live_in) = (Known::at_starts(code, objects), code.liveness());
    for (id, start) in starts.into_iter().enumerate() {
        let Some(mut known) = start else { continue };
        let mut live = code.live_out(&code.blocks[id], &live_in);
        let mut needed: Vec<Resources> = Vec::new();
        for inst in code.blocks[id].insts.iter().rev() {
            needed.push(live.resources);
            code.step_back(inst, &mut live);
        }
        let mut insts = std::mem::take(&mut code.blocks[id].insts);
        insts.retain_mut(|inst| {
            let is_kept = rule(inst, &known, needed.pop().unwrap_or(0)) == Verdict::Keep;
            if is_kept {
                known.step(inst, code, objects);
            }
            is_kept
        });
        code.blocks[id].insts = insts;
    }
}

fn verdict(is_needless: bool) -> Verdict {
    if is_needless { Verdict::Remove } else { Verdict::Keep }
}

/// The register that the instruction loads with what it already holds.
fn reloaded(inst: &Inst, known: &Known) -> Option<Register> {
    let loaded = register_of(inst.mnemonic, Register::load).filter(|&it| known.holds(it, inst.operand));
    loaded.or(transfer_of(inst.mnemonic).filter(|&(from, to)| known.are_equal(from, to)).map(|(_, to)| to))
}

fn changes_nothing(inst: &mut Inst, known: &Known, _: Resources) -> Verdict {
    if let Some(register) = reloaded(inst, known) {
        return verdict(known.flagged & register.resource() != 0);
    }
    if let Some(to) = register_of(inst.mnemonic, Register::load) {
        let holders = Register::ALL.into_iter().filter(|&from| known.holds(from, inst.operand));
        if let Some(transfer) = holders.filter_map(|from| from.transfer(to)).next() {
            (inst.mnemonic, inst.operand) = (transfer, Operand::None);
        }
    }
    let stores_again =
        register_of(inst.mnemonic, Register::store).is_some_and(|it| known.holds(it, inst.operand));
    let compares_again = register_of(inst.mnemonic, Register::compare)
        .is_some_and(|it| known.compared == Some((it, inst.operand)));
    let sets_again =
        matches!((inst.mnemonic, known.carry), (Mnemonic::Clc, Some(false)) | (Mnemonic::Sec, Some(true)));
    verdict(stores_again || compares_again || sets_again)
}

fn reloads(inst: &mut Inst, known: &Known, live: Resources) -> Verdict {
    verdict(live & effects::NZ == 0 && reloaded(inst, known).is_some())
}

fn compares_with_zero(inst: &mut Inst, known: &Known, live: Resources) -> Verdict {
    let is_flagged =
        register_of(inst.mnemonic, Register::compare).is_some_and(|it| known.flagged & it.resource() != 0);
    verdict(is_flagged && inst.operand.as_number() == Some(0) && live & effects::CARRY == 0)
}

/// With the carry known to be the wrong way, adding or subtracting one less does the same.
fn adapt_to_carry(code: &mut Code, objects: &Objects) {
    for (id, start) in Known::at_starts(code, objects).into_iter().enumerate() {
        let Some(mut known) = start else { continue };
        let (mut insts, mut index) = (std::mem::take(&mut code.blocks[id].insts), 0);
        while index < insts.len() {
            if let [setter, user, ..] = &mut insts[index..]
                && let (Mnemonic::Clc, Mnemonic::Adc, Some(true))
                | (Mnemonic::Sec, Mnemonic::Sbc, Some(false)) =
                    (setter.mnemonic, user.mnemonic, known.carry)
                && let Some(number @ 1..) = user.operand.as_number()
            {
                user.operand = Operand::Immediate(Expr::number(number - 1));
                insts.remove(index);
            }
            known.step(&insts[index], code, objects);
            index += 1;
        }
        code.blocks[id].insts = insts;
    }
}

/// Drops the branches whose outcome is known, and leads each edge past those that it decides.
fn settle_branches(code: &mut Code, objects: &Objects) {
    for (id, start) in Known::at_starts(code, objects).into_iter().enumerate() {
        let Some(mut known) = start else { continue };
        code.blocks[id].insts.iter().for_each(|inst| known.step(inst, code, objects));
        if let Some(next) = known.destination(code.blocks[id].exit) {
            (code.blocks[id].exit, code.blocks[id].counted) = (Exit::Jump(next), None);
        }
        let exit = code.blocks[id].exit;
        for (way, &next) in exit.successors().iter().enumerate() {
            let next = &code.blocks[next];
            // A counted loop keeps its one way back.
            if next.insts.is_empty()
                && next.counted.is_none()
                && let Some(after) = known.along(exit, way).destination(next.exit)
            {
                code.blocks[id].exit.successors_mut()[way] = after;
            }
        }
    }
}

fn remove_dead(code: &mut Code) {
    let live_in = code.liveness();
    for id in 0..code.blocks.len() {
        let (mut live, mut insts) =
            (code.live_out(&code.blocks[id], &live_in), std::mem::take(&mut code.blocks[id].insts));
        insts.reverse();
        insts.retain(|inst| {
            let is_dead = code.is_dead(inst, &live);
            if !is_dead {
                code.step_back(inst, &mut live);
            }
            !is_dead
        });
        insts.reverse();
        code.blocks[id].insts = insts;
    }
}
