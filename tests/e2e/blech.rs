//! Blech: separate compilation, boxes, C glue, `blechc`, tests, and the quality of the generated C.

use std::time::SystemTime;

use crate::sandbox::{GRAFT, Outcome, Sandbox, repository};

pub const SHOW: &str = r#"
@[CFunction (binding = """printf("%d\n", (int) $1)""", header = "stdio.h")]
extern function show (value: int32)
"#;

/// A program that prints `value` once.
pub fn program(imports: &str, value: &str) -> String {
    format!("{imports}\n{SHOW}\n@[EntryPoint]\nactivity Main ()\n    show({value})\n    await false\nend\n")
}

/// A module whose `answer` returns `value`.
pub fn module(imports: &str, value: &str) -> String {
    format!("{imports}\nmodule exposes answer\n\nfunction answer () returns int32\n    return {value}\nend\n")
}

pub fn shell(sandbox: &Sandbox, folder: &str, line: &str) -> Outcome {
    Outcome::of(sandbox.command_of("sh", folder).args(["-c", line]).env("GRAFT", GRAFT))
}

pub fn has_tool(sandbox: &Sandbox, name: &str) -> bool {
    shell(sandbox, ".", &format!("command -v {name}")).status == Some(0)
}

fn modified(sandbox: &Sandbox, path: &str) -> SystemTime {
    sandbox.path(path).metadata().unwrap().modified().unwrap()
}

#[test]
fn an_importer_depends_on_what_it_sees() {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "blech", "");
    sandbox.write("app/src/main.blc", program("import m \"m\"", "m.answer()"));
    sandbox.write("app/src/friend.blc", module("import internal m \"m\"", "m.Secret"));
    let edit = |value: &str, secret: &str| {
        sandbox.write("app/src/m.blc", format!("{}const Secret: int32 = {secret}\n", module("", value)));
        sandbox.rebuilt("app")
    };
    assert_eq!(edit("1", "1").len(), 3);
    let files = ["m.c", "m.h", "m.blh", "main.c", "main.h", "friend.c"];
    let times = || files.map(|file| modified(&sandbox, &format!("app/target/{file}")));
    let before = times();
    assert_eq!(edit("\n2", "1"), ["src/m.blc"]);
    assert!(times()[0] != before[0] && times()[1..] == before[1..]);
    assert_eq!(edit("2", "5"), ["src/friend.blc", "src/m.blc"]);
}

#[test]
fn modules_of_one_name_keep_their_headers_apart() {
    let mut sandbox = Sandbox::new();
    sandbox.env.push(("CC".into(), "cc -Werror=implicit-function-declaration".into()));
    sandbox.write("m.blc", module("", "1"));
    sandbox.write("a/m.blc", module("import top \"/m\"\nimport low \"a/m\"", "top.answer() + low.answer()"));
    sandbox.write("a/a/m.blc", module("import top \"/m\"", "top.answer() * 10"));
    sandbox.write("main.blc", program("import m \"a/m\"", "m.answer()"));
    sandbox.graft(".", "run main.blc --ticks 1").prints("11\n");
    sandbox.write("stdio.blc", program("", "1"));
    sandbox.graft(".", "check stdio.blc").succeeds().says("this module's own generated `stdio.h`");
}

/// Compiles a box of two modules into `out/maths`, and deletes its sources.
fn compile_box(sandbox: &Sandbox) {
    sandbox.write("box/api.blc", module("import digits \"/inner/digits\"", "digits.answer() * 2"));
    sandbox.write("box/inner/digits.blc", module("", "21").replace("module", "internal module"));
    sandbox.graft(".", "blechc --box=maths -pd box -od out box/api.blc").succeeds();
    std::fs::remove_dir_all(sandbox.path("box")).unwrap();
}

#[test]
fn a_box_without_sources_is_a_package() {
    let sandbox = Sandbox::new();
    compile_box(&sandbox);
    sandbox.manifest("app", "blech", "maths = { path = \"../out/maths\" }");
    sandbox.write("app/src/main.blc", program("import api \"box:maths/api\"", "api.answer()"));
    sandbox.graft("app", "run --ticks 1").prints("42\n");
    sandbox.graft("app", "build").succeeds();
    assert!(sandbox.read("app/target/app.sources").contains("target/maths/inner/digits.c\n"));
}

#[test]
fn a_box_on_the_blech_path_keeps_its_internals() {
    let sandbox = Sandbox::new();
    compile_box(&sandbox);
    let run = |import: &str| {
        sandbox.write("app/main.blc", program(import, "m.answer()"));
        sandbox.graft("app", "run main.blc --ticks 1 --blech-path ../out")
    };
    run("import m \"box:maths/api\"").prints("42\n");
    run("import m \"box:maths/inner/digits\"").fails_with("internal module of another box");
    run("import internal m \"box:maths/api\"").fails_with("`import internal` cannot open it");
}

