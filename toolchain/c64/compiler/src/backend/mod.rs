//! The code generator. Each function goes through three forms, callees first:
//!
//! 1. [`bytes`]: operations on single bytes, with variables that share a home where they can.
//! 2. [`select`] searches for the cheapest instructions, and what to keep in A, X and Y.
//! 3. [`code`]: 6502 instructions, which are tidied, and whose variables then get their addresses.

mod block;
mod bytes;
mod cells;
mod code;
pub mod runtime;
mod select;

use std::collections::{BTreeMap, BTreeSet};

use graft_c64_formats::isa::{Mnemonic, Mode};

use self::cells::{Cell, Cells};
use crate::assembler::{Expr, Item, Label};
use crate::effects::{self, Resources};
use crate::ir::{FunctionId, Program, ROOT, Role, SourcePosition};
use crate::optimise::Level;
use crate::verify::require;

/// One function's code. Its addresses are all absolute until the zero page has been shared out.
pub struct Assembly {
    pub name: String,
    pub label: Label,
    /// `None` for a routine of graft's own.
    pub origin: Option<SourcePosition>,
    pub lines: Vec<Line>,
    /// The most return addresses that it and its callees put on the stack.
    pub depth: usize,
    pub in_interrupt: bool,
}

#[derive(Clone, Debug)]
pub struct Line {
    pub item: Item,
    pub origin: Option<SourcePosition>,
    /// It must keep its addressing mode.
    pub is_exact: bool,
    pub frequency: f32,
}

impl Line {
    pub fn new(item: Item) -> Self {
        Self { item, origin: None, is_exact: false, frequency: 1.0 }
    }

    pub fn instruction(mnemonic: Mnemonic, mode: Mode, operand: Expr) -> Self {
        Self::new(Item::Instruction(mnemonic, mode, operand))
    }

    pub fn implied(mnemonic: Mnemonic) -> Self {
        Self::instruction(mnemonic, Mode::Implied, Expr::number(0))
    }
}

/// Gives out the labels of code, which come after those of objects.
pub struct Labels(u32);

impl Labels {
    const FIRST: u32 = 1 << 30;

    pub fn fresh(&mut self) -> Label {
        self.0 += 1;
        Label(Self::FIRST + self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    A,
    X,
    Y,
}

impl Register {
    const ALL: [Self; 3] = [Self::A, Self::X, Self::Y];

    fn resource(self) -> Resources {
        [effects::A, effects::X, effects::Y][self as usize]
    }

    fn load(self) -> Mnemonic {
        [Mnemonic::Lda, Mnemonic::Ldx, Mnemonic::Ldy][self as usize]
    }

    fn store(self) -> Mnemonic {
        [Mnemonic::Sta, Mnemonic::Stx, Mnemonic::Sty][self as usize]
    }

    fn compare(self) -> Mnemonic {
        [Mnemonic::Cmp, Mnemonic::Cpx, Mnemonic::Cpy][self as usize]
    }

    fn transfer(self, to: Self) -> Option<Mnemonic> {
        match (self, to) {
            (Self::A, Self::X) => Some(Mnemonic::Tax),
            (Self::A, Self::Y) => Some(Mnemonic::Tay),
            (Self::X, Self::A) => Some(Mnemonic::Txa),
            (Self::Y, Self::A) => Some(Mnemonic::Tya),
            _ => None,
        }
    }
}

/// Where a byte of an argument or a result is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// An argument that is not used, or a result that is always 0.
    Nowhere,
    Register(Register),
    Cell(Cell),
}

/// How to call a function. Each has its own, which suits its code.
pub struct Convention {
    label: Label,
    parameters: Vec<[Location; 2]>,
    results: Vec<[Location; 2]>,
    clobbers: Resources,
    /// Those that it or its callees use.
    cells: BTreeSet<Cell>,
    depth: usize,
}

pub struct Generator<'a> {
    program: &'a mut Program,
    level: Level,
    labels: Labels,
    cells: Cells,
    conventions: BTreeMap<FunctionId, Convention>,
}

