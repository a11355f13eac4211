//! Random programs must leave the same memory on the 6502, at every level, as a direct evaluator does.
//!
//! `GRAFT_SEEDS=0..5000` chooses the programs, for a long run or to see one failure again.
#![allow(
    clippy::disallowed_macros,
    clippy::disallowed_methods,
    reason = "it reports and saves what it finds"
)]

mod damage;
mod evaluate;
mod generate;
mod program;
mod regressions;
mod shrink;

use std::collections::BTreeMap;

use graft_blend65::{Level, compile_alone};
use graft_c64::{Input, Machine, Stop};

use self::generate::Style;
use self::program::{MEMORY, MEMORY_BYTES, Program};

const MAX_CYCLES: u64 = 20_000_000;
const QUICK_RUN: std::ops::Range<u64> = 0..160;
/// A long run says how far it is after so many seeds.
const SEEDS_PER_REPORT: u64 = 1000;

fn seeds(default: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let Ok(text) = std::env::var("GRAFT_SEEDS") else { return default };
    let (first, end) = text.split_once("..").expect("FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn compare(program: &Program, level: Level, before: &[u8], expected: &[u8]) -> Result<(), String> {
    let source = program.to_string();
    let compiled = std::panic::catch_unwind(|| compile_alone(source.as_bytes(), level));
    let prg = compiled.map_err(|_| "the compiler panicked")?.map_err(|errors| format!("{errors:?}"))?;
    let mut machine = Machine::new(&prg, Input::default());
    let memory = usize::from(MEMORY)..usize::from(MEMORY) + MEMORY_BYTES;
    machine.ram_mut()[memory.clone()].copy_from_slice(before);
    match machine.run(MAX_CYCLES) {
        Stop::Returned => {}
        other => return Err(format!("it stopped with {other:?}")),
    }
    match memory.zip(expected).find(|&(address, &byte)| machine.ram()[address] != byte) {
        Some((address, byte)) => {
            Err(format!("byte ${address:04X} is {}, not {byte}", machine.ram()[address]))
        }
        None => Ok(()),
    }
}

#[test]
fn compiled_programs_agree_with_the_evaluator() {
    let (mut compared, mut failures) = (BTreeMap::<Style, usize>::new(), Vec::new());
    for seed in seeds(QUICK_RUN) {
        if seed % SEEDS_PER_REPORT == 0 {
            println!("before seed {seed}: compared {compared:?}; failed {failures:?}");
        }
        let (program, before) = generate::program(seed);
        let Some(expected) = evaluate::run(&program, before.clone()) else { continue };
        *compared.entry(Style::of(seed)).or_default() += 1;
        let failure = |level| Some((level, compare(&program, level, &before, &expected).err()?));
        let Some((level, why)) = [Level::None, Level::Size, Level::Speed].into_iter().find_map(failure)
        else {
            continue;
        };
        let smallest = shrink::shrink(program, |program| {
            let expected = evaluate::run(program, before.clone());
            expected.is_some_and(|expected| {
                compare(program, level, &before, &expected).is_err_and(|it| it[..4] == why[..4])
            })
        });
        let file = format!("{}/seed{seed}.blend", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&file, smallest.to_string()).unwrap();
        println!("{file} at {level:?}: {why}");
        failures.push(seed);
    }
    println!("compared {compared:?} at each level");
    let is_enough = compared.values().sum::<usize>() * 2 >= seeds(QUICK_RUN).count();
    assert!(is_enough, "most programs ran too long to compare");
    assert!(failures.is_empty(), "these seeds failed: {failures:?}");
}
