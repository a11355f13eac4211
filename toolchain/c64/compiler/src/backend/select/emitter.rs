//! The state of the registers, and the steps that change it: loading, saving and addressing.
//!
//! Code here calls [`Emitter::choose`] wherever there is more than one way, and gives `None` at a
//! dead end. [`Choices`] runs it again until every way has been tried.

use fixedbitset::FixedBitSet;
use graft_c64_formats::isa::Mnemonic;

use super::audit::Audit;
use crate::assembler::Expr;
use crate::backend::Register::{self, A, X, Y};
use crate::backend::bytes::{Base, Index, Memory, Source, Var, number};
use crate::backend::code::{Inst, Operand};
use crate::effects::Resources;
use crate::ir::SourcePosition;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tag {
    #[default]
    Nothing,
    Var(u32),
    Number(u8),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Held {
    pub tag: Tag,
    /// The variable's home does not have this value yet.
    pub is_dirty: bool,
}

/// What A, X and Y hold.
pub type Registers = [Held; 3];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Carry {
    #[default]
    Unknown,
    Known(bool),
    /// The low byte was incremented, so the carry is in the zero flag.
    InZeroFlag,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    pub registers: Registers,
    /// What the negative and zero flags describe.
    pub flags: Tag,
    pub carry: Carry,
    /// The block's `a < b` was done as `b > a`.
    pub is_reversed: bool,
    pub cost: f32,
    /// The last instruction so far, in the [`Trail`].
    pub last: Option<u32>,
}

/// Instructions, each with the one before it, so that states can share their history.
#[derive(Default)]
pub struct Trail(Vec<(Option<u32>, Inst)>);

impl Trail {
    pub fn up_to(&self, last: Option<u32>) -> Vec<Inst> {
        let entries = std::iter::successors(last, |&index| self.0[index as usize].0);
        let mut insts: Vec<Inst> = entries.map(|index| self.0[index as usize].1).collect();
        insts.reverse();
        insts
    }
}

/// An odometer over the ways through a template.
#[derive(Default)]
pub struct Choices {
    /// Each choice so far, and how many there were to choose from.
    taken: Vec<(usize, usize)>,
    position: usize,
}

impl Choices {
    /// Moves on to the next way; false once all have been tried.
    pub fn advance(&mut self) -> bool {
        self.position = 0;
        while let Some((taken, count)) = self.taken.pop() {
            if taken + 1 < count {
                self.taken.push((taken + 1, count));
                return true;
            }
        }
        false
    }
}

pub struct Emitter<'a> {
    pub state: State,
    /// `None` always takes the first way.
    pub choices: Option<&'a mut Choices>,
    /// `None` only counts the cost.
    pub trail: Option<&'a mut Trail>,
    /// Before the operation.
    pub live: &'a FixedBitSet,
    /// Those that nothing needs once the operands have been read. The result's address is needed longer.
    pub spent: &'a [Var],
    /// The operands have been read, so the spent variables may be overwritten.
    pub has_read: bool,
    /// `None` unless the compiler is verifying itself.
    pub audit: Option<Audit>,
    /// The registers that must keep what they hold.
    pub locked: Resources,
    /// What a byte of code costs, in cycles.
    pub byte_cost: f32,
    pub origin: SourcePosition,
}

impl Tag {
    pub fn var(var: Var) -> Self {
        Self::Var(var as u32)
    }

    pub fn of(source: Source) -> Self {
        match source {
            Source::Var(var) => Self::var(var),
            _ => source.as_number().map_or(Self::Nothing, Self::Number),
        }
    }

    pub fn source(self) -> Option<Source> {
        match self {
            Self::Nothing => None,
            Self::Var(var) => Some(Source::Var(var as Var)),
            Self::Number(value) => Some(number(value)),
        }
    }

    pub fn is_live(self, live: &FixedBitSet) -> bool {
        matches!(self, Self::Var(var) if live.contains(var as Var))
    }
}

/// One number for what the registers hold, which is much quicker to compare and to hash.
pub fn packed(registers: Registers) -> u128 {
    let pack = |held: Held| {
        let (kind, value) = match held.tag {
            Tag::Nothing => (0, 0),
            Tag::Var(var) => (2, var),
            Tag::Number(number) => (4, number.into()),
        };
        u64::from(value) << 3 | kind | u64::from(held.is_dirty)
    };
    registers.into_iter().fold(0, |all, held| all << 40 | u128::from(pack(held)))
}

impl State {
    pub fn forget_dead(&mut self, live: &FixedBitSet) {
        for held in self
            .registers
            .iter_mut()
            .filter(|held| matches!(held.tag, Tag::Var(_)) && !held.tag.is_live(live))
        {
            *held = Held::default();
        }
    }
}

