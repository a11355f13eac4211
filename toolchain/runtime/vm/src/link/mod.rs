//! Turns a [`Chunk`] into code that runs in one VM: names become interned strings, globals become
//! slots, and each op gets the handler that fits its operands and its language.

mod handlers;

use std::rc::Rc;

use graft_source::{SourcePath, Span};

use crate::bytecode::{Address, CallStyle, Code, FIRST_PARAMETER, First, Op, Operand, Register, Window};
use crate::code::{CodeUnit, Constants, Origin, Prototype};
use crate::interpreter::branch::Test;
use crate::interpreter::call::{self, Style};
use crate::interpreter::{Instruction, Ip, Site, SiteId, construct, count_step, offset, out_of_memory};
use crate::ir::{Name, Space};
use crate::object::MAX_SHARED_KEYS;
use crate::{Chunk, Closure, Gc, Table, TableKind, Value, Vm};
use handlers::Context;

struct Linker<'a> {
    vm: &'a mut Vm,
    unit: CodeUnit,
    origin: Rc<Origin>,
}

impl Vm {
    /// The function that runs a module of the current language, with these tables for its globals.
    /// Its code, its constants and the tables stay for as long as it, or a closure that it made, is alive.
    pub fn link(&mut self, chunk: Chunk, path: &SourcePath, language: Gc<Table>, module: Gc<Table>) -> Value {
        let strings = chunk.strings.iter().map(|text| self.intern_for_code(text)).collect();
        let constants = Rc::new(Constants { strings, globals: [language, module], is_marked: false.into() });
        let bytes = size_of_val(&chunk.line_starts[..]);
        let unit = CodeUnit { prototypes: Vec::new(), constants, sites: Vec::new(), bytes };
        let origin = Rc::new(Origin { path: path.clone(), line_starts: chunk.line_starts });
        let mut linker = Linker { vm: self, unit, origin };
        chunk.functions.into_iter().for_each(|code| linker.function(code));
        let unit = linker.unit;
        let main = unit.prototypes.last().expect("a chunk has its module's function");
        let closure = Closure::new(&mut self.heap, main, |_| Value::NIL);
        self.heap.charge(unit.bytes);
        self.code.push(unit);
        closure.into()
    }
}

