//! Code for statements.

use super::{Compiler, LoopExits, Mark};
use crate::bytecode::{CALLEE, Capture, LOOP_STATE, Op, Operand, Register, Window};
use crate::ir::{Constant, Expr, ForEach, Label, Loop, Place, Spread, Stmt, Values, Variable};

impl Compiler {
    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        statements.iter().for_each(|statement| self.statement(statement));
    }

    fn block(&mut self, statements: &[Stmt]) {
        self.in_block(|this| this.statements(statements));
    }

    fn statement(&mut self, statement: &Stmt) {
        match statement {
            Stmt::At(span) => self.current.debug.statements.push((self.here(), *span)),
            Stmt::Evaluate(value) => self.scoped(|this| _ = this.register(value)),
            Stmt::Declare(variable, value) => self.declare(*variable, value),
            Stmt::DeclareMany(variables, values) => {
                let first = self.exactly(values, variables.len() as u32);
                (first..).zip(variables).for_each(|(register, &variable)| self.bind(variable, register));
            }
            Stmt::Assign(place, value) => self.scoped(|this| this.assign(place, value)),
            Stmt::Push(list, value, span) => self.scoped(|this| {
                let (list, from) = (this.register(list), this.register(value));
                this.emit_at(Op::Push { list, from }, *span);
            }),
            Stmt::Renew(variable) => self.renew(*variable),
            Stmt::Block(body) => self.block(body),
            Stmt::If { condition, span, then, otherwise } => {
                self.current.span = *span;
                self.choose(condition, then, otherwise);
            }
            Stmt::Loop(repeated) => self.repeat(repeated),
            Stmt::ForEach(each) => self.in_block(|this| this.for_each(each)),
            Stmt::Break | Stmt::Continue | Stmt::Goto(_) => {
                if let Some(mark) = self.destination(statement) {
                    self.jump(mark);
                }
            }
            Stmt::Return(values) => self.return_values(values),
            Stmt::TailCall(call) => self.scoped(|this| this.tail_call(call)),
            Stmt::Label(label) => {
                let mark = self.mark_of(*label);
                self.place_mark(mark);
            }
        }
    }

    fn mark_of(&mut self, label: Label) -> Mark {
        let unused = self.new_mark();
        *self.current.labels.entry(label).or_insert(unused)
    }

    /// Where a statement goes, if it is a jump.
    fn destination(&mut self, statement: &Stmt) -> Option<Mark> {
        match statement {
            Stmt::Break => self.current.loops.last().map(|exits| exits.end),
            Stmt::Continue => self.current.loops.last().map(|exits| exits.next_pass),
            Stmt::Goto(label) => Some(self.mark_of(*label)),
            _ => None,
        }
    }

    fn declare(&mut self, variable: Variable, value: &Expr) {
        let usage = self.usage(variable);
        if let Some(constant) = usage.constant() {
            return self.open_local(variable, Operand::Constant(constant));
        }
        if matches!(value, Expr::Callee) && !usage.is_assigned() {
            return self.bind(variable, CALLEE);
        }
        let register = self.reserve(1);
        match value {
            Expr::Function(function) if !usage.is_assigned() => {
                let function = self.function(function, Some(variable));
                self.emit(Op::NewClosure { to: register, function });
            }
            _ if usage.is_used_early || matches!(value, Expr::Function(_)) => {
                self.emit(Op::Load { to: register, value: Operand::Constant(Constant::Nil) });
                self.bind(variable, register);
                return self.scoped(|this| this.assign(&Place::Variable(variable), value));
            }
            _ => self.fill_fresh(value, register),
        }
        self.bind(variable, register);
    }

    fn renew(&mut self, variable: Variable) {
        if self.usage(variable).needs_cell()
            && let Capture::Register(register) = self.home(variable)
        {
            self.emit(Op::GetCell { to: register, cell: register });
            self.emit(Op::NewCell { to: register, from: register });
        }
    }

    fn assign(&mut self, place: &Place, value: &Expr) {
        match place {
            Place::Variable(variable) => match self.home(*variable) {
                Capture::Register(register) if !self.usage(*variable).needs_cell() => {
                    self.fill_live(value, register)
                }
                Capture::Register(cell) => {
                    let from = self.register(value);
                    self.emit(Op::SetCell { cell, from });
                }
                Capture::Capture(index) => {
                    let from = self.register(value);
                    self.emit(Op::SetCapturedCell { index, from });
                }
            },
            Place::Global(space, name) => {
                let from = self.register(value);
                self.emit(Op::SetGlobal { space: *space, name: *name, from });
            }
            Place::Field(object, name, span) => {
                let (object, from) = (self.register(object), self.register(value));
                self.emit_at(Op::SetField { object, name: *name, from }, *span);
            }
            Place::Index(object, key, span) => {
                let (object, key) = (self.register(object), self.key(key));
                let value = match (key, self.constant_of(value)) {
                    (Operand::Register(_), Some(constant)) => Operand::Constant(constant),
                    _ => Operand::Register(self.register(value)),
                };
                self.emit_at(Op::SetIndex { object, key, value }, *span);
            }
        }
    }

    fn choose(&mut self, condition: &Expr, then: &[Stmt], otherwise: &[Stmt]) {
        let span = self.current.span;
        if let [only] | [Stmt::At(_), only] = then
            && let Some(mark) = self.destination(only)
        {
            self.branch(condition, true, mark, span);
            return self.block(otherwise);
        }
        let (second, end) = (self.new_mark(), self.new_mark());
        self.branch(condition, false, second, span);
        self.block(then);
        if !otherwise.is_empty() {
            self.jump(end);
        }
        self.place_mark(second);
        self.block(otherwise);
        self.place_mark(end);
    }

    /// The test goes at the bottom, so that a pass takes one branch.
    fn repeat(&mut self, repeated: &Loop) {
        let (top, test) = (self.new_mark(), self.new_mark());
        if repeated.tests_first {
            self.jump(test);
        }
        self.place_mark(top);
        let end = self.loop_body(&repeated.body);
        self.block(&repeated.step);
        self.place_mark(test);
        self.branch(&repeated.condition, true, top, repeated.span);
        self.place_mark(end);
    }

    /// Gives the mark that `Break` goes to.
    fn loop_body(&mut self, body: &[Stmt]) -> Mark {
        let exits = LoopExits { next_pass: self.new_mark(), end: self.new_mark() };
        self.current.loops.push(exits);
        self.block(body);
        self.current.loops.pop();
        self.place_mark(exits.next_pass);
        exits.end
    }

    fn for_each(&mut self, each: &ForEach) {
        self.reserve(1);
        self.exactly(&each.subject, LOOP_STATE - 1);
        let count = (each.variables.len() as u32).max(1);
        let variables = Window { first: self.reserve(count), count };
        let (top, test) = (self.new_mark(), self.new_mark());
        self.emit_at(Op::StartLoop { variables, target: test.0 }, each.span);
        self.place_mark(top);
        (variables.first..)
            .zip(&each.variables)
            .for_each(|(register, &variable)| self.bind(variable, register));
        let end = self.loop_body(&each.body);
        self.place_mark(test);
        self.emit_at(Op::Iterate { variables, target: top.0 }, each.span);
        self.emit(Op::TakeStep { variables, target: top.0 });
        self.place_mark(end);
    }

    pub(super) fn return_values(&mut self, values: &Values) {
        self.scoped(|this| match (&values.fixed[..], &values.spread) {
            ([only], None) => {
                let from = this.register(only);
                this.emit(Op::Return { from });
            }
            _ => {
                let window = this.window(&values.fixed, values.spread.as_deref());
                this.emit(Op::ReturnMany { values: window });
            }
        });
    }

    /// Puts `count` values in new registers, and gives the first.
    fn exactly(&mut self, values: &Values, count: u32) -> Register {
        let first = self.current.free;
        self.scoped(|this| {
            if let ([], Some(Spread::Items(list, span))) = (&values.fixed[..], values.spread.as_deref()) {
                let list = this.register(list);
                return this.emit_at(Op::Unpack { into: Window { first, count }, list }, *span);
            }
            let given = this.window(&values.fixed, values.spread.as_deref()).count;
            this.reserve(count.saturating_sub(given));
            if values.spread.is_some() {
                let last = given - 1;
                return this.emit(Op::TakeResults {
                    into: Window { first: first + last, count: count.saturating_sub(last) },
                });
            }
            for to in first + given..first + count {
                this.emit(Op::Load { to, value: Operand::Constant(Constant::Nil) });
            }
        });
        self.reserve(count)
    }
}
