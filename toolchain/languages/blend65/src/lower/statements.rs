//! Translates statements. Loops get their test at the bottom, where it costs one branch.

use graft_c64_compiler::ir::{BlockId, Exit, Op, Test, Value, ZERO};
use graft_c64_compiler::operators::{Arithmetic, Comparison};

use super::Builder;
use super::variables::Home;
use crate::analysis::checked::{self, Arm, Count, Direction, Expr, Loop, Node, Statement, StatementKind};

/// A loop's condition is repeated ahead of it if it has no more nodes than this.
const MAX_REPEATED_CONDITION: usize = 24;

/// The values from `.0` to the start of the next run all go to the block `.1`.
type Run = (u16, BlockId);

impl Builder<'_, '_> {
    pub(super) fn statements(&mut self, body: &[Statement]) {
        let is_asm = |statement: &Statement| matches!(statement.kind, StatementKind::Asm(_));
        for group in body.chunk_by(|a, b| is_asm(a) && is_asm(b)) {
            self.origin.offset = group[0].span.start;
            match &group[0].kind {
                StatementKind::Asm(_) => self.asm(group),
                StatementKind::Eval(expr) => drop(self.value(expr)),
                StatementKind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
                StatementKind::Loop(it) => self.plain_loop(it),
                StatementKind::Count(it) => self.counted_loop(it),
                StatementKind::Switch(value, arms) => self.switch(value, arms),
                StatementKind::Break => self.jump(self.breaks[self.breaks.len() - 1]),
                StatementKind::Continue => self.jump(self.continues[self.continues.len() - 1]),
                StatementKind::Return(value) => {
                    let value = value.as_ref().map_or(Value::Undefined, |value| self.value(value));
                    self.finish(Exit::Return(value));
                }
            }
        }
        self.function.blocks[self.block].origin = self.origin;
    }

    fn conditional(&mut self, condition: &Expr, then: &[Statement], otherwise: &[Statement]) {
        let [first, second, after] = [(); 3].map(|()| self.new_block());
        self.branch(condition, first, second);
        for (block, body) in [(first, then), (second, otherwise)] {
            self.block = block;
            self.statements(body);
            self.jump(after);
        }
        self.block = after;
    }

    /// Leaves the builder where `continue` goes.
    fn loop_body(&mut self, body: &[Statement], after: BlockId) {
        let (origin, next) = (self.origin, self.new_block());
        self.breaks.push(after);
        self.continues.push(next);
        self.statements(body);
        self.breaks.pop();
        self.continues.pop();
        self.origin = origin;
        self.continue_in(next);
    }

    fn plain_loop(&mut self, it: &Loop) {
        let [test, body, after] = [(); 3].map(|()| self.new_block());
        let mut nodes = 0;
        it.condition
            .walk(&mut |node| nodes += if matches!(node, Node::Expr(Expr::Call(..))) { 16 } else { 1 });
        match it.tests_first {
            false => self.jump(body),
            true if nodes <= MAX_REPEATED_CONDITION => self.branch(&it.condition, body, after),
            true => self.jump(test),
        }
        self.block = body;
        self.loop_body(&it.body, after);
        if let Some(update) = &it.update {
            self.binary_value(update);
        }
        self.continue_in(test);
        self.branch(&it.condition, body, after);
        self.block = after;
    }

