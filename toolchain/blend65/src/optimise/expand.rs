//! Replaces what a 6502 cannot do: multiplication, division and shifts by a variable.

use foldhash::HashMap;
use graft_c64::assembler::{Expr, Label, Part};

use super::Level;
use super::inline::split_at;
use crate::backend::runtime::Routine;
use crate::ir::cfg::Cfg;
use crate::ir::induction::Frequencies;
use crate::ir::ranges::{Range, Ranges};
use crate::ir::{
    Binary, BlockId, Edge, Exit, Function, FunctionId, Inst, Object, Op, Origin, Place, Placement, Program,
    Role, Test, Value, ZERO,
};
use crate::operators::Arithmetic::{self, Add, And, Div, Mul, Or, Rem, Shl, Shr, Sub};
use crate::operators::{Comparison, Width};
use crate::whole::Context;

/// A product with a constant is spelt out as shifts if it needs no more additions than this.
const MAX_ADDITIONS: usize = 2;
const MAX_HOT_ADDITIONS: usize = 6;
const CALL_CYCLES: f32 = 150.0;
const ADDED_BYTES: f32 = 60.0;
/// A wrong guess at how often code runs wastes a whole table, so a table must pay several times over.
const TABLE_PENALTY: f32 = 3.0;

/// Where a division was done, and its quotient and remainder.
type Division = (BlockId, [Value; 2]);

struct Expander<'a> {
    program: &'a mut Program,
    context: Context,
    divisions: HashMap<(Routine, Value, Value), Vec<Division>>,
    temps: usize,
    origin: Origin,
    insts: Vec<Inst>,
}

pub fn expand(function: &mut Function, program: &mut Program, level: Level) {
    let cfg = Cfg::of(function);
    let (ranges, frequencies) = (Ranges::of(function, &cfg, program), Frequencies::of(function, &cfg));
    let (context, temps, origin) = (function.context, function.temps, function.origin);
    let mut expander =
        Expander { program, context, divisions: HashMap::default(), temps, origin, insts: Vec::new() };
    let mut branching = Vec::new();
    for (id, block) in function.blocks.iter_mut().enumerate() {
        let is_hot = level.pays(frequencies.blocks[id] * CALL_CYCLES, ADDED_BYTES);
        for mut inst in block.insts.drain(..) {
            expander.origin = inst.origin;
            if let Op::Binary(binary) = inst.op {
                let (a, b) = (ranges.at(binary.a, id), ranges.at(binary.b, id));
                let value = expander.look_up(binary, [a, b], frequencies.blocks[id], level);
                let value = value.or_else(|| match (binary.op, binary.b) {
                    (Mul, _) => Some(expander.multiply(binary, a, b, is_hot)),
                    (Rem, Value::Number(divisor)) if a.max / 2 < divisor => None,
                    (Div | Rem, _) => Some(expander.divide(binary, a, b, &cfg, id)),
                    _ => None,
                });
                if let Some(value) = value {
                    let is_byte = ranges.result(binary, id).is_byte();
                    inst.op = Op::binary(
                        And,
                        Width::Word,
                        value,
                        Value::Number(if is_byte { 0xFF } else { 0xFFFF }),
                    );
                } else if binary.op == Rem || matches!(binary.op, Shl | Shr) && binary.b.as_number().is_none()
                {
                    branching.push((id, expander.insts.len(), binary, b));
                }
            }
            expander.insts.push(inst);
        }
        block.insts = std::mem::take(&mut expander.insts);
    }
    function.temps = expander.temps;
    for (block, index, binary, right) in branching.into_iter().rev() {
        let (_, after) = split_at(function, block, index);
        let done = function.new_block(function.blocks[block].origin);
        let result = function.new_param(done);
        let args = vec![function.append(done, Op::binary(And, binary.width, result, Value::Number(0xFFFF)))];
        function.blocks[done].exit = Exit::Jump(Edge { to: after, args });
        match binary.op {
            Rem => subtract_once(function, block, binary, done),
            _ => shift_loop(function, block, binary, right, done),
        }
    }
}

