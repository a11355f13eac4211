//! Makes one variable of two that are never needed with different values, to save copying.
//!
//! ```text
//! loop: next = i + 1; i = next    =>    loop: i = i + 1
//! ```

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::{Dest, Function, Home, Op, Source, Var};
use crate::assembler::Expr;

/// Merging two variables can show that a third has their value too.
const ROUNDS: usize = 3;
/// How many other pointers each is tried with.
const MAX_SHARERS: usize = 16;

struct Graph {
    neighbours: Vec<FixedBitSet>,
    parents: Vec<Var>,
    /// A caller writes these, so they cannot be anything else as well.
    is_parameter: FixedBitSet,
}

pub fn coalesce(function: &mut Function) {
    compact(function);
    for round in 0..=ROUNDS {
        let mut graph = Graph::of(function);
        // An operation whose operand and result are one variable can be done in place.
        let candidates = candidates(function, round == ROUNDS);
        candidates.into_iter().for_each(|(_, a, b)| graph.merge(function, a, b));
        function.rename(|var| graph.find(var));
        for block in &mut function.blocks {
            block.insts.retain(
                |inst| !matches!((inst.dest, inst.op), (Dest::Var(a), Op::Move(Source::Var(b))) if a == b),
            );
        }
        function.remove_dead();
        compact(function);
    }
}

/// Renumbers the variables that are still used.
fn compact(function: &mut Function) {
    let mut used = FixedBitSet::with_capacity(function.vars.len());
    for block in &function.blocks {
        for &inst in &block.insts {
            function.reads(inst, |var| used.insert(var));
            function.writes(inst, |var| used.insert(var));
        }
        block.exit.reads(|var| used.insert(var));
    }
    let halves: Vec<Var> = used.ones().filter_map(|var| function.vars[var].pair).flatten().collect();
    used.extend(halves);
    let mut numbers = vec![0; function.vars.len()];
    used.ones().enumerate().for_each(|(new, old)| numbers[old] = new);
    function.vars = used.ones().map(|old| function.vars[old]).collect();
    function.rename(|var| numbers[var]);
}

/// The most rewarding first.
fn candidates(function: &Function, with_operations: bool) -> Vec<(f32, Var, Var)> {
    let mut candidates = Vec::new();
    for block in &function.blocks {
        for inst in &block.insts {
            let (weight, source) = match inst.op {
                Op::Move(source) => (block.frequency + 1.0, source),
                Op::Alu(_, source, _) | Op::Shift(_, source) if with_operations => {
                    (block.frequency / 4.0, source)
                }
                _ => continue,
            };
            if let (Dest::Var(a), Source::Var(b)) = (inst.dest, source) {
                candidates.push((weight, a, b));
            }
        }
    }
    // Pointers with the same constant half can be one, if their other halves are not needed together.
    for same in constant_halves(function).into_iter().filter(|_| with_operations) {
        for (position, &a) in same.iter().enumerate() {
            candidates.extend(same[..position].iter().take(MAX_SHARERS).map(|&b| (0.0, b, a)));
        }
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    candidates
}

/// The halves of pointers that are never given anything but one constant, by that constant.
fn constant_halves(function: &Function) -> Vec<Vec<Var>> {
    let mut constants: Vec<Option<Expr>> = vec![None; function.vars.len()];
    let mut varies = FixedBitSet::with_capacity(function.vars.len());
    varies.extend(function.parameters.iter().flatten().flatten().copied());
    for &inst in function.blocks.iter().flat_map(|block| &block.insts) {
        function.writes(inst, |var| match inst.op {
            Op::Move(Source::Constant(it)) if *constants[var].get_or_insert(it) == it => {}
            _ => varies.insert(var),
        });
    }
    let (mut firsts, mut groups) = (HashMap::default(), BTreeMap::<Var, Vec<Var>>::new());
    for var in
        varies.zeroes().filter(|&it| function.vars[it].home == Home::Free && function.vars[it].pair.is_some())
    {
        if let Some(constant) = constants[var] {
            groups.entry(*firsts.entry(constant).or_insert(var)).or_default().push(var);
        }
    }
    groups.into_values().collect()
}

impl Graph {
    fn of(function: &Function) -> Self {
        let count = function.vars.len();
        let (live_in, mut neighbours) = (function.liveness(), vec![FixedBitSet::with_capacity(count); count]);
        for block in &function.blocks {
            let mut live = function.live_before_exit(block, &live_in);
            for &inst in block.insts.iter().rev() {
                let mut others = live.vars.clone();
                if let Op::Move(Source::Var(same)) = inst.op {
                    others.remove(same);
                }
                function.writes(inst, |var| neighbours[var].union_with(&others));
                function.step_back(inst, &mut live);
            }
        }
        live_in[0].ones().for_each(|var| neighbours[var].union_with(&live_in[0]));
        for var in 0..count {
            for other in neighbours[var].ones().collect::<Vec<_>>() {
                neighbours[other].insert(var);
            }
        }
        // Those that only ever hold the same constant do not get in each other's way.
        for same in constant_halves(function) {
            same.iter().for_each(|&a| same.iter().for_each(|&b| neighbours[a].remove(b)));
        }
        let mut is_parameter = FixedBitSet::with_capacity(count);
        is_parameter.extend(function.parameters.iter().flatten().flatten().copied());
        Self { neighbours, parents: (0..count).collect(), is_parameter }
    }

    fn find(&self, mut var: Var) -> Var {
        while self.parents[var] != var {
            var = self.parents[var];
        }
        var
    }

    /// The halves of two pointers merge together or not at all.
    fn merge(&mut self, function: &mut Function, a: Var, b: Var) {
        let (a, b) = (self.find(a), self.find(b));
        let pair = |var: Var| function.vars[var].pair.map(|halves| halves.map(|half| self.find(half)));
        let merges = match (pair(a), pair(b)) {
            (Some(one), Some(other)) if (one[0] == a) != (other[0] == b) => return,
            (Some(one), Some(other)) => vec![(one[0], other[0]), (one[1], other[1])],
            _ => vec![(a, b)],
        };
        if !merges.iter().all(|&(a, b)| self.can_merge(function, a, b)) {
            return;
        }
        for (a, b) in merges {
            let (kept, gone) = (a.min(b), a.max(b));
            let other = function.vars[gone];
            let variable = &mut function.vars[kept];
            variable.pair = variable.pair.or(other.pair);
            variable.may_be_undefined |= other.may_be_undefined;
            variable.home = if other.home == Home::Free { variable.home } else { other.home };
            self.parents[gone] = kept;
            self.is_parameter.set(kept, self.is_parameter[kept] || self.is_parameter[gone]);
            for neighbour in std::mem::take(&mut self.neighbours[gone]).ones() {
                let neighbour = self.find(neighbour);
                self.neighbours[kept].insert(neighbour);
                self.neighbours[neighbour].insert(kept);
            }
        }
    }

    fn can_merge(&self, function: &Function, a: Var, b: Var) -> bool {
        let suits = |fixed: Var, free: Var| {
            let (home, other) = (function.vars[fixed], function.vars[free]);
            home.home == Home::Free
                || other.home == Home::Free
                    && !self.is_parameter[free]
                    && (other.pair.is_none() || home.pair.is_some())
        };
        a != b && !self.neighbours[a].contains(b) && suits(a, b) && suits(b, a)
    }
}
