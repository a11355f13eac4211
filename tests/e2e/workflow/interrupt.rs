//! Ctrl-C, and a test's time limit, stop a script where it is and lose none of its output.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::sandbox::Sandbox;

/// Runs a program until it writes a line to stderr, and interrupts it. Gives the rest of its stderr.
fn interrupted(file: &str, program: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write(file, program);
    let mut command = sandbox.command(".", &["run", file]);
    graft_files::process::with_default_interrupt(&mut command);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (_open_input, mut errors) = (child.stdin.take(), BufReader::new(child.stderr.take().unwrap()));
    errors.read_line(&mut String::new()).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let rest = std::io::read_to_string(errors).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(Signal::INT.as_raw()), "{program}\n{rest}");
    assert_eq!(String::from_utf8_lossy(&output.stdout), "buffered\n", "{program}");
    assert!(rest.starts_with("error: interrupted"), "{program}\n{rest}");
    rest
}

#[test]
fn ctrl_c_stops_every_kind_of_loop_and_wait() {
    let endless = [
        "while true {}",
        "var a = [1] while a == [1] {}",
        "for const i in 0..1e15 {}",
        "for const i in () => 1 {}",
        "while true { pcall(() => { while true {} }) }",
        "function both(n) { if n > 0 { both(n - 1) both(n - 1) } } both(99)",
        "const all = [...(0..9999)] all.foreach((x) => all.foreach((y) => all.foreach((z) => z)))",
        "time.sleep(1e6)",
        "input()",
        "io.stdin.read()",
    ];
    for body in endless {
        // Nothing between the two lines of output notices an interrupt.
        let start = "io.stderr.write(\"ready\\n\") print(\"buffered\")";
        let program =
            format!("import io, time\nfunction spin() {{ {start}\n{body} }}\nspin()\nprint(\"after\")");
        let errors = interrupted("a.tea", &program);
        assert!(errors.contains(" in spin\n") && errors.contains("a.tea:4"), "{errors}");
    }
    let melon = "io.write(io.stderr, \"ready\\n\"); io.print(\"buffered\");\nwhile (\"a\" < \"b\") {}";
    assert!(interrupted("a.ms", melon).contains("a.ms:2"));
}

#[test]
fn a_test_that_runs_out_of_time_says_where_it_was() {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "behl", "");
    sandbox.write("app/src/main.behl", "");
    let test = "const testing = import(\"testing\");
        function spin() { return spin(); }
        testing.test(\"hangs\", function() { print(\"so far\"); pcall(spin); });
        testing.test(\"runs\", function() {});";
    sandbox.write("app/tests/slow.behl", test);
    let outcome = sandbox.graft("app", "test --timeout 3");
    let report = outcome.stdout + &outcome.stderr;
    for part in ["timed out after 3 s", "tests/slow.behl:2 in spin", "so far", "1 passed, 1 failed"] {
        assert!(report.contains(part), "{part:?} is not in:\n{report}");
    }
}
