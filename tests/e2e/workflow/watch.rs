//! `--watch`.

use super::session::Session;
use crate::samples::{BEHL, BLECH, Sample, in_languages};
use crate::sandbox::Sandbox;

in_languages!(all:
    run_follows_edits_of_the_project_and_its_path_dependencies,
    build_is_not_woken_by_its_own_outputs,
    check_outlives_errors_in_modules_and_the_manifest,
    test_sees_a_new_test,
);

const IDLE: &str = "Watching for changes. Ctrl-C stops.\n";

fn watch(sandbox: &Sandbox, folder: &str, line: &str) -> Session {
    Session::piped(sandbox.command(folder, &line.split(' ').collect::<Vec<_>>()))
}

fn run_follows_edits_of_the_project_and_its_path_dependencies(sample: &Sample) {
    let sandbox = sample.project();
    let mut session = watch(&sandbox, ".", "-C app run --watch");
    session.until("42\n");
    sandbox.write(&sample.in_app("part"), sample.module("part", 50, &[]));
    session.until("52\n");
    sandbox.write("saved", sample.module("dep", 7, &[]));
    std::fs::rename(sandbox.path("saved"), sandbox.path(&sample.in_dep())).unwrap();
    session.until("57\n");
}

fn build_is_not_woken_by_its_own_outputs(sample: &Sample) {
    for line in ["build --watch", "build --watch --out-dir=out"] {
        let sandbox = sample.project();
        let mut session = watch(&sandbox, "app", line);
        session.until(IDLE);
        sandbox.write("app/notes.txt", line);
        session.stays_silent();
        sandbox.edit(&sample.in_app("part"), "return own", "return 1 + own");
        assert!(session.until(IDLE).contains(", 1 compiled"));
    }
}

fn check_outlives_errors_in_modules_and_the_manifest(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.edit("app/Graft.toml", "[package]", "[package");
    let mut session = watch(&sandbox, "app", "check --watch");
    assert!(session.until(IDLE).contains("Graft.toml:1"));
    sandbox.edit("app/Graft.toml", "[package", "[package]");
    session.until("Checked app");
    sandbox.write(&sample.in_app("more/bad"), ")");
    session.until(&format!("{}:1", sample.path("more/bad")));
    std::fs::rename(sandbox.path(&sample.in_app("more/bad")).parent().unwrap(), sandbox.path("away"))
        .unwrap();
    session.until("Checked app");
}

fn test_sees_a_new_test(sample: &Sample) {
    let sandbox = sample.project();
    let mut session = watch(&sandbox, "app", "test --watch --timeout 50");
    session.until("0 passed, 0 failed");
    sandbox.write(&format!("app/tests/new.{}", sample.extension), ")");
    session.until("0 passed, 1 failed");
}

#[test]
fn a_lone_script_is_restarted_when_a_module_elsewhere_changes() {
    let sandbox = Sandbox::new();
    sandbox.write("lib/part.behl", BEHL.module("part", 1, &[]));
    sandbox.write("bin/tool.behl", "print(import(\"../lib/part\").own, os.args[0]);\nwhile (true) {}\n");
    let mut session =
        Session::on_terminal(sandbox.command(".", &["run", "bin/tool.behl", "--watch", "--", "--watch"]));
    session.until("1\t--watch");
    sandbox.write("lib/part.behl", BEHL.module("part", 2, &[]));
    session.until("2\t--watch");
}

#[cfg(target_os = "linux")]
#[test]
fn a_restart_ends_what_the_last_run_started() {
    let sandbox = BLECH.project();
    let host = "#include <stdio.h>\n#include <unistd.h>\n\
                int main(void) { printf(\"<%d>\", (int) getpid()); fflush(stdout); sleep(100); }\n";
    sandbox.write("app/host.c", host);
    let mut session = watch(&sandbox, "app", "run --watch --c-source host.c");
    session.until("<");
    let first = session.until(">");
    sandbox.write("app/host.c", format!("{host}\n"));
    session.until(">");
    let state = std::fs::read_to_string(format!("/proc/{first}/stat")).unwrap_or_default();
    assert!(state.is_empty() || state.contains(") Z "), "{state}");
}
