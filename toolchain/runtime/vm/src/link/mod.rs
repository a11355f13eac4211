//! Turns a [`Chunk`] into code that runs in one VM: names become interned strings, globals become
//! slots, and each op gets the handler that fits its operands and its language.

mod encode;
mod handlers;

use std::rc::Rc;

use graft_source::{SourcePath, Span};

use crate::bytecode::{Address, Code, FIRST_PARAMETER, Op, Operand};
use crate::code::{CodeUnit, Constants, Prototype, SourceMap};
use crate::interpreter::call::CallKey;
use crate::interpreter::operands::Member;
use crate::interpreter::{Instruction, Ip, count_step};
use crate::object::MAX_SHARED_KEYS;
use crate::{Chunk, Closure, Gc, Table, Value, Vm};
use handlers::Context;

struct Linker<'a> {
    vm: &'a mut Vm,
    unit: CodeUnit,
    source_map: Rc<SourceMap>,
}

impl Vm {
    /// The function that runs a module of the current language, with these tables for its globals.
    /// Its code, its constants and the tables stay for as long as it, or a closure that it made, is alive.
    pub fn link(&mut self, chunk: Chunk, path: &SourcePath, language: Gc<Table>, module: Gc<Table>) -> Value {
        // In a build for tests, this shows that the compiler and the verifier agree.
        #[cfg(debug_assertions)]
        let chunk = chunk.0.verify(&self.language().rules).expect("the compiler makes valid bytecode");
        let Chunk(chunk) = chunk;
        let strings = chunk.strings.iter().map(|text| self.intern_for_code(text)).collect();
        let constants = Rc::new(Constants { strings, globals: [language, module], is_marked: false.into() });
        let bytes = size_of_val(&chunk.line_starts[..]);
        let unit = CodeUnit { prototypes: Vec::new(), constants, sites: Vec::new(), bytes };
        let source_map = Rc::new(SourceMap { path: path.clone(), line_starts: chunk.line_starts });
        let mut linker = Linker { vm: self, unit, source_map };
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
            self.encode(op, at as Address, handler)
        };
        let instructions: Box<[Instruction]> = code.ops.iter().enumerate().map(instruction).collect();
        let (signature, dialect, rules) = (code.signature, self.vm.current, self.vm.language().rules);
        let fewest = if rules.checks_arity { signature.parameters - signature.optional } else { 0 };
        let most = if rules.checks_arity && !signature.has_rest { signature.parameters } else { u32::MAX };
        let prototype = Box::new(Prototype {
            call_key: if signature.has_rest {
                CallKey::NONE
            } else {
                CallKey::new(dialect, signature.parameters)
            },
            call_keys: CallKey::range(dialect, fewest, most),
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
            source_map: self.source_map.clone(),
        });
        for (op, instruction) in prototype.ops.iter().zip(&prototype.code) {
            let ip = Ip::of(instruction);
            if matches!(op, Op::GetField { .. } | Op::SetField { .. } | Op::GetMethod { .. }) {
                self.vm.sites.get_mut(Member::at(ip).site()).instruction = Some(ip);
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
}

/// A guess at how many fields a constructor gives its instance. One that it calls may add some.
fn fields_set(ops: &[Op]) -> u8 {
    let own = ops.iter().filter(|op| matches!(op, Op::SetField { object: FIRST_PARAMETER, .. })).count();
    let passes_it_on =
        ops.iter().any(|op| matches!(op, Op::Load { value: Operand::Register(FIRST_PARAMETER), .. }));
    (own + if passes_it_on { 3 } else { 0 }).min(MAX_SHARED_KEYS) as u8
}
