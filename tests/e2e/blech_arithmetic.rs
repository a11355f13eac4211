//! Random Blech expressions give the same values on the host, as constants, and on a chip whose `int` has 16 bits.
//!
//! The last needs `avr-gcc` and `simavr`, and runs if `GRAFT_TEST_AVR` is set. `BLECH_PROGRAMS` makes the runs longer.

use fastrand::Rng;

use crate::blech::shell;
use crate::sandbox::Sandbox;

const EXPRESSIONS: usize = 120;
const WIDTHS: [u32; 4] = [8, 16, 32, 64];
const VARIABLES: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Family {
    Int,
    Nat,
    Bits,
}

fn type_name(family: Family, width: u32) -> String {
    format!("{}{width}", ["int", "nat", "bits"][family as usize])
}

/// Never zero, so that any variable can divide.
fn value(random: &mut Rng, family: Family, width: u32) -> i128 {
    let most = (1_i128 << (width - u32::from(family == Family::Int))) - 1;
    let magnitude = [most, most / 2 + 1, random.i128(1..=most), random.i128(1..10)][random.usize(..4)];
    if family == Family::Int && random.bool() {
        -magnitude - i128::from(magnitude == most)
    } else {
        magnitude
    }
}

fn variable(random: &mut Rng, family: Family, width: u32) -> String {
    format!("{}v{}", type_name(family, width), random.usize(..VARIABLES))
}

fn expression(random: &mut Rng, family: Family, width: u32, depth: u32) -> String {
    if depth == 0 {
        return variable(random, family, width);
    }
    let left = expression(random, family, width, depth - 1);
    let narrower = WIDTHS[random.usize(..4)].min(width);
    let operand = |random: &mut Rng, width, depth| match random.u8(..4) {
        0 => value(random, family, width).abs().min((1 << (width - 1)) - 1).to_string(),
        _ => {
            let depth = random.u32(..depth);
            expression(random, family, width, depth)
        }
    };
    let pick = |random: &mut Rng, operators: &[&'static str]| operators[random.usize(..operators.len())];
    match random.u8(..if family == Family::Bits { 11 } else { 7 }) {
        0..=3 => format!("({left} {} {})", pick(random, &["+", "-", "*"]), operand(random, narrower, depth)),
        4 | 5 => format!("({left} {} {})", pick(random, &["/", "%"]), operand(random, narrower, 1)),
        6 if family == Family::Nat => left,
        6 => format!("(-{left})"),
        7 => format!("(~{left})"),
        8 => format!("({left} {} {})", pick(random, &["&", "|", "^"]), operand(random, width, depth)),
        _ => {
            let count =
                if random.bool() { random.u8(..40).to_string() } else { variable(random, Family::Bits, 8) };
            format!("({left} {} {count})", pick(random, &["<<", ">>", ">>", "+>>", "<<>", "<>>"]))
        }
    }
}

/// It shows each expression, either uncut, or stored, or compared. `qualifier` declares the operands.
fn program(seed: u64, families: &[Family], qualifier: &str) -> String {
    let mut random = Rng::with_seed(seed);
    let mut text = String::new();
    for family in ["int", "nat", "bits"] {
        text += &format!(
            "@[CFunction (binding = \"show($1)\", header = \"show.h\")]\nextern function show_{family} (x: {family}64)\n"
        );
    }
    text +=
        "@[CFunction (binding = \"show($1)\", header = \"show.h\")]\nextern function show_bool (x: bool)\n";
    text += "@[EntryPoint]\nactivity Main ()\n";
    for (family, width) in families.iter().flat_map(|&family| WIDTHS.map(|width| (family, width))) {
        for number in 0..VARIABLES {
            let ty = type_name(family, width);
            text += &format!("    {qualifier} {ty}v{number}: {ty} = {}\n", value(&mut random, family, width));
        }
    }
    // After a pause, the C compiler no longer knows the values.
    text += "    await true\n";
    for number in 0..EXPRESSIONS {
        let (family, width) =
            (families[random.usize(..families.len())], [8, 8, 16, 16, 16, 32, 64][random.usize(..7)]);
        let (show, depth) =
            (format!("show_{}", type_name(family, 0).trim_end_matches('0')), random.u32(1..5));
        let shown = expression(&mut random, family, width, depth);
        text += &match random.u8(..4) {
            0 => format!("    let stored{number} = {shown}\n    {show}(stored{number})\n"),
            1 => format!("    show_bool({shown} < {})\n", expression(&mut random, family, width, 1)),
            _ => format!("    {show}({shown})\n"),
        };
    }
    text + "end\n"
}

fn project(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "blech", "[c]\nsources = [\"c/show.c\"]\ninclude = [\"c\"]\n");
    sandbox.write("app/src/main.blc", text);
    sandbox.write("app/c/show.h", "void show(unsigned long long value);\n");
    sandbox.write(
        "app/c/show.c",
        r#"#include <stdio.h>
#include "show.h"
void show(unsigned long long value) {
    printf("=%08lx%08lx\n", (unsigned long)(value >> 32), (unsigned long)(value & 0xFFFFFFFF));
}
"#,
    );
    sandbox
}

