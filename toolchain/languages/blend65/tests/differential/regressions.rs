//! Programs that were once compiled wrongly, each with the word that it must leave at $C000.

use graft_blend65::{Level, compile_alone};
use graft_c64::{Input, Machine, Stop};

fn check(declarations: &str, body: &str, expected: u16) {
    let source = format!("module Main;\n{declarations}\nexport function main(): void {{\n{body}\n}}");
    for level in [Level::None, Level::Size, Level::Speed] {
        let mut machine = Machine::new(&compile_alone(source.as_bytes(), level).unwrap(), Input::default());
        assert_eq!(machine.run(crate::MAX_CYCLES), Stop::Returned, "at {level:?}:\n{source}");
        assert_eq!(machine.ram()[0xC000..0xC002], expected.to_le_bytes(), "at {level:?}:\n{source}");
    }
}

#[test]
fn a_loop_that_is_split_into_rounds_ends_at_an_address() {
    for (first, end) in [(0, 512), (0, 600), (3, 303), (1, 1025)] {
        let walk =
            format!("for (let p: word = @a + {first}; p != @a + {end}; p += 1) {{ n += peek(p) ^ 2; }}");
        check("let a: byte[1100];", &format!("let n: word = 0; {walk} pokew($C000, n);"), 2 * (end - first));
    }
}

#[test]
fn a_value_survives_a_call_that_returns_its_argument_untouched() {
    let declarations = "let a: byte[16] = [3, 9];\nlet n: word;
        function mark(i: byte): void { a[a[i] & 15] /= a[a[15] & 15] | 1; }
        function same(i: byte): byte { for (k = 0 to i) { mark(0); } return i; }";
    check(declarations, "for (i = 0 to 15) { n = n * 2 + same(i); n ^= same(i); } pokew($C000, n);", {
        (0..16).fold(0u16, |n, i| n.wrapping_mul(2).wrapping_add(i) ^ i)
    });
}

#[test]
fn the_address_of_a_result_outlives_the_operands() {
    let body = "let n: word = 1; let steps: word = 0;
        for (let p: word = @a + 515; p != @a + 1; steps += 1) { p -= 2; pokew(p + 1, n += 259); n += 1; }
        pokew($C000, peekw(@a + 2));";
    check("let a: byte[530];", body, (257 * 260u32) as u16);
    let body = "for (i = 0 to 15) { a[i] = i - 2; } pokew($C000, a[1] + a[15]);";
    check("let a: byte[16];", body, 255 + 13);
}

#[test]
fn an_average_keeps_its_carry_when_a_bit_is_rotated_into_it() {
    let average = "pokew($C000, (a + b) >> 1 | bit << 15);";
    let body = format!(
        "poke($C000, 201); let bit: byte = peek($C000); let a: byte = bit; let b: byte = peek($C000); {average}"
    );
    check("", &body, 0x8000 | 201);
}
