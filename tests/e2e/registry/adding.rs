//! `add` changes only what it is told to, and leaves a project that anyone can install.

use crate::packages::with_app;
use crate::sandbox::Sandbox;

/// `dep` 1 and 2 answer so in the registry `corp`, and a stranger's `dep` and `gfx` answer 9.
fn two_registries(lines: &str) -> Sandbox {
    let sandbox = with_app();
    for value in [1, 2] {
        sandbox.publish_with("--registry ../../corp", "dep", &format!("{value}.0.0"), value, "");
    }
    ["dep", "gfx"].iter().for_each(|name| sandbox.publish(name, "2.0.0", 9, ""));
    sandbox.manifest("app", "blech", lines);
    sandbox
}

#[test]
fn adding_again_keeps_all_that_is_not_named() {
    let line = "gfx = { package = \"dep\", version = \"1\", registry = \"corp\", source = \"src\", main = \"lib.blc\" }";
    for (command, version, value) in
        [("gfx@2", "2", 2), ("dep@2", "2", 2), ("gfx", "1", 1), ("gfx@latest", "2.0.0", 2)]
    {
        let sandbox =
            two_registries(&format!("[dev-dependencies]\n{line}\n[registries]\ncorp = \"../corp\"\n"));
        let expected = sandbox.read("app/Graft.toml").replace("\"1\"", &format!("\"{version}\""));
        sandbox.graft("app", &format!("add {command}")).succeeds();
        assert_eq!(sandbox.read("app/Graft.toml"), expected);
        assert_eq!(sandbox.installed("app", "gfx"), value);
    }
}

#[test]
fn a_path_or_git_dependency_keeps_its_source() {
    let sandbox = two_registries("");
    sandbox.library("dep", "2.0.0", 5, "");
    let url = sandbox.commit("dep");
    for source in ["path = \"../dep\"".to_owned(), format!("git = \"{url}\", branch = \"main\"")] {
        sandbox.manifest("app", "blech", &format!("dep = {{ {source} }}\n"));
        sandbox.graft("app", "add dep@2").succeeds();
        assert!(
            sandbox.read("app/Graft.toml").ends_with(&format!("dep = {{ {source}, version = \"2\" }}\n"))
        );
        assert_eq!(sandbox.installed("app", "dep"), 5);
    }
    sandbox.graft("app", "add dep --registry default").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 9);
}

#[test]
fn a_registry_that_nothing_names_is_recorded() {
    let cases = [
        ("", "dep = \"2.0.0\"\n\n[registries]\ndefault = \"../corp\"\n"),
        ("gfx = \"2\"\n", "registry = \"corp\" }\n\n[registries]\ncorp = \"../corp\"\n"),
        ("[registries]\nours = \"../corp\"\n", "registry = \"ours\" }\n[registries]\nours = \"../corp\"\n"),
    ];
    for (lines, ending) in cases {
        let sandbox = two_registries(lines);
        sandbox.graft("app", "add dep --registry ../corp").succeeds();
        assert!(sandbox.read("app/Graft.toml").ends_with(ending), "{}", sandbox.read("app/Graft.toml"));
        ["app/modules", ".home/cache"].iter().for_each(|folder| sandbox.delete(folder));
        sandbox.graft("app", "install --locked").succeeds();
        assert_eq!(sandbox.installed("app", "dep"), 2);
    }
}

#[test]
fn a_members_registry_is_recorded_at_the_root() {
    let sandbox = two_registries("");
    sandbox.write("Graft.toml", "[workspace]\nmembers = [\"app\"]\n");
    sandbox.refuses("app", "add ghost --registry ../corp", "no package `ghost`");
    assert!(!sandbox.read("Graft.toml").contains("registries"));
    sandbox.graft("app", "add dep --registry ../corp").succeeds();
    assert!(sandbox.read("Graft.toml").ends_with("[registries]\ndefault = \"corp\"\n"));
}

#[test]
fn a_yanked_version_is_installed_with_a_warning() {
    let sandbox = two_registries("dep = \"2\"\n");
    assert!(!sandbox.graft("app", "install").succeeds().stderr.contains("yanked"));
    sandbox.graft("app", "yank dep@2.0.0").succeeds();
    sandbox.delete("app/modules");
    sandbox.graft("app", "install").succeeds().says("dep 2.0.0 is yanked");
}

#[test]
fn outdated_says_when_it_only_saw_a_vendored_copy() {
    let sandbox = two_registries("dep = \"2\"\n");
    sandbox.graft("app", "vendor").succeeds();
    sandbox.graft("app", "outdated --registry ./vendor").succeeds().says("only the vendored copy");
}
