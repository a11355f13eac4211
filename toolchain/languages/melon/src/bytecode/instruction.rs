//! The instruction set. A word has the opcode in its low 7 bits, then one operand of 25 bits or
//! two of 13 and 12.

use graft_vm::ir::{Binary, Comparison, Unary};

macro_rules! opcodes {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        /// In the order of their numbers, from 0.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Opcode {
            $($(#[$doc])* $name,)*
            /// In no file: marks the first operand of `&&`, `||` or `??` once its jump is folded away.
            ShortCircuit,
        }

        const OPCODES: &[Opcode] = &[$(Opcode::$name,)*];
    };
}

opcodes! {
    Nop, Add, Subtract, Multiply, Divide, Constant, Concat, Halt, Null, True, False,
    /// By a signed distance from the next instruction.
    Jump,
    /// These two skip an instruction if the top is true, or false. Operand 1 pops it.
    SkipIfTrue, SkipIfFalse,
    Equal, LessOrEqual, GreaterOrEqual, Greater, Less, NewObject, SetField,
    /// Operand 1 also pushes the object, for a method call.
    GetField,
    GetLocal, SetLocal,
    /// The counts of arguments and of results.
    Call,
    Return, TailCall, Integer,
    /// Of a nested function, from 1; 0 is the running one.
    Closure,
    DumpInfo, GetUpvalue, SetUpvalue, Pop, Collect,
    /// If the top is null, pops it and skips an instruction.
    SkipIfNull,
    /// Pushes the value that is this far below the top.
    Duplicate,
    NewArray, GetIndex, GetItem, SetIndex, SetItem, Append, Size, Or, And, Not, SetGlobal, GetGlobal,
    /// Bit 0 of the operand says that there is a start, and bit 1 an end.
    Slice,
    Bless, This, Negate,
    /// Operand 1 takes a label.
    Symbol,
    Prototype,
    /// Replaces the top with its iterator; an operand other than 0 pops that into the slot before it.
    Iterator,
    Next,
    /// Puts in the first slot the next value of the iterator in the second, and skips an instruction if there is one.
    ForNext,
    ShiftLeft, ShiftRight, BitAnd, BitOr, BitNot, BitXor, Power, Remainder,
    /// Stores the running closure in a slot.
    SetCallee,
    Coalesce,
}

pub const BINARY: [(Opcode, Binary); 12] = [
    (Opcode::Add, Binary::Add),
    (Opcode::Subtract, Binary::Subtract),
    (Opcode::Multiply, Binary::Multiply),
    (Opcode::Divide, Binary::Quotient),
    (Opcode::Remainder, Binary::Remainder),
    (Opcode::Power, Binary::Power),
    (Opcode::Concat, Binary::Concat),
    (Opcode::BitAnd, Binary::BitAnd),
    (Opcode::BitOr, Binary::BitOr),
    (Opcode::BitXor, Binary::BitXor),
    (Opcode::ShiftLeft, Binary::ShiftLeft),
    (Opcode::ShiftRight, Binary::ShiftRight),
];

pub const UNARY: [(Opcode, Unary); 3] =
    [(Opcode::Negate, Unary::Negate), (Opcode::BitNot, Unary::BitNot), (Opcode::Size, Unary::Length)];

pub const COMPARISONS: [(Opcode, Comparison); 5] = [
    (Opcode::Equal, Comparison::Equal),
    (Opcode::Less, Comparison::Less),
    (Opcode::LessOrEqual, Comparison::LessOrEqual),
    (Opcode::Greater, Comparison::Greater),
    (Opcode::GreaterOrEqual, Comparison::GreaterOrEqual),
];

const OPCODE_BITS: u32 = 7;
const FIRST_BITS: u32 = 13;
const SIGN_BIAS: i64 = 0xFF_FFFF;
pub const MAX_OPERAND: usize = (1 << 25) - 1;
pub const MAX_FIRST: usize = (1 << FIRST_BITS) - 1;
pub const MAX_SECOND: usize = MAX_OPERAND >> FIRST_BITS;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Instruction {
    pub opcode: Opcode,
    pub operand: u32,
}