#[test]
fn dependents_inherit_c_glue() {
    let sandbox = Sandbox::new();
    let table =
        "[c]\nsources = [\"c/root.c\"]\ninclude = [\"c\"]\ndefines = [\"SQUARE=49\"]\nlibs = [\"m\"]\n";
    sandbox.manifest("dep", "blech", table);
    sandbox.write("dep/c/root.h", "int root(void);\n");
    sandbox.write("dep/c/root.c", "#include <math.h>\nint root(void) { return (int)sqrt(SQUARE); }\n");
    let binding = "@[CFunction (binding = \"root()\", header = \"root.h\")]";
    sandbox.write(
        "dep/src/lib.blc",
        format!("module exposes root\n{binding}\nextern function root () returns int32\n"),
    );
    sandbox.manifest("app", "blech", "dep = { path = \"../dep\" }");
    sandbox.write("app/src/main.blc", program("import dep \"box:dep/lib\"", "dep.root()"));
    sandbox.graft("app", "run --ticks 1").prints("7\n");
    sandbox.graft("app", "build").succeeds();
    assert_eq!(sandbox.read("app/target/app.libs"), "-lm\n");
    sandbox.manifest("dep", "blech", "[c]\nsource = []\n");
    sandbox.graft("app", "check").fails_with("did you mean `sources`?").says("Graft.toml:8:1");
    sandbox.manifest("dep", "blech", "[c]\nsources = [\"../app/secret.c\"]\n");
    sandbox.graft("app", "check").fails_with("lies outside the package");
}

#[test]
fn objects_are_cached_with_their_headers() {
    let sandbox = Sandbox::new();
    let constant = "@[CConst (binding = \"LEVEL\", header = \"level.h\")]\nextern const Level: int32";
    sandbox.write("main.blc", program(constant, "Level"));
    sandbox.write("level.h", "#define LEVEL 1\n");
    let run = || sandbox.graft(".", "run main.blc --ticks 1 --verbose");
    run().prints("1\n").says("graft-main.c");
    assert!(!run().prints("1\n").stderr.contains("graft-main.c"));
    sandbox.write("level.h", "#define LEVEL 2\n");
    run().prints("2\n");
}

#[test]
fn a_missing_c_compiler_is_named() {
    let mut sandbox = Sandbox::new();
    sandbox.write("main.blc", program("", "1"));
    sandbox.env.push(("CC".into(), "no-such-compiler -O2".into()));
    sandbox.graft(".", "run main.blc").fails_with("cannot run the C compiler `no-such-compiler`");
    sandbox.graft(".", "build main.blc").succeeds();
}

#[test]
fn a_failed_assertion_gives_its_tick_and_line() {
    let sandbox = Sandbox::new();
    sandbox.graft(".", "init app --lang blech").succeeds();
    let test = |body: &str| format!("import t \"testing\"\n@[EntryPoint]\nactivity T ()\n{body}\nend\n");
    sandbox.write("app/tests/never-ends.blc", test("repeat t.ok(true); await true end"));
    sandbox.write("app/tests/prints.blc", program("// expect: 5", "5"));
    assert!(sandbox.graft("app", "test").succeeds().stdout.contains("3 passed, 0 failed"));
    sandbox.write("app/tests/late.blc", test("await true; await true\nt.equalInt(3, 4)"));
    let outcome = sandbox.graft("app", "test late");
    let said = outcome.stdout + &outcome.stderr;
    assert_eq!(outcome.status, Some(1));
    assert!(said.contains("in tick 2: expected 4, got 3") && said.contains("tests/late.blc:5:1"), "{said}");
    assert!(
        sandbox
            .graft("app", "test late --ticks 2")
            .stdout
            .contains("2 ticks ran out before its first assertion")
    );
}

#[cfg(unix)]
#[test]
fn a_link_named_blechc_keeps_a_makefile_working() {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(GRAFT, sandbox.path("blechc")).unwrap();
    sandbox.write("lib/m.blc", module("", "9"));
    let main = program("import m \"lib/m\"", "m.answer() + input").replace("Main ()", "Main (input: int32)");
    sandbox.write("main.blc", main);
    shell(&sandbox, ".", "./blechc --dry-run main.blc").succeeds();
    assert!(!sandbox.path("blech").exists());
    let build = "./blechc --app --pass-primitive-by-address --word-size=16 -v q main.blc";
    let compile = "cc -Iblech -Iblech/include blech/blech.c blech/lib/m.c -o app && ./app";
    assert_eq!(shell(&sandbox, ".", &format!("{build} && {compile}")).prints("9\n").stderr, "");
    assert!(sandbox.read("blech/main.h").contains("blc_blech_01main01_tick(const blc_int32 *blc_input)"));
    // A copy beside the generated headers would hide the project's own.
    assert!(sandbox.path("blech/lib/m.blh").exists() && !sandbox.path("blech/blech.h").exists());
    assert_eq!(shell(&sandbox, ".", "./blechc --word-size=7 main.blc").status, Some(2));
}

