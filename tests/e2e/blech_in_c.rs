//! Blech: what a C build, a calibration tool and a test must be able to rely on.

use crate::blech::{SHOW, has_tool, module, program, shell};
use crate::sandbox::Sandbox;

const COMPILE: &str = "$GRAFT -q build && cc -Wall -Werror @target/app.cflags @target/app.sources -o app";

fn project(tables: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "blech", tables);
    sandbox
}

fn main_of(imports: &str, body: &str) -> String {
    format!("{imports}\n{SHOW}\n@[EntryPoint]\nactivity Main ()\n{body}\n    await false\nend\n")
}

#[test]
fn a_field_of_a_hidden_type_keeps_its_defaults() {
    let sandbox = project("");
    sandbox.write(
        "app/src/motor.blc",
        "module exposes Motor, limit\nstruct Curve\n    var knee: int32 = 7\nend\n\
         struct Limits\n    var most: int32 = 8000\n    var curves: [2]Curve\nend\n\
         struct Plain\n    var zero: int32\nend\n\
         struct Motor\n    var limits: Limits\n    var spare: [2]Limits\n    var plain: Plain\n    var poles: int32 = 4\nend\n\
         function limit (m: Motor) returns int32\n    return m.limits.most + m.spare[1].curves[1].knee + m.plain.zero\nend\n",
    );
    let imports = "import motor \"motor\"\nparam Stock: [2]motor.Motor = {{poles = 2}}\n\
                   struct Rig\n    var limits: motor.Limits\n    var motor_: motor.Motor\nend";
    let body = "var a: motor.Motor\nvar b: motor.Motor = {poles = 2}\nvar rig: Rig\n\
                show(motor.limit(a)); show(motor.limit(b)); show(motor.limit(Stock[0])); show(motor.limit(Stock[1]))\n\
                a.limits = rig.limits\nshow(motor.limit(a))\nb = {}\nshow(motor.limit(b))";
    sandbox.write("app/src/main.blc", main_of(imports, body));
    sandbox.graft("app", "run --ticks 1").prints(&"8007\n".repeat(6));
}

#[test]
fn a_value_that_importers_could_not_read_is_refused_in_its_own_module() {
    let sandbox = project("");
    sandbox.write(
        "app/src/cal.blc",
        "module exposes Config, Factory\nstruct Secret\n    var id: int32\nend\n\
         struct Config\n    var secret: Secret\nend\nparam Factory: Config = {secret = {id = 77}}\n",
    );
    sandbox
        .graft("app", "check")
        .fails_with("`Factory` is exposed")
        .says("src/cal.blc:8:7")
        .says("`Secret` is opaque");
}

#[test]
fn a_module_named_like_a_c_header_does_not_hide_it() {
    let sandbox = project("[c]\nsources = [\"Board Support/host.c\"]\n");
    let names = ["time", "string", "limits", "stdint", "sys/time"];
    names.iter().for_each(|name| sandbox.write(&format!("app/src/{name}.blc"), module("", "1")));
    let imports: String =
        names.iter().enumerate().map(|(at, name)| format!("import m{at} \"{name}\"\n")).collect();
    let body = "var cells: [4]int32\nshow(m0.answer() + m1.answer() + m2.answer() + m3.answer() + m4.answer() + cells[0])";
    sandbox.write("app/src/main.blc", main_of(&imports, body));
    sandbox.write(
        "app/Board Support/host.c",
        "#include <limits.h>\n#include <string.h>\n#include <sys/time.h>\n#include <time.h>\n#include \"main.h\"\n\
         int main(void) {\n    struct timeval now = {time(0), INT_MAX};\n    blc_blech_01main01_init();\n\
         blc_blech_01main01_tick();\n    return (int)strlen(\"\") + !now.tv_sec + blc_01time01_answer() - 1;\n}\n",
    );
    shell(&sandbox, "app", &format!("{COMPILE} && ./app")).prints("5\n");
    sandbox.graft("app", "run").prints("5\n");
}

#[test]
fn a_field_may_be_named_like_a_macro() {
    let sandbox = project("");
    let stamp = "struct Stamp\n    var unix: int32 = 1\n    var linux: int32 = 2\n    var INT_MAX: int32 = 3\n    var X: int32\nend\n";
    sandbox.write("app/src/stamp.blc", format!("module exposes Stamp\n{stamp}"));
    let body = "var it: s.Stamp\nit.X = 4\nshow(it.unix + it.linux + it.INT_MAX + it.X)";
    sandbox.write("app/src/main.blc", main_of("import s \"stamp\"", body));
    sandbox.graft("app", "run --ticks 1").prints("10\n");
    sandbox.write(
        "app/user.c",
        "#include \"stamp.h\"\nint get(blc_01stamp01_Stamp it) { return it.X + it.unix; }\n",
    );
    shell(&sandbox, "app", "$GRAFT -q build && cc -std=c99 -Wall -Werror @target/app.cflags -c user.c")
        .prints("");
}