impl Opcode {
    /// The operator that one of the tables above pairs it with.
    pub fn operator<T: Copy>(self, table: &[(Opcode, T)]) -> Option<T> {
        table.iter().find(|(opcode, _)| *opcode == self).map(|&(_, operator)| operator)
    }

    pub fn of<T: PartialEq>(operator: T, table: &[(Opcode, T)]) -> Option<Self> {
        table.iter().find(|(_, known)| *known == operator).map(|&(opcode, _)| opcode)
    }

    pub fn with(self, operand: usize) -> Instruction {
        Instruction { opcode: self, operand: operand as u32 }
    }

    pub fn with_pair(self, first: usize, second: usize) -> Instruction {
        self.with(first | second << FIRST_BITS)
    }

    /// `None` if the number does not fit.
    pub fn with_signed(self, number: i64) -> Option<Instruction> {
        let operand = usize::try_from(number.checked_add(SIGN_BIAS)?).ok()?;
        (operand <= MAX_OPERAND).then(|| self.with(operand))
    }
}

impl From<Opcode> for Instruction {
    fn from(opcode: Opcode) -> Self {
        opcode.with(0)
    }
}

impl Instruction {
    pub fn decode(word: u32) -> Option<Self> {
        let opcode = *OPCODES.get(word as usize % (1 << OPCODE_BITS))?;
        Some(Self { opcode, operand: word >> OPCODE_BITS })
    }

    pub fn encode(self) -> u32 {
        self.opcode as u32 | self.operand << OPCODE_BITS
    }

    pub fn signed(self) -> i64 {
        i64::from(self.operand) - SIGN_BIAS
    }

    pub fn first(self) -> u32 {
        self.operand & MAX_FIRST as u32
    }

    pub fn second(self) -> u32 {
        self.operand >> FIRST_BITS
    }

    /// Where it may go from `at`, other than to the next instruction. Before the start is `usize::MAX`.
    pub fn target(self, at: usize) -> Option<usize> {
        match self.opcode {
            Opcode::Jump => Some(usize::try_from(at as i64 + 1 + self.signed()).unwrap_or(usize::MAX)),
            Opcode::SkipIfTrue | Opcode::SkipIfFalse | Opcode::SkipIfNull | Opcode::ForNext => Some(at + 2),
            _ => None,
        }
    }

    pub fn falls_through(self) -> bool {
        !matches!(self.opcode, Opcode::Jump | Opcode::Return | Opcode::TailCall | Opcode::Halt)
    }

    /// How many values it takes from the stack, and how many it leaves for the next instruction.
    pub fn stack_effect(self) -> (u32, u32) {
        use Opcode::*;
        let flag = u32::from(self.operand != 0);
        match self.opcode {
            Nop | Halt | Jump | DumpInfo | Collect | ForNext | SetCallee => (0, 0),
            Constant | Null | True | False | Integer | NewObject | NewArray | Closure => (0, 1),
            GetLocal | GetUpvalue | This => (0, 1),
            SetLocal | SetUpvalue | Pop => (1, 0),
            Negate | BitNot | Size | Not | Prototype | Next | GetGlobal | GetItem => (1, 1),
            SkipIfNull | ShortCircuit => (1, 1),
            SkipIfTrue | SkipIfFalse | Iterator => (1, 1 - flag),
            SetItem | Append | SetGlobal => (2, 0),
            Add | Subtract | Multiply | Divide | Remainder | Power | Concat => (2, 1),
            BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => (2, 1),
            Equal | Less | LessOrEqual | Greater | GreaterOrEqual => (2, 1),
            And | Or | Coalesce | Bless | GetIndex => (2, 1),
            SetField | SetIndex => (3, 0),
            GetField => (2, 1 + flag),
            Symbol => (flag, 1),
            Slice => (1 + self.operand.count_ones(), 1),
            Duplicate => (self.operand + 1, self.operand + 2),
            Call => (self.first() + 1, self.second()),
            TailCall => (self.first() + 1, 0),
            Return => (self.operand, 0),
        }
    }
}