impl Emitter<'_> {
    pub fn choose(&mut self, count: usize) -> usize {
        let Some(choices) = self.choices.as_mut().filter(|_| count > 1) else { return 0 };
        if choices.position == choices.taken.len() {
            choices.taken.push((0, count));
        }
        choices.position += 1;
        choices.taken[choices.position - 1].0
    }

    pub fn emit(&mut self, mnemonic: Mnemonic, operand: Operand) {
        self.emit_inst(Inst { mnemonic, operand, skipped_by: None, carry_after: None, origin: self.origin });
    }

    pub fn emit_inst(&mut self, inst: Inst) {
        self.state.cost += inst.cycles() + f32::from(inst.size()) * self.byte_cost;
        if let Some(audit) = &mut self.audit {
            audit.note(&inst);
        }
        if let Some(trail) = &mut self.trail {
            trail.0.push((self.state.last, inst));
            self.state.last = Some(trail.0.len() as u32 - 1);
        }
    }

    pub fn held(&self, register: Register) -> Held {
        self.state.registers[register as usize]
    }

    pub fn holds(&self, register: Register, tag: Tag) -> bool {
        tag != Tag::Nothing && self.held(register).tag == tag
    }

    pub fn holder(&self, tag: Tag) -> Option<Register> {
        Register::ALL.into_iter().find(|&register| self.holds(register, tag))
    }

    pub fn is_locked(&self, register: Register) -> bool {
        self.locked & register.resource() != 0
    }

    /// Puts something in a register by an instruction that sets the flags from it.
    pub fn set(&mut self, register: Register, held: Held) {
        (self.state.registers[register as usize], self.state.flags) = (held, held.tag);
    }

    pub fn forget(&mut self, var: Var) {
        let tag = Tag::var(var);
        self.state
            .registers
            .iter_mut()
            .filter(|held| held.tag == tag)
            .for_each(|held| *held = Held::default());
        if self.state.flags == tag {
            self.state.flags = Tag::Nothing;
        }
    }

    /// Whether overwriting the register would lose a value.
    pub fn is_precious(&self, register: Register) -> bool {
        let Held { tag: tag @ Tag::Var(var), is_dirty: true } = self.held(register) else { return false };
        let is_needed =
            self.live.contains(var as Var) && !(self.has_read && self.spent.contains(&(var as Var)));
        is_needed && !Register::ALL.into_iter().any(|other| other != register && self.holds(other, tag))
    }

    /// Makes sure that the variable's home has its value.
    pub fn flush(&mut self, var: Var) {
        if let Some(register) = self.holder(Tag::var(var)).filter(|&it| self.held(it).is_dirty) {
            self.emit(register.store(), Operand::Var(var));
            self.state
                .registers
                .iter_mut()
                .filter(|held| held.tag == Tag::var(var))
                .for_each(|held| held.is_dirty = false);
        }
    }

    /// Keeps the register's value somewhere else, if it is needed.
    pub fn save(&mut self, register: Register) {
        let (Tag::Var(var), true) = (self.held(register).tag, self.is_precious(register)) else { return };
        let is_spare = |to: &Register| {
            register.transfer(*to).is_some() && !self.is_locked(*to) && !self.is_precious(*to)
        };
        let mut spares = Register::ALL.into_iter().filter(is_spare);
        let spares = [spares.next(), spares.next()];
        match self.choose(1 + spares.iter().flatten().count()).checked_sub(1).and_then(|index| spares[index])
        {
            Some(spare) => self.transfer(register, spare),
            None => self.flush(var as Var),
        }
    }

    fn transfer(&mut self, from: Register, to: Register) {
        from.transfer(to).into_iter().for_each(|mnemonic| self.emit(mnemonic, Operand::None));
        self.set(to, self.held(from));
    }

    pub fn load(&mut self, register: Register, source: Source) -> Option<()> {
        let tag = Tag::of(source);
        if self.holds(register, tag) {
            return Some(());
        }
        if self.is_locked(register) {
            return None;
        }
        let outer = self.locked;
        if let Source::Memory(memory) = source {
            let operand = self.address(memory, register.load())?;
            self.save(register);
            self.emit(register.load(), operand);
            self.set(register, Held::default());
        } else {
            self.locked |= self.holder(tag).map_or(0, Register::resource);
            self.save(register);
            self.state.registers[register as usize] = Held::default();
            self.copy_in(register, source)?;
        }
        self.locked = outer;
        Some(())
    }

    fn copy_in(&mut self, register: Register, source: Source) -> Option<()> {
        let tag = Tag::of(source);
        match self.holder(tag) {
            Some(from) if from.transfer(register).is_some() => self.transfer(from, register),
            Some(from)
                if self.held(from).is_dirty
                    && !self.is_locked(A)
                    && !self.is_precious(A)
                    && self.choose(2) == 0 =>
            {
                self.transfer(from, A);
                self.transfer(A, register);
            }
            _ => {
                let operand = self.operand(source, register.load())?;
                self.emit(register.load(), operand);
                self.set(register, Held { tag, is_dirty: false });
            }
        }
        Some(())
    }

    /// Gets a source ready to be the operand of `mnemonic`.
    pub fn operand(&mut self, source: Source, mnemonic: Mnemonic) -> Option<Operand> {
        match source {
            Source::Constant(constant) => Some(Operand::Immediate(constant)),
            Source::Var(var) => {
                self.flush(var);
                Some(Operand::Var(var))
            }
            Source::Memory(memory) => self.address(memory, mnemonic),
        }
    }

    /// Loads and locks the index register.
    pub fn address(&mut self, Memory { base, index, target }: Memory, mnemonic: Mnemonic) -> Option<Operand> {
        let index = match (base, index) {
            (Base::Fixed(address), Index::Number(_)) => {
                return Some(Operand::Fixed { address, index: None, target });
            }
            (_, Index::Number(offset)) => Source::Constant(Expr::number(offset.into())),
            (_, Index::Var(var)) => Source::Var(var),
        };
        let through = |register| match base {
            Base::Fixed(address) => Some(Operand::Fixed { address, index: Some(register), target }),
            Base::Pointer(halves) => (register == Y).then_some(Operand::Pointer { halves, target }),
        };
        let exists =
            |register| through(register).is_some_and(|operand| mnemonic.opcode(operand.mode()).is_some());
        let usable = [X, Y].map(|it| (exists(it), self.holds(it, Tag::of(index)), self.is_locked(it)));
        let register = match usable {
            [(true, true, _), _] => X,
            [_, (true, true, _)] => Y,
            [(true, _, false), (true, _, false)] => [X, Y][self.choose(2)],
            [(true, _, false), _] => X,
            [_, (true, _, false)] => Y,
            _ => return None,
        };
        if let Base::Pointer(halves) = base {
            halves.into_iter().for_each(|half| self.flush(half));
        }
        self.load(register, index)?;
        self.locked |= register.resource();
        through(register)
    }

    /// Loads several registers at once, and locks them.
    pub fn arrange(&mut self, wanted: [Option<Source>; 3]) -> Option<()> {
        let tag = |register: Register| wanted[register as usize].map_or(Tag::Nothing, Tag::of);
        let mut waiting = [X, Y, A].map(|it| wanted[it as usize].map(|source| (it, source)));
        loop {
            let is_wanted = |held: Register| {
                waiting.iter().flatten().any(|&(other, _)| other != held && self.holds(held, tag(other)))
            };
            // First those that are right already, and last those that hold what another is waiting for.
            let urgency = |it: Register| (!self.holds(it, tag(it)), is_wanted(it));
            let next = (0..3).filter_map(|index| Some((urgency(waiting[index]?.0), index))).min();
            let Some((register, source)) = next.and_then(|(_, index)| waiting[index].take()) else {
                return Some(());
            };
            self.load(register, source)?;
            self.locked |= register.resource();
        }
    }

    pub fn set_carry(&mut self, set: bool) {
        if self.state.carry != Carry::Known(set) {
            self.emit(if set { Mnemonic::Sec } else { Mnemonic::Clc }, Operand::None);
        }
    }

    /// Makes the registers what a block expects.
    pub fn conform(&mut self, contract: Registers) -> Option<()> {
        self.state.forget_dead(self.live);
        for held in self.state.registers {
            if let Tag::Var(var) = held.tag
                && !contract.contains(&Held { is_dirty: true, ..held })
            {
                self.flush(var as Var);
            }
        }
        self.arrange(contract.map(|held| held.tag.source()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_way_of_copying_x_to_y_loses_what_y_held() {
        let (live, mut choices) = (FixedBitSet::from_iter([0, 1]), Choices::default());
        let dirty = |var| Held { tag: Tag::var(var), is_dirty: true };
        loop {
            let mut trail = Trail::default();
            let mut emitter = Emitter {
                state: State { registers: [Held::default(), dirty(0), dirty(1)], ..State::default() },
                choices: Some(&mut choices),
                trail: Some(&mut trail),
                live: &live,
                spent: &[],
                audit: None,
                has_read: false,
                locked: 0,
                byte_cost: 0.0,
                origin: SourcePosition::default(),
            };
            emitter.load(Y, Source::Var(0)).unwrap();
            let (is_held, last) = (emitter.holder(Tag::var(1)).is_some(), emitter.state.last);
            let insts = trail.up_to(last);
            let is_stored = insts.iter().any(|inst| inst.writes_memory() && inst.operand == Operand::Var(1));
            assert!(is_held || is_stored, "{insts:?}");
            if !choices.advance() {
                break;
            }
        }
    }
}
