//! The counters of loops, how many times loops run, and from that how often each block does.

use super::cfg::{Cfg, Loop};
use super::{Binary, BlockId, Exit, Function, Temp, Test, Value, ZERO};
use crate::operators::{Arithmetic, Comparison, Width};

/// Guesses at the trips of a loop that is not counted, and of one that has no way out.
const UNKNOWN_TRIPS: f32 = 12.0;
const ENDLESS_TRIPS: f32 = 200.0;
const MAIN_TRIPS: f32 = 100.0;
const MIN_MAIN_LOOP_SIZE: usize = 24;
const RARE: f32 = 1.0 / 256.0;
const MAX_FREQUENCY: f32 = 1e12;

/// A parameter of a loop's header that grows by the same amount each time round.
#[derive(Clone, Copy, Debug)]
pub struct Counter {
    /// Among the header's parameters.
    pub position: usize,
    pub current: Temp,
    pub next: Temp,
    pub first: Value,
    pub step: Value,
    pub width: Width,
    /// The loop goes on while `next` compares so with this, which does not change in it.
    pub bound: Option<(Comparison, Value)>,
}

#[derive(Default)]
pub struct Induction {
    pub counters: Vec<Counter>,
    /// How many times the loop runs unless it is left early.
    pub trips: Option<u32>,
    /// A parameter that gives the trips by being shifted, as a mask is that walks through a byte.
    pub mask: Option<Temp>,
}

impl Counter {
    /// The step as a signed number.
    pub fn stride(&self) -> Option<i64> {
        let step = self.step.as_number()?;
        Some(if self.width == Width::Byte { (step as i8).into() } else { (step as i16).into() })
    }

    /// The least and the greatest of its values in `trips` trips, if it does not wrap.
    pub fn extent(&self, trips: u32) -> Option<(u16, u16)> {
        let first = self.first.as_number().filter(|&first| first <= self.width.mask())?;
        let last = i64::from(first) + self.stride()? * i64::from(trips - 1);
        let last = u16::try_from(last).ok().filter(|&last| last <= self.width.mask())?;
        Some((first.min(last), first.max(last)))
    }

    fn trips(&self) -> Option<u32> {
        let (op, bound) = self.bound?;
        // Only the distance matters to a test for equality, wherever the linker puts the two.
        if let (Comparison::Ne, Value::Address(one, first), Value::Address(other, end), Width::Word) =
            (op, self.first, bound, self.width)
            && one == other
        {
            let bound = Some((op, Value::Number(end.wrapping_sub(first))));
            return Self { first: ZERO, bound, ..*self }.trips();
        }
        let (first, bound, stride) = (i64::from(self.first.as_number()?), bound.as_number()?, self.stride()?);
        let mask = i64::from(self.width.mask());
        let distance = (i64::from(bound) - first) * stride.signum();
        let guess = match op {
            Comparison::Ne => ((distance - 1) & mask).checked_div(stride.abs())? + 1,
            Comparison::Lt | Comparison::Gt => (distance - 1).checked_div(stride.abs())? + 1,
            Comparison::Le | Comparison::Ge => distance.checked_div(stride.abs())? + 1,
            Comparison::Eq => return None,
        };
        // Without a wrap the values are in order, so the first and the last few settle it.
        let trips = u32::try_from(guess.max(1)).ok()?;
        let goes_on = |trip: u32| op.holds(((first + stride * i64::from(trip)) & mask) as u16, bound);
        self.extent(trips)?;
        (!goes_on(trips) && (trips == 1 || goes_on(1) && goes_on(trips - 1))).then_some(trips)
    }
}

/// One for each of the loops.
pub fn inductions(function: &Function, cfg: &Cfg) -> Vec<Induction> {
    if cfg.loops.is_empty() {
        return Vec::new();
    }
    let (definitions, homes) = (function.definitions(), function.homes());
    let induction = |found| {
        let counters = counters(function, found, &definitions, &homes).unwrap_or_default();
        let (mask, shifts) = shifted_mask(function, found, &definitions).unzip();
        Induction { trips: counters.iter().find_map(Counter::trips).or(shifts), counters, mask }
    };
    cfg.loops.iter().map(induction).collect()
}

/// The parameter whose shifts end the loop, and how many it takes.
fn shifted_mask(function: &Function, found: &Loop, definitions: &[Option<Binary>]) -> Option<(Temp, u32)> {
    let ((preheader, entry), (latch, back)) = (found.entry?, found.back?);
    let Exit::Branch(test, edges) = &function.blocks[latch].exit else { return None };
    let Binary { op: op @ (Arithmetic::Shl | Arithmetic::Shr), width, a, b } =
        definitions[test.a.as_temp()?]?
    else {
        return None;
    };
    let position = function.blocks[found.header].params.iter().position(|&it| Value::Temp(it) == a)?;
    let first = function.blocks[preheader].exit.edges()[entry].args[position].as_number()?;
    if edges[back].args[position] != test.a || found.contains(edges[1 - back].to) {
        return None;
    }
    let (bits, bound, goes_on) = (b.as_number()?, test.b.as_number()?, test.on_edge(back).op);
    let values = std::iter::successors(Some(first), |&it| Some(op.apply(it, bits) & width.mask()));
    let last = values.skip(1).take(16).position(|it| !goes_on.holds(it, bound))?;
    Some((a.as_temp()?, last as u32 + 1))
}