/// The remainder of a number that is less than twice its divisor.
fn subtract_once(function: &mut Function, block: BlockId, Binary { a, b, .. }: Binary, done: BlockId) {
    let over = function.new_block(function.blocks[block].origin);
    let args = vec![function.append(over, Op::binary(Sub, Width::Word, a, b))];
    function.blocks[over].exit = Exit::Jump(Edge { to: done, args });
    function.blocks[block].exit =
        Exit::Branch(Test::new(Comparison::Lt, a, b), [Edge { to: done, args: vec![a] }, Edge::to(over)]);
}

fn shift_loop(function: &mut Function, block: BlockId, binary: Binary, counts: Range, done: BlockId) {
    let origin = function.blocks[block].origin;
    let (start, body) = (function.new_block(origin), function.new_block(origin));
    let is_zero = |count, value, more| {
        Exit::Branch(Test::new(Comparison::Eq, count, ZERO), [Edge { to: done, args: vec![value] }, more])
    };
    function.blocks[block].exit = match counts.is_byte() {
        true => Exit::Jump(Edge::to(start)),
        false => Exit::Branch(
            Test::new(Comparison::Lt, binary.b, Value::Number(16)),
            [Edge::to(start), Edge { to: done, args: vec![ZERO] }],
        ),
    };
    function.blocks[start].exit =
        is_zero(binary.b, binary.a, Edge { to: body, args: vec![binary.a, binary.b] });
    let (value, count) = (function.new_param(body), function.new_param(body));
    let shifted = function.append(body, Op::binary(binary.op, Width::Word, value, Value::Number(1)));
    let left = function.append(body, Op::binary(Sub, Width::Byte, count, Value::Number(1)));
    function.blocks[body].exit = is_zero(left, shifted, Edge { to: body, args: vec![shifted, left] });
    function.blocks[body].expected_trips = Some(4.0);
}

