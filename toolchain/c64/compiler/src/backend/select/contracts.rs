//! Decides what each block may assume to be in the registers, by trying changes and keeping those
//! that make the function cheaper.
//!
//! ```text
//! contract of `loop`: nothing          contract of `loop`: X has i, and memory does not
//!       lda #0; sta i                        ldx #0
//! loop: ldx i; sta a,x; inc i    =>    loop: sta a,x; inx
//!       bne loop                             bne loop
//! ```

use std::collections::BTreeMap;

use super::beam::Blocks;
use super::emitter::{Held, Registers, Tag};
use crate::backend::block::BlockId;
use crate::backend::bytes::{Base, Dest, Index, Op, Source, Var};
use crate::optimise::Level;

/// How many values are tried for a whole loop's registers.
const MAX_CANDIDATES: usize = 6;
/// Across more blocks than this, something always needs the register.
const MAX_PINNED_BLOCKS: usize = 48;
const SWEEPS: usize = 2;
/// How many of the ways that a predecessor can end are tried as a contract.
const ADOPTED_ENDS: usize = 3;
/// The store that a caller saves by passing an argument in a register.
const ARGUMENT_CYCLES: f32 = 3.0;

struct Search<'s, 'a> {
    blocks: &'s mut Blocks<'a>,
    contracts: Vec<Registers>,
    costs: Vec<f32>,
}

type Change = Vec<(BlockId, Registers)>;

pub fn choose(blocks: &mut Blocks, level: Level) -> Vec<Registers> {
    let (function, order) = (blocks.function, blocks.order.clone());
    let contracts = vec![Registers::default(); function.blocks.len()];
    if level == Level::None {
        return contracts;
    }
    let mut search = Search { blocks, costs: vec![0.0; contracts.len()], contracts };
    order.iter().for_each(|&id| search.costs[id] = search.cost(id));
    for region in function.loops.iter().chain([&order]) {
        let region: Vec<BlockId> =
            region.iter().copied().filter(|&id| id == 0 || !search.blocks.preds[id].is_empty()).collect();
        search.pin_in(&region);
    }
    for _ in 0..SWEEPS {
        order.iter().for_each(|&id| search.refine(id));
    }
    search.contracts
}

fn with(mut contract: Registers, register: usize, held: Held) -> Registers {
    contract.iter_mut().filter(|other| other.tag == held.tag).for_each(|other| *other = Held::default());
    contract[register] = held;
    contract
}

impl Search<'_, '_> {
    fn cost(&mut self, id: BlockId) -> f32 {
        let arguments = self.contracts[id].iter().filter(|held| id == 0 && held.tag != Tag::Nothing).count();
        self.blocks.cost(id, &self.contracts)
            - arguments as f32 * ARGUMENT_CYCLES * self.blocks.function.blocks[0].frequency
    }

    /// How much the change would save, with rounding errors taken as nothing.
    fn gain(&mut self, change: &Change, keep: bool) -> f32 {
        let preds = change.iter().flat_map(|(id, _)| self.blocks.preds[*id].iter().copied().chain([*id]));
        let mut affected: Vec<BlockId> = preds.collect();
        affected.sort_unstable();
        affected.dedup();
        let old: Change =
            change.iter().map(|&(id, new)| (id, std::mem::replace(&mut self.contracts[id], new))).collect();
        let (mut gain, mut scale) = (0.0, 0.0);
        for id in affected {
            let cost = self.cost(id);
            (gain, scale) = (gain + self.costs[id] - cost, scale + cost.abs());
            if keep {
                self.costs[id] = cost;
            }
        }
        if !keep {
            old.into_iter().for_each(|(id, contract)| self.contracts[id] = contract);
        }
        if f32::abs(gain) < scale * 1e-5 { 0.0 } else { gain }
    }

    /// Whether the block can assume this. Only parameters can be in registers at a function's start.
    fn allows(&self, id: BlockId, held: Held) -> bool {
        let is_parameter =
            |var| self.blocks.function.parameters.iter().flatten().any(|it| *it == Some(var as Var));
        match held.tag {
            Tag::Nothing => true,
            Tag::Number(_) => id != 0,
            Tag::Var(var) => {
                held.tag.is_live(&self.blocks.live_in[id]) && (id != 0 || held.is_dirty && is_parameter(var))
            }
        }
    }