#[test]
fn an_exposed_param_is_one_object() {
    let sandbox = project("[c]\nsources = [\"host.c\"]\n");
    sandbox.write("app/src/cal.blc", "module exposes Table\nparam Table: [3]int32 = {1, 2, 3}\n");
    sandbox.write("app/src/friend.blc", module("import internal cal \"cal\"", "cal.Table[1]"));
    sandbox.write(
        "app/src/main.blc",
        program("import cal \"cal\"\nimport f \"friend\"", "cal.Table[2] + f.answer()"),
    );
    sandbox.write("app/host.c", "#include \"main.h\"\nint main(void) { return blc_01cal01_Table[0] - 1; }\n");
    sandbox.graft("app", "run --ticks 1").prints("5\n");
    shell(&sandbox, "app", &format!("{COMPILE} && ./app")).prints("");
    if has_tool(&sandbox, "nm") {
        shell(&sandbox, "app", "nm app | grep -c '_Table$'").prints("1\n");
    }
}

#[test]
fn every_command_refuses_two_modules_that_would_be_one_file() {
    let sandbox = project("ctl = { path = \"../ctl\" }\n");
    sandbox.manifest("ctl", "blech", "");
    sandbox.write("ctl/src/timer.blc", module("", "1"));
    sandbox.write("app/src/ctl/timer.blc", module("", "2"));
    sandbox.write(
        "app/src/main.blc",
        program("import a \"ctl/timer\"\nimport b \"box:ctl/timer\"", "a.answer() + b.answer()"),
    );
    for command in ["check", "run", "build"] {
        sandbox.graft("app", command).fails_with("would both be built as the file ctl/timer.h");
    }
}

#[test]
fn the_depfile_names_all_that_decides_the_build() {
    let sandbox = project("pid = { path = \"../pid\" }\n");
    sandbox.manifest("pid", "blech", "[c]\nsources = [\"c/gain.c\"]\ninclude = [\"c\"]\n");
    sandbox.write("pid/src/lib.blc", module("", "1"));
    sandbox.write("pid/c/gain.c", "#include \"gain.h\"\n");
    sandbox.write("pid/c/gain.h", "");
    sandbox.write("app/src/main.blc", program("import p \"box:pid/lib\"", "p.answer()"));
    let listed = shell(&sandbox, "app", "$GRAFT -q build && grep ':$' target/app.d | LC_ALL=C sort | xargs");
    listed.prints(
        "../pid/Graft.toml: ../pid/c/gain.c: ../pid/c/gain.h: Graft.lock: Graft.toml: modules/pid/lib.blc: src/main.blc:\n",
    );
}

const PROTECTION: &str =
    "module exposes Watch\nactivity Watch (current: int32)\n    await current > 10\nend\n";

#[test]
fn a_test_that_blocks_before_its_first_assertion_fails_and_says_where() {
    let sandbox = project("");
    sandbox.write("app/src/lib.blc", PROTECTION);
    sandbox.write(
        "app/tests/trips.blc",
        "import lib \"/lib\"\nimport testing \"testing\"\n@[EntryPoint]\nactivity Trips ()\n\
         when true abort\n    await false // preempted\nend\n\
         cobegin\n    run lib.Watch(5)\nwith\n    await true // ended\nend\ntesting.ok(true)\nend\n",
    );
    let outcome = sandbox.graft("app", "test");
    let said = format!("{}{}", outcome.stdout, outcome.stderr);
    assert_eq!(outcome.status, Some(1), "{said}");
    for text in [
        "ticks ran out before its first assertion",
        "tests/trips.blc:9:5",
        "src/lib.blc:3:5",
        "0 passed, 1 failed",
    ] {
        assert!(said.contains(text), "{said}");
    }
    assert_eq!(said.matches("still waiting here").count(), 2, "{said}");
}

#[test]
fn a_test_that_passes_with_its_ticks_used_up_says_where_it_stood() {
    let sandbox = project("");
    sandbox.write("app/src/lib.blc", PROTECTION);
    let test = "import testing \"testing\"\n@[EntryPoint]\nactivity Idles ()\n    testing.ok(true)\n    await false\nend\n";
    sandbox.write("app/tests/idles.blc", test);
    let outcome = sandbox.graft("app", "test --ticks 5");
    assert_eq!(outcome.status, Some(0));
    assert!(outcome.stdout.contains("its 5 ticks ran out at tests/idles.blc:5"), "{}", outcome.stdout);
}

#[test]
fn each_fault_is_reported_once_and_at_its_cause() {
    let sandbox = project("");
    sandbox.write("app/src/main.blc", "@[EntryPoint]\nactivity Main (busy: bool)\n    repeat\n        if busy then await true end\n    end\nend\n");
    sandbox
        .graft("app", "check")
        .fails_with("this loop may repeat without having paused")
        .says("main.blc:3:5");
    sandbox.write(
        "app/src/main.blc",
        "singleton activity S () await true end\n@[EntryPoint]\nactivity Main ()\n    cobegin run S() with run S() end\nend\n",
    );
    assert_eq!(sandbox.graft("app", "check").stderr.matches("error: the singleton").count(), 1);
}

#[test]
fn init_finds_the_folder_from_which_the_imports_resolve() {
    let sandbox = Sandbox::new();
    sandbox.write("rig/src/main.cpp", "");
    sandbox.write("rig/lib/blech/parts/delay.blc", module("", "42"));
    sandbox.write("rig/lib/blech/app/blink.blc", program("import d \"/parts/delay\"", "d.answer()"));
    sandbox.graft("rig", "init").prints("");
    sandbox.graft("rig", "run --ticks 1").prints("42\n");
}
