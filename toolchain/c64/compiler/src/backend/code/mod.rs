//! A function as 6502 instructions whose variables have no addresses yet.

mod emit;
mod flow;
mod known;
mod liveness;
mod peephole;
mod verify;

use graft_c64_formats::isa::{Mnemonic, Mode};

use super::Register;
use super::block::{self, BlockId};
use super::bytes::{Opaque, Var, Variable};
use crate::assembler::Expr;
use crate::effects::{self, Effects, Resources, effects};
use crate::ir::{Access, Objects, SourcePosition, Target};
use crate::optimise::Level;

pub use self::emit::emit;
pub use self::verify::Verifier;

pub type Block = block::Block<Inst, Mnemonic>;
pub type Exit = block::Exit<Mnemonic>;

pub struct Code {
    pub blocks: Vec<Block>,
    pub vars: Vec<Variable>,
    pub opaques: Vec<Opaque>,
}

#[derive(Clone, Copy, Debug)]
pub struct Inst {
    pub mnemonic: Mnemonic,
    pub operand: Operand,
    /// A branch over just this instruction comes first.
    pub skipped_by: Option<Mnemonic>,
    /// What the ranges of its operands say that it leaves in the carry.
    pub carry_after: Option<bool>,
    pub origin: SourcePosition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    None,
    Immediate(Expr),
    Var(Var),
    Fixed {
        address: Expr,
        index: Option<Register>,
        target: Target,
    },
    /// Indexed by Y.
    Pointer {
        halves: [Var; 2],
        target: Target,
    },
    /// The instruction stands for this opaque code.
    Opaque(usize),
}

/// Shows `check` the code after each stage, with the stage's name.
pub fn improve(code: &mut Code, objects: &Objects, level: Level, check: impl Fn(&Code, &str)) {
    flow::tidy(code);
    check(code, "ordering blocks");
    if level == Level::None {
        return;
    }
    peephole::clear_carry_before_loops(code);
    peephole::improve(code, objects);
    check(code, "the peephole pass");
    if flow::unroll(code, level) | flow::copy_tails(code, level) {
        check(code, "copying blocks");
        flow::tidy(code);
        peephole::improve(code, objects);
        check(code, "the second peephole pass");
    }
    flow::share_tails(code);
    check(code, "sharing tails");
    flow::rotate_loops(code);
    check(code, "rotating loops");
}

impl Operand {
    /// Variables are taken to be in the zero page.
    pub fn mode(self) -> Mode {
        match self {
            Self::None | Self::Opaque(_) => Mode::Implied,
            Self::Immediate(_) => Mode::Immediate,
            Self::Var(_) => Mode::ZeroPage,
            Self::Fixed { index: Some(Register::X), .. } => Mode::AbsoluteX,
            Self::Fixed { index: Some(_), .. } => Mode::AbsoluteY,
            Self::Fixed { index: None, .. } => Mode::Absolute,
            Self::Pointer { .. } => Mode::IndirectY,
        }
    }

    fn target(self) -> Option<Target> {
        if let Self::Fixed { target, .. } | Self::Pointer { target, .. } = self { Some(target) } else { None }
    }

    fn is_volatile(self) -> bool {
        self.target().is_some_and(|target| target.access != Access::Plain)
    }

    fn as_number(self) -> Option<u16> {
        if let Self::Immediate(constant) = self { constant.as_number() } else { None }
    }
}

impl Inst {
    /// On average.
    pub fn cycles(&self) -> f32 {
        let own = f32::from(self.mnemonic.cycles(self.operand.mode()));
        match self.skipped_by {
            None => own,
            Some(Mnemonic::Bne) => 3.0,
            Some(_) => 2.7 + 0.3 * own,
        }
    }

    pub fn size(&self) -> u16 {
        self.operand.mode().size() + self.skipped_by.map_or(0, |_| Mode::Relative.size())
    }

    pub fn writes_memory(&self) -> bool {
        self.mnemonic.is_store() || self.mnemonic.is_update() && self.operand != Operand::None
    }
}

impl Code {
    fn effects(&self, inst: &Inst) -> Effects {
        if let Operand::Opaque(index) = inst.operand {
            let opaque = &self.opaques[index];
            let inputs = Register::ALL.into_iter().filter(|&it| opaque.inputs[it as usize].is_some());
            return Effects {
                reads: inputs.map(Register::resource).sum(),
                writes: opaque.clobbers | effects::FLAGS,
            };
        }
        let own = effects(inst.mnemonic, inst.operand.mode());
        Effects {
            reads: own.reads | inst.skipped_by.map_or(0, |it| effects(it, Mode::Relative).reads),
            ..own
        }
    }

    /// The registers that a caller cannot rely on afterwards.
    pub fn clobbers(&self) -> Resources {
        self.blocks.iter().flat_map(|block| &block.insts).fold(0, |all, inst| all | self.effects(inst).writes)
    }

    fn size_of_all(&self, blocks: std::ops::Range<BlockId>) -> usize {
        self.blocks[blocks].iter().map(|block| self.size_of(block)).sum()
    }

    fn size_of(&self, block: &Block) -> usize {
        let size = |inst: &Inst| match inst.operand {
            Operand::Opaque(index) => 3 * self.opaques[index].lines.len(),
            _ => inst.size().into(),
        };
        block.insts.iter().map(size).sum::<usize>() + Mode::Relative.size() as usize
    }
}
