//! `[tasks]` and `graft task`.

use crate::samples::{BEHL, Sample, in_languages};
use crate::sandbox::{Outcome, Sandbox};

in_languages!(all: a_task_runs_in_the_root_and_a_dependencys_never_does);

fn with_tasks(sandbox: &Sandbox, folder: &str, tasks: &str) {
    let file = format!("{folder}/Graft.toml");
    sandbox.write(&file, format!("{}\n[tasks]\n{tasks}", sandbox.read(&file)));
}

fn a_task_runs_in_the_root_and_a_dependencys_never_does(sample: &Sample) {
    let sandbox = sample.project();
    let mark = sandbox.path("ran");
    let hooks =
        ["install", "postinstall", "build"].map(|name| format!("{name} = 'touch {}'\n", mark.display()));
    with_tasks(&sandbox, "dep", &hooks.concat());
    with_tasks(&sandbox, "app", "where = 'pwd'\n");
    sandbox.write("app/docs/note", "");
    sandbox.graft("app/docs", "task where").prints(&format!("{}\n", sandbox.path("app").display()));
    sandbox.graft("app", "build").succeeds();
    sandbox.graft("app", "task install").fails_with("there is no task `install`");
    assert!(!mark.exists());
}

#[test]
fn arguments_stay_text() {
    let sandbox = BEHL.project();
    with_tasks(&sandbox, "app", "last = 'printf [%s]'\nfirst = 'printf [%s] \"${1}\" end'\n");
    Outcome::of(&mut sandbox.command("app", &["task", "last", "--", "a b", "$HOME;*"]))
        .prints("[a b][$HOME;*]");
    sandbox.graft("app", "task first -- a").prints("[a][end]");
}

#[test]
fn tasks_are_listed_suggested_and_pass_their_status_on() {
    let sandbox = BEHL.project();
    with_tasks(&sandbox, "app", "flash = 'exit 3'\ngo = 'true'\n");
    sandbox.graft("app", "task").prints("flash  exit 3\ngo     true\n");
    sandbox.graft("app", "task flsah").fails_with("did you mean `flash`?");
    assert_eq!(sandbox.graft("app", "task flash").says("task `flash` ended").status, Some(3));
}
