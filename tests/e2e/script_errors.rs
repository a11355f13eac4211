//! What a script's errors say, and what happens at the limits of memory.

use crate::sandbox::{Outcome, Sandbox};

fn run(file: &str, program: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write(file, program);
    sandbox.graft(".", &format!("run {file}"))
}

#[test]
fn teascript_keeps_its_words_and_names_the_culprit_in_a_note() {
    let cases = [
        ("m[\"wan\" + \"ted\"]", "Key does not exist within map", "the key is \"wanted\""),
        ("m.delete(4 + 3)", "Key does not exist within map", "the key is 7"),
        ("[1, 2][4 + 3]", "List index out of bounds", "the index is 7, and the length is 2"),
        ("[1].remove(4 + 3)", "Value does not exist within the list", "the value is 7"),
        ("m[\"none\"]()", "'nil' is not callable", "`m[\"none\"]` is nil"),
        ("add(1)", "Expected 2 arguments, but got 1", "in the call of `add`"),
        ("\"a\".repeat(m)", "Bad argument 2, Expected number, got map", "in the call of `repeat`"),
    ];
    for (expression, message, note) in cases {
        let program = format!(
            "const m = {{none = nil}}\nfunction add(a, b) {{}}\nfunction fail() {{ return {expression} }}\n\
             print(pcall(fail)[1].split(\"\\n\")[0])\nfail()"
        );
        let outcome = run("a.tea", &program).fails_with(&format!("note: {note}\n"));
        assert_eq!(outcome.stdout, format!("{message}\n"));
    }
}

#[test]
fn melon_names_what_was_null() {
    run("a.ms", "string.toUpperCase(\"a\");").fails_with("of type null (`string.toUpperCase` is null)");
    run("a.ms", "io.print(math.tau.x);").fails_with("(`math.tau` is null)");
}

#[test]
fn equal_says_where_two_values_first_differ() {
    let cases = [
        ("[{a = [1, 2]}, 3], [{a = [1, 5]}, 4]", "[0].a[1]", "2", "5"),
        ("{users = [1]}, {users = [1, 2]}", "users[1]", "no such entry", "2"),
        ("{[\"a b\"] = 1}, {}", "[\"a b\"]", "1", "no such entry"),
        ("[Cat.new()], [Dog.new()]", "[0]", "Cat {\"legs\": 4}", "Dog {\"legs\": 4}"),
        (
            "\"x\".repeat(9000) + \"a\", \"x\".repeat(9000)",
            "byte 9000",
            "...\"xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxa\"",
            "...",
        ),
    ];
    for (values, place, actual, expected) in cases {
        let classes = "class Cat { new() { self.legs = 4 } }\nclass Dog : Cat {}";
        run("a.tea", &format!("from testing import equal\n{classes}\nequal({values})"))
            .fails_with(&format!("the first difference is at {place}\n"))
            .says(&format!("actual: {actual}\n"))
            .says(&format!("expected: {expected}"));
    }
}

#[test]
fn a_format_past_its_limits_is_refused_and_not_cut() {
    let width = "a width in a format cannot be more than 1048576";
    run("a.tea", "print(\"%1048576d\".format(1).len, \"%.9999999s\".format(\"a\"))").prints("1048576\ta\n");
    run("a.tea", "\"%1048577d\".format(1)").fails_with(width);
    run("a.ms", "string.format(\"%*d\", 99999999999, 1);").fails_with(width);
    run("a.behl", "string.format(\"{:{}}\", 1, 2000000);").fails_with(width);
    run("a.behl", "string.format(\"{:.1101}\", 0.5);").fails_with("cannot be more than 1100");
}

/// With about 100 MiB to spare, beside graft's stacks.
#[cfg(target_os = "linux")]
fn run_short_of_memory(file: &str, program: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write(file, program);
    let graft = std::env::var("TESTED_GRAFT").unwrap_or(crate::sandbox::GRAFT.into());
    let line = "ulimit -v 450000; exec \"$0\" run \"$1\"";
    Outcome::of(sandbox.command_of("sh", ".").args(["-c", line, &graft, file]))
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_can_be_caught_and_the_script_goes_on() {
    let teascript = r#"
        import io
        function why(f) { print(pcall(f)[1].split("\n")[0]) }
        why(() => "x".repeat(1e9))
        why(() => "x".repeat(3e9))
        why(() => [...(0..1e9)])
        why(() => { var s = "x" while true { s = s + s } })
        why(() => { var s = "x" while true { s = "${s}${s}${s}" } })
        why(() => { var list = [1] while true { list = list + list } })
        why(() => { var list = [1] while true { list.extend(list) } })
        why(() => [...(0..1000)].fill("x".repeat(1e6)).join())
        why(() => { const buffer = Buffer.new() const s = "x".repeat(1e6) while true { buffer.put(s) } })
        why(() => io.open("/dev/zero").readline())
        why(() => { var chain = nil const s = "x".repeat(200) while true { chain = [chain, s + "a", s + "b"] } })
        print("x".repeat(2e7).len)
    "#;
    let expected = format!(
        "out of memory\na string cannot be longer than 2 GiB\n{}20000000\n",
        "out of memory\n".repeat(9)
    );
    run_short_of_memory("a.tea", teascript).prints(&expected);

    let behl = r#"
        print(pcall(function() { let t = {}; for (let i = 0.5;; i++) { t[i] = i; } }));
        print(pcall(string.rep, "ab", 500000000));
    "#;
    run_short_of_memory("a.behl", behl).prints(&"false\tout of memory\n".repeat(2));
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_keeps_the_output_and_says_where() {
    let program = "io.print(\"before\");\narray.resize([], 1000000000);\nio.print(\"after\");";
    let outcome = run_short_of_memory("a.ms", program).fails_with("out of memory").says("a.ms:2");
    assert_eq!(outcome.stdout, "before\n");
}
