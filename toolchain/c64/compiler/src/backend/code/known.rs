//! What the registers and flags are sure to hold at each instruction.

use graft_c64_formats::isa::Mnemonic;

use super::{BlockId, Code, Exit, Inst, Operand};
use crate::assembler::Expr;
use crate::backend::Register::{self, A, X, Y};
use crate::effects::{self, Resources};
use crate::ir::Objects;

#[derive(Clone, Default, PartialEq)]
pub struct Known {
    /// The operands that have the same value as each register.
    equals: [Vec<Operand>; 3],
    /// X or Y, if it equals A.
    twins: Resources,
    /// The registers that the negative and zero flags describe.
    pub flagged: Resources,
    /// The comparison that all the flags still come from.
    pub compared: Option<(Register, Operand)>,
    pub carry: Option<bool>,
    pub zero: Option<bool>,
}

/// The register that a load, a store or a comparison is about, as `form` tells.
pub fn register_of(mnemonic: Mnemonic, form: fn(Register) -> Mnemonic) -> Option<Register> {
    Register::ALL.into_iter().find(|&register| form(register) == mnemonic)
}

pub fn transfer_of(mnemonic: Mnemonic) -> Option<(Register, Register)> {
    [(A, X), (A, Y), (X, A), (Y, A)].into_iter().find(|(from, to)| from.transfer(*to) == Some(mnemonic))
}

impl Known {
    /// At the start of each block; `None` where nothing leads.
    pub fn at_starts(code: &Code, objects: &Objects) -> Vec<Option<Self>> {
        let mut starts: Vec<Option<Self>> = vec![None; code.blocks.len()];
        let mut is_stale = vec![false; code.blocks.len()];
        (starts[0], is_stale[0]) = (Some(Self::default()), true);
        while is_stale.contains(&true) {
            for (id, block) in code.blocks.iter().enumerate() {
                let (true, Some(mut known)) = (std::mem::take(&mut is_stale[id]), starts[id].clone()) else {
                    continue;
                };
                block.insts.iter().for_each(|inst| known.step(inst, code, objects));
                for (way, &next) in block.exit.successors().iter().enumerate() {
                    let arriving = known.along(block.exit, way);
                    let met = starts[next].as_ref().map(|start| start.meet(&arriving)).or(Some(arriving));
                    is_stale[next] |= met != starts[next];
                    starts[next] = met;
                }
            }
        }
        starts
    }

    /// On one of the ways out of a block that ends with this known.
    pub fn along(&self, exit: Exit, way: usize) -> Self {
        let mut known = self.clone();
        if let Exit::Branch(branch, _) = exit {
            known.take(if way == 0 { branch } else { branch.opposite() });
        }
        known
    }

    /// Where the exit is sure to lead.
    pub fn destination(&self, exit: Exit) -> Option<BlockId> {
        let Exit::Branch(branch, targets) = exit else { return None };
        let is_taken = match branch {
            Mnemonic::Bcs | Mnemonic::Bcc => self.carry? == (branch == Mnemonic::Bcs),
            Mnemonic::Beq | Mnemonic::Bne => self.zero? == (branch == Mnemonic::Beq),
            _ => return None,
        };
        Some(targets[usize::from(!is_taken)])
    }

    pub fn holds(&self, register: Register, operand: Operand) -> bool {
        self.equals[register as usize].contains(&operand)
    }

    pub fn are_equal(&self, a: Register, b: Register) -> bool {
        (a.resource() | b.resource()) & !(self.twins | effects::A) == 0
    }

    /// A branch that is sure to be taken.
    pub fn sure_branch(&self) -> Option<Mnemonic> {
        let by_carry = self.carry.map(|set| if set { Mnemonic::Bcs } else { Mnemonic::Bcc });
        by_carry.or(self.zero.map(|set| if set { Mnemonic::Beq } else { Mnemonic::Bne }))
    }

    fn meet(&self, other: &Self) -> Self {
        fn same<T: PartialEq + Copy>(a: Option<T>, b: Option<T>) -> Option<T> {
            a.filter(|_| a == b)
        }
        let common = |it: Register| {
            self.equals[it as usize].iter().copied().filter(|&operand| other.holds(it, operand)).collect()
        };
        Self {
            equals: Register::ALL.map(common),
            twins: self.twins & other.twins,
            flagged: self.flagged & other.flagged,
            compared: same(self.compared, other.compared),
            carry: same(self.carry, other.carry),
            zero: same(self.zero, other.zero),
        }
    }

