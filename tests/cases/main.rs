//! Runs each case in the folders beside this file. `tests/README.md` describes them.

#[path = "../e2e/sandbox.rs"]
mod sandbox;

use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Trial};
use sandbox::Sandbox;

/// The groups whose cases run on the script VM.
const SCRIPT_GROUPS: [&str; 4] = ["behl", "melon", "teascript", "mixed"];

#[derive(Clone, Copy, PartialEq)]
enum Collection {
    Usual,
    AtEveryAllocation,
}

fn main() {
    let mut trials = Vec::new();
    for group in entries(&sandbox::repository().join("tests/cases")).into_iter().filter(|path| path.is_dir())
    {
        for case in entries(&group).into_iter().filter(|path| path.extension().is_none_or(|it| it != "snap"))
        {
            let name = format!("{}/{}", stem(&group), stem(&case));
            let is_long = std::fs::read_to_string(&case).is_ok_and(|text| text.contains("// gc-stress: off"));
            if SCRIPT_GROUPS.contains(&stem(&group)) && !is_long {
                trials.push(trial(format!("{name}/gc-stress"), case.clone(), Collection::AtEveryAllocation));
            }
            trials.push(trial(name, case, Collection::Usual));
        }
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

fn trial(name: String, case: PathBuf, collection: Collection) -> Trial {
    Trial::test(name, move || {
        let mut sandbox = Sandbox::new();
        if collection == Collection::AtEveryAllocation {
            sandbox.env.push(("GRAFT_GC_STRESS".into(), "1".into()));
        }
        if case.is_dir() {
            check_folder(&sandbox, &case)
        } else {
            check_file(&sandbox, &case)
        }
        Ok(())
    })
}

fn check_folder(sandbox: &Sandbox, case: &Path) {
    sandbox.copy(case, ".");
    let runs: Vec<String> = sandbox.read("commands").lines().map(|line| transcript(sandbox, line)).collect();
    compare_with_snapshot(case, &runs.join("\n"));
}

fn check_file(sandbox: &Sandbox, case: &Path) {
    let name = case.file_name().unwrap().to_str().unwrap();
    sandbox.write(name, std::fs::read(case).unwrap());
    let text = sandbox.read(name);
    let given = text.lines().next().and_then(|line| line.strip_prefix("// graft: "));
    let arguments = given.map_or_else(|| format!("run {name}"), str::to_owned);
    let expected: Vec<&str> =
        text.lines().filter_map(|line| Some(line.split_once("// expect:")?.1)).collect();
    if expected.is_empty() {
        return compare_with_snapshot(case, &transcript(sandbox, &arguments));
    }
    let outcome = sandbox.graft(".", &arguments).succeeds();
    for (number, (wanted, printed)) in expected.iter().zip(outcome.stdout.lines()).enumerate() {
        assert_eq!(
            printed.trim_end(),
            wanted.strip_prefix(' ').unwrap_or(wanted),
            "line {} of the output",
            number + 1
        );
    }
    assert_eq!(outcome.stdout.lines().count(), expected.len(), "lines printed:\n{}", outcome.stdout);
}

fn transcript(sandbox: &Sandbox, arguments: &str) -> String {
    let outcome = sandbox.graft(".", arguments);
    let mut text = format!("$ graft {arguments}\n{}", outcome.stdout);
    if !outcome.stderr.is_empty() {
        text += &format!("--- stderr\n{}", outcome.stderr);
    }
    if outcome.status != Some(0) {
        text += &format!("--- exit status {}\n", outcome.status.unwrap_or(-1));
    }
    text.replace(sandbox.root.to_str().unwrap(), "[root]")
}

fn compare_with_snapshot(case: &Path, transcript: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(case.parent().unwrap());
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| {
        insta::allow_duplicates! { insta::assert_snapshot!(stem(case), transcript) }
    });
}
