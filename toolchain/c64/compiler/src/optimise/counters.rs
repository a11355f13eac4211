//! Strength reduction: gives loops the counters that are cheapest to step and to test.

use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Counter, Frequencies, inductions};
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, BlockId, Exit, Function, Op, Program, Temp, Test, Value, ZERO};
use crate::operators::Arithmetic::{Add, And, Mul, Shl, Sub};
use crate::operators::{Comparison, Width};

/// A loop with one way in, from a block of its own, and one way back.
#[derive(Clone, Copy)]
pub struct Shape {
    pub preheader: BlockId,
    pub header: BlockId,
    pub latch: BlockId,
    /// Which of the latch's edges goes back.
    pub back: usize,
}

impl Shape {
    pub fn of(found: &Loop) -> Option<Self> {
        let ((preheader, _), (latch, back)) = (found.entry?, found.back?);
        Some(Self { preheader, header: found.header, latch, back })
    }

    /// Gives the counter's value in the loop, and its next one.
    pub fn add_counter(
        self,
        function: &mut Function,
        first: Value,
        step: Value,
        width: Width,
    ) -> (Value, Value) {
        let current = function.new_param(self.header);
        let next = function.append(self.latch, Op::binary(Add, width, current, step));
        function.blocks[self.preheader].exit.edges_mut()[0].args.push(first);
        function.blocks[self.latch].exit.edges_mut()[self.back].args.push(next);
        (current, next)
    }

    pub fn repeat_while(self, function: &mut Function, goes_on: Test) {
        if let Exit::Branch(test, _) = &mut function.blocks[self.latch].exit {
            *test = goes_on.on_edge(self.back);
        }
    }

    /// Computes something ahead of the loop.
    pub fn before(self, function: &mut Function, binary: Binary) -> Value {
        function.append(self.preheader, Op::Binary(binary))
    }
}

/// The arithmetic in a loop that has `temp` as an operand: its position, and the other operand.
fn users(function: &Function, found: &Loop, temp: Temp) -> Vec<(BlockId, usize, Binary, Value)> {
    let mut users = Vec::new();
    for &block in &found.blocks {
        for (index, inst) in function.blocks[block].insts.iter().enumerate() {
            match inst.op {
                Op::Binary(it) if it.a == Value::Temp(temp) => users.push((block, index, it, it.b)),
                Op::Binary(it) if it.b == Value::Temp(temp) && it.op.commutes() => {
                    users.push((block, index, it, it.a))
                }
                _ => {}
            }
        }
    }
    users
}

pub fn is_invariant(value: Value, found: &Loop, homes: &[BlockId]) -> bool {
    value.as_temp().is_none_or(|temp| homes.get(temp).is_some_and(|&home| !found.contains(home)))
}

pub fn has_one_exit(function: &Function, found: &Loop) -> bool {
    let edges = found.blocks.iter().flat_map(|&block| function.blocks[block].exit.edges());
    edges.filter(|edge| !found.contains(edge.to)).count() == 1
}

/// Whether anything outside the loop needs one of these.
pub fn is_used_after(function: &Function, found: &Loop, temps: &[Temp]) -> bool {
    let is_one = |value: Value| value.as_temp().is_some_and(|temp| temps.contains(&temp));
    function.blocks.iter().enumerate().any(|(id, block)| {
        let leaving = block.exit.edges().iter().filter(|edge| !found.contains(edge.to));
        let mut is_used = leaving.flat_map(|edge| &edge.args).any(|&arg| is_one(arg));
        if !found.contains(id) {
            block.operands(|value| is_used |= is_one(value));
        }
        is_used
    })
}

/// How often the counter, or a sum with it, is an address in the loop, and how often something else.
pub fn count_uses(function: &Function, found: &Loop, counter: &Counter) -> (usize, usize) {
    let (mut sums, mut addresses, mut all) = (vec![Value::Temp(counter.current)], 0, 0);
    for block in found.blocks.iter().map(|&block| &function.blocks[block]) {
        for inst in &block.insts {
            match (&inst.op, inst.result) {
                (Op::Binary(Binary { op: Add, width: Width::Word, a, b }), Some(sum))
                    if sums.contains(a) != sums.contains(b) =>
                {
                    sums.push(Value::Temp(sum));
                }
                (op, _) => {
                    addresses += usize::from(
                        matches!(op, Op::Load(place) | Op::Store(place, _) if sums.contains(&place.base)),
                    );
                    op.operands(|value| all += usize::from(sums.contains(value)));
                }
            }
        }
        all +=
            block.exit.operands().filter(|it| sums.contains(it) && *it != Value::Temp(counter.next)).count();
    }
    (addresses, all - addresses)
}

