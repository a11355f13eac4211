//! Help, completions, colour, how much is said, the formats for programs, and `init`'s files.

use super::session::Session;
use crate::samples::{BEHL, Sample, in_languages};
use crate::sandbox::{Sandbox, repository};

in_languages!(all:
    an_error_is_annotated_for_github_and_for_programs,
    quiet_says_nothing_and_verbose_names_each_module,
    a_new_project_passes_the_steps_of_its_workflow,
);

/// The commands that a help text lists.
fn commands_in(help: &str) -> Vec<&str> {
    let listed = help.split("Commands:\n").nth(1).unwrap_or_default().lines().take_while(|it| !it.is_empty());
    listed.filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help").collect()
}

#[test]
fn every_command_has_an_example_a_completion_and_a_place_in_the_manual() {
    let sandbox = Sandbox::new();
    let help = sandbox.graft(".", "--help").succeeds().stdout;
    let scripts = ["bash", "zsh", "fish", "elvish", "powershell"]
        .map(|shell| sandbox.graft(".", &format!("completions {shell}")).succeeds().stdout);
    let pages = repository().join("docs").read_dir().unwrap().map(|page| page.unwrap().path());
    let manual: String = pages.filter_map(|page| std::fs::read_to_string(page).ok()).collect();
    assert!(commands_in(&help).len() > 20);
    for command in commands_in(&help) {
        let help = sandbox.graft(".", &format!("{command} --help")).succeeds().stdout;
        let example = help.split("Example").nth(1).unwrap_or_default();
        assert!(example.contains(command), "{command} has no example");
        assert!(scripts.iter().all(|script| script.contains(command)), "{command} is not completed");
        let flags = help.split([' ', ',', '\n']).filter(|word| word.starts_with("--") && command != "blechc");
        for word in flags.chain([command]) {
            let word = word.trim_end_matches(|it: char| !it.is_alphanumeric());
            assert!(manual.contains(word), "no page has `{word}` of `graft {command}`");
        }
    }
}

#[test]
fn bash_completes_a_command() {
    let sandbox = Sandbox::new();
    sandbox.write("script", sandbox.graft(".", "completions bash").stdout);
    let line =
        "source ./script; COMP_WORDS=(graft bui) COMP_CWORD=1; _graft graft bui graft; echo $COMPREPLY";
    crate::sandbox::Outcome::of(sandbox.command_of("bash", ".").args(["-c", line])).prints("build\n");
}

#[test]
fn wrong_usage_has_status_2() {
    for line in ["", "buidl", "build --nonsense", "build -q -v", "test --timeout 0"] {
        assert_eq!(Sandbox::new().graft(".", line).status, Some(2), "{line}");
    }
}

#[test]
fn colour_is_for_terminals_that_want_it() {
    let sandbox = BEHL.project();
    sandbox.write("app/tests/bad.behl", ")");
    sandbox.write("app/src/bad.behl", ")");
    for (command, end) in [("check", "bad.behl:1"), ("test", "1 failed"), ("--help", "Examples")] {
        let shown = |no_color: &str| {
            let mut command = sandbox.command("app", &[command]);
            command.env("NO_COLOR", no_color);
            // A progress bar moves the cursor, and is no colour.
            let text = Session::on_terminal(command).until(end);
            text.contains("\x1b[0m") || text.contains("\x1b[1m")
        };
        assert_eq!((shown(""), shown("1")), (true, false), "{command}");
        let piped = sandbox.graft("app", command);
        assert!(!(piped.stdout + &piped.stderr).contains('\x1b'), "{command}");
    }
}

#[test]
fn only_a_terminal_gets_a_progress_bar() {
    let sandbox = BEHL.project();
    (0..200).for_each(|number| sandbox.write(&format!("app/src/m{number}.behl"), "module;\n"));
    assert!(Session::on_terminal(sandbox.command("app", &["build"])).until("Built").contains("/202"));
    assert_eq!(sandbox.graft("app", "build").stderr, "      Built app: 203 modules, 0 compiled\n");
}

fn quiet_says_nothing_and_verbose_names_each_module(sample: &Sample) {
    assert_eq!(sample.project().graft("app", "build --quiet").prints("").stderr, "");
    sample.project().graft("app", "build -v").prints("").says(&format!("Compiled {}", sample.path("part")));
}

fn an_error_is_annotated_for_github_and_for_programs(sample: &Sample) {
    let mut sandbox = sample.project();
    sandbox.env.push(("GITHUB_WORKSPACE".into(), sandbox.root.display().to_string()));
    sandbox.write(&sample.in_app("part"), "\n  )\n");
    let annotated = sandbox.graft("app", "build --message-format github").fails_with("error").stdout;
    assert!(
        annotated.starts_with(&format!("::error file={},line=2,col=3::", sample.in_app("part"))),
        "{annotated}"
    );
    assert!(annotated.lines().all(|line| line.starts_with("::error ")));
    let messages = sandbox.graft("app", "check --message-format json").json();
    let error = messages.iter().find(|message| message["reason"] == "diagnostic").unwrap();
    assert_eq!((&error["severity"], &error["path"]), (&"error".into(), &sample.path("part").into()));
    assert_eq!((&error["line"], &error["column"]), (&2.into(), &3.into()));
}

fn a_new_project_passes_the_steps_of_its_workflow(sample: &Sample) {
    let sandbox = Sandbox::new();
    sandbox.write("app/.gitignore", "*.log");
    sandbox.graft(".", &format!("init app --ci --lang {}", sample.language)).succeeds();
    assert!(sandbox.read("app/.gitignore").starts_with("*.log\n/target/\n"));
    sandbox.commit("app");
    let workflow = sandbox.read("app/.github/workflows/graft.yml");
    let steps: Vec<&str> = workflow.lines().filter_map(|line| line.split("run: graft ").nth(1)).collect();
    let (test, earlier) = steps.split_last().unwrap();
    for step in earlier {
        sandbox.graft("app", step).succeeds();
    }
    let tested = sandbox.graft("app", &format!("{test} --timeout 100")).succeeds();
    assert!(tested.stdout.ends_with("1 passed, 0 failed\n"));
    assert_eq!(sandbox.git("app", "status --porcelain"), "");
    sandbox.refuses("app", "init", "already has a Graft.toml");
}
