//! The optimiser: the order of its passes, and what it will pay for speed.

mod addresses;
mod carries;
mod cleanup;
mod contents;
mod expand;
mod fold;
mod globals;
mod induction_merging;
mod inline;
mod interleaving;
mod loops;
mod motion;
mod pointer_splitting;
mod strength_reduction;
mod strip_mining;
mod tables;
mod unroll;

use self::contents::Contents;
use crate::ir::cfg::Cfg;
use crate::ir::induction::Frequencies;
use crate::ir::ranges::{Range, Ranges};
use crate::ir::{Exit, Footprint, Function, FunctionId, Op, Program, ROOT, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only what the code generator cannot do without.
    None,
    /// Nothing that makes the program longer or takes more of the zero page.
    Size,
    Speed,
}

impl Level {
    /// Whether it is worth `bytes` more of code to save `cycles` over the whole run.
    pub fn pays(self, cycles: f32, bytes: f32) -> bool {
        const CYCLES_PER_BYTE: f32 = 60.0;
        bytes <= 0.0 || self == Self::Speed && cycles > bytes * CYCLES_PER_BYTE
    }
}

/// About what an operation of the IR becomes.
const BYTES_PER_OPERATION: f32 = 3.5;
const MAX_SIMPLIFY_ROUNDS: usize = 12;

pub fn optimise(program: &mut Program, level: Level) {
    each_function(program, |function, program| program.check(function, "lowering"));
    if level != Level::None {
        each_function(program, |function, program| simplify(function, program));
        estimate_calls(program);
        inline::inline(program, level);
        estimate_calls(program);
    }
    if level == Level::Speed {
        globals::place_pointers(program);
    }
    each_function(program, |function, program| {
        let mut footprint = Footprint::default();
        function.insts().for_each(|inst| footprint.add(&inst.op, &program.functions));
        function.footprint = footprint;
    });
    for id in program.bottom_up() {
        with_function(program, id, |function, program| {
            let mut passes = Passes { function, program, is_simplified: false };
            match level {
                Level::None => {
                    passes
                        .run("selecting addresses", |function, program| addresses::select(function, program));
                    passes.run("expanding", |function, program| expand::expand(function, program, level));
                }
                Level::Size | Level::Speed => passes.improve(id == ROOT, level),
            }
        });
    }
    expand::prepare_squares(program);
    each_function(program, |function, program| program.check(function, "preparing squares"));
}

/// Runs passes on one function, and has the verifier check after each.
struct Passes<'a> {
    function: &'a mut Function,
    program: &'a mut Program,
    /// No pass has changed the function since it was simplified.
    is_simplified: bool,
}

impl Passes<'_> {
    fn run(&mut self, name: &str, pass: impl FnOnce(&mut Function, &mut Program)) {
        self.attempt(name, |function, program| {
            pass(function, program);
            true
        });
    }

    /// For a pass that says whether it changed anything.
    fn attempt(&mut self, name: &str, pass: impl FnOnce(&mut Function, &mut Program) -> bool) {
        self.is_simplified &= !pass(self.function, self.program);
        self.program.check(self.function, name);
    }

    fn simplify(&mut self) {
        if !std::mem::replace(&mut self.is_simplified, true) {
            simplify(self.function, self.program);
        }
    }

    fn improve(&mut self, is_root: bool, level: Level) {
        let keeps_order = self.function.uses_decimal;
        let moves_code = level == Level::Speed && !keeps_order;
        self.run("promoting globals", |function, program| globals::promote(function, is_root, program));
        self.simplify();
        if is_root {
            contents::skip_first_values(self.function, self.program);
        }
        self.attempt("unrolling", |function, _| unroll::unroll(function, level));
        self.simplify();
        if moves_code {
            self.improve_loops(level);
        }
        self.run("selecting addresses", |function, program| addresses::select(function, program));
        self.simplify();
        if moves_code {
            self.run("hoisting addresses", |function, program| motion::hoist_invariants(function, program));
            self.run("rebasing addresses", |function, program| {
                strength_reduction::rebase(function, program, |_| true)
            });
            self.simplify();
        }
        self.attempt("tabulating", |function, program| tables::tabulate(function, program, level));
        self.simplify();
        self.run("expanding", |function, program| expand::expand(function, program, level));
        self.simplify();
        self.run("cheapening tests", |function, program| {
            strength_reduction::cheapen_tests(function, program)
        });
        self.run("hoisting from arms", |function, _| motion::hoist_from_both_arms(function));
        self.simplify();
        if !keeps_order {
            self.run("sinking", |function, program| motion::sink(function, program));
            self.run("shifting early", |function, _| carries::shift_early(function));
        }
    }

    fn improve_loops(&mut self, level: Level) {
        if Cfg::of(self.function).loops.is_empty() {
            return;
        }
        self.run("hoisting", |function, program| motion::hoist_invariants(function, program));
        self.run("interleaving", |function, program| interleaving::interleave(function, program));
        self.run("reducing products", |function, program| {
            strength_reduction::reduce_products(function, program)
        });
        self.simplify();
        self.run("rebasing strides", |function, program| {
            strength_reduction::rebase(function, program, |counter| counter.stride() != Some(1))
        });
        self.simplify();
        self.run("merging pointers", |function, program| {
            induction_merging::merge_pointers(function, program)
        });
        self.simplify();
        self.run("strip mining", |function, program| strip_mining::strip_mine(function, program, level));
        self.simplify();
        self.run("splitting pointers", |function, program| {
            pointer_splitting::split_pointers(function, program)
        });
        self.simplify();
        self.run("rebasing", |function, program| strength_reduction::rebase(function, program, |_| true));
        self.simplify();
    }
}

