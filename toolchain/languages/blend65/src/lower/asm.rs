//! Translates adjacent `asm_` calls. Between such runs, A, X and Y are ordinary variables.

use graft_c64_compiler::effects::{self, FLAGS, REGISTERS, Resources, effects};
use graft_c64_compiler::ir::{Asm, Op, SourcePosition, Value, ZERO};
use graft_c64_compiler::operators::{Arithmetic, Width};
use graft_c64_formats::isa::{Mnemonic, Mode};

use super::Builder;
use crate::analysis::checked::{Expr, Instruction, Node, Statement, StatementKind};

type Line = (Mnemonic, Mode, Value, SourcePosition);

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
            let operand = instruction.operand.as_ref().map_or(ZERO, |operand| self.binary_value(operand));
            lines.push((instruction.mnemonic, instruction.mode, operand, self.origin));
        }
        self.emit_lines(lines);
    }

    /// Arithmetic that the program wrote. Where decimal mode may be on, a sum or a difference becomes
    /// exactly `ADC` or `SBC`, since `INC` and the optimiser's own sums are always binary.
    pub(super) fn written_arithmetic(&mut self, op: Arithmetic, width: Width, a: Value, b: Value) -> Value {
        let is_decimal = self.decimal.iter().any(|span| (span.start..span.end).contains(&self.origin.offset));
        let (prepare, mnemonic) = match op {
            Arithmetic::Add if is_decimal => (Mnemonic::Clc, Mnemonic::Adc),
            Arithmetic::Sub if is_decimal => (Mnemonic::Sec, Mnemonic::Sbc),
            _ => return self.emit(Op::binary(op, width, a, b)),
        };
        let origin = self.origin;
        let (implied, with) =
            (|it| (it, Mode::Implied, ZERO, origin), |byte| (mnemonic, Mode::Immediate, byte, origin));
        let (mut instructions, mut inputs) =
            (vec![implied(prepare), with(b)], [a, Value::Undefined, Value::Undefined]);
        if width == Width::Word {
            inputs[1] = self.arithmetic(Arithmetic::Shr, a, Value::Number(8));
            let high = self.arithmetic(Arithmetic::Shr, b, Value::Number(8));
            instructions.extend([implied(Mnemonic::Tay), implied(Mnemonic::Txa), with(high)]);
        }
        self.push(
            None,
            Op::Asm(Box::new(Asm { instructions, inputs, writes: REGISTERS | FLAGS, leaves: false })),
        );
        let last = self.emit(Op::Output(0));
        if width == Width::Byte {
            return last;
        }
        let low = self.emit(Op::Output(2));
        let high = self.arithmetic(Arithmetic::Shl, last, Value::Number(8));
        self.arithmetic(Arithmetic::Or, low, high)
    }

    /// An index, an address or a loop's step, which nobody means to be decimal.
    pub(super) fn binary_value(&mut self, expr: &Expr) -> Value {
        let decimal = std::mem::take(&mut self.decimal);
        let value = self.value(expr);
        self.decimal = decimal;
        value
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