impl Expander<'_> {
    fn emit(&mut self, op: Op) -> Value {
        self.insts.push(Inst { result: Some(self.temps), op, origin: self.origin });
        self.temps += 1;
        Value::Temp(self.temps - 1)
    }

    fn routine(&mut self, routine: Routine) -> FunctionId {
        let (functions, role) = (&mut self.program.functions, Role::Routine(routine));
        functions.iter().position(|it| it.role == role && it.context == self.context).unwrap_or_else(|| {
            let (name, result) = (routine.name().to_owned(), Some(Range::ANY));
            functions.push(Function { name, role, result, context: self.context, ..Function::default() });
            functions.len() - 1
        })
    }

    fn multiply(&mut self, binary: Binary, a: Range, b: Range, is_hot: bool) -> Value {
        let digits = binary.b.as_number().map(|factor| signed_digits(factor & binary.width.mask()));
        if let Some(digits) =
            digits.filter(|it| it.len() <= 1 + if is_hot { MAX_HOT_ADDITIONS } else { MAX_ADDITIONS })
        {
            let (mut sum, mut position) = (ZERO, digits.first().map_or(0, |(bit, _)| *bit));
            for (bit, op) in digits {
                let shifted = self.emit(Op::binary(Shl, binary.width, sum, Value::Number(position - bit)));
                (sum, position) = (self.emit(Op::binary(op, binary.width, shifted, binary.a)), bit);
            }
            return self.emit(Op::binary(Shl, binary.width, sum, Value::Number(position)));
        }
        let routine = self.routine(match binary.width {
            Width::Byte => Routine::MultiplyLow,
            Width::Word if a.is_byte() && b.is_byte() => Routine::MultiplyBytes,
            Width::Word => Routine::Multiply,
        });
        // The time depends on the length of the second factor.
        self.emit(Op::Call(
            routine,
            if a.max < b.max { vec![binary.b, binary.a] } else { vec![binary.a, binary.b] },
        ))
    }

    fn divide(&mut self, binary: Binary, a: Range, b: Range, cfg: &Cfg, block: BlockId) -> Value {
        // Dividing by zero gives a quotient with a high byte, and a remainder as long as the dividend.
        let needs_high_quotient = b.min == 0 && binary.op == Div && binary.width == Width::Word;
        let routine = match (a.is_byte(), b.is_byte()) {
            (true, true) if !needs_high_quotient => Routine::DivideBytes,
            (_, true) if b.min > 0 => Routine::DivideByByte,
            _ => Routine::Divide,
        };
        let (key, which) = ((routine, binary.a, binary.b), usize::from(binary.op == Rem));
        if let Some((_, results)) =
            self.divisions.get(&key).and_then(|all| all.iter().find(|it| cfg.dominates(it.0, block)))
        {
            return results[which];
        }
        let callee = self.routine(routine);
        let results = [self.emit(Op::Call(callee, vec![binary.a, binary.b])), self.emit(Op::Output(1))];
        self.divisions.entry(key).or_default().push((block, results));
        results[which]
    }

    /// An operation on a constant and a small number can come from a table of its results.
    fn look_up(&mut self, binary: Binary, [a, b]: [Range; 2], frequency: f32, level: Level) -> Option<Value> {
        let (index, most) = match (binary.a, binary.b) {
            (Value::Number(_), index @ Value::Temp(_)) => (index, b.max),
            (index @ Value::Temp(_), Value::Number(_)) => (index, a.max),
            _ => return None,
        };
        let saved = match binary.op {
            Shl | Shr if index == binary.b => CALL_CYCLES / 4.0,
            Mul if binary.width == Width::Word => CALL_CYCLES / 4.0,
            Div | Rem if index == binary.b || most / 2 >= b.min => CALL_CYCLES,
            _ => return None,
        };
        let operand = |value: Value, at: u16| value.as_number().unwrap_or(at);
        let result = |at| binary.op.apply(operand(binary.a, at), operand(binary.b, at)) & binary.width.mask();
        let values: Vec<u16> = (0..=most.min(0xFF)).map(result).collect();
        let bytes = values.len() as f32 * f32::from(binary.width.bytes());
        // A table of masks, such as a sprite's, is no longer than the loop that it replaces.
        let is_mask = matches!(binary.op, Shl | Shr) && most < 16;
        (is_mask || most <= 0xFF && level.pays(frequency * saved, bytes * TABLE_PENALTY))
            .then(|| self.read_table(&values, index))
    }

    fn read_table(&mut self, values: &[u16], index: Value) -> Value {
        let mut look_up = |part| {
            let content: Vec<Expr> = values.iter().map(|&value| Expr::number(value).byte(part)).collect();
            let objects = &mut self.program.objects;
            let same = objects.0.iter().position(|it| it.declared.is_none() && it.content == content);
            let table = same.map(|index| Label(index as u32)).unwrap_or_else(|| {
                let table = Object::new("(table)".to_owned(), content.len(), Placement::Free);
                objects.add(Object { content, is_read_only: true, ..table })
            });
            let target = objects.target(table);
            let base = self.emit(Op::binary(Add, Width::Word, index, Value::Address(table, 0)));
            self.emit(Op::Load(Place { base, index: ZERO, target }))
        };
        let low = look_up(Part::Low);
        if values.iter().all(|&value| value <= 0xFF) {
            return low;
        }
        let high = look_up(Part::High);
        let high = self.emit(Op::binary(Shl, Width::Word, high, Value::Number(8)));
        self.emit(Op::binary(Or, Width::Word, low, high))
    }
}

/// The fewest powers of two that, added or subtracted, make `factor`; the highest first.
fn signed_digits(factor: u16) -> Vec<(u16, Arithmetic)> {
    let (mut digits, mut rest) = (Vec::new(), u32::from(factor));
    for bit in 0..16 {
        match rest & 3 {
            3 if rest > 3 => {
                digits.push((bit, Sub));
                rest += 1;
            }
            1 | 3 => digits.push((bit, Add)),
            _ => {}
        }
        rest >>= 1;
    }
    digits.reverse();
    digits
}
