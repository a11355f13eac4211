//! The ways to do each operation on bytes.
//!
//! A template is plain code that emits instructions, and asks [`Emitter::choose`] wherever there is more
//! than one way. The search runs it once for each combination of answers. For `b = a + 1`:
//!
//! ```text
//! step, in a register    ldx a; inx           b is now in X, and not yet in memory
//!                        ldy a; iny
//! step, in memory        inc a                only if a and b are one variable
//! accumulate             lda a; clc; adc #1   b is now in A, and the carry is ready for a high byte
//! ```
//!
//! A load is left out if the register already has the value, and whatever else it had is first stored or
//! moved. So which way is cheapest depends on the state before it, and on the operations that follow.

use graft_c64_formats::isa::Mnemonic;

use super::emitter::{Carry, Emitter, Held, Tag};
use crate::assembler::Expr;
use crate::backend::Register::{self, A, X, Y};
use crate::backend::bytes::{
    Alu, Base, Dest, Direction, Function, Index, Inst, Memory, Op, Opaque, Source, Test, number,
};
use crate::backend::code::{self, Operand};
use crate::ir::Access;

/// The extra branch of a comparison that is done the other way round.
const REVERSED_CYCLES: f32 = 1.5;
const REVERSED_BYTES: f32 = 2.0;

/// Whether the operation can be done on memory, with no register.
fn is_in_place(dest: Dest, source: Source) -> bool {
    let is_updatable =
        |memory: Memory| memory.target.access != Access::Device && matches!(memory.base, Base::Fixed(_));
    dest.is(source) && source.as_memory().is_none_or(is_updatable)
}

/// Whether this only passes a carry or a borrow on to a high byte.
fn just_counts_carry(inst: Inst) -> bool {
    matches!(inst.op, Op::Alu(Alu::Add | Alu::Sub, _, b) if b == number(0))
        && inst.carry_in
        && !inst.carry_out
}

/// The same, for a high byte that stays where it is.
fn only_carries(inst: Inst) -> bool {
    just_counts_carry(inst) && inst.sources().next().is_some_and(|high| is_in_place(inst.dest, high))
}

/// The branch that is taken if there is no carry, or no borrow.
fn without_carry(alu: Alu) -> Mnemonic {
    if alu == Alu::Add { Mnemonic::Bcc } else { Mnemonic::Bcs }
}

/// Two volatile reads must keep their order, and a constant is best on the right.
fn may_swap(a: Source, b: Source) -> bool {
    !(matches!(b, Source::Constant(_)) || a.is_volatile() && b.is_volatile())
}

