//! What is known about each value: its least and greatest, and which of its bits can be 1.

use super::cfg::Cfg;
use super::induction::inductions;
use super::{Binary, BlockId, Exit, Function, Op, Program, Temp, Test, Value};
use crate::operators::{Arithmetic, Comparison, Width};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub min: u16,
    pub max: u16,
    pub bits: u16,
}

/// All the bits up to the highest of `value`.
fn fill(value: u16) -> u16 {
    u16::MAX.checked_shr(value.leading_zeros()).unwrap_or(0)
}

impl Range {
    pub const ANY: Self = Self { min: 0, max: u16::MAX, bits: u16::MAX };

    pub fn of(width: Width) -> Self {
        Self::new(0, width.mask(), u16::MAX)
    }

    pub fn exactly(number: u16) -> Self {
        Self::new(number, number, number)
    }

    fn new(min: u16, max: u16, bits: u16) -> Self {
        let bits = bits & if min == max { max } else { fill(max) };
        Self { min: min.min(bits), max: max.min(bits), bits }
    }

    pub fn as_number(self) -> Option<u16> {
        (self.min == self.max).then_some(self.min)
    }

    pub fn is_byte(self) -> bool {
        self.max <= 0xFF
    }

    pub fn join(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max), bits: self.bits | other.bits }
    }

    /// The values that compare so with some value of `other`; `None` if there are none.
    fn where_it_holds(self, op: Comparison, other: Self) -> Option<Self> {
        let (min, max) = match (op, other.as_number()) {
            (Comparison::Eq, _) => (other.min, other.max),
            (Comparison::Ne, Some(number)) if number == self.min => (number.checked_add(1)?, u16::MAX),
            (Comparison::Ne, Some(number)) if number == self.max => (0, number.checked_sub(1)?),
            (Comparison::Ne, _) => (0, u16::MAX),
            (Comparison::Lt, _) => (0, other.max.checked_sub(1)?),
            (Comparison::Le, _) => (0, other.max),
            (Comparison::Gt, _) => (other.min.checked_add(1)?, u16::MAX),
            (Comparison::Ge, _) => (other.min, u16::MAX),
        };
        let (min, max) = (self.min.max(min), self.max.min(max));
        (min <= max).then(|| Self::new(min, max, self.bits))
    }

    pub fn apply(op: Arithmetic, width: Width, a: Self, b: Self) -> Self {
        if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) {
            let number = op.apply(a, b) & width.mask();
            return Self::exactly(number);
        }
        let [a_min, a_max, b_min, b_max] = [a.min, a.max, b.min, b.max].map(i64::from);
        let above = |zeros: u32| u16::MAX.checked_shl(zeros).unwrap_or(0);
        let (either, shift) = (a.bits | b.bits, b.as_number());
        let (min, max, bits) = match op {
            Arithmetic::Add | Arithmetic::Or | Arithmetic::Xor if a.bits & b.bits == 0 => {
                (a_min + b_min, a_max + b_max, either)
            }
            Arithmetic::Add => (a_min + b_min, a_max + b_max, above(either.trailing_zeros())),
            Arithmetic::Sub => (a_min - b_max, a_max - b_min, above(either.trailing_zeros())),
            Arithmetic::Mul => {
                (a_min * b_min, a_max * b_max, above(a.bits.trailing_zeros() + b.bits.trailing_zeros()))
            }
            Arithmetic::Div if b.min == 0 => (0, 0xFFFF, u16::MAX),
            Arithmetic::Div => (a_min / b_max, a_max / b_min, u16::MAX),
            Arithmetic::Rem => (0, if b.min == 0 { a_max } else { a_max.min(b_max - 1) }, u16::MAX),
            Arithmetic::And if b.as_number() == Some(0xFF) => return a.cut(Width::Byte),
            Arithmetic::And => (0, a_max.min(b_max), a.bits & b.bits),
            Arithmetic::Or => (a_min.max(b_min), either.into(), either),
            Arithmetic::Xor => (0, either.into(), either),
            Arithmetic::Shl => (
                a_min << b_min.min(16),
                a_max << b_max.min(16),
                shift.map_or(u16::MAX, |by| op.apply(a.bits, by)),
            ),
            Arithmetic::Shr => (
                a_min >> b_max.min(16),
                a_max >> b_min.min(16),
                shift.map_or(u16::MAX, |by| op.apply(a.bits, by)),
            ),
        };
        Self::wrapped(min, max, bits, width)
    }

    pub fn cut(self, width: Width) -> Self {
        Self::wrapped(self.min.into(), self.max.into(), self.bits, width)
    }

    fn wrapped(min: i64, max: i64, bits: u16, width: Width) -> Self {
        let mask = i64::from(width.mask());
        let wraps_alike = min & !mask == max & !mask;
        let (min, max) = if wraps_alike { (min & mask, max & mask) } else { (0, mask) };
        Self::new(min as u16, max as u16, bits)
    }

    /// Jumps ahead, so that a loop's ranges settle in a few rounds.
    fn widened(self, grown: Self) -> Self {
        let min = if grown.min < self.min { 0 } else { self.min };
        let max = if grown.max <= self.max {
            self.max
        } else if grown.is_byte() {
            0xFF
        } else {
            u16::MAX
        };
        let bits = u16::MAX.checked_shl(grown.bits.trailing_zeros()).unwrap_or(0) & fill(max);
        if grown == self { self } else { Self { min, max, bits } }
    }
}

