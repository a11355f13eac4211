//! Random programs must leave the same memory on the 6502, at every level, as a direct evaluator does.
//!
//! `GRAFT_SEEDS=0..5000` chooses the programs, for a long run or to see one failure again.

mod evaluate;
mod generate;
mod program;

use graft_blend65::{Level, compile_alone};
use graft_c64::machine::{Input, Machine, Stop};

use self::program::{MEMORY, MEMORY_BYTES};

const MAX_CYCLES: u64 = 60_000_000;

fn seeds() -> std::ops::Range<u64> {
    let Ok(text) = std::env::var("GRAFT_SEEDS") else { return 0..12 };
    let (first, end) = text.split_once("..").expect("FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

fn compare(source: &str, level: Level, before: &[u8], expected: &[u8]) -> Result<(), String> {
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
        Some((address, byte)) => Err(format!("${address:04X} is {}, not {byte}", machine.ram()[address])),
        None => Ok(()),
    }
}

#[test]
fn compiled_programs_agree_with_the_evaluator() {
    let (mut compared, mut failures) = (0, Vec::new());
    for seed in seeds() {
        let (program, before) = generate::program(seed);
        let Some(expected) = evaluate::run(&program, before.clone()) else { continue };
        compared += 1;
        let source = program.to_string();
        for level in [Level::None, Level::Size, Level::Speed] {
            if let Err(why) = compare(&source, level, &before, &expected) {
                let file = format!("{}/seed{seed}.blend", env!("CARGO_TARGET_TMPDIR"));
                std::fs::write(&file, &source).unwrap();
                failures.push(format!("{file} at {level:?}: {why}"));
                println!("{}", failures[failures.len() - 1]);
            }
        }
    }
    println!("compared {compared} programs");
    assert!(compared * 2 >= seeds().count(), "most programs ran too long to compare");
    assert!(failures.is_empty(), "{} failures", failures.len());
}
