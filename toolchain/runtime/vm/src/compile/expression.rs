//! Code for expressions and calls.

use super::Compiler;
use crate::bytecode::{
    CALLEE, CallStyle, Capture, FIRST_PARAMETER, FirstArgument, Op, Operand, Register, Window,
};
use crate::ir::{Binary, Call, Constant, Expr, Spread, Target, Variable};

/// What becomes of a call's results.
#[derive(Clone, Copy, PartialEq)]
enum Results {
    First,
    All,
    Returned,
}

impl Compiler {
    pub(super) fn constant_of(&self, expr: &Expr) -> Option<Constant> {
        match expr {
            Expr::Constant(constant) => Some(*constant),
            Expr::Variable(variable) => self.usage(*variable).constant(),
            _ => None,
        }
    }

    /// The register that already holds the value, and will until the enclosing expression is done.
    fn resident(&mut self, expr: &Expr) -> Option<Register> {
        match expr {
            Expr::Callee => Some(CALLEE),
            Expr::Variable(variable) => {
                let usage = self.usage(*variable);
                let is_plain =
                    !usage.needs_cell() && !usage.changes_in_expressions && usage.constant().is_none();
                match is_plain.then(|| self.home(*variable))? {
                    Capture::Register(register) => Some(register),
                    Capture::Capture(_) => None,
                }
            }
            _ => None,
        }
    }

    /// A register with the value, which may be a new one.
    pub(super) fn register(&mut self, expr: &Expr) -> Register {
        self.resident(expr).unwrap_or_else(|| self.push(expr))
    }

    /// A new register with the value.
    pub(super) fn push(&mut self, expr: &Expr) -> Register {
        let register = self.reserve(1);
        self.fill_fresh(expr, register);
        register
    }

    pub(super) fn number_or_register(&mut self, expr: &Expr) -> Operand {
        match self.constant_of(expr) {
            Some(number @ (Constant::Int(_) | Constant::Float(_))) => Operand::Constant(number),
            _ => Operand::Register(self.register(expr)),
        }
    }

    pub(super) fn key(&mut self, expr: &Expr) -> Operand {
        match self.constant_of(expr) {
            Some(name @ Constant::Str(_)) => Operand::Constant(name),
            _ => self.number_or_register(expr),
        }
    }

    /// Evaluates into the register that was reserved last, which the work may use as a temporary.
    pub(super) fn fill_fresh(&mut self, expr: &Expr, to: Register) {
        self.scoped(|this| {
            if writes_once(expr) && to + 1 == this.current.free {
                this.current.free = to;
            }
            this.evaluate(expr, to);
        });
    }

    /// Evaluates into a variable's register, whose old value the expression may read.
    pub(super) fn fill_live(&mut self, expr: &Expr, to: Register) {
        self.scoped(|this| {
            if writes_once(expr) {
                return this.evaluate(expr, to);
            }
            let value = Operand::Register(this.push(expr));
            this.emit(Op::Load { to, value });
        });
    }

    fn evaluate(&mut self, expr: &Expr, to: Register) {
        match expr {
            Expr::Constant(constant) => self.emit(Op::Load { to, value: Operand::Constant(*constant) }),
            Expr::Variable(variable) => self.read(*variable, to),
            Expr::Global(space, name) => self.emit(Op::GetGlobal { to, space: *space, name: *name }),
            Expr::Callee => self.emit(Op::Load { to, value: Operand::Register(CALLEE) }),
            Expr::Unary(operator, operand, span) => {
                let from = self.register(operand);
                self.emit_at(Op::Unary { operator: *operator, to, from }, *span);
            }
            Expr::Binary(operator, operands, span) => {
                let op = self.binary(*operator, operands, to);
                self.emit_at(op, *span);
            }
            Expr::Compare(comparison, operands, span) => {
                let (left, right) = (self.register(&operands[0]), self.register(&operands[1]));
                self.emit_at(Op::Compare { comparison: *comparison, to, left, right }, *span);
            }
            Expr::Not(..) | Expr::IsOmitted(_) => self.truth_value(expr, to),
            Expr::And(..) | Expr::Or(..) | Expr::Coalesce(_) | Expr::Conditional(..) => {
                self.selection(expr, to)
            }
            Expr::Field(object, name, span) => {
                let object = self.register(object);
                self.emit_at(Op::GetField { to, object, name: *name }, *span);
            }
            Expr::Index(operands, span) => {
                let (object, key) = (self.register(&operands[0]), self.key(&operands[1]));
                self.emit_at(Op::GetIndex { to, object, key }, *span);
            }
            Expr::Call(call) => self.call(call, to, Results::First),
            Expr::Intrinsic(number, arguments, span) => {
                let arguments = self.window(arguments, None);
                self.emit_at(Op::Intrinsic { to, number: *number, arguments }, *span);
            }
            Expr::Function(function) => {
                let function = self.function(function, None);
                self.emit(Op::NewClosure { to, function });
            }
            Expr::List(values) => self.sequence(values, to, |to, items| Op::NewList { to, items }),
            Expr::Sequence(values) => self.sequence(values, to, |to, items| Op::NewSequence { to, items }),
            Expr::Table { kind, entries, rest, span } => self.table(*kind, entries, rest.as_ref(), to, *span),
            Expr::Block(body, value) => self.in_block(|this| {
                this.statements(body);
                this.fill_fresh(value, to);
            }),
        }
    }

