//! The idioms that passes of the optimiser look for, with the near misses that they must leave alone.

use super::{Generator, assign, binary, fit, number, read};
use crate::program::{Expr, MEMORY, Statement, Variable, VariableId};

impl Generator {
    /// A step of a CRC, in which the test and the shift can share the carry.
    pub fn shift_register(&mut self) -> Statement {
        let id = self.pick(&self.visible.clone());
        let Variable { is_word, length: None, .. } = self.program.variables[id] else {
            return self.statement(0);
        };
        let (op, bit) = self.pick(&[(">>", 1), ("<<", if is_word { 0x8000 } else { 0x80 })]);
        let shifted = || binary(op, read(id), number(1));
        let arm = |value| vec![Statement::Eval(assign(id, "", fit(is_word, value)))];
        Statement::If(
            binary("&", read(id), number(bit)),
            arm(binary("^", shifted(), number(self.literal()))),
            arm(shifted()),
        )
    }

    /// Moves a word variable through memory, and reads and writes at and near it.
    pub fn pointer_walk(&mut self) -> Statement {
        let id = self.pick(&self.visible.clone());
        let Variable { is_word: true, length: None, .. } = self.program.variables[id] else {
            return self.statement(0);
        };
        let (start, is_word) = (binary("+", number(MEMORY + 300), self.index(512, 1)), self.one_in(3));
        let end = number(MEMORY + 300 + self.up_to(700));
        let mut near = || if self.one_in(2) { read(id) } else { binary("+", read(id), self.index(200, 0)) };
        let (address, other) = (near(), Expr::Peek { is_word, address: Box::new(near()) });
        let value = fit(is_word, binary(self.pick(&["+", "-", "^"]), other, self.expr(0)));
        let (op, test) = self.pick(&[("+", "<"), ("+", "<"), ("-", ">")]);
        Statement::For {
            start: assign(id, "", start),
            condition: binary(test, read(id), end),
            update: assign(id, op, number(self.pick(&[1, 1, 2, 40]))),
            body: vec![Statement::Poke { is_word, address, value }],
        }
    }

    pub fn local(&mut self, is_word: bool) -> VariableId {
        let local = self.variable(is_word, None, "let");
        self.function.locals.push(local);
        local
    }

    /// An average of two bytes, a shift right and back, or a shift by one that takes a bit in.
    pub fn shifted(&mut self, depth: usize) -> Expr {
        let (first, second) = (number(1 + self.up_to(7)), number(1 + self.up_to(7)));
        let (mut a, b) = (fit(self.one_in(2), self.expr(depth)), fit(self.one_in(2), self.expr(depth)));
        if self.one_in(4) {
            a = binary("+", fit(false, a), fit(false, self.expr(0)));
        }
        match self.below(4) {
            0 => binary(">>", binary("+", a, b), first),
            1 => binary("<<", binary(">>", a, first), second),
            _ => {
                let ends =
                    [("<<", "&", 1), ("<<", ">>", 7), ("<<", ">>", 15), (">>", "<<", 7), (">>", "<<", 15)];
                let ((shift, take, bits), join) = (self.pick(&ends), self.pick(&["|", "+", "^"]));
                fit(self.one_in(2), binary(join, binary(shift, a, number(1)), binary(take, b, number(bits))))
            }
        }
    }

    /// Goes through the bits of a number, for as long as it or a mask has any.
    pub fn bit_loop(&mut self) -> Statement {
        let is_word = self.one_in(2);
        let (value, mask, total) = (self.local(is_word), self.local(is_word), self.local(true));
        let (op, bit) = self.pick(&[(">>", 1), (">>", 1), ("<<", if is_word { 0x8000 } else { 0x80 })]);
        let bit = binary("&", read(value), number(bit));
        let count = match self.below(2) {
            0 => Statement::Eval(assign(total, "+", bit)),
            _ => Statement::If(bit, vec![Statement::Eval(assign(total, "^", read(mask)))], Vec::new()),
        };
        let first = fit(is_word, number(self.literal()));
        let walk = Statement::For {
            start: binary("+", assign(value, "", fit(is_word, self.expr(1))), assign(mask, "", first)),
            condition: read(self.pick(&[mask, value])),
            update: assign(mask, self.pick(&["<<", ">>"]), number(1 + self.up_to(1))),
            body: vec![count, Statement::Eval(assign(value, op, number(1)))],
        };
        let put_out = Statement::Poke { is_word: true, address: self.address(0), value: read(total) };
        Statement::If(number(1), vec![walk, put_out], Vec::new())
    }

    /// Sets each element of an array from an element of the same or another one.
    pub fn copy_array(&mut self) -> Statement {
        let arrays = self.visible.iter().filter_map(|&id| Some((id, self.program.variables[id].length?)));
        let arrays: Vec<(VariableId, u16)> = arrays.filter(|(_, length)| *length > 2).collect();
        if arrays.is_empty() {
            return self.statement(0);
        }
        let ((target, length), (source, other)) = (self.pick(&arrays), self.pick(&arrays));
        let (counter, skipped) = (self.local(true), self.pick(&[0, 0, 1, 2]));
        let mut element = || Some(Box::new(binary("+", read(counter), number(self.up_to(skipped)))));
        let (to, from) = (element(), Expr::Read(source, element()));
        let value = fit(self.program.variables[target].is_word, binary("+", from, self.expr(0)));
        let body = vec![Statement::Eval(Expr::Assign(target, to, self.pick(&["", "^"]), Box::new(value)))];
        let (first, last) = (number(0), number(length.min(other) - 1 - skipped));
        Statement::Count { counter, first, last, step: number(1), is_down: false, body }
    }

