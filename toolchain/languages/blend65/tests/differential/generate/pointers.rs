//! Programs that go through arrays by address, in every form of loop: sums, fills, copies and searches.

use super::game::{absorb, count};
use super::{Generator, assign, binary, fit, number, read};
use crate::program::{Expr, Function, MEMORY, Statement, VariableId};

const TRIPS: [u16; 16] = [1, 2, 5, 16, 25, 40, 100, 128, 200, 255, 256, 257, 300, 512, 600, 1000];
/// Bytes to spare at each end of what a loop goes through, for its neighbours and its varying ends.
const MARGIN: u16 = 8;
const MAX_BYTES: u16 = 1000;

/// One loop's way through memory.
#[derive(Clone)]
struct Route {
    pointer: VariableId,
    /// The lowest address, and the one past the highest.
    start: Expr,
    end: Expr,
    step: u16,
    /// The distance is a multiple of the step, so a test for equality ends the loop.
    is_exact: bool,
}

fn plus(address: Expr, offset: u16) -> Expr {
    if offset == 0 { address } else { binary("+", address, number(offset)) }
}

fn peek(address: Expr) -> Expr {
    Expr::Peek { is_word: false, address: Box::new(address) }
}

impl Generator {
    pub fn pointer_loops(&mut self) {
        let step = self.pick(&[1, 1, 1, 1, 1, 1, 2, 2, 3, 4, 40]);
        let bytes = self.pick(&TRIPS).min(MAX_BYTES / step) * step;
        let total = self.variable(true, None, "let");
        self.program.globals.push(total);
        let (first, second) = (self.area(bytes), self.area(bytes));
        let second = if self.one_in(6) { first.clone() } else { second };
        self.function.is_void = true;
        let mut body = Vec::new();
        if self.one_in(4) {
            body.extend(self.through_helper([&first, &second], bytes, step, total));
        } else {
            for _ in 0..1 + usize::from(self.one_in(4)) {
                let (start, end) = self.ends(&first, bytes);
                let is_exact = step == 1
                    || matches!(end, Expr::Binary(_, _, ref offset) if matches!(**offset, Expr::Number(_)));
                let route = Route { pointer: self.pointer(), start, end, step, is_exact };
                let other = plus(second.clone(), self.up_to(2));
                body.extend(self.traverse(route, other, total));
            }
        }
        body.extend(self.put_out_arrays(total));
        self.program.functions.push(Function { body, ..std::mem::take(&mut self.function) });
    }

    /// The address of a new array, or of free memory, with room for `bytes` and the margins.
    fn area(&mut self, bytes: u16) -> Expr {
        if self.one_in(3) {
            return number(MEMORY + self.pick(&[0x100, 0x101, 0x1FF, 0x600, 0x680]));
        }
        let array = self.variable(false, Some(bytes + 2 * MARGIN), "let");
        self.program.globals.push(array);
        Expr::Address(array)
    }

    fn pointer(&mut self) -> VariableId {
        if !self.one_in(5) {
            return self.local(true);
        }
        let declaration = self.pick(&["let", "@zp let"]);
        let global = self.variable(true, None, declaration);
        self.program.globals.push(global);
        global
    }

    /// A number from 0 to 3 that the compiler cannot know, and that no loop changes.
    fn unknown(&mut self) -> Expr {
        binary("&", peek(number(MEMORY + self.up_to(63))), number(3))
    }

    fn ends(&mut self, area: &Expr, bytes: u16) -> (Expr, Expr) {
        let skipped = self.pick(&[0, 0, 0, 1, 3]);
        let (start, end) = (plus(area.clone(), skipped), plus(area.clone(), skipped + bytes));
        match self.below(8) {
            0 => (start, binary("+", end, self.unknown())),
            1 if bytes > 3 => (binary("+", start, self.unknown()), binary("+", end, self.unknown())),
            _ => (start, end),
        }
    }