    fn read(&mut self, variable: Variable, to: Register) {
        let usage = self.usage(variable);
        if let Some(constant) = usage.constant() {
            return self.emit(Op::Load { to, value: Operand::Constant(constant) });
        }
        let op = match (self.home(variable), usage.needs_cell()) {
            (Capture::Register(register), false) => Op::Load { to, value: Operand::Register(register) },
            (Capture::Register(cell), true) => Op::GetCell { to, cell },
            (Capture::Capture(index), false) => Op::GetCapture { to, index },
            (Capture::Capture(index), true) => Op::GetCapturedCell { to, index },
        };
        self.emit(op);
    }

    fn binary(&mut self, operator: Binary, [left, right]: &[Expr; 2], to: Register) -> Op {
        let left = match self.constant_of(right) {
            Some(_) => Operand::Register(self.register(left)),
            None => self.number_or_register(left),
        };
        Op::Binary { operator, to, left, right: self.number_or_register(right) }
    }

    /// Puts values in new registers, side by side. A spread takes one, and leaves its values pending.
    pub(super) fn window(&mut self, fixed: &[Expr], spread: Option<&Spread>) -> Window {
        let first = self.current.free;
        fixed.iter().for_each(|value| _ = self.push(value));
        if let Some(spread) = spread {
            let to = self.current.free;
            self.scoped(|this| match spread {
                Spread::Results(call) => this.call(call, to, Results::All),
                Spread::Items(list, span) => {
                    let list = this.register(list);
                    this.emit_at(Op::Spread { to, list }, *span);
                }
            });
            self.reserve(1);
        }
        Window { first, count: self.current.free - first }
    }

    pub(super) fn tail_call(&mut self, call: &Call) {
        let first = self.current.free;
        self.call(call, first, Results::Returned);
        // Only a closure takes over the frame; the result of any other callee comes back here.
        self.emit(Op::ReturnMany { values: Window { first, count: 1 } });
    }

    fn call(&mut self, call: &Call, to: Register, results: Results) {
        let frame = self.reserve(1);
        let (callee, first) = self.target(call, frame);
        self.window(&call.arguments.fixed, call.arguments.spread.as_deref());
        let count = self.current.free - frame - FIRST_PARAMETER;
        let is_open = call.arguments.spread.is_some();
        let style = CallStyle {
            first,
            is_open,
            wants_all: results != Results::First,
            is_tail: results == Results::Returned,
        };
        self.emit_at(Op::Call { to, callee, frame, count, style }, call.span);
    }

    /// Fills the frame as far as the arguments that are written, and gives the callee's register.
    fn target(&mut self, call: &Call, frame: Register) -> (Register, FirstArgument) {
        match &call.target {
            Target::Function(function) => (self.callee(function), FirstArgument::Plain),
            Target::FunctionWithSlot(function) => {
                let callee = self.callee(function);
                self.reserve(1);
                (callee, FirstArgument::Unused)
            }
            Target::WithReceiver(function, receiver) => {
                let callee = self.callee(function);
                self.push(receiver);
                (callee, FirstArgument::Receiver)
            }
            Target::Method(object, name) | Target::Constructor(object, name) => {
                let (object, name) = (self.scoped(|this| this.register(object)), *name);
                let is_method = matches!(call.target, Target::Method(..));
                let op = if is_method {
                    Op::GetMethod { frame, object, name }
                } else {
                    Op::Construct { frame, class: object, name }
                };
                self.emit_at(op, call.span);
                (self.reserve(2), FirstArgument::Receiver)
            }
        }
    }

    /// A function that is already in a register is copied by the call itself.
    fn callee(&mut self, function: &Expr) -> Register {
        match self.resident(function) {
            Some(register) => {
                self.reserve(1);
                register
            }
            None => self.push(function),
        }
    }
}

/// Whether the code for `expr` writes its destination only after it has read all its operands.
fn writes_once(expr: &Expr) -> bool {
    match expr {
        Expr::And(..) | Expr::Or(..) | Expr::Coalesce(_) | Expr::Conditional(..) | Expr::Block(..) => false,
        Expr::List(values) | Expr::Sequence(values) => super::construct::is_one_batch(values),
        Expr::Table { .. } => false,
        _ => true,
    }
}
