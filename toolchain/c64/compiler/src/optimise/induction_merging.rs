//! Induction-variable merging: where a counted loop steps pointers by one, keeps them still and steps
//! one index for them all. A 6502 adds that index for nothing, and steps it in two cycles.
//!
//! ```text
//! do { *to = *from; to++; from++; }    =>    i = 0
//! while (--n != 0)                           do { to[i] = from[i] } while (++i != n)
//! ```

use super::loops::{SimpleLoop, count_uses, exclusive_end, has_one_exit, is_used_after};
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

pub fn merge_pointers(function: &mut Function, program: &Program) {
    // Each change adds a block, so the loops are found afresh.
    while merge_in_one_loop(function, program) {}
}

fn merge_in_one_loop(function: &mut Function, program: &Program) -> bool {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, uses) = (Ranges::of(function, &cfg, program), function.use_counts());
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let tested = induction.counters.iter().find(|counter| counter.bound.is_some());
        let (Some(simple), Some(tested)) = (SimpleLoop::of(found), tested) else { continue };
        let is_pointer = |it: &&Counter| {
            let is_wide = it.width == Width::Word && !ranges.anywhere(Value::Temp(it.current)).is_byte();
            is_wide
                && it.step == ONE
                && matches!(count_uses(function, found, it), (1.., 0))
                && (has_one_exit(function, found) || !is_used_after(function, found, &[it.current, it.next]))
        };
        let mut pointers: Vec<&Counter> = induction.counters.iter().filter(is_pointer).collect();
        if pointers.is_empty() {
            continue;
        }
        let Some(trips) = trips(function, simple, &induction, tested, &ranges) else { continue };
        let tests_pointer = pointers.iter().any(|it| it.current == tested.current);
        let only_counts = uses[tested.current] == 1 && uses[tested.next] == 2;
        let is_index = tested.step == ONE && (trips.width == Width::Word || tested.first == ZERO);
        // Counting a byte down is as fast as comparing the index with it.
        let keeps_test =
            !tests_pointer && (!only_counts || tested.width == Width::Byte && induction.trips.is_none());
        if is_index {
            pointers.retain(|it| it.current != tested.current);
        }
        if pointers.is_empty() || !is_index && keeps_test && trips.width == Width::Word {
            continue;
        }
        let (index, first_index) = if is_index {
            (Value::Temp(tested.current), tested.first)
        } else {
            let (index, next) = simple.add_counter(function, ZERO, ONE, trips.width);
            if !keeps_test {
                simple.repeat_while(function, Test::new(Comparison::Ne, next, trips.count));
            }
            (index, ZERO)
        };
        give_final_values(function, found, simple, &pointers, trips);
        pointers.iter().for_each(|pointer| follow_index(function, simple, pointer, index, first_index));
        return true;
    }
    false
}

fn word(op: Arithmetic, a: Value, b: Value) -> Binary {
    Binary { op, width: Width::Word, a, b }
}

fn trips(
    function: &mut Function,
    simple: SimpleLoop,
    induction: &Induction,
    tested: &Counter,
    ranges: &Ranges,
) -> Option<Trips> {
    let narrowest = |count| {
        let range = ranges.at(count, simple.preheader);
        Trips { count, width: if range.is_byte() && range.min > 0 { Width::Byte } else { tested.width } }
    };
    if let Some(trips) = induction.trips {
        let width = if trips <= 0x100 { Width::Byte } else { Width::Word };
        return Some(Trips { count: Value::Number(trips as u16 & width.mask()), width });
    }
    if tested.stride() == Some(-1) && tested.bound == Some((Comparison::Ne, ZERO)) {
        let fits = ranges.at(tested.first, simple.preheader).max <= tested.width.mask();
        return fits.then(|| narrowest(tested.first));
    }
    let end = exclusive_end(function, simple, tested, ranges)?;
    if tested.first == ZERO {
        return Some(narrowest(end));
    }
    // The first value is below the end, so a byte between them is not 0.
    let definition = end.as_temp().and_then(|end| function.definitions()[end]);
    if let Some(Binary { op: Add, width: Width::Word, a, b }) = definition
        && let Some((_, count)) = [(a, b), (b, a)].into_iter().find(|&(a, _)| a == tested.first)
        && ranges.at(count, simple.preheader).is_byte()
    {
        return Some(Trips { count, width: Width::Byte });
    }
    let count = simple.before(function, Binary { op: Sub, width: tested.width, a: end, b: tested.first });
    Some(Trips { count, width: tested.width })
}

/// After the loop, each pointer is its first value plus the trips.
fn give_final_values(
    function: &mut Function,
    found: &Loop,
    simple: SimpleLoop,
    pointers: &[&Counter],
    trips: Trips,
) {
    let after = function.new_block(function.blocks[simple.latch].origin);
    let out = &mut function.blocks[simple.latch].exit.edges_mut()[1 - simple.back];
    function.blocks[after].exit = Exit::Jump(std::mem::replace(out, Edge::to(after)));
    let last = function.append(after, Op::binary(Sub, trips.width, trips.count, ONE));
    let count = function.append(after, Op::Binary(word(Add, last, ONE)));
    for pointer in pointers {
        for (inside, distance) in [(pointer.current, last), (pointer.next, count)] {
            let outside = function.append(after, Op::Binary(word(Add, pointer.first, distance)));
            for (_, block) in function.blocks.iter_mut().enumerate().filter(|(id, _)| !found.contains(*id)) {
                block.operands_mut(|value| {
                    *value = if *value == Value::Temp(inside) { outside } else { *value }
                });
            }
        }
    }
}

fn follow_index(
    function: &mut Function,
    simple: SimpleLoop,
    pointer: &Counter,
    index: Value,
    first_index: Value,
) {
    let base = simple.before(function, word(Sub, pointer.first, first_index));
    let unused = function.new_temp();
    let header = &mut function.blocks[simple.header];
    header.params[pointer.position] = unused;
    let sum =
        Inst { result: Some(pointer.current), op: Op::Binary(word(Add, base, index)), origin: header.origin };
    header.insts.insert(0, sum);
}
