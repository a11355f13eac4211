//! Programs like a game's logic: parallel arrays, a grid, tables, and small helpers that take an index.

use super::{Generator, assign, binary, fit, number, read};
use crate::program::{Expr, Function, MEMORY, Statement, Variable, VariableId};

/// The length of the parallel arrays.
pub const ACTORS: u16 = 16;

pub fn count(counter: VariableId, last: u16, body: Vec<Statement>) -> Statement {
    Statement::Count { counter, first: number(0), last: number(last), step: number(1), is_down: false, body }
}

/// Adds a value to a checksum in which its position matters.
pub fn absorb(checksum: VariableId, value: Expr) -> Statement {
    let rotated =
        binary("|", binary("<<", read(checksum), number(1)), binary(">>", read(checksum), number(15)));
    Statement::Eval(assign(checksum, "", binary("+", rotated, value)))
}

impl Generator {
    pub fn game(&mut self) {
        let checksum = self.declare_game();
        if self.one_in(3) {
            self.random_number_helper();
        }
        if self.one_in(2) {
            let value = self.variable(true, None, "");
            let body = vec![absorb(checksum, read(value))];
            self.program.functions.push(Function {
                parameters: vec![value],
                body,
                is_void: true,
                ..Function::default()
            });
        }
        for _ in 0..1 + self.below(2) {
            self.actor_helper();
        }
        self.game_loop(checksum);
    }

    /// Gives the checksum.
    fn declare_game(&mut self) -> VariableId {
        let lengths = [Some(ACTORS), Some(ACTORS), None, Some(ACTORS), None];
        for length in lengths.into_iter().take(3 + self.below(3)) {
            let (is_word, declaration) = (self.one_in(4), if self.one_in(10) { "@zp let" } else { "let" });
            let global = self.variable(is_word, length, declaration);
            self.program.globals.push(global);
        }
        if self.one_in(3) {
            let (rows, columns) = self.pick(&[(16, 20), (16, 16), (4, 16), (8, 40), (17, 18), (25, 12)]);
            let (is_word, length) = (self.one_in(6), Some(rows * columns));
            let grid =
                Variable { is_word, length, columns: Some(columns), first: Vec::new(), declaration: "let" };
            self.program.globals.push(self.program.variables.len());
            self.program.variables.push(grid);
        }
        self.visible = self.program.globals.clone();
        for _ in 0..self.below(3) {
            let (is_word, length) = (self.one_in(3), self.pick(&[4, 8, 16]));
            let table = self.variable(is_word, Some(length), "const");
            self.tables.push(table);
        }
        let checksum = self.variable(true, None, "let");
        self.program.globals.extend(self.tables.iter().chain([&checksum]));
        checksum
    }

    fn random_number_helper(&mut self) {
        let seed = self.variable(true, None, "let");
        self.program.variables[seed].first = vec![1 + self.up_to(0xFFFE)];
        self.program.globals.push(seed);
        let step = |(op, bits)| Statement::Eval(assign(seed, "^", binary(op, read(seed), number(bits))));
        let mut body = Vec::from([("<<", 7), (">>", 9), ("<<", 8)].map(step));
        body.push(Statement::Return(Expr::Unary("hi", Box::new(read(seed)))));
        self.program.functions.push(Function { body, ..Function::default() });
    }

    fn actor_helper(&mut self) {
        let (actor, globals) = (self.variable(false, None, ""), self.visible.len());
        (self.function.takes_index, self.function.parameters) = (true, vec![actor]);
        (self.function.is_void, self.function.returns_word) = (self.one_in(4), self.one_in(4));
        for _ in 0..self.below(3) {
            let is_word = self.one_in(4);
            let parameter = self.variable(is_word, None, "");
            self.function.parameters.push(parameter);
            self.visible.push(parameter);
        }
        self.counters.push((actor, 0, ACTORS - 1));
        let mut body = self.rules(2, 1);
        if !self.function.is_void {
            // An argument that comes back as the result need never leave its register.
            let result = if self.one_in(2) {
                read(self.pick(&self.function.parameters.clone()))
            } else {
                self.expr(1)
            };
            body.push(Statement::Return(fit(self.function.returns_word, result)));
        }
        self.counters.pop();
        self.visible.truncate(globals);
        self.program.functions.push(Function { body, ..std::mem::take(&mut self.function) });
    }

    fn rules(&mut self, most: usize, depth: usize) -> Vec<Statement> {
        (0..1 + self.below(most)).map(|_| self.rule(depth)).collect()
    }

