//! Brings together each byte that is used once and its use, so that it need not be kept anywhere.
//!
//! ```text
//! t = a[i]; u = t + 1; a[i] = u    =>    a[i] = a[i] + 1    which can be    inc a,x
//! ```

use super::{Base, Block, Dest, Function, Inst, Memory, Op, Source, Var};
use crate::ir::{Access, Objects};

/// How far apart two instructions may be and still be brought together.
const WINDOW: usize = 24;

struct Scheduler<'a> {
    function: &'a Function,
    objects: &'a Objects,
    /// Assigned once and read once.
    is_single: Vec<bool>,
}

pub fn schedule(function: &mut Function, objects: &Objects) {
    let (mut reads, mut writes) = (vec![0; function.vars.len()], vec![0; function.vars.len()]);
    for block in &function.blocks {
        for &inst in &block.insts {
            function.reads(inst, |var| reads[var] += 1);
            function.writes(inst, |var| writes[var] += 1);
        }
        block.exit.reads(|var| reads[var] += 1);
    }
    let is_plain =
        |var: Var| function.vars[var].home == super::Home::Free && function.vars[var].pair.is_none();
    let is_single =
        (0..reads.len()).map(|var| (reads[var], writes[var]) == (1, 1) && is_plain(var)).collect();
    let mut blocks = std::mem::take(&mut function.blocks);
    let scheduler = Scheduler { function, objects, is_single };
    for block in &mut blocks {
        scheduler.gather_logic(&mut block.insts);
        (0..block.insts.len()).rev().for_each(|index| _ = scheduler.fold_load(block, index));
        let mut index = 0;
        while index < block.insts.len() {
            index += usize::from(scheduler.fold_store(&mut block.insts, index).is_none());
        }
    }
    function.blocks = blocks;
}

impl Scheduler<'_> {
    fn reads(&self, inst: Inst, var: Var) -> bool {
        let mut found = false;
        self.function.reads(inst, |it| found |= it == var);
        found
    }

    /// Whether `moved` gives the same result on either side of `other`, and `other` too.
    fn commute(&self, moved: Inst, other: Inst) -> bool {
        let mut clash = matches!(other.op, Op::Opaque(_));
        self.function.writes(other, |var| clash |= self.reads(moved, var) || moved.dest == Dest::Var(var));
        self.function.writes(moved, |var| clash |= self.reads(other, var));
        !clash && accesses(moved).all(|a| accesses(other).all(|b| !self.conflict(a, b)))
    }

    fn conflict(&self, (a, writes_a): (Memory, bool), (b, writes_b): (Memory, bool)) -> bool {
        if a.target.access != Access::Plain && b.target.access != Access::Plain {
            return true;
        }
        let are_apart = match (a.base, b.base) {
            (Base::Fixed(x), Base::Fixed(y)) => {
                x.label == y.label && x.offset != y.offset && a.index == b.index
            }
            _ => false,
        };
        (writes_a || writes_b) && !are_apart && self.objects.may_overlap(a.target.object, b.target.object)
    }

    /// Bitwise operations leave the carry alone, so they can go between the halves of an addition:
    /// right after what they take, or else right before what takes them.
    fn gather_logic(&self, insts: &mut [Inst]) {
        let is_logic = |inst: Inst| matches!(inst.op, Op::Alu(alu, ..) if !alu.uses_carry());
        let is_made_by = |inst: Inst, maker: Inst| {
            let made =
                maker.dest.as_var().filter(|&var| self.is_single[var] && !matches!(maker.op, Op::Move(_)));
            made.is_some_and(|var| self.reads(inst, var))
        };
        for index in 0..insts.len() {
            let inst = insts[index];
            let blocker =
                (index.saturating_sub(WINDOW)..index).rev().find(|&it| !self.commute(inst, insts[it]));
            if let Some(maker) = blocker.filter(|&it| is_logic(inst) && is_made_by(inst, insts[it])) {
                insts[maker + 1..=index].rotate_right(1);
            }
        }
        for index in (0..insts.len()).rev() {
            let inst = insts[index];
            let follows_maker = index > 0 && is_made_by(inst, insts[index - 1]);
            let blocker =
                (index + 1..insts.len().min(index + WINDOW)).find(|&it| !self.commute(inst, insts[it]));
            if let Some(user) =
                blocker.filter(|&it| is_logic(inst) && !follows_maker && is_made_by(insts[it], inst))
            {
                insts[index..user].rotate_left(1);
            }
        }
    }

    fn fold_load(&self, block: &mut Block, index: usize) -> Option<()> {
        let load = block.insts[index];
        let (Dest::Var(var), Op::Move(loaded @ Source::Memory(_))) = (load.dest, load.op) else {
            return None;
        };
        let later = &mut block.insts[index + 1..];
        let blocker = later.iter().take(WINDOW).position(|&it| !self.commute(load, it));
        let commutes = |op| matches!(op, Op::Alu(alu, ..) if alu != super::Alu::Sub);
        let (mut sources, can_swap): (Vec<&mut Source>, bool) = match blocker {
            _ if !self.is_single[var] => return None,
            Some(user) => {
                let can_swap = commutes(later[user].op);
                (later[user].sources_mut().collect(), can_swap)
            }
            None if later.len() <= WINDOW => (block.exit.sources_mut().collect(), false),
            None => return None,
        };
        let position = sources.iter().position(|source| **source == Source::Var(var))?;
        // The first operand is read first.
        let is_out_of_order = position == 1 && loaded.is_volatile() && sources[0].is_volatile();
        if is_out_of_order && !can_swap {
            return None;
        }
        *sources[position] = loaded;
        if is_out_of_order {
            (*sources[0], *sources[1]) = (loaded, *sources[0]);
        }
        block.insts.remove(index);
        Some(())
    }

    fn fold_store(&self, insts: &mut Vec<Inst>, index: usize) -> Option<()> {
        let store = insts[index];
        let (Dest::Memory(_), Op::Move(Source::Var(var))) = (store.dest, store.op) else { return None };
        let maker =
            (index.saturating_sub(WINDOW)..index).rev().find(|&it| !self.commute(store, insts[it]))?;
        if !self.is_single[var] || insts[maker].dest != Dest::Var(var) {
            return None;
        }
        insts[maker].dest = insts.remove(index).dest;
        Some(())
    }
}

/// Each with whether it writes.
fn accesses(inst: Inst) -> impl Iterator<Item = (Memory, bool)> {
    let written = if let Dest::Memory(memory) = inst.dest { Some((memory, true)) } else { None };
    inst.sources().filter_map(Source::as_memory).map(|memory| (memory, false)).chain(written)
}
