//! graft deletes and overwrites only what it wrote. `packages/safety.rs` shows it of installing.

use std::os::unix::fs::symlink;

use crate::samples::{BLECH, MELON, Sample, in_languages};
use crate::sandbox::Sandbox;

in_languages!(compiled:
    a_users_file_in_the_output_folder_is_not_overwritten,
    nothing_is_written_or_removed_through_a_link,
    clean_leaves_the_users_files_behind_a_link,
);
in_languages!(all: git_sees_the_users_modules_and_no_installed_one, add_and_remove_restore_every_byte);

#[test]
fn only_outputs_that_lost_their_source_are_removed() {
    for (sample, extension) in [(MELON, "mbc"), (BLECH, "c")] {
        let sandbox = sample.project();
        let output = |name: &str| format!("app/target/{name}.{extension}");
        for name in ["deep/gone", "edited"] {
            sandbox.write(&sample.in_app(name), sample.module("extra", 1, &[]));
        }
        sandbox.graft("app", "build").succeeds();
        for name in ["edited", "mine"] {
            sandbox.write(&output(name), "mine");
        }
        for name in ["deep/gone", "edited"] {
            std::fs::remove_file(sandbox.path(&sample.in_app(name))).unwrap();
        }
        sandbox.graft("app", "build").succeeds();
        assert!(!sandbox.path("app/target/deep").exists() && sandbox.path(&output("part")).exists());
        assert_eq!([sandbox.read(&output("edited")), sandbox.read(&output("mine"))], ["mine", "mine"]);
    }
}

#[test]
fn two_projects_share_an_output_folder() {
    let sandbox = MELON.project();
    for project in ["app", "dep", "app"] {
        sandbox.graft(project, "build --out-dir ../out").succeeds();
    }
    assert!(sandbox.path("out/main.mbc").exists() && sandbox.path("out/index.mbc").exists());
}

fn a_users_file_in_the_output_folder_is_not_overwritten(sample: &Sample) {
    let (sandbox, file) = (sample.project(), format!("out/{}", sample.artifact.unwrap()));
    sandbox.write(&file, "mine");
    sandbox.graft("app", "build --out-dir ../out").fails_with("a file that graft did not write");
    assert_eq!(sandbox.read(&file), "mine");
}

fn nothing_is_written_or_removed_through_a_link(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.write("precious/index-v2", "mine");
    sandbox.write("app/target/note", "");
    let (before, artifact) =
        (sandbox.snapshot("precious"), sandbox.path("app/target").join(sample.artifact.unwrap()));
    symlink(sandbox.path("precious/index-v2"), &artifact).unwrap();
    sandbox.graft("app", "build").succeeds();
    assert!(!artifact.is_symlink());
    sandbox.delete("app/target/.graft");
    symlink(sandbox.path("precious"), sandbox.path("app/target/.graft")).unwrap();
    sandbox.graft("app", "build").fails_with("is a link");
    sandbox.graft("app", "clean").succeeds();
    assert!(!sandbox.path("app/target").exists() && sandbox.snapshot("precious") == before);
}

fn clean_leaves_the_users_files_behind_a_link(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.write("disk/notes", "mine");
    let before = sandbox.snapshot("disk");
    symlink(sandbox.path("disk"), sandbox.path("app/target")).unwrap();
    sandbox.graft("app", "build").succeeds();
    assert!(sandbox.path("disk").join(sample.artifact.unwrap()).exists());
    sandbox.graft("app", "clean").succeeds();
    assert!(sandbox.snapshot("disk") == before);
}

fn git_sees_the_users_modules_and_no_installed_one(sample: &Sample) {
    let sandbox = Sandbox::new();
    for arguments in ["app", "dep --lib", "other --lib"] {
        sandbox.graft(".", &format!("init {arguments} --lang {}", sample.language)).succeeds();
    }
    sandbox.commit("app");
    sandbox.graft("app", "add dep --path ../dep").succeeds();
    sandbox.graft("app", &format!("add other --git {}", sandbox.commit("other"))).succeeds();
    sandbox.graft("app", "build").succeeds();
    let folder = if sample.language == "melon" { "mel_seeds" } else { "modules" };
    sandbox.write(&format!("app/{folder}/mine.txt"), "");
    assert_eq!(
        sandbox.git("app", "ls-files --others --exclude-standard"),
        format!("Graft.lock\n{folder}/mine.txt")
    );
    sandbox.graft("app", "remove dep other").succeeds();
    assert_eq!(sandbox.snapshot(&format!("app/{folder}")).len(), 1);
}

fn add_and_remove_restore_every_byte(sample: &Sample) {
    let sandbox = sample.project();
    let text = format!(
        "\u{FEFF}# mine\r\n[package]\r\nname='app'   # odd\r\nlanguage = \"{}\"\r\n\r\n[dependencies]\r\n",
        sample.language
    );
    sandbox.write("app/Graft.toml", &text);
    sandbox.graft("app", "add dep --path ../dep").succeeds();
    assert_eq!(sandbox.read("app/Graft.toml"), format!("{text}dep = {{ path = \"../dep\" }}\r\n"));
    let lock = sandbox.read("app/Graft.lock");
    sandbox.write("app/Graft.lock", format!("<<<<<<< ours\n{lock}=======\n>>>>>>> theirs\n"));
    sandbox.graft("app", "run").prints("42\n");
    assert_eq!(sandbox.read("app/Graft.lock"), lock);
    sandbox.graft("app", "remove dep").succeeds();
    assert_eq!(sandbox.read("app/Graft.toml"), text);
}