    /// A row and a column that no loop counts, as an index below `limit`.
    pub fn cell_of_grid(&mut self, limit: u16, depth: usize) -> Expr {
        let width = self.pick(&[10, 24, 32, 40]);
        let row = binary("%", fit(false, self.expr(depth)), number(limit / width));
        binary("+", binary("*", row, number(width)), binary("&", self.expr(depth), number(7)))
    }

    /// Loops that store to every element of an array, or nearly.
    pub fn fill(&mut self, array: VariableId) -> Option<Statement> {
        let Variable { is_word, length, .. } = self.program.variables[array];
        let length = length.filter(|_| self.one_in(2))?;
        let width = Some(self.pick(&[1, 4, 20])).filter(|it| length % it == 0).unwrap_or(1);
        let (row, column) = (self.local(true), self.local(false));
        let index = binary("+", binary("*", read(row), number(width)), read(column));
        let value = fit(is_word, binary(self.pick(&["+", "&"]), self.expr(0), read(row)));
        let mut body = vec![Statement::Eval(Expr::Assign(array, Some(Box::new(index)), "", Box::new(value)))];
        match self.below(8) {
            0 => body = vec![Statement::If(self.condition(0), body, Vec::new())],
            1 => body.push(Statement::If(self.condition(0), vec![Statement::Break], Vec::new())),
            _ => {}
        }
        for (counter, count) in [(column, width), (row, length / width)] {
            let (first, last) = (number(self.one_in(8).into()), number(count - 1));
            body = vec![Statement::Count { counter, first, last, step: number(1), is_down: false, body }];
        }
        body.pop()
    }

    /// Steps a few pointers side by side, for a count or up to an end, and may put out where they got to.
    pub fn walk_together(&mut self) -> Statement {
        let (op, mut before, mut after) = (self.pick(&["+", "+", "+", "-"]), Vec::new(), Vec::new());
        let pointers: Vec<VariableId> = (0..1 + self.below(3)).map(|_| self.local(true)).collect();
        let mut body = Vec::new();
        for (slot, &pointer) in (0..).zip(&pointers) {
            let start = binary("+", number(MEMORY + 700 + self.up_to(255)), self.index(256, 0));
            before.push(Statement::Eval(assign(pointer, "", start)));
            body.insert(self.below(body.len() + 1), Statement::Eval(assign(pointer, op, number(1))));
            let address = number(MEMORY + 2 * slot);
            after.extend(self.one_in(3).then(|| Statement::Poke {
                is_word: true,
                address,
                value: read(pointer),
            }));
        }
        for _ in 0..1 + self.below(2) {
            let (address, other) = (self.near(&pointers), self.peek_near(&pointers));
            let store = Statement::Poke {
                is_word: false,
                address,
                value: fit(false, binary("+", other, self.expr(0))),
            };
            body.insert(self.below(body.len() + 1), store);
        }
        if self.one_in(3) {
            let found = binary("==", self.peek_near(&pointers), number(self.up_to(40)));
            body.insert(self.below(body.len() + 1), Statement::If(found, vec![Statement::Break], Vec::new()));
        }
        let walk = self.repeat_walk(pointers[0], op, body);
        Statement::If(number(1), [before, walk, after].concat(), Vec::new())
    }

    fn near(&mut self, pointers: &[VariableId]) -> Expr {
        binary("+", read(self.pick(pointers)), number(self.pick(&[0, 0, 0, 0, 1, 300])))
    }

    fn peek_near(&mut self, pointers: &[VariableId]) -> Expr {
        Expr::Peek { is_word: false, address: Box::new(self.near(pointers)) }
    }

    /// Runs `body`, which steps `pointer` by `op`, at most 520 times.
    fn repeat_walk(&mut self, pointer: VariableId, op: &'static str, body: Vec<Statement>) -> Vec<Statement> {
        let (least, spread) = (self.pick(&[0, 0, 1, 40, 250, 256, 257]), self.pick(&[0, 7, 255]));
        let (count, is_word) = (self.bound(least, spread), self.one_in(2));
        let (counter, limit) = (self.local(is_word), self.local(is_word));
        let (start, down) = (assign(limit, "", fit(is_word, count.clone())), assign(limit, "-", number(1)));
        let (start, condition, update) = match self.below(5) {
            0 => (start, binary(">", read(limit), number(0)), down),
            1 if !is_word => return vec![Statement::Eval(start), Statement::DoWhile(body, down)],
            2 => {
                let start = binary("+", start, assign(counter, "", number(self.up_to(1))));
                (start, binary("<", read(counter), read(limit)), assign(counter, "+", number(1)))
            }
            _ => {
                let (end, test) = (self.local(true), self.pick(&["!=", if op == "+" { "<" } else { ">" }]));
                (
                    assign(end, "", binary(op, read(pointer), count)),
                    binary(test, read(pointer), read(end)),
                    number(0),
                )
            }
        };
        vec![Statement::For { start, condition, update, body }]
    }
}
