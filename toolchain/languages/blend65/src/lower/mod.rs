//! Translates the reachable part of a whole program to the optimiser's IR.

mod asm;
mod expressions;
mod statements;
mod variables;

use std::collections::BTreeMap;

use graft_c64_compiler::assembler::Label;
use graft_c64_compiler::ir::ranges::Range;
use graft_c64_compiler::ir::{
    self, BlockId, Context, Edge, Exit, FunctionId, Inst, MAIN_CONTEXT, Object, Op, Placement, Role,
    SourcePosition, Temp, Value, Vector,
};
use graft_c64_compiler::operators::{Arithmetic, Width};
use graft_c64_formats::isa::Mnemonic;
use graft_source::Span;

use self::variables::Home;
use crate::analysis::checked;
use crate::analysis::program::{ProgramModule, Reach, WholeProgram};

/// Code with one of these depends on what is on the stack when it starts.
const STACK_USERS: [Mnemonic; 6] =
    [Mnemonic::Rts, Mnemonic::Rti, Mnemonic::Jmp, Mnemonic::Tsx, Mnemonic::Txs, Mnemonic::Pla];

/// `assets` gives the content and the place of some globals, by their index.
pub fn translate(
    linked: &WholeProgram,
    reach: &Reach,
    main: usize,
    assets: &BTreeMap<usize, Object>,
) -> ir::Program {
    let mut translator = Translator {
        linked,
        reach,
        program: ir::Program::default(),
        globals: BTreeMap::new(),
        entries: BTreeMap::new(),
        instances: BTreeMap::new(),
        pending: Vec::new(),
        frames: Vec::new(),
    };
    translator.place_globals(assets);
    translator.instance(Source::Root(main), MAIN_CONTEXT);
    for (&(function, vector), &context) in &reach.entries {
        let label =
            translator.program.objects.add(Object::new(linked.function_name(function), 0, Placement::Code));
        translator.entries.insert((function, vector), label);
        translator.instance(Source::Entry(function, vector), context);
    }
    while let Some((id, source, context)) = translator.pending.pop() {
        translator.program.functions[id] = translator.build(id, source, context);
    }
    translator.overlay_frames();
    let source =
        |it: usize| (linked.function_name(it), linked.modules[linked.functions[it].module].path.clone());
    translator.program.sources = (0..linked.functions.len()).map(source).collect();
    translator.program.removes_handler = reach.removes_handler;
    translator.program.uses_decimal = translator.program.functions.iter().any(|it| it.uses_decimal);
    translator.program
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Source {
    /// Runs the initialisers, then this `main`.
    Root(usize),
    Function(usize),
    Entry(usize, Vector),
    /// Calls whichever function a callback holds.
    Dispatcher,
}

struct Translator<'a> {
    linked: &'a WholeProgram<'a>,
    reach: &'a Reach,
    program: ir::Program,
    globals: BTreeMap<usize, Home>,
    entries: BTreeMap<(usize, Vector), Label>,
    instances: BTreeMap<(Source, Context), FunctionId>,
    pending: Vec<(FunctionId, Source, Context)>,
    /// The locals that each function keeps in memory.
    frames: Vec<Vec<Label>>,
}

/// Builds one function.
struct Builder<'t, 'a> {
    shared: &'t mut Translator<'a>,
    module: &'a ProgramModule<'a>,
    function: ir::Function,
    block: BlockId,
    origin: SourcePosition,
    locals: Vec<Home>,
    /// What the `asm_` calls have left in A, X and Y.
    registers: [Temp; 3],
    /// The parts of the text in which `+` and `-` must heed decimal mode.
    decimal: Vec<Span>,
    breaks: Vec<BlockId>,
    continues: Vec<BlockId>,
}

impl<'a> Translator<'a> {
    fn instance(&mut self, source: Source, context: Context) -> FunctionId {
        *self.instances.entry((source, context)).or_insert_with(|| {
            self.pending.push((self.program.functions.len(), source, context));
            self.program.functions.push(ir::Function::default());
            self.frames.push(Vec::new());
            self.program.functions.len() - 1
        })
    }

    fn build(&mut self, id: FunctionId, source: Source, context: Context) -> ir::Function {
        let linked = self.linked;
        let index = match source {
            Source::Root(index) | Source::Function(index) | Source::Entry(index, _) => index,
            Source::Dispatcher => self.program.functions[ir::ROOT].origin.function as usize,
        };
        let origin =
            SourcePosition { function: index as u32, offset: linked.functions[index].tree.span.start };
        let mut function =
            ir::Function { name: linked.function_name(index), origin, context, ..Default::default() };
        let registers = [(); 3].map(|()| function.new_temp());
        let (block, module) = (function.new_block(origin), &linked.modules[linked.functions[index].module]);
        let (locals, breaks, continues) = (Vec::new(), Vec::new(), Vec::new());
        let mut builder = Builder {
            shared: self,
            module,
            function,
            block,
            origin,
            locals,
            registers,
            decimal: Vec::new(),
            breaks,
            continues,
        };
        registers.into_iter().for_each(|register| builder.assign(register, Value::Undefined));
        match source {
            Source::Root(main) => {
                let starts = linked.modules.iter().map(|module| module.start);
                for callee in starts.filter(|&it| !linked.functions[it].tree.body.is_empty()).chain([main]) {
                    builder.call(Source::Function(callee), Vec::new());
                }
            }
            Source::Function(_) => builder.body(id, index),
            Source::Entry(_, vector) => builder.entry(id, index, vector),
            Source::Dispatcher => builder.dispatcher(),
        }
        ir::ssa::repair(&mut builder.function);
        builder.function
    }

