//! Reorders a loop whose trips are independent, such as one that fills or copies an array. A long
//! one does several parts of the array in each trip, so that a byte can count, and counts down to 0.
//!
//! ```text
//! for i in 0..600: a[i] = 7    =>    for i in 200 down to 1:
//!                                        a[i - 1] = 7; a[i + 199] = 7; a[i + 399] = 7
//! ```

use super::loops::{SimpleLoop, count_uses, is_used_after};
use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Counter, inductions};
use crate::ir::{Access, Binary, Function, Inst, Op, Program, Test, Value, ZERO, ssa};
use crate::operators::Arithmetic::Add;
use crate::operators::{Comparison, Width};

const PAGE: u32 = 256;
const MAX_INTERLEAVED_SIZE: usize = 48;

pub fn interleave(function: &mut Function, program: &Program) {
    let (cfg, mut changed) = (Cfg::with_preheaders(function), false);
    let definitions = function.definitions();
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let (Some(simple), [counter], Some(trips)) =
            (SimpleLoop::of(found), &induction.counters[..], induction.trips)
        else {
            continue;
        };
        let body = &function.blocks[found.header];
        let parts =
            (trips.div_ceil(PAGE)..).take_while(|&it| it as usize * body.insts.len() <= MAX_INTERLEAVED_SIZE);
        if let Some(parts) = parts.take(2).find(|it| trips % it == 0)
            && let Some((least, _)) = counter.extent(trips)
            && counter.step == Value::Number(1)
            && trips != PAGE
            && (found.blocks.len(), body.params.len()) == (1, 1)
            && has_independent_trips(function, found, counter, &definitions, program)
        {
            rewrite(function, simple, counter, least, [parts, trips / parts]);
            changed = true;
        }
    }
    if changed {
        ssa::repair(function);
    }
}

/// Whether it only stores to its own elements, and reads no other element of those arrays.
fn has_independent_trips(
    function: &Function,
    found: &Loop,
    counter: &Counter,
    definitions: &[Option<Binary>],
    program: &Program,
) -> bool {
    let body = &function.blocks[found.header];
    let is_own = |address: Value| {
        let sum = address.as_temp().and_then(|temp| definitions[temp]);
        matches!(sum, Some(Binary { op: Add, width: Width::Word, a, b: Value::Address(..) }) if a == Value::Temp(counter.current))
    };
    let places = || body.insts.iter().filter_map(|inst| inst.op.place());
    let is_independent = |inst: &Inst| match inst.op {
        Op::Binary(_) => true,
        Op::Load(place) => place.target.access == Access::Plain,
        Op::Store(place, _) => {
            let mut others =
                places().filter(|it| program.objects.may_overlap(it.target.object, place.target.object));
            place.target.access == Access::Plain
                && is_own(place.base)
                && others.all(|it| it.base == place.base)
        }
        _ => false,
    };
    // The step of a byte counts as a use that is no address.
    places().next().is_some()
        && body.insts.iter().all(is_independent)
        && count_uses(function, found, counter).1 <= usize::from(counter.width == Width::Byte)
        && !is_used_after(function, found, &body.defined().collect::<Vec<_>>())
}

/// Each part gets a copy of the body, which assigns the same temporaries.
fn rewrite(
    function: &mut Function,
    simple: SimpleLoop,
    counter: &Counter,
    least: u16,
    [parts, length]: [u32; 2],
) {
    let (first, step, bias) = if length == PAGE { (0, 1, 0) } else { (length as u16, 0xFF, 1) };
    let body = std::mem::take(&mut function.blocks[simple.header].insts);
    function.blocks[simple.header].params[counter.position] = function.new_temp();
    let (index, next) = simple.add_counter(function, Value::Number(first), Value::Number(step), Width::Byte);
    let step = std::mem::take(&mut function.blocks[simple.header].insts);
    for part in 0..parts {
        let start = Value::Number((least + (part * length) as u16).wrapping_sub(bias));
        function.assign(simple.header, counter.current, Op::binary(Add, Width::Word, index, start));
        function.blocks[simple.header].insts.extend(body.iter().cloned());
    }
    function.blocks[simple.header].insts.extend(step);
    simple.repeat_while(function, Test::new(Comparison::Ne, next, ZERO));
}
