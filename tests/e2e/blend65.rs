//! Blend65: assets, packages, outputs, the headless C64, tests, limits and the example.

use crate::sandbox::{Sandbox, repository};

const PRINT: &str = "import { newLine, printNumber } from c64.text;
function show(value: word): void { printNumber(value); newLine(); }";

/// A project `app` whose manifest ends with `rest`.
fn app(rest: &str, imports: &str, body: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "blend65", rest);
    let source = format!("module Main;\n{imports}\n{PRINT}\nexport function main(): void {{\n{body}\n}}\n");
    sandbox.write("app/src/main.blend", source);
    sandbox
}

fn bytes(sandbox: &Sandbox, path: &str) -> Vec<u8> {
    std::fs::read(sandbox.path(path)).unwrap()
}

#[test]
fn assets_are_placed_as_asked_and_are_inputs_of_the_cache() {
    let table = "[c64.assets]\nSHIP = { file = 'ship.bin', align = 64, skip = 2 }\n\
                 font = { file = 'font.bin', at = '$3000' }";
    let body = "show(@SHIP % 64); show(length(SHIP)); show(SHIP[0]); show(peek($3001));";
    let sandbox = app(table, "import { SHIP } from assets;", body);
    sandbox.write("app/ship.bin", [0, 0, 7, 8]);
    sandbox.write("app/font.bin", [1, 2]);
    sandbox.graft("app", "run").prints("0\n2\n7\n2\n");
    sandbox.write("app/ship.bin", [0, 0, 9, 8]);
    assert_eq!(sandbox.rebuilt("app"), [""; 0]);
    sandbox.graft("app", "run").prints("0\n2\n9\n2\n");
    sandbox.write("app/ship.bin", [0, 0, 9, 8, 7]);
    sandbox.graft("app", "run").prints("0\n3\n9\n2\n");
}

#[test]
fn code_and_variables_go_around_a_reserved_range() {
    let body = "for (i = 0 to $7FF) { poke($0900 + i, 0); } big[2999] = 5; show(peek(@big + 2999));";
    let sandbox = app("[c64.reserve]\nhole = { at = 0x0900, size = 0x800 }", "let big: byte[3000];", body);
    sandbox.graft("app", "run").prints("5\n");
}

#[test]
fn a_faulty_table_is_reported_at_its_key() {
    for (table, message) in [
        (
            "[c64.assets]\na = { file = 'a.bin', at = 0x3001 }\n[c64.reserve]\nb = { at = 0x3000, size = 2 }",
            "`app.b` ($3000-$3001) overlaps the asset `app.a` ($3001-$3002)",
        ),
        ("[c64.assets]\na = { file = 'a.bin', at = 0xC000 }", "outside the program"),
        ("[c64.assets]\na = { file = 'a.bin', alin = 64 }", "did you mean `align`?"),
        ("[c64.assets]\na = { file = 'a.bin', align = 63 }", "power of two"),
        ("[c64.assets]\na = 'gone.bin'", "cannot be read"),
        ("[c64.assets]\na = '../secret.bin'", "outside its package"),
        ("[c64.assets]\n'a; b' = 'a.bin'", "not a Blend65 name"),
    ] {
        let sandbox = app(table, "", "");
        sandbox.write("app/a.bin", [1, 2]);
        sandbox.write("secret.bin", [1]);
        sandbox.graft("app", "build").fails_with(message).says("Graft.toml:");
    }
}

#[test]
fn a_published_package_brings_its_assets_and_keeps_its_private_modules() {
    let sandbox = app("", "import { first } from art.tiles;", "show(first());");
    sandbox.manifest("art", "blend65", "[c64.assets]\nTILES = 'data/tiles.bin'");
    sandbox.write("art/data/tiles.bin", [40]);
    sandbox.write("art/src/art.blend", "module art;\n");
    sandbox.write("art/src/util.blend", "module util;\nexport const EXTRA = 2;\n");
    let tiles = "module art.tiles;\nimport { TILES } from assets;\nimport { EXTRA } from util;\n\
                 export function first(): byte { return TILES[0] + EXTRA; }\n";
    sandbox.write("art/src/tiles.blend", tiles);
    sandbox.write("app/src/util.blend", "module util;\nexport const EXTRA = 100;\n");
    sandbox.graft("art", "publish").succeeds();
    std::fs::remove_dir_all(sandbox.path("art")).unwrap();
    sandbox.graft("app", "add art").succeeds();
    sandbox.graft("app", "run").prints("42\n");
    sandbox.write("app/src/util.blend", "module util;\nimport { EXTRA } from art.util;\n");
    sandbox.graft("app", "check").fails_with("cannot find module `art.util`");
}

