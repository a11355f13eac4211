//! A function as operations on single bytes. Variables may be assigned many times.

mod arithmetic;
mod branches;
mod calls;
mod coalesce;
mod liveness;
mod low_bytes;
mod lower;
mod schedule;
mod verify;

use graft_c64_formats::isa::Mnemonic;

use super::Line;
use super::block::{self, BlockId};
use super::cells::Cell;
use crate::assembler::Expr;
use crate::effects::Resources;
use crate::ir::{Access, FunctionId, Objects, SourcePosition, Target};
use crate::optimise::Level;

pub use self::lower::lower;

pub type Var = usize;
pub type Block = block::Block<Inst, Test>;
pub type Exit = block::Exit<Test>;

#[derive(Default)]
pub struct Function {
    /// Nothing leads back to the first.
    pub blocks: Vec<Block>,
    pub vars: Vec<Variable>,
    pub opaques: Vec<Opaque>,
    /// The low and the high byte of each.
    pub parameters: Vec<[Option<Var>; 2]>,
    /// The blocks of each loop, inner loops first.
    pub loops: Vec<Vec<BlockId>>,
    /// The program turns decimal mode on somewhere, so a subtraction must be an `SBC`.
    pub may_be_decimal: bool,
    pub verifies: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Variable {
    pub home: Home,
    /// The low and the high half of the pointer that it is a half of.
    pub pair: Option<[Var; 2]>,
    /// The program itself leaves it without a value on some path.
    pub may_be_undefined: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Home {
    #[default]
    Free,
    Global(Expr),
    /// Where a callee takes an argument or leaves a result.
    Cell(Cell),
}

#[derive(Clone, Copy)]
pub enum Test {
    Equal(Source, Source),
    Less(Source, Source),
    Negative(Source),
    /// As the block's last addition, subtraction or shift left it.
    Carry,
}

#[derive(Clone, Copy)]
pub struct Inst {
    pub dest: Dest,
    pub op: Op,
    /// It continues the nearest addition, subtraction or shift before it.
    pub carry_in: bool,
    pub carry_out: bool,
    /// An addition that cannot carry, or a subtraction that cannot borrow.
    pub fits: bool,
    pub origin: SourcePosition,
}

#[derive(Clone, Copy)]
pub enum Op {
    Move(Source),
    Alu(Alu, Source, Source),
    Shift(Direction, Source),
    Opaque(usize),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Alu {
    Add,
    Sub,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Left,
    Right,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Constant(Expr),
    Var(Var),
    Memory(Memory),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dest {
    Nowhere,
    Var(Var),
    Memory(Memory),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Memory {
    pub base: Base,
    pub index: Index,
    pub target: Target,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Fixed(Expr),
    Pointer([Var; 2]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Index {
    /// Always 0 for a fixed base.
    Number(u8),
    Var(Var),
}

/// Finished code that the generator only has to fit in: a call, a return, or the program's own instructions.
#[derive(Clone, Default)]
pub struct Opaque {
    pub lines: Vec<Line>,
    /// For A, X and Y.
    pub inputs: [Option<Source>; 3],
    pub outputs: [Option<Var>; 3],
    pub clobbers: Resources,
    /// The variables that it reads from memory, and those that it may write there.
    pub uses: Vec<Var>,
    pub defs: Vec<Var>,
    pub callee: Option<FunctionId>,
}

pub fn improve(function: &mut Function, objects: &Objects, level: Level) {
    let check = |function: &Function, stage| {
        if function.verifies {
            crate::verify::require(verify::verify(function), stage);
        }
    };
    check(function, "splitting into bytes");
    function.remove_dead();
    check(function, "removing dead bytes");
    if level != Level::None {
        function.branch_on_carries();
        check(function, "branching on carries");
        schedule::schedule(function, objects);
        check(function, "scheduling");
    }
    coalesce::coalesce(function);
    block::skip_empty(&mut function.blocks);
    check(function, "coalescing");
}

pub const fn number(value: u8) -> Source {
    Source::Constant(Expr::number(value as u16))
}

impl Alu {
    pub fn mnemonic(self) -> Mnemonic {
        [Mnemonic::Adc, Mnemonic::Sbc, Mnemonic::And, Mnemonic::Ora, Mnemonic::Eor][self as usize]
    }

    pub fn uses_carry(self) -> bool {
        matches!(self, Self::Add | Self::Sub)
    }
}

impl Source {
    pub fn as_number(self) -> Option<u8> {
        if let Self::Constant(constant) = self { constant.as_number().map(|it| it as u8) } else { None }
    }

    pub fn as_memory(self) -> Option<Memory> {
        if let Self::Memory(memory) = self { Some(memory) } else { None }
    }

    pub fn is_volatile(self) -> bool {
        self.as_memory().is_some_and(|memory| memory.target.access != Access::Plain)
    }

    pub fn vars_mut(&mut self, visit: &mut impl FnMut(&mut Var)) {
        match self {
            Self::Constant(_) => {}
            Self::Var(var) => visit(var),
            Self::Memory(memory) => memory.vars_mut(visit),
        }
    }
}

impl Memory {
    fn vars_mut(&mut self, visit: &mut impl FnMut(&mut Var)) {
        if let Base::Pointer(halves) = &mut self.base {
            halves.iter_mut().for_each(&mut *visit);
        }
        if let Index::Var(var) = &mut self.index {
            visit(var);
        }
    }

    pub fn uses(self, var: Var) -> bool {
        self.index == Index::Var(var) || matches!(self.base, Base::Pointer(halves) if halves.contains(&var))
    }
}

impl Dest {
    pub fn as_var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }

    /// Whether writing here replaces what `source` reads.
    pub fn is(self, source: Source) -> bool {
        match (self, source) {
            (Self::Var(a), Source::Var(b)) => a == b,
            (Self::Memory(a), Source::Memory(b)) => a == b,
            _ => false,
        }
    }
}

impl Inst {
    pub fn sources_mut(&mut self) -> impl Iterator<Item = &mut Source> {
        let pair = match &mut self.op {
            Op::Move(a) | Op::Shift(_, a) => [Some(a), None],
            Op::Alu(_, a, b) => [Some(a), Some(b)],
            Op::Opaque(_) => [None, None],
        };
        pair.into_iter().flatten()
    }

    pub fn sources(mut self) -> impl Iterator<Item = Source> {
        let mut sources = self.sources_mut().map(|source| *source);
        [sources.next(), sources.next()].into_iter().flatten()
    }

    /// The variables that it reads, unless it is opaque.
    fn reads_mut(&mut self, visit: &mut impl FnMut(&mut Var)) {
        self.sources_mut().for_each(|source| source.vars_mut(visit));
        if let Dest::Memory(memory) = &mut self.dest {
            memory.vars_mut(visit);
        }
    }

    pub fn changes_carry(&self) -> bool {
        match self.op {
            Op::Move(_) => false,
            Op::Alu(alu, ..) => alu.uses_carry(),
            Op::Shift(..) | Op::Opaque(_) => true,
        }
    }
}

impl Exit {
    fn sources_mut(&mut self) -> impl Iterator<Item = &mut Source> {
        let pair = match self {
            Self::Branch(Test::Equal(a, b) | Test::Less(a, b), _) => [Some(a), Some(b)],
            Self::Branch(Test::Negative(a), _) => [Some(a), None],
            _ => [None, None],
        };
        pair.into_iter().flatten()
    }

    pub fn reads(mut self, mut visit: impl FnMut(Var)) {
        self.sources_mut().for_each(|source| source.vars_mut(&mut |var| visit(*var)));
    }
}

impl Function {
    pub fn reads(&self, mut inst: Inst, mut visit: impl FnMut(Var)) {
        inst.reads_mut(&mut |var| visit(*var));
        if let Op::Opaque(index) = inst.op {
            let opaque = &self.opaques[index];
            opaque
                .inputs
                .into_iter()
                .flatten()
                .for_each(|mut source| source.vars_mut(&mut |var| visit(*var)));
            opaque.uses.iter().copied().for_each(visit);
        }
    }

    pub fn writes(&self, inst: Inst, mut visit: impl FnMut(Var)) {
        inst.dest.as_var().into_iter().for_each(&mut visit);
        if let Op::Opaque(index) = inst.op {
            let opaque = &self.opaques[index];
            opaque.outputs.iter().flatten().chain(&opaque.defs).copied().for_each(visit);
        }
    }

    fn rename(&mut self, name: impl Fn(Var) -> Var) {
        let visit = &mut |var: &mut Var| *var = name(*var);
        for block in &mut self.blocks {
            for inst in &mut block.insts {
                inst.reads_mut(visit);
                if let Dest::Var(var) = &mut inst.dest {
                    visit(var);
                }
            }
            block.exit.sources_mut().for_each(|source| source.vars_mut(visit));
        }
        for opaque in &mut self.opaques {
            opaque.inputs.iter_mut().flatten().for_each(|source| source.vars_mut(visit));
            opaque
                .outputs
                .iter_mut()
                .flatten()
                .chain(&mut opaque.uses)
                .chain(&mut opaque.defs)
                .for_each(&mut *visit);
        }
        self.parameters.iter_mut().flatten().flatten().for_each(&mut *visit);
        self.vars.iter_mut().filter_map(|var| var.pair.as_mut()).flatten().for_each(visit);
    }
}
