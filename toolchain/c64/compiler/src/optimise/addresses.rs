//! Splits each address into the base and the one-byte index that a 6502 instruction can add.
//!
//! ```text
//! address           base             index      instruction
//! a + i + 3         a + 3            i          lda a+3,x
//! a + row + i       a + row          i          lda (pointer),y    the pointer leaves the loop over i
//! a + w             a + (w & $FF00)  w & $FF    lda (pointer),y    only the high bytes are added
//! ```

use foldhash::HashMap;

use crate::assembler::{Expr, Label};
use crate::ir::cfg::Cfg;
use crate::ir::induction::inductions;
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, BlockId, Function, Inst, Op, Place, Program, SourcePosition, Value, ZERO};
use crate::operators::Arithmetic::{self, Add, And};
use crate::operators::Width;

const MAX_DEPTH: usize = 4;
const MAX_NEIGHBOURS: usize = 64;
/// In a shorter loop, a pointer costs more to set up than it saves.
const MIN_POINTER_TRIPS: u32 = 4;

/// An address as a constant plus terms, the one that changes most often last.
struct Sum {
    constant: Expr,
    terms: Vec<Value>,
}

/// A block, and an operation in it.
type Position = (BlockId, usize);

/// Whether a sum that fits in a byte is taken apart.
#[derive(Clone, Copy, PartialEq)]
enum ByteSums {
    Split,
    Kept,
}

struct Selector<'a> {
    cfg: &'a Cfg,
    ranges: Ranges<'a>,
    program: &'a Program,
    definitions: Vec<Option<Binary>>,
    homes: Vec<BlockId>,
    tested_steps: Vec<Option<BlockId>>,
    is_passed: Vec<bool>,
    last_uses: Vec<Position>,
    /// The constants that are added to the same words to make addresses, and where.
    neighbours: HashMap<Vec<Value>, Vec<(BlockId, Expr)>>,
    /// For each loop, the addresses in it that need a pointer.
    pointers: Vec<Vec<Value>>,
    /// For each loop, whether it runs long enough for a pointer to pay.
    is_long: Vec<bool>,
    temps: usize,
    block: BlockId,
    /// Of the operation in the block.
    index: usize,
    origin: SourcePosition,
    insts: Vec<Inst>,
}

pub fn select(function: &mut Function, program: &Program) {
    let cfg = Cfg::of(function);
    let mut selector = Selector {
        cfg: &cfg,
        ranges: Ranges::of(function, &cfg, program),
        program,
        definitions: function.definitions(),
        homes: function.homes(),
        tested_steps: function.tested_steps(),
        is_passed: function.passed(),
        last_uses: last_uses(function),
        neighbours: HashMap::default(),
        pointers: vec![Vec::new(); cfg.loops.len()],
        is_long: inductions(function, &cfg)
            .iter()
            .map(|it| it.trips.is_none_or(|it| it >= MIN_POINTER_TRIPS))
            .collect(),
        temps: function.temps,
        block: 0,
        index: 0,
        origin: function.origin,
        insts: Vec::new(),
    };
    selector.survey(function);
    for (id, block) in function.blocks.iter_mut().enumerate() {
        for (index, mut inst) in block.insts.drain(..).enumerate() {
            (selector.block, selector.index, selector.origin) = (id, index, inst.origin);
            if let Some(place) = inst.op.place_mut() {
                (place.base, place.index) = selector.split(*place);
            }
            selector.insts.push(inst);
        }
        block.insts = std::mem::take(&mut selector.insts);
    }
    function.temps = selector.temps;
}

/// Where each temporary is last needed, if the sums with it are only made where they are.
fn last_uses(function: &Function) -> Vec<Position> {
    let (mut last, is_passed) = (vec![(0, 0); function.temps], function.passed());
    let note = |last: &mut [Position], value: Value, at: Position| {
        value.as_temp().into_iter().for_each(|temp| last[temp] = last[temp].max(at));
    };
    for (id, block) in function.blocks.iter().enumerate().rev() {
        block.exit.operands().for_each(|value| note(&mut last, value, (id, block.insts.len())));
        for (index, inst) in block.insts.iter().enumerate().rev() {
            let is_sum = matches!(inst.op, Op::Binary(Binary { op: Add, .. }));
            let at = inst.result.filter(|&it| is_sum && !is_passed[it]).map_or((id, index), |it| last[it]);
            inst.op.operands(|value| note(&mut last, *value, at));
        }
    }
    last
}

