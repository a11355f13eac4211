//! Reorders a loop whose trips are independent, such as one that fills or copies an array. A long
//! one does several stripes of the array in each trip, and the index counts down to 0.

use super::counters::{Shape, count_uses, is_used_after};
use crate::ir::cfg::{Cfg, Loop};
use crate::ir::induction::{Counter, inductions};
use crate::ir::{Access, Binary, Function, Inst, Op, Program, Test, Value, ZERO, ssa};
use crate::operators::Arithmetic::Add;
use crate::operators::{Comparison, Width};

const PAGE: u32 = 256;
const MAX_STRIPED_SIZE: usize = 48;

pub fn stripe(function: &mut Function, program: &Program) {
    let (cfg, mut changed) = (Cfg::with_preheaders(function), false);
    let definitions = function.definitions();
    for (found, induction) in cfg.loops.iter().zip(inductions(function, &cfg)) {
        let (Some(shape), [counter], Some(trips)) =
            (Shape::of(found), &induction.counters[..], induction.trips)
        else {
            continue;
        };
        let body = &function.blocks[found.header];
        let stripes =
            (trips.div_ceil(PAGE)..).take_while(|&it| it as usize * body.insts.len() <= MAX_STRIPED_SIZE);
        if let Some(stripes) = stripes.take(2).find(|it| trips % it == 0)
            && let Some((least, _)) = counter.extent(trips)
            && counter.step == Value::Number(1)
            && trips != PAGE
            && (found.blocks.len(), body.params.len()) == (1, 1)
            && has_independent_trips(function, found, counter, &definitions, program)
        {
            rewrite(function, shape, counter, least, [stripes, trips / stripes]);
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

/// Each stripe gets a copy of the body, which assigns the same temporaries.
fn rewrite(
    function: &mut Function,
    shape: Shape,
    counter: &Counter,
    least: u16,
    [stripes, length]: [u32; 2],
) {
    let (first, step, bias) = if length == PAGE { (0, 1, 0) } else { (length as u16, 0xFF, 1) };
    let body = std::mem::take(&mut function.blocks[shape.header].insts);
    function.blocks[shape.header].params[counter.position] = function.new_temp();
    let (index, next) = shape.add_counter(function, Value::Number(first), Value::Number(step), Width::Byte);
    let step = std::mem::take(&mut function.blocks[shape.header].insts);
    for stripe in 0..stripes {
        let start = Value::Number((least + (stripe * length) as u16).wrapping_sub(bias));
        function.assign(shape.header, counter.current, Op::binary(Add, Width::Word, index, start));
        function.blocks[shape.header].insts.extend(body.iter().cloned());
    }
    function.blocks[shape.header].insts.extend(step);
    shape.repeat_while(function, Test::new(Comparison::Ne, next, ZERO));
}
