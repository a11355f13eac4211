//! Finds the cheapest code for one block, given what it and its successors expect in the registers.
//!
//! This is a beam search. A state is what A, X, Y and the flags hold, with the cost so far. Each operation
//! is done in every way from every state; of equal states the cheapest is kept, and of the rest a few.
//!
//! ```text
//!                i = i + 1                       a[i] = 0
//! start ---+--> X: i     ldx i; inx        5 --> lda #0; sta a,x        12   the best
//!          +--> Y: i     ldy i; iny        5 --> lda #0; sta a,y        12
//!          +--> memory   inc i             5 --> ldx i; lda #0; sta a,x 15
//!          +--> A: i     lda i; clc; adc   7 --> tax; lda #0; sta a,x   16
//! ```
//!
//! At the block's end, each state pays for meeting the contracts of the blocks that follow.

use std::rc::Rc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use super::audit::Audit;
use super::emitter::{Carry, Choices, Emitter, Held, Registers, State, Tag, Trail, packed};
use crate::backend::block::BlockId;
use crate::backend::bytes::{Dest, Exit, Function, Inst, Test, Var};
use crate::backend::code;
use crate::optimise::Level;
use crate::verify::require;

/// How many states are kept in a block that runs often, and in one that does not.
const HOT_WIDTH: usize = 10;
const COLD_WIDTH: usize = 3;
const HOT_FREQUENCY: f32 = 8.0;
/// In cycles over the whole run. Shorter code is mostly faster too, so this seldom has to decide.
const BYTE_COST: f32 = 12.0;
/// Code on one of several edges into a block needs a `JMP` of its own.
const DETOUR: f32 = 3.0;

pub struct Blocks<'a> {
    pub function: &'a Function,
    pub order: Vec<BlockId>,
    pub preds: Vec<Vec<BlockId>>,
    pub live_in: Vec<FixedBitSet>,
    level: Level,
    /// For each operation of each block, the variables that it is the last to need.
    dying: Vec<Vec<Vec<Var>>>,
    /// By the block's contract, [`packed`].
    ends: HashMap<(BlockId, u128), Rc<[State]>>,
    /// By the block's own contract and those of its successors.
    costs: HashMap<(BlockId, [u128; 3]), f32>,
}

pub struct Written {
    pub insts: Vec<code::Inst>,
    /// What each edge needs on the way.
    pub edges: Vec<Vec<code::Inst>>,
    pub is_reversed: bool,
}

/// One way to get from the end of a block to its successors.
struct Departure {
    cost: f32,
    before_branch: State,
    edges: [State; 2],
}

impl<'a> Blocks<'a> {
    pub fn new(function: &'a Function, level: Level) -> Self {
        let (order, live_in) = (function.order(), function.liveness());
        let (mut preds, mut dying) = (vec![Vec::new(); live_in.len()], vec![Vec::new(); live_in.len()]);
        for &id in &order {
            let block = &function.blocks[id];
            block.exit.successors().iter().for_each(|&next| preds[next].push(id));
            let mut live = function.live_before_exit(block, &live_in);
            for &inst in block.insts.iter().rev() {
                let mut last = Vec::new();
                function.reads(inst, |var| last.extend((!live.vars.contains(var)).then_some(var)));
                function.writes(inst, |var| last.push(var));
                dying[id].push(last);
                function.step_back(inst, &mut live);
            }
            dying[id].reverse();
        }
        Self {
            function,
            order,
            preds,
            live_in,
            level,
            dying,
            ends: HashMap::default(),
            costs: HashMap::default(),
        }
    }

    fn byte_cost(&self, id: BlockId) -> f32 {
        let cost = if self.level == Level::Size { 100.0 * BYTE_COST } else { BYTE_COST };
        cost / self.function.blocks[id].frequency.max(0.01)
    }

    /// The best states that the block can end in.
    pub fn ends(&mut self, id: BlockId, contract: Registers) -> Rc<[State]> {
        if let Some(ends) = self.ends.get(&(id, packed(contract))) {
            return ends.clone();
        }
        let ends: Rc<[State]> = self.search(id, contract, None).into();
        self.ends.insert((id, packed(contract)), ends.clone());
        ends
    }

