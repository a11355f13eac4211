//! From stack code to the IR. Values on the stack become expression trees, slots become variables,
//! loops get their structure back, and any other jump becomes a `Goto`.

mod control;
mod import_log;
mod operation;
mod stack;

use foldhash::HashMap;
use graft_script::Lowered;
use graft_source::{MAX_NESTING, Span};
use graft_vm::ir::{Expr, Function, Module, Place, Signature, Stmt, Strings, Values, Variable};

use super::verify::{Verified, verify};
use super::{Prototype, Result, Upvalue, lines, refuse};

use crate::forms;
use control::Region;
use import_log::ImportLog;
use stack::Stack;

/// A function is lifted once for each instruction that makes a closure of it. Compilers write one;
/// this many times the file's size is allowed, so that nested repeats cannot take for ever.
const MAX_GROWTH: usize = 16;

pub fn lift(main: &Prototype) -> Result<Lowered> {
    if !main.upvalues.is_empty() {
        return refuse("its main function has upvalues");
    }
    let mut strings = Strings::default();
    let imports = ImportLog::new(&mut strings);
    let mut shared = Shared { strings, imports, variable_count: 0, budget: total_size(main) * MAX_GROWTH };
    let (main, _) = Lifter::function(&mut shared, main, Vec::new(), 0)?;
    let module = Module { main, strings: shared.strings, variable_count: shared.variable_count };
    Ok(Lowered::new(module, shared.imports.found))
}

fn own_size(function: &Prototype) -> usize {
    1 + function.code.len() + function.lines.len() + function.upvalues.len() + function.name.len()
}

fn total_size(function: &Prototype) -> usize {
    own_size(function) + function.functions.iter().map(total_size).sum::<usize>()
}

/// What all of a file's functions add to.
struct Shared {
    strings: Strings,
    imports: ImportLog,
    variable_count: u32,
    budget: usize,
}

struct Lifter<'a> {
    shared: &'a mut Shared,
    prototype: &'a Prototype,
    verified: Verified,
    lines: Vec<u32>,
    /// The instruction in hand.
    at: usize,
    parameters: Vec<Variable>,
    upvalues: Vec<Variable>,
    slots: HashMap<u32, Variable>,
    /// The variables that start as null when the function does.
    hoisted: Vec<Variable>,
    stack: Stack,
    region: Region,
    is_main: bool,
    /// How many functions and loops enclose the instruction.
    nesting: u32,
    /// The most levels that the module's tree has, from its root to anything in this function.
    deepest: u32,
}

impl Lifter<'_> {
    /// Also gives how many levels the function's tree has.
    fn function(
        shared: &mut Shared,
        prototype: &Prototype,
        upvalues: Vec<Variable>,
        nesting: u32,
    ) -> Result<(Function, u32)> {
        let Some(budget) = shared.budget.checked_sub(own_size(prototype)) else {
            return refuse("it makes closures of the same functions in too many places");
        };
        shared.budget = budget;
        let verified = verify(prototype)?;
        let mut lifter = Lifter {
            shared,
            prototype,
            region: Region::function(verified.code.len()),
            verified,
            lines: lines::of(prototype),
            at: 0,
            parameters: Vec::new(),
            upvalues,
            slots: HashMap::default(),
            hoisted: Vec::new(),
            stack: Stack::default(),
            is_main: nesting == 0,
            nesting,
            deepest: nesting,
        };
        lifter.reach(0)?;
        lifter.parameters = (0..prototype.arguments).map(|_| lifter.new_variable()).collect();
        lifter.slots.extend((0..).zip(lifter.parameters.iter().copied().skip(prototype.is_method.into())));
        let span = lifter.span();
        lifter.lift_region()?;
        let mut body = lifter.region.statements;
        body.insert(0, Stmt::DeclareMany(lifter.hoisted, Values::default()));
        let signature = Signature {
            parameters: u32::from(prototype.arguments) - u32::from(prototype.has_rest),
            optional: 0,
            has_rest: prototype.has_rest,
            is_method: prototype.is_method,
        };
        let name = String::from_utf8_lossy(&prototype.name).into_owned();
        let mut function = Function { name, signature, parameters: lifter.parameters, body, span };
        forms::pad_rest(&mut function);
        Ok((function, lifter.deepest - nesting + 1))
    }

    /// The closure that the operand `number` names, and the levels of its tree.
    fn closure(&mut self, number: u32) -> Result<(Expr, u32)> {
        let Some(index) = number.checked_sub(1) else { return Ok((Expr::Callee, 0)) };
        let nested = &self.prototype.functions[index as usize];
        let capture = |upvalue: &Upvalue| match *upvalue {
            Upvalue::Local(slot) => self.variable(slot.into()),
            Upvalue::Outer(index) => self.upvalues[usize::from(index)],
        };
        let upvalues = nested.upvalues.iter().map(capture).collect();
        let (function, levels) = Lifter::function(self.shared, nested, upvalues, self.nesting + 1)?;
        Ok((Expr::Function(Box::new(function)), levels))
    }

    /// Notes a tree of this many levels. Later passes recurse over it, so there is a limit.
    fn reach(&mut self, levels: u32) -> Result<()> {
        self.deepest = self.deepest.max(self.nesting + levels);
        // What the parser allows grows by a few levels on its way through bytecode.
        if self.deepest > 3 * MAX_NESTING {
            return refuse("its code is nested too deeply");
        }
        Ok(())
    }

    fn span(&self) -> Span {
        let line = self.lines.get(self.at).copied().unwrap_or(0);
        Span { start: line, end: line }
    }

    fn new_variable(&mut self) -> Variable {
        self.shared.variable_count += 1;
        Variable(self.shared.variable_count - 1)
    }

    fn hoisted_variable(&mut self) -> Variable {
        let variable = self.new_variable();
        self.hoisted.push(variable);
        variable
    }

    fn variable(&mut self, slot: u32) -> Variable {
        self.slots.get(&slot).copied().unwrap_or_else(|| {
            let variable = self.hoisted_variable();
            self.slots.insert(slot, variable);
            variable
        })
    }

    /// A new variable for the slot, if a store to it here comes before every other use, on any
    /// path. Such a store is a `let`, which lets the VM treat the variable as it would in source.
    fn declare(&mut self, slot: u32) -> Option<Variable> {
        let is_local_to_region =
            self.verified.last_mention.get(&slot).is_some_and(|&at| at < self.region.exit);
        if self.slots.contains_key(&slot) || !is_local_to_region || !self.region.always_passes(self.at) {
            return None;
        }
        let variable = self.new_variable();
        self.slots.insert(slot, variable);
        Some(variable)
    }

    fn store(&mut self, slot: u32, value: Expr) -> Result<()> {
        let statement = match self.declare(slot) {
            Some(variable) => Stmt::Declare(variable, value),
            None => Stmt::Assign(Place::Variable(self.variable(slot)), value),
        };
        self.statement(statement)
    }

    /// Adds a statement, after what is still on the stack has been evaluated.
    fn statement(&mut self, statement: Stmt) -> Result<()> {
        self.settle()?;
        self.region.statements.push(statement);
        Ok(())
    }
}