impl Selector<'_> {
    /// Notes the accesses that need a pointer.
    fn survey(&mut self, function: &Function) {
        for (id, block) in function.blocks.iter().enumerate() {
            for (index, place) in
                block.insts.iter().enumerate().filter_map(|(at, it)| Some((at, it.op.place()?)))
            {
                (self.block, self.index) = (id, index);
                let mut sum = self.sum(place.base, ByteSums::Kept);
                self.take_index(&mut sum.terms);
                if !sum.terms.is_empty() && self.short_array(place, sum.constant).is_none() {
                    self.neighbours.entry(sum.terms).or_default().push((id, sum.constant));
                    self.cfg.loop_of[id].into_iter().for_each(|it| self.pointers[it].push(place.base));
                }
            }
        }
    }

    fn sum(&self, address: Value, byte_sums: ByteSums) -> Sum {
        let mut sum = Sum { constant: Expr::number(0), terms: Vec::new() };
        self.gather(address, MAX_DEPTH, byte_sums, &mut sum);
        sum.terms.sort_by_key(|&term| (self.depth(term), self.is_byte(term)));
        sum
    }

    fn split(&mut self, place: Place) -> (Value, Value) {
        let Sum { constant, terms } = self.sum(place.base, ByteSums::Split);
        let Some((&last, rest)) = terms.split_last() else { return (constant.into(), ZERO) };
        if rest.is_empty() && self.is_byte(last) {
            return (constant.into(), last);
        }
        if self.is_byte(last) && self.is_outside_long_loop(rest) && !self.is_outside_long_loop(&[last]) {
            return (self.total(Width::Word, rest, constant.into()), last);
        }
        if terms.iter().map(|&term| u32::from(self.ranges.at(term, self.block).max)).sum::<u32>() <= 0xFF {
            return (constant.into(), self.total(Width::Byte, &terms, ZERO));
        }
        if let Some(array) = self.short_array(place, constant) {
            return (array, self.total(Width::Byte, &terms, Value::Number(constant.offset)));
        }
        self.through_pointer(place.base)
    }

    /// An index is taken to be inside its array, so in a short one the low byte is all of it.
    fn short_array(&self, place: Place, constant: Expr) -> Option<Value> {
        let is_short = |&it: &Label| place.target.object == Some(it) && self.program.objects[it].size <= 256;
        constant.label.filter(is_short).map(|array| Value::Address(array, 0))
    }

    fn take_index(&self, terms: &mut Vec<Value>) -> Option<Value> {
        terms.iter().rposition(|&term| self.is_byte(term)).map(|position| terms.remove(position))
    }

    fn through_pointer(&mut self, address: Value) -> (Value, Value) {
        let Sum { constant, mut terms } = self.sum(address, ByteSums::Kept);
        let index = self.take_index(&mut terms);
        let room = 0xFF - index.map_or(0, |index| self.ranges.at(index, self.block).max);
        let shared = self.shared_constant(&terms, constant, room);
        if index.is_none() && shared.is_none() && !self.is_outside_long_loop(&terms)
            || self.is_only_pointer(address)
        {
            // Only the high bytes need adding: the processor adds the low ones.
            let whole = self.total(Width::Word, &terms, ZERO);
            let page = self.emit(And, Width::Word, whole, Value::Number(0xFF00));
            return (self.emit(Add, Width::Word, page, constant.into()), whole);
        }
        let base = shared.unwrap_or(constant);
        let rest = Value::Number(constant.offset.wrapping_sub(base.offset));
        (self.total(Width::Word, &terms, base.into()), self.total(Width::Byte, index.as_slice(), rest))
    }

    /// The constant, at most `room` below this one, that makes a pointer which exists anyway or
    /// serves other accesses too.
    fn shared_constant(&self, terms: &[Value], constant: Expr, room: u16) -> Option<Expr> {
        if constant.as_number().is_some_and(|number| number <= room) {
            return Some(Expr::number(0));
        }
        let is_on_the_way =
            |block| self.cfg.dominates(block, self.block) || self.cfg.dominates(self.block, block);
        let others = self.neighbours.get(terms)?.iter().take(MAX_NEIGHBOURS);
        let others = others.filter(|(block, it)| it.label == constant.label && is_on_the_way(*block));
        let below = |it: &Expr| constant.offset.wrapping_sub(it.offset);
        let near: Vec<Expr> =
            others.map(|(_, it)| *it).filter(|it| below(it) <= room || below(it) > 0xFF00).collect();
        let least = near.iter().copied().filter(|it| below(it) <= room).max_by_key(below)?;
        near.iter().any(|&it| it != least).then_some(least)
    }

    /// Whether this is the one pointer of its loop, and moves in it. Its low byte can then stay in Y.
    fn is_only_pointer(&self, address: Value) -> bool {
        let (Some(temp), Some(id)) = (address.as_temp(), self.cfg.loop_of[self.block]) else { return false };
        let found = &self.cfg.loops[id];
        found.is_innermost
            && self.homes[temp] == found.header
            && self.definitions[temp].is_none()
            && self.pointers[id].iter().all(|&it| it == address)
    }

    fn gather(&self, value: Value, depth: usize, byte_sums: ByteSums, sum: &mut Sum) {
        let constant = if value == Value::Undefined { ZERO } else { value }.as_expr();
        let is_whole = depth == 0 || byte_sums == ByteSums::Kept && self.is_byte(value);
        if let Some(constant) = constant.filter(|it| it.label.is_none() || sum.constant.label.is_none()) {
            sum.constant.label = sum.constant.label.or(constant.label);
            sum.constant.offset = sum.constant.offset.wrapping_add(constant.offset);
        } else if let Some(parts) = self.addends(value).filter(|_| !is_whole) {
            parts.into_iter().for_each(|part| self.gather(part, depth - 1, byte_sums, sum));
        } else {
            sum.terms.push(value);
        }
    }

    /// Two values whose 16-bit sum this is.
    fn addends(&self, value: Value) -> Option<[Value; 2]> {
        let Binary { op: Add, width, a, b } = self.definitions[value.as_temp()?]? else { return None };
        let (left, right) = (self.ranges.at(a, self.block), self.ranges.at(b, self.block));
        match b {
            // A page and a byte are the pointer and the index already.
            Value::Temp(_)
                if width == Width::Word
                    && left.bits & right.bits == 0
                    && !self.is_outside_long_loop(&[value]) =>
            {
                Some([a, b])
            }
            _ if self.tested_steps[value.as_temp()?].is_some_and(|tester| tester < self.block) => None,
            // A variable's next value is made anyway, and going round it would keep the old one alive.
            _ if self.is_passed[value.as_temp()?] && !self.is_needed_later(a) => None,
            // A sum from outside the loop is already paid for.
            Value::Temp(_) if self.is_outside_long_loop(&[value]) => None,
            _ if width == Width::Word || u32::from(left.max) + u32::from(right.max) <= 0xFF => Some([a, b]),
            Value::Number(step) if left.is_byte() && left.min + step > 0xFF => {
                Some([a, Value::Number(step | 0xFF00)])
            }
            _ => None,
        }
    }

    fn is_needed_later(&self, value: Value) -> bool {
        value.as_temp().is_none_or(|temp| self.last_uses[temp] > (self.block, self.index))
    }

    fn is_byte(&self, value: Value) -> bool {
        self.ranges.at(value, self.block).is_byte()
    }

    /// How many of the loops around the access it changes in.
    fn depth(&self, value: Value) -> usize {
        let loops = std::iter::successors(self.cfg.loop_of[self.block], |&it| self.cfg.loops[it].parent);
        loops.filter(|&it| self.changes_in(value, it, MAX_DEPTH)).count()
    }

    fn changes_in(&self, value: Value, found: usize, depth: usize) -> bool {
        let Some(temp) = value.as_temp().filter(|&temp| self.cfg.loops[found].contains(self.homes[temp]))
        else {
            return false;
        };
        let operands = self.definitions[temp].filter(|_| depth > 0).map(|binary| [binary.a, binary.b]);
        operands.is_none_or(|operands| operands.iter().any(|&it| self.changes_in(it, found, depth - 1)))
    }

    fn is_outside_long_loop(&self, values: &[Value]) -> bool {
        let found = self.cfg.loop_of[self.block].filter(|&it| self.is_long[it]);
        found.is_some_and(|found| !values.iter().any(|&value| self.changes_in(value, found, MAX_DEPTH)))
    }

    /// Adds the constant to the steadiest term first, where it is most likely to leave the loop.
    fn total(&mut self, width: Width, terms: &[Value], constant: Value) -> Value {
        terms
            .iter()
            .fold(constant, |sum, &term| if sum == ZERO { term } else { self.emit(Add, width, term, sum) })
    }

    fn emit(&mut self, op: Arithmetic, width: Width, a: Value, b: Value) -> Value {
        self.insts.push(Inst {
            result: Some(self.temps),
            op: Op::binary(op, width, a, b),
            origin: self.origin,
        });
        self.temps += 1;
        Value::Temp(self.temps - 1)
    }
}
