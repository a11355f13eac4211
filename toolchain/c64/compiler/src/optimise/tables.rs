//! Replaces slow arithmetic on one small number, such as a row's address, by a table of its results.
//!
//! ```text
//! p = $0400 + y * 40, where y < 25    =>    p = low[y] | high[y] << 8
//! ```

use super::Level;
use super::expand::signed_digits;
use crate::assembler::{Expr, Label, Part};
use crate::ir::cfg::Cfg;
use crate::ir::induction::Frequencies;
use crate::ir::ranges::Ranges;
use crate::ir::{
    Binary, BlockId, Function, Inst, Object, Objects, Op, Place, Placement, Program, Temp, Value,
};
use crate::operators::Arithmetic::{Add, Div, Mul, Or, Rem, Shl, Shr};
use crate::operators::Width;

/// A wrong guess at how often code runs wastes a whole table, so a table must pay several times over.
const TABLE_PENALTY: f32 = 3.0;
/// Arithmetic that is faster than this is no slower than a table.
const LOOK_UP_CYCLES: f32 = 20.0;
const CYCLES_PER_CODE_BYTE: f32 = 2.0;
const MAX_STEPS: usize = 4;

/// A result that could come from a table.
struct Site {
    block: BlockId,
    result: Temp,
    index: Value,
    values: Vec<Expr>,
    /// Each time that it runs.
    saved_cycles: f32,
    /// A table of masks, such as a sprite's, is no longer than the loop that it replaces.
    is_mask: bool,
}

struct Finder<'a> {
    ranges: Ranges<'a>,
    definitions: Vec<Option<Binary>>,
    uses: Vec<usize>,
    /// For each value that only ever points into one long array, the array's size.
    limits: Vec<Option<usize>>,
}

/// Addresses must have been selected. Says whether anything changed.
pub fn tabulate(function: &mut Function, program: &mut Program, level: Level) -> bool {
    let cfg = Cfg::of(function);
    let (frequencies, uses) = (Frequencies::of(function, &cfg), function.use_counts());
    let (ranges, limits) = (Ranges::of(function, &cfg, program), limits(function, &uses, &program.objects));
    let finder = Finder { ranges, definitions: function.definitions(), uses, limits };
    let mut sites: Vec<Site> = Vec::new();
    for (id, block) in function.blocks.iter().enumerate() {
        sites.extend(block.defined().filter_map(|result| finder.site(result, id)));
    }
    // The longest table first, so that those which it starts with can share it.
    sites.sort_by_key(|site| std::cmp::Reverse((site.values.len(), site.saved_cycles as u32)));
    let mut is_replaced = vec![false; function.temps];
    while let Some(values) = sites.first().map(|site| site.values.clone()) {
        let mut group: Vec<Site> = sites.extract_if(.., |it| values.starts_with(&it.values)).collect();
        group.retain(|site| !is_replaced[site.result]);
        let halves = halves(&values);
        let new = halves.iter().filter(|half| find_table(&program.objects, half).is_none()).map(Vec::len);
        let saved: f32 = group.iter().map(|it| frequencies.blocks[it.block] * it.saved_cycles).sum();
        let code: f32 = group.iter().map(|it| it.saved_cycles / CYCLES_PER_CODE_BYTE).sum();
        let added = new.sum::<usize>() as f32 - code;
        if group.iter().any(|it| it.is_mask) || level.pays(saved, added * TABLE_PENALTY) {
            for site in &group {
                finder.steps(site.result, site.block).iter().for_each(|(temp, _)| is_replaced[*temp] = true);
                look_up(function, site, &halves, &mut program.objects);
            }
        }
    }
    is_replaced.contains(&true)
}

fn limits(function: &Function, uses: &[usize], objects: &Objects) -> Vec<Option<usize>> {
    let (mut sizes, mut others) = (vec![0; function.temps], uses.to_vec());
    for place in function.insts().filter_map(|inst| inst.op.place()) {
        // A read of a short array may have been moved ahead of the test of its index.
        let size = place.target.object.map(|it| objects[it].size).filter(|&size| size > 256);
        if let (Value::Temp(base), Some(size)) = (place.base, size) {
            (sizes[base], others[base]) = (size.max(sizes[base]), others[base] - 1);
        }
    }
    sizes.into_iter().zip(others).map(|(size, others)| (size > 0 && others == 0).then_some(size)).collect()
}

/// The one operand that is not constant.
fn variable(binary: Binary) -> Option<Temp> {
    match (binary.a, binary.b) {
        (Value::Temp(temp), Value::Number(_)) | (Value::Number(_), Value::Temp(temp)) => Some(temp),
        (Value::Temp(temp), Value::Address(..)) if binary.op == Add && binary.width == Width::Word => {
            Some(temp)
        }
        _ => None,
    }
}

