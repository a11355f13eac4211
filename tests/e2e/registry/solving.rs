//! Which versions are chosen, and what is said when none fit.

use crate::packages::with_app;

#[test]
fn a_conflict_is_told_as_chains() {
    let sandbox = with_app();
    sandbox.publish("base", "1.0.0", 0, "");
    sandbox.publish("base", "2.0.0", 0, "");
    sandbox.publish("left", "1.0.0", 0, "base = \"1\"");
    sandbox.publish("left", "1.1.0", 0, "base = \"1\"");
    sandbox.publish("inner", "1.0.0", 0, "base = \"2\"");
    sandbox.publish("right", "1.0.0", 0, "inner = \"1\"");
    sandbox.graft("app", "add left@1").succeeds();
    sandbox
        .refuses("app", "add right", "no one version of `base` meets every requirement")
        .says("app depends on left ^1, and left 1.0.0, 1.1.0 depends on base ^1.")
        .says("app depends on right ^1.0.0, and right 1.0.0 depends on inner ^1, and inner 1.0.0 depends on base ^2.");
}

#[test]
fn a_yank_or_a_prerelease_is_named_only_where_it_is_the_cause() {
    let sandbox = with_app();
    for version in ["1.0.0", "2.0.0", "3.0.0-rc.1"] {
        sandbox.publish("base", version, 0, "");
    }
    sandbox.publish("dep", "1.0.0", 0, "base = \"2\"");
    sandbox.graft("app", "yank base@2.0.0").succeeds();
    sandbox.refuses("app", "add dep", "base 2.0.0 would fit, but it is yanked");
    sandbox.refuses("app", "add base@3", "base 3.0.0-rc.1 would fit, but it is a prerelease");
    let plain = sandbox.refuses("app", "add base@4", "no usable version matches `base ^4`").stderr;
    assert!(!plain.contains("yanked") && !plain.contains("prerelease"), "{plain}");
    sandbox.graft("app", "yank base@2.0.0 --undo").succeeds();
    sandbox.graft("app", "add dep").succeeds();
}

#[test]
fn add_takes_a_prerelease_only_if_there_is_nothing_else() {
    let sandbox = with_app();
    sandbox.publish("dep", "2.0.0-rc.1", 2, "");
    sandbox.graft("app", "add dep").succeeds().says("dep = \"2.0.0-rc.1\"").says("other machines cannot see");
    sandbox.publish("dep", "1.0.0", 1, "");
    sandbox.graft("app", "add dep@latest").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 1);
}

#[test]
fn add_and_update_move_no_pin_that_another_line_needs() {
    let sandbox = with_app();
    sandbox.publish("base", "1.0.0", 10, "");
    sandbox.publish("own", "1.0.0", 10, "");
    sandbox.publish("dep", "1.0.0", 10, "base = \"1\"\nown = \"1\"");
    sandbox.graft("app", "add base dep").succeeds();
    sandbox.publish("base", "1.1.0", 11, "");
    sandbox.publish("own", "2.0.0", 20, "");
    sandbox.publish("dep", "1.1.0", 11, "base = \"1\"\nown = \"2\"");
    sandbox.publish("dep", "1.2.0", 12, "base = \"1.1\"\nown = \"2\"");
    sandbox.publish("dep", "2.0.0", 20, "");
    sandbox.publish("eager", "1.0.0", 0, "base = \"1.1\"");
    let answers = || ["base", "dep", "own"].map(|name| sandbox.installed("app", name));
    sandbox.refuses("app", "add eager", "base 1.0.0 would move to 1.1.0").says("graft update base");
    sandbox.graft("app", "update dep").succeeds();
    assert_eq!(answers(), [10, 11, 20]);
    sandbox.graft("app", "outdated").prints(
        "package  locked  compatible  newest\nbase     1.0.0   1.1.0       1.1.0\ndep      1.1.0   1.2.0       2.0.0\n",
    );
    sandbox.edit("app/Graft.toml", "[dependencies]\n", "[dependencies]\neager = \"1\"\n");
    sandbox.graft("app", "install").succeeds();
    assert_eq!(answers(), [11, 11, 20]);
}

#[test]
fn a_patch_replaces_a_package_everywhere_if_its_version_fits() {
    let sandbox = with_app();
    sandbox.publish("base", "1.0.0", 1, "");
    sandbox.publish("dep", "1.0.0", 0, "base = \"1\"");
    sandbox.library("fork", "2.0.0", 2, "");
    sandbox.manifest("app", "blech", "dep = \"1\"\n[patch]\nbase = { path = \"../fork\" }\n");
    sandbox.refuses("app", "install", "but the project has base 2.0.0 (../fork)");
    sandbox.library("fork", "1.0.1", 2, "");
    sandbox.graft("app", "install").succeeds();
    assert_eq!(sandbox.installed("app", "base"), 2);
    sandbox.manifest("app", "blech", "dep = \"1\"\n");
    sandbox.graft("app", "install").succeeds();
    assert_eq!(sandbox.installed("app", "base"), 1);
}

#[test]
fn a_dependency_cannot_swap_what_the_user_takes_from_a_registry() {
    let sandbox = with_app();
    sandbox.publish("base", "1.0.0", 1, "");
    sandbox.library("dep/base", "1.0.0", 66, "");
    sandbox.library("dep", "1.0.0", 0, "base = { path = \"base\" }\n");
    sandbox.graft("app", "add base").succeeds();
    sandbox.refuses("app", &format!("add dep --git {}", sandbox.commit("dep")), "two places");
}

#[test]
fn a_renamed_package_still_has_one_version() {
    let sandbox = with_app();
    sandbox.publish("base", "1.0.0", 10, "");
    sandbox.publish("base", "1.1.0", 11, "");
    sandbox.publish("dep", "1.0.0", 0, "base = \"=1.0.0\"");
    sandbox.graft("app", "add dep").succeeds();
    sandbox.graft("app", "add base@1 --rename ground").succeeds();
    assert_eq!([sandbox.installed("app", "ground"), sandbox.installed("app", "base")], [10, 10]);
}

#[test]
fn the_index_tells_a_language_that_cannot_be_imported() {
    let sandbox = with_app();
    sandbox.publish("dep", "1.0.0", 0, "");
    sandbox.edit(".home/registry/index/de/dep.jsonl", "blech", "cobol");
    sandbox.refuses("app", "add dep", "cobol");
    sandbox.refuses("app", "add dpe", "did you mean `dep`?");
}

#[test]
fn each_package_stays_with_its_named_registry() {
    let sandbox = with_app();
    sandbox.write(".home/config.toml", "[registries]\ncorp = \"corp\"\n");
    sandbox.publish("base", "1.0.0", 1, "");
    sandbox.publish("inner", "9.0.0", 66, "");
    sandbox.publish_with("--registry corp", "inner", "1.0.0", 2, "");
    sandbox.publish_with(
        "--registry corp",
        "dep",
        "1.0.0",
        3,
        "base = \"1\"\ninner = { version = \"*\", registry = \"corp\" }",
    );
    sandbox.refuses("app", "add dep", "no package `dep`");
    sandbox.refuses("app", "add base --registry corp", "no package `base` in the registry `corp`");
    sandbox.graft("app", "add dep --registry corp").succeeds();
    assert_eq!(["base", "inner", "dep"].map(|name| sandbox.installed("app", name)), [1, 2, 3]);
    assert_eq!(sandbox.read("app/Graft.lock").matches("\nregistry = \"corp\"").count(), 2);
    sandbox.refuses("app", "add inner@*", "from the registries `corp` and `default`");
}