    /// Learns from `branch` having been taken.
    fn take(&mut self, branch: Mnemonic) {
        match branch {
            Mnemonic::Bcs => self.carry = Some(true),
            Mnemonic::Bcc => {
                self.carry = Some(false);
                self.zero = self.zero.or(self.compared.map(|_| false));
            }
            Mnemonic::Bne => self.zero = Some(false),
            Mnemonic::Beq => {
                self.zero = Some(true);
                for register in Register::ALL {
                    if self.flagged & register.resource() != 0 {
                        self.learn(register, Operand::Immediate(Expr::number(0)));
                    }
                }
                if let Some((register, operand)) = self.compared {
                    self.carry = Some(true);
                    self.learn(register, operand);
                }
            }
            _ => {}
        }
    }

    fn learn(&mut self, register: Register, operand: Operand) {
        const MAX_FACTS: usize = 8;
        if !operand.is_volatile() && !self.holds(register, operand) {
            let facts = &mut self.equals[register as usize];
            facts.insert(0, operand);
            facts.truncate(MAX_FACTS);
        }
    }

    fn forget(&mut self, is_changed: impl Fn(Operand) -> bool) {
        self.equals.iter_mut().for_each(|facts| facts.retain(|&operand| !is_changed(operand)));
        self.compared = self.compared.filter(|(_, operand)| !is_changed(*operand));
    }

    pub fn step(&mut self, inst: &Inst, code: &Code, objects: &Objects) {
        let (operand, writes) = (inst.operand, code.effects(inst).writes);
        let moved =
            transfer_of(inst.mnemonic).map(|(from, to)| (from, to, self.equals[from as usize].clone()));
        if writes & effects::NZ != 0 {
            (self.flagged, self.zero) = (writes & effects::REGISTERS, None);
        }
        if writes & effects::CARRY != 0 {
            self.carry = inst.carry_after;
        }
        self.compared = self.compared.filter(|_| writes == 0);
        self.forget_written(inst, code, objects);
        if let Some((from, to, facts)) = moved {
            facts.into_iter().filter(|&it| !is_indexed_by(it, writes)).for_each(|it| self.learn(to, it));
            self.twins |= (from.resource() | to.resource()) & !effects::A;
            self.flagged |= from.resource();
        } else if let Some(register) = register_of(inst.mnemonic, Register::load) {
            self.learn(register, operand);
            self.zero = operand.as_number().map(|number| number == 0);
        } else if let Some(register) = register_of(inst.mnemonic, Register::store) {
            self.learn(register, operand);
        } else if let Some(register) = register_of(inst.mnemonic, Register::compare) {
            self.compared = (!operand.is_volatile()).then_some((register, operand));
            if operand.as_number() == Some(0) {
                (self.flagged, self.carry) = (register.resource(), Some(true));
            }
        } else if matches!(inst.mnemonic, Mnemonic::Clc | Mnemonic::Sec) {
            self.carry = Some(inst.mnemonic == Mnemonic::Sec);
        } else if inst.skipped_by.is_some() || matches!(operand, Operand::Opaque(_)) {
            self.flagged = 0;
        }
    }

    fn forget_written(&mut self, inst: &Inst, code: &Code, objects: &Objects) {
        let writes = code.effects(inst).writes;
        Register::ALL
            .into_iter()
            .filter(|it| writes & it.resource() != 0)
            .for_each(|it| self.equals[it as usize].clear());
        self.twins &= if writes & effects::A != 0 { 0 } else { !writes };
        let uses_var = |fact: Operand, var| {
            fact == Operand::Var(var)
                || matches!(fact, Operand::Pointer { halves, .. } if halves.contains(&var))
        };
        self.forget(|fact| {
            is_indexed_by(fact, writes)
                || match inst.operand {
                    Operand::Opaque(index) => {
                        fact.target().is_some()
                            || code.opaques[index].defs.iter().any(|&var| uses_var(fact, var))
                    }
                    _ if !inst.writes_memory() => false,
                    Operand::Var(var) => uses_var(fact, var),
                    written => fact
                        .target()
                        .zip(written.target())
                        .is_some_and(|(a, b)| objects.may_overlap(a.object, b.object)),
                }
        });
    }
}

fn is_indexed_by(operand: Operand, registers: Resources) -> bool {
    match operand {
        Operand::Fixed { index: Some(index), .. } => registers & index.resource() != 0,
        Operand::Pointer { .. } => registers & effects::Y != 0,
        _ => false,
    }
}
