//! The optimiser's form of a program: blocks with parameters, in which every value is a 16-bit number.
//!
//! ```text
//! b0:            jump b1(0, 0)
//! b1(i, sum):    t = load a + i;  s = sum + t;  n = i + 1
//!                if n < 10 then b1(n, s) else b2(s)
//! b2(total):     return total
//! ```
//!
//! A pass may assign a temporary more than once, as cloning blocks does, and then call
//! [`ssa::repair`]. All other passes expect one assignment.

pub mod cfg;
pub mod induction;
mod memory;
pub mod ranges;
pub mod ssa;
mod verify;

use graft_c64_formats::isa::{Mnemonic, Mode};
use graft_source::SourcePath;
use serde::{Deserialize, Serialize};

use self::ranges::Range;
use crate::assembler::{Expr, Label};
use crate::backend::runtime::Routine;
use crate::effects::Resources;
use crate::operators::{Arithmetic, Comparison, Width};

pub use self::memory::{Access, Footprint, Object, Objects, Placement, Storage, Target};

pub type Temp = usize;
pub type BlockId = usize;
pub type FunctionId = usize;

/// The function that `SYS` calls.
pub const ROOT: FunctionId = 0;

/// Code that cannot interrupt itself. Each context has its own frames and its own copy of a function.
pub type Context = usize;
pub const MAIN_CONTEXT: Context = 0;

#[derive(Clone, Default)]
pub struct Program {
    /// The functions as they were written, which each [`SourcePosition`] refers to: a name and a file.
    pub sources: Vec<(String, SourcePath)>,
    /// Whether the program ever takes a handler out of its vector.
    pub removes_handler: bool,
    pub functions: Vec<Function>,
    pub objects: Objects,
    /// Whether any code turns decimal mode on.
    pub uses_decimal: bool,
    /// The table for fast multiplication, once some code wants it.
    pub squares: Option<Label>,
    /// Whether each stage of the compiler checks its own result, as it does in tests.
    pub verifies: bool,
}

#[derive(Clone, Default)]
pub struct Function {
    pub name: String,
    pub origin: SourcePosition,
    pub role: Role,
    pub context: Context,
    /// Those of the first block.
    pub parameters: Vec<Range>,
    pub result: Option<Range>,
    pub blocks: Vec<Block>,
    pub temps: usize,
    /// It looks at the stack, so it must be reached by a `JSR` of its own.
    pub needs_call: bool,
    /// It turns decimal mode on, so its arithmetic must stay where it was written.
    pub uses_decimal: bool,
    /// A guess at how often it runs.
    pub frequency: f32,
    /// Of itself and all it calls.
    pub footprint: Footprint,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    #[default]
    Plain,
    /// An interrupt entry, and the label that stands for its address.
    Entry(Vector, Label),
    /// Written in assembly: it has no blocks.
    Routine(Routine),
}

/// How an interrupt entry is reached, and so how it must end.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vector {
    /// Through $0314, after the KERNAL has saved the registers.
    Kernal,
    Irq,
    Nmi,
}

/// Where code came from: a function of the source, and an offset in its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourcePosition {
    pub function: u32,
    pub offset: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Temp>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// For the header of a loop that a pass made, and knows to be long.
    pub expected_trips: Option<f32>,
    /// A pass made it, and knows that the branch before it seldom leads here.
    pub is_rare: bool,
    /// Of the exit.
    pub origin: SourcePosition,
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub result: Option<Temp>,
    pub op: Op,
    pub origin: SourcePosition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value {
    Temp(Temp),
    Number(u16),
    Address(Label, u16),
    Undefined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Binary {
    pub op: Arithmetic,
    /// The result is cut to this.
    pub width: Width,
    pub a: Value,
    pub b: Value,
}

#[derive(Clone, Debug)]
pub enum Op {
    Copy(Value),
    Binary(Binary),
    /// Of a global that only its name can reach.
    Get(Label),
    Set(Label, Value),
    /// Of one byte.
    Load(Place),
    Store(Place, Value),
    Call(FunctionId, Vec<Value>),
    Asm(Box<Asm>),
    /// A further result of the call just before it, or a register after the `Asm` just before it.
    Output(usize),
    Barrier,
}

/// The byte at `base + index`. Until addresses are selected the index is 0; then it is a byte.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub base: Value,
    pub index: Value,
    pub target: Target,
}

/// Instructions that the program gives itself, and that stay exactly as they are.
#[derive(Clone, Debug)]
pub struct Asm {
    pub instructions: Vec<(Mnemonic, Mode, Value, SourcePosition)>,
    /// What A, X and Y must hold.
    pub inputs: [Value; 3],
    pub writes: Resources,
    /// It may never come back, so every global must be in memory.
    pub leaves: bool,
}