#[test]
fn generated_c_draws_no_warnings() {
    let sandbox = Sandbox::new();
    sandbox.copy(&repository().join("tests/cases/blech"), ".");
    for name in ["arithmetic", "values", "preemption", "trace"] {
        sandbox.graft(".", &format!("build {name}.blc --trace --out-dir out")).succeeds();
    }
    let strict = "-O1 -Wall -Wextra -pedantic -Werror";
    shell(&sandbox, "out", &format!("cc -std=c99 {strict} -c *.c")).succeeds();
    if has_tool(&sandbox, "clang") {
        shell(&sandbox, "out", &format!("clang -std=c99 {strict} -c *.c")).succeeds();
    }
    if has_tool(&sandbox, "c++") {
        sandbox.write("out/host.cpp", "#include \"values.h\"\nint main() { blc_blech_01values01_init(); }\n");
        shell(&sandbox, "out", &format!("c++ {strict} host.cpp values.o -o host && ./host")).succeeds();
    }
}

#[test]
fn a_comment_stays_a_comment_in_c() {
    let sandbox = Sandbox::new();
    let mut text = b"/// caf\xE9 */ #error ??/\n/// /* \\\n".to_vec();
    text.extend(
        program("const Five: int32 = 5", "Five /* */").replace("@[Entry", "/// */ oops\n@[Entry").bytes(),
    );
    sandbox.write("main.blc", text);
    assert_eq!(sandbox.graft(".", "run main.blc --ticks 1").prints("5\n").stderr, "");
}

#[test]
fn deep_nesting_is_a_short_error() {
    let sandbox = Sandbox::new();
    let nest = |open: &str, inside: &str, close: &str, depth| {
        format!("{}{inside}{}", open.repeat(depth), close.repeat(depth))
    };
    let check = |body: String| {
        sandbox.write(
            "main.blc",
            format!("@[EntryPoint]\nactivity Main (i: int32) (o: int32)\n{body}\nawait true\nend\n"),
        );
        sandbox.graft(".", "check main.blc")
    };
    let shapes = [
        ("o = ", "(", "i", ")"),
        ("o = ", "", "i", " + i"),
        ("", "when i > 0 abort\n", "await true", "\nend"),
    ];
    for (before, open, inside, close) in shapes {
        check(format!("{before}{}", nest(open, inside, close, 3_900))).succeeds();
        check(format!("{before}{}", nest(open, inside, close, 20_000))).fails_with("more than 4000 levels");
    }
    check(nest("cobegin await true with\n", "await true", "\nend", 100)).succeeds();
    check(nest("cobegin await true with\n", "await true", "\nend", 101)).fails_with("more than 100 levels");
}

#[test]
fn long_chains_of_declarations_compile() {
    let sandbox = Sandbox::new();
    let mut text = "@[CConst (binding = \"1\", header = \"stdio.h\")]\nextern const p0: int32\n".to_owned();
    text += "singleton function f0 () returns int32 return 0 end\n";
    for (last, next) in (0..3_000).zip(1..) {
        text += &format!("param p{next} = p{last} + 1\nsingleton s{next}\n");
        text += &format!("singleton [s{next}] function f{next} () returns int32 return f{last}() end\n");
    }
    sandbox.write("main.blc", program(&text, "p3000 + f3000()"));
    sandbox.graft(".", "build main.blc").succeeds();
    let code = sandbox.read("target/main.c");
    assert!(code.find("_p2999 = ").unwrap() < code.find("_p3000 = ").unwrap());
}

#[test]
fn the_example_runs_passes_its_tests_and_builds_with_make() {
    let sandbox = Sandbox::new();
    sandbox.copy(&repository().join("examples/blech"), ".");
    let simulated = sandbox.graft("kettle", "run").succeeds().stdout;
    assert!(simulated.contains("simulator: beep"), "{simulated}");
    sandbox.graft("kettle", "test").succeeds();
    sandbox.graft("pid", "test").succeeds();
    if has_tool(&sandbox, "make") {
        shell(&sandbox, "kettle", "make -s && target/kettle").prints(&simulated);
        sandbox
            .write("kettle/src/heating.blc", sandbox.read("kettle/src/heating.blc").replace("= 80", "= 50"));
        assert_ne!(shell(&sandbox, "kettle", "make -s && target/kettle").succeeds().stdout, simulated);
    }
}
