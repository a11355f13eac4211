//! Damaged sources must give a program or errors, and never a panic.

use graft_blend65::{Level, compile_alone};

use crate::generate;

const SPLICES: [&str; 24] = [
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    ";",
    "@",
    "\"",
    "/*",
    "$",
    "65535",
    "0",
    "let ",
    "const ",
    "byte",
    "word",
    "[]",
    "return ",
    "break;",
    "asm_rts();",
    "tick",
    "\u{e9}",
    "length",
];
const TRIES: usize = 12;

#[test]
fn damaged_sources_do_not_crash_the_compiler() {
    for seed in crate::seeds(0..16) {
        let (program, noise) = generate::program(seed);
        let source = program.to_string();
        let words: Vec<&str> = source.split_inclusive([' ', '(', '[', '\n']).collect();
        for (attempt, noise) in noise.chunks(8).take(TRIES).enumerate() {
            let random = |from: usize| {
                noise[from..]
                    .iter()
                    .fold(attempt * 7919 + seed as usize, |all, &it| all * 31 + usize::from(it))
            };
            let (mut damaged, at) = (words.clone(), random(0) % words.len());
            match attempt % 3 {
                0 => damaged.insert(at, SPLICES[random(2) % SPLICES.len()]),
                1 => damaged[at] = words[random(3) % words.len()],
                _ => _ = damaged.remove(at),
            }
            let text = damaged.concat();
            match std::panic::catch_unwind(|| compile_alone(text.as_bytes(), Level::Speed)) {
                Ok(Ok(prg)) => assert_eq!(prg[..2], [0x01, 0x08]),
                Ok(Err(errors)) => {
                    assert!(errors.iter().all(|it| !it.message.contains("assemble")), "{text}")
                }
                Err(_) => panic!("seed {seed} panicked on:\n{text}"),
            }
        }
    }
}