/// A counter times something constant becomes a counter of its own.
pub fn reduce_products(function: &mut Function, program: &Program) {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, frequencies) = (Ranges::of(function, &cfg, program), Frequencies::of(function, &cfg));
    let homes = function.homes();
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let Some(shape) = Shape::of(found) else { continue };
        for counter in &induction.counters {
            let Some(stride) = counter.stride() else { continue };
            let range = ranges.anywhere(Value::Temp(counter.current));
            // The product wraps with the counter only if it is no wider.
            let stays_a_byte = induction.trips.is_some_and(|trips| counter.extent(trips).is_some())
                || i64::from(range.max) + stride <= 0xFF && i64::from(range.min) + stride >= 0;
            for (block, index, product, factor) in users(function, found, counter.current) {
                let is_slow = match (product.op, factor) {
                    (Mul, _) => is_invariant(factor, found, &homes),
                    (Shl, Value::Number(bits)) => product.width == Width::Word && (2..8).contains(&bits),
                    _ => false,
                };
                let is_frequent = frequencies.blocks[block] >= 0.3 * frequencies.blocks[found.header];
                if is_slow && is_frequent && (counter.width >= product.width || stays_a_byte) {
                    let times = |a| Binary { a, b: factor, ..product };
                    let first = shape.before(function, times(counter.first));
                    let step = shape.before(function, times(Value::Number(stride as u16)));
                    let (current, _) = shape.add_counter(function, first, step, product.width);
                    function.blocks[block].insts[index].op = Op::Copy(current);
                }
            }
        }
    }
}

/// A word counter that is only ever added to one base counts from that base.
pub fn rebase(function: &mut Function, program: &Program, is_chosen: impl Fn(&Counter) -> bool) {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, uses, homes) =
        (Ranges::of(function, &cfg, program), function.use_counts(), function.homes());
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let Some(shape) = Shape::of(found) else { continue };
        for counter in induction.counters.iter().filter(|it| it.width == Width::Word && is_chosen(it)) {
            let mut sums = users(function, found, counter.current);
            sums.retain(|&(block, index, ..)| {
                function.blocks[block].insts[index].result != Some(counter.next)
            });
            let &[(block, index, Binary { op: Add, width: Width::Word, .. }, base)] = &sums[..] else {
                continue;
            };
            let is_private =
                uses[counter.current] == 2 && uses[counter.next] == 1 + usize::from(counter.bound.is_some());
            let is_short_array =
                matches!(base, Value::Address(label, _) if program.objects[label].size <= 256);
            let is_indexable = ranges.anywhere(Value::Temp(counter.current)).is_byte() || is_short_array;
            let keeps_order =
                |value| ranges.at(value, shape.latch).max.checked_add(ranges.anywhere(base).max).is_some();
            let keeps_test = match counter.bound {
                None | Some((Comparison::Ne, _)) => true,
                Some((_, bound)) => keeps_order(bound) && keeps_order(Value::Temp(counter.next)),
            };
            if !is_private || is_indexable || !keeps_test || !is_invariant(base, found, &homes) {
                continue;
            }
            let moved = |function: &mut Function, a| {
                shape.before(function, Binary { op: Add, width: Width::Word, a, b: base })
            };
            let first = moved(function, counter.first);
            let (current, next) = shape.add_counter(function, first, counter.step, Width::Word);
            function.blocks[block].insts[index].op = Op::Copy(current);
            if let Some((op, bound)) = counter.bound {
                let bound = moved(function, bound);
                shape.repeat_while(function, Test::new(op, next, bound));
            }
        }
    }
}

