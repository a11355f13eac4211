//! What the whole program shows about its variables: the values that each can hold, and which
//! arrays are filled before they are read.
//!
//! ```text
//! a[i] = b & 7     is the only store to `a`    =>    a[j] * 32 fits in a byte
//! for i in 0..n: a[i] = 1     before any read  =>    the start-up code does not clear `a`
//! ```

use std::collections::BTreeMap;

use super::loops::has_one_exit;
use crate::assembler::{Expr, Label};
use crate::ir::cfg::Cfg;
use crate::ir::induction::{Induction, inductions};
use crate::ir::ranges::Range;
use crate::ir::{Access, Binary, BlockId, Function, Object, Objects, Op, Placement, Program, Storage, Value};
use crate::operators::Arithmetic::{Add, Mul, Shl};
use crate::operators::Width;

const MAX_DEPTH: usize = 6;

/// For each object that is used, its first values and all that is written to it.
#[derive(Default)]
pub struct Contents(BTreeMap<Label, Range>);

impl Contents {
    pub fn note(&mut self, op: &Op, objects: &Objects, range: impl Fn(Value) -> Range) {
        let (label, written, first): (_, _, fn(&Object) -> Range) = match *op {
            Op::Get(label) => (Some(label), None, first_value),
            Op::Set(label, value) => (Some(label), Some(range(value)), first_value),
            Op::Load(place) => (place.target.object, None, first_bytes),
            Op::Store(place, value) => {
                (place.target.object, Some(range(value).cut(Width::Byte)), first_bytes)
            }
            _ => return,
        };
        if let Some(label) = label.filter(|&it| objects[it].is_read_only || is_private(&objects[it])) {
            let known = self.0.entry(label).or_insert_with(|| first(&objects[label]));
            *known = written.map_or(*known, |written| known.join(written));
        }
    }

    /// Once every operation of the program has been noted.
    pub fn record(self, objects: &mut Objects) {
        self.0.into_iter().for_each(|(label, values)| objects[label].values = Some(values));
    }
}

/// Whether it starts with its content, and only its name can change it.
fn is_private(object: &Object) -> bool {
    !object.escapes && object.placement == Placement::Free
}

fn first_value(scalar: &Object) -> Range {
    let any = Range::of(if scalar.size == 1 { Width::Byte } else { Width::Word });
    scalar.first_value().and_then(Value::as_number).map_or(any, Range::exactly)
}

pub fn first_bytes(object: &Object) -> Range {
    let range = |byte: Expr| byte.as_number().map_or(Range::of(Width::Byte), Range::exactly);
    let given = object.content.iter().map(|&byte| range(byte));
    given.fold(range(object.byte(object.size.saturating_sub(1))), Range::join)
}

/// Spares the start-up code from clearing the arrays that loops of the root fill first.
pub fn skip_first_values(root: &mut Function, program: &mut Program) {
    let cfg = Cfg::of(root);
    let filler =
        Filler { root, cfg: &cfg, inductions: inductions(root, &cfg), definitions: root.definitions() };
    for (id, block) in root.blocks.iter().enumerate() {
        for inst in &block.insts {
            let Op::Store(place, _) = inst.op else { continue };
            let Some(label) = place.target.object else { continue };
            let object = &program.objects[label];
            if is_private(object)
                && object.access == Access::Plain
                && object.storage != Storage::Data
                && let Some(outermost) = filler.loop_that_fills(place.base, id, object.size)
                && filler.is_read_only_after(label, outermost, program)
            {
                let object = &mut program.objects[label];
                (object.placement, object.content) = (Placement::Scratch, Vec::new());
            }
        }
    }
}

struct Filler<'a> {
    root: &'a Function,
    cfg: &'a Cfg,
    inductions: Vec<Induction>,
    definitions: Vec<Option<Binary>>,
}

/// A loop's counter as a part of an index: it adds each multiple of `scale` below `scale * trips`.
struct Term {
    scale: usize,
    trips: usize,
    found: usize,
}

impl Filler<'_> {
    /// The loop in which a store in `block` reaches each of its array's `size` bytes.
    fn loop_that_fills(&self, address: Value, block: BlockId, size: usize) -> Option<usize> {
        let Binary { op: Add, width: Width::Word, a: index, b: Value::Address(_, 0) } =
            self.definitions[address.as_temp()?]?
        else {
            return None;
        };
        let mut terms = Vec::new();
        self.gather(index, 1, MAX_DEPTH, size, &mut terms)?;
        terms.sort_by_key(|term| term.scale);
        let mut filled = 1;
        for (position, term) in terms.iter().enumerate() {
            let found = &self.cfg.loops[term.found];
            let always_stores = found.contains(block) && self.cfg.dominates(block, found.back?.0);
            let is_repeat = terms[..position].iter().any(|other| other.found == term.found);
            if term.scale != filled || is_repeat || !always_stores || !has_one_exit(self.root, found) {
                return None;
            }
            filled *= term.trips;
        }
        terms.iter().map(|term| term.found).max().filter(|_| filled == size)
    }

    fn gather(
        &self,
        value: Value,
        scale: usize,
        depth: usize,
        size: usize,
        terms: &mut Vec<Term>,
    ) -> Option<()> {
        let temp = value.as_temp().filter(|_| scale <= size)?;
        let Some(Binary { op, width, a, b }) = self.definitions[temp] else {
            let counts = |(found, induction): (usize, &Induction)| {
                let (counter, trips) =
                    (induction.counters.iter().find(|it| it.current == temp)?, induction.trips?);
                let is_dense = counter.extent(trips)? == (0, u16::try_from(trips - 1).ok()?);
                is_dense.then_some(Term { scale, trips: trips as usize, found })
            };
            terms.push(self.inductions.iter().enumerate().find_map(counts)?);
            return Some(());
        };
        let (depth, known) = (depth.checked_sub(1)?, terms.len());
        match (op, b.as_number()) {
            (Add, _) => [a, b].into_iter().try_for_each(|it| self.gather(it, scale, depth, size, terms))?,
            (Mul, Some(factor)) => self.gather(a, scale * usize::from(factor), depth, size, terms)?,
            (Shl, Some(bits @ ..16)) => self.gather(a, scale << bits, depth, size, terms)?,
            _ => return None,
        }
        let most: usize = terms[known..].iter().map(|term| term.scale * (term.trips - 1)).sum();
        (most <= scale * usize::from(width.mask())).then_some(())
    }

    fn is_read_only_after(&self, array: Label, found: usize, program: &Program) -> bool {
        let found = &self.cfg.loops[found];
        let reads = |op: &Op| match *op {
            Op::Load(place) => place.target.object == Some(array),
            Op::Call(callee, _) => program.functions[callee].footprint.reads.contains(&array),
            _ => false,
        };
        self.root.blocks.iter().enumerate().all(|(id, block)| {
            let is_after =
                !found.contains(id) && found.back.is_some_and(|(latch, _)| self.cfg.dominates(latch, id));
            is_after || !block.insts.iter().any(|inst| reads(&inst.op))
        })
    }
}