fn simplify(function: &mut Function, program: &Program) {
    for _ in 0..MAX_SIMPLIFY_ROUNDS {
        let mut changed = cleanup::tidy_blocks(function);
        changed |= fold::fold(function, program);
        changed |= cleanup::remove_unused(function);
        if !(changed || cleanup::thread_jumps(function)) {
            break;
        }
    }
    program.check(function, "simplifying");
}

/// Lends a function out, so that a pass can change it and still see the rest of the program.
fn with_function<T>(
    program: &mut Program,
    id: FunctionId,
    pass: impl FnOnce(&mut Function, &mut Program) -> T,
) -> T {
    let mut function = std::mem::take(&mut program.functions[id]);
    let result = pass(&mut function, program);
    program.functions[id] = function;
    result
}

fn each_function(program: &mut Program, mut pass: impl FnMut(&mut Function, &mut Program)) {
    for id in program.bottom_up() {
        with_function(program, id, &mut pass);
    }
}

/// Tells each function how often it is called and with what, its callers what it returns, and each
/// variable what it can hold.
fn estimate_calls(program: &mut Program) {
    /// About a minute of frames.
    const INTERRUPTS: f32 = 3000.0;
    let mut calls: Vec<(f32, Option<Vec<Range>>)> = vec![(0.0, None); program.functions.len()];
    let mut contents = Contents::default();
    for id in program.bottom_up().into_iter().rev() {
        with_function(program, id, |function, program| {
            let (frequency, arguments) = std::mem::take(&mut calls[id]);
            function.frequency =
                if matches!(function.role, Role::Entry(..)) { INTERRUPTS } else { frequency.max(1.0) };
            function.parameters = arguments.unwrap_or_default();
            let cfg = Cfg::of(function);
            let (frequencies, ranges) =
                (Frequencies::of(function, &cfg), Ranges::of(function, &cfg, program));
            let mut returned: Option<Range> = None;
            for (id, block) in function.blocks.iter().enumerate() {
                for inst in &block.insts {
                    contents.note(&inst.op, &program.objects, |value| ranges.at(value, id));
                    let Op::Call(callee, arguments) = &inst.op else { continue };
                    let given = || arguments.iter().map(|&argument| ranges.at(argument, id));
                    let (frequency, known) = &mut calls[*callee];
                    *frequency += frequencies.blocks[id];
                    let known = known.get_or_insert_with(|| given().collect());
                    known.iter_mut().zip(given()).for_each(|(known, given)| *known = known.join(given));
                }
                if let Exit::Return(value) = block.exit {
                    returned = Some(ranges.at(value, id).join(returned.unwrap_or(ranges.at(value, id))));
                }
            }
            // An `RTS` of the program's own returns whatever is in the registers.
            if !function.needs_call {
                function.result = function
                    .result
                    .map(|declared| returned.filter(|it| it.max <= declared.max).unwrap_or(declared));
            }
        });
    }
    contents.record(&mut program.objects);
}
