//! Register bytecode, as the cache stores it. [`crate::Vm::link`] turns it into what the interpreter runs.
//!
//! A frame's registers are: 0, the link to the caller; 1, the function; then the parameters, the
//! locals and temporaries. A callee's frame overlaps the top of its caller's, where the arguments
//! were put, so a call copies and allocates nothing: `stack.rs` has a picture.

use graft_source::Span;
use serde::{Deserialize, Serialize};

use crate::TableKind;
use crate::ir::{Binary, Comparison, Constant, Name, Signature, Space, Unary};

pub(crate) type Register = u32;
/// The position of an instruction in its function.
pub(crate) type Address = u32;

pub(crate) const CALLEE: Register = 1;
pub(crate) const FIRST_PARAMETER: Register = 2;
/// A loop keeps this many registers of state, and its variables follow them.
pub(crate) const LOOP_STATE: u32 = 4;

/// A compiled module. Only [`crate::compile`] and [`StoredChunk::verify`] make one, so it is safe to run.
#[derive(Serialize)]
#[serde(transparent)]
pub struct Chunk(pub(crate) StoredChunk);

/// What a serialised [`Chunk`] is read back as. The bytes may have come from anywhere.
#[derive(Serialize, Deserialize)]
pub struct StoredChunk {
    pub(crate) strings: Vec<serde_bytes::ByteBuf>,
    /// Each comes after those inside it, so the last is the module's own.
    pub(crate) functions: Vec<Code>,
    /// Where each line of the source starts. Empty if there is no source: then a span's start is its line.
    pub(crate) line_starts: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Code {
    pub name: String,
    pub signature: Signature,
    pub registers: u32,
    pub captures: Vec<Capture>,
    pub ops: Vec<Op>,
    /// One for each op: where a fault in it is shown.
    pub spans: Vec<Span>,
    pub debug: DebugInfo,
}

/// What ties a function's code to its source. No instruction reads it.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct DebugInfo {
    /// Where the code of each statement starts, in rising order.
    pub statements: Vec<(Address, Span)>,
    /// In the order of their declarations.
    pub locals: Vec<Local>,
    /// One for each capture.
    pub capture_names: Vec<Option<Name>>,
}

/// A named variable, which is in scope from the op at `start` up to the one at `end`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Local {
    pub name: Name,
    /// A variable that closures share has its cell in the register.
    pub value: Operand,
    pub start: Address,
    pub end: Address,
}

impl DebugInfo {
    pub fn locals_at(&self, at: Address) -> impl DoubleEndedIterator<Item = &Local> {
        self.locals.iter().filter(move |local| (local.start..local.end).contains(&at))
    }
}