    /// Locals in memory share their bytes with those of functions that are never active together.
    fn overlay_frames(&mut self) {
        let order = self.program.bottom_up();
        let mut contexts: Vec<Context> = order.iter().map(|&id| self.program.functions[id].context).collect();
        contexts.sort_unstable();
        contexts.dedup();
        let (mut ends, mut base) = (vec![0; self.program.functions.len()], 0);
        for context in contexts {
            for &id in order.iter().filter(|&&id| self.program.functions[id].context == context) {
                ends[id] =
                    self.program.functions[id].callees().map(|callee| ends[callee]).fold(base, usize::max);
                for &local in &self.frames[id] {
                    self.program.objects[local].placement = Placement::Frame(ends[id]);
                    ends[id] += self.program.objects[local].size;
                }
            }
            base = ends.iter().copied().fold(base, usize::max);
        }
    }
}

impl Builder<'_, '_> {
    fn body(&mut self, id: FunctionId, index: usize) {
        let source = &self.shared.linked.functions[index];
        // A failed assertion finds its line through the address that it would return to.
        let is_assertion = self.module.path.as_bundled() == Some(crate::library::TESTING_FILE);
        self.function.needs_call = is_assertion || source.uses.has_any(&STACK_USERS);
        self.function.uses_decimal = source.uses.has_any(&[Mnemonic::Sed]);
        self.decimal = source.tree.decimal_spans();
        self.function.result = source.tree.result.map(|scalar| Range::of(scalar.width()));
        self.place_locals(id, source);
        for (local, parameter) in (0..).zip(&source.tree.locals[..source.tree.parameters]) {
            self.function.parameters.push(Range::of(parameter.element.width()));
            let value = self.function.new_param(0);
            self.write(self.variable(checked::VariableRef::Local(local)), ir::ZERO, value);
        }
        self.statements(&source.tree.body);
    }

    /// The handler's own code ends the interrupt, so that it may also jump into the KERNAL itself.
    fn entry(&mut self, id: FunctionId, index: usize, vector: Vector) {
        if self.shared.linked.functions[index].uses.has_any(&[Mnemonic::Rts]) {
            self.call(Source::Function(index), Vec::new());
        } else {
            self.body(id, index);
        }
        self.function.name.push_str(".interrupt");
        self.function.role = Role::Entry(vector, self.shared.entries[&(index, vector)]);
        self.function.result = None;
    }

    fn dispatcher(&mut self) {
        self.function.name = "(callback)".to_owned();
        self.function.parameters.push(Range::ANY);
        let callback = self.function.new_param(0);
        self.for_each_callback(callback, |builder, function| {
            builder.call(Source::Function(function), Vec::new());
        });
    }

    /// Runs `code` for the function that `callback` holds, and nothing if it was never set.
    fn for_each_callback(&mut self, callback: Value, mut code: impl FnMut(&mut Self, usize)) {
        let (stored, after) = (&self.shared.reach.stored, self.new_block());
        let mask = if stored.len() < 256 { 0xFF } else { 0xFFFF };
        let number = self.arithmetic(Arithmetic::And, callback, Value::Number(mask));
        let cases: Vec<(u16, BlockId)> =
            (1..).zip(stored).map(|(value, _)| (value, self.new_block())).collect();
        self.dispatch(number, &cases, after);
        for (&(_, block), &function) in cases.iter().zip(stored) {
            self.block = block;
            code(self, function);
            self.jump(after);
        }
        self.block = after;
    }

    fn call(&mut self, source: Source, arguments: Vec<Value>) -> Value {
        let callee = self.shared.instance(source, self.function.context);
        self.emit(Op::Call(callee, arguments))
    }

    fn new_block(&mut self) -> BlockId {
        self.function.new_block(self.origin)
    }

    fn push(&mut self, result: Option<Temp>, op: Op) {
        self.function.blocks[self.block].insts.push(Inst { result, op, origin: self.origin });
    }

    fn emit(&mut self, op: Op) -> Value {
        let result = self.function.new_temp();
        self.push(Some(result), op);
        Value::Temp(result)
    }

    fn assign(&mut self, variable: Temp, value: Value) {
        self.push(Some(variable), Op::Copy(value));
    }

    fn arithmetic(&mut self, op: Arithmetic, a: Value, b: Value) -> Value {
        self.emit(Op::binary(op, Width::Word, a, b))
    }

    /// Ends the block. Code that follows goes to a block that nothing reaches.
    fn finish(&mut self, exit: Exit) {
        let block = &mut self.function.blocks[self.block];
        (block.exit, block.origin) = (exit, self.origin);
        self.block = self.new_block();
    }

    fn jump(&mut self, to: BlockId) {
        self.finish(Exit::Jump(Edge::to(to)));
    }

    fn continue_in(&mut self, block: BlockId) {
        self.jump(block);
        self.block = block;
    }
}
