//! Strength reduction: gives loops the counters that are cheapest to step and to test.
//!
//! ```text
//! reduce_products   for y in 0..25: f(y * 40)        =>   for t in 0..1000 step 40: f(t)
//! rebase            for i in 0..n step 3: *(a + i)   =>   for p in a..a + n step 3: *p
//! cheapen_tests     for i in 0..10: f()              =>   n = 10; do f() while (--n != 0)
//! ```

use super::loops::{SimpleLoop, exclusive_end, is_invariant};
use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Counter, Frequencies, inductions};
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, BlockId, Function, Op, Program, Temp, Test, Value, ZERO};
use crate::operators::Arithmetic::{Add, And, Mul, Shl, Sub};
use crate::operators::{Comparison, Width};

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

/// A counter times something constant becomes a counter of its own.
pub fn reduce_products(function: &mut Function, program: &Program) {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, frequencies) = (Ranges::of(function, &cfg, program), Frequencies::of(function, &cfg));
    let homes = function.homes();
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let Some(simple) = SimpleLoop::of(found) else { continue };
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
                    let first = simple.before(function, times(counter.first));
                    let step = simple.before(function, times(Value::Number(stride as u16)));
                    let (current, _) = simple.add_counter(function, first, step, product.width);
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
        let Some(simple) = SimpleLoop::of(found) else { continue };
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
                |value| ranges.at(value, simple.latch).max.checked_add(ranges.anywhere(base).max).is_some();
            let keeps_test = match counter.bound {
                None | Some((Comparison::Ne, _)) => true,
                Some((_, bound)) => keeps_order(bound) && keeps_order(Value::Temp(counter.next)),
            };
            if !is_private || is_indexable || !keeps_test || !is_invariant(base, found, &homes) {
                continue;
            }
            let moved = |function: &mut Function, a| {
                simple.before(function, Binary { op: Add, width: Width::Word, a, b: base })
            };
            let first = moved(function, counter.first);
            let (current, next) = simple.add_counter(function, first, counter.step, Width::Word);
            function.blocks[block].insts[index].op = Op::Copy(current);
            if let Some((op, bound)) = counter.bound {
                let bound = moved(function, bound);
                simple.repeat_while(function, Test::new(op, next, bound));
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
        let (Some(simple), Some(counter)) = (SimpleLoop::of(found), tested) else { continue };
        let only_counts = uses[counter.current] == 1 && uses[counter.next] == 2;
        let count = match induction.trips {
            Some(trips @ ..=256) => Some(Value::Number(trips as u16 & 0xFF)),
            None if only_counts && counter.width == Width::Byte => {
                exclusive_end(function, simple, counter, &ranges).map(|end| {
                    simple.before(function, Binary { op: Sub, width: Width::Byte, a: end, b: counter.first })
                })
            }
            _ => None,
        };
        if let Some(count) = count.filter(|_| only_counts) {
            let (_, next) = simple.add_counter(function, count, Value::Number(0xFF), Width::Byte);
            simple.repeat_while(function, Test::new(Comparison::Ne, next, ZERO));
        } else if let Some(trips) = induction.trips {
            count_in_byte(function, simple, counter, trips)
                .or_else(|| test_low_byte(function, simple, counter, trips));
        }
    }
}

/// Where the low byte of a word comes to its last value only at the end, tests just that.
fn test_low_byte(function: &mut Function, simple: SimpleLoop, counter: &Counter, trips: u32) -> Option<()> {
    let (mut past, step) = (counter.first.as_expr()?, counter.step.as_number()?);
    if counter.width == Width::Byte || step as u8 == 0 || trips > 0x100 >> step.trailing_zeros() {
        return None;
    }
    past.offset = past.offset.wrapping_add(step.wrapping_mul(trips as u16));
    let [next, past] = [Value::Temp(counter.next), past.into()]
        .map(|whole| function.append(simple.latch, Op::binary(And, Width::Byte, whole, Value::Number(0xFF))));
    simple.repeat_while(function, Test::new(Comparison::Ne, next, past));
    Some(())
}

fn count_in_byte(function: &mut Function, simple: SimpleLoop, counter: &Counter, trips: u32) -> Option<()> {
    let ((_, greatest), stride) = (counter.extent(trips)?, counter.stride()?);
    let past = i64::from(counter.first.as_number()?) + stride * i64::from(trips);
    if greatest > 0xFF || stride.abs() > 0x7F {
        return None;
    }
    let next = function
        .append(simple.latch, Op::binary(Add, Width::Byte, Value::Temp(counter.current), counter.step));
    function.blocks[simple.latch].exit.edges_mut()[simple.back].args[counter.position] = next;
    // After `<` the carry is known to be clear, which the next addition can use.
    let (op, bound) = match past {
        ..=-1 if greatest < 0x80 => (Comparison::Lt, 0x80),
        1..=0xFF if stride > 0 => (Comparison::Lt, past as u16),
        _ => (Comparison::Ne, past as u16 & 0xFF),
    };
    simple.repeat_while(function, Test::new(op, next, Value::Number(bound)));
    Some(())
}
