//! Splits the pointers of a loop whose length is not known into bases and one byte-wide index. The
//! bases change only when the index wraps.
//!
//! ```text
//! while (*p != 0) p++    =>    i = p & $FF; base = p & $FF00
//!                              while (base[i] != 0) if (++i == 0) base += 256
//!                              p = base + i
//! ```
//!
//! Further pointers that move in step share `i`: each base is then its pointer less the first `i`.

use super::loops::{SimpleLoop, count_uses, is_invariant, is_used_after};
use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Counter, inductions};
use crate::ir::ranges::Ranges;
use crate::ir::{
    Binary, Block, BlockId, Edge, Exit, Function, Inst, Op, Place, Program, Temp, Test, Value, ZERO, ssa,
};
use crate::operators::Arithmetic::{Add, And, Sub};
use crate::operators::{Comparison, Width};

/// Each takes zero page for the whole loop.
const MAX_POINTERS: usize = 4;

/// A block, and an operation in it.
type Position = (BlockId, usize);

/// A counter plus what does not change in the loop.
#[derive(Clone, Copy, PartialEq)]
struct Pointer {
    /// Among those of the split.
    counter: usize,
    addend: Value,
    /// Of a step that the access has made and the index has not, or the other way round.
    offset: u16,
}

impl Pointer {
    /// A constant addend takes the offset in, so that equal pointers look alike.
    fn new(counter: usize, addend: Value, offset: u16) -> Self {
        let Some(mut constant) = addend.as_expr() else { return Self { counter, addend, offset } };
        constant.offset = constant.offset.wrapping_add(offset);
        Self { counter, addend: constant.into(), offset: 0 }
    }
}

struct Split {
    simple: SimpleLoop,
    /// Words that all go up by 1, or all down.
    counters: Vec<Counter>,
    /// The one that is more than an address. The index is its low byte.
    leader: Option<usize>,
    /// The last of the counters' steps, after which the index takes its own.
    step: Position,
    pointers: Vec<Pointer>,
    /// In order, each with its pointer.
    accesses: Vec<(Position, usize)>,
}

struct Finder<'a> {
    function: &'a Function,
    program: &'a Program,
    cfg: &'a Cfg,
    ranges: Ranges<'a>,
    definitions: Vec<Option<Binary>>,
    homes: Vec<BlockId>,
}

pub fn split_pointers(function: &mut Function, program: &Program) {
    // Each change adds blocks, so the loops are found afresh.
    while let Some(split) = find(function, program) {
        split.rewrite(function);
        ssa::repair(function);
    }
}

fn find(function: &mut Function, program: &Program) -> Option<Split> {
    let cfg = Cfg::with_preheaders(function);
    let (definitions, homes) = (function.definitions(), function.homes());
    let ranges = Ranges::of(function, &cfg, program);
    let finder = Finder { function, program, cfg: &cfg, ranges, definitions, homes };
    cfg.loops.iter().zip(inductions(function, &cfg)).find_map(|(found, induction)| {
        [1, -1].into_iter().find_map(|stride| {
            let moves = |it: &Counter| it.stride() == Some(stride) && finder.is_address(found, it);
            finder.split(found, induction.counters.iter().copied().filter(moves).collect())
        })
    })
}

impl Finder<'_> {
    fn is_address(&self, found: &Loop, counter: &Counter) -> bool {
        counter.width == Width::Word
            && !self.ranges.anywhere(Value::Temp(counter.current)).is_byte()
            && count_uses(self.function, found, counter).0 > 0
    }

    fn split(&self, found: &Loop, mut counters: Vec<Counter>) -> Option<Split> {
        let is_needed = |it: &Counter| {
            it.bound.is_some()
                || count_uses(self.function, found, it).1 > 0
                || is_used_after(self.function, found, &[it.current, it.next])
        };
        let leader = counters.iter().copied().find(|it| counters.len() == 1 || is_needed(it));
        counters.retain(|it| !is_needed(it) || leader.is_some_and(|leader| leader.current == it.current));
        let leader = leader.and_then(|leader| counters.iter().position(|it| it.current == leader.current));
        let step =
            self.operations(found).filter(|(_, inst)| counters.iter().any(|it| inst.result == Some(it.next)));
        let (step, _) = step
            .last()
            .filter(|((block, _), _)| self.cfg.loop_of[*block] == self.cfg.loop_of[found.header])?;
        let (pointers, accesses) = Default::default();
        let mut split = Split { simple: SimpleLoop::of(found)?, counters, leader, step, pointers, accesses };
        let mut wants_y = !found.is_innermost;
        for (position, inst) in self.operations(found) {
            let Some(place) = inst.op.place().filter(|&place| self.needs_pointer(place)) else { continue };
            match self.pointer(found, &split, position, place.base) {
                Some(pointer) => {
                    let number = split.number(pointer);
                    split.accesses.push((position, number));
                }
                None => wants_y = true,
            }
        }
        // A plain pointer is better stepped in memory than with an index that cannot stay in Y.
        let saves_sums = split.pointers.iter().any(|it| !matches!(it.addend, Value::Number(..=0xFF)));
        ((1..=MAX_POINTERS).contains(&split.pointers.len()) && (saves_sums || !wants_y)).then_some(split)
    }

    fn operations<'s>(&'s self, found: &'s Loop) -> impl Iterator<Item = (Position, &'s Inst)> {
        found.blocks.iter().flat_map(|&block| {
            self.function.blocks[block].insts.iter().enumerate().map(move |(index, it)| ((block, index), it))
        })
    }

    fn needs_pointer(&self, place: Place) -> bool {
        let Value::Temp(base) = place.base else { return false };
        let is_indexed = self.definitions[base].is_some_and(|sum| {
            sum.op == Add && sum.b.as_expr().is_some() && self.ranges.anywhere(sum.a).is_byte()
        });
        !is_indexed && place.target.object.is_none_or(|it| self.program.objects[it].size > 256)
    }

    fn pointer(&self, found: &Loop, split: &Split, position: Position, address: Value) -> Option<Pointer> {
        let mut sums = vec![(address, ZERO)];
        if let Some(Binary { op: Add, width: Width::Word, a, b }) = self.definitions[address.as_temp()?] {
            sums.extend([(a, b), (b, a)].into_iter().filter(|&(_, it)| is_invariant(it, found, &self.homes)));
        }
        let is_late = position > split.step && self.cfg.dominates(split.step.0, position.0);
        sums.into_iter().find_map(|(value, addend)| {
            split.counters.iter().enumerate().find_map(|(counter, it)| {
                let steps = [it.current, it.next].iter().position(|&temp| Value::Temp(temp) == value)?;
                let offset = (steps as i64 - i64::from(is_late)) * it.stride()?;
                Some(Pointer::new(counter, addend, offset as u16))
            })
        })
    }
}

