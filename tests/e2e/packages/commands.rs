//! add, remove, install, tree and why, on path dependencies and on manifests as people save them.

use super::{answering, with_app};
use crate::sandbox::Outcome;

#[test]
fn transitive_dependencies_install_and_their_dev_dependencies_do_not() {
    let sandbox = with_app();
    sandbox.library("base", "1.0.0", 1, "");
    sandbox.library("dep", "2.0.0", 2, "base = { path = \"../base\" }\n[dev-dependencies]\nghost = \"1\"\n");
    sandbox.library(
        "checks",
        "3.0.0",
        3,
        "base = { path = \"../base\", version = \"1\" }\napp = { path = \"../app\" }\n",
    );
    sandbox.graft("app", "add dep --path ../dep").succeeds();
    sandbox.graft("app", "add checks --dev --path ../checks").succeeds();
    assert_eq!(["base", "dep", "checks"].map(|name| sandbox.installed("app", name)), [1, 2, 3]);
    sandbox.graft("app", "tree").prints(
        "app 0.1.0
├── dep 2.0.0 (../dep)
│   └── base 1.0.0 (../base)
└── checks 3.0.0 (../checks) [dev]
    ├── app 0.1.0 (.) (*)
    └── base 1.0.0 (../base)
",
    );
    sandbox.graft("app", "remove checks").succeeds();
    sandbox
        .graft("app", "why base")
        .prints("base 1.0.0 (../base)\n└── dep 2.0.0 (../dep) needs base\n    └── app 0.1.0 needs dep\n");
    sandbox.graft("app", "remove dep").succeeds();
    assert!(!sandbox.path("app/modules").exists());
    sandbox.refuses("app", "why base", "nothing in this project depends on `base`");
}

#[test]
fn adding_again_replaces_the_entry_and_removing_restores_every_byte() {
    let sandbox = with_app();
    sandbox.library("one", "1.0.0", 1, "");
    sandbox.library("two", "1.0.0", 2, "");
    let text = format!("\u{FEFF}# größe\n{}\n# keep\n[tasks]\nhi = 'echo'", sandbox.read("app/Graft.toml"));
    let original: Vec<u8> = text.replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.write("app/Graft.toml", &original);
    sandbox.graft("app", "add dep --path ../one").succeeds();
    sandbox.graft("app", "add dep --path ../two").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 2);
    sandbox.graft("app", "remove dep").succeeds();
    assert_eq!(std::fs::read(sandbox.path("app/Graft.toml")).unwrap(), original);
}

#[test]
fn a_path_typed_in_a_subfolder_is_written_from_the_manifest() {
    let sandbox = with_app();
    sandbox.write("mes bibliothèques/solo.blc", answering(7));
    Outcome::of(&mut sandbox.command("app/src", &["add", "dep", "--path", "../../mes bibliothèques/"]))
        .succeeds();
    assert!(sandbox.read("app/Graft.toml").ends_with("dep = { path = \"../mes bibliothèques\" }\n"));
    assert_eq!(sandbox.read("app/modules/dep/solo.blc"), answering(7));
}

#[test]
fn the_lock_holds_no_absolute_path() {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 1, "");
    sandbox.graft(".", &format!("-C app add dep --path {}", sandbox.path("dep").display())).succeeds();
    assert!(sandbox.read("app/Graft.lock").contains("path = \"../dep\""));
}

#[test]
fn a_refused_command_changes_nothing() {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 1, "");
    sandbox.library("broken", "1.0.0", 1, "ghost = { path = \"../ghost\" }\n");
    for (arguments, words) in [
        ("add ghost --path ../ghost", "no folder ../ghost"),
        ("add broken --path ../broken", "../broken/Graft.toml:7"),
        ("add dep@2 --path ../dep", "but the project has dep 1.0.0"),
        ("add my-dep --path ../dep", "--rename my_dep"),
        ("add Dep --path ../dep", "try `dep`"),
        ("add app --path ../dep", "app"),
        ("add dep --path ../dep --locked", "Graft.lock"),
        ("remove dep", "not a dependency"),
        ("update dep", "nothing in this project"),
    ] {
        sandbox.refuses("app", arguments, words);
    }
}

#[test]
fn a_faulty_manifest_is_shown_at_its_line_whatever_its_line_ends() {
    let sandbox = with_app();
    let good = sandbox.read("app/Graft.toml");
    for end in ["\n", "\r\n", "\r"] {
        let save = |text: String| {
            sandbox.write(
                "app/Graft.toml",
                [b"# caf\xe9", format!("\n{text}").replace('\n', end).as_bytes()].concat(),
            )
        };
        save(good.replace("blech", "BLECH").replace("dependencies", "dependancies"));
        sandbox
            .graft("app", "install")
            .succeeds()
            .says("Graft.toml:7:2")
            .says("did you mean `dependencies`?");
        save(good.replace("blech", "blehc"));
        sandbox.graft("app", "install").fails_with("Graft.toml:5:12").says("did you mean `blech`?");
        save(good.replace("language", "langauge"));
        sandbox.graft("app", "install").fails_with("Graft.toml:5:1").says("did you mean `language`?");
    }
}

#[test]
fn one_package_from_two_places_needs_a_patch() {
    let sandbox = with_app();
    sandbox.library("a/base", "1.0.0", 1, "");
    sandbox.library("b/base", "1.0.0", 2, "");
    sandbox.library("dep", "1.0.0", 0, "base = { path = \"../a/base\" }\n");
    let lines = "base = { path = \"../b/base\" }\ndep = { path = \"../dep\" }\n";
    sandbox.manifest("app", "blech", lines);
    sandbox.refuses("app", "install", "two places").says("[patch]");
    sandbox.manifest("app", "blech", &format!("{lines}[patch]\nbase = {{ path = \"../b/base\" }}\n"));
    sandbox.graft("app", "install").succeeds();
    assert_eq!(sandbox.installed("app", "base"), 2);
}