#[derive(Clone, Debug)]
pub enum Exit {
    Jump(Edge),
    /// The first edge is taken if the test holds.
    Branch(Test, [Edge; 2]),
    Return(Value),
}

#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub op: Comparison,
    pub a: Value,
    pub b: Value,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub to: BlockId,
    pub args: Vec<Value>,
}

pub const ZERO: Value = Value::Number(0);

impl Value {
    pub fn as_temp(self) -> Option<Temp> {
        if let Self::Temp(temp) = self { Some(temp) } else { None }
    }

    pub fn as_number(self) -> Option<u16> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// If the assembler can know it.
    pub fn as_expr(self) -> Option<Expr> {
        match self {
            Self::Number(number) => Some(Expr::number(number)),
            Self::Address(label, offset) => Some(Expr::at(label, offset)),
            Self::Temp(_) | Self::Undefined => None,
        }
    }
}

impl From<Expr> for Value {
    fn from(whole: Expr) -> Self {
        whole.label.map_or(Self::Number(whole.offset), |label| Self::Address(label, whole.offset))
    }
}

impl Edge {
    pub fn to(block: BlockId) -> Self {
        Self { to: block, args: Vec::new() }
    }
}

impl Test {
    pub fn new(op: Comparison, a: Value, b: Value) -> Self {
        Self { op, a, b }
    }

    /// What is known on the edge with this index.
    pub fn on_edge(self, edge: usize) -> Self {
        if edge == 0 { self } else { Self { op: self.op.negated(), ..self } }
    }

    pub fn swapped(self) -> Self {
        Self { op: self.op.swapped(), a: self.b, b: self.a }
    }
}

/// Defines a visitor of an operation's operands, by reference or by mutable reference.
macro_rules! operands {
    ($name:ident, $($mutable:tt)?) => {
        pub fn $name(& $($mutable)? self, mut visit: impl FnMut(& $($mutable)? Value)) {
            match self {
                Op::Copy(value) | Op::Set(_, value) => visit(value),
                Op::Binary(Binary { a, b, .. }) | Op::Load(Place { base: a, index: b, .. }) => {
                    [a, b].into_iter().for_each(visit);
                }
                Op::Store(Place { base, index, .. }, value) => [base, index, value].into_iter().for_each(visit),
                Op::Call(_, arguments) => IntoIterator::into_iter(arguments).for_each(visit),
                Op::Asm(asm) => {
                    IntoIterator::into_iter(& $($mutable)? asm.inputs).for_each(&mut visit);
                    IntoIterator::into_iter(& $($mutable)? asm.instructions).for_each(|(_, _, it, _)| visit(it));
                }
                Op::Get(_) | Op::Output(_) | Op::Barrier => {}
            }
        }
    };
}

impl Op {
    operands!(operands,);
    operands!(operands_mut, mut);

    pub fn binary(op: Arithmetic, width: Width, a: Value, b: Value) -> Self {
        Self::Binary(Binary { op, width, a, b })
    }

    /// Whether it must happen even if its result is not used.
    pub fn has_effect(&self) -> bool {
        match self {
            Self::Copy(_) | Self::Binary(_) | Self::Get(_) | Self::Output(_) => false,
            Self::Load(place) => place.target.access != Access::Plain,
            Self::Set(..) | Self::Store(..) | Self::Call(..) | Self::Asm(_) | Self::Barrier => true,
        }
    }

    pub fn place(&self) -> Option<Place> {
        if let Self::Load(place) | Self::Store(place, _) = self { Some(*place) } else { None }
    }

    pub fn place_mut(&mut self) -> Option<&mut Place> {
        if let Self::Load(place) | Self::Store(place, _) = self { Some(place) } else { None }
    }
}

impl Default for Exit {
    fn default() -> Self {
        Self::Return(Value::Undefined)
    }
}

impl Exit {
    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            Self::Return(_) => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(_, edges) => edges,
            Self::Return(_) => &mut [],
        }
    }

    /// Those that are not arguments of an edge.
    pub fn own_operands(&self) -> impl Iterator<Item = Value> {
        let pair = match *self {
            Self::Jump(_) => [None, None],
            Self::Branch(test, _) => [Some(test.a), Some(test.b)],
            Self::Return(value) => [Some(value), None],
        };
        pair.into_iter().flatten()
    }

    pub fn operands(&self) -> impl Iterator<Item = Value> {
        self.own_operands().chain(self.edges().iter().flat_map(|edge| edge.args.iter().copied()))
    }

    pub fn operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        match self {
            Self::Jump(_) => {}
            Self::Branch(test, _) => [&mut test.a, &mut test.b].into_iter().for_each(&mut visit),
            Self::Return(value) => visit(value),
        }
        self.edges_mut().iter_mut().flat_map(|edge| &mut edge.args).for_each(visit);
    }
}