#[test]
fn build_emits_a_listing_labels_a_map_and_a_disk() {
    let sandbox = app("", "@zp let lives: byte = 3;", "poke($D020, peek(@lives));");
    sandbox.graft("app", "build --emit asm,labels,map,d64").succeeds().says("bytes free");
    let listing = sandbox.read("app/target/app.asm");
    assert!(listing.contains("; src/main.blend:6  poke($D020, peek(@lives));"), "{listing}");
    assert!(listing.contains("8D 20 D0        sta $D020"), "{listing}");
    assert!(sandbox.read("app/target/app.lbl").contains("al C:0072 .Main_lives\n"));
    assert!(sandbox.read("app/target/app.map").contains("$0072-$0072      1  zero page  Main.lives"));
    let (prg, disk) = (bytes(&sandbox, "app/target/app.prg"), bytes(&sandbox, "app/target/app.d64"));
    assert!(disk.windows(prg.len()).any(|window| window == prg));
    assert!(!listing.contains("printNumber"), "what is unreachable is dropped");
}

/// The cases `fast_arithmetic` and `memory_loops` check what such code computes.
#[test]
fn common_loops_get_the_instructions_that_suit_them() {
    let globals = "let a: byte[600];\nlet grid: byte[25][40];";
    let (byte, word) = ("let b: byte = peek($C000);", "let w: word = peekw($C000);");
    for (body, has, lacks) in [
        ("for (i = 0 to 599) { a[i] = 7; } poke($C000, a[w]);", "sta Main_a+399,x", "lda #$00"),
        ("while (b != 0) { poke(w, 0); w += 1; b -= 1; }", "iny", "inc "),
        ("while (peek(w) != 0) { w += 1; } pokew($C000, w);", "iny", "inc pointer0\n"),
        ("for (i = 0 to 999) { grid[peek($C000)][peek($C001)] += 1; } poke(w, grid[0][b]);", "table,", "rol"),
        ("for (i = 0 to 199) { poke($C000, peek($C000) / 10); }", "ror", "jsr"),
        ("for (i = 0 to 199) { pokew($C000, peekw($C000) / 10); }", "cmp #$A0", "divide_by_a_byte"),
        ("for (i = 0 to 999) { pokew($C000, peek($C000) * peek($C001)); }", "by_squares", "multiply_bytes"),
        ("for (i = 1 to 1000) { poke($C000, b); }", "#$FA", "inc "),
        ("if (b + peek($C001) < peek($C002)) { poke(w, 0); }", "bcs", "adc #$00"),
        ("pokew($C000, w << 1 | w >> 15);", "rol", "ora"),
        ("let n: byte = 0; while (b != 0) { n += b & 1; b >>= 1; } poke(w, n);", "lsr", "and #"),
    ] {
        let sandbox = app("", globals, &format!("{byte}\n{word}\n{body}"));
        sandbox.graft("app", "build --emit asm").succeeds();
        let listing = sandbox.read("app/target/app.asm");
        assert!(listing.contains(has) && !listing.contains(lacks), "{body}\n{listing}");
    }
}