impl Emitter<'_> {
    pub fn operation(&mut self, inst: Inst, next: Option<Inst>, function: &Function) -> Option<()> {
        let is_binary = !function.may_be_decimal;
        match inst.op {
            Op::Move(source) => self.copy(inst.dest, source),
            Op::Alu(Alu::Add, a, _) if self.state.carry == Carry::InZeroFlag => {
                self.pass_carry(inst, Alu::Add, a, Mnemonic::Bne)
            }
            Op::Alu(alu, a, _) if only_carries(inst) && self.choose(2) == 0 => {
                self.pass_carry(inst, alu, a, without_carry(alu))
            }
            Op::Alu(alu, a, _)
                if is_binary && just_counts_carry(inst) && !only_carries(inst) && self.choose(2) == 1 =>
            {
                self.count_carry(inst, alu, a)
            }
            Op::Alu(Alu::Sub, a, b @ Source::Var(_))
                if is_binary && self.holder(Tag::of(b)).is_some() && a != b && self.choose(2) == 1 =>
            {
                self.add_complement(inst, a, b)
            }
            Op::Alu(alu, a, b) => match b.as_number().filter(|_| alu.uses_carry() && !inst.carry_in) {
                Some(count @ 1..=3)
                    if (is_binary || (alu, count) == (Alu::Add, 1) || !inst.carry_out)
                        && self.choose(2) == 0 =>
                {
                    self.step(inst, alu, a, count, next)
                }
                _ => self.accumulate(inst, alu, a, b),
            },
            Op::Shift(Direction::Left, source) if inst.dest == Dest::Nowhere && self.choose(2) == 1 => {
                let register = self.any_register();
                self.compare(register, source, number(0x80))
            }
            Op::Shift(direction, source) => self.shift(inst, direction, source),
            Op::Opaque(index) => self.opaque(index, &function.opaques[index]),
        }
    }

    fn any_register(&mut self) -> Register {
        Register::ALL[self.choose(3)]
    }

    /// Prepares to overwrite the register with the result.
    fn consume(&mut self, register: Register) {
        self.has_read = true;
        self.save(register);
        self.has_read = false;
    }

    /// The register has just got the result, by an instruction that set the flags from it.
    fn finish(&mut self, register: Register, dest: Dest) -> Option<()> {
        self.set(register, Held::default());
        self.locked = register.resource();
        match dest {
            Dest::Nowhere => {}
            Dest::Var(var) => {
                self.forget(var);
                self.set(register, Held { tag: Tag::var(var), is_dirty: true });
            }
            Dest::Memory(memory) => {
                let operand = self.address(memory, register.store())?;
                self.emit(register.store(), operand);
            }
        }
        Some(())
    }

    fn copy(&mut self, dest: Dest, source: Source) -> Option<()> {
        let register = self.any_register();
        if let Dest::Memory(memory) = dest {
            // With the index first, its way into X or Y may lead through A.
            if memory.index != Index::Number(0) && source.as_memory().is_none() && self.choose(2) == 0 {
                self.address(memory, register.store())?;
            }
            self.load(register, source)?;
            self.locked = register.resource();
            let operand = self.address(memory, register.store())?;
            self.emit(register.store(), operand);
            return Some(());
        }
        self.load(register, source)?;
        let Dest::Var(var) = dest else { return Some(()) };
        let is_needed_again =
            !matches!(source, Source::Var(it) if self.spent.contains(&it)) && source.as_memory().is_none();
        if is_needed_again && self.choose(2) == 0 {
            self.forget(var);
            self.emit(register.store(), Operand::Var(var));
            return Some(());
        }
        self.consume(register);
        let sets_flags = source.as_memory().is_some()
            || self.state.flags != Tag::Nothing && self.state.flags == Tag::of(source);
        self.forget(var);
        self.state.registers[register as usize] = Held { tag: Tag::var(var), is_dirty: true };
        if sets_flags {
            self.state.flags = Tag::var(var);
        }
        Some(())
    }

    fn accumulate(&mut self, inst: Inst, alu: Alu, a: Source, b: Source) -> Option<()> {
        let may_swap = alu != Alu::Sub && may_swap(a, b);
        let (a, b) = if may_swap && self.choose(2) == 1 { (b, a) } else { (a, b) };
        if alu == Alu::Sub && inst.dest == Dest::Nowhere && !inst.carry_in {
            let register = self.any_register();
            return self.compare(register, a, b);
        }
        self.load(A, a)?;
        self.locked = A.resource();
        let operand = self.operand(b, alu.mnemonic())?;
        self.consume(A);
        self.combine(inst, alu, alu.mnemonic(), operand)
    }

    /// `a - b` is `!b + a` with the same carry, which spares storing a `b` that is in a register.
    fn add_complement(&mut self, inst: Inst, a: Source, b: Source) -> Option<()> {
        self.load(A, b)?;
        self.locked = A.resource();
        let operand = self.operand(a, Mnemonic::Adc)?;
        self.consume(A);
        self.emit(Mnemonic::Eor, Operand::Immediate(Expr::number(0xFF)));
        self.combine(inst, Alu::Sub, Mnemonic::Adc, operand)
    }

    /// Ends an operation that has one operand in A.
    fn combine(&mut self, inst: Inst, alu: Alu, mnemonic: Mnemonic, operand: Operand) -> Option<()> {
        let mut carry_after = None;
        if alu.uses_carry() {
            if !inst.carry_in {
                self.set_carry(alu == Alu::Sub);
            }
            carry_after = inst.fits.then_some(alu == Alu::Sub);
            self.state.carry = carry_after.map_or(Carry::Unknown, Carry::Known);
        }
        self.emit_inst(code::Inst { mnemonic, operand, skipped_by: None, carry_after, origin: self.origin });
        self.finish(A, inst.dest)
    }

    /// Adds or subtracts a small number by counting.
    fn step(&mut self, inst: Inst, alu: Alu, source: Source, count: u8, next: Option<Inst>) -> Option<()> {
        let register = [None, Some(X), Some(Y)][self.choose(3)];
        // Loading an index for the high byte would lose the zero flag.
        let loaded = source.as_memory().filter(|_| register.is_none()).map(|memory| memory.index);
        let needs_no_load = |it: Inst| {
            let mut read = it.sources().filter_map(Source::as_memory);
            read.all(|it| it.index == Index::Number(0) || Some(it.index) == loaded)
        };
        let is_by_zero_flag = inst.carry_out
            && (alu, count) == (Alu::Add, 1)
            && next.is_some_and(|next| only_carries(next) && needs_no_load(next))
            && (inst.dest.as_var().is_some() || is_in_place(inst.dest, source));
        if is_by_zero_flag {
            self.state.carry = Carry::InZeroFlag;
        }
        let needs_carry = inst.carry_out && !is_by_zero_flag;
        let Some(register) = register else {
            let mnemonic = if alu == Alu::Add { Mnemonic::Inc } else { Mnemonic::Dec };
            return (!needs_carry && (count == 1 || !source.is_volatile()))
                .then(|| self.update(inst.dest, source, mnemonic, count, None))?;
        };
        self.load(register, source)?;
        if needs_carry {
            // Counting leaves the carry alone, so a comparison can set it beforehand.
            let least = if alu == Alu::Add { count.wrapping_neg() } else { count };
            self.emit(register.compare(), Operand::Immediate(Expr::number(least.into())));
            self.state.carry = Carry::Unknown;
        }
        self.consume(register);
        (0..count).for_each(|_| self.emit(counting(register, alu), Operand::None));
        self.finish(register, inst.dest)
    }

    /// Changes memory directly.
    fn update(
        &mut self,
        dest: Dest,
        source: Source,
        mnemonic: Mnemonic,
        times: u8,
        skipped_by: Option<Mnemonic>,
    ) -> Option<()> {
        let operand = is_in_place(dest, source).then(|| self.operand(source, mnemonic))??;
        (0..times).for_each(|_| {
            self.emit_inst(code::Inst {
                mnemonic,
                operand,
                skipped_by,
                carry_after: None,
                origin: self.origin,
            })
        });
        dest.as_var().into_iter().for_each(|var| self.forget(var));
        self.state.flags = dest.as_var().filter(|_| skipped_by.is_none()).map_or(Tag::Nothing, Tag::var);
        Some(())
    }

    fn pass_carry(&mut self, inst: Inst, alu: Alu, source: Source, skip: Mnemonic) -> Option<()> {
        self.state.carry = Carry::Unknown;
        let register = [X, Y].into_iter().find(|&it| self.holds(it, Tag::of(source)));
        let Some(register) = register else {
            return self.update(
                inst.dest,
                source,
                if alu == Alu::Add { Mnemonic::Inc } else { Mnemonic::Dec },
                1,
                Some(skip),
            );
        };
        self.count_unless(skip, register, alu, inst.dest)
    }

    /// Makes the high byte in X or Y, which leaves the low one in A.
    fn count_carry(&mut self, inst: Inst, alu: Alu, source: Source) -> Option<()> {
        let register = [X, Y][self.choose(2)];
        self.load(register, source)?;
        self.consume(register);
        self.state.carry = Carry::Unknown;
        self.count_unless(without_carry(alu), register, alu, inst.dest)
    }

    fn count_unless(&mut self, skip: Mnemonic, register: Register, alu: Alu, dest: Dest) -> Option<()> {
        let (mnemonic, operand) = (counting(register, alu), Operand::None);
        self.emit_inst(code::Inst {
            mnemonic,
            operand,
            skipped_by: Some(skip),
            carry_after: None,
            origin: self.origin,
        });
        self.finish(register, dest)?;
        self.state.flags = Tag::Nothing;
        Some(())
    }

    fn shift(&mut self, inst: Inst, direction: Direction, source: Source) -> Option<()> {
        let mnemonic = match (direction, inst.carry_in) {
            (Direction::Left, false) => Mnemonic::Asl,
            (Direction::Left, true) => Mnemonic::Rol,
            (Direction::Right, false) => Mnemonic::Lsr,
            (Direction::Right, true) => Mnemonic::Ror,
        };
        self.state.carry = Carry::Unknown;
        if is_in_place(inst.dest, source) && self.choose(2) == 0 {
            return self.update(inst.dest, source, mnemonic, 1, None);
        }
        self.load(A, source)?;
        self.consume(A);
        let carry_after = inst.fits.then_some(false);
        self.state.carry = carry_after.map_or(Carry::Unknown, Carry::Known);
        self.emit_inst(code::Inst {
            mnemonic,
            operand: Operand::None,
            skipped_by: None,
            carry_after,
            origin: self.origin,
        });
        self.finish(A, inst.dest)
    }

    fn opaque(&mut self, index: usize, opaque: &Opaque) -> Option<()> {
        opaque.uses.iter().for_each(|&var| self.flush(var));
        self.arrange(opaque.inputs)?;
        // A callee may hand its argument back untouched, but the register is the result's from here on.
        let outputs = Register::ALL.into_iter().filter(|&it| opaque.outputs[it as usize].is_some());
        let lost = outputs.fold(opaque.clobbers, |all, it| all | it.resource());
        self.locked |= lost;
        self.has_read = true;
        for register in Register::ALL.into_iter().filter(|it| lost & it.resource() != 0) {
            self.save(register);
            self.set(register, Held::default());
        }
        self.emit(Mnemonic::Nop, Operand::Opaque(index));
        opaque.defs.iter().chain(opaque.outputs.iter().flatten()).for_each(|&var| self.forget(var));
        for (register, output) in Register::ALL.into_iter().zip(opaque.outputs) {
            output
                .into_iter()
                .for_each(|var| self.set(register, Held { tag: Tag::var(var), is_dirty: true }));
        }
        (self.state.flags, self.state.carry) = (Tag::Nothing, Carry::Unknown);
        Some(())
    }

    /// Sets the flags for the block's branch.
    pub fn test(&mut self, test: Test) -> Option<()> {
        let (a, b) = match test {
            Test::Carry => return Some(()),
            Test::Negative(a) => return self.set_flags(a),
            Test::Equal(a, b) if b == number(0) => return self.set_flags(a),
            Test::Equal(a, b) | Test::Less(a, b) => (a, b),
        };
        let may_swap = may_swap(a, b);
        let swaps = may_swap && self.choose(2) == 1;
        if swaps && matches!(test, Test::Less(..)) {
            self.state.is_reversed = true;
            self.state.cost += REVERSED_CYCLES + REVERSED_BYTES * self.byte_cost;
        }
        let register = self.any_register();
        if swaps { self.compare(register, b, a) } else { self.compare(register, a, b) }
    }

    fn set_flags(&mut self, source: Source) -> Option<()> {
        let tag = Tag::of(source);
        if tag != Tag::Nothing && self.state.flags == tag {
            return Some(());
        }
        let register = self.any_register();
        if self.holds(register, tag) {
            self.compare(register, source, number(0))
        } else {
            self.load(register, source)
        }
    }

    fn compare(&mut self, register: Register, a: Source, b: Source) -> Option<()> {
        self.load(register, a)?;
        self.locked = register.resource();
        let operand = self.operand(b, register.compare())?;
        self.emit(register.compare(), operand);
        (self.state.flags, self.state.carry) = (Tag::Nothing, Carry::Unknown);
        Some(())
    }
}

fn counting(register: Register, alu: Alu) -> Mnemonic {
    match (register, alu) {
        (X, Alu::Add) => Mnemonic::Inx,
        (X, _) => Mnemonic::Dex,
        (_, Alu::Add) => Mnemonic::Iny,
        _ => Mnemonic::Dey,
    }
}
