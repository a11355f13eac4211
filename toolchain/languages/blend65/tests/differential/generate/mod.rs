//! Makes a random program from a seed, in one of three styles. This file has what they share, and the
//! style that mixes every shape of loop and address that the optimiser looks for.

mod game;
mod idioms;
mod pointers;

use crate::program::{
    Expr, Function, INTERRUPTS, MEMORY, MEMORY_BYTES, Program, Statement, Variable, VariableId,
};

/// Random addresses stay below this offset; the globals are put out above it.
const SCRATCH_BYTES: u16 = 0x800;
const ARITHMETIC: [&str; 16] =
    ["+", "+", "+", "-", "-", "-", "*", "/", "%", "&", "&", "|", "^", "^", "<<", ">>"];
const COMPARISONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];
const EDGES: [u16; 16] = [0, 1, 1, 2, 7, 8, 15, 127, 128, 255, 256, 257, 0x7FFF, 0x8000, 0xFF00, 0xFFFF];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Style {
    Mixed,
    Game,
    Pointers,
}

impl Style {
    /// A mixed program takes much longer to compile than the others.
    pub fn of(seed: u64) -> Self {
        match seed % 32 {
            0 => Self::Mixed,
            rest if rest % 2 == 1 => Self::Game,
            _ => Self::Pointers,
        }
    }
}

#[derive(Default)]
struct Generator {
    state: u64,
    /// What can be read but not assigned.
    tables: Vec<VariableId>,
    program: Program,
    /// What the function being made can read and assign.
    visible: Vec<VariableId>,
    function: Function,
    /// The counters of the loops around, which only those loops change, with their least and greatest values.
    counters: Vec<(VariableId, u16, u16)>,
    can_break: bool,
    can_continue: bool,
    /// Whether `peek` and `poke` may reach variables, which costs those most of their optimisation.
    takes_addresses: bool,
}

/// Also gives the memory that it starts with.
pub fn program(seed: u64) -> (Program, Vec<u8>) {
    let mut generator = Generator { state: seed, ..Generator::default() };
    let (style, interrupt) = (Style::of(seed), generator.pick(&INTERRUPTS));
    generator.program.interrupt =
        generator.one_in(if style == Style::Mixed { 6 } else { 24 }).then_some(interrupt);
    match style {
        Style::Mixed => generator.whole(),
        Style::Game => generator.game(),
        Style::Pointers => generator.pointer_loops(),
    }
    let memory = (0..MEMORY_BYTES).map(|_| generator.literal() as u8).collect();
    (generator.program, memory)
}

fn number(value: u16) -> Expr {
    Expr::Number(value)
}

fn read(id: VariableId) -> Expr {
    Expr::Read(id, None)
}

fn binary(op: &'static str, a: Expr, b: Expr) -> Expr {
    Expr::Binary(op, Box::new(a), Box::new(b))
}

fn assign(id: VariableId, op: &'static str, value: Expr) -> Expr {
    Expr::Assign(id, None, op, Box::new(value))
}

fn fit(is_word: bool, value: Expr) -> Expr {
    match value {
        Expr::Number(..256) => value,
        _ if is_word => value,
        _ => Expr::Unary("lo", Box::new(value)),
    }
}

fn is_constant(expr: &Expr) -> bool {
    match expr {
        Expr::Number(_) => true,
        Expr::Unary(_, a) => is_constant(a),
        Expr::Binary(_, a, b) | Expr::Choose(_, a, b) => is_constant(a) && is_constant(b),
        _ => false,
    }
}