impl Finder<'_> {
    /// The operations that make `result` from a byte and serve nothing else, the last one first.
    fn steps(&self, mut result: Temp, block: BlockId) -> Vec<(Temp, Binary)> {
        let mut steps = Vec::new();
        while let Some(binary) = self.definitions[result].filter(|_| steps.len() < MAX_STEPS)
            && let Some(operand) = variable(binary)
            && (steps.is_empty() || self.uses[result] == 1 && !matches!(binary.b, Value::Address(..)))
        {
            steps.push((result, binary));
            if self.ranges.at(Value::Temp(operand), block).is_byte() {
                return steps;
            }
            result = operand;
        }
        Vec::new()
    }

    fn site(&self, result: Temp, block: BlockId) -> Option<Site> {
        let steps = self.steps(result, block);
        let &(_, first) = steps.last()?;
        let index = Value::Temp(variable(first)?);
        let most = self.ranges.at(index, block).max;
        let saved_cycles = steps.iter().map(|(_, it)| cycles(*it, most)).sum::<f32>() - LOOK_UP_CYCLES;
        if saved_cycles <= 0.0 {
            return None;
        }
        let value = |at| steps.iter().rev().fold(Expr::number(at), |value, (_, it)| apply(*it, value.offset));
        let mut values: Vec<Expr> = (0..=most).map(value).collect();
        // An index is taken to be inside its array, so no pointer past the array's end is used.
        let is_past = |it: &mut Expr| {
            it.label.is_some()
                && self.limits[result].is_some_and(|size| (size..0xFF00).contains(&it.offset.into()))
        };
        while values.len() > 1 && values.pop_if(is_past).is_some() {}
        let is_mask = steps.len() == 1 && matches!(first.op, Shl | Shr) && index == first.b && most < 16;
        Some(Site { block, result, index, values, saved_cycles, is_mask })
    }
}

fn apply(binary: Binary, variable: u16) -> Expr {
    if let Value::Address(label, offset) = binary.b {
        return Expr::at(label, offset.wrapping_add(variable));
    }
    let operand = |value: Value| value.as_number().unwrap_or(variable);
    Expr::number(binary.op.apply(operand(binary.a), operand(binary.b)) & binary.width.mask())
}

/// About what the operation takes without a table, if the number that it starts from is at most `most`.
fn cycles(binary: Binary, most: u16) -> f32 {
    let (shift, addition) = if binary.width == Width::Byte { (2.0, 5.0) } else { (7.0, 14.0) };
    match (binary.op, binary.b.as_number()) {
        (Shl | Shr, None) => 55.0,
        (Shl | Shr, Some(bits)) => shift * f32::from((bits % 8).min(9 - bits % 8)),
        (Mul, Some(factor)) => {
            let digits = signed_digits(factor & binary.width.mask());
            let top = digits.first().map_or(0, |(bit, _)| *bit);
            shift * f32::from(top) + addition * digits.len().saturating_sub(1) as f32
        }
        (Div | Rem, None) => 170.0,
        (Rem, Some(divisor)) if most / 2 < divisor => addition,
        (Div | Rem, Some(_)) => 45.0,
        _ => addition,
    }
}

/// The table of low bytes, and that of high bytes unless they are all 0.
fn halves(values: &[Expr]) -> Vec<Vec<Expr>> {
    let half = |part| values.iter().map(|value| value.byte(part)).collect();
    let mut halves: Vec<Vec<Expr>> = vec![half(Part::Low), half(Part::High)];
    halves.pop_if(|high| high.iter().all(|byte| byte.as_number() == Some(0)));
    halves
}

fn find_table(objects: &Objects, content: &[Expr]) -> Option<Label> {
    let is_same = |it: &Object| it.declared.is_none() && it.content.starts_with(content);
    objects.0.iter().position(is_same).map(|index| Label(index as u32))
}

fn look_up(function: &mut Function, site: &Site, halves: &[Vec<Expr>], objects: &mut Objects) {
    let mut ops = Vec::new();
    for content in halves {
        let table = find_table(objects, content).unwrap_or_else(|| {
            let table = Object::new("(table)".to_owned(), content.len(), Placement::Free);
            let table = Object { content: content.clone(), is_read_only: true, ..table };
            objects.add(Object { values: Some(super::contents::first_bytes(&table)), ..table })
        });
        ops.push(Op::Load(Place {
            base: Value::Address(table, 0),
            index: site.index,
            target: objects.target(table),
        }));
    }
    let first = function.temps;
    if halves.len() == 2 {
        ops.push(Op::binary(Shl, Width::Word, Value::Temp(first + 1), Value::Number(8)));
        ops.push(Op::binary(Or, Width::Word, Value::Temp(first), Value::Temp(first + 2)));
    }
    function.temps += ops.len();
    ops.push(Op::Copy(Value::Temp(function.temps - 1)));
    let insts = &mut function.blocks[site.block].insts;
    let Some(at) = insts.iter().position(|inst| inst.result == Some(site.result)) else { return };
    let (origin, results) = (insts[at].origin, (first..function.temps).chain([site.result]));
    insts.splice(at..=at, results.zip(ops).map(|(result, op)| Inst { result: Some(result), op, origin }));
}
