//! A quick run of each fuzz target, on its seeds and on damaged copies of them. The inputs are the
//! same every time; `FUZZ_ROUNDS` makes the run longer.

#[path = "src/lib.rs"]
mod targets;

use std::path::Path;

use fastrand::Rng;
use targets::Target;

const SCRAPS: &[&[u8]] = &[
    b"(",
    b")",
    b"{",
    b"}",
    b"[",
    b"]",
    b"\"",
    b"\n",
    b",",
    b".",
    b"-",
    b"0",
    b"255",
    b"65536",
    b"1e308",
    b"9223372036854775807",
    b"\xFF",
    b"\xC3\xA9",
    b"\0",
];

fn damage(rng: &mut Rng, input: &mut Vec<u8>, donor: &[u8]) {
    let start = rng.usize(..=input.len());
    let end = input.len().min(start + rng.usize(..12));
    let from = rng.usize(..=donor.len());
    match rng.u8(..4) {
        0 => drop(input.drain(start..end)),
        1 => drop(input.splice(start..start, SCRAPS[rng.usize(..SCRAPS.len())].iter().copied())),
        2 => drop(input.splice(start..end, donor[from..].iter().copied().take(rng.usize(..40)))),
        _ => input[start..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << rng.u8(..8)),
    }
}

fn fuzz(target: &'static Target) {
    let seeds = target.seeds(&Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(200, |rounds| rounds.parse().unwrap());
    assert!(seeds.iter().any(|seed| target.feed(seed)), "no seed of {} is accepted", target.name);
    let mut rng = Rng::with_seed(8);
    for round in 0..rounds {
        let mut input = seeds[round % seeds.len()].clone();
        for _ in 0..rng.usize(1..4) {
            let donor = &seeds[rng.usize(..seeds.len())];
            damage(&mut rng, &mut input, donor);
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| target.feed(&input)));
        assert!(outcome.is_ok(), "{} fails on:\n{}", target.name, input.escape_ascii());
    }
}

#[test]
fn every_target_survives_damaged_seeds() {
    std::thread::scope(|scope| targets::TARGETS.into_iter().for_each(|it| _ = scope.spawn(move || fuzz(it))));
}

#[test]
fn a_fuzzed_program_reaches_no_file_process_or_terminal() {
    let cases = [
        (&targets::BEHL, "import(\"math\");", ["import(\"fs\");", "import(\"process\");", "os.clock();"]),
        (&targets::MELON, "io.print(json.x);", ["io.stdin.x;", "fs.x;", "compiler.compileFile.x;"]),
        (
            &targets::TEASCRIPT,
            "import math\nassert(input or print)",
            ["import io", "import os", "assert(input or loadfile)"],
        ),
    ];
    for (target, allowed, refused) in cases {
        assert!(target.feed(allowed.as_bytes()), "{allowed}");
        refused.iter().for_each(|program| assert!(!target.feed(program.as_bytes()), "{program}"));
    }
}

#[test]
fn an_endless_program_is_stopped() {
    assert!(!targets::BEHL.feed(b"while (true) { pcall(function() { while (true) {} }); }"));
    assert!(!targets::MELON.feed(b"while (true) {}"));
    assert!(!targets::TEASCRIPT.feed(b"var s = \"a\"\nwhile true { s = s + s }"));
}
