//! Code that no compiler writes: assembled by hand, and damaged.

use std::rc::Rc;

use graft_script::library::console::Console;
use graft_source::SourceFile;
use graft_vm::{Settings, Vm};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::instruction::Opcode::*;
use super::{Instruction, Literal, Prototype, Upvalue, file, lines};
use crate::runtime::{RULES, State};

/// The file's result, or its error.
fn run(bytes: &[u8]) -> Result<String, String> {
    let source = SourceFile::new("a.mbc", bytes);
    let chunk = graft_vm::compile(super::load(&source).map_err(|error| error.message)?.module, &[]);
    let mut vm =
        Vm::new(Settings { step_limit: Some(5_000), memory_limit: Some(1 << 20), collect_always: false });
    vm.provide(Rc::new(Console::new(std::io::sink(), std::io::sink())));
    vm.add_dialect(RULES, |vm| Rc::new(State::new(vm)));
    // Without the core modules, damaged code can reach no file.
    let globals = vm.own::<State>().globals;
    globals.clear(&mut vm);
    let main = vm.link(chunk, source.path(), globals, globals);
    vm.call(main, &[]).map(|value| format!("{value:?}")).map_err(|fault| format!("{fault:?}"))
}

fn function(code: &[Instruction]) -> Prototype {
    Prototype {
        locals: 3,
        constants: vec![Literal::String(b"k".to_vec())],
        code: code.to_vec(),
        ..Prototype::default()
    }
}

fn result_of(code: &[Instruction]) -> Result<String, String> {
    run(&file::write(&function(code)))
}

fn int(value: i64) -> Instruction {
    Integer.with_signed(value).unwrap()
}

fn jump(distance: i64) -> Instruction {
    Jump.with_signed(distance).unwrap()
}

macro_rules! code {
    ($($instruction:expr),* $(,)?) => { &[$(Instruction::from($instruction)),*] };
}

#[test]
fn values_may_stay_on_the_stack_across_statements_and_jumps() {
    let ret = Return.with(1);
    let cases: [(&[Instruction], &str); 7] = [
        // A local is read, and then changed before the value is used.
        (code![int(1), SetLocal, GetLocal, int(5), SetLocal, GetLocal, Subtract, ret], "-4"),
        (code![int(3), int(4), Duplicate.with(1), Multiply, Add, int(9), Pop, Nop, Collect, ret], "15"),
        (code![int(10), False, SkipIfTrue.with(1), jump(2), int(1), jump(1), int(2), Add, ret], "12"),
        // Doubles the top until it passes 20, with the test at the bottom.
        (
            code![
                int(3),
                jump(2),
                int(2),
                Multiply,
                Duplicate,
                int(20),
                Greater,
                SkipIfTrue.with(1),
                jump(-7),
                ret
            ],
            "24",
        ),
        (code![Null, SkipIfNull, jump(1), int(7), ret], "7"),
        (code![NewArray, Duplicate, int(1), Append, Duplicate, int(8), SetItem, GetItem, ret], "8"),
        (code![Constant, Duplicate, int(6), SetGlobal, GetGlobal, ret], "6"),
    ];
    for (code, expected) in cases {
        assert_eq!(result_of(code).as_deref(), Ok(expected));
    }
}

#[test]
fn a_loop_that_is_entered_in_its_middle_still_runs() {
    #[rustfmt::skip]
    let code = code![
        int(100), int(1), int(4), Concat, Iterator.with(2), int(10), SetLocal, jump(2),
        ForNext.with_pair(0, 1), jump(3), GetLocal, Add, jump(-5),
        Return.with(1),
    ];
    assert_eq!(result_of(code).as_deref(), Ok("116"));
}

#[test]
fn tail_calls_take_no_stack() {
    #[rustfmt::skip]
    let count_down = code![
        GetLocal, int(0), Equal, SkipIfFalse.with(1), jump(5),
        Closure, GetLocal, int(1), Subtract, TailCall.with_pair(1, 1),
        Constant, Return.with(1),
    ];
    let mut main = function(code![Closure.with(1), int(500), Call.with_pair(1, 1), Return.with(1)]);
    main.functions.push(Prototype { arguments: 1, ..function(count_down) });
    assert_eq!(run(&file::write(&main)).as_deref(), Ok("\"k\""));
}

#[test]
fn a_short_circuit_whose_jump_goes_astray_is_repaired() {
    let code = code![True, SkipIfFalse, jump(0), Null, Call.with_pair(0, 1), Or, Return.with(1)];
    assert_eq!(result_of(code).as_deref(), Ok("True"));
}