impl Generator {
    fn below(&mut self, count: usize) -> usize {
        // SplitMix64.
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % count as u64) as usize
    }

    fn up_to(&mut self, most: u16) -> u16 {
        self.below(usize::from(most) + 1) as u16
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())]
    }

    fn literal(&mut self) -> u16 {
        match self.below(6) {
            0 | 1 => self.pick(&EDGES),
            2 | 3 => self.up_to(12),
            4 => self.up_to(255),
            _ => self.up_to(u16::MAX),
        }
    }

    fn variable(&mut self, is_word: bool, length: Option<u16>, declaration: &'static str) -> VariableId {
        let count = length.map_or(1, |length| self.up_to(length.min(20)));
        let first = (0..count).map(|_| self.literal() & if is_word { 0xFFFF } else { 0xFF }).collect();
        self.program.variables.push(Variable { is_word, length, columns: None, first, declaration });
        self.program.variables.len() - 1
    }

    fn any_variable(&mut self, lengths: &[u16], declaration: &'static str) -> VariableId {
        let length = self.one_in(3).then(|| self.pick(lengths));
        let is_word = self.one_in(2) && length.is_none_or(|length| length < 300);
        self.variable(is_word, length, declaration)
    }

    fn whole(&mut self) {
        self.takes_addresses = self.one_in(3);
        for _ in 0..2 + self.below(6) {
            let global = match self.below(8) {
                0 | 1 => self.any_variable(&[2, 5], "@zp let"),
                _ => self.any_variable(&[1, 4, 16, 40, 100, 200, 256, 260, 600], "let"),
            };
            self.program.globals.push(global);
        }
        let count = 1 + self.below(4);
        (1..=count).for_each(|position| self.make_function(position == count));
        // The last function made never returns early past the dump, since this one calls it.
        let mut body = vec![Statement::Poke {
            is_word: true,
            address: number(MEMORY + SCRATCH_BYTES),
            value: Expr::Call(count - 1, Vec::new()),
        }];
        body.extend(self.dump());
        let locals = vec![self.program.variables.len() - 1];
        self.program.functions.push(Function { locals, body, ..Function::default() });
    }

    /// Puts out every global; an array as a checksum.
    fn dump(&mut self) -> Vec<Statement> {
        let (counter, mut body) = (self.variable(true, None, "let"), Vec::new());
        for (slot, global) in (1..).zip(self.program.globals.clone()) {
            let address = || number(MEMORY + SCRATCH_BYTES + 2 * slot);
            let poke = |value| Statement::Poke { is_word: true, address: address(), value };
            let Some(length) = self.program.variables[global].length else {
                body.push(poke(read(global)));
                continue;
            };
            let element = binary("^", Expr::Read(global, Some(Box::new(read(counter)))), read(counter));
            let sum =
                vec![poke(binary("+", Expr::Peek { is_word: true, address: Box::new(address()) }, element))];
            body.push(Statement::Count {
                counter,
                first: number(0),
                last: number(length - 1),
                step: number(1),
                is_down: false,
                body: sum,
            });
        }
        body.push(Statement::Return(number(0)));
        body
    }

    fn make_function(&mut self, is_last: bool) {
        self.visible = self.program.globals.clone();
        for _ in 0..if is_last { 0 } else { self.below(4) } {
            let is_word = self.one_in(2);
            let parameter = self.variable(is_word, None, "");
            self.function.parameters.push(parameter);
        }
        let mut body = Vec::new();
        for _ in 0..1 + self.below(4) {
            let local = self.any_variable(&[3, 12], "let");
            self.function.locals.push(local);
            let Variable { is_word, length, .. } = self.program.variables[local];
            let address = Box::new(number(MEMORY + self.up_to(255)));
            body.extend(
                (length.is_none() && !self.one_in(4))
                    .then(|| Statement::Eval(assign(local, "", Expr::Peek { is_word, address }))),
            );
        }
        self.visible.extend(self.function.parameters.iter().chain(&self.function.locals));
        self.function.returns_word = self.one_in(2);
        if is_last {
            for global in self.program.globals.clone() {
                body.extend(self.fill(global));
            }
        }
        body.extend(self.block(if is_last { 7 } else { 4 }, 3));
        // Not the counters, whose values after their loops are unspecified.
        let scalars = self.visible[self.program.globals.len()..]
            .iter()
            .filter(|&&id| self.program.variables[id].length.is_none());
        let result = scalars
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .fold(self.expr(2), |sum, id| binary("+", sum, read(id)));
        body.push(Statement::Return(fit(self.function.returns_word, result)));
        self.program.functions.push(Function { body, ..std::mem::take(&mut self.function) });
    }

    /// A value below `limit`, often made from the loop counters.
    fn index(&mut self, limit: u16, depth: usize) -> Expr {
        if !self.counters.is_empty() && !self.one_in(4) {
            let counters = self.counters.clone();
            let ((id, least, most), (other, _, other_most), scale) =
                (self.pick(&counters), self.pick(&counters), self.pick(&[2, 3, 8, 40]));
            match self.below(5) {
                0 if least > 0 && most <= limit => return binary("-", read(id), number(1)),
                1 if u32::from(most) * u32::from(scale) + u32::from(other_most) < limit.into() => {
                    return binary("+", binary("*", read(id), number(scale)), read(other));
                }
                2 if most < limit => return binary("-", number(limit - 1), read(id)),
                3 if most < limit => return binary("+", read(id), number(self.up_to(limit - 1 - most))),
                _ if most < limit => return read(id),
                _ => {}
            }
        }
        match self.below(5) {
            4 if (2..=256).contains(&limit) => {
                binary(">>", fit(false, self.expr(depth)), number(8 - limit.ilog2() as u16))
            }
            3 if limit >= 100 => self.cell_of_grid(limit, depth),
            0 => number(self.up_to(limit - 1)),
            1 => binary("%", self.expr(depth), number(limit)),
            _ => binary("&", self.expr(depth), number((1 << limit.ilog2()) - 1)),
        }
    }

    fn address(&mut self, depth: usize) -> Expr {
        let base = match self.below(3) {
            0 => binary("+", number(MEMORY), self.index(256, depth)),
            _ => number(MEMORY + self.up_to(255)),
        };
        binary("+", base, self.index(SCRATCH_BYTES - 258, depth))
    }

    fn place(&mut self, depth: usize) -> (VariableId, Option<Box<Expr>>) {
        let id = self.pick(&self.visible.clone());
        (id, self.element(id, depth))
    }

    fn element(&mut self, id: VariableId, depth: usize) -> Option<Box<Expr>> {
        let Variable { length, columns, .. } = self.program.variables[id];
        Some(Box::new(match columns {
            None => self.index(length?, depth),
            Some(columns) => Expr::Cell(
                columns,
                Box::new(self.index(length? / columns, depth)),
                Box::new(self.index(columns, depth)),
            ),
        }))
    }

    fn byte_of_variable(&mut self, depth: usize) -> (VariableId, Expr) {
        let id = self.pick(&self.visible.clone());
        let variable = &self.program.variables[id];
        (id, self.index(variable.length.unwrap_or(1) << u16::from(variable.is_word), depth))
    }

    fn right_operand(&mut self, op: &str, depth: usize) -> Expr {
        match (op, self.expr(depth)) {
            ("/" | "%", operand) if is_constant(&operand) => number(self.literal().max(1)),
            ("<<" | ">>", _) if !self.one_in(3) => {
                number(self.pick(&[1, 1, 1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 15, 16]))
            }
            ("<<" | ">>", operand) if self.one_in(2) => binary("&", operand, number(self.pick(&[7, 15]))),
            (_, operand) => operand,
        }
    }

    fn expr(&mut self, depth: usize) -> Expr {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 6 } else { 22 }) {
            0 | 1 => number(self.literal()),
            2 if !self.counters.is_empty() => read(self.pick(&self.counters.clone()).0),
            3 if !self.tables.is_empty() => {
                let table = self.pick(&self.tables.clone());
                Expr::Read(table, self.element(table, inner))
            }
            2..=7 => {
                let (id, index) = self.place(inner);
                Expr::Read(id, index)
            }
            8 => Expr::Peek { is_word: self.one_in(3), address: Box::new(self.address(inner)) },
            9 => Expr::Unary(self.pick(&["-", "~", "lo", "hi"]), Box::new(self.expr(inner))),
            10 => Expr::Choose(
                Box::new(self.condition(inner)),
                Box::new(self.expr(inner)),
                Box::new(self.expr(inner)),
            ),
            11 if self.one_in(3) => self.assignment(inner),
            12 if let Some(call) = self.call_for_value(inner) => call,
            13 if self.takes_addresses => {
                let (id, offset) = self.byte_of_variable(inner);
                Expr::PeekAt(id, Box::new(offset))
            }
            14 if self.program.interrupt.is_some() => {
                Expr::Mix(Box::new(self.expr(inner)), Box::new(self.expr(inner)))
            }
            15 => self.shifted(inner),
            _ => {
                let op = self.pick(&ARITHMETIC);
                binary(op, self.expr(inner), self.right_operand(op, inner))
            }
        }
    }

    fn call(&mut self, depth: usize) -> Expr {
        let function = self.below(self.program.functions.len());
        self.call_of(function, depth)
    }

    fn call_for_value(&mut self, depth: usize) -> Option<Expr> {
        let function = self.below(self.program.functions.len().max(1));
        (!self.program.functions.get(function)?.is_void).then(|| self.call_of(function, depth))
    }

    fn call_of(&mut self, function: usize, depth: usize) -> Expr {
        let Function { parameters, takes_index, .. } = &self.program.functions[function];
        let (parameters, takes_index) = (parameters.clone(), *takes_index);
        let argument = |(position, id): (usize, VariableId)| {
            let value =
                if takes_index && position == 0 { self.index(game::ACTORS, depth) } else { self.expr(depth) };
            fit(self.program.variables[id].is_word, value)
        };
        Expr::Call(function, parameters.into_iter().enumerate().map(argument).collect())
    }

    fn condition(&mut self, depth: usize) -> Expr {
        let inner = depth.saturating_sub(1);
        match self.below(if depth == 0 { 6 } else { 9 }) {
            0 => binary("&", self.expr(inner), number(self.pick(&[1, 1, 4, 0x80, 0x8000]))),
            1..=5 => binary(self.pick(&COMPARISONS), self.expr(depth), self.expr(inner)),
            6 => Expr::Unary("!", Box::new(self.condition(inner))),
            _ => binary(self.pick(&["&&", "||"]), self.condition(inner), self.condition(inner)),
        }
    }

    fn assignment(&mut self, depth: usize) -> Expr {
        let ((id, index), op) =
            (self.place(depth.min(1)), if self.one_in(2) { "" } else { self.pick(&ARITHMETIC) });
        let is_word = self.program.variables[id].is_word;
        let value = match is_word {
            _ if matches!(op, "+" | "-") && self.one_in(3) => number(self.pick(&[1, 1, 2, 3, 40])),
            false if matches!(op, "/" | "%") => binary("|", fit(false, self.expr(depth)), number(1)),
            is_word => fit(is_word, self.right_operand(op, depth)),
        };
        Expr::Assign(id, index, op, Box::new(value))
    }

    fn block(&mut self, most: usize, depth: usize) -> Vec<Statement> {
        (0..1 + self.below(most)).map(|_| self.statement(depth)).collect()
    }

    fn statement(&mut self, depth: usize) -> Statement {
        let (inner, is_word) = (depth.saturating_sub(1), self.one_in(3));
        let callbacks: Vec<usize> = (0..self.program.functions.len())
            .filter(|&it| self.program.functions[it].parameters.is_empty())
            .collect();
        match self.below(if depth == 0 { 11 } else { 26 }) {
            0 | 1 => Statement::Poke { is_word, address: self.address(1), value: fit(is_word, self.expr(2)) },
            2 if self.takes_addresses => {
                let (id, offset) = self.byte_of_variable(1);
                Statement::PokeAt(id, offset, fit(false, self.expr(2)))
            }
            3 if !self.program.functions.is_empty() => Statement::Eval(self.call(1)),
            4 if self.one_in(2) => Statement::If(self.condition(1), vec![self.leave()], Vec::new()),
            // Only the last function calls through callbacks, so that no call can seem to be recursive.
            5 if self.program.functions.len() == 3 && !callbacks.is_empty() => {
                Statement::CallEither(self.condition(1), self.pick(&callbacks), self.pick(&callbacks))
            }
            6 if self.one_in(4) => {
                let (a, b, between) =
                    (fit(false, self.expr(1)), fit(false, self.expr(1)), Statement::Eval(self.assignment(2)));
                Statement::Asm { a, b, between: Box::new(between), address: MEMORY + self.up_to(255) }
            }
            11..=13 => Statement::If(
                self.condition(2),
                self.block(2, inner),
                if self.one_in(2) { self.block(2, inner) } else { Vec::new() },
            ),
            14 => self.switch(|generator| generator.block(2, inner.min(1))),
            15 => self.shift_register(),
            16 => self.pointer_walk(),
            17 | 18 if self.counters.is_empty() => self.walk_together(),
            19 => self.bit_loop(),
            20 if self.counters.is_empty() => self.copy_array(),
            17.. => self.any_loop(inner),
            _ => {
                let depth = self.below(4);
                Statement::Eval(self.assignment(depth))
            }
        }
    }

    fn leave(&mut self) -> Statement {
        match self.below(5) {
            0 | 1 if self.can_break => Statement::Break,
            2 | 3 if self.can_continue => Statement::Continue,
            4 if self.function.is_void => Statement::ReturnNothing,
            4 => Statement::Return(fit(self.function.returns_word, self.expr(1))),
            _ => Statement::Eval(self.assignment(1)),
        }
    }

    fn switch(&mut self, mut arm: impl FnMut(&mut Self) -> Vec<Statement>) -> Statement {
        let (value, could_break) =
            (if self.one_in(2) { self.index(12, 1) } else { self.expr(1) }, self.can_break);
        let (mut arms, mut used) = (Vec::new(), Vec::new());
        self.can_break = true;
        for _ in 0..1 + self.below(6) {
            let mut labels: Vec<u16> = (0..1 + self.below(2)).map(|_| self.literal()).collect();
            labels.dedup();
            labels.retain(|label| !used.contains(label));
            used.extend(labels.clone());
            if !labels.is_empty() || arms.iter().all(|arm: &(Vec<u16>, _)| !arm.0.is_empty()) {
                arms.push((labels, arm(self)));
            }
        }
        self.can_break = could_break;
        Statement::Switch(value, arms)
    }

    /// A number in a range, known or not.
    fn bound(&mut self, least: u16, spread: u16) -> Expr {
        if spread == 0 {
            number(least)
        } else {
            binary("+", number(least), binary("&", self.expr(1), number(spread)))
        }
    }

    fn any_loop(&mut self, depth: usize) -> Statement {
        let spans: &[u16] = if self.counters.is_empty() {
            &[0, 1, 3, 7, 8, 24, 39, 100, 255, 256, 299, 511, 700, 999]
        } else {
            &[0, 1, 2, 3, 7, 15]
        };
        let (least, span, spread) =
            (self.pick(&[0, 0, 0, 1, 2, 100, 250]), self.pick(spans), self.pick(&[0, 0, 3, 7]));
        let (most, step) = (least + span + spread, self.pick(&[1, 1, 1, 1, 1, 2, 3, 13]));
        let (is_counted, is_down) = (self.one_in(3), self.one_in(3));
        let is_word = most + if is_counted { 0 } else { step + 1 } > 255 || self.one_in(4);
        let counter = self.variable(is_word, None, "let");
        self.function.locals.push(counter);
        let low_spread = if self.one_in(4) { spread } else { 0 };
        let (low, high) =
            (fit(is_word, self.bound(least, low_spread)), fit(is_word, self.bound(least + span, spread)));
        let outer = (self.can_break, self.can_continue);
        (self.can_break, self.can_continue) = (true, true);
        self.counters.push((counter, least, most));
        let body = self.block(3, if span > 50 { depth.min(1) } else { depth });
        self.counters.pop();
        (self.can_break, self.can_continue) = outer;
        let (first, last) = if is_down { (high, low) } else { (low, high) };
        if is_counted {
            let step = if self.one_in(5) { self.bound(step, 3) } else { number(step) };
            return Statement::Count { counter, first, last, step, is_down, body };
        }
        let (start, update) = (
            assign(counter, "", first),
            assign(counter, if is_down { "-" } else { "+" }, number(if is_down { 1 } else { step })),
        );
        let op = if is_down { ">" } else { self.pick(&["<", "<", "<="]) };
        if !is_down && self.one_in(6) {
            return Statement::If(
                binary("||", start, number(1)),
                vec![Statement::DoWhile(body, binary(op, update, last))],
                Vec::new(),
            );
        }
        // With the bound in a variable, the loop can be counted although its length is not known.
        let limit = self.variable(is_word, None, "let");
        self.function.locals.push(limit);
        let start = binary("+", assign(limit, "", last), start);
        Statement::For { start, condition: binary(op, read(counter), read(limit)), update, body }
    }
}
