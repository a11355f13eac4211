//! Linked code and its lifetime. The functions of one chunk live and die together, for as long as a closure
//! of any of them is alive. A running function's closure is in its frame, so its code cannot go.
//!
//! ```text
//! Closure --> Prototype --> Constants --> strings, tables of globals     the collector follows this
//!                 ^             ^
//!                 '-- CodeUnit -'  --> its inline caches                 the VM owns this
//! ```

use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

use graft_source::{SourcePath, Span};

use crate::bytecode::{Address, Capture, DebugInfo, Op, Operand};
use crate::heap::{Heap, Tracer};
use crate::interpreter::call::CallKey;
use crate::interpreter::{Instruction, Ip, SiteId};
use crate::ir::{Constant, Name, Signature};
use crate::{Closure, DialectId, Gc, Str, Table, Value, Vm};

/// The file that some code came from, and where its lines start.
pub struct SourceMap {
    pub path: SourcePath,
    pub(crate) line_starts: Vec<u32>,
}

/// A function's linked code.
pub(crate) struct Prototype {
    /// Equals a call's key if the arguments are exactly the parameters, and the language is the same.
    pub call_key: CallKey,
    /// The keys of the calls that this function takes.
    pub call_keys: Range<CallKey>,
    /// What a parameter is if the call leaves it out.
    pub omitted: Value,
    /// Whether its first parameter is the place of a receiver that it does not use.
    pub has_unused_slot: bool,
    pub frame_bytes: usize,
    pub code: Box<[Instruction]>,
    pub captures: Box<[Capture]>,
    pub signature: Signature,
    pub dialect: DialectId,
    /// How many fields to make room for, when this function is a constructor.
    pub fields_set: u8,
    pub name: Rc<str>,
    /// The op and the span of each instruction.
    pub ops: Vec<Op>,
    pub spans: Vec<Span>,
    pub debug: DebugInfo,
    pub constants: Rc<Constants>,
    pub source_map: Rc<SourceMap>,
}

/// What a chunk's instructions point to in the heap.
pub(crate) struct Constants {
    /// By their [`Name`].
    pub strings: Vec<Gc<Str>>,
    /// By their [`crate::ir::Space`].
    pub globals: [Gc<Table>; 2],
    /// Only during a collection.
    pub is_marked: Cell<bool>,
}

pub(crate) struct CodeUnit {
    #[expect(clippy::vec_box, reason = "closures point at them, so they must not move")]
    pub prototypes: Vec<Box<Prototype>>,
    pub constants: Rc<Constants>,
    pub sites: Vec<SiteId>,
    /// Roughly the memory that all this takes.
    pub bytes: usize,
}

impl SourceMap {
    /// If not, spans hold line numbers and mark no text.
    pub fn has_source(&self) -> bool {
        !self.line_starts.is_empty()
    }

    pub fn line_of(&self, span: Span) -> u32 {
        if self.has_source() {
            self.line_starts.partition_point(|&start| start <= span.start) as u32
        } else {
            span.start
        }
    }
}

impl Prototype {
    #[inline(always)]
    pub fn has_inline_captures(&self) -> bool {
        Closure::holds_inline(self.captures.len())
    }

    /// `None` for an instruction of another function.
    pub fn address_of(&self, ip: Ip) -> Option<Address> {
        Some(ip.position_in(&self.code)).filter(|&at| at < self.code.len()).map(|at| at as Address)
    }
}

impl Constants {
    pub fn string(&self, name: Name) -> Gc<Str> {
        self.strings[name.0 as usize]
    }

    /// `None` for a register.
    pub fn value(&self, operand: Operand) -> Option<Value> {
        let Operand::Constant(constant) = operand else { return None };
        Some(match constant {
            Constant::Nil => Value::NIL,
            Constant::Bool(value) => value.into(),
            Constant::Int(int) => int.into(),
            Constant::Float(float) => float.into(),
            Constant::Str(name) => self.string(name).into(),
        })
    }

    #[inline(never)]
    pub fn trace(&self, tracer: &mut Tracer) {
        self.is_marked.set(true);
        self.strings.iter().for_each(|&string| tracer.value(string.into()));
        self.globals.iter().for_each(|&table| tracer.value(table.into()));
    }
}

impl Vm {
    /// Between the two halves of a collection: frees the code that no closure led to. Gives the size of the rest.
    pub(crate) fn free_dead_code(&mut self) -> usize {
        let mut live_bytes = 0;
        self.code.retain(|unit| {
            let is_live = unit.constants.is_marked.replace(false);
            if is_live {
                live_bytes += unit.bytes;
                return true;
            }
            unit.sites.iter().for_each(|&site| self.sites.release(site));
            if !self.counted.is_empty() {
                let instructions = unit.prototypes.iter().flat_map(|prototype| &prototype.code);
                instructions.for_each(|instruction| _ = self.counted.remove(&Ip::of(instruction).address()));
            }
            self.has_freed_code = true;
            false
        });
        if self.has_freed_code {
            self.interned.retain(|_, entry| Heap::is_marked(entry.string.address()));
        }
        live_bytes
    }

    /// About how much memory linked code takes. It is outside the heap, and collected with it.
    pub fn code_bytes(&self) -> usize {
        self.code.iter().map(|unit| unit.bytes).sum()
    }
}
