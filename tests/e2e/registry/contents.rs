//! Which files a package has, and that they arrive as they were.

use std::os::unix::fs::symlink;

use graft_files::platform::{is_executable, make_executable};

use crate::packages::with_app;
use crate::sandbox::Sandbox;

const POINTER: &str = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 63\n";

#[test]
fn an_executable_stays_one_from_a_registry_from_git_and_from_the_cache() {
    let sandbox = with_app();
    sandbox.write("sources/dep/src/helper.sh", "");
    make_executable(&sandbox.path("sources/dep/src/helper.sh")).unwrap();
    symlink("helper.sh", sandbox.path("sources/dep/src/second")).unwrap();
    symlink("second", sandbox.path("sources/dep/src/first")).unwrap();
    sandbox.library("sources/dep", "1.0.0", 1, "");
    let url = sandbox.commit("sources/dep");
    ["first", "second"]
        .iter()
        .for_each(|link| std::fs::remove_file(sandbox.path("sources/dep/src").join(link)).unwrap());
    sandbox.publish("dep", "1.0.0", 1, "");
    let runs = |file: &str| is_executable(&sandbox.path("app/modules/dep").join(file).metadata().unwrap());
    for command in ["add dep".to_owned(), format!("add dep --git {url}")] {
        sandbox.graft("app", &command).succeeds();
        assert!(runs("helper.sh") && !runs("lib.blc"));
        sandbox.delete("app/modules");
        sandbox.graft("app", "install --frozen").succeeds();
        assert!(runs("helper.sh"));
    }
    assert!(runs("first"));
}

#[test]
fn an_lfs_pointer_is_never_taken_for_the_file() {
    let sandbox = Sandbox::new();
    sandbox.manifest("art", "blend65", "[c64.assets]\nSHIP = { file = \"ship.bin\" }\n");
    sandbox.write("art/ship.bin", POINTER);
    sandbox.write(
        "art/src/art.blend",
        "module art;\nimport { SHIP } from assets;\nexport function at(): word { return @SHIP; }\n",
    );
    sandbox.refuses("art", "publish --no-verify", "ship.bin is a Git LFS pointer");
    sandbox.manifest("game", "blend65", "");
    sandbox.write(
        "game/src/main.blend",
        "module main;\nimport { at } from art;\nexport function main(): void { pokew($C000, at()); }\n",
    );
    sandbox
        .graft("game", &format!("add art --git {}", sandbox.commit("art")))
        .succeeds()
        .says("Git LFS pointer");
    sandbox.graft("game", "build").fails_with("Git LFS pointer");
}

#[test]
fn what_git_ignores_in_any_way_is_not_packed() {
    let mut sandbox = Sandbox::new();
    sandbox.library("repo/out/dep", "1.0.0", 1, "");
    sandbox.write("repo/.gitignore", "out/**\n!out/dep**\n");
    sandbox.git("repo", "init");
    sandbox.git("repo", "add --force .");
    sandbox.write("repo/.gitignore", "out/**/src\n");
    sandbox.write("repo/.git/info/exclude", "private/\n");
    sandbox.write("config/git/ignore", "*~\n");
    sandbox.env.push(("XDG_CONFIG_HOME".into(), sandbox.path("config").display().to_string()));
    sandbox.env.push(("HOME".into(), sandbox.root.display().to_string()));
    for file in ["private/key", "notes~", "notes", "src/untracked.blc"] {
        sandbox.write(&format!("repo/out/dep/{file}"), "");
    }
    sandbox.graft("repo/out/dep", "package").prints("Graft.toml\nnotes\nsrc/lib.blc\n");
    sandbox.git("repo", "rm --cached --force out/dep/src/lib.blc");
    sandbox.graft("repo/out/dep", "package").fails_with("git check-ignore");
}

#[test]
fn a_crate_takes_its_version_from_its_cargo_workspace() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "Cargo.toml",
        "[workspace]\nmembers = [\"fw\"]\n[workspace.package]\nversion = \"1.2.3\"\nlicense = \"MIT\"\n",
    );
    let package = "[package]\nname = \"fw\"\nversion.workspace = true\nlicense = { workspace = true }\n";
    sandbox.write("fw/Cargo.toml", format!("{package}[package.metadata.graft]\nlanguage = \"behl\"\n"));
    sandbox.write("fw/src/init.behl", "module;\n");
    sandbox.graft("fw", "publish").succeeds();
    let info = sandbox.graft("fw", "info fw").succeeds().stdout;
    assert!(info.starts_with("fw 1.2.3\n") && info.contains("MIT"), "{info}");
}
