//! Jumps and loops. A loop is recovered only if nothing jumps into its middle, so that a variable
//! declared in its body, and the state of a `for`, are always set before they are read.

use graft_vm::ir::{Comparison, Constant, Expr, Label, Loop, Place, Stmt};

use super::Lifter;
use crate::bytecode::Result;
use crate::bytecode::instruction::{Instruction, Opcode};
use crate::forms::{self, Intrinsic};

/// A function's body or a loop's.
pub struct Region {
    pub statements: Vec<Stmt>,
    /// Where a loop's next pass starts.
    head: Option<usize>,
    pub exit: usize,
    /// The furthest target of any `Goto` in it so far.
    furthest: usize,
}

impl Region {
    pub fn function(length: usize) -> Self {
        Self { statements: Vec::new(), head: None, exit: length, furthest: 0 }
    }

    /// Whether every path to the rest of the region goes through the instruction `at`.
    pub fn always_passes(&self, at: usize) -> bool {
        self.furthest <= at
    }

    pub fn is_loop(&self) -> bool {
        self.head.is_some()
    }
}

impl Lifter<'_> {
    /// Lifts from the instruction in hand to the region's exit.
    pub(super) fn lift_region(&mut self) -> Result<()> {
        while self.at < self.region.exit {
            let Some(height) = self.verified.heights[self.at] else {
                self.at += 1;
                continue;
            };
            self.stack.popped_levels = 0;
            if self.verified.sources[self.at].is_some() && self.region.head != Some(self.at) {
                self.statement(Stmt::Label(Label(self.at as u32)))?;
                self.stack.settled = height as usize;
                if let Some(exit) = self.loop_exit(self.at) {
                    self.while_loop(exit)?;
                    continue;
                }
            }
            match self.for_exit() {
                Some(exit) => self.for_loop(exit)?,
                None => {
                    self.instruction(self.verified.code[self.at])?;
                    self.at += 1;
                }
            }
        }
        Ok(())
    }

    /// The place after the last jump back to `head`, if what lies between is entered only there.
    fn loop_exit(&self, head: usize) -> Option<usize> {
        let (_, last) =
            self.verified.sources[head].filter(|&(_, last)| (head..self.region.exit).contains(&last))?;
        let mut inner_sources = self.verified.sources[head + 1..=last].iter().flatten();
        inner_sources.all(|&(first, latest)| first >= head && latest <= last).then_some(last + 1)
    }

    /// Likewise, if a `for` loop starts with the instruction in hand.
    fn for_exit(&self) -> Option<usize> {
        let &[start, next, leave, ..] = &self.verified.code[self.at..] else { return None };
        let head = self.at + 1;
        let has_shape = [start.opcode, next.opcode, leave.opcode]
            == [Opcode::Iterator, Opcode::ForNext, Opcode::Jump]
            && start.operand == next.second() + 1
            && self.verified.sources[head].is_some_and(|(first, _)| first > head)
            && self.verified.sources[head + 1].is_none();
        has_shape.then(|| self.loop_exit(head))?.filter(|&exit| leave.target(head + 1) == Some(exit))
    }

    fn while_loop(&mut self, exit: usize) -> Result<()> {
        let mut span = self.span();
        let mut body = self.loop_body(self.at, exit)?;
        let mut condition = Expr::Constant(Constant::Bool(true));
        if let Some(Stmt::If { condition: leaves, span: test, then, .. }) = body.first_mut()
            && matches!(then[..], [Stmt::Break])
        {
            span = *test;
            condition = Expr::not(std::mem::replace(leaves, Expr::NIL), span);
            body.remove(0);
        }
        self.statement(Stmt::Loop(Box::new(Loop {
            condition,
            span,
            tests_first: true,
            body,
            step: Vec::new(),
        })))
    }

    fn for_loop(&mut self, exit: usize) -> Result<()> {
        let (head, span) = (self.at + 1, self.span());
        let [subject] = self.pop()?;
        self.settle()?;
        let (slot, variable) = (self.verified.code[head].first(), self.new_variable());
        let outer = self.slots.insert(slot, variable);
        self.at = head + 2;
        let mut body = self.loop_body(head, exit)?;
        body.push(Stmt::Label(Label(head as u32)));
        match outer {
            Some(outer) => self.slots.insert(slot, outer),
            None => self.slots.remove(&slot),
        };
        self.statement(forms::for_each(variable, subject, body, span))
    }

    fn loop_body(&mut self, head: usize, exit: usize) -> Result<Vec<Stmt>> {
        let inner = Region { statements: Vec::new(), head: Some(head), exit, furthest: 0 };
        let outer = std::mem::replace(&mut self.region, inner);
        self.nesting += 1;
        self.reach(0)?;
        self.lift_region()?;
        self.nesting -= 1;
        let Region { mut statements, furthest, .. } = std::mem::replace(&mut self.region, outer);
        self.region.furthest = self.region.furthest.max(furthest);
        if statements.pop_if(|last| matches!(last, Stmt::Continue)).is_none() {
            statements.push(Stmt::Break);
        }
        Ok(statements)
    }

    pub(super) fn jump_to(&mut self, target: usize) -> Stmt {
        if self.region.head == Some(target) {
            return Stmt::Continue;
        }
        if self.region.is_loop() && self.region.exit == target {
            return Stmt::Break;
        }
        self.region.furthest = self.region.furthest.max(target);
        Stmt::Goto(Label(target as u32))
    }

    /// The next instruction, if it can be reached only from this one.
    pub(super) fn only_successor(&self) -> Option<Instruction> {
        let next = self.at + 1;
        self.verified.code.get(next).copied().filter(|_| self.verified.sources[next].is_none())
    }

    /// `SkipIfTrue` or `SkipIfFalse`. One that skips a jump becomes a single branch.
    pub(super) fn test(&mut self, instruction: Instruction) -> Result<()> {
        let span = self.span();
        let [value] = if instruction.operand == 0 { [self.copy(0)?] } else { self.pop()? };
        let mut jumps_if_true = instruction.opcode == Opcode::SkipIfTrue;
        let mut target = self.at + 2;
        let jump = self.only_successor().filter(|next| next.opcode == Opcode::Jump);
        if let Some(further) = jump.and_then(|jump| jump.target(self.at + 1)) {
            (jumps_if_true, target) = (!jumps_if_true, further);
            self.at += 1;
        }
        let condition = if jumps_if_true { value } else { Expr::not(value, span) };
        let then = vec![self.jump_to(target)];
        self.statement(Stmt::If { condition, span, then, otherwise: Vec::new() })
    }

    pub(super) fn test_null(&mut self) -> Result<()> {
        let span = self.span();
        let condition = Expr::compare(Comparison::Equal, Expr::NIL, self.copy(0)?, span);
        let then = vec![self.jump_to(self.at + 2)];
        self.statement(Stmt::If { condition, span, then, otherwise: Vec::new() })
    }

    /// A `ForNext` that is not the head of a recovered loop.
    pub(super) fn step_iterator(&mut self, instruction: Instruction) -> Result<()> {
        let (span, step) = (self.span(), self.hoisted_variable());
        let iterator = Expr::Variable(self.variable(instruction.second()));
        self.statement(Stmt::Assign(Place::Variable(step), Intrinsic::Next.of(vec![iterator], span)))?;
        let [done, value] = [&b"done"[..], b"value"]
            .map(|name| Expr::Field(Box::new(Expr::Variable(step)), self.shared.strings.name(name), span));
        let condition = Expr::Coalesce(Box::new([done, Expr::Constant(Constant::Bool(false))]));
        let variable = Place::Variable(self.variable(instruction.first()));
        let otherwise = vec![Stmt::Assign(variable, value), self.jump_to(self.at + 2)];
        self.statement(Stmt::If { condition, span, then: Vec::new(), otherwise })
    }
}