fn values(sandbox: &Sandbox, command: &str) -> Vec<String> {
    let outcome = shell(sandbox, "app", command);
    let shown: Vec<String> =
        outcome.stdout.split('=').skip(1).map(|rest| rest.chars().take(16).collect()).collect();
    assert_eq!(shown.len(), EXPRESSIONS, "{}\n{}", outcome.stdout, outcome.stderr);
    shown
}

#[track_caller]
fn assert_agree(text: &str, expected: &[String], found: &[String]) {
    let lines = text.lines().enumerate().filter(|(_, line)| line.starts_with("    show"));
    for ((number, _), (expected, found)) in lines.zip(expected.iter().zip(found)) {
        let context: Vec<&str> = text.lines().skip(number - 1).take(2).collect();
        assert_eq!(found, expected, "{}", context.join("\n"));
    }
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("BLECH_PROGRAMS").map_or(usual, |count| count.parse().unwrap())
}

const ON_THE_HOST: &str = "$GRAFT -q run --ticks 2";

#[test]
fn constant_bits_give_what_variables_give() {
    for seed in seeds(3) {
        let [variables, constants] =
            ["var", "const"].map(|qualifier| program(seed, &[Family::Bits], qualifier));
        let expected = values(&project(&variables), ON_THE_HOST);
        assert_agree(&constants, &expected, &values(&project(&constants), ON_THE_HOST));
    }
}

#[test]
fn a_16_bit_chip_gives_what_the_host_gives() {
    if std::env::var_os("GRAFT_TEST_AVR").is_none() {
        return eprintln!("skipped: GRAFT_TEST_AVR is not set");
    }
    for seed in seeds(10) {
        let text = program(seed, &[Family::Int, Family::Nat, Family::Bits], "var");
        let sandbox = project(&text);
        sandbox.write(
            "app/avr.c",
            r#"#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdio.h>
#include "main.h"
static int put(char byte, FILE *file) { (void)file; while (!(UCSR0A & 1 << UDRE0)) {} UDR0 = byte; return 0; }
int main(void) {
    UCSR0B = 1 << TXEN0;
    fdevopen(put, 0);
    blc_blech_01main01_init();
    blc_blech_01main01_tick();
    blc_blech_01main01_tick();
    cli();
    sleep_mode();
}
"#,
        );
        let checked = format!("CC='cc -fsanitize=undefined -fno-sanitize-recover' {ON_THE_HOST}");
        let on_the_chip = "$GRAFT -q build && avr-gcc -mmcu=atmega328p -std=c99 -Os -w @target/app.cflags \
            @target/app.sources avr.c -o app.elf && timeout 60 simavr -m atmega328p -f 16000000 app.elf 2>&1";
        assert_agree(&text, &values(&sandbox, &checked), &values(&sandbox, on_the_chip));
    }
}