fn counters(
    function: &Function,
    found: &Loop,
    definitions: &[Option<Binary>],
    homes: &[BlockId],
) -> Option<Vec<Counter>> {
    let args = |(block, index): (BlockId, usize)| &function.blocks[block].exit.edges()[index].args;
    let (firsts, nexts, (latch, back)) = (args(found.entry?), args(found.back?), found.back?);
    let is_invariant = |value: Value| value.as_temp().is_none_or(|temp| !found.contains(homes[temp]));
    let goes_on: Option<Test> = match &function.blocks[latch].exit {
        Exit::Branch(test, edges) if !found.contains(edges[1 - back].to) => Some(test.on_edge(back)),
        _ => None,
    };
    let counter = |(position, &current): (usize, &Temp)| {
        let next = nexts[position].as_temp()?;
        let Binary { op: Arithmetic::Add, width, a, b } = definitions[next]? else { return None };
        let (_, step) =
            [(a, b), (b, a)].into_iter().find(|&(a, b)| a == Value::Temp(current) && is_invariant(b))?;
        let mut tests = goes_on.into_iter().flat_map(|test| [test, test.swapped()]);
        let bound = tests
            .find(|test| test.a == Value::Temp(next) && is_invariant(test.b))
            .map(|test| (test.op, test.b));
        Some(Counter { position, current, next, first: firsts[position], step, width, bound })
    };
    Some(function.blocks[found.header].params.iter().enumerate().filter_map(counter).collect())
}

/// Guesses at how often code runs, over the whole run of the program.
pub struct Frequencies {
    pub blocks: Vec<f32>,
    /// The chance that each block takes its first edge.
    pub chances: Vec<f32>,
}

impl Frequencies {
    pub fn of(function: &Function, cfg: &Cfg) -> Self {
        let ends = |found: &Loop| {
            found
                .blocks
                .iter()
                .any(|&it| function.blocks[it].exit.edges().iter().any(|edge| !found.contains(edge.to)))
        };
        let guess = |(found, induction): (&Loop, Induction)| match induction.trips {
            Some(trips) => trips as f32,
            None if ends(found) => function.blocks[found.header]
                .expected_trips
                .unwrap_or_else(|| unknown_trips(function, found, &induction)),
            None => ENDLESS_TRIPS,
        };
        let trips: Vec<f32> = cfg.loops.iter().zip(inductions(function, cfg)).map(guess).collect();
        let chances = (0..function.blocks.len()).map(|block| chance(function, cfg, &trips, block)).collect();
        let mut frequencies = Self { blocks: vec![function.frequency.max(1.0)], chances };
        for block in 1..function.blocks.len() {
            let inflow = cfg.preds[block].iter().filter(|(pred, _)| *pred < block);
            let inflow: f32 = inflow.map(|&(pred, edge)| frequencies.edge(pred, edge)).sum();
            // A loop with several ways out would otherwise seem to be left more often than entered.
            let mut above = cfg.idom[block];
            while cfg.loop_of[above].is_some_and(|it| !cfg.loops[it].contains(block)) {
                above = cfg.idom[above];
            }
            let rounds = cfg.loop_of[block].filter(|_| cfg.is_header(block)).map_or(1.0, |it| trips[it]);
            frequencies
                .blocks
                .push((inflow.min(frequencies.blocks[above]) * rounds).clamp(0.01, MAX_FREQUENCY));
        }
        frequencies
    }

    pub fn edge(&self, block: BlockId, edge: usize) -> f32 {
        self.blocks[block] * if edge == 0 { self.chances[block] } else { 1.0 - self.chances[block] }
    }
}

fn unknown_trips(function: &Function, found: &Loop, induction: &Induction) -> f32 {
    // A counter that starts anywhere below a constant end goes about half the way.
    let half_way = induction.counters.iter().find_map(|counter| match (counter.bound?, counter.stride()?) {
        ((Comparison::Lt, Value::Number(end)), stride @ 1..) => Some(f32::from(end) / (2 * stride) as f32),
        _ => None,
    });
    // A large loop that is entered only once is probably where the program spends its time.
    let size: usize = found.blocks.iter().map(|&block| function.blocks[block].size()).sum();
    let is_main = function.frequency <= 1.0 && found.parent.is_none() && size >= MIN_MAIN_LOOP_SIZE;
    half_way.map_or(if is_main { MAIN_TRIPS } else { UNKNOWN_TRIPS }, |trips| trips.clamp(2.0, MAIN_TRIPS))
}

fn chance(function: &Function, cfg: &Cfg, trips: &[f32], block: BlockId) -> f32 {
    let Exit::Branch(test, edges) = &function.blocks[block].exit else { return 1.0 };
    if let Some(rare) = edges.iter().position(|edge| function.blocks[edge.to].is_rare) {
        return [RARE, 1.0 - RARE][rare];
    }
    if let Some(id) = cfg.loop_of[block] {
        match edges.each_ref().map(|edge| cfg.loops[id].contains(edge.to)) {
            [true, false] => return 1.0 - 1.0 / trips[id].max(2.0),
            [false, true] => return 1.0 / trips[id].max(2.0),
            _ => {}
        }
    }
    let enters_loop = |to: BlockId| match &function.blocks[to].exit {
        _ if cfg.is_header(to) => to > block,
        Exit::Jump(next) => next.to > to && cfg.is_header(next.to) && cfg.preds[to].len() == 1,
        _ => false,
    };
    match (edges.each_ref().map(|edge| enters_loop(edge.to)), test.op) {
        ([true, false], _) => 0.75,
        ([false, true], _) => 0.25,
        (_, Comparison::Eq) if test.b != ZERO => 0.4,
        _ => 0.5,
    }
}