/// Ends each loop by a byte, and if possible by the flags that its own step sets.
pub fn cheapen_tests(function: &mut Function, program: &Program) {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, uses) = (Ranges::of(function, &cfg, program), function.use_counts());
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let tested = induction.counters.iter().find(|counter| counter.bound.is_some());
        let (Some(shape), Some(counter)) = (Shape::of(found), tested) else { continue };
        let only_counts = uses[counter.current] == 1 && uses[counter.next] == 2;
        let count = match induction.trips {
            Some(trips @ ..=256) => Some(Value::Number(trips as u16 & 0xFF)),
            None if only_counts && counter.width == Width::Byte => {
                exclusive_end(function, shape, counter, &ranges).map(|end| {
                    shape.before(function, Binary { op: Sub, width: Width::Byte, a: end, b: counter.first })
                })
            }
            _ => None,
        };
        if let Some(count) = count.filter(|_| only_counts) {
            let (_, next) = shape.add_counter(function, count, Value::Number(0xFF), Width::Byte);
            shape.repeat_while(function, Test::new(Comparison::Ne, next, ZERO));
        } else if let Some(trips) = induction.trips {
            count_in_byte(function, shape, counter, trips)
                .or_else(|| test_low_byte(function, shape, counter, trips));
        }
    }
}

/// Where the low byte of a word comes to its last value only at the end, tests just that.
fn test_low_byte(function: &mut Function, shape: Shape, counter: &Counter, trips: u32) -> Option<()> {
    let (mut past, step) = (counter.first.as_expr()?, counter.step.as_number()?);
    if counter.width == Width::Byte || step as u8 == 0 || trips > 0x100 >> step.trailing_zeros() {
        return None;
    }
    past.offset = past.offset.wrapping_add(step.wrapping_mul(trips as u16));
    let [next, past] = [Value::Temp(counter.next), past.into()]
        .map(|whole| function.append(shape.latch, Op::binary(And, Width::Byte, whole, Value::Number(0xFF))));
    shape.repeat_while(function, Test::new(Comparison::Ne, next, past));
    Some(())
}

fn count_in_byte(function: &mut Function, shape: Shape, counter: &Counter, trips: u32) -> Option<()> {
    let ((_, greatest), stride) = (counter.extent(trips)?, counter.stride()?);
    let past = i64::from(counter.first.as_number()?) + stride * i64::from(trips);
    if greatest > 0xFF || stride.abs() > 0x7F {
        return None;
    }
    let next = function
        .append(shape.latch, Op::binary(Add, Width::Byte, Value::Temp(counter.current), counter.step));
    function.blocks[shape.latch].exit.edges_mut()[shape.back].args[counter.position] = next;
    // After `<` the carry is known to be clear, which the next addition can use.
    let (op, bound) = match past {
        ..=-1 if greatest < 0x80 => (Comparison::Lt, 0x80),
        1..=0xFF if stride > 0 => (Comparison::Lt, past as u16),
        _ => (Comparison::Ne, past as u16 & 0xFF),
    };
    shape.repeat_while(function, Test::new(op, next, Value::Number(bound)));
    Some(())
}

/// For a counter that goes up by 1 without wrapping on the way, the value of `next` that ends the loop.
pub fn exclusive_end(
    function: &mut Function,
    shape: Shape,
    counter: &Counter,
    ranges: &Ranges,
) -> Option<Value> {
    let (op, bound) = counter.bound.filter(|_| counter.step == Value::Number(1))?;
    let holds = |op, a, b| ranges.decide(Test::new(op, a, b), shape.preheader) == Some(true);
    let (first, most) = (counter.first, Value::Number(counter.width.mask()));
    if !holds(Comparison::Le, first, most) || !holds(Comparison::Le, bound, most) {
        return None;
    }
    match op {
        Comparison::Ne if first == ZERO || holds(Comparison::Lt, first, bound) => Some(bound),
        Comparison::Lt
            if holds(Comparison::Lt, first, bound) || first == ZERO && holds(Comparison::Ne, bound, ZERO) =>
        {
            Some(bound)
        }
        Comparison::Le if holds(Comparison::Le, first, bound) && holds(Comparison::Lt, bound, most) => Some(
            shape.before(function, Binary { op: Add, width: counter.width, a: bound, b: Value::Number(1) }),
        ),
        _ => None,
    }
}
