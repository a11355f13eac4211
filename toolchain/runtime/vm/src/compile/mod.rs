//! From the IR to register bytecode, in one pass after [`analysis`]. Registers are handed out as a
//! stack: a scope's locals first, and an expression's temporaries above them.

mod analysis;
mod condition;
mod construct;
mod expression;
mod statement;

use foldhash::HashMap;
use graft_source::Span;

use crate::bytecode::{
    Address, CALLEE, Capture, Code, DebugInfo, FIRST_PARAMETER, Local, Op, Operand, Register,
};
use crate::ir::{Function, Label, Module, Strings, Values, Variable};
use crate::{Chunk, StoredChunk};
use analysis::Usage;

/// `line_starts` are those of the source; without a source, give none, and make each span's start its line.
pub fn compile(module: Module, line_starts: &[u32]) -> Chunk {
    let usages = analysis::analyse(&module);
    let Module { main, strings, .. } = module;
    let mut compiler = Compiler {
        usages,
        strings,
        current: Builder::default(),
        enclosing: Vec::new(),
        finished: Vec::new(),
    };
    compiler.function(&main, None);
    let (strings, functions) = (compiler.strings.all, compiler.finished);
    Chunk(StoredChunk { strings, functions, line_starts: line_starts.to_vec() })
}

struct Compiler {
    usages: Vec<Usage>,
    strings: Strings,
    current: Builder,
    enclosing: Vec<Builder>,
    finished: Vec<Code>,
}

/// A function that is being compiled.
#[derive(Default)]
struct Builder {
    ops: Vec<Op>,
    spans: Vec<Span>,
    /// The place of the latest step that can fail.
    span: Span,
    homes: HashMap<Variable, Capture>,
    captures: Vec<Capture>,
    /// The first free register, and the most that were ever in use.
    free: Register,
    registers: u32,
    /// Jumps name a mark until the function is finished, and then its address.
    marks: Vec<Option<Address>>,
    labels: HashMap<Label, Mark>,
    loops: Vec<LoopExits>,
    debug: DebugInfo,
    /// The positions in `debug.locals` of those that are in scope.
    open_locals: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Mark(u32);

#[derive(Clone, Copy)]
struct LoopExits {
    next_pass: Mark,
    end: Mark,
}

impl Compiler {
    /// Gives the function's number. Inside it, `own_name` means the function itself.
    fn function(&mut self, function: &Function, own_name: Option<Variable>) -> u32 {
        let builder = Builder { span: function.span, ..Builder::default() };
        self.enclosing.push(std::mem::replace(&mut self.current, builder));
        self.current.homes.extend(own_name.map(|variable| (variable, Capture::Register(CALLEE))));
        own_name.into_iter().for_each(|variable| self.open_local(variable, Operand::Register(CALLEE)));
        let count = function.signature.parameters + u32::from(function.signature.has_rest);
        self.reserve(FIRST_PARAMETER + count);
        for (register, &parameter) in (FIRST_PARAMETER..FIRST_PARAMETER + count).zip(&function.parameters) {
            self.bind(parameter, register);
        }
        self.statements(&function.body);
        self.return_values(&Values::default());
        self.close_locals(0);

        let outer = self.enclosing.pop().unwrap_or_default();
        let Builder { mut ops, spans, captures, registers, marks, debug, .. } =
            std::mem::replace(&mut self.current, outer);
        let last = ops.len() as Address - 1;
        for target in ops.iter_mut().filter_map(Op::target_mut) {
            *target = marks[*target as usize].unwrap_or(last);
        }
        let (name, signature) = (function.name.clone(), function.signature);
        self.finished.push(Code { name, signature, registers, captures, ops, spans, debug });
        self.finished.len() as u32 - 1
    }

    fn emit(&mut self, op: Op) {
        self.emit_at(op, self.current.span);
    }

    fn emit_at(&mut self, op: Op, span: Span) {
        self.current.span = span;
        self.current.ops.push(op);
        self.current.spans.push(span);
    }

    /// Takes `count` registers, and gives the first.
    fn reserve(&mut self, count: u32) -> Register {
        let first = self.current.free;
        self.current.free += count;
        self.current.registers = self.current.registers.max(self.current.free);
        first
    }

    /// Frees the registers that `work` takes.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let free = self.current.free;
        let result = work(self);
        self.current.free = free;
        result
    }

    /// Like `scoped`, for work that may declare variables.
    fn in_block(&mut self, work: impl FnOnce(&mut Self)) {
        let outer = self.current.open_locals.len();
        self.scoped(work);
        self.close_locals(outer);
    }

    fn here(&self) -> Address {
        self.current.ops.len() as Address
    }

    fn open_local(&mut self, variable: Variable, value: Operand) {
        if let Some(name) = self.strings.variable_name(variable) {
            let (start, locals) = (self.here(), &mut self.current.debug.locals);
            self.current.open_locals.push(locals.len());
            locals.push(Local { name, value, start, end: start });
        }
    }

    /// Ends the scope of all but the `outer` first.
    fn close_locals(&mut self, outer: usize) {
        let end = self.here();
        for position in self.current.open_locals.drain(outer..) {
            self.current.debug.locals[position].end = end;
        }
    }

    fn new_mark(&mut self) -> Mark {
        self.current.marks.push(None);
        Mark(self.current.marks.len() as u32 - 1)
    }

    fn place_mark(&mut self, mark: Mark) {
        self.current.marks[mark.0 as usize] = Some(self.here());
    }

    fn jump(&mut self, mark: Mark) {
        self.emit(Op::Jump { target: mark.0 });
    }

    fn usage(&self, variable: Variable) -> Usage {
        self.usages[variable.0 as usize]
    }

    /// Makes `register`, which holds its first value, a variable's home.
    fn bind(&mut self, variable: Variable, register: Register) {
        self.current.homes.insert(variable, Capture::Register(register));
        if self.usage(variable).needs_cell() {
            self.emit(Op::NewCell { to: register, from: register });
        }
        self.open_local(variable, Operand::Register(register));
    }

    /// Where the current function finds a variable. Each function on the way to it captures it.
    fn home(&mut self, variable: Variable) -> Capture {
        if let Some(&home) = self.current.homes.get(&variable) {
            return home;
        }
        let owner = self.enclosing.iter().rposition(|builder| builder.homes.contains_key(&variable));
        let owner = owner.expect("front ends use a variable only within its scope");
        let mut home = self.enclosing[owner].homes[&variable];
        for builder in self.enclosing[owner + 1..].iter_mut().chain([&mut self.current]) {
            builder.captures.push(home);
            builder.debug.capture_names.push(self.strings.variable_name(variable));
            home = Capture::Capture(builder.captures.len() as u32 - 1);
            builder.homes.insert(variable, home);
        }
        home
    }
}