    fn counted_loop(&mut self, it: &Count) {
        let (first, last, step) = (self.value(&it.first), self.value(&it.last), self.value(&it.step));
        let (counter, [body, after]) = (self.variable(it.counter), [(); 2].map(|()| self.new_block()));
        let (op, before) = match it.direction {
            Direction::Up => (Arithmetic::Add, Comparison::Le),
            Direction::Down => (Arithmetic::Sub, Comparison::Ge),
        };
        self.write(counter, ZERO, first);
        self.test(Test::new(before, first, last), body, after);
        self.block = body;
        self.loop_body(&it.body, after);

        let current = self.read(counter, ZERO);
        let end = match (first, last, step) {
            _ if self.may_change(it, counter) => None,
            (_, _, Value::Number(1)) => Some(last),
            (Value::Number(first), Value::Number(last), Value::Number(step)) => {
                Some(Value::Number(op.apply(first, first.abs_diff(last) / step * step)))
            }
            _ => None,
        };
        if end.is_none() {
            self.require(Test::new(before, current, last), after);
            let (far, near) = if it.direction == Direction::Up { (last, current) } else { (current, last) };
            let room = self.arithmetic(Arithmetic::Sub, far, near);
            self.require(Test::new(Comparison::Ge, room, step), after);
        }
        let next = self.emit(Op::binary(op, counter.width(), current, step));
        self.write(counter, ZERO, next);
        match end {
            // The value one step past the last, even if it wraps, is none of those before it.
            Some(end) => {
                let past = self.emit(Op::binary(op, counter.width(), end, step));
                self.test(Test::new(Comparison::Ne, next, past), body, after);
            }
            None => self.jump(body),
        }
        self.block = after;
    }

    /// Whether anything but the loop itself may set its counter.
    fn may_change(&self, it: &Count, counter: Home) -> bool {
        let mut changes = !self.is_private(it.counter);
        checked::walk(&it.body, &mut |node| {
            let is_call = matches!(node, Node::Expr(Expr::Call(..) | Expr::CallThrough(..)));
            changes |= node.assigned() == Some(it.counter) || is_call && !matches!(counter, Home::Temp(..));
        });
        changes
    }

    fn switch(&mut self, value: &Expr, arms: &[Arm]) {
        let (value, after) = (self.value(value), self.new_block());
        let blocks: Vec<BlockId> = arms.iter().map(|_| self.new_block()).collect();
        let default = arms.iter().position(|arm| arm.is_default).map_or(after, |index| blocks[index]);
        let labelled =
            arms.iter().zip(&blocks).flat_map(|(arm, &block)| arm.labels.iter().map(move |&it| (it, block)));
        let mut cases: Vec<(u16, BlockId)> = labelled.collect();
        cases.sort_unstable();
        self.dispatch(value, &cases, default);
        self.breaks.push(after);
        for (arm, block) in arms.iter().zip(blocks) {
            self.block = block;
            self.statements(&arm.body);
            self.jump(after);
        }
        self.breaks.pop();
        self.block = after;
    }

    /// A binary search of the sorted `cases`. On a 6502 it beats a jump table up to about 32 of them.
    pub(super) fn dispatch(&mut self, value: Value, cases: &[(u16, BlockId)], default: BlockId) {
        let mut runs: Vec<Run> = vec![(0, default)];
        for &(label, block) in cases {
            runs.pop_if(|run| run.0 == label);
            runs.push((label, block));
            runs.extend(label.checked_add(1).map(|next| (next, default)));
        }
        runs.dedup_by_key(|run| run.1);
        self.search(value, &runs);
    }

    fn search(&mut self, value: Value, runs: &[Run]) {
        let test = |op, number| Test::new(op, value, Value::Number(number));
        match *runs {
            [] => {}
            [(_, only)] => self.jump(only),
            [(_, around), (label, block), (next, again)] if around == again && next == label + 1 => {
                self.test(test(Comparison::Eq, label), block, around);
            }
            _ => {
                let (low, high) = runs.split_at(runs.len() / 2);
                let above = self.new_block();
                self.require(test(Comparison::Lt, high[0].0), above);
                self.search(value, low);
                self.block = above;
                match *high {
                    // The flags of the comparison just made also tell whether it is this one value.
                    [(label, block), (next, _), ..] if next == label + 1 => {
                        self.require(test(Comparison::Ne, label), block);
                        self.search(value, &high[1..]);
                    }
                    _ => self.search(value, high),
                }
            }
        }
    }
}
