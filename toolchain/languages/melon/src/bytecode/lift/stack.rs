//! The operand stack, as expressions that have not been evaluated yet. Before a statement or a jump
//! they are settled: stored in one variable for each position. Compiled code never needs that.

use graft_source::Span;
use graft_vm::ir::{Expr, Name, Place, Stmt, Variable};

use super::Lifter;
use crate::bytecode::{Result, refuse};

#[derive(Default)]
pub struct Stack {
    /// How many values, from the bottom, are in their variables.
    pub settled: usize,
    pub pending: Vec<Entry>,
    /// The height at each `&&`, `||` and `??` whose second operand is under way.
    pub short_circuits: Vec<usize>,
    variables: Vec<Variable>,
    /// The most levels of any tree that the instruction in hand has popped.
    pub popped_levels: u32,
}

pub struct Entry {
    pub operand: Operand,
    pub levels: u32,
}

pub enum Operand {
    Value(Expr),
    /// A copy of the literal below, which is about to gain an entry.
    Literal,
    /// A member of an object; `Receiver`, the object itself, is above it.
    Method(Expr, Name, Span),
    Receiver,
}

impl Stack {
    pub fn height(&self) -> usize {
        self.settled + self.pending.len()
    }

    /// The operand that is this far below the top, unless it is settled.
    pub fn peek(&self, below: usize) -> Option<&Operand> {
        self.pending.iter().nth_back(below).map(|entry| &entry.operand)
    }

    pub fn pop_pending(&mut self) -> Option<Operand> {
        let entry = self.pending.pop()?;
        self.popped_levels = self.popped_levels.max(entry.levels);
        Some(entry.operand)
    }
}

impl Lifter<'_> {
    /// Pushes an expression that is made of what was popped.
    pub(super) fn push(&mut self, value: Expr) -> Result<()> {
        self.push_operand(Operand::Value(value))
    }

    pub(super) fn push_operand(&mut self, operand: Operand) -> Result<()> {
        let levels = self.stack.popped_levels + 1;
        self.stack.pending.push(Entry { operand, levels });
        self.reach(levels)
    }

    /// The top `count` values, lowest first.
    pub(super) fn pop_many(&mut self, count: usize) -> Result<Vec<Expr>> {
        let is_value = |entry: &Entry| matches!(entry.operand, Operand::Value(_));
        if !self.stack.pending.iter().rev().take(count).all(is_value) {
            self.settle()?;
        }
        let mut values: Vec<Expr> = (0..count).map(|_| self.pop_value()).collect();
        values.reverse();
        Ok(values)
    }

    pub(super) fn pop<const N: usize>(&mut self) -> Result<[Expr; N]> {
        let mut values = self.pop_many(N)?.into_iter();
        Ok(std::array::from_fn(|_| values.next().unwrap_or(Expr::NIL)))
    }

    /// The verifier has seen to it that there is one.
    fn pop_value(&mut self) -> Expr {
        if let Some(Operand::Value(value)) = self.stack.pop_pending() {
            return value;
        }
        self.stack.settled -= 1;
        Expr::Variable(self.position(self.stack.settled))
    }

    /// The value that is this far below the top, which stays there.
    pub(super) fn copy(&mut self, below: usize) -> Result<Expr> {
        self.settle()?;
        Ok(Expr::Variable(self.position(self.stack.settled - 1 - below)))
    }

    fn position(&mut self, index: usize) -> Variable {
        while self.stack.variables.len() <= index {
            let variable = self.hoisted_variable();
            self.stack.variables.push(variable);
        }
        self.stack.variables[index]
    }

    pub(super) fn settle(&mut self) -> Result<()> {
        if !self.stack.short_circuits.is_empty() {
            return refuse("it has a statement or a jump inside the second operand of `&&`, `||` or `??`");
        }
        for entry in std::mem::take(&mut self.stack.pending) {
            let index = self.stack.settled;
            self.stack.settled += 1;
            let value = match entry.operand {
                Operand::Value(value) => value,
                Operand::Literal => Expr::Variable(self.position(index - 1)),
                Operand::Method(object, name, span) => {
                    let receiver = self.position(index + 1);
                    self.region.statements.push(Stmt::Assign(Place::Variable(receiver), object));
                    Expr::Field(Box::new(Expr::Variable(receiver)), name, span)
                }
                Operand::Receiver => continue,
            };
            let place = Place::Variable(self.position(index));
            self.region.statements.push(Stmt::Assign(place, value));
        }
        Ok(())
    }
}
