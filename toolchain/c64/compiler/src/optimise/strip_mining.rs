//! Strip mining: makes two loops of one that counts with a word, so that the inner needs only a byte.
//!
//! ```text
//! for p in a..a + 1000: sum += *p    =>    for base in a..a + 1000 step 250:
//!                                              for i in 0..250: sum += base[i]
//! ```
//!
//! If no strip divides the trips, or they are not known, the strips are the pages of memory.

use super::Level;
use super::loops::{SimpleLoop, count_uses, exclusive_end};
use crate::ir::cfg::Cfg;
use crate::ir::induction::{Counter, Frequencies, inductions};
use crate::ir::ranges::Ranges;
use crate::ir::{BlockId, Edge, Exit, Function, Inst, Op, Program, Test, Value, ZERO};
use crate::operators::Arithmetic::{Add, And, Sub};
use crate::operators::{Comparison, Width};

const PAGE: u32 = 256;
/// Shorter strips spend too long in the outer loop.
const MIN_STRIP: u32 = 64;
const SAVED_CYCLES: f32 = 20.0;
const ADDED_BYTES: f32 = 16.0;
const ONE: Value = Value::Number(1);

pub fn strip_mine(function: &mut Function, program: &Program, level: Level) {
    // Each split changes the blocks, so the loops are found afresh.
    while split_one(function, program, level) {}
}

fn split_one(function: &mut Function, program: &Program, level: Level) -> bool {
    let cfg = Cfg::with_preheaders(function);
    let (ranges, frequencies) = (Ranges::of(function, &cfg, program), Frequencies::of(function, &cfg));
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let counts_up = |it: &&Counter| it.width == Width::Word && it.step == ONE && it.bound.is_some();
        let (Some(simple), Some(counter)) =
            (SimpleLoop::of(found), induction.counters.iter().find(counts_up))
        else {
            continue;
        };
        let (addresses, others) = count_uses(function, found, counter);
        // A loop that does nothing is there to take time.
        let size: usize = found.blocks.iter().map(|&block| function.blocks[block].size()).sum();
        let gains = addresses > 0 || others == 0 && size > 2 && induction.trips.is_some();
        if !gains || ranges.anywhere(Value::Temp(counter.current)).is_byte() {
            continue;
        }
        let is_aligned = counter.first.as_number().is_some_and(|first| first & 0xFF == 0);
        let strips = if others == 0 { MIN_STRIP..=PAGE } else { PAGE..=if is_aligned { PAGE } else { 0 } };
        if let (Some(trips), Some(mut end)) = (induction.trips, counter.first.as_expr())
            && let Some(strip) = strips.rev().find(|it| trips % it == 0)
        {
            end.offset = end.offset.wrapping_add(trips as u16);
            equal_strips(function, simple, counter, end.into(), strip);
            return true;
        }
        let longest = counter.bound.map_or(0, |(_, bound)| ranges.anywhere(bound).min).max(PAGE as u16);
        let trips =
            frequencies.blocks[simple.header].max(frequencies.blocks[simple.preheader] * f32::from(longest));
        if level.pays(trips * SAVED_CYCLES, ADDED_BYTES)
            && let Some(end) = exclusive_end(function, simple, counter, &ranges)
        {
            whole_pages(function, simple, counter, end);
            return true;
        }
    }
    false
}

/// The two new blocks around the loop. The counter becomes `base + index`.
struct Nest {
    /// Its parameters are the header's, with the base in the counter's place.
    top: BlockId,
    bottom: BlockId,
    base: Value,
    next_index: Value,
    /// From the top into the loop, without the index; and from the bottom to the top and out.
    enter: Edge,
    again: Edge,
    out: Edge,
}

fn nest(
    function: &mut Function,
    simple: SimpleLoop,
    counter: &Counter,
    first_base: Value,
    strip: u32,
) -> Nest {
    let origin = function.blocks[simple.latch].origin;
    let (top, bottom) = (function.new_block(origin), function.new_block(origin));
    let mut args: Vec<Value> =
        (0..function.blocks[simple.header].params.len()).map(|_| function.new_param(top)).collect();
    let base = args.remove(counter.position);
    let way_in = &mut function.blocks[simple.preheader].exit.edges_mut()[0];
    (way_in.to, way_in.args[counter.position]) = (top, first_base);

    function.blocks[simple.header].params.remove(counter.position);
    let index = function.new_param(simple.header);
    let sum = Inst { result: Some(counter.current), op: Op::binary(Add, Width::Word, base, index), origin };
    function.blocks[simple.header].insts.insert(0, sum);
    let next_index = function.append(simple.latch, Op::binary(Add, Width::Byte, index, ONE));
    let next_base = function.append(bottom, Op::binary(Add, Width::Word, base, Value::Number(strip as u16)));

    let edges = function.blocks[simple.latch].exit.edges_mut();
    let out = std::mem::replace(&mut edges[1 - simple.back], Edge::to(bottom));
    let mut again = Edge { to: top, args: edges[simple.back].args.clone() };
    again.args[counter.position] = next_base;
    edges[simple.back].args.remove(counter.position);
    edges[simple.back].args.push(next_index);
    Nest { top, bottom, base, next_index, enter: Edge { to: simple.header, args }, again, out }
}

/// For a counter that comes to `end` after a whole number of strips.
fn equal_strips(function: &mut Function, simple: SimpleLoop, counter: &Counter, end: Value, strip: u32) {
    let Nest { top, bottom, next_index, mut enter, again, out, .. } =
        nest(function, simple, counter, counter.first, strip);
    enter.args.push(ZERO);
    function.blocks[top].exit = Exit::Jump(enter);
    simple.repeat_while(function, Test::new(Comparison::Ne, next_index, Value::Number(strip as u16 & 0xFF)));

    let goes_on = Test::new(Comparison::Ne, again.args[counter.position], end);
    function.blocks[bottom].exit = Exit::Branch(goes_on, [again, out]);
}

/// For any number of trips: the index runs to the end of each page, and on the last page to `end`.
fn whole_pages(function: &mut Function, simple: SimpleLoop, counter: &Counter, end: Value) {
    let mut before = |op, a, number| {
        function.append(simple.preheader, Op::binary(op, Width::Word, a, Value::Number(number)))
    };
    let last = before(Sub, end, 1);
    let (first_page, first_index) = (before(And, counter.first, 0xFF00), before(And, counter.first, 0xFF));
    let (last_page, last_limit) = (before(And, last, 0xFF00), before(And, end, 0xFF));
    let Nest { top, bottom, base, next_index, mut enter, mut again, out } =
        nest(function, simple, counter, first_page, PAGE);
    function.blocks[simple.preheader].exit.edges_mut()[0].args.push(first_index);
    again.args.push(ZERO);
    enter.args.push(function.new_param(top));

    let chosen = function.new_block(function.blocks[top].origin);
    let (limit, is_last) = (function.new_param(chosen), Test::new(Comparison::Eq, base, last_page));
    function.blocks[top].exit =
        Exit::Branch(is_last, [last_limit, ZERO].map(|limit| Edge { to: chosen, args: vec![limit] }));
    function.blocks[chosen].exit = Exit::Jump(enter);
    simple.repeat_while(function, Test::new(Comparison::Ne, next_index, limit));
    function.blocks[bottom].exit = Exit::Branch(is_last, [out, again]);
    function.blocks[top].expected_trips = Some(4.0);
    function.blocks[simple.header].expected_trips = Some(200.0);
}