    fn rule(&mut self, depth: usize) -> Statement {
        match self.below(if depth == 0 { 12 } else { 20 }) {
            0 if !self.program.functions.is_empty() => Statement::Eval(self.call(0)),
            1..=3 if let Some(call) = self.call_for_value(0) => {
                let ((id, index), other) = (self.place(0), self.expr(1));
                let value =
                    fit(self.program.variables[id].is_word, binary(self.pick(&["^", "+", "-"]), other, call));
                Statement::Eval(Expr::Assign(id, index, "", Box::new(value)))
            }
            4 => Statement::If(self.condition(0), vec![self.leave()], Vec::new()),
            5 => {
                let (flag, index) = self.place(0);
                let truth = binary(self.pick(&super::COMPARISONS), self.expr(0), self.expr(0));
                Statement::Eval(Expr::Assign(flag, index, "", Box::new(truth)))
            }
            12..=15 => {
                let (condition, then) = (self.condition(1), self.rules(1, 0));
                Statement::If(condition, then, if self.one_in(3) { self.rules(1, 0) } else { Vec::new() })
            }
            16 if self.one_in(2) => self.switch(|generator| vec![Statement::Eval(generator.assignment(0))]),
            17 | 18 => self.inner_loop(),
            _ => {
                let depth = 1 + usize::from(self.one_in(4));
                Statement::Eval(self.assignment(depth))
            }
        }
    }

    /// Up to the actor's index, or a small number.
    fn inner_loop(&mut self) -> Statement {
        let (counter, (actor, ..)) = (self.local(false), self.counters[0]);
        let last = if self.one_in(2) { read(actor) } else { number(self.pick(&[1, 3, 7, ACTORS - 1])) };
        self.counters.push((counter, 0, ACTORS - 1));
        let outer = (self.can_break, self.can_continue);
        (self.can_break, self.can_continue) = (true, true);
        let body = self.rules(1, 0);
        (self.can_break, self.can_continue) = outer;
        self.counters.pop();
        let is_down = self.one_in(4);
        let (first, last) = if is_down { (last, number(0)) } else { (number(0), last) };
        Statement::Count { counter, first, last, step: number(1), is_down, body }
    }

    /// Calls the last helper for each actor, and then puts out all that may have changed.
    fn game_loop(&mut self, checksum: VariableId) {
        self.function.is_void = true;
        let (actor, helper) = (self.local(false), self.program.functions.len() - 1);
        self.counters.push((actor, 0, ACTORS - 1));
        let mut turn = if self.one_in(3) { self.rules(1, 0) } else { Vec::new() };
        for _ in 0..1 + self.below(2) {
            let call = self.call_of(helper, 0);
            turn.push(if self.program.functions[helper].is_void {
                Statement::Eval(call)
            } else {
                absorb(checksum, call)
            });
        }
        let mut body = vec![count(actor, ACTORS - 1, turn)];
        if self.one_in(3) {
            body = vec![count(self.local(false), 1 + self.up_to(2), body)];
        }
        body.extend(self.put_out_game(actor, checksum));
        self.program.functions.push(Function { body, ..std::mem::take(&mut self.function) });
    }

    fn put_out_game(&mut self, counter: VariableId, checksum: VariableId) -> Vec<Statement> {
        let (mut body, mut elements) = (Vec::new(), Vec::new());
        for (slot, id) in (0..).zip(self.visible.clone().into_iter().chain([checksum])) {
            let Variable { is_word, length, columns, .. } = self.program.variables[id];
            let address = number(MEMORY + 0x800 + 2 * ACTORS * slot);
            match (length, columns) {
                (None, _) => body.push(Statement::Poke { is_word, address, value: read(id) }),
                (Some(_), None) => {
                    let address = binary("+", address, binary("<<", read(counter), number(is_word.into())));
                    elements.push(Statement::Poke {
                        is_word,
                        address,
                        value: Expr::Read(id, Some(Box::new(read(counter)))),
                    });
                }
                (Some(length), Some(columns)) => {
                    let column = self.local(false);
                    let cell = Expr::Cell(columns, Box::new(read(counter)), Box::new(read(column)));
                    let row = count(
                        column,
                        columns - 1,
                        vec![absorb(checksum, Expr::Read(id, Some(Box::new(cell))))],
                    );
                    body.push(count(counter, length / columns - 1, vec![row]));
                }
            }
        }
        body.push(count(counter, ACTORS - 1, elements));
        body
    }
}