impl Linker<'_> {
    fn function(&mut self, code: Code) {
        let context = Context::new(self.vm.language().rules, code.captures.len());
        let instruction = |(at, op)| {
            let handler = context.handler(op, code.ops.get(at + 1));
            self.operands(Instruction::new(handler), op, at as Address)
        };
        let instructions: Box<[Instruction]> = code.ops.iter().enumerate().map(instruction).collect();
        let (signature, dialect, rules) = (code.signature, self.vm.current, self.vm.language().rules);
        let fewest = if rules.checks_arity { signature.parameters - signature.optional } else { 0 };
        let most = if rules.checks_arity && !signature.has_rest { signature.parameters } else { u32::MAX };
        let prototype = Box::new(Prototype {
            call_key: if signature.has_rest { u32::MAX } else { call::key(dialect, signature.parameters) },
            call_keys: call::key(dialect, fewest)..call::key(dialect, most) + 1,
            omitted: if rules.checks_arity { Value::ABSENT } else { Value::NIL },
            has_unused_slot: rules.receiver_slot && !signature.is_method,
            frame_bytes: code.registers as usize * size_of::<Value>(),
            code: instructions,
            fields_set: fields_set(&code.ops),
            captures: code.captures.into(),
            signature,
            dialect,
            name: code.name.into(),
            ops: code.ops,
            spans: code.spans,
            debug: code.debug,
            constants: self.unit.constants.clone(),
            origin: self.origin.clone(),
        });
        for (op, instruction) in prototype.ops.iter().zip(&prototype.code) {
            let ip = Ip::of(instruction);
            if matches!(op, Op::GetField { .. } | Op::SetField { .. } | Op::GetMethod { .. }) {
                self.vm.sites.get_mut(SiteId(instruction.d)).instruction = Some(ip);
            }
            if self.vm.settings.step_limit.is_some() {
                self.vm.counted.insert(ip.address(), instruction.handler.replace(count_step));
            }
        }
        self.vm.stack.largest_frame = self.vm.stack.largest_frame.max(prototype.frame_bytes);
        self.unit.bytes +=
            size_of::<Prototype>() + prototype.ops.len() * size_of::<(Instruction, Op, Span)>();
        self.unit.prototypes.push(prototype);
    }

    /// Fills in the operands, as the op's handlers read them.
    fn operands(&mut self, blank: Instruction, op: &Op, at: Address) -> Instruction {
        let distance =
            |target: Address| target.wrapping_sub(at).wrapping_mul(size_of::<Instruction>() as u32);
        let across = self.vm.language().rules.compares_across_types;
        match *op {
            Op::Load { to, value } => self.with(blank.a(offset(to)), Instruction::b, value),
            Op::GetGlobal { to: register, space, name } | Op::SetGlobal { from: register, space, name } => {
                self.global(blank.a(offset(register)), space, name)
            }
            Op::GetCapture { to: register, index }
            | Op::GetCapturedCell { to: register, index }
            | Op::SetCapturedCell { from: register, index } => blank.a(offset(register)).b(index),
            Op::NewCell { to: a, from: b }
            | Op::GetCell { to: a, cell: b }
            | Op::SetCell { from: a, cell: b }
            | Op::Push { list: a, from: b }
            | Op::Spread { to: a, list: b } => blank.a(offset(a)).b(offset(b)),
            Op::Binary { operator, to, left, right } => {
                let instruction = self.with(blank.a(offset(to)).d(operator as u32), Instruction::b, left);
                self.with(instruction, Instruction::c, right)
            }
            Op::Unary { operator, to, from } => blank.a(offset(to)).b(offset(from)).d(operator as u32),
            Op::Compare { comparison, to, left, right } => {
                blank.a(offset(to)).b(offset(left)).c(offset(right)).d(Test::new(comparison, true, across).0)
            }
            Op::Jump { target } => blank.d(distance(target)),
            Op::BranchIfTrue { value, when, target }
            | Op::BranchIfNil { value, when, target }
            | Op::BranchIfOmitted { value, when, target } => {
                blank.a(offset(value)).b(when.into()).d(distance(target))
            }
            Op::BranchIfCompares { comparison, left, right, when, target } => {
                let instruction =
                    blank.a(offset(left)).c(Test::new(comparison, when, across).0).d(distance(target));
                self.with(instruction, Instruction::b, right)
            }
            Op::Return { from } => blank.a(offset(from)),
            Op::StartLoop { variables, target } => blank.a(offset(variables.first)).d(distance(target)),
            Op::TakeStep { variables, target } => {
                blank.a(offset(variables.first)).b(variables.count).d(distance(target))
            }
            Op::Iterate { variables, target } => {
                let first = offset(variables.first);
                blank
                    .a(first)
                    .b(variables.count)
                    .c(first)
                    .d(distance(target))
                    .k(Style::of_return(true).into())
            }
            Op::Unpack { into, list } => window(blank, list, into),
            Op::TakeResults { into: values } | Op::ReturnMany { values } => {
                blank.a(offset(values.first)).b(values.count)
            }
            Op::Call { to, callee, frame, count, style } => {
                self.call(blank.a(offset(to)).b(offset(callee)).c(offset(frame)), count, style)
            }
            _ => self.object_operands(blank, op),
        }
    }

    fn object_operands(&mut self, blank: Instruction, op: &Op) -> Instruction {
        match *op {
            Op::GetField { to: a, object, name }
            | Op::SetField { from: a, object, name }
            | Op::GetMethod { frame: a, object, name } => {
                self.site(blank.a(offset(a)).b(offset(object)), name)
            }
            Op::Construct { frame, class, name } => {
                let shape = self.vm.language().roots[TableKind::Instance as usize];
                self.site(blank.a(offset(frame)).b(offset(class)).k(shape.address() as u64), name)
            }
            Op::GetIndex { to, object, key } => {
                self.with(blank.a(offset(to)).b(offset(object)), Instruction::c, key)
            }
            Op::SetIndex { object, key, value } => {
                let instruction = self.with(blank.a(offset(object)), Instruction::b, key);
                self.with(instruction, Instruction::c, value)
            }
            Op::NewList { to, items } | Op::NewSequence { to, items } => window(blank, to, items),
            Op::Extend { container, at, items } => window(blank, container, items).d(at),
            Op::NewRecord { to, kind, first, ref names } => {
                self.record(window(blank, to, Window { first, count: names.len() as u32 }), kind, names)
            }
            Op::InitEntry { table, key, value } => blank.a(offset(table)).b(offset(key)).c(offset(value)),
            Op::NewClosure { to, function } => {
                let prototype: &Prototype = &self.unit.prototypes[function as usize];
                blank.a(offset(to)).k(std::ptr::from_ref(prototype) as u64)
            }
            Op::Intrinsic { to, number, arguments } => {
                window(blank, to, arguments)
                    .k(self.vm.language().rules.intrinsics[usize::from(number)] as usize as u64)
            }
            _ => blank,
        }
    }

    /// Puts a register or a constant where a `Source` reads it.
    fn with(
        &self,
        instruction: Instruction,
        field: fn(Instruction, u32) -> Instruction,
        operand: Operand,
    ) -> Instruction {
        if let Operand::Register(register) = operand {
            return field(instruction, offset(register));
        }
        let value = Value::from(self.unit.constants.value(operand));
        field(instruction, value.tag as u32).k(value.bits)
    }

    fn global(&mut self, instruction: Instruction, space: Space, name: Name) -> Instruction {
        let (table, name) = (self.unit.constants.globals[space as usize], self.unit.constants.string(name));
        let Some(slot) = table.stable_slot(self.vm, name) else { return Instruction::new(out_of_memory) };
        instruction.b(slot as u32).k(table.address() as u64)
    }

    fn site(&mut self, instruction: Instruction, name: Name) -> Instruction {
        let site = self.vm.sites.add(self.unit.constants.string(name));
        self.unit.sites.push(site);
        self.unit.bytes += size_of::<Site>();
        instruction.d(site.0)
    }

    fn call(&self, instruction: Instruction, count: u32, mut style: CallStyle) -> Instruction {
        if !self.vm.language().rules.receiver_slot {
            style.first = First::Argument;
        }
        instruction.d(call::key(self.vm.current, count)).k(Style::of(style).into())
    }

    fn record(&mut self, instruction: Instruction, kind: TableKind, names: &[Name]) -> Instruction {
        let mut names = names.iter().map(|&name| self.unit.constants.string(name));
        let root = self.vm.language().roots[kind as usize];
        let instruction = instruction.d(kind as u32);
        if let Some(shape) = names.try_fold(root, |shape, name| self.vm.shapes.extended(shape, name)) {
            return instruction.k(shape.address() as u64);
        }
        instruction.handler.set(construct::new_dictionary);
        instruction
    }
}

fn window(blank: Instruction, to: Register, window: Window) -> Instruction {
    blank.a(offset(to)).b(offset(window.first)).c(window.count)
}

/// A guess at how many fields a constructor gives its instance. One that it calls may add some.
fn fields_set(ops: &[Op]) -> u8 {
    let own = ops.iter().filter(|op| matches!(op, Op::SetField { object: FIRST_PARAMETER, .. })).count();
    let passes_it_on =
        ops.iter().any(|op| matches!(op, Op::Load { value: Operand::Register(FIRST_PARAMETER), .. }));
    (own + if passes_it_on { 3 } else { 0 }).min(MAX_SHARED_KEYS) as u8
}
