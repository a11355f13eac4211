//! Writes a function's blocks out as lines for the assembler.

use graft_c64_formats::isa::{Mnemonic, Mode};

use super::known::Known;
use super::{Block, BlockId, Code, Exit, Inst, Operand};
use crate::assembler::{Expr, Item, Label};
use crate::backend::{Labels, Line};
use crate::ir::{Program, Role, SourcePosition, Vector};

const SAVE_REGISTERS: [Mnemonic; 5] =
    [Mnemonic::Pha, Mnemonic::Txa, Mnemonic::Pha, Mnemonic::Tya, Mnemonic::Pha];
/// By the estimated sizes, a branch is sure to reach this far.
const SAFE_REACH: usize = 80;

struct Writer<'a> {
    code: &'a Code,
    program: &'a Program,
    addresses: &'a [Option<Expr>],
    labels: &'a mut Labels,
    blocks: Vec<Label>,
    lines: Vec<Line>,
}

/// `addresses` has the home of each variable that is in memory.
pub fn emit(
    code: &Code,
    (label, role): (Label, Role),
    addresses: &[Option<Expr>],
    labels: &mut Labels,
    program: &Program,
) -> Vec<Line> {
    let blocks = code.blocks.iter().map(|_| labels.fresh()).collect();
    let mut writer =
        Writer { code, program, addresses, labels, blocks, lines: vec![Line::new(Item::Label(label))] };
    if let Role::Entry(vector, _) = role {
        let saves = SAVE_REGISTERS.into_iter().filter(|_| vector != Vector::Kernal);
        // The interrupted code may be in decimal mode, which its flags will bring back.
        writer.lines.extend(saves.chain(program.uses_decimal.then_some(Mnemonic::Cld)).map(Line::implied));
    }
    for (id, (block, known)) in code.blocks.iter().zip(Known::at_starts(code, &program.objects)).enumerate() {
        let (first, mut known) = (writer.lines.len(), known.unwrap_or_default());
        writer.lines.push(Line::new(Item::Label(writer.blocks[id])));
        for inst in &block.insts {
            writer.instruction(inst);
            known.step(inst, code, &program.objects);
        }
        writer.exit(id, block, &known);
        writer.lines[first..].iter_mut().for_each(|line| line.frequency = block.frequency);
    }
    writer.lines
}

impl Writer<'_> {
    fn push(&mut self, item: Item, origin: SourcePosition) {
        self.lines.push(Line { origin: Some(origin), ..Line::new(item) });
    }

    fn instruction(&mut self, inst: &Inst) {
        let home = |var: usize| self.addresses[var].expect("a variable that is used has a home");
        let (mode, operand) = match inst.operand {
            Operand::Opaque(index) => {
                return self.lines.extend(self.code.opaques[index].lines.iter().cloned());
            }
            Operand::None => (Mode::Implied, Expr::number(0)),
            Operand::Var(var) => (Mode::Absolute, home(var)),
            Operand::Pointer { halves, .. } => (Mode::IndirectY, home(halves[0])),
            Operand::Immediate(address) | Operand::Fixed { address, .. } => (inst.operand.mode(), address),
        };
        let after = inst.skipped_by.map(|branch| (branch, self.labels.fresh()));
        after.into_iter().for_each(|(branch, label)| self.push(Item::Branch(branch, label), inst.origin));
        self.push(Item::Instruction(inst.mnemonic, mode, operand), inst.origin);
        // In the zero page an indexed address wraps. That is harmless only inside an object.
        let may_leave_page =
            matches!(inst.operand, Operand::Fixed { index: Some(_), target, .. } if target.object.is_none());
        self.lines.last_mut().into_iter().for_each(|line| line.is_exact = may_leave_page);
        after.into_iter().for_each(|(_, label)| self.push(Item::Label(label), inst.origin));
    }

    fn exit(&mut self, id: BlockId, block: &Block, known: &Known) {
        match block.exit {
            Exit::Return => self.jump_to_last_callee(block),
            Exit::Jump(next) => self.jump(id, next, known.sure_branch()),
            Exit::Branch(branch, [taken, other]) => {
                let is_turned = taken == id + 1 || other != id + 1 && block.chance < 0.5;
                let (branch, taken, other) =
                    if is_turned { (branch.opposite(), other, taken) } else { (branch, taken, other) };
                self.push(Item::Branch(branch, self.blocks[taken]), block.origin);
                self.jump(id, other, Some(branch.opposite()));
            }
        }
    }

    fn jump(&mut self, from: BlockId, to: BlockId, sure_branch: Option<Mnemonic>) {
        let between = self.code.blocks[to.min(from + 1)..to.max(from + 1)].iter().take(SAFE_REACH);
        let is_near = between.map(|block| self.code.size_of(block)).sum::<usize>() < SAFE_REACH;
        let item = match sure_branch.filter(|_| is_near) {
            _ if to == from + 1 => return,
            Some(branch) => Item::Branch(branch, self.blocks[to]),
            None => Item::Instruction(Mnemonic::Jmp, Mode::Absolute, Expr::at(self.blocks[to], 0)),
        };
        self.push(item, self.code.blocks[from].origin);
    }

    /// A call just before a return becomes a jump.
    fn jump_to_last_callee(&mut self, block: &Block) {
        let [.., Inst { operand: Operand::Opaque(call), .. }, _] = block.insts[..] else { return };
        let can_jump =
            self.code.opaques[call].callee.is_some_and(|callee| !self.program.functions[callee].needs_call);
        if let [
            ..,
            Line { item: Item::Instruction(jsr @ Mnemonic::Jsr, ..), .. },
            Line { item: Item::Instruction(Mnemonic::Rts, ..), .. },
        ] = &mut self.lines[..]
            && can_jump
        {
            *jsr = Mnemonic::Jmp;
            self.lines.pop();
        }
    }
}