#[test]
fn a_screenshot_and_a_profile_follow_a_run_of_some_frames() {
    let imports = "import { clearBitmap, plot, showBitmap, waitFrame } from c64.graphics;";
    let body =
        "showBitmap(1, 0); clearBitmap(); plot(319, 199); show(peek($3F3F)); while (true) { waitFrame(); }";
    let sandbox = app("[c64.reserve]\nbitmap = { at = 0x2000, size = 8000 }", imports, body);
    let outcome = sandbox.graft("app", "run --frames 10 --screenshot shot.png --profile").succeeds();
    assert!(
        outcome.stdout.starts_with("1\n") && outcome.stdout.contains("c64.graphics.waitFrame"),
        "{}",
        outcome.stdout
    );
    assert!(bytes(&sandbox, "app/shot.png").starts_with(b"\x89PNG"));
}

#[cfg(unix)]
#[test]
fn an_emulator_gets_the_program_as_its_last_argument() {
    let sandbox = app("", "", "");
    sandbox.graft("app", "run --emulator od -- -An -tx1 -N2").prints(" 01 08\n");
    sandbox.graft("app", "run --emulator no-such-vice").fails_with("cannot start the emulator");
    sandbox.graft("app", "run --emulator od --screen").fails_with("for the headless C64");
}

#[test]
fn tests_report_their_cycles_and_the_line_that_failed() {
    let sandbox = app("", "", "");
    let test = "module t;\nimport { equal, equalBytes, test } from testing;\nconst A = [1, 2];\nconst B = [1, 3];\n\
                function good(): void { equal(2, 2); }\nfunction bad(): void {\nequalBytes(@A, @B, 2);\n}\n\
                export function main(): void { test(bad); test(good); }\n";
    sandbox.write("app/tests/t.blend", test);
    let outcome = sandbox.graft("app", "test");
    let all = format!("{}{}", outcome.stdout, outcome.stderr);
    for text in
        ["1 passed, 1 failed", " cycles", "tests/t.blend:7:1", "at offset 1, expected 3 ($03), got 2 ($02)"]
    {
        assert!(all.contains(text), "{text:?} is not in:\n{all}");
    }
    assert!(sandbox.graft("app", "test good").succeeds().stdout.contains("1 passed, 0 failed"));
}

#[test]
fn an_assertion_fails_whatever_is_banked_in() {
    let sandbox = app("", "", "");
    let under = |port| {
        format!("function under{port}(): void {{ asm_sei(); poke(1, ${port}); ok(false); poke(1, $37); }}\n")
    };
    let test = format!(
        "module t;\nimport {{ ok, test }} from testing;\n{}\
         function inner(): void {{}}\nfunction outer(): void {{ ok(false); poke($DF00, 2); }}\n\
         export function main(): void {{ test(under30); test(under33); test(under34); test(outer); test(inner); }}\n",
        [30, 33, 34].map(under).concat()
    );
    sandbox.write("app/tests/t.blend", test);
    let outcome = sandbox.graft("app", "test");
    assert!(outcome.stdout.contains("1 passed, 4 failed"), "{}", outcome.stdout);
}

