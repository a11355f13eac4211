//! What `check` and `test` look at, and how a workspace reports.

use super::session::Session;
use crate::samples::{BEHL, Sample, in_languages};
use crate::sandbox::Sandbox;

in_languages!(all: check_covers_the_tests_and_says_each_thing_once);

fn check_covers_the_tests_and_says_each_thing_once(sample: &Sample) {
    let sandbox = Sandbox::new();
    sandbox.graft(".", &format!("init app --lang {}", sample.language)).succeeds();
    assert!(!sandbox.graft("app", "check").succeeds().says("1 test file").stderr.contains("warning"));
    for name in ["one", "two"] {
        sandbox.write(&format!("app/tests/{name}.{}", sample.extension), ")");
    }
    sandbox.write(&sample.in_app("main"), ")");
    let stderr = sandbox.graft("app", "check").fails_with("tests/one").says("tests/two").stderr;
    assert_eq!(stderr.matches(&format!("{}:1:1", sample.path("main"))).count(), 1, "{stderr}");
}

#[test]
fn git_sees_nothing_of_target() {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "melon", "");
    sandbox.write("app/main.ms", "return 0;\n");
    sandbox.commit("app");
    for command in ["check", "build", "package"] {
        sandbox.graft("app", command).succeeds();
        assert_eq!(sandbox.git("app", "status --porcelain"), "", "after {command}");
        sandbox.delete("app/target");
    }
}

#[test]
fn only_a_comment_is_an_expectation() {
    let sandbox = BEHL.project();
    let text = "print(\"a \\\" // expect: no\"); // expect: a \" // expect: no\n/* // expect: no */\nprint('b'); //expect: b\n";
    sandbox.write("app/tests/it.behl", text);
    sandbox.graft("app", "test").succeeds();
    sandbox.edit("app/tests/it.behl", "//expect: b", "//expect:c");
    assert!(sandbox.graft("app", "test").stdout.contains("expected: c"));
}

#[test]
fn a_dumb_terminal_gets_no_escapes() {
    let sandbox = BEHL.project();
    sandbox.write("app/src/bad.behl", ")");
    for (kind, has_escapes) in [("dumb", false), ("xterm", true)] {
        let mut command = sandbox.command("app", &["check"]);
        command.env("TERM", kind).env_remove("NO_COLOR");
        assert_eq!(Session::on_terminal(command).until("bad.behl:1").contains('\x1b'), has_escapes);
    }
}

fn workspace() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "Graft.toml",
        "[workspace]\nmembers = [\"libs/*\"]\n[tasks]\nall = 'pwd'\nboth = 'echo root'\n",
    );
    for name in ["aa", "bb"] {
        sandbox.manifest(&format!("libs/{name}"), "behl", "[tasks]\nboth = 'echo member'\n");
        sandbox.write(&format!("libs/{name}/src/init.behl"), format!("let {name} = ;\n"));
    }
    sandbox
}

#[test]
fn every_members_errors_are_shown_with_paths_from_the_root() {
    let sandbox = workspace();
    for (folder, command) in [(".", "check"), ("libs/aa", "build --workspace")] {
        let outcome =
            sandbox.graft(folder, command).fails_with(" libs/aa/src/init.behl:1").says("let aa = ;");
        outcome.says(" libs/bb/src/init.behl:1").says("let bb = ;");
    }
    let messages = sandbox.graft(".", "check -p bb --message-format json").json();
    assert_eq!(messages[0]["path"], "libs/bb/src/init.behl");
    sandbox.graft("libs/aa", "check").fails_with(" src/init.behl:1");
}

#[test]
fn the_roots_tasks_run_in_the_root_and_the_nearest_wins() {
    let sandbox = workspace();
    for folder in [".", "libs/aa"] {
        sandbox.graft(folder, "task all").prints(&format!("{}\n", sandbox.root.display()));
    }
    sandbox.graft(".", "task both").prints("root\n");
    sandbox.graft(".", "task both -p bb").prints("member\n");
    sandbox.graft("libs/aa", "task both").prints("member\n");
}

#[test]
fn an_existing_project_gets_a_workflow_and_keeps_its_own() {
    let sandbox = BEHL.project();
    sandbox.graft("app", "init --ci").succeeds();
    sandbox.edit("app/.github/workflows/graft.yml", "graft test", "graft test --quiet");
    sandbox.refuses("app", "init --ci", "differs");
}

#[test]
fn a_cache_that_cannot_be_emptied_says_so() {
    let sandbox = BEHL.project();
    // No user can remove a folder as a file.
    sandbox.write(".home/cache/compiled-v1/0/entry/inside", "");
    sandbox.graft("app", "cache clean").fails_with("cannot remove");
}