impl Block {
    pub fn operands(&self, mut visit: impl FnMut(Value)) {
        self.insts.iter().for_each(|inst| inst.op.operands(|value| visit(*value)));
        self.exit.operands().for_each(visit);
    }

    pub fn operands_mut(&mut self, mut visit: impl FnMut(&mut Value)) {
        self.insts.iter_mut().for_each(|inst| inst.op.operands_mut(&mut visit));
        self.exit.operands_mut(visit);
    }

    pub fn defined(&self) -> impl Iterator<Item = Temp> {
        self.params.iter().copied().chain(self.insts.iter().filter_map(|inst| inst.result))
    }

    /// A rough count of its operations.
    pub fn size(&self) -> usize {
        self.insts.len() + usize::from(matches!(self.exit, Exit::Branch(..)))
    }
}

impl Function {
    pub fn new_temp(&mut self) -> Temp {
        self.temps += 1;
        self.temps - 1
    }

    pub fn new_block(&mut self, origin: SourcePosition) -> BlockId {
        self.blocks.push(Block { origin, ..Block::default() });
        self.blocks.len() - 1
    }

    pub fn new_param(&mut self, block: BlockId) -> Value {
        let param = self.new_temp();
        self.blocks[block].params.push(param);
        Value::Temp(param)
    }

    /// Adds an operation at the end of `block`.
    pub fn append(&mut self, block: BlockId, op: Op) -> Value {
        let result = self.new_temp();
        self.assign(block, result, op);
        Value::Temp(result)
    }

    /// The same, with a temporary that exists.
    pub fn assign(&mut self, block: BlockId, result: Temp, op: Op) {
        let origin = self.blocks[block].origin;
        self.blocks[block].insts.push(Inst { result: Some(result), op, origin });
    }

    pub fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.insts().filter_map(|inst| if let Op::Call(callee, _) = inst.op { Some(callee) } else { None })
    }

    /// For each temporary, the arithmetic that makes it.
    pub fn definitions(&self) -> Vec<Option<Binary>> {
        let mut definitions = vec![None; self.temps];
        for inst in self.insts() {
            if let (Some(result), Op::Binary(binary)) = (inst.result, &inst.op) {
                definitions[result] = Some(*binary);
            }
        }
        definitions
    }

    /// For each temporary, the block that makes it.
    pub fn homes(&self) -> Vec<BlockId> {
        let mut homes = vec![0; self.temps];
        for (id, block) in self.blocks.iter().enumerate() {
            block.defined().for_each(|temp| homes[temp] = id);
        }
        homes
    }

    /// For each temporary that is tested and also passed on, such as a counter's next value, the block
    /// that tests it. Past that block it is cheaper to use than the value that it was made from.
    pub fn tested_steps(&self) -> Vec<Option<BlockId>> {
        let mut tested = vec![None; self.temps];
        for (id, block) in self.blocks.iter().enumerate() {
            block
                .exit
                .own_operands()
                .filter_map(Value::as_temp)
                .for_each(|it| _ = tested[it].get_or_insert(id));
        }
        tested.into_iter().zip(self.passed()).map(|(block, is_passed)| block.filter(|_| is_passed)).collect()
    }

    /// For each temporary, whether it is an argument of an edge, as a variable's next value is.
    pub fn passed(&self) -> Vec<bool> {
        let mut is_passed = vec![false; self.temps];
        let args = self.blocks.iter().flat_map(|block| block.exit.edges()).flat_map(|edge| &edge.args);
        args.filter_map(|arg| arg.as_temp()).for_each(|temp| is_passed[temp] = true);
        is_passed
    }

    pub fn use_counts(&self) -> Vec<usize> {
        let mut counts = vec![0; self.temps];
        for block in &self.blocks {
            block.operands(|value| value.as_temp().into_iter().for_each(|temp| counts[temp] += 1));
        }
        counts
    }
}

impl Program {
    /// Panics if the program is being verified and `stage` has left the function wrong.
    pub fn check(&self, function: &Function, stage: &str) {
        if self.verifies && !function.blocks.is_empty() {
            crate::verify::require(verify::verify(function), stage);
        }
    }
    /// What the root and the interrupt entries can call, each function after its callees.
    pub fn bottom_up(&self) -> Vec<FunctionId> {
        fn visit(program: &Program, id: FunctionId, seen: &mut [bool], order: &mut Vec<FunctionId>) {
            if !std::mem::replace(&mut seen[id], true) {
                program.functions[id].callees().for_each(|callee| visit(program, callee, seen, order));
                order.push(id);
            }
        }
        let (mut seen, mut order) = (vec![false; self.functions.len()], Vec::new());
        for (id, function) in self.functions.iter().enumerate() {
            if id == ROOT || matches!(function.role, Role::Entry(..)) {
                visit(self, id, &mut seen, &mut order);
            }
        }
        order
    }
}
