//! Translates adjacent `asm_` calls. Between such runs, A, X and Y are ordinary variables.

use graft_c64::effects::{self, FLAGS, REGISTERS, Resources, effects};
use graft_c64::isa::{Mnemonic, Mode};

use super::Builder;
use crate::ir::{Asm, Op, Origin, Value, ZERO};
use crate::tree::{Expr, Instruction, Node, Statement, StatementKind};

type Line = (Mnemonic, Mode, Value, Origin);

impl Builder<'_, '_> {
    pub(super) fn asm(&mut self, run: &[Statement]) {
        let instructions: Vec<(&Instruction, u32)> = run
            .iter()
            .filter_map(|it| {
                if let StatementKind::Asm(asm) = &it.kind { Some((asm, it.span.start)) } else { None }
            })
            .collect();
        let mut lines: Vec<Line> = Vec::new();
        for (index, &(instruction, offset)) in instructions.iter().enumerate() {
            self.origin.offset = offset;
            let implied = |mnemonic| (mnemonic, Mode::Implied, ZERO, self.origin);
            if !lines.is_empty() && instruction.operand.as_ref().is_some_and(|it| !self.can_run_early(it)) {
                // The flags wait on the stack while the operand is worked out.
                let rest = instructions[index..].iter().map(|(it, _)| (it.mnemonic, it.mode));
                let keeps_flags = read_first(rest) & FLAGS != 0;
                let restore = keeps_flags.then(|| implied(Mnemonic::Plp));
                lines.extend(keeps_flags.then(|| implied(Mnemonic::Php)));
                self.emit_lines(std::mem::replace(&mut lines, restore.into_iter().collect()));
            }
            let operand = instruction.operand.as_ref().map_or(ZERO, |operand| self.value(operand));
            lines.push((instruction.mnemonic, instruction.mode, operand, self.origin));
        }
        self.emit_lines(lines);
    }

    /// Whether the instructions before it can neither change its value nor notice it.
    fn can_run_early(&self, operand: &Expr) -> bool {
        let mut is_harmless = true;
        operand.walk(&mut |node| match node {
            Node::Expr(Expr::Read(place)) => is_harmless &= self.is_private(place.variable),
            Node::Expr(Expr::Call(..) | Expr::CallThrough(..) | Expr::Peek(..) | Expr::Assign(..)) => {
                is_harmless = false
            }
            _ => {}
        });
        is_harmless
    }

    fn emit_lines(&mut self, instructions: Vec<Line>) {
        let forms = || instructions.iter().map(|&(mnemonic, mode, ..)| (mnemonic, mode));
        let reads = read_first(forms());
        let mut writes = forms().fold(0, |all, (mnemonic, mode)| all | effects(mnemonic, mode).writes);
        if forms().any(|(mnemonic, _)| mnemonic.is_branch()) {
            writes = REGISTERS | FLAGS;
        }
        let leaves =
            forms().any(|(mnemonic, _)| matches!(mnemonic, Mnemonic::Rts | Mnemonic::Rti | Mnemonic::Jmp));
        let registers = [effects::A, effects::X, effects::Y];
        let input = |index: usize| {
            if reads & registers[index] != 0 { Value::Temp(self.registers[index]) } else { Value::Undefined }
        };
        self.push(
            None,
            Op::Asm(Box::new(Asm { inputs: [0, 1, 2].map(input), instructions, writes, leaves })),
        );
        for index in (0..3).filter(|&index| writes & registers[index] != 0) {
            self.push(Some(self.registers[index]), Op::Output(index));
        }
    }
}

/// What the instructions read before they have set it. A branch may skip any of them.
fn read_first(instructions: impl Iterator<Item = (Mnemonic, Mode)>) -> Resources {
    let (mut read, mut written) = (0, 0);
    for (mnemonic, mode) in instructions {
        let effects = effects(mnemonic, mode);
        read |= if mnemonic.is_branch() { REGISTERS | FLAGS } else { effects.reads } & !written;
        written |= effects.writes;
    }
    read
}
