//! Past a limit comes a short error, and a crash owns up.

#[path = "../../../cli/src/crash.rs"]
mod crash;

use std::io::Read;
use std::process::Stdio;

use crate::samples::{BEHL, Sample, in_languages};
use crate::sandbox::{Outcome, Sandbox};

in_languages!(all:
    nesting_works_far_and_then_stops_with_a_short_error,
    a_huge_file_is_refused_unread,
    a_closed_pipe_ends_every_command_quietly,
);
in_languages!(scripts: calls_go_deep_and_then_stop_with_a_short_trace, imports_nested_without_end_stop);

fn nesting_works_far_and_then_stops_with_a_short_error(sample: &Sample) {
    let (sandbox, part) = (sample.project(), sample.in_app("part"));
    let nest = |open: &str, close: &str, depth| {
        sandbox.write(
            &part,
            sample.module("part", format!("{}40{}", open.repeat(depth), close.repeat(depth)), &[]),
        );
    };
    nest("(", ")", 1_000);
    sandbox.graft("app", "run").prints("42\n");
    for (open, close) in
        [("(", ")"), ("- ", ""), ("1 + (", ")"), ("f(", ")"), ("a[", "]"), ("", ".a"), ("", "[0]")]
    {
        nest(open, close, 100_000);
        let outcome = sandbox.graft("app", "build").fails_with(&format!("{}:", sample.path("part")));
        assert!(outcome.stderr.len() < 4_000, "{open}{close}: {}", outcome.stderr);
    }
}

fn a_huge_file_is_refused_unread(sample: &Sample) {
    let sandbox = sample.project();
    std::fs::File::create(sandbox.path(&sample.in_app("part"))).unwrap().set_len(1 << 33).unwrap();
    sandbox.graft("app", "build").fails_with("larger than 256 MiB");
}

fn a_closed_pipe_ends_every_command_quietly(sample: &Sample) {
    let sandbox = sample.project();
    for line in
        ["run", "graph", "tree", "test", "build --message-format json", "completions zsh", "run --help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let arguments: Vec<&str> = line.split(' ').chain(["--quiet"]).collect();
        let outcome = Outcome::of(sandbox.command("app", &arguments).stdout(writer)).succeeds();
        assert!(!outcome.stderr.contains("error"), "{line}: {}", outcome.stderr);
    }
}

fn calls_go_deep_and_then_stop_with_a_short_trace(sample: &Sample) {
    let program = match sample.language {
        "melon" => "func f |n| => { if (n == 0) { return 0; } return 1 + f(n - 1); }\nio.print(f(DEPTH));\n",
        _ => "function f(n) { if (n == 0) { return 0; } return 1 + f(n - 1); }\nprint(f(DEPTH));\n",
    };
    let (sandbox, file) = (Sandbox::new(), format!("deep.{}", sample.extension));
    sandbox.write(&file, program.replace("DEPTH", "100000"));
    sandbox.graft(".", &file).prints("100000\n");
    sandbox.write(&file, program.replace("DEPTH", "-1"));
    assert!(sandbox.graft(".", &file).fails_with("stack overflow").stderr.lines().count() < 60);
}

fn imports_nested_without_end_stop(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.write(&sample.in_app("part"), sample.module("part", 1, &["other"]));
    sandbox.write(&sample.in_app("other"), sample.module("other", 1, &["part"]));
    let outcome = sandbox.graft("app", "run");
    if sample.language == "teascript" {
        outcome.prints("4\n");
    } else {
        assert!(outcome.fails_with("cycle").stderr.lines().count() < 100);
    }
}

/// Nothing is known to make graft panic, so this test runs itself with graft's hook.
#[test]
fn a_panic_says_whose_bug_it_is() {
    if std::env::var_os("PANIC_NOW").is_some() {
        crash::own_up_to_crashes();
        panic!("on purpose");
    }
    let mut again = std::process::Command::new(std::env::current_exe().unwrap());
    let outcome =
        Outcome::of(again.args(["a_panic_says_whose_bug_it_is", "--nocapture"]).env("PANIC_NOW", "1"));
    assert_eq!(outcome.says("a bug in graft").says("Please report").says("on purpose").status, Some(101));
}

#[test]
fn a_fault_says_whose_bug_it_is() {
    use rustix::process::{Pid, Signal, kill_process};
    let (sandbox, file) = (Sandbox::new(), format!("loud.{}", BEHL.extension));
    sandbox.write(&file, "while (true) { print(1); }\n");
    let mut child =
        sandbox.command(".", &[&file]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill_process(Pid::from_child(&child), Signal::SEGV).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(101));
    assert!(String::from_utf8_lossy(&output.stderr).contains("a bug in graft"));
}
