//! Stack code for statements.

use graft_source::Span;
use graft_vm::ir::{Expr, ForEach, Loop, Place, Stmt};

use super::{Emitter, OpenLoop, Result, not_melon};
use crate::bytecode::instruction::Opcode;

impl Emitter<'_> {
    pub(super) fn statements(&mut self, statements: &[Stmt]) -> Result {
        statements.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Stmt) -> Result {
        match statement {
            Stmt::At(_) => {}
            Stmt::Evaluate(Expr::Call(call)) => self.call(call, 0)?,
            Stmt::Declare(variable, value) => self.declare(*variable, value)?,
            Stmt::Assign(place, value) => self.assignment(place, value)?,
            Stmt::Push(array, value, span) => self.operation([array, value], Opcode::Append, *span)?,
            Stmt::Block(body) => self.statements(body)?,
            Stmt::If { condition, span, then, otherwise } => {
                self.choice(condition, *span, then, otherwise)?
            }
            Stmt::Loop(repeated) => self.while_loop(repeated)?,
            Stmt::ForEach(each) => self.for_loop(each)?,
            Stmt::Break => {
                let jump = self.open_jump();
                self.current.loops.last_mut().unwrap_or_else(|| not_melon()).exits.push(jump);
            }
            Stmt::Continue => self.next_pass(),
            Stmt::Return(values) => {
                values.fixed.iter().try_for_each(|value| self.expr(value))?;
                self.add(Opcode::Return.with(values.fixed.len()));
            }
            _ => not_melon(),
        }
        Ok(())
    }

    fn assignment(&mut self, place: &Place, value: &Expr) -> Result {
        match place {
            Place::Variable(variable) => self.assign(*variable, value),
            Place::Global(_, name) => {
                self.name(*name);
                self.expr(value)?;
                self.add(Opcode::SetGlobal);
                Ok(())
            }
            Place::Field(object, name, span) => {
                self.expr(object)?;
                self.name(*name);
                self.operation([value], Opcode::SetField, *span)
            }
            Place::Index(object, key, span) => self.operation([object, key, value], Opcode::SetIndex, *span),
        }
    }

    /// Gives the jump that is taken if the condition is false.
    fn test(&mut self, condition: &Expr, span: Span) -> Result<usize> {
        self.operation([condition], Opcode::SkipIfTrue.with(1), span)?;
        Ok(self.open_jump())
    }

    fn choice(&mut self, condition: &Expr, span: Span, then: &[Stmt], otherwise: &[Stmt]) -> Result {
        let mut skip = self.test(condition, span)?;
        self.statements(then)?;
        if !otherwise.is_empty() {
            let to_end = self.open_jump();
            self.land(std::mem::replace(&mut skip, to_end));
            self.statements(otherwise)?;
        }
        self.land(skip);
        Ok(())
    }

    fn while_loop(&mut self, repeated: &Loop) -> Result {
        let head = self.here();
        let exit = self.test(&repeated.condition, repeated.span)?;
        self.loop_body(head, exit, &repeated.body)
    }

    fn for_loop(&mut self, each: &ForEach) -> Result {
        match &each.subject.fixed[..] {
            [start, end, _] => self.operation([start, end], Opcode::Concat, each.span)?,
            subject => self.expr(&subject[0])?,
        }
        self.mark(each.span);
        let (variable, iterator) = self.loop_slots()?;
        self.add(Opcode::Iterator.with(iterator + 1));
        let head = self.here();
        self.add(Opcode::ForNext.with_pair(variable, iterator));
        let exit = self.open_jump();
        self.declare_loop_variable(each.variables[0], variable)?;
        self.loop_body(head, exit, &each.body)
    }

    fn loop_body(&mut self, head: usize, exit: usize, body: &[Stmt]) -> Result {
        self.current.loops.push(OpenLoop { head, exits: vec![exit] });
        self.statements(body)?;
        self.next_pass();
        let exits = self.current.loops.pop().map(|finished| finished.exits).unwrap_or_default();
        exits.into_iter().for_each(|exit| self.land(exit));
        Ok(())
    }

    fn next_pass(&mut self) {
        let head = self.current.loops.last().unwrap_or_else(|| not_melon()).head;
        let jump = self.open_jump();
        self.aim(jump, head);
    }
}
