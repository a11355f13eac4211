//! Where variables live, and how closures reach them.
//!
//! The format falls short in two ways. It closes upvalues only when a function returns, so a closure
//! made in a loop would share the loop's variables with other passes: such a closure is made by a
//! wrapper that takes them as arguments, each in an array of one item if it can change. And a closure
//! names a slot in one byte: variables past the first 255 live in an array, in slot 255.

use graft_vm::ir::{Expr, Function, Variable};

use super::{Builder, Emitter, Result};
use crate::bytecode::instruction::{Instruction, MAX_SECOND, Opcode};
use crate::bytecode::{Prototype, Upvalue};

/// A count of arguments is one byte, and a function's own name takes the slot after them.
pub const MAX_PARAMETERS: usize = 254;
const OVERFLOW_SLOT: usize = u8::MAX as usize;

#[derive(Clone, Copy)]
pub enum Home {
    This,
    Slot(usize),
    Overflow(usize),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Captured {
    Variable(Variable),
    /// The overflow array of the function at this depth.
    Overflow(usize),
}

/// How an instruction reaches a variable.
enum Access {
    This,
    Local(usize),
    Upvalue(usize),
    Item(Box<Access>, usize),
}

impl Emitter<'_> {
    pub(super) fn new_home(&mut self) -> Home {
        if self.current.next_slot < OVERFLOW_SLOT {
            self.current.next_slot += 1;
            return Home::Slot(self.use_slot(self.current.next_slot - 1));
        }
        self.use_slot(OVERFLOW_SLOT);
        self.current.overflow_length += 1;
        Home::Overflow(self.current.overflow_length - 1)
    }

    /// The slots of a `for` loop's variable and iterator, which cannot be in the overflow array.
    pub(super) fn loop_slots(&mut self) -> Result<(usize, usize)> {
        let mut first = self.current.next_slot;
        if first + 2 <= OVERFLOW_SLOT {
            self.current.next_slot += 2;
        } else {
            first = OVERFLOW_SLOT + 1 + 2 * self.current.loops.len();
        }
        if first + 1 > MAX_SECOND {
            return Err(self.past_limit("loops that are nested this deeply"));
        }
        Ok((first, self.use_slot(first + 1)))
    }

    fn use_slot(&mut self, slot: usize) -> usize {
        self.current.prototype.locals = self.current.prototype.locals.max(slot as u64 + 1);
        slot
    }

    /// Puts the making of the overflow array before the function's code.
    pub(super) fn create_overflow(&mut self) {
        if self.current.overflow_length == 0 {
            return;
        }
        let body = self.here();
        self.add(Opcode::NewArray);
        for _ in 0..self.current.overflow_length {
            [Opcode::Duplicate, Opcode::Null, Opcode::Append].into_iter().for_each(|opcode| self.add(opcode));
        }
        self.add(Opcode::SetLocal.with(OVERFLOW_SLOT));
        self.current.prototype.code.rotate_left(body);
        self.current.prototype.lines.rotate_left(body);
    }

    fn is_passed_to_wrapper(&self, variable: Variable) -> bool {
        let usage = self.usages[variable.0 as usize];
        usage.is_in_loop && usage.is_captured
    }

    fn is_boxed(&self, variable: Variable) -> bool {
        let usage = self.usages[variable.0 as usize];
        self.is_passed_to_wrapper(variable) && (usage.is_assigned || usage.is_used_early)
    }

    pub(super) fn declare(&mut self, variable: Variable, value: &Expr) -> Result {
        let home = self.new_home();
        self.homes[variable.0 as usize] = home;
        if let (Expr::Callee, Home::Slot(slot)) = (value, home) {
            self.add(Opcode::SetCallee.with(slot));
            return Ok(());
        }
        let usage = self.usages[variable.0 as usize];
        // On a later pass of a loop, the initialiser would see the value from the pass before.
        if usage.is_used_early && usage.is_in_loop {
            self.initialise(variable, |this| this.expr(&Expr::NIL))?;
            return self.assign(variable, value);
        }
        self.initialise(variable, |this| this.expr(value))
    }

    pub(super) fn declare_loop_variable(&mut self, variable: Variable, slot: usize) -> Result {
        self.homes[variable.0 as usize] = Home::Slot(slot);
        if !self.is_boxed(variable) {
            return Ok(());
        }
        self.initialise(variable, |this| {
            this.add(Opcode::GetLocal.with(slot));
            Ok(())
        })
    }

    fn initialise(&mut self, variable: Variable, value: impl FnOnce(&mut Self) -> Result) -> Result {
        let holder = self.holder(variable);
        if !self.is_boxed(variable) {
            return self.store(&holder, value);
        }
        self.store(&holder, |this| {
            this.add(Opcode::NewArray);
            this.add(Opcode::Duplicate);
            value(this)?;
            this.add(Opcode::Append);
            Ok(())
        })
    }

    pub(super) fn read(&mut self, variable: Variable) {
        let access = self.access(variable);
        self.load(&access);
    }

