//! Commands that die half-way, or meet each other.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use graft_files::{Access, FileLock};
use graft_source::Silent;

use crate::packages::with_app;
use crate::samples::MELON;
use crate::sandbox::{GRAFT, Outcome, Sandbox};

/// Runs graft until it writes a file of more than 50 KB.
fn die_writing(sandbox: &Sandbox, arguments: &str) {
    let script = format!("ulimit -c 0; ulimit -f 100; exec \"$0\" {arguments}");
    assert_eq!(Outcome::of(sandbox.command_of("sh", "app").args(["-c", &script, GRAFT])).status, None);
}

#[test]
fn an_output_that_a_killed_build_did_not_reach_still_goes_with_its_source() {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "melon", "");
    ["a", "main", "z"].iter().for_each(|name| sandbox.write(&format!("app/{name}.ms"), "return 1;"));
    sandbox.graft("app", "build").succeeds();
    sandbox.write("app/a.ms", format!("return \"{}\";", "x".repeat(200_000)));
    sandbox.write("app/z.ms", "return 2;");
    sandbox.graft("app", "check").succeeds();
    die_writing(&sandbox, "build");
    ["a", "z"].iter().for_each(|name| std::fs::remove_file(sandbox.path(&format!("app/{name}.ms"))).unwrap());
    sandbox.graft("app", "build").succeeds();
    let names = sandbox.path("app/target").read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = names.collect();
    names.sort();
    assert_eq!(names, [".gitignore", ".graft", "main.mbc"]);
}

#[test]
fn the_next_command_clears_what_a_killed_add_left() {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 1, "");
    sandbox.write("app/Graft.toml", format!("# {}\n{}", "x".repeat(200_000), sandbox.read("app/Graft.toml")));
    sandbox.graft("app", "install").succeeds();
    let before = sandbox.snapshot("app");
    die_writing(&sandbox, "add dep --path ../dep");
    assert!(sandbox.snapshot("app").len() > before.len());
    sandbox.graft("app", "graph").succeeds();
    sandbox.graft("app", "clean").succeeds();
    assert!(sandbox.snapshot("app") == before);
}

#[test]
fn clean_and_build_wait_for_each_other() {
    let sandbox = MELON.project();
    sandbox.graft("app", "build").succeeds();
    for (held, command, had_target) in [(Access::Shared, "clean", true), (Access::Sole, "build", false)] {
        let other = FileLock::on_project(&sandbox.path("app"), held, &Silent).unwrap();
        let mut child = sandbox.command("app", &[command]).stderr(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(lines.next().unwrap().unwrap().contains("Waiting"));
        assert_eq!(sandbox.path("app/target").exists(), had_target);
        drop(other);
        assert!(child.wait().unwrap().success());
        assert_eq!(sandbox.path("app/target").exists(), !had_target);
    }
}