pub struct Ranges<'a> {
    cfg: &'a Cfg,
    /// `None` until some path gives it a value.
    known: Vec<Option<Range>>,
    /// For each temporary, the tests with it on the left that hold in a block and below it.
    facts: Vec<Vec<(BlockId, Test)>>,
}

/// Only so many of the tests about a value are kept, the nearest to it first.
const MAX_FACTS: usize = 48;
const ROUNDS_BEFORE_WIDENING: usize = 2;
const NARROWING_ROUNDS: usize = 2;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Growing,
    Widening,
    Narrowing,
}

impl<'a> Ranges<'a> {
    pub fn of(function: &Function, cfg: &'a Cfg, program: &Program) -> Self {
        let mut ranges =
            Self { cfg, known: vec![None; function.temps], facts: vec![Vec::new(); function.temps] };
        for (block, preds) in cfg.preds.iter().enumerate() {
            let &[(pred, edge)] = &preds[..] else { continue };
            let Exit::Branch(test, _) = function.blocks[pred].exit else { continue };
            for test in [test.on_edge(edge), test.on_edge(edge).swapped()] {
                if let Some(temp) = test.a.as_temp().filter(|&temp| ranges.facts[temp].len() < MAX_FACTS) {
                    ranges.facts[temp].push((block, test));
                }
            }
        }
        // What a count of trips proves needs no iteration.
        let mut given: Vec<Option<Range>> = vec![None; function.temps];
        for (&param, &range) in function.blocks[0].params.iter().zip(&function.parameters) {
            given[param] = Some(range);
        }
        for induction in inductions(function, cfg) {
            for counter in &induction.counters {
                let Some((min, max)) = induction.trips.and_then(|trips| counter.extent(trips)) else {
                    continue;
                };
                let low = [counter.first, counter.step]
                    .iter()
                    .filter_map(|it| it.as_number())
                    .fold(0, |a, b| a | b);
                given[counter.current] =
                    Some(Range::new(min, max, u16::MAX.checked_shl(low.trailing_zeros()).unwrap_or(0)));
            }
        }
        let mut sweep = |phase| ranges.sweep(function, &given, phase, program);
        for round in 0.. {
            let changed =
                sweep(if round < ROUNDS_BEFORE_WIDENING { Phase::Growing } else { Phase::Widening });
            if !changed || cfg.loops.is_empty() {
                break;
            }
        }
        for _ in (0..NARROWING_ROUNDS).filter(|_| !cfg.loops.is_empty()) {
            sweep(Phase::Narrowing);
        }
        ranges
    }

    fn sweep(
        &mut self,
        function: &Function,
        given: &[Option<Range>],
        phase: Phase,
        program: &Program,
    ) -> bool {
        let (mut changed, objects) = (false, &program.objects);
        for (id, block) in function.blocks.iter().enumerate() {
            for (position, &param) in block.params.iter().enumerate() {
                let (old, new) =
                    (self.known[param], given[param].or_else(|| self.incoming(function, id, position)));
                self.known[param] = match (old, new, phase) {
                    (Some(old), Some(new), Phase::Widening) if self.cfg.is_header(id) => {
                        Some(old.widened(old.join(new)))
                    }
                    (Some(old), Some(new), Phase::Growing | Phase::Widening) => Some(old.join(new)),
                    _ => new.or(old),
                };
                changed |= self.known[param] != old;
            }
            let mut is_after_asm = false;
            for inst in &block.insts {
                is_after_asm =
                    matches!(inst.op, Op::Asm(_)) || is_after_asm && matches!(inst.op, Op::Output(_));
                let Some(result) = inst.result else { continue };
                self.known[result] = Some(match &inst.op {
                    Op::Copy(value) => self.at(*value, id),
                    Op::Binary(binary) => self.result(*binary, id),
                    Op::Get(object) => {
                        objects[*object].values.unwrap_or(Range::of(if objects[*object].size == 1 {
                            Width::Byte
                        } else {
                            Width::Word
                        }))
                    }
                    Op::Load(place) => place
                        .target
                        .object
                        .and_then(|it| objects[it].values)
                        .unwrap_or(Range::of(Width::Byte)),
                    Op::Call(callee, _) => program.functions[*callee].result.unwrap_or(Range::ANY),
                    Op::Output(_) if is_after_asm => Range::of(Width::Byte),
                    _ => Range::ANY,
                });
            }
        }
        changed
    }

