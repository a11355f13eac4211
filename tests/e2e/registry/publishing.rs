//! package, publish, search, info and vendor, on folder registries.

use crate::packages::{answering, with_app, with_git_dependency};

#[test]
fn an_archive_holds_the_chosen_files_and_nothing_of_the_machine() {
    let sandbox = with_git_dependency();
    sandbox.edit("app/Graft.toml", "\" }", "\", version = \"1\" }");
    sandbox.edit("app/Graft.toml", "language", "exclude = [\"*.psd\"]\nlanguage");
    for path in ["README.md", "art/a.psd", "art/a.png", "debug.log", ".env", "target/x", "modules/mine.blc"] {
        sandbox.write(&format!("app/{path}"), "");
    }
    sandbox.write("app/.gitignore", "*.log\n");
    sandbox.library("app/examples/demo", "1.0.0", 0, "");
    sandbox
        .graft("app", "package --no-verify")
        .prints("Graft.toml\nREADME.md\nart/a.png\nmodules/mine.blc\nsrc/lib.blc\n");
    sandbox.copy(&sandbox.path("app"), "else where");
    sandbox.graft("else where", "package --no-verify").succeeds();
    let archive =
        |folder: &str| std::fs::read(sandbox.path(&format!("{folder}/target/app-0.1.0.tar.gz"))).unwrap();
    assert_eq!(archive("app"), archive("else where"));
    sandbox.edit("app/Graft.toml", "language", "include = [\"src\", \"*.log\"]\nlanguage");
    sandbox.graft("app", "package --no-verify").prints("Graft.toml\nREADME.md\ndebug.log\nsrc/lib.blc\n");
}

#[test]
fn a_copy_that_does_not_build_is_not_published() {
    let sandbox = with_app();
    sandbox.write("app/src/lib.blc", format!("import part \"part\"\n{}", answering(0)));
    sandbox.write("app/src/part.blc", answering(1));
    sandbox.graft("app", "publish --dry-run").prints("Graft.toml\nsrc/lib.blc\nsrc/part.blc\n");
    sandbox.write("app/.gitignore", "part.blc\n");
    sandbox.refuses("app", "publish", "does not build").says("src/lib.blc:1");
    sandbox.write("app/.gitignore", "lib.blc\n");
    sandbox.refuses("app", "publish", "lib.blc, would be left out");
    assert!(!sandbox.path(".home/registry").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn what_would_not_install_everywhere_is_refused() {
    let sandbox = with_app();
    for (path, words) in [("src/LIB.blc", "case"), ("aux.txt", "device name"), ("what?", "Windows forbids")] {
        sandbox.write(&format!("app/{path}"), "");
        sandbox.refuses("app", "publish", words);
        std::fs::remove_file(sandbox.path(&format!("app/{path}"))).unwrap();
    }
    std::os::unix::fs::symlink("src", sandbox.path("app/link")).unwrap();
    sandbox.refuses("app", "publish", "link is a link");
    sandbox.library("big", "1.0.0", 0, "");
    std::fs::File::create(sandbox.path("big/blob")).unwrap().set_len(300 << 20).unwrap();
    sandbox.graft("big", "publish").fails_with("256 MiB");
    sandbox.library("nul", "1.0.0", 0, "");
    sandbox.refuses("nul", "publish", "device name");
    sandbox.library("local", "1.0.0", 0, "app = { path = \"../app\" }");
    sandbox.refuses("local", "publish", "`app` has no version");
}

#[test]
fn of_racing_publishers_of_one_version_one_wins() {
    let sandbox = with_app();
    let publish = |value: u32| {
        sandbox.library(&format!("{value}/dep"), "1.0.0", value, "");
        (sandbox.graft(&format!("{value}/dep"), "publish --no-verify").status == Some(0)).then_some(value)
    };
    let winners: Vec<u32> = std::thread::scope(|scope| {
        let racers: Vec<_> = (0..6).map(|value| scope.spawn(move || publish(value))).collect();
        racers.into_iter().filter_map(|racer| racer.join().unwrap()).collect()
    });
    sandbox.graft("app", "add dep").succeeds();
    assert_eq!(winners, [sandbox.installed("app", "dep")]);
}

#[test]
fn a_changed_archive_is_never_installed() {
    let sandbox = with_app();
    sandbox.publish("dep", "1.0.0", 1, "");
    sandbox.graft("app", "add dep").succeeds();
    sandbox.delete("app/modules");
    sandbox.delete(".home/cache");
    let (archive, _) = sandbox.snapshot(".home/registry/archives/dep").pop_first().unwrap();
    std::fs::write(archive, "other").unwrap();
    sandbox.refuses("app", "install", "checksum of dep 1.0.0");
    sandbox.delete(".home/registry");
    sandbox.publish("dep", "1.0.0", 66, "");
    sandbox.refuses("app", "install", "checksum of dep 1.0.0");
}

#[test]
fn search_and_info_describe_packages() {
    let sandbox = with_app();
    sandbox.publish("big_sprites", "1.0.0", 0, "");
    sandbox.library("sprites", "1.0.0", 0, "big_sprites = \"1\"");
    sandbox.edit("sprites/Graft.toml", "language", "description = \"Moves \\u001b[2Jthings\"\nlanguage");
    sandbox.write(".home/registry/catalog.jsonl", "damaged");
    sandbox.graft("sprites", "publish").succeeds();
    sandbox
        .graft(".", "search Sprites")
        .prints("sprites      1.0.0  blech  Moves  [2Jthings\nbig_sprites  1.0.0  blech\n");
    sandbox.graft(".", "search moves blech").prints("sprites  1.0.0  blech  Moves  [2Jthings\n");
    let info = sandbox.graft(".", "info sprites").succeeds().stdout;
    assert!(
        info.starts_with("sprites 1.0.0\n") && info.contains("dependencies:  big_sprites = \"1\"\n"),
        "{info}"
    );
    sandbox.graft(".", "info big-sprites").fails_with("did you mean `big_sprites`?");
}

#[test]
fn a_vendored_project_needs_no_source_and_keeps_its_lock() {
    let sandbox = with_git_dependency();
    sandbox.write(".home/config.toml", "[registries]\ncorp = \"corp\"\n");
    sandbox.publish("base", "1.0.0", 2, "");
    sandbox.publish("unused", "1.0.0", 0, "");
    sandbox.publish_with("--registry corp", "inner", "1.0.0", 3, "");
    sandbox.graft("app", "add base unused").succeeds();
    sandbox.graft("app", "add inner --registry corp").succeeds();
    sandbox.refuses("app", "vendor src", "did not write");
    sandbox.graft("app", "vendor").succeeds();
    sandbox.graft("app", "remove unused").succeeds();
    let settings = sandbox.graft("app", "vendor").succeeds().stdout;
    assert!(!sandbox.path("app/vendor/archives/unused").exists());
    sandbox.write("app/Graft.toml", sandbox.read("app/Graft.toml") + &settings);
    for folder in ["dep", ".home", "app/modules"] {
        sandbox.delete(folder);
    }
    sandbox.graft("app/src", "install --frozen").succeeds();
    assert_eq!(["dep", "base", "inner"].map(|name| sandbox.installed("app", name)), [1, 2, 3]);
}