    /// The loop is in a function that takes its addresses, and is called once or twice.
    fn through_helper(
        &mut self,
        areas: [&Expr; 2],
        bytes: u16,
        step: u16,
        total: VariableId,
    ) -> Vec<Statement> {
        let takes_count = self.one_in(2);
        let is_wide = !takes_count || bytes > 255 || self.one_in(3);
        let [start, extent, other] = [true, is_wide, true].map(|is_word| self.variable(is_word, None, ""));
        let end = if takes_count { binary("+", read(start), read(extent)) } else { read(extent) };
        let route = Route { pointer: self.pointer(), start: read(start), end, step, is_exact: true };
        let body = self.traverse(route, read(other), total);
        let locals = std::mem::take(&mut self.function.locals);
        let parameters = vec![start, extent, other];
        self.program.functions.push(Function {
            parameters,
            locals,
            body,
            is_void: true,
            ..Function::default()
        });
        let call = |turn: usize| {
            let (area, bytes) =
                (areas[turn].clone(), if turn == 0 { bytes } else { (bytes / step).div_ceil(2) * step });
            let extent = if takes_count { number(bytes) } else { plus(area.clone(), bytes) };
            Statement::Eval(Expr::Call(0, vec![area, extent, areas[1 - turn].clone()]))
        };
        (0..1 + self.below(2)).map(call).collect()
    }

    /// One loop along the route. It may take a second pointer along, from `other`.
    fn traverse(&mut self, mut route: Route, other: Expr, total: VariableId) -> Vec<Statement> {
        let (mut code, origin) = (Vec::new(), route.start.clone());
        if self.one_in(4) {
            let end = self.local(true);
            code.push(Statement::Eval(assign(end, "", std::mem::replace(&mut route.end, read(end)))));
        }
        let (form, second) = (self.below(12), self.one_in(3).then(|| self.pointer()));
        let here =
            if form < 2 { binary("+", origin.clone(), read(route.pointer)) } else { read(route.pointer) };
        let mut body = self.work(here.clone(), second, &origin, total);
        if let Some(second) = second {
            code.push(Statement::Eval(assign(second, "", other)));
            body.insert(self.below(body.len() + 1), Statement::Eval(assign(second, "+", number(1))));
        }
        match form {
            0 | 1 => {
                let offsets = Route { start: number(0), end: binary("-", route.end, route.start), ..route };
                code.extend(if self.one_in(2) {
                    self.upward(offsets, body)
                } else {
                    vec![self.counted(offsets, body)]
                });
                return code;
            }
            2 => {
                code.push(self.counted(route, body));
                return code;
            }
            3..=5 => code.extend(self.downward(route, body)),
            _ => code.extend(self.upward(route, body)),
        }
        code.extend(self.one_in(3).then(|| absorb(total, binary("-", here, origin))));
        code
    }

    fn work(
        &mut self,
        here: Expr,
        second: Option<VariableId>,
        origin: &Expr,
        total: VariableId,
    ) -> Vec<Statement> {
        let store = |address, value| Statement::Poke { is_word: false, address, value: fit(false, value) };
        let (near, constant) =
            (plus(here.clone(), self.pick(&[0, 0, 0, 1, 2])), number(self.literal() & 0xFF));
        let mut body = vec![match (self.below(8), second) {
            (0..=2, Some(second)) => store(read(second), peek(near)),
            (3..=5, Some(second)) => store(near, binary("+", peek(read(second)), constant)),
            (_, Some(second)) => absorb(total, binary("^", peek(near), peek(read(second)))),
            (0, None) => store(near, constant),
            (1, None) => store(near, binary("-", here.clone(), origin.clone())),
            (2, None) => store(here.clone(), binary("+", peek(near), constant)),
            (3, None) => Statement::Eval(assign(total, "+", plus(peek(near), 1))),
            (4, None) => {
                Statement::Poke { is_word: true, address: near, value: assign(total, "+", number(259)) }
            }
            (5, None) => absorb(total, Expr::Peek { is_word: true, address: Box::new(near) }),
            (6, None) => store(near, assign(total, "+", number(7))),
            _ => absorb(total, peek(near)),
        }];
        let found = binary(self.pick(&["==", "==", ">"]), peek(here), number(self.pick(&[0, 7, 128, 254])));
        match self.below(8) {
            0 => body.insert(self.below(2), Statement::If(found, vec![Statement::Break], Vec::new())),
            1 => body = vec![Statement::If(found, body, Vec::new())],
            2 => body.push(Statement::Eval(assign(total, "+", number(1)))),
            _ => {}
        }
        body
    }

