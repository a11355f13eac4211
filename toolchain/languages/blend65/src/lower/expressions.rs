//! Translates expressions, for their value or as a choice of two ways.

use graft_c64_compiler::ir::{BlockId, Edge, Exit, Op, Target, Test, Value, ZERO};
use graft_c64_compiler::operators::{Arithmetic, Comparison, Width};

use super::{Builder, Source};
use crate::analysis::checked::{Expr, Place};

impl Builder<'_, '_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Number(number) => Value::Number(*number),
            Expr::Read(place) => {
                let index = self.index(place);
                self.read(self.variable(place.variable), index)
            }
            Expr::AddressOf(variable) => self.address_of(*variable),
            Expr::Arithmetic(op, a, b) => {
                let (a, b) = (self.value(a), self.value(b));
                self.written_arithmetic(*op, Width::Word, a, b)
            }
            Expr::Compare(..) | Expr::And(..) | Expr::Or(..) => {
                self.choose(expr, &Expr::Number(1), &Expr::Number(0))
            }
            Expr::Choose(condition, a, b) => self.choose(condition, a, b),
            Expr::Assign(place, op, value) => self.assignment(place, *op, value),
            Expr::Call(function, arguments, _) => {
                let arguments = arguments.iter().map(|argument| self.value(argument)).collect();
                self.call(Source::Function(self.module.target(*function)), arguments)
            }
            Expr::CallThrough(callback, _) => {
                let callback = self.value(callback);
                self.call(Source::Dispatcher, vec![callback])
            }
            Expr::Callback(function) => {
                Value::Number(self.shared.reach.callback_value(self.module.target(*function)))
            }
            Expr::Entry(function, span) => self.entry_address(self.module.target(*function), *span),
            Expr::EntryThrough(callback, span) => {
                let (callback, address) = (self.value(callback), self.function.new_temp());
                self.assign(address, ZERO);
                self.for_each_callback(callback, |builder, function| {
                    builder.assign(address, builder.entry_address(function, *span));
                });
                Value::Temp(address)
            }
            Expr::Peek(width, address) => {
                let address = self.binary_value(address);
                let places = self.bytes_at(address, *width, Target::DEVICE);
                self.load(&places)
            }
            Expr::Poke(width, address, value) => {
                let (address, value) = (self.binary_value(address), self.value(value));
                let places = self.bytes_at(address, *width, Target::DEVICE);
                self.store(&places, value);
                Value::Undefined
            }
            Expr::Barrier => {
                self.push(None, Op::Barrier);
                Value::Undefined
            }
        }
    }

    fn entry_address(&self, handler: usize, site: graft_source::Span) -> Value {
        let vector = self.shared.reach.vectors[&(self.origin.function as usize, site.start)];
        Value::Address(self.shared.entries[&(handler, vector)], 0)
    }

    fn index(&mut self, place: &Place) -> Value {
        place.index.as_ref().map_or(ZERO, |index| self.binary_value(index))
    }

    fn assignment(&mut self, place: &Place, op: Option<Arithmetic>, value: &Expr) -> Value {
        let (home, index) = (self.variable(place.variable), self.index(place));
        let stored = match op {
            None => self.value(value),
            Some(op) => {
                let (old, operand) = (self.read(home, index), self.value(value));
                self.written_arithmetic(op, home.width(), old, operand)
            }
        };
        self.write(home, index, stored);
        stored
    }

    fn choose(&mut self, condition: &Expr, a: &Expr, b: &Expr) -> Value {
        let [then, otherwise, after] = [(); 3].map(|()| self.new_block());
        self.branch(condition, then, otherwise);
        for (block, expr) in [(then, a), (otherwise, b)] {
            self.block = block;
            let args = vec![self.value(expr)];
            self.finish(Exit::Jump(Edge { to: after, args }));
        }
        self.block = after;
        self.function.new_param(after)
    }

    pub(super) fn branch(&mut self, condition: &Expr, then: BlockId, otherwise: BlockId) {
        let test = match condition {
            Expr::Number(truth) => return self.jump(if *truth != 0 { then } else { otherwise }),
            Expr::And(a, b) | Expr::Or(a, b) => {
                let second = self.new_block();
                let (then_first, otherwise_first) =
                    if matches!(condition, Expr::And(..)) { (second, otherwise) } else { (then, second) };
                self.branch(a, then_first, otherwise_first);
                self.block = second;
                return self.branch(b, then, otherwise);
            }
            Expr::Compare(Comparison::Eq, negated, zero) if zero.as_number() == Some(0) => {
                return self.branch(negated, otherwise, then);
            }
            Expr::Compare(op, a, b) => Test::new(*op, self.value(a), self.value(b)),
            _ => Test::new(Comparison::Ne, self.value(condition), ZERO),
        };
        self.test(test, then, otherwise);
    }

    pub(super) fn test(&mut self, test: Test, then: BlockId, otherwise: BlockId) {
        self.finish(Exit::Branch(test, [Edge::to(then), Edge::to(otherwise)]));
    }

    /// Goes on in a new block if the test holds.
    pub(super) fn require(&mut self, test: Test, otherwise: BlockId) {
        let next = self.new_block();
        self.test(test, next, otherwise);
        self.block = next;
    }
}