/// Gives the root first, and adds the memory for temporaries to the program's objects.
pub fn generate(program: &mut Program, level: Level) -> (Vec<Assembly>, Labels) {
    let order = program.bottom_up();
    let mut generator = Generator {
        program,
        level,
        labels: Labels(0),
        cells: Cells::default(),
        conventions: BTreeMap::new(),
    };
    let mut functions = Vec::new();
    for id in order {
        let (lines, convention) = generator.function(id);
        let function = &generator.program.functions[id];
        let origin = (!matches!(function.role, Role::Routine(_))).then_some(function.origin);
        let assembly = Assembly {
            name: function.name.clone(),
            label: convention.label,
            origin,
            lines,
            depth: convention.depth,
            in_interrupt: function.context != crate::ir::MAIN_CONTEXT,
        };
        functions.insert(if id == ROOT { 0 } else { functions.len() }, assembly);
        generator.conventions.insert(id, convention);
    }
    (functions, generator.labels)
}

impl Generator<'_> {
    /// Also says which parameters arrive in A, X and Y, and where the variables are.
    fn instructions(
        &self,
        bytes: &bytes::Function,
    ) -> (code::Code, [Option<bytes::Var>; 3], cells::Allocation) {
        let (mut code, in_registers) = select::select(bytes, self.level);
        let check = |code: &code::Code, cells: &[Option<Cell>], stage: &str| {
            if bytes.verifies {
                let (parameters, conventions) = (&bytes.parameters[..], &self.conventions);
                require(code::Verifier { parameters, in_registers, cells, conventions }.verify(code), stage);
            }
        };
        check(&code, &[], "choosing instructions");
        code::improve(&mut code, &self.program.objects, self.level, |code, stage| check(code, &[], stage));
        let allocation = cells::allocate(&code, &self.conventions);
        check(&code, &allocation.cells, "allocating cells");
        (code, in_registers, allocation)
    }
    fn function(&mut self, id: FunctionId) -> (Vec<Line>, Convention) {
        let (role, context) = (self.program.functions[id].role, self.program.functions[id].context);
        let label = match role {
            Role::Routine(routine) => return self.routine(routine, context),
            Role::Entry(_, label) => label,
            Role::Plain => self.labels.fresh(),
        };
        let mut function = std::mem::take(&mut self.program.functions[id]);
        let (mut bytes, results) = bytes::lower(&mut function, self);
        bytes::improve(&mut bytes, &self.program.objects, self.level);
        let (code, in_registers, allocation) = self.instructions(&bytes);
        let locate = |var: Option<bytes::Var>| {
            let register =
                Register::ALL.into_iter().find(|&it| var.is_some() && in_registers[it as usize] == var);
            let cell = var
                .filter(|&var| allocation.read_at_entry.contains(var))
                .and_then(|var| allocation.cells[var]);
            register.map(Location::Register).or(cell.map(Location::Cell)).unwrap_or(Location::Nowhere)
        };
        let parameters = bytes.parameters.iter().map(|pair| pair.map(locate)).collect();
        let callees =
            || code.opaques.iter().filter_map(|it| it.callee).map(|callee| &self.conventions[&callee]);
        let cells =
            allocation.cells.iter().flatten().chain(callees().flat_map(|it| &it.cells)).copied().collect();
        let depth = 1 + callees().map(|it| it.depth).max().unwrap_or(0);
        let mut address = |var: usize| match code.vars[var].home {
            bytes::Home::Global(address) => Some(address),
            _ => {
                allocation.cells[var].map(|cell| self.cells.address(cell, context, &mut self.program.objects))
            }
        };
        let addresses: Vec<Option<Expr>> = (0..code.vars.len()).map(&mut address).collect();
        let lines = code::emit(&code, (label, role), &addresses, &mut self.labels, self.program);
        self.program.functions[id] = function;
        (lines, Convention { label, parameters, results, clobbers: code.clobbers(), cells, depth })
    }
}
