//! Splits each address into the base and the one-byte index that a 6502 instruction can add.

use graft_c64::assembler::Expr;

use crate::ir::cfg::Cfg;
use crate::ir::induction::inductions;
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, BlockId, Function, Inst, Op, Origin, Place, Program, Value, ZERO};
use crate::operators::Arithmetic::{self, Add, And};
use crate::operators::Width;

const MAX_DEPTH: usize = 4;
/// In a shorter loop, a pointer costs more to set up than it saves.
const MIN_POINTER_TRIPS: u32 = 4;

/// An address as a constant plus terms, the one that changes most often last.
struct Sum {
    constant: Expr,
    terms: Vec<Value>,
}

struct Selector<'a> {
    cfg: &'a Cfg,
    ranges: Ranges<'a>,
    program: &'a Program,
    definitions: Vec<Option<Binary>>,
    homes: Vec<BlockId>,
    tested_steps: Vec<Option<BlockId>>,
    /// For each loop, whether it runs long enough for a pointer to pay.
    is_long: Vec<bool>,
    temps: usize,
    block: BlockId,
    origin: Origin,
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
        is_long: inductions(function, &cfg)
            .iter()
            .map(|it| it.trips.is_none_or(|it| it >= MIN_POINTER_TRIPS))
            .collect(),
        temps: function.temps,
        block: 0,
        origin: function.origin,
        insts: Vec::new(),
    };
    for (id, block) in function.blocks.iter_mut().enumerate() {
        for mut inst in block.insts.drain(..) {
            (selector.block, selector.origin) = (id, inst.origin);
            if let Some(place) = inst.op.place_mut() {
                (place.base, place.index) = selector.split(*place);
            }
            selector.insts.push(inst);
        }
        block.insts = std::mem::take(&mut selector.insts);
    }
    function.temps = selector.temps;
}

impl Selector<'_> {
    fn split(&mut self, place: Place) -> (Value, Value) {
        let mut sum = Sum { constant: Expr::number(0), terms: Vec::new() };
        self.gather(place.base, MAX_DEPTH, &mut sum);
        sum.terms.sort_by_key(|&term| (self.depth(term), self.is_byte(term)));
        let Sum { constant, terms } = sum;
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
        // An index is taken to be inside its array, so in a short one the low byte is all of it.
        if let Some(array) = constant
            .label
            .filter(|&it| place.target.object == Some(it) && self.program.objects[it].size <= 256)
        {
            return (
                Value::Address(array, 0),
                self.total(Width::Byte, &terms, Value::Number(constant.offset)),
            );
        }
        self.through_pointer(constant, terms)
    }

    fn through_pointer(&mut self, constant: Expr, mut terms: Vec<Value>) -> (Value, Value) {
        let small = constant.as_number().filter(|&number| number <= 0xFF);
        if let Some(position) = terms.iter().rposition(|&term| self.is_byte(term)) {
            let index = terms.remove(position);
            return match small.filter(|small| self.ranges.at(index, self.block).max + small <= 0xFF) {
                Some(small) => (
                    self.total(Width::Word, &terms, ZERO),
                    self.total(Width::Byte, &[index], Value::Number(small)),
                ),
                None => (self.total(Width::Word, &terms, constant.into()), index),
            };
        }
        let whole = self.total(Width::Word, &terms, ZERO);
        match small {
            Some(small) => (whole, Value::Number(small)),
            None if self.is_outside_long_loop(&terms) => {
                (self.emit(Add, Width::Word, whole, constant.into()), ZERO)
            }
            None => {
                // Only the high bytes need adding: the processor adds the low ones.
                let page = self.emit(And, Width::Word, whole, Value::Number(0xFF00));
                (self.emit(Add, Width::Word, page, constant.into()), whole)
            }
        }
    }

    fn gather(&self, value: Value, depth: usize, sum: &mut Sum) {
        let constant = if value == Value::Undefined { ZERO } else { value }.as_expr();
        if let Some(constant) = constant.filter(|it| it.label.is_none() || sum.constant.label.is_none()) {
            sum.constant.label = sum.constant.label.or(constant.label);
            sum.constant.offset = sum.constant.offset.wrapping_add(constant.offset);
        } else if let Some(parts) = self.addends(value).filter(|_| depth > 0) {
            parts.into_iter().for_each(|part| self.gather(part, depth - 1, sum));
        } else {
            sum.terms.push(value);
        }
    }

    /// Two values whose 16-bit sum this is.
    fn addends(&self, value: Value) -> Option<[Value; 2]> {
        let Binary { op: Add, width, a, b } = self.definitions[value.as_temp()?]? else { return None };
        let (left, right) = (self.ranges.at(a, self.block), self.ranges.at(b, self.block));
        match b {
            _ if self.tested_steps[value.as_temp()?].is_some_and(|tester| tester < self.block) => None,
            // A sum from outside the loop is already paid for.
            Value::Temp(_) if self.is_outside_long_loop(&[value]) => None,
            _ if width == Width::Word || u32::from(left.max) + u32::from(right.max) <= 0xFF => Some([a, b]),
            Value::Number(step) if left.is_byte() && left.min + step > 0xFF => {
                Some([a, Value::Number(step | 0xFF00)])
            }
            _ => None,
        }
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
