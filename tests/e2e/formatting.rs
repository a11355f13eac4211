//! `graft fmt`: which files it takes, and what it does to them.

use std::fs::File;

use crate::sandbox::{Outcome, Sandbox};

const UNTIDY: &str = "let  a=1\n";
const TIDY: &str = "let a = 1;\n";

#[test]
fn check_prints_a_diff_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("a.behl", UNTIDY);
    let outcome = sandbox.graft(".", "fmt --check a.behl").fails_with("would change 1 of 1 file");
    assert_eq!(outcome.stdout, "--- a.behl\n+++ a.behl\n@@ -1 +1 @@\n-let  a=1\n+let a = 1;\n");
    assert_eq!(sandbox.read("a.behl"), UNTIDY);
    sandbox.graft(".", "fmt .").succeeds();
    sandbox.graft(".", "fmt --check a.behl").prints("");
}

#[test]
fn only_the_projects_own_files_are_formatted() {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "behl", "dep = { path = \"dep\" }\n");
    sandbox
        .write("app/dep/Graft.toml", "[package]\nname = \"dep\"\nversion = \"1.0.0\"\nlanguage = \"behl\"\n");
    let (own, others) =
        (["app/src/main.behl", "app/tests/a.behl"], ["app/dep/src/lib.behl", "app/target/a.behl"]);
    own.iter().chain(&others).for_each(|path| sandbox.write(path, UNTIDY));
    sandbox.graft("app", "install").succeeds();
    sandbox.graft("app/src", "fmt").says("2 files: 2 changed");
    sandbox.graft("app", "fmt modules").says("is installed");
    assert_eq!(own.map(|path| sandbox.read(path)), [TIDY; 2]);
    assert_eq!(others.map(|path| sandbox.read(path)), [UNTIDY; 2]);
}

#[test]
fn members_of_a_workspace_are_chosen() {
    let sandbox = Sandbox::new();
    sandbox.write("Graft.toml", "[workspace]\nmembers = [\"one\", \"two\"]\n");
    for member in ["one", "two"] {
        sandbox.manifest(member, "behl", "");
        sandbox.write(&format!("{member}/src/main.behl"), UNTIDY);
    }
    sandbox.graft(".", "fmt -p one").succeeds();
    assert_eq!([sandbox.read("one/src/main.behl"), sandbox.read("two/src/main.behl")], [TIDY, UNTIDY]);
    sandbox.graft(".", "fmt").says("2 files: 1 changed");
}

#[test]
fn a_broken_file_is_left_alone_and_the_rest_keep_their_encoding() {
    let utf16 =
        |text: &str| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let sandbox = Sandbox::new();
    sandbox.write("broken.behl", "let  a = )\n");
    sandbox.write("wide.behl", utf16("let  a='é'\r\n"));
    sandbox.graft(".", "fmt .").fails_with("broken.behl:1:10");
    assert_eq!(sandbox.read("broken.behl"), "let  a = )\n");
    assert_eq!(std::fs::read(sandbox.path("wide.behl")).unwrap(), utf16("let a = 'é';\r\n"));
}

#[test]
fn stdin_goes_to_stdout() {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", "behl", "");
    let run = |folder: &str, arguments: &[&str], text: &str| {
        sandbox.write("input", text);
        Outcome::of(sandbox.command(folder, arguments).stdin(File::open(sandbox.path("input")).unwrap()))
    };
    run("app", &["fmt", "-"], UNTIDY).prints(TIDY);
    run(".", &["fmt", "-", "--lang", "teascript"], "var  a=1;").prints("var a = 1\n");
    run(".", &["fmt", "-"], UNTIDY).fails_with("--lang");
    assert_eq!(run("app", &["fmt", "-"], "let a = )").fails_with("<stdin>:1:9").stdout, "");
}
