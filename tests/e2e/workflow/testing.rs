//! `graft test`.

use crate::samples::{BEHL, Sample, in_languages};
use crate::sandbox::Sandbox;

in_languages!(all: expected_output_is_compared_and_files_are_filtered);
in_languages!(scripts: named_tests_fail_alone_and_show_both_values, a_test_that_hangs_costs_only_itself);

/// A project whose `tests/named` has these tests, each a name and a statement.
fn with_named_tests(sample: &Sample, tests: &[(&str, &str)]) -> Sandbox {
    let (head, function) = match sample.language {
        "behl" => ("const testing = import(\"testing\");", "function()"),
        "melon" => ("let testing = import(\"testing\");", "=>"),
        _ => ("import testing", "function()"),
    };
    let lines =
        tests.iter().map(|(name, body)| format!("testing.test(\"{name}\", {function} {{ {body} }});\n"));
    let sandbox = sample.project();
    sandbox.write(
        &format!("app/tests/named.{}", sample.extension),
        format!("{head}\n{}", lines.collect::<String>()),
    );
    sandbox
}

fn expected_output_is_compared_and_files_are_filtered(sample: &Sample) {
    let sandbox = sample.project();
    let program = sample.main(&["dep"]).replace("await false", "await true");
    for (name, expected) in [("right", 2), ("wrong", 3), ("helpers/unrun", 4)] {
        sandbox.write(
            &format!("app/tests/{name}.{}", sample.extension),
            format!("{program}// expect: {expected}\n"),
        );
    }
    let outcome = sandbox.graft("app", "test --timeout 100");
    assert_eq!(outcome.status, Some(1));
    for text in
        ["ok   tests/right", "FAIL tests/wrong", "expected: 3", "printed: 2", "\n1 passed, 1 failed\n"]
    {
        assert!(outcome.stdout.contains(text), "{text}: {outcome:?}");
    }
    sandbox.graft("app", "test right --quiet --timeout 100").prints("1 passed, 0 failed\n");
    sandbox.graft("app", "test absent").succeeds().says("no test matches `absent`");
}

fn named_tests_fail_alone_and_show_both_values(sample: &Sample) {
    let tests = [("<sums> & more", "testing.equal(20 + 21, 42);"), ("holds", "testing.ok(true);")];
    let (sandbox, file) = (with_named_tests(sample, &tests), format!("tests/named.{}", sample.extension));
    let stdout = sandbox.graft("app", "test --junit report.xml").stdout;
    for text in [&format!("{file}:2:"), "41", "42", &format!("ok   {file}: holds\n1 passed, 1 failed\n")] {
        assert!(stdout.contains(text), "{text}: {stdout}");
    }
    let report = sandbox.read("app/report.xml");
    assert!(report.contains("<testsuites tests=\"2\" failures=\"1\""), "{report}");
    assert!(report.contains("name=\"&lt;sums&gt; &amp; more\"") && report.contains("<failure message="));
    sandbox.graft("app", "test holds -q").prints("1 passed, 0 failed\n");
    let messages = sandbox.graft("app", "test --message-format json").json();
    let reasons: Vec<&str> = messages.iter().map(|message| message["reason"].as_str().unwrap()).collect();
    assert_eq!(reasons, ["test", "diagnostic", "test", "test-summary"]);
    let annotated = sandbox.graft("app", "test --message-format github").stdout;
    assert!(annotated.starts_with(&format!("::error file={file},line=2,")), "{annotated}");
}

fn a_test_that_hangs_costs_only_itself(sample: &Sample) {
    let sandbox = with_named_tests(sample, &[("before", ""), ("hangs", "while (true) {}"), ("after", "")]);
    let stdout = sandbox.graft("app", "test --timeout 3").stdout;
    assert!(
        stdout.contains("timed out after 3 s") && stdout.ends_with(": after\n2 passed, 1 failed\n"),
        "{stdout}"
    );
}

#[test]
fn files_run_side_by_side_and_report_in_order() {
    let sandbox = BEHL.project();
    // Each waits for the other's file, so they pass only together.
    for (ours, theirs) in [("a", "b"), ("b", "a")] {
        let text = format!(
            "const fs = import(\"fs\");\nfs.write(\"{ours}\", \"\");\nwhile (!fs.exists(\"{theirs}\")) {{}}\n"
        );
        sandbox.write(&format!("app/tests/{ours}.behl"), text);
    }
    let report = "ok   tests/a.behl\nok   tests/b.behl\n2 passed, 0 failed\n";
    sandbox.graft("app", "test --jobs 2 --timeout 50").prints(report);
}