    /// Over the whole run, with the edges that leave it.
    pub fn cost(&mut self, id: BlockId, contracts: &[Registers]) -> f32 {
        let (block, mut key) = (&self.function.blocks[id], (id, [packed(contracts[id]); 3]));
        key.1[1..]
            .iter_mut()
            .zip(block.exit.successors())
            .for_each(|(it, &next)| *it = packed(contracts[next]));
        if let Some(&cost) = self.costs.get(&key) {
            return cost;
        }
        let ends = self.ends(id, contracts[id]);
        let cost = self.best_departure(id, &ends, contracts, None).cost * block.frequency;
        self.costs.insert(key, cost);
        cost
    }

    pub fn write(&self, id: BlockId, contracts: &[Registers]) -> Written {
        let mut trail = Trail::default();
        let ends = self.search(id, contracts[id], Some(&mut trail));
        let departure = self.best_departure(id, &ends, contracts, Some(&mut trail));
        let edges = departure.edges.iter().map(|edge| trail.up_to(edge.last)).collect();
        Written {
            insts: trail.up_to(departure.before_branch.last),
            edges,
            is_reversed: departure.before_branch.is_reversed,
        }
    }

    fn search(&self, id: BlockId, contract: Registers, mut trail: Option<&mut Trail>) -> Vec<State> {
        let (function, block) = (self.function, &self.function.blocks[id]);
        let test = if let Exit::Branch(test, _) = block.exit { Some(test) } else { None };
        let tested = match test {
            Some(Test::Equal(source, _) | Test::Negative(source)) => Tag::of(source),
            _ => Tag::Nothing,
        };
        let (mut states, mut live) =
            (vec![State { registers: contract, ..State::default() }], self.live_in[id].clone());
        let (mut choices, byte_cost) = (Choices::default(), self.byte_cost(id));
        for step in 0..block.insts.len() + usize::from(test.is_some()) {
            let (inst, mut found) = (block.insts.get(step).copied(), Vec::with_capacity(8 * states.len()));
            let (dying, origin) =
                inst.map_or((&[][..], block.origin), |inst| (&self.dying[id][step], inst.origin));
            let spent: Vec<Var> =
                dying.iter().copied().filter(|&var| !is_in_result_address(inst, var)).collect();
            for &state in &states {
                loop {
                    let (choices_now, trail) = (Some(&mut choices), trail.as_deref_mut());
                    let mut emitter = Emitter {
                        state,
                        choices: choices_now,
                        trail,
                        live: &live,
                        spent: &spent,
                        audit: function.verifies.then(|| Audit::new(state.registers)),
                        has_read: false,
                        locked: 0,
                        byte_cost,
                        origin,
                    };
                    let done = match inst {
                        Some(inst) => emitter.operation(inst, block.insts.get(step + 1).copied(), function),
                        None => test.and_then(|test| emitter.test(test)),
                    };
                    if let (Some(()), Some(audit)) = (done, emitter.audit) {
                        let is_needed = |var| live.contains(var) && !dying.contains(&var);
                        require(audit.verdict(emitter.state.registers, is_needed), "choosing instructions");
                    }
                    found.extend(done.map(|()| emitter.state));
                    if !choices.advance() {
                        break;
                    }
                }
            }
            match inst {
                Some(inst) => {
                    dying.iter().for_each(|&var| live.remove(var));
                    function.writes(inst, |var| live.insert(var));
                }
                None => live = function.live_after(block, &self.live_in),
            }
            states = self.prune(id, found, &live, tested, contract);
        }
        states
    }

    fn prune(
        &self,
        id: BlockId,
        mut found: Vec<State>,
        live: &FixedBitSet,
        tested: Tag,
        contract: Registers,
    ) -> Vec<State> {
        // The score and the position of the best state for each key.
        let (mut best, mut keys) =
            (Vec::<(f32, usize)>::with_capacity(found.len()), Vec::with_capacity(found.len()));
        let access = 3.0 + 2.0 * self.byte_cost(id);
        for (position, state) in found.iter_mut().enumerate() {
            state.forget_dead(live);
            if state.flags != tested {
                state.flags = Tag::Nothing;
            }
            let score = state.cost + access * outlook(state, contract);
            let key = (packed(state.registers), state.flags, state.carry, state.is_reversed);
            match keys.iter().position(|it| *it == key) {
                Some(same) if score < best[same].0 => best[same] = (score, position),
                Some(_) => {}
                None => {
                    best.push((score, position));
                    keys.push(key);
                }
            }
        }
        best.sort_by(|a, b| a.0.total_cmp(&b.0));
        let is_hot = self.level != Level::None && self.function.blocks[id].frequency >= HOT_FREQUENCY;
        best.into_iter()
            .take(if is_hot { HOT_WIDTH } else { COLD_WIDTH })
            .map(|(_, position)| found[position])
            .collect()
    }

