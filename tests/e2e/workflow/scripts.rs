//! `graft repl`, `graft FILE` and `#!` lines.

use std::os::unix::fs::{PermissionsExt, symlink};

use super::session::Session;
use crate::samples::{BLECH, Sample, in_languages};
use crate::sandbox::{GRAFT, Outcome, Sandbox};

in_languages!(scripts:
    the_prompt_keeps_variables_joins_lines_and_imports_packages,
    the_prompt_outlives_errors,
    the_prompt_remembers_its_history,
    a_script_runs_by_its_name_or_its_first_line,
);

fn typed(sandbox: &Sandbox, folder: &str, arguments: &[&str], text: &str) -> Outcome {
    sandbox.write("typed", text);
    Outcome::of(sandbox.command(folder, arguments).stdin(std::fs::File::open(sandbox.path("typed")).unwrap()))
}

fn the_prompt_keeps_variables_joins_lines_and_imports_packages(sample: &Sample) {
    let text = match sample.language {
        "behl" => "const dep = import(\"dep\");\nlet n = 5\nfunction f(x) {\n\nreturn x * n;\n}\n",
        "melon" => "let dep = import(\"dep\");\nlet n = 5\nfunc f |x| => {\n\nreturn x * n;\n}\n",
        _ => "import \"dep\" as dep\nvar n = 5\nfunction f(x) {\n\nreturn x * n\n}\n",
    };
    let text = format!("{text}f(dep.answer())\nn = 6;\nf(1 +\n2)\n\"text\"\n");
    let stdout = typed(&sample.project(), "app", &["repl"], &text).succeeds().stdout;
    assert!(stdout.starts_with("10\n") && stdout.ends_with("18\n\"text\"\n"), "{stdout}");
}

fn the_prompt_outlives_errors(sample: &Sample) {
    let outcome =
        typed(&Sandbox::new(), ".", &["repl", "--lang", sample.language], "1 + ) 2\n(1)()\n6 * 7\n");
    assert_eq!((outcome.stdout.as_str(), outcome.stderr.matches("error: ").count()), ("42\n", 2));
    outcome.fails_with("1 + ) 2");
    typed(&Sandbox::new(), ".", &["repl", "--lang", sample.language], "(1 +\n").fails_with("in the middle");
}

fn the_prompt_remembers_its_history(sample: &Sample) {
    const UP: &str = "\x1b[A";
    let sandbox = Sandbox::new();
    let start = || Session::on_terminal(sandbox.command(".", &["repl", "--lang", sample.language]));
    let mut first = start();
    for (prompt, keys) in [("> ", "(1000 +\r"), (". ", "234)\r")] {
        first.until(prompt);
        first.press(keys);
    }
    first.until("1234");
    first.until("> ");
    drop(first);
    let mut second = start();
    second.until("> ");
    second.press(&format!("{UP}\r"));
    second.until("1234");
    second.until("> ");
    second.press("\x04");
    assert_eq!(second.status(), Some(0));
}

#[test]
fn an_endless_loop_at_the_prompt_can_be_interrupted() {
    let sandbox = Sandbox::new();
    let mut session = Session::on_terminal(sandbox.command(".", &["repl", "--lang", "behl"]));
    session.until("> ");
    session.press("kept = 100; print(6 * 7); while (true) {}\r");
    session.until("42");
    session.interrupt();
    session.until("interrupted");
    session.until("> ");
    session.press("for (let i = 0; i < 23; i++) { kept++; } print(kept);\r");
    session.until("123");
    session.until("> ");
    session.press("\x04");
    assert_eq!(session.status(), Some(0));
}

#[test]
fn a_prompt_needs_a_script_language() {
    Sandbox::new().graft(".", "repl").fails_with("--lang");
    BLECH.project().graft("app", "repl").fails_with("Blech has no prompt");
}

fn a_script_runs_by_its_name_or_its_first_line(sample: &Sample) {
    let program = match sample.language {
        "behl" => "print(import(\"part\").own, os.args[0]);\n",
        "melon" => "io.print(string.toString(import(\"part\").own) .. \"\\t\" .. cli.getArgs()[0]);\n",
        _ => "import sys\nfrom \"part\" import own\nprint(own, sys.argv[1])\n",
    };
    let (sandbox, file) = (Sandbox::new(), format!("tool/main.{}", sample.extension));
    sandbox.write(&format!("tool/part.{}", sample.extension), sample.module("part", 7, &[]));
    sandbox.write(&file, format!("#!/usr/bin/env graft\n{program}"));
    sandbox.write("tool/bare", format!("#!/usr/bin/env -S graft --lang {}\n{program}", sample.language));
    symlink(sandbox.path(&file), sandbox.path("linked")).unwrap();
    let before = sandbox.snapshot(".");
    sandbox.graft(".", &format!("{file} --help")).prints("7\t--help\n");
    let path = format!("{}:{}", GRAFT.strip_suffix("/graft").unwrap(), std::env::var("PATH").unwrap());
    for script in [file.as_str(), "tool/bare", "linked"] {
        std::fs::set_permissions(sandbox.path(script), PermissionsExt::from_mode(0o755)).unwrap();
        // Another test's child may still hold the script open for writing, which stops only a direct start.
        let line = format!("for try in 1 2 3 4 5; do ./{script} -v && break; sleep 0.2; done");
        Outcome::of(sandbox.command_of("sh", ".").args(["-c", &line]).env("PATH", &path)).prints("7\t-v\n");
    }
    assert!(sandbox.snapshot(".") == before);
}