    /// Gives registers to the values that gain most from having one all through the region.
    fn pin_in(&mut self, region: &[BlockId]) {
        let mut candidates = self.candidates(region);
        for _ in 0..3 {
            let mut best: Option<(f32, Held, Change)> = None;
            for (&held, register) in
                candidates.iter().flat_map(|held| [1, 2, 0].map(|register| (held, register)))
            {
                let is_open = |&&id: &&BlockId| {
                    let contract = self.contracts[id];
                    self.allows(id, held)
                        && contract[register].tag == Tag::Nothing
                        && contract.iter().all(|it| it.tag != held.tag)
                };
                let change: Change = region
                    .iter()
                    .filter(is_open)
                    .map(|&id| (id, with(self.contracts[id], register, held)))
                    .collect();
                let gain = if change.len() <= MAX_PINNED_BLOCKS { self.gain(&change, false) } else { 0.0 };
                if gain > best.as_ref().map_or(0.0, |(gain, ..)| *gain) {
                    best = Some((gain, held, change));
                }
            }
            let Some((_, pinned, change)) = best else { return };
            self.gain(&change, true);
            candidates.retain(|held| held.tag != pinned.tag);
        }
    }

    /// The busiest values. One that the region changes is tried both with and without a stale home.
    fn candidates(&self, region: &[BlockId]) -> Vec<Held> {
        let function = self.blocks.function;
        let (mut vars, mut numbers) = (BTreeMap::<Var, (f32, bool)>::new(), BTreeMap::<u8, f32>::new());
        for block in region.iter().map(|&id| &function.blocks[id]) {
            for &inst in block.insts.iter().filter(|inst| !matches!(inst.op, Op::Opaque(_))) {
                function.reads(inst, |var| vars.entry(var).or_default().0 += block.frequency);
                function.writes(inst, |var| {
                    let entry = vars.entry(var).or_default();
                    *entry = (entry.0 + block.frequency, true);
                });
                let written = if let Dest::Memory(memory) = inst.dest { Some(memory) } else { None };
                let indexes =
                    inst.sources().filter_map(Source::as_memory).chain(written).map(|it| (it.base, it.index));
                let offsets = indexes.filter_map(|it| {
                    if let (Base::Pointer(_), Index::Number(offset)) = it { Some(offset) } else { None }
                });
                let stored = if let (Op::Move(source), Some(_)) = (inst.op, written) {
                    source.as_number()
                } else {
                    None
                };
                offsets
                    .chain(stored)
                    .for_each(|number| *numbers.entry(number).or_default() += block.frequency);
            }
            block.exit.reads(|var| vars.entry(var).or_default().0 += block.frequency);
        }
        vars.retain(|&var, _| region.iter().any(|&id| self.blocks.live_in[id].contains(var)));
        let vars = vars
            .into_iter()
            .map(|(var, (weight, changes))| (weight, Tag::var(var), changes || region.contains(&0)));
        let mut ranked: Vec<_> =
            vars.chain(numbers.into_iter().map(|(it, weight)| (weight, Tag::Number(it), false))).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let forms = |(_, tag, changes): (f32, Tag, bool)| {
            [true, false].into_iter().skip(usize::from(!changes)).map(move |is_dirty| Held { tag, is_dirty })
        };
        ranked.into_iter().take(MAX_CANDIDATES).flat_map(forms).collect::<Vec<Held>>()
    }

    /// Tries for one block what its predecessors have in the registers anyway.
    fn refine(&mut self, id: BlockId) {
        let mut offers: Vec<Registers> = Vec::new();
        for pred in self.blocks.preds[id].clone().into_iter().take(4) {
            offers.extend(
                self.blocks
                    .ends(pred, self.contracts[pred])
                    .iter()
                    .take(ADOPTED_ENDS)
                    .map(|end| end.registers),
            );
        }
        let parameters = self.blocks.function.parameters.iter().flatten().flatten().filter(|_| id == 0);
        offers.extend(
            parameters.take(MAX_CANDIDATES).map(|&var| [Held { tag: Tag::var(var), is_dirty: true }; 3]),
        );
        offers.push(Registers::default());
        let mut tried = vec![self.contracts[id]];
        for offer in offers {
            let offer = offer.map(|held| {
                if matches!(held.tag, Tag::Var(_)) && self.allows(id, held) { held } else { Held::default() }
            });
            let singles = (0..3)
                .flat_map(|it| [Some((it, offer[it])), Some((it, Held { is_dirty: false, ..offer[it] }))]);
            for single in [None].into_iter().chain(singles) {
                let current = self.contracts[id];
                let contract = match single {
                    Some((register, held)) => with(current, register, held),
                    None => (0..3)
                        .fold(Registers::default(), |all, register| with(all, register, offer[register])),
                };
                if tried.contains(&contract) || !contract.iter().all(|&held| self.allows(id, held)) {
                    continue;
                }
                tried.push(contract);
                // At the same cost, more knowledge and later stores may pay further on.
                let richness = |it: Registers| {
                    it.iter()
                        .map(|held| 2 * usize::from(held.tag != Tag::Nothing) + usize::from(held.is_dirty))
                        .sum::<usize>()
                };
                let (change, is_richer) = (vec![(id, contract)], richness(contract) > richness(current));
                let gain = self.gain(&change, false);
                if gain > 0.0 || gain == 0.0 && is_richer {
                    self.gain(&change, true);
                }
            }
        }
    }
}