    pub(super) fn assign(&mut self, variable: Variable, value: &Expr) -> Result {
        let access = self.access(variable);
        self.store(&access, |this| this.expr(value))
    }

    fn access(&mut self, variable: Variable) -> Access {
        let holder = self.holder(variable);
        if self.is_boxed(variable) { Access::Item(Box::new(holder), 0) } else { holder }
    }

    /// What holds the variable's value, or its box.
    fn holder(&mut self, variable: Variable) -> Access {
        let depth = self.usages[variable.0 as usize].depth;
        let is_own = depth == self.enclosing.len();
        let (array, index) = match self.homes[variable.0 as usize] {
            Home::This => return Access::This,
            Home::Slot(slot) if is_own => return Access::Local(slot),
            Home::Overflow(index) if is_own => (Access::Local(OVERFLOW_SLOT), index),
            Home::Overflow(index) if !self.is_passed_to_wrapper(variable) => {
                (Access::Upvalue(self.upvalue(Captured::Overflow(depth))), index)
            }
            _ => return Access::Upvalue(self.upvalue(Captured::Variable(variable))),
        };
        Access::Item(Box::new(array), index)
    }

    fn upvalue(&mut self, captured: Captured) -> usize {
        let Builder { upvalue_numbers, captured: all, .. } = &mut self.current;
        *upvalue_numbers.entry(captured).or_insert_with(|| {
            all.push(captured);
            all.len() - 1
        })
    }

    fn load(&mut self, access: &Access) {
        match access {
            Access::This => self.add(Opcode::This),
            Access::Local(slot) => self.add(Opcode::GetLocal.with(*slot)),
            Access::Upvalue(number) => self.add(Opcode::GetUpvalue.with(*number)),
            Access::Item(array, index) => {
                self.load(array);
                self.add(Opcode::GetItem.with(*index));
            }
        }
    }

    fn store(&mut self, access: &Access, value: impl FnOnce(&mut Self) -> Result) -> Result {
        let store = match access {
            Access::This => super::not_melon(),
            Access::Local(slot) => Opcode::SetLocal.with(*slot),
            Access::Upvalue(number) => Opcode::SetUpvalue.with(*number),
            Access::Item(array, index) => {
                self.load(array);
                Opcode::SetItem.with(*index)
            }
        };
        value(self)?;
        self.add(store);
        Ok(())
    }

    pub(super) fn closure(&mut self, function: &Function) -> Result {
        let Builder { mut prototype, captured, .. } = self.function(function)?;
        self.mark(function.span);
        let (mut passed, mut shared) = (Vec::new(), Vec::new());
        for captured in captured {
            // As a wrapper would have it.
            let upvalue = match captured {
                Captured::Variable(variable)
                    if self.is_own(captured) && self.is_passed_to_wrapper(variable) =>
                {
                    passed.push(variable);
                    Upvalue::Local(self.byte(passed.len())? - 1)
                }
                _ => {
                    shared.push(self.share(captured)?);
                    Upvalue::Outer((shared.len() - 1) as u8)
                }
            };
            prototype.upvalues.push(upvalue);
        }
        if passed.is_empty() {
            self.add_closure(Prototype { upvalues: shared, ..prototype });
            return Ok(());
        }
        self.byte(shared.len())?;
        self.add_closure(wrapper(prototype, passed.len() as u8, shared, self.current.line));
        for &variable in &passed {
            let holder = self.holder(variable);
            self.load(&holder);
        }
        self.add(Opcode::Call.with_pair(passed.len(), 1));
        Ok(())
    }

    fn add_closure(&mut self, prototype: Prototype) {
        self.current.prototype.functions.push(prototype);
        self.add(Opcode::Closure.with(self.current.prototype.functions.len()));
    }

    fn is_own(&self, captured: Captured) -> bool {
        let depth = match captured {
            Captured::Variable(variable) => self.usages[variable.0 as usize].depth,
            Captured::Overflow(depth) => depth,
        };
        depth == self.enclosing.len()
    }

    /// How a closure made in the current function gets at something.
    fn share(&mut self, captured: Captured) -> Result<Upvalue> {
        if !self.is_own(captured) {
            let number = self.upvalue(captured);
            return self.byte(number).map(Upvalue::Outer);
        }
        let slot = match captured {
            Captured::Variable(variable) if let Home::Slot(slot) = self.homes[variable.0 as usize] => slot,
            _ => OVERFLOW_SLOT,
        };
        self.byte(slot).map(Upvalue::Local)
    }

    fn byte(&self, number: usize) -> Result<u8> {
        u8::try_from(number)
            .map_err(|_| self.past_limit("a function here that uses more than 255 outer variables"))
    }
}

/// A function that takes `count` arguments and returns a closure of `inner`.
fn wrapper(inner: Prototype, count: u8, upvalues: Vec<Upvalue>, line: u32) -> Prototype {
    let code: Vec<Instruction> = vec![Opcode::Closure.with(1), Opcode::Return.with(1)];
    Prototype {
        locals: count.into(),
        arguments: count,
        functions: vec![inner],
        upvalues,
        lines: vec![line; code.len()],
        code,
        ..Prototype::default()
    }
}
