//! Where a counted loop steps pointers by one, keeps them still and steps one index for them all.

use super::counters::{Shape, count_uses, exclusive_end, has_one_exit, is_used_after};
use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Counter, Induction, inductions};
use crate::ir::ranges::Ranges;
use crate::ir::{Binary, Edge, Exit, Function, Inst, Op, Program, Test, Value, ZERO};
use crate::operators::Arithmetic::{self, Add, Sub};
use crate::operators::{Comparison, Width};

const ONE: Value = Value::Number(1);

/// How many times a loop runs unless it is left early. 0 stands for one more than `width` can hold.
#[derive(Clone, Copy)]
struct Trips {
    count: Value,
    width: Width,
}

pub fn index_counted_walks(function: &mut Function, program: &Program) {
    // Each change adds a block, so the loops are found afresh.
    while index_one(function, program) {}
}

fn index_one(function: &mut Function, program: &Program) -> bool {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, uses) = (Ranges::of(function, &cfg, program), function.use_counts());
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let tested = induction.counters.iter().find(|counter| counter.bound.is_some());
        let (Some(shape), Some(tested)) = (Shape::of(found), tested) else { continue };
        let is_walker = |it: &&Counter| {
            let is_wide = it.width == Width::Word && !ranges.anywhere(Value::Temp(it.current)).is_byte();
            is_wide
                && it.step == ONE
                && matches!(count_uses(function, found, it), (1.., 0))
                && (has_one_exit(function, found) || !is_used_after(function, found, &[it.current, it.next]))
        };
        let mut walkers: Vec<&Counter> = induction.counters.iter().filter(is_walker).collect();
        if walkers.is_empty() {
            continue;
        }
        let Some(trips) = trips(function, shape, &induction, tested, &ranges) else { continue };
        let is_walking = walkers.iter().any(|it| it.current == tested.current);
        let only_counts = uses[tested.current] == 1 && uses[tested.next] == 2;
        let is_index = tested.step == ONE && (trips.width == Width::Word || tested.first == ZERO);
        // Counting a byte down is as fast as comparing the index with it.
        let keeps_test =
            !is_walking && (!only_counts || tested.width == Width::Byte && induction.trips.is_none());
        if is_index {
            walkers.retain(|it| it.current != tested.current);
        }
        if walkers.is_empty() || !is_index && keeps_test && trips.width == Width::Word {
            continue;
        }
        let (index, first_index) = if is_index {
            (Value::Temp(tested.current), tested.first)
        } else {
            let (index, next) = shape.add_counter(function, ZERO, ONE, trips.width);
            if !keeps_test {
                shape.repeat_while(function, Test::new(Comparison::Ne, next, trips.count));
            }
            (index, ZERO)
        };
        give_final_values(function, found, shape, &walkers, trips);
        walkers.iter().for_each(|walker| follow_index(function, shape, walker, index, first_index));
        return true;
    }
    false
}

fn word(op: Arithmetic, a: Value, b: Value) -> Binary {
    Binary { op, width: Width::Word, a, b }
}

fn trips(
    function: &mut Function,
    shape: Shape,
    induction: &Induction,
    tested: &Counter,
    ranges: &Ranges,
) -> Option<Trips> {
    let narrowest = |count| {
        let range = ranges.at(count, shape.preheader);
        Trips { count, width: if range.is_byte() && range.min > 0 { Width::Byte } else { tested.width } }
    };
    if let Some(trips) = induction.trips {
        let width = if trips <= 0x100 { Width::Byte } else { Width::Word };
        return Some(Trips { count: Value::Number(trips as u16 & width.mask()), width });
    }
    if tested.stride() == Some(-1) && tested.bound == Some((Comparison::Ne, ZERO)) {
        let fits = ranges.at(tested.first, shape.preheader).max <= tested.width.mask();
        return fits.then(|| narrowest(tested.first));
    }
    let end = exclusive_end(function, shape, tested, ranges)?;
    if tested.first == ZERO {
        return Some(narrowest(end));
    }
    // The first value is below the end, so a byte between them is not 0.
    let definition = end.as_temp().and_then(|end| function.definitions()[end]);
    if let Some(Binary { op: Add, width: Width::Word, a, b }) = definition
        && let Some((_, count)) = [(a, b), (b, a)].into_iter().find(|&(a, _)| a == tested.first)
        && ranges.at(count, shape.preheader).is_byte()
    {
        return Some(Trips { count, width: Width::Byte });
    }
    let count = shape.before(function, Binary { op: Sub, width: tested.width, a: end, b: tested.first });
    Some(Trips { count, width: tested.width })
}

/// After the loop, each pointer is its first value plus the trips.
fn give_final_values(
    function: &mut Function,
    found: &Loop,
    shape: Shape,
    walkers: &[&Counter],
    trips: Trips,
) {
    let after = function.new_block(function.blocks[shape.latch].origin);
    let out = &mut function.blocks[shape.latch].exit.edges_mut()[1 - shape.back];
    function.blocks[after].exit = Exit::Jump(std::mem::replace(out, Edge::to(after)));
    let last = function.append(after, Op::binary(Sub, trips.width, trips.count, ONE));
    let count = function.append(after, Op::Binary(word(Add, last, ONE)));
    for walker in walkers {
        for (inside, distance) in [(walker.current, last), (walker.next, count)] {
            let outside = function.append(after, Op::Binary(word(Add, walker.first, distance)));
            for (_, block) in function.blocks.iter_mut().enumerate().filter(|(id, _)| !found.contains(*id)) {
                block.operands_mut(|value| {
                    *value = if *value == Value::Temp(inside) { outside } else { *value }
                });
            }
        }
    }
}

fn follow_index(function: &mut Function, shape: Shape, walker: &Counter, index: Value, first_index: Value) {
    let base = shape.before(function, word(Sub, walker.first, first_index));
    let unused = function.new_temp();
    let header = &mut function.blocks[shape.header];
    header.params[walker.position] = unused;
    let sum =
        Inst { result: Some(walker.current), op: Op::Binary(word(Add, base, index)), origin: header.origin };
    header.insts.insert(0, sum);
}
