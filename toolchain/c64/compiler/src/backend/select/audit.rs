//! Verifies that no way of doing an operation loses a value that is only in a register.
//!
//! Every way that the search tries is checked, not just the one that wins, so a faulty template is
//! found long before some program makes it the cheapest.

use super::emitter::{Held, Registers, Tag};
use crate::backend::bytes::Var;
use crate::backend::code::{Inst, Operand};

#[derive(Clone, Copy)]
pub struct Audit {
    /// The variables whose homes still lack the value that a register had at the start.
    unsaved: [Option<Var>; 3],
    /// One of them that was read from its home all the same.
    misread: Option<Var>,
}

impl Audit {
    pub fn new(registers: Registers) -> Self {
        let unsaved = |held| match held {
            Held { tag: Tag::Var(var), is_dirty: true } => Some(var as Var),
            _ => None,
        };
        Self { unsaved: registers.map(unsaved), misread: None }
    }

    pub fn note(&mut self, inst: &Inst) {
        let read = match inst.operand {
            Operand::Var(var) if inst.mnemonic.is_store() => {
                self.unsaved = self.unsaved.map(|it| it.filter(|&it| it != var));
                return;
            }
            Operand::Var(var) => [var; 2],
            Operand::Pointer { halves, .. } => halves,
            _ => return,
        };
        self.misread = self.misread.or(read.into_iter().find(|&var| self.unsaved.contains(&Some(var))));
    }

    /// Given what the registers hold afterwards, and which of the old values are still needed.
    pub fn verdict(self, registers: Registers, is_needed: impl Fn(Var) -> bool) -> Result<(), String> {
        if let Some(var) = self.misread {
            return Err(format!("variable {var} is read from memory before it is stored there"));
        }
        let is_held = |var| registers.contains(&Held { tag: Tag::var(var), is_dirty: true });
        match self.unsaved.into_iter().flatten().find(|&var| is_needed(var) && !is_held(var)) {
            Some(var) => Err(format!("variable {var} is dropped from its register and never stored")),
            None => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use graft_c64_formats::isa::Mnemonic;

    use super::*;

    const IN_A: Registers = {
        let empty = Held { tag: Tag::Nothing, is_dirty: false };
        [Held { tag: Tag::Var(7), is_dirty: true }, empty, empty]
    };

    fn verdict(code: &[(Mnemonic, Operand)], after: Registers) -> Result<(), String> {
        let mut audit = Audit::new(IN_A);
        for &(mnemonic, operand) in code {
            audit.note(&Inst {
                mnemonic,
                operand,
                skipped_by: None,
                carry_after: None,
                origin: Default::default(),
            });
        }
        audit.verdict(after, |_| true)
    }

    #[test]
    fn a_value_must_stay_in_a_register_or_be_stored() {
        assert!(verdict(&[], IN_A).is_ok());
        assert!(verdict(&[(Mnemonic::Sta, Operand::Var(7))], Registers::default()).is_ok());
        assert!(verdict(&[], Registers::default()).unwrap_err().contains("never stored"));
    }

    #[test]
    fn half_of_a_pointer_must_be_stored_before_it_is_used() {
        let pointer = Operand::Pointer { halves: [6, 7], target: crate::ir::Target::DEVICE };
        assert!(verdict(&[(Mnemonic::Lda, pointer)], IN_A).unwrap_err().contains("before it is stored"));
    }
}