    fn best_departure(
        &self,
        id: BlockId,
        ends: &[State],
        contracts: &[Registers],
        mut trail: Option<&mut Trail>,
    ) -> Departure {
        let mut best: Option<Departure> = None;
        for &end in ends {
            let is_dirty = end.registers.iter().any(|held| held.is_dirty);
            let branches = self.function.blocks[id].exit.successors().len() == 2;
            for stores_early in [true, false].into_iter().take(if is_dirty && branches { 2 } else { 1 }) {
                if best.as_ref().is_none_or(|best| end.cost < best.cost) {
                    let departure = self.depart(id, end, stores_early, contracts, trail.as_deref_mut());
                    best = Some(best.filter(|best| best.cost <= departure.cost).unwrap_or(departure));
                }
            }
        }
        best.expect("every operation can be done from every state")
    }

    /// A store leaves the flags alone, so it can go between the test and the branch. It does if every
    /// edge needs it, or with `stores_early` if any does.
    fn depart(
        &self,
        id: BlockId,
        end: State,
        stores_early: bool,
        contracts: &[Registers],
        trail: Option<&mut Trail>,
    ) -> Departure {
        let block = &self.function.blocks[id];
        let (successors, byte_cost, origin) = (block.exit.successors(), self.byte_cost(id), block.origin);
        let live = &self.live_in[id];
        let mut emitter = Emitter {
            state: end,
            choices: None,
            trail,
            live,
            spent: &[],
            audit: None,
            has_read: false,
            locked: 0,
            byte_cost,
            origin,
        };
        for held in end.registers.into_iter().filter(|held| held.is_dirty) {
            let needs = successors
                .iter()
                .filter(|&&next| held.tag.is_live(&self.live_in[next]) && !contracts[next].contains(&held));
            let (Tag::Var(var), count @ 1..) = (held.tag, needs.count()) else { continue };
            if stores_early || count == successors.len() {
                emitter.flush(var as Var);
            }
        }
        let before_branch = emitter.state;
        let mut departure =
            Departure { cost: before_branch.cost, before_branch, edges: [State::default(); 2] };
        for (index, &next) in successors.iter().enumerate() {
            let share = if successors.len() == 1 {
                1.0
            } else {
                [block.chance, 1.0 - block.chance][index].max(0.001)
            };
            emitter.state = State { cost: 0.0, last: None, ..before_branch };
            (emitter.live, emitter.locked, emitter.byte_cost) = (&self.live_in[next], 0, byte_cost / share);
            emitter.audit = self.function.verifies.then(|| Audit::new(before_branch.registers));
            emitter.conform(contracts[next]).expect("registers can always be loaded");
            if let Some(audit) = emitter.audit {
                let is_needed = |var| self.live_in[next].contains(var);
                require(audit.verdict(contracts[next], is_needed), "joining blocks");
            }
            let is_detour = emitter.state.cost > 0.0 && successors.len() > 1 && self.preds[next].len() > 1;
            departure.cost +=
                share * emitter.state.cost + if is_detour { DETOUR * (share + byte_cost) } else { 0.0 };
            departure.edges[index] = emitter.state;
        }
        departure
    }
}

fn is_in_result_address(inst: Option<Inst>, var: Var) -> bool {
    matches!(inst, Some(Inst { dest: Dest::Memory(memory), .. }) if memory.uses(var))
}

/// A guess at the accesses to memory that a state will still cause, or save.
fn outlook(state: &State, contract: Registers) -> f32 {
    let mut accesses = if state.carry == Carry::Known(false) { -0.1 } else { 0.0 };
    for (index, &Held { tag, is_dirty }) in state.registers.iter().enumerate() {
        let is_repeat = state.registers[..index].iter().any(|held| held.tag == tag);
        if matches!(tag, Tag::Var(_)) && !is_repeat {
            accesses += if is_dirty { 0.2 } else { -0.45 };
        }
        // What a loop's block finds in a register, its next block probably wants there too.
        if tag != Tag::Nothing && tag == contract[index].tag {
            accesses -= 0.6;
        }
    }
    accesses
}