    /// `a op b`, written either way round.
    fn either_way(&mut self, op: &'static str, a: Expr, b: Expr) -> Expr {
        let mirrored = match op {
            "<" => ">",
            "<=" => ">=",
            ">" => "<",
            ">=" => "<=",
            same => same,
        };
        if self.one_in(5) { binary(mirrored, b, a) } else { binary(op, a, b) }
    }

    fn upward(&mut self, route: Route, mut body: Vec<Statement>) -> Vec<Statement> {
        let Route { pointer, start, end, step, is_exact } = route;
        let (start, update) = (assign(pointer, "", start), assign(pointer, "+", number(step)));
        let condition = match self.below(5) {
            0..=2 if is_exact => self.either_way("!=", read(pointer), end),
            3 => self.either_way("<=", read(pointer), binary("-", end, number(1))),
            _ => self.either_way("<", read(pointer), end),
        };
        if self.one_in(4) {
            body.push(Statement::Eval(update));
            return vec![Statement::Eval(start), Statement::DoWhile(body, condition)];
        }
        vec![Statement::For { start, condition, update, body }]
    }

    fn downward(&mut self, route: Route, mut body: Vec<Statement>) -> Vec<Statement> {
        let Route { pointer, start, end, step, is_exact } = route;
        let update = assign(pointer, "-", number(step));
        if !is_exact || self.one_in(2) {
            let condition = match self.below(2) {
                0 if is_exact => self.either_way("!=", read(pointer), binary("-", start, number(step))),
                _ => self.either_way(">=", read(pointer), start),
            };
            let start = assign(pointer, "", binary("-", end, number(step)));
            return vec![Statement::For { start, condition, update, body }];
        }
        body.insert(0, Statement::Eval(update));
        let op = self.pick(&["!=", ">"]);
        let (condition, start) = (self.either_way(op, read(pointer), start), assign(pointer, "", end));
        if self.one_in(2) {
            return vec![Statement::Eval(start), Statement::DoWhile(body, condition)];
        }
        vec![Statement::For { start, condition, update: number(0), body }]
    }

    fn counted(&mut self, route: Route, body: Vec<Statement>) -> Statement {
        let (low, high, is_down) = (route.start, binary("-", route.end, number(1)), self.one_in(3));
        let (first, last) = if is_down { (high, low) } else { (low, high) };
        Statement::Count { counter: route.pointer, first, last, step: number(route.step), is_down, body }
    }

    /// Copies the arrays, which have one length, to where the test can see them.
    fn put_out_arrays(&mut self, total: VariableId) -> Vec<Statement> {
        let (counter, mut copies, mut last) = (self.local(true), Vec::new(), 0);
        for id in self.program.globals.clone() {
            let Some(length) = self.program.variables[id].length else { continue };
            let address = binary("+", number(MEMORY + 0xB00 - 0x500 * copies.len() as u16), read(counter));
            copies.push(Statement::Poke {
                is_word: false,
                address,
                value: Expr::Read(id, Some(Box::new(read(counter)))),
            });
            last = length - 1;
        }
        let mut body =
            vec![Statement::Poke { is_word: true, address: number(MEMORY + 0x80), value: read(total) }];
        body.extend((!copies.is_empty()).then(|| count(counter, last, copies)));
        body
    }
}
