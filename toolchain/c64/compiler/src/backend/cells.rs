//! Static frames: gives each variable a cell that nothing else needs while it is live.
//!
//! Functions that are never active together use the same cells, and so do a caller and its callee
//! for whatever is not live across the call.
//!
//! ```text
//!            temp0   temp1   temp2
//! main       t       u       i        i is live across both calls, and t and u are not
//!   draw     x       y
//!   update   speed
//! ```

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;

use super::Convention;
use super::bytes::{Home, Var};
use super::code::{Code, Operand};
use crate::assembler::{Expr, Label};
use crate::ir::{Context, FunctionId, MAIN_CONTEXT, Object, Objects, Placement, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Cell {
    Byte(usize),
    /// A half of a pair in the zero page.
    Pointer(usize, u16),
}

/// The object behind each cell.
#[derive(Default)]
pub struct Cells(BTreeMap<(Context, Cell), Label>);

impl Cells {
    pub fn address(&mut self, cell: Cell, context: Context, objects: &mut Objects) -> Expr {
        let (whole, offset, name, size, storage) = match cell {
            Cell::Byte(index) => (cell, 0, format!("temp{index}"), 1, Storage::Anywhere),
            Cell::Pointer(index, half) => {
                (Cell::Pointer(index, 0), half, format!("pointer{index}"), 2, Storage::ZeroPage)
            }
        };
        let name = if context == MAIN_CONTEXT { name } else { format!("interrupt{context}.{name}") };
        let create = || objects.add(Object { storage, ..Object::new(name, size, Placement::Scratch) });
        Expr::at(*self.0.entry((context, whole)).or_insert_with(create), offset)
    }
}

pub struct Allocation {
    /// For each variable that is in memory and is not a global.
    pub cells: Vec<Option<Cell>>,
    pub read_at_entry: FixedBitSet,
}

struct Constraints {
    neighbours: Vec<FixedBitSet>,
    /// The calls that each variable is live across.
    crossed: Vec<BTreeSet<FunctionId>>,
    weights: Vec<f32>,
    pairs: BTreeSet<[Var; 2]>,
}

pub fn allocate(code: &Code, conventions: &BTreeMap<FunctionId, Convention>) -> Allocation {
    let (constraints, read_at_entry) = constraints(code);
    let fixed =
        |var: &super::bytes::Variable| if let Home::Cell(cell) = var.home { Some(cell) } else { None };
    let mut cells: Vec<Option<Cell>> = code.vars.iter().map(fixed).collect();
    let taken = |cells: &[Option<Cell>], var: Var| -> BTreeSet<Cell> {
        let callees = constraints.crossed[var].iter().flat_map(|callee| &conventions[callee].cells);
        constraints.neighbours[var].ones().filter_map(|other| cells[other]).chain(callees.copied()).collect()
    };
    for &[low, high] in constraints.pairs.iter().filter(|[low, _]| code.vars[*low].home == Home::Free) {
        let taken = [taken(&cells, low), taken(&cells, high)];
        let is_free = |&pair: &usize| {
            !taken[0].contains(&Cell::Pointer(pair, 0)) && !taken[1].contains(&Cell::Pointer(pair, 1))
        };
        let pair = (0..).find(is_free).unwrap_or(0);
        (cells[low], cells[high]) = (Some(Cell::Pointer(pair, 0)), Some(Cell::Pointer(pair, 1)));
    }
    // The busiest first, so that the first cells are those most worth a place in the zero page.
    let needs_cell = |&var: &Var| {
        code.vars[var].home == Home::Free && cells[var].is_none() && constraints.weights[var] > 0.0
    };
    let mut order: Vec<Var> = (0..cells.len()).filter(needs_cell).collect();
    order.sort_by(|&a, &b| constraints.weights[b].total_cmp(&constraints.weights[a]));
    for var in order {
        let taken = taken(&cells, var);
        cells[var] = (0..).map(Cell::Byte).find(|cell| !taken.contains(cell));
    }
    Allocation { cells, read_at_entry }
}

fn constraints(code: &Code) -> (Constraints, FixedBitSet) {
    let count = code.vars.len();
    let mut found = Constraints {
        neighbours: vec![FixedBitSet::with_capacity(count); count],
        crossed: vec![BTreeSet::new(); count],
        weights: vec![0.0; count],
        pairs: BTreeSet::new(),
    };
    let live_in = code.liveness();
    for block in &code.blocks {
        let mut live = code.live_out(block, &live_in);
        for inst in block.insts.iter().rev() {
            match inst.operand {
                Operand::Var(var) => {
                    found.weights[var] += block.frequency + 1.0;
                    if inst.writes_memory() {
                        found.neighbours[var].union_with(&live.vars);
                    }
                }
                Operand::Pointer { halves, .. } => found.pairs.extend([halves]),
                Operand::Opaque(index) => {
                    live.vars.ones().for_each(|var| found.crossed[var].extend(code.opaques[index].callee));
                }
                _ => {}
            }
            code.step_back(inst, &mut live);
        }
    }
    let at_entry = &live_in[0].vars;
    at_entry.ones().for_each(|var| found.neighbours[var].union_with(at_entry));
    for var in 0..count {
        for other in found.neighbours[var].ones().collect::<Vec<_>>() {
            found.neighbours[other].insert(var);
        }
    }
    (found, at_entry.clone())
}
