//! Replaces what a 6502 cannot do: multiplication, division and shifts by a variable.
//!
//! ```text
//! x * 10                  =>   ((x << 2) + x) << 1
//! x / 3, of a byte        =>   x * 171 >> 9, as shifts and sums
//! x % 40, if x < 80       =>   x < 40 ? x : x - 40
//! x << n                  =>   a loop
//! x * y, x / y            =>   a call of a routine that suits their ranges
//! ```

use foldhash::HashMap;

use super::Level;
use super::inline::split_at;
use crate::backend::runtime::{Routine, SQUARES_BYTES};
use crate::ir::cfg::Cfg;
use crate::ir::induction::Frequencies;
use crate::ir::ranges::{Range, Ranges};
use crate::ir::{
    Binary, BlockId, Context, Edge, Exit, Function, FunctionId, Inst, MAIN_CONTEXT, Object, Op, Placement,
    Program, ROOT, Role, SourcePosition, Test, Value, ZERO,
};
use crate::operators::Arithmetic::{self, Add, And, Div, Mul, Rem, Shl, Shr, Sub};
use crate::operators::{Comparison, Width};

/// A product with a constant is spelt out as shifts if it needs no more additions than this.
const MAX_ADDITIONS: usize = 2;
const MAX_HOT_ADDITIONS: usize = 6;
const CALL_CYCLES: f32 = 150.0;
const ADDED_BYTES: f32 = 60.0;
/// The table of squares takes as long to fill as 250 products save.
const MIN_PRODUCTS_FOR_SQUARES: f32 = 750.0;

/// Where a division was done, and its quotient and remainder.
type Division = (BlockId, [Value; 2]);

struct Expander<'a> {
    program: &'a mut Program,
    context: Context,
    divisions: HashMap<(Routine, Value, Value), Vec<Division>>,
    temps: usize,
    origin: SourcePosition,
    insts: Vec<Inst>,
}

