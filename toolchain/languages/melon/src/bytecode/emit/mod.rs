//! From the IR to stack code that means the same under upstream's interpreter.

mod expression;
mod statement;
mod storage;

use foldhash::HashMap;
use graft_source::{Diagnostic, SourceFile, Span};
use graft_vm::ir::{Function, Module, Strings};

use super::instruction::{Instruction, MAX_OPERAND, Opcode};
use super::{Literal, Prototype};
use crate::forms::Usage;
use storage::{Captured, Home, MAX_PARAMETERS};

type Result<T = ()> = std::result::Result<T, Diagnostic>;

pub fn emit(module: &Module, usages: &[Usage], source: &SourceFile) -> Result<Prototype> {
    let mut emitter = Emitter {
        source,
        strings: &module.strings,
        usages,
        homes: vec![Home::This; usages.len()],
        current: Builder::default(),
        enclosing: Vec::new(),
    };
    emitter.function(&module.main).map(|main| main.prototype)
}

struct Emitter<'a> {
    source: &'a SourceFile,
    strings: &'a Strings,
    usages: &'a [Usage],
    /// Where each variable is, in the function that declares it.
    homes: Vec<Home>,
    current: Builder,
    enclosing: Vec<Builder>,
}

/// A function that is being written.
#[derive(Default)]
struct Builder {
    prototype: Prototype,
    constants: HashMap<Literal, usize>,
    /// Its upvalues, in order, and the number of each.
    captured: Vec<Captured>,
    upvalue_numbers: HashMap<Captured, usize>,
    next_slot: usize,
    overflow_length: usize,
    loops: Vec<OpenLoop>,
    /// The place of the latest step that can fail, and its line.
    span: Span,
    line: u32,
}

struct OpenLoop {
    head: usize,
    /// The jumps to its end.
    exits: Vec<usize>,
}

impl Emitter<'_> {
    fn function(&mut self, function: &Function) -> Result<Builder> {
        self.enclosing.push(std::mem::take(&mut self.current));
        self.mark(function.span);
        if function.parameters.len() > MAX_PARAMETERS {
            return Err(self.past_limit(&format!("a function with more than {MAX_PARAMETERS} parameters")));
        }
        let signature = function.signature;
        for parameter in function.parameters.iter().skip(signature.is_method.into()) {
            self.homes[parameter.0 as usize] = self.new_home();
        }
        self.statements(&function.body)?;
        self.add(Opcode::Return);
        self.create_overflow();
        let prototype = &mut self.current.prototype;
        prototype.name = function.name.clone().into_bytes();
        prototype.arguments = function.parameters.len() as u8;
        (prototype.is_method, prototype.has_rest) = (signature.is_method, signature.has_rest);
        // No jump, constant or nested function is then beyond an operand's reach.
        if prototype.code.len() > MAX_OPERAND / 2 {
            return Err(self.past_limit("a function of more than 16 million instructions"));
        }
        let outer = self.enclosing.pop().unwrap_or_default();
        Ok(std::mem::replace(&mut self.current, outer))
    }

    fn past_limit(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("an .mbc file cannot hold {what}"))
            .at(self.current.span)
            .help("split it up, or keep the values in an array")
    }

    /// The instructions from now on belong to this place.
    fn mark(&mut self, span: Span) {
        (self.current.span, self.current.line) = (span, self.source.line_of(span.start));
    }

    fn add(&mut self, instruction: impl Into<Instruction>) {
        self.current.prototype.code.push(instruction.into());
        self.current.prototype.lines.push(self.current.line);
    }

    fn add_at(&mut self, instruction: impl Into<Instruction>, span: Span) {
        self.mark(span);
        self.add(instruction);
    }

    fn literal(&mut self, literal: Literal) {
        let Builder { constants, prototype, .. } = &mut self.current;
        let index = *constants.entry(literal).or_insert_with_key(|literal| {
            prototype.constants.push(literal.clone());
            prototype.constants.len() - 1
        });
        self.add(Opcode::Constant.with(index));
    }

    fn here(&self) -> usize {
        self.current.prototype.code.len()
    }

    /// Adds a jump to be aimed later, and gives its place.
    fn open_jump(&mut self) -> usize {
        self.add(Opcode::Jump);
        self.here() - 1
    }

    fn aim(&mut self, jump: usize, target: usize) {
        if let Some(aimed) = Opcode::Jump.with_signed(target as i64 - jump as i64 - 1) {
            self.current.prototype.code[jump] = aimed;
        }
    }

    fn land(&mut self, jump: usize) {
        self.aim(jump, self.here());
    }
}

/// For the parts of the IR that belong to other languages.
fn not_melon() -> ! {
    unreachable!("Melon's lowering builds no such node")
}