#[test]
fn unsound_code_is_refused() {
    let cases: [(&[Instruction], &str); 11] = [
        (code![Null, Add, Return], "takes more values than the stack has"),
        (code![Null], "is past the end of the code"),
        (code![], "is past the end of the code"),
        (code![jump(-2)], "jumps out of its function"),
        (code![Null, jump(-2)], "stacks of different heights"),
        (code![Constant.with(1), Return], "a constant that does not exist"),
        (code![GetLocal.with(3), Return], "a local that does not exist"),
        (code![GetUpvalue, Return], "an upvalue that does not exist"),
        (code![Closure.with(1), Return], "a function that does not exist"),
        (code![This, Return], "uses `this`"),
        (code![DumpInfo, Return], "DUMPINFO"),
    ];
    for (code, expected) in cases {
        let error = result_of(code).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    let mut main = function(code![Closure.with(1), Return]);
    main.functions.push(Prototype { upvalues: vec![Upvalue::Outer(0)], ..function(code![Return]) });
    assert!(run(&file::write(&main)).unwrap_err().contains("captures an upvalue that does not exist"));
}

#[test]
fn repeated_closures_cannot_make_loading_take_for_ever() {
    let twice = |inner| Prototype {
        functions: vec![inner],
        ..function(code![Closure.with(1), Closure.with(1), Return])
    };
    let main = (0..60).fold(function(code![Return]), |inner, _| twice(inner));
    assert!(run(&file::write(&main)).unwrap_err().contains("too many places"));
}

#[test]
fn another_header_is_refused() {
    let good = file::write(&function(code![Return]));
    let cases = [
        (0, "`MELON`"),
        (6, "newer than 0.1.0"),
        (8, "bytecode version"),
        (9, "64 bits"),
        (11, "check"),
        (20, "check"),
    ];
    for (at, expected) in cases {
        let mut bytes = good.clone();
        bytes[at] ^= 4;
        assert!(run(&bytes).unwrap_err().contains(expected), "byte {at}");
    }
    let mut reserved = good;
    reserved[27..37].fill(0xFF);
    assert_eq!(run(&reserved).as_deref(), Ok("Nil"));
}

#[test]
fn a_drifting_table_of_lines_is_lined_up() {
    // `if (true)` on line 1, a call on line 2 and `return` on line 3: the call and the jump are written again.
    let code = code![True, SkipIfTrue.with(1), jump(2), Null, Call, Return];
    let aligned = lines::of(&Prototype { lines: vec![1, 1, 2, 2, 2, 2, 3], ..function(code) });
    assert_eq!(aligned, [1, 1, 2, 2, 2, 3]);
}

const SAMPLE: &str = r#"
    let Shape = { area = -> { return this.w * this.h; } };
    let made = [];
    for (let i in 0..3) {
        let n = i;
        while (n < 3 && (n != 1 || i == 0)) { n = n + 1; if (n == 2) continue; else if (n > 2) break; }
        made[] = |...more| => { n = n + ({ w = i, h = #more } @ Shape)->area(); return n; };
    }
    func sum |items| => { if (#items == 0) return 0; return items[0]() + sum(items[1:]); }
    total = (*>"ab").value[:] .. "c";
    return missing ?? sum(made) + #total;
"#;

/// `GRAFT_FUZZ_ROUNDS` makes the run longer.
#[test]
fn no_damage_to_a_file_makes_loading_or_running_it_crash() {
    let source = SourceFile::new("a.ms", SAMPLE);
    let (lowered, usages) = crate::lower::lower(&source).unwrap();
    let mut main = super::emit::emit(&lowered.module, &usages, &source).unwrap();
    main.lines.clear();
    let good = file::write(&main);
    assert_eq!(run(&good).as_deref(), Ok("12"));
    for length in 0..good.len() {
        assert!(run(&good[..length]).is_err(), "{length} bytes");
    }
    let rounds = std::env::var("GRAFT_FUZZ_ROUNDS").map_or(2_000, |rounds| rounds.parse().unwrap());
    let mut generator = SplitMix64::seed_from_u64(1);
    let mut below = |limit: usize| generator.next_u64() as usize % limit;
    let code_start = good.len() - main.code.len() * 4;
    let mut loaded = 0;
    for _ in 0..rounds {
        let mut bytes = good.clone();
        for _ in 0..=below(3) {
            let [to, from] = [(); 2].map(|()| code_start + below(main.code.len()) * 4);
            match below(3) {
                0 => bytes[below(good.len())] ^= 1 << below(8),
                1 => bytes[to + below(2)] ^= 1 << below(8),
                _ => bytes[to..to + 4].copy_from_slice(&good[from..from + 4]),
            }
        }
        loaded += usize::from(!run(&bytes).is_err_and(|error| error.starts_with("cannot load")));
    }
    assert!(loaded > rounds / 10, "only {loaded} got as far as running");
}