pub fn expand(function: &mut Function, program: &mut Program, level: Level) {
    let cfg = Cfg::of(function);
    let (ranges, frequencies) = (Ranges::of(function, &cfg, program), Frequencies::of(function, &cfg));
    let (context, temps, origin) = (function.context, function.temps, function.origin);
    let mut expander =
        Expander { program, context, divisions: HashMap::default(), temps, origin, insts: Vec::new() };
    let (definitions, mut branching) = (function.definitions(), Vec::new());
    for (id, block) in function.blocks.iter_mut().enumerate() {
        let is_hot = level.pays(frequencies.blocks[id] * CALL_CYCLES, ADDED_BYTES);
        let is_very_hot = level == Level::Speed && frequencies.blocks[id] >= MIN_PRODUCTS_FOR_SQUARES;
        for mut inst in block.insts.drain(..) {
            expander.origin = inst.origin;
            if let Op::Binary(binary) = inst.op {
                let (a, b) = (ranges.at(binary.a, id), ranges.at(binary.b, id));
                let value = match (binary.op, binary.b) {
                    (Mul, _) => Some(expander.multiply(binary, [a, b], is_hot, is_very_hot)),
                    (Shl, Value::Number(bits)) => expander.shift_back(binary, bits, &definitions),
                    (Rem, Value::Number(divisor)) if a.max / 2 < divisor => None,
                    (Div | Rem, _) => Some(expander.divide(binary, [a, b], is_hot, &cfg, id)),
                    _ => None,
                };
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

/// If the program multiplies by a table of squares, the root begins by filling it.
pub fn prepare_squares(program: &mut Program) {
    let is_user =
        |id: FunctionId| matches!(program.functions[id].role, Role::Routine(Routine::MultiplyBySquares(_)));
    if let Some(table) = program.squares.filter(|_| program.bottom_up().into_iter().any(is_user)) {
        let op = Op::Call(routine_in(program, Routine::MakeSquares(table), MAIN_CONTEXT), Vec::new());
        let root = &mut program.functions[ROOT];
        root.blocks[0].insts.insert(0, Inst { result: None, op, origin: root.origin });
    }
}

fn routine_in(program: &mut Program, routine: Routine, context: Context) -> FunctionId {
    let (functions, role) = (&mut program.functions, Role::Routine(routine));
    functions.iter().position(|it| it.role == role && it.context == context).unwrap_or_else(|| {
        let (name, result) = (routine.name(), Some(Range::ANY));
        functions.push(Function { name, role, result, context, ..Function::default() });
        functions.len() - 1
    })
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
        routine_in(self.program, routine, self.context)
    }

    fn multiply(&mut self, binary: Binary, [a, b]: [Range; 2], is_hot: bool, is_very_hot: bool) -> Value {
        let digits = binary.b.as_number().map(|factor| signed_digits(factor & binary.width.mask()));
        if let Some(digits) =
            digits.filter(|it| it.len() <= 1 + if is_hot { MAX_HOT_ADDITIONS } else { MAX_ADDITIONS })
        {
            return self.multiply_by_shifts(binary.a, &digits, binary.width);
        }
        let routine = match binary.width {
            Width::Byte => Routine::MultiplyLow,
            Width::Word if !(a.is_byte() && b.is_byte()) => Routine::Multiply,
            Width::Word if is_very_hot => {
                Routine::MultiplyBySquares(*self.program.squares.get_or_insert_with(|| {
                    self.program.objects.add(Object::new(
                        "(squares)".to_owned(),
                        SQUARES_BYTES,
                        Placement::Scratch,
                    ))
                }))
            }
            Width::Word => Routine::MultiplyBytes,
        };
        let routine = self.routine(routine);
        // The time depends on the length of the second factor.
        self.emit(Op::Call(
            routine,
            if a.max < b.max { vec![binary.b, binary.a] } else { vec![binary.a, binary.b] },
        ))
    }

    /// A shift right and then left is a mask and a shorter shift.
    fn shift_back(&mut self, left: Binary, bits: u16, definitions: &[Option<Binary>]) -> Option<Value> {
        let Binary { op: Shr, width, a, b: Value::Number(dropped @ 1..8) } =
            definitions[left.a.as_temp()?]?
        else {
            return None;
        };
        let rest = bits.checked_sub(dropped).filter(|_| bits < 8)?;
        let masked = self.emit(Op::binary(And, Width::Word, a, Value::Number(width.mask() << dropped)));
        Some(self.emit(Op::binary(Shl, left.width, masked, Value::Number(rest))))
    }

    fn multiply_by_shifts(&mut self, value: Value, digits: &[(u16, Arithmetic)], width: Width) -> Value {
        // What the factor's high byte adds needs only byte arithmetic.
        if let (high @ [_, ..], low @ [_, ..]) = digits.split_at(digits.partition_point(|(bit, _)| *bit >= 8))
        {
            let high: Vec<_> = high.iter().map(|&(bit, op)| (bit - 8, op)).collect();
            let high = self.multiply_by_shifts(value, &high, Width::Byte);
            let high = self.emit(Op::binary(Shl, width, high, Value::Number(8)));
            let low = self.multiply_by_shifts(value, low, width);
            return self.emit(Op::binary(Add, width, low, high));
        }
        let (mut sum, mut position) = (ZERO, digits.first().map_or(0, |(bit, _)| *bit));
        for &(bit, op) in digits {
            let shifted = self.emit(Op::binary(Shl, width, sum, Value::Number(position - bit)));
            (sum, position) = (self.emit(Op::binary(op, width, shifted, value)), bit);
        }
        self.emit(Op::binary(Shl, width, sum, Value::Number(position)))
    }

    fn divide(
        &mut self,
        binary: Binary,
        [a, b]: [Range; 2],
        is_hot: bool,
        cfg: &Cfg,
        block: BlockId,
    ) -> Value {
        let constant = binary.b.as_number().filter(|_| is_hot);
        if let Some(divisor) = constant.filter(|_| a.is_byte())
            && let Some(result) = self.divide_by_shifts(binary, divisor, a)
        {
            return result;
        }
        // Dividing by zero gives a quotient with a high byte, and a remainder as long as the dividend.
        let needs_high_quotient = b.min == 0 && binary.op == Div && binary.width == Width::Word;
        let routine = match (a.is_byte(), b.is_byte()) {
            (true, true) if !needs_high_quotient => Routine::DivideBytes,
            _ if let Some(divisor @ 3..0x80) = constant => Routine::DivideByConstant(divisor as u8),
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

    /// A byte's quotient is the top of its product with the divisor's reciprocal.
    fn divide_by_shifts(&mut self, binary: Binary, divisor: u16, dividend: Range) -> Option<Value> {
        let (factor, bits) = reciprocal(divisor, dividend.max)?;
        let (mut sum, mut position) = (ZERO, 0);
        for bit in (0..u32::BITS as u16).filter(|bit| factor >> bit & 1 == 1) {
            let shifted = self.emit(Op::binary(Shr, Width::Word, sum, Value::Number(bit - position)));
            (sum, position) = (self.emit(Op::binary(Add, Width::Word, shifted, binary.a)), bit);
        }
        let quotient = self.emit(Op::binary(Shr, Width::Word, sum, Value::Number(bits - position)));
        if binary.op == Div {
            return Some(quotient);
        }
        let whole = self.multiply_by_shifts(quotient, &signed_digits(divisor), Width::Byte);
        Some(self.emit(Op::binary(Sub, Width::Byte, binary.a, whole)))
    }
}

/// The least factor and shift that divide each number up to `most` by `divisor`.
fn reciprocal(divisor: u16, most: u16) -> Option<(u32, u16)> {
    let divisor = u32::from(divisor);
    let candidates = (0..=16).filter(|_| divisor > 0).map(|bits| ((1u32 << bits).div_ceil(divisor), bits));
    candidates
        .into_iter()
        .find(|&(factor, bits)| (0..=most.into()).all(|it| (it * factor) >> bits == it / divisor))
}

/// The fewest powers of two that, added or subtracted, make `factor`; the highest first.
pub fn signed_digits(factor: u16) -> Vec<(u16, Arithmetic)> {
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
