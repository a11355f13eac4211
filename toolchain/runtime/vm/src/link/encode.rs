//! Gives each op the operands that its handlers read.

use super::Linker;
use crate::TableKind;
use crate::bytecode::{Address, CallStyle, FirstArgument, Op, Operand, Register, Window};
use crate::code::Prototype;
use crate::interpreter::branch::Test;
use crate::interpreter::call::{CallFlags, CallKey};
use crate::interpreter::operands::{
    Arithmetic, Branch, Call, Captured, Closing, Compare, CompareBranch, Distance, Entry, Extend, GetItem,
    Global, Input, Intrinsic, Items, Jump, Loop, Member, Move, Offset, Prefix, Record, SetItem, Several,
    Step, StepSlots, Store, Transfer,
};
use crate::interpreter::{Handler, Instruction, Site, construct, out_of_memory};
use crate::ir::{Name, Space};

impl Linker<'_> {
    /// `at` is the op's own address.
    pub(super) fn encode(&mut self, op: &Op, at: Address, handler: Handler) -> Instruction {
        let of = Offset::of;
        match *op {
            Op::Load { to, value } => {
                let ([from], constant) = self.inputs([value]);
                Move { to: of(to), from, constant }.with(handler)
            }
            Op::GetGlobal { to: value, space, name } | Op::SetGlobal { from: value, space, name } => {
                self.global(value, space, name, handler)
            }
            Op::GetCapture { to: value, index }
            | Op::GetCapturedCell { to: value, index }
            | Op::SetCapturedCell { from: value, index } => {
                Captured { value: of(value), index: index as usize }.with(handler)
            }
            Op::NewCell { to, from } | Op::GetCell { to, cell: from } | Op::Spread { to, list: from } => {
                Transfer { to: of(to), from: of(from) }.with(handler)
            }
            Op::SetCell { from, cell: into } | Op::Push { list: into, from } => {
                Store { from: of(from), into: of(into) }.with(handler)
            }
            Op::Binary { operator, to, left, right } => {
                let ([left, right], constant) = self.inputs([left, right]);
                Arithmetic { to: of(to), left, right, operator, constant }.with(handler)
            }
            Op::Unary { operator, to, from } => Prefix { to: of(to), from: of(from), operator }.with(handler),
            Op::Compare { comparison, to, left, right } => {
                let test = Test::new(comparison, true, self.vm.language().rules.compares_across_types);
                Compare { to: of(to), left: of(left), right: of(right), test }.with(handler)
            }
            Op::Call { to, callee, frame, count, style } => {
                let first =
                    if self.vm.language().rules.receiver_slot { style.first } else { FirstArgument::Plain };
                let (key, flags) =
                    (CallKey::new(self.vm.current, count), CallFlags::of(CallStyle { first, ..style }));
                Call { to: of(to), callee: of(callee), frame: of(frame), key, flags }.with(handler)
            }
            Op::Intrinsic { to, number, arguments } => {
                let (first, count) = registers(arguments);
                let function = self.vm.language().rules.intrinsics[usize::from(number)] as usize as u64;
                Intrinsic { to: of(to), first, count, function }.with(handler)
            }
            Op::Return { from } => Several { first: of(from), count: 1 }.with(handler),
            Op::TakeResults { into: values } | Op::ReturnMany { values } => {
                let (first, count) = registers(values);
                Several { first, count }.with(handler)
            }
            _ => match op.target() {
                Some(target) => self.encode_jump(op, Distance::between(at, target), handler),
                None => self.encode_object_op(op, handler),
            },
        }
    }

    fn encode_jump(&self, op: &Op, target: Distance, handler: Handler) -> Instruction {
        match *op {
            Op::BranchIfTrue { value, when, .. }
            | Op::BranchIfNil { value, when, .. }
            | Op::BranchIfOmitted { value, when, .. } => {
                Branch { value: Offset::of(value), when, target }.with(handler)
            }
            Op::BranchIfCompares { comparison, left, right, when, .. } => {
                let test = Test::new(comparison, when, self.vm.language().rules.compares_across_types);
                let ([right], constant) = self.inputs([right]);
                CompareBranch { left: Offset::of(left), right, test, target, constant }.with(handler)
            }
            Op::StartLoop { variables, .. } | Op::Iterate { variables, .. } => {
                let (first, count) = registers(variables);
                Loop { first, count, frame: first, target, flags: CallFlags::of_return(true) }.with(handler)
            }
            Op::TakeStep { variables, .. } => {
                let (first, count) = registers(variables);
                Step { first, count, slots: StepSlots::default(), target, shape: 0 }.with(handler)
            }
            _ => Jump { target }.with(handler),
        }
    }

    fn encode_object_op(&mut self, op: &Op, handler: Handler) -> Instruction {
        let of = Offset::of;
        match *op {
            Op::GetField { to: value, object, name }
            | Op::SetField { from: value, object, name }
            | Op::GetMethod { frame: value, object, name } => self.member(value, object, name).with(handler),
            Op::Construct { frame, class, name } => {
                let shape = self.vm.language().roots[TableKind::Instance as usize].address() as u64;
                Member { shape, ..self.member(frame, class, name) }.with(handler)
            }
            Op::GetIndex { to, object, key } => {
                let ([key], constant) = self.inputs([key]);
                GetItem { to: of(to), object: of(object), key, constant }.with(handler)
            }
            Op::SetIndex { object, key, value } => {
                let ([key, value], constant) = self.inputs([key, value]);
                SetItem { object: of(object), key, value, constant }.with(handler)
            }
            Op::NewList { to: list, items }
            | Op::NewSequence { to: list, items }
            | Op::Unpack { list, into: items } => {
                let (first, count) = registers(items);
                Items { list: of(list), first, count }.with(handler)
            }
            Op::Extend { container, at, items } => {
                let (first, count) = registers(items);
                Extend { container: of(container), first, count, at: at as usize }.with(handler)
            }
            Op::NewRecord { to, kind, first, ref names } => {
                let shape = self.shape_of(kind, names);
                let record = Record {
                    to: of(to),
                    first: of(first),
                    count: names.len(),
                    kind,
                    shape: shape.unwrap_or(0),
                };
                record.with(if shape.is_some() { handler } else { construct::new_dictionary })
            }
            Op::InitEntry { table, key, value } => {
                Entry { table: of(table), key: of(key), value: of(value) }.with(handler)
            }
            Op::NewClosure { to, function } => {
                let prototype: &Prototype = &self.unit.prototypes[function as usize];
                Closing { to: of(to), prototype: std::ptr::from_ref(prototype) as u64 }.with(handler)
            }
            _ => unreachable!("`encode` deals with the other ops"),
        }
    }

    /// Also gives the bits of the one that is a constant, if any is.
    fn inputs<const N: usize>(&self, operands: [Operand; N]) -> ([Input; N], u64) {
        let mut bits = 0;
        let inputs = operands.map(|operand| match operand {
            Operand::Register(register) => Input::register(register),
            constant => {
                let value = crate::Value::from(self.unit.constants.value(constant));
                bits = value.bits;
                Input::constant(value.tag)
            }
        });
        (inputs, bits)
    }

    fn global(&mut self, value: Register, space: Space, name: Name, handler: Handler) -> Instruction {
        let (table, name) = (self.unit.constants.globals[space as usize], self.unit.constants.string(name));
        let Some(slot) = table.stable_slot(self.vm, name) else { return Instruction::new(out_of_memory) };
        Global { value: Offset::of(value), slot, table: table.address() as u64 }.with(handler)
    }

    /// With an inline cache of its own, which remembers nothing yet.
    fn member(&mut self, value: Register, object: Register, name: Name) -> Member {
        let site = self.vm.sites.add(self.unit.constants.string(name));
        self.unit.sites.push(site);
        self.unit.bytes += size_of::<Site>();
        Member { value: Offset::of(value), object: Offset::of(object), slot: 0, site, shape: 0 }
    }

    /// The address of the shared shape with these fields, unless there are too many such shapes.
    fn shape_of(&mut self, kind: TableKind, names: &[Name]) -> Option<u64> {
        let root = self.vm.language().roots[kind as usize];
        let mut names = names.iter().map(|&name| self.unit.constants.string(name));
        Some(names.try_fold(root, |shape, name| self.vm.shapes.extended(shape, name))?.address() as u64)
    }
}

fn registers(window: Window) -> (Offset, usize) {
    (Offset::of(window.first), window.count as usize)
}
