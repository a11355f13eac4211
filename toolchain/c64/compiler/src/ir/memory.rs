//! The things in memory, and which accesses to them can disturb each other.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

use graft_source::{SourcePath, Span};
use serde::{Deserialize, Serialize};

use super::ranges::Range;
use super::{Function, Op, Value};
use crate::assembler::{Expr, Label, Part};

/// An object's label is its index.
#[derive(Clone, Default)]
pub struct Objects(pub Vec<Object>);

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    /// The file and the place in it that declares it.
    pub declared: Option<(SourcePath, Span)>,
    pub size: usize,
    /// The first bytes; the rest are 0.
    pub content: Vec<Expr>,
    pub storage: Storage,
    pub placement: Placement,
    pub access: Access,
    /// Its address is taken, so an access to any address may reach it.
    pub escapes: bool,
    pub is_read_only: bool,
    /// All that a read of it can give, where the whole program shows that.
    pub values: Option<Range>,
}

/// Where the program asks for an object to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Storage {
    Anywhere,
    ZeroPage,
    /// Not in the zero page.
    Ram,
    /// In the file, even if it is all zeros.
    Data,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    Free,
    Aligned(u16),
    At(u16),
    /// A local, at this offset in the frames. It shares its bytes with others and starts undefined.
    Frame(usize),
    /// Starts undefined: it holds temporaries, or the program fills it before reading it.
    Scratch,
    /// A label in code.
    Code,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Plain,
    /// Something else may change it at any time.
    Volatile,
    /// Volatile, and it may be a chip that notices the extra write of an `INC`.
    Device,
}

/// What an access may touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    /// `None` for any address.
    pub object: Option<Label>,
    pub access: Access,
}

/// The objects that some code reads and writes.
#[derive(Clone, Debug, Default)]
pub struct Footprint {
    pub reads: BTreeSet<Label>,
    pub writes: BTreeSet<Label>,
    /// It may write whatever escapes.
    pub pokes: bool,
}

impl Object {
    pub fn new(name: String, size: usize, placement: Placement) -> Self {
        let (storage, access, content) = (Storage::Anywhere, Access::Plain, Vec::new());
        Self {
            name,
            declared: None,
            size,
            content,
            storage,
            placement,
            access,
            escapes: false,
            is_read_only: false,
            values: None,
        }
    }

    pub fn byte(&self, offset: usize) -> Expr {
        self.content.get(offset).copied().unwrap_or(Expr::number(0))
    }

    /// Of a scalar.
    pub fn first_value(&self) -> Option<Value> {
        let (low, high) = (self.byte(0), self.byte(1));
        match (low.as_number(), high.as_number()) {
            (Some(low), Some(high)) => Some(Value::Number(high << 8 | low)),
            (None, None) => Some(Expr { part: Part::Whole, ..low }.into()),
            _ => None,
        }
    }
}

impl Target {
    pub const DEVICE: Self = Self { object: None, access: Access::Device };
}

impl Objects {
    pub fn add(&mut self, object: Object) -> Label {
        self.0.push(object);
        Label(self.0.len() as u32 - 1)
    }

    pub fn target(&self, object: Label) -> Target {
        Target { object: Some(object), access: self[object].access }
    }

    pub fn may_overlap(&self, a: Option<Label>, b: Option<Label>) -> bool {
        let in_frame = |object: Label| matches!(self[object].placement, Placement::Frame(_));
        match (a, b) {
            (Some(a), Some(b)) => a == b || in_frame(a) && in_frame(b),
            (Some(object), None) | (None, Some(object)) => self[object].escapes || in_frame(object),
            (None, None) => true,
        }
    }
}

impl Index<Label> for Objects {
    type Output = Object;

    fn index(&self, label: Label) -> &Object {
        &self.0[label.0 as usize]
    }
}

impl IndexMut<Label> for Objects {
    fn index_mut(&mut self, label: Label) -> &mut Object {
        &mut self.0[label.0 as usize]
    }
}

impl Footprint {
    pub fn add(&mut self, op: &Op, functions: &[Function]) {
        match op {
            Op::Get(object) => self.reads.extend([object]),
            Op::Set(object, _) => self.writes.extend([object]),
            Op::Load(place) => self.reads.extend(place.target.object),
            Op::Store(place, _) => {
                self.writes.extend(place.target.object);
                self.pokes |= place.target.object.is_none();
            }
            Op::Call(callee, _) => {
                let theirs = &functions[*callee].footprint;
                self.reads.extend(&theirs.reads);
                self.writes.extend(&theirs.writes);
                self.pokes |= theirs.pokes;
            }
            Op::Asm(_) | Op::Barrier => self.pokes = true,
            Op::Copy(_) | Op::Binary(_) | Op::Output(_) => {}
        }
    }

    pub fn may_write(&self, object: Label, objects: &Objects) -> bool {
        let overlaps = |other| objects.may_overlap(Some(object), other);
        self.pokes && overlaps(None) || self.writes.iter().any(|&it| overlaps(Some(it)))
    }

    pub fn touches(&self, object: Label) -> bool {
        self.reads.contains(&object) || self.writes.contains(&object)
    }
}
