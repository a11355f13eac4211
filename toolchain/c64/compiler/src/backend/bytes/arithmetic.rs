//! Lowers arithmetic to bytes, leaving out the bytes whose values are known.
//!
//! ```text
//! w = v + b, with b a byte    =>    w.lo = v.lo + b, carry out;  w.hi = v.hi + 0, carry in
//! w = b << 8                  =>    nothing: w.lo is the constant 0, and w.hi is b
//! ```

use super::lower::{Bytes, Lowering, known_bytes};
use super::{Alu, Dest, Direction, Inst, Op, Source, number};
use crate::ir::ranges::Range;
use crate::ir::{Binary, Temp, Test, Value};
use crate::operators::{Arithmetic, Comparison, Width};

const ZERO: Source = number(0);

impl Lowering<'_, '_> {
    pub fn binary(&mut self, binary: Binary) -> Bytes {
        let (a, b) = (self.bytes(binary.a), self.bytes(binary.b));
        let (left, right) = (self.ranges.at(binary.a, self.at), self.ranges.at(binary.b, self.at));
        let known = known_bytes(self.ranges.result(binary, self.at));
        let count = binary.b.as_number().unwrap_or(0);
        let bytes = match binary.op {
            Arithmetic::Add | Arithmetic::Or | Arithmetic::Xor if let Some(rotated) = self.rotate(binary) => {
                rotated
            }
            Arithmetic::Add if self.is_shifted_out(binary.b) => self.add_carry(a),
            Arithmetic::Add if self.is_shifted_out(binary.a) => self.add_carry(b),
            Arithmetic::And => [0, 1].map(|half| self.logic(Alu::And, a[half], b[half])),
            Arithmetic::Xor => [0, 1].map(|half| self.logic(Alu::Xor, a[half], b[half])),
            Arithmetic::Add if left.bits & right.bits != 0 => self.add(binary, [a, b], [left, right]),
            Arithmetic::Add | Arithmetic::Or => [0, 1].map(|half| self.logic(Alu::Or, a[half], b[half])),
            Arithmetic::Sub => {
                let fits =
                    self.ranges.decide(Test::new(Comparison::Ge, binary.a, binary.b), self.at) == Some(true);
                self.chain(Alu::Sub, a, b, [fits && left.is_byte(), fits])
            }
            Arithmetic::Shl => self.shift_left(a, count, left, binary.width),
            Arithmetic::Shr if (1..8).contains(&count) && self.take_back_carry(binary.a, a[1]) => {
                let half = self.through_carry(Op::Shift(Direction::Right, a[0]));
                [self.shift_byte(Direction::Right, half, count - 1), ZERO]
            }
            Arithmetic::Shr => self.shift_right(a, count, left),
            Arithmetic::Mul | Arithmetic::Div | Arithmetic::Rem => unreachable!("these have been expanded"),
        };
        [0, 1].map(|half| known[half].unwrap_or(bytes[half]))
    }

    /// A shift by one whose empty bit comes from the end of a number goes through the carry.
    fn rotate(&mut self, Binary { a, b, width, .. }: Binary) -> Option<Bytes> {
        let definition = |value: Value| self.definitions[value.as_temp().filter(|&it| self.uses[it] == 1)?];
        let (a, b) = (definition(a)?, definition(b)?);
        // This goes back to the operands of the two, which must still be whole.
        if [a.a, b.a].iter().any(|it| self.lack_high_byte.contains(it)) {
            return None;
        }
        let (shift, (way_out, end)) = [(a, b), (b, a)].into_iter().find_map(|(shift, bit)| {
            let is_whole =
                shift.b == Value::Number(1) && (shift.width >= width || shift.op == Arithmetic::Shr);
            Some((shift, self.incoming_bit(shift, bit, width).filter(|_| is_whole)?))
        })?;
        let [low, high] = self.bytes(shift.a);
        self.push(Dest::Nowhere, Op::Shift(way_out, end)).carry_out = true;
        let mut through = |direction, byte| self.through_carry(Op::Shift(direction, byte));
        Some(match (shift.op, width) {
            (Arithmetic::Shl, _) => [low, high].map(|byte| through(Direction::Left, byte)),
            (_, Width::Byte) => [through(Direction::Right, low), ZERO],
            (_, Width::Word) => {
                let high = through(Direction::Right, high);
                [through(Direction::Right, low), high]
            }
        })
    }