/// Where a new closure finds a variable, in the function that makes it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Capture {
    Register(Register),
    Capture(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Operand {
    Register(Register),
    Constant(Constant),
}

/// What the first argument of a call is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub(crate) enum FirstArgument {
    Plain,
    /// The receiver's slot, with nothing in it.
    Unused,
    Receiver,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct CallStyle {
    pub first: FirstArgument,
    /// The last argument stands for the pending results, if there are any.
    pub is_open: bool,
    /// Results other than exactly one are left pending for the next instruction.
    pub wants_all: bool,
    pub is_tail: bool,
}

/// Registers that lie side by side.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Window {
    pub first: Register,
    pub count: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Op {
    Load {
        to: Register,
        value: Operand,
    },
    GetGlobal {
        to: Register,
        space: Space,
        name: Name,
    },
    SetGlobal {
        space: Space,
        name: Name,
        from: Register,
    },
    /// Reads a capture as it is, which for a shared variable is its cell.
    GetCapture {
        to: Register,
        index: u32,
    },
    GetCapturedCell {
        to: Register,
        index: u32,
    },
    SetCapturedCell {
        index: u32,
        from: Register,
    },
    NewCell {
        to: Register,
        from: Register,
    },
    GetCell {
        to: Register,
        cell: Register,
    },
    SetCell {
        cell: Register,
        from: Register,
    },

    /// At most one operand is a constant, and it is a number.
    Binary {
        operator: Binary,
        to: Register,
        left: Operand,
        right: Operand,
    },
    Unary {
        operator: Unary,
        to: Register,
        from: Register,
    },
    Compare {
        comparison: Comparison,
        to: Register,
        left: Register,
        right: Register,
    },

    Jump {
        target: Address,
    },
    /// Each branch jumps if its test comes out as `when`.
    BranchIfTrue {
        value: Register,
        when: bool,
        target: Address,
    },
    BranchIfNil {
        value: Register,
        when: bool,
        target: Address,
    },
    BranchIfOmitted {
        value: Register,
        when: bool,
        target: Address,
    },
    /// A constant is a number, or anything for `Equal`.
    BranchIfCompares {
        comparison: Comparison,
        left: Register,
        right: Operand,
        when: bool,
        target: Address,
    },

    GetField {
        to: Register,
        object: Register,
        name: Name,
    },
    SetField {
        object: Register,
        name: Name,
        from: Register,
    },
    /// Puts the member and the object where the callee of `frame` and its first argument go.
    GetMethod {
        frame: Register,
        object: Register,
        name: Name,
    },
    /// Likewise with a class's member, and a new instance of it.
    Construct {
        frame: Register,
        class: Register,
        name: Name,
    },
    /// A constant key is a number or a string.
    GetIndex {
        to: Register,
        object: Register,
        key: Operand,
    },
    SetIndex {
        object: Register,
        key: Operand,
        value: Operand,
    },
    Push {
        list: Register,
        from: Register,
    },

    NewList {
        to: Register,
        items: Window,
    },
    NewSequence {
        to: Register,
        items: Window,
    },
    /// A table with these distinct fields, whose values start at `first`.
    NewRecord {
        to: Register,
        kind: TableKind,
        first: Register,
        names: Box<[Name]>,
    },
    /// Appends to a new list, or sets a new table's keys from `at` up. Pending results replace the items.
    Extend {
        container: Register,
        at: u32,
        items: Window,
    },
    InitEntry {
        table: Register,
        key: Register,
        value: Register,
    },
    NewClosure {
        to: Register,
        function: u32,
    },

    /// Calls `callee`, whose register 0 will be `frame`.
    Call {
        to: Register,
        callee: Register,
        frame: Register,
        count: u32,
        style: CallStyle,
    },
    Intrinsic {
        to: Register,
        number: u16,
        arguments: Window,
    },
    /// Makes a list's items the pending results.
    Spread {
        to: Register,
        list: Register,
    },
    /// Fills the window from a list's items, and then with nil.
    Unpack {
        into: Window,
        list: Register,
    },
    /// Fills the window, whose first register has the first result, from the pending results.
    TakeResults {
        into: Window,
    },
    Return {
        from: Register,
    },
    /// The last value stands for the pending results, if there are any.
    ReturnMany {
        values: Window,
    },

    /// Turns the three values before the variables into a loop's state, and jumps to its `Iterate`.
    StartLoop {
        variables: Window,
        target: Address,
    },
    /// Sets the loop's variables and jumps, or at the end goes on past the `TakeStep` that follows.
    Iterate {
        variables: Window,
        target: Address,
    },
    /// Where a function that `Iterate` called returns to. Jumps with its results, or at the end goes on.
    TakeStep {
        variables: Window,
        target: Address,
    },
}

impl Window {
    pub fn of(register: Register) -> Self {
        Self { first: register, count: 1 }
    }

    pub fn contains(self, register: Register) -> bool {
        register.checked_sub(self.first).is_some_and(|position| position < self.count)
    }
}

impl Op {
    /// The registers that it gives values to. A call also spoils those of the callee's frame.
    pub fn written(&self) -> Option<Window> {
        match *self {
            Self::Load { to, .. }
            | Self::GetGlobal { to, .. }
            | Self::GetCapture { to, .. }
            | Self::GetCapturedCell { to, .. }
            | Self::NewCell { to, .. }
            | Self::GetCell { to, .. }
            | Self::Binary { to, .. }
            | Self::Unary { to, .. }
            | Self::Compare { to, .. }
            | Self::GetField { to, .. }
            | Self::GetIndex { to, .. }
            | Self::NewList { to, .. }
            | Self::NewSequence { to, .. }
            | Self::NewRecord { to, .. }
            | Self::NewClosure { to, .. }
            | Self::Call { to, .. }
            | Self::Intrinsic { to, .. }
            | Self::Spread { to, .. } => Some(Window::of(to)),
            Self::GetMethod { frame, .. } | Self::Construct { frame, .. } => {
                Some(Window { first: frame.saturating_add(CALLEE), count: 2 })
            }
            Self::Unpack { into, .. } | Self::TakeResults { into } => Some(into),
            Self::ReturnMany { values } => (values.count > 0).then_some(Window::of(values.first)),
            Self::StartLoop { variables, .. }
            | Self::Iterate { variables, .. }
            | Self::TakeStep { variables, .. } => {
                let first = variables.first.saturating_sub(LOOP_STATE);
                Some(Window { first, count: variables.count.saturating_add(LOOP_STATE) })
            }
            _ => None,
        }
    }

    pub fn target(&self) -> Option<Address> {
        match *self {
            Self::Jump { target }
            | Self::BranchIfTrue { target, .. }
            | Self::BranchIfNil { target, .. }
            | Self::BranchIfOmitted { target, .. }
            | Self::BranchIfCompares { target, .. }
            | Self::StartLoop { target, .. }
            | Self::Iterate { target, .. }
            | Self::TakeStep { target, .. } => Some(target),
            _ => None,
        }
    }

    pub fn target_mut(&mut self) -> Option<&mut Address> {
        match self {
            Self::Jump { target }
            | Self::BranchIfTrue { target, .. }
            | Self::BranchIfNil { target, .. }
            | Self::BranchIfOmitted { target, .. }
            | Self::BranchIfCompares { target, .. }
            | Self::StartLoop { target, .. }
            | Self::Iterate { target, .. }
            | Self::TakeStep { target, .. } => Some(target),
            _ => None,
        }
    }
}