#[test]
fn a_fallback_to_size_is_announced_each_time_and_an_excess_is_exact() {
    let arrays: String = (0..100).map(|n| format!("let a{n}: byte[40];\n")).collect();
    let uses: String = (0..100).map(|n| format!("a{n}[peek(2)] += 1; ")).collect();
    let body = format!("{uses} for (i = 0 to 999) {{ pokew($C000, peek(BIG[i]) * peek(2)); }}");
    let sandbox =
        app("[c64.assets]\nBIG = 'big.bin'", &format!("import {{ BIG }} from assets;\n{arrays}"), &body);
    sandbox.write("app/big.bin", [1; 1000]);
    let summary = sandbox.graft("app", "build --optimise size").succeeds().stderr;
    let free: usize = summary.split("; ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
    sandbox.write("app/big.bin", vec![1; 1000 + free - 20]);
    for command in ["build", "build", "run"] {
        sandbox.graft("app", command).succeeds().says("optimised for size instead of speed");
    }
    assert!(!sandbox.graft("app", "build --optimise size").succeeds().stderr.contains("warning"));
    sandbox.write("app/big.bin", vec![1; 1000 + free + 70]);
    sandbox.graft("app", "build").fails_with("it is 70 bytes too large");
}

/// Each line of the map that is about a variable: its first address, its last, and its name.
fn variables(sandbox: &Sandbox) -> Vec<(usize, usize, String)> {
    let address = |text: &str| usize::from_str_radix(text, 16).unwrap();
    let map = sandbox.read("app/target/app.map");
    let lines = map.lines().filter(|line| line.starts_with("  $") && !line.contains(" code "));
    lines.map(|line| (address(&line[3..7]), address(&line[9..13]), line[33..].to_owned())).collect()
}

#[test]
fn busy_variables_leave_alone_what_basic_needs() {
    let globals: String = (0..120).map(|n| format!("let v{n}: byte;\n")).collect();
    let uses: String = (0..120).map(|n| format!("v{n} += peek($D012); ")).collect();
    let sandbox = app("", &format!("{globals}callback function f(): void {{ {uses} }}"), "pokew($FFFE, f);");
    sandbox.graft("app", "build --emit map").succeeds();
    let used: Vec<usize> =
        variables(&sandbox).into_iter().flat_map(|(first, last, _)| first..=last).collect();
    assert!(used.contains(&0x69), "the zero page is not full");
    for needed in [0x03, 0x10, 0x3E, 0x41, 0x53, 0x68, 0x8B] {
        assert!(!used.contains(&needed), "${needed:02X} is used");
    }
}

#[test]
fn a_handler_that_outlives_main_keeps_out_of_the_way_of_basic() {
    let handler = "let ys: byte[64];\nlet at: word = $0400;\n@zp let count: byte;\n\
                   callback function tick(): void { count += 1; ys[count & 63] += count * peek(at); at += 1; }";
    let sandbox = app("", handler, "pokew($0314, tick);");
    assert!(!sandbox.graft("app", "build --emit map").succeeds().stderr.contains("warning"));
    let in_file = 0x0801..0x0801 + bytes(&sandbox, "app/target/app.prg").len() - 2;
    for (first, last, name) in variables(&sandbox) {
        assert!(
            (0xFB..=0xFE).contains(&first) || in_file.contains(&last) && first > 0xFF,
            "{name} is at {first:X}"
        );
    }

    let greedy = "@zp let ys: byte[8];\ncallback function tick(): void { ys[peek(2)] += 1; }";
    app("", greedy, "pokew($0314, tick);")
        .graft("app", "build")
        .succeeds()
        .says("shares `Main.ys` with BASIC");
    for rest in ["pokew($0314, $EA31);", "while (true) {}"] {
        let outcome =
            app("", greedy, &format!("pokew($0314, tick); {rest}")).graft("app", "build").succeeds();
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
    }
}

#[test]
fn every_kind_of_nesting_has_a_limit() {
    let (deep, sandbox) = (20_000, Sandbox::new());
    let forward: String = (0..deep).map(|n| format!("const c{n} = c{};\n", n + 1)).collect();
    for source in [
        format!("const a = {}1;", "1 + ".repeat(deep)),
        format!("const a = {}1;", "-~".repeat(deep)),
        format!("const a = {}1{};", "(".repeat(100), format!("{})", " + 1".repeat(200)).repeat(100)),
        format!("function f(): void {{ {} }}", "if (1) {} else ".repeat(deep)),
        format!("function f(): void {}", "{".repeat(deep)),
        format!("const a = {};", "[".repeat(deep)),
        format!("function f(): void {{ {}{} }}", "while (1) {".repeat(33), "}".repeat(33)),
        format!("{forward}const c{deep} = 1;"),
    ] {
        sandbox.write("deep.blend", format!("module deep;\n{source}\n"));
        sandbox.graft(".", "check deep.blend").fails_with("levels deep");
    }
}

#[test]
fn the_example_plays_and_passes_its_tests() {
    let sandbox = Sandbox::new();
    sandbox.copy(&repository().join("examples/blend65"), ".");
    sandbox.graft("dice", "test").succeeds();
    sandbox.graft("comets", "test --locked").succeeds();
    let outcome =
        sandbox.graft("comets", "run --frames 330 --joystick 40:left,70:none,150:right,200:none --screen");
    assert!(outcome.succeeds().stdout.starts_with(" SCORE 0010      COMETS"));
}