    fn incoming(&self, function: &Function, block: BlockId, position: usize) -> Option<Range> {
        let along = |&(pred, edge): &(BlockId, usize)| {
            let exit = &function.blocks[pred].exit;
            let value = exit.edges()[edge].args[position];
            if value.as_temp().is_some_and(|temp| self.known[temp].is_none()) {
                return None;
            }
            let range = self.at(value, pred);
            let Exit::Branch(test, _) = *exit else { return Some(range) };
            match [test.on_edge(edge), test.on_edge(edge).swapped()].into_iter().find(|test| test.a == value)
            {
                Some(test) if value != Value::Undefined => {
                    range.where_it_holds(test.op, self.at(test.b, pred))
                }
                _ => Some(range),
            }
        };
        self.cfg.preds[block].iter().filter_map(along).reduce(Range::join)
    }

    /// Wherever it is used.
    pub fn anywhere(&self, value: Value) -> Range {
        match value {
            Value::Temp(temp) => self.known.get(temp).copied().flatten().unwrap_or(Range::ANY),
            Value::Number(number) => Range::exactly(number),
            Value::Address(_, offset) => match graft_c64_formats::prg::RAM_END.checked_add(offset) {
                Some(end) => Range::new(offset, end, u16::MAX),
                None => Range::ANY,
            },
            Value::Undefined => Range::of(Width::Byte),
        }
    }

    /// In `block`, given the tests that lead there.
    pub fn at(&self, value: Value, block: BlockId) -> Range {
        let mut range = self.anywhere(value);
        for test in value.as_temp().into_iter().flat_map(|temp| self.facts_at(temp, block)) {
            // No value at all means that the block is not reached, so any answer will do.
            let nothing = Range::new(range.min, range.min, range.bits);
            range = range.where_it_holds(test.op, self.anywhere(test.b)).unwrap_or(nothing);
        }
        range
    }

    pub fn result(&self, binary: Binary, block: BlockId) -> Range {
        let (a, b) = (self.at(binary.a, block), self.at(binary.b, block));
        if binary.op == Arithmetic::Sub
            && self.decide(Test::new(Comparison::Ge, binary.a, binary.b), block) == Some(true)
        {
            return Range::new(a.min.saturating_sub(b.max), a.max.saturating_sub(b.min), u16::MAX)
                .cut(binary.width);
        }
        Range::apply(binary.op, binary.width, a, b)
    }

    /// Whether `test` always or never holds in `block`.
    pub fn decide(&self, test: Test, block: BlockId) -> Option<bool> {
        let (a, b) = (self.at(test.a, block), self.at(test.b, block));
        // Each ordering of the two that is still possible, as a pair of numbers that has it.
        let mut orderings = vec![(0, 1), (0, 0), (1, 0)];
        orderings.retain(|&(x, y)| match x.cmp(&y) {
            std::cmp::Ordering::Less => a.min < b.max && test.a != test.b,
            std::cmp::Ordering::Equal => a.min <= b.max && b.min <= a.max,
            std::cmp::Ordering::Greater => a.max > b.min && test.a != test.b,
        });
        for fact in test.a.as_temp().into_iter().flat_map(|temp| self.facts_at(temp, block)) {
            orderings.retain(|&(x, y)| fact.b != test.b || fact.op.holds(x, y));
        }
        let holding = orderings.iter().filter(|&&(x, y)| test.op.holds(x, y)).count();
        (holding == 0 || holding == orderings.len()).then_some(holding > 0)
    }

    fn facts_at(&self, temp: Temp, block: BlockId) -> impl Iterator<Item = Test> {
        let facts = self.facts.get(temp).into_iter().flatten();
        facts
            .filter(move |(from, test)| self.cfg.dominates(*from, block) && test.b != Value::Undefined)
            .map(|(_, test)| *test)
    }
}
