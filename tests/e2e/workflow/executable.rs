//! `graft build --exe`.

use crate::samples::{BEHL, BLEND65, Sample, TEASCRIPT, in_languages};
use crate::sandbox::{Outcome, Sandbox};

in_languages!(scripts: it_runs_with_the_project_gone, an_error_in_it_shows_the_source);

/// Moves `app`'s executable out, deletes all else, and runs it.
fn run_alone(sandbox: &Sandbox, arguments: &[&str]) -> Outcome {
    std::fs::rename(sandbox.path("app/target/app"), sandbox.path("shipped")).unwrap();
    ["app", "dep", ".home"].iter().for_each(|folder| sandbox.delete(folder));
    let outcome = Outcome::of(sandbox.command_of(sandbox.path("shipped"), ".").args(arguments).env_clear());
    assert_eq!(sandbox.root.read_dir().unwrap().count(), 1, "it left files behind");
    outcome
}

fn it_runs_with_the_project_gone(sample: &Sample) {
    let sandbox = sample.project_from_git();
    sandbox.graft("app", "build --exe").succeeds().says("Packed target/app");
    run_alone(&sandbox, &["--help"]).prints("42\n");
}

fn an_error_in_it_shows_the_source(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.edit(&sample.in_dep(), "return own", "return own()");
    sandbox.graft("app", "build --exe").succeeds();
    run_alone(&sandbox, &[]).fails_with("return own()");
}

#[test]
fn it_takes_arguments_and_computed_imports_of_another_language() {
    let sandbox = BEHL.project();
    sandbox.delete("dep");
    sandbox.manifest("dep", "teascript", "");
    sandbox.write("dep/src/init.tea", "");
    sandbox.write("dep/src/extra.tea", TEASCRIPT.module("extra", 5, &[]));
    sandbox.write("app/src/main.behl", "print(import(os.args[0]).answer() + import(os.args[1]).answer());\n");
    sandbox.graft("app", "build --exe").succeeds();
    run_alone(&sandbox, &["dep/extra", "./part"]).prints("45\n");
}

#[test]
fn it_replaces_only_an_executable_of_its_own_kind() {
    let sandbox = BEHL.project();
    sandbox.write("app/bin/app", "mine");
    sandbox.graft("app", "build --exe --out-dir bin").fails_with("something else has that name");
    assert_eq!(sandbox.read("app/bin/app"), "mine");
    for _ in 0..2 {
        sandbox.graft("app", "build --exe --out-dir dist").succeeds();
    }
}

#[test]
fn only_a_script_program_is_packed() {
    BLEND65.project().graft("app", "build --exe").fails_with("packs scripts");
    BEHL.project().graft("dep", "build --exe").fails_with("is a library");
}

#[cfg(target_os = "linux")]
#[test]
fn it_says_when_its_scripts_are_cut_off_or_changed() {
    let sandbox = BEHL.project();
    sandbox.graft("app", "build --exe").succeeds();
    for damage in
        ["truncate -s -1 copy", "printf X | dd of=copy bs=1 conv=notrunc seek=$(($(wc -c <copy) - 50))"]
    {
        let script = format!("cp app/target/app copy && {damage} && ./copy");
        Outcome::of(sandbox.command_of("sh", ".").args(["-c", &script]))
            .fails_with("this program is damaged");
    }
}