    /// If `bit` fills the place that `shift` empties: the shift of a byte that puts it in the carry.
    fn incoming_bit(&self, shift: Binary, bit: Binary, width: Width) -> Option<(Direction, Source)> {
        let [low, high] = self.bytes(bit.a);
        match (shift.op, bit.op, bit.b.as_number()?, width) {
            (Arithmetic::Shl, Arithmetic::And, 1, _) => Some((Direction::Right, low)),
            (Arithmetic::Shl, Arithmetic::Shr, 7, _) if high == ZERO => Some((Direction::Left, low)),
            (Arithmetic::Shl, Arithmetic::Shr, 15, _) => Some((Direction::Left, high)),
            (Arithmetic::Shr, Arithmetic::Shl, 7, Width::Byte) if self.bytes(shift.a)[1] == ZERO => {
                Some((Direction::Right, low))
            }
            (Arithmetic::Shr, Arithmetic::Shl, 15, Width::Word)
                if shift.width == width && bit.width == width =>
            {
                Some((Direction::Right, low))
            }
            _ => None,
        }
    }

    /// If `sum` has one use, and the last operation only made its high byte of the carry, leaves that
    /// bit in the carry instead.
    fn take_back_carry(&mut self, sum: Value, high: Source) -> bool {
        let is_carry = |last: &mut Inst| {
            matches!(last.op, Op::Alu(Alu::Add, a, b) if a == ZERO && b == ZERO) && last.dest.is(high)
        };
        let is_byte = |value| self.bytes(value)[1] == ZERO;
        let adds_bytes = |it: Binary| it.op == Arithmetic::Add && is_byte(it.a) && is_byte(it.b);
        let is_sum = |temp: Temp| self.uses[temp] == 1 && self.definitions[temp].is_some_and(adds_bytes);
        let is_taken =
            sum.as_temp().is_some_and(is_sum) && self.out.blocks[self.block].insts.pop_if(is_carry).is_some();
        self.lack_high_byte.extend(is_taken.then_some(sum));
        is_taken
    }

    pub fn logic(&mut self, alu: Alu, a: Source, b: Source) -> Source {
        match (alu, a.as_number(), b.as_number()) {
            (Alu::And, Some(a), Some(b)) => number(a & b),
            (Alu::Or, Some(a), Some(b)) => number(a | b),
            (Alu::Xor, Some(a), Some(b)) => number(a ^ b),
            (_, Some(_), None) => self.logic(alu, b, a),
            (Alu::And, _, Some(0)) | (Alu::Or, _, Some(0xFF)) => b,
            (Alu::And, _, Some(0xFF)) | (Alu::Or | Alu::Xor, _, Some(0)) => a,
            _ => self.compute(Op::Alu(alu, a, b)),
        }
    }

    fn add(&mut self, binary: Binary, [a, b]: [Bytes; 2], [left, right]: [Range; 2]) -> Bytes {
        let mask = binary.width.mask();
        // Adding a large constant is subtracting a small one, which mostly leaves the high byte alone.
        if let Some(negated) =
            binary.b.as_number().filter(|&it| it & mask > mask / 2).map(|it| it.wrapping_neg() & mask)
            && u32::from(left.max) + u32::from(right.max) > mask.into()
        {
            let fits = left.min >= negated;
            return self.chain(
                Alu::Sub,
                a,
                negated.to_le_bytes().map(number),
                [fits && left.is_byte() && negated <= 0xFF, fits],
            );
        }
        let most = u32::from(left.max) + u32::from(right.max);
        self.chain(Alu::Add, a, b, [most <= 0xFF, most <= 0xFFFF])
    }