fn sum(a: Value, b: Value) -> Op {
    Op::binary(Add, Width::Word, a, b)
}

impl Split {
    fn number(&mut self, pointer: Pointer) -> usize {
        self.pointers.iter().position(|&it| it == pointer).unwrap_or_else(|| {
            self.pointers.push(pointer);
            self.pointers.len() - 1
        })
    }

    /// The index and the pointers are assigned in several places, for [`ssa::repair`] to sort out.
    fn rewrite(mut self, function: &mut Function) {
        let page = self.leader.map(|counter| self.number(Pointer::new(counter, ZERO, 0)));
        let (index, bases) = self.start(function);
        let address = |pointer: usize| sum(Value::Temp(bases[pointer]), Value::Temp(index));
        let mut step = self.step;
        for &((block, at), pointer) in self.accesses.iter().rev() {
            let result = function.new_temp();
            let insts = &mut function.blocks[block].insts;
            insts[at].op.place_mut().into_iter().for_each(|place| place.base = Value::Temp(result));
            insts.insert(at, Inst { result: Some(result), op: address(pointer), origin: insts[at].origin });
            step.1 += usize::from(block == self.step.0 && at < self.step.1);
        }
        let after = self.advance(function, step, index, &bases);
        if let (Some(leader), Some(page)) = (self.leader, page) {
            let Counter { position, current, next, .. } = self.counters[leader];
            function.blocks[self.simple.header].params[position] = function.new_temp();
            for (block, result) in [(self.simple.header, current), (after, next)] {
                let origin = function.blocks[block].origin;
                function.blocks[block]
                    .insts
                    .insert(0, Inst { result: Some(result), op: address(page), origin });
            }
        }
    }

    /// Sets the index and the pointers ahead of the loop.
    fn start(&self, function: &mut Function) -> (Temp, Vec<Temp>) {
        let preheader = self.simple.preheader;
        let whole = self.leader.map_or(ZERO, |leader| self.counters[leader].first);
        let low = function.append(preheader, Op::binary(And, Width::Byte, whole, Value::Number(0xFF)));
        let index = function.new_temp();
        function.assign(preheader, index, Op::Copy(low));
        let base = |pointer: &Pointer| {
            let (op, less) =
                if self.leader == Some(pointer.counter) { (And, Value::Number(0xFF00)) } else { (Sub, low) };
            let first = self.counters[pointer.counter].first;
            let start = function.append(preheader, Op::binary(op, Width::Word, first, less));
            let added = function.append(preheader, sum(pointer.addend, Value::Number(pointer.offset)));
            let base = function.new_temp();
            function.assign(preheader, base, sum(start, added));
            base
        };
        (index, self.pointers.iter().map(base).collect())
    }

    /// Steps the index after the operation at this position, and gives the block with what follows.
    fn advance(
        &self,
        function: &mut Function,
        (block, at): Position,
        index: Temp,
        bases: &[Temp],
    ) -> BlockId {
        let (step, wrapped) = if self.counters[0].step == Value::Number(1) { (1, 0) } else { (0xFF, 0xFF) };
        let before = &mut function.blocks[block];
        let (insts, exit) = (before.insts.split_off(at + 1), std::mem::take(&mut before.exit));
        let (stepped, after) = (before.insts[at].origin, function.blocks.len());
        let origin = std::mem::replace(&mut function.blocks[block].origin, stepped);
        function.blocks.push(Block { insts, exit, origin, ..Block::default() });
        let turn = function.new_block(stepped);
        (function.blocks[turn].exit, function.blocks[turn].is_rare) = (Exit::Jump(Edge::to(after)), true);
        for &base in bases {
            function.assign(turn, base, sum(Value::Temp(base), Value::Number(step << 8)));
        }
        function.assign(block, index, Op::binary(Add, Width::Byte, Value::Temp(index), Value::Number(step)));
        let wraps = Test::new(Comparison::Eq, Value::Temp(index), Value::Number(wrapped));
        function.blocks[block].exit = Exit::Branch(wraps, [Edge::to(turn), Edge::to(after)]);
        after
    }
}