    fn add_carry(&mut self, bytes: Bytes) -> Bytes {
        bytes.map(|byte| self.through_carry(Op::Alu(Alu::Add, byte, ZERO)))
    }

    /// Computes a byte that takes the carry in, and passes it on.
    fn through_carry(&mut self, op: Op) -> Source {
        let var = self.new_var();
        let inst = self.push(Dest::Var(var), op);
        (inst.carry_in, inst.carry_out) = (true, true);
        Source::Var(var)
    }

    /// `fits` says for each byte whether the carry out of it is known not to happen.
    pub fn chain(&mut self, alu: Alu, a: Bytes, b: Bytes, fits: [bool; 2]) -> Bytes {
        let mut has_carry = false;
        [0, 1].map(|half| {
            let (a, b) = if alu == Alu::Add && a[half].as_number().is_some() {
                (b[half], a[half])
            } else {
                (a[half], b[half])
            };
            if b == ZERO && !has_carry {
                return a;
            }
            let var = self.new_var();
            let inst = self.push(Dest::Var(var), Op::Alu(alu, a, b));
            (inst.carry_in, inst.carry_out, inst.fits) = (has_carry, half == 0 && !fits[0], fits[half]);
            has_carry = inst.carry_out;
            Source::Var(var)
        })
    }

    /// Shifts by one bit. The bytes are given in the order that the carry goes through them.
    fn shift<const N: usize>(&mut self, direction: Direction, bytes: [Source; N]) -> [Source; N] {
        let mut has_carry = false;
        bytes.map(|byte| {
            if byte == ZERO && !has_carry {
                return ZERO;
            }
            let var = self.new_var();
            let inst = self.push(Dest::Var(var), Op::Shift(direction, byte));
            (inst.carry_in, inst.carry_out) = (std::mem::replace(&mut has_carry, true), true);
            inst.fits = byte == ZERO;
            Source::Var(var)
        })
    }

    fn shift_byte(&mut self, direction: Direction, byte: Source, count: u16) -> Source {
        let opposite = if direction == Direction::Left { Direction::Right } else { Direction::Left };
        match count {
            8.. => ZERO,
            7 => self.shift(opposite, [byte, ZERO])[1],
            _ => (0..count).fold(byte, |byte, _| self.shift(direction, [byte])[0]),
        }
    }

    fn shift_left(&mut self, [low, high]: Bytes, count: u16, range: Range, width: Width) -> Bytes {
        match count {
            8.. => [ZERO, self.shift_byte(Direction::Left, low, count - 8)],
            _ if width == Width::Byte => [self.shift_byte(Direction::Left, low, count), ZERO],
            // Nearly a whole byte: move the bytes up, and shift back.
            5.. if count > 5 || high == ZERO => {
                let [_, high, low] =
                    (count..8).fold([high, low, ZERO], |bytes, _| self.shift(Direction::Right, bytes));
                [low, high]
            }
            _ => (0..count).fold([low, high], |[low, high], done| match u32::from(range.max) << done {
                ..0x80 => [self.shift(Direction::Left, [low])[0], ZERO],
                _ => self.shift(Direction::Left, [low, high]),
            }),
        }
    }

    fn shift_right(&mut self, [low, high]: Bytes, count: u16, range: Range) -> Bytes {
        match count {
            8.. => [self.shift_byte(Direction::Right, high, count - 8), ZERO],
            _ if range.is_byte() => [self.shift_byte(Direction::Right, low, count), ZERO],
            6.. => {
                let [_, low, high] =
                    (count..8).fold([low, high, ZERO], |bytes, _| self.shift(Direction::Left, bytes));
                [low, high]
            }
            _ => (0..count).fold([low, high], |[low, high], done| {
                let [high, low] =
                    self.shift(Direction::Right, [if range.max >> done > 0xFF { high } else { ZERO }, low]);
                [low, high]
            }),
        }
    }
}
