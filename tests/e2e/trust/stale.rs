//! An incremental build equals a clean one.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, SystemTime};

use fastrand::Rng;

use crate::samples::{BEHL, MELON, Sample, in_languages};
use crate::sandbox::Sandbox;

in_languages!(all:
    random_edits_build_as_a_clean_copy_does,
    an_edit_that_keeps_size_and_time_is_seen,
    an_edit_during_a_build_is_seen_by_the_next,
    a_deleted_module_is_missed_until_it_is_restored,
);
in_languages!(compiled: a_changed_output_is_restored_and_no_other_is_rewritten);

/// Long enough for graft to trust the times of the files written so far.
fn let_times_settle() {
    std::thread::sleep(Duration::from_millis(30));
}

fn write_dated(sandbox: &Sandbox, path: &str, text: &str, time: SystemTime) {
    sandbox.write(path, text);
    File::options().write(true).open(sandbox.path(path)).unwrap().set_modified(time).unwrap();
}

/// Builds `app`, and a copy in another folder with an empty cache. True if they succeed.
#[track_caller]
fn equals_a_clean_build(sandbox: &Sandbox, sample: &Sample, story: &str) -> bool {
    let clean = Sandbox::new();
    ["app", "dep"].iter().for_each(|folder| clean.copy(&sandbox.path(folder), folder));
    let [ours, theirs] = [sandbox, &clean].map(|it| it.graft("app", "build --quiet"));
    assert_eq!((ours.status, &ours.stderr), (theirs.status, &theirs.stderr), "after {story}");
    if ours.status != Some(0) {
        return false;
    }
    assert!(sandbox.outputs("app/target") == clean.outputs("app/target"), "outputs differ after {story}");
    if sample.is_script {
        sandbox.graft("app", "run").prints(&clean.graft("app", "run").stdout);
    }
    true
}

/// A module imports only those after it. A local `dep` shadows the package.
const MODULES: [&str; 5] = ["main", "first", "second", "part", "dep"];

fn random_edit(sandbox: &Sandbox, sample: &Sample, rng: &mut Rng) -> String {
    let position = rng.usize(..MODULES.len());
    let name = MODULES[position];
    let exists = |name: &str| name == "dep" || sandbox.path(&sample.in_app(name)).exists();
    let imports: Vec<&str> =
        MODULES[position + 1..].iter().copied().filter(|name| exists(name) && rng.u8(..3) > 0).collect();
    let text =
        if name == "main" { sample.main(&imports) } else { sample.module(name, rng.u8(1..5), &imports) };
    let path = if name == "dep" && rng.bool() { sample.in_dep() } else { sample.in_app(name) };
    let may_go = name != "main" && path != sample.in_dep();
    let old_time = sandbox.path(&path).metadata().and_then(|it| it.modified()).unwrap_or(SystemTime::now());
    let kind = rng.u8(..8);
    match kind {
        0 if may_go => drop(std::fs::remove_file(sandbox.path(&path))),
        1 if rng.bool() => drop(std::fs::remove_dir_all(sandbox.path(".home"))),
        1 => drop(std::fs::remove_file(sandbox.path("app/target/.graft/index-v2"))),
        2 => write_dated(sandbox, &path, &text, SystemTime::UNIX_EPOCH),
        3 => write_dated(sandbox, &path, &text, SystemTime::now() + Duration::from_secs(86_400)),
        4 => {
            write_dated(sandbox, "saved", &text, old_time);
            std::fs::rename(sandbox.path("saved"), sandbox.path(&path)).unwrap();
        }
        _ => write_dated(sandbox, &path, &text, old_time),
    }
    format!("\nedit of kind {kind} to {path}:\n{text}")
}

fn random_edits_build_as_a_clean_copy_does(sample: &Sample) {
    let seed = std::env::var("EDIT_SEED").map_or(8, |seed| seed.parse().unwrap());
    let (sandbox, mut rng, mut story) = (sample.project(), Rng::with_seed(seed), String::new());
    let mut successes = 0;
    for _ in 0..20 {
        story += &random_edit(&sandbox, sample, &mut rng);
        rng.bool().then(let_times_settle);
        successes += usize::from(equals_a_clean_build(&sandbox, sample, &story));
    }
    assert!(successes >= 5, "too few builds succeeded to show anything: {story}");
}

fn an_edit_that_keeps_size_and_time_is_seen(sample: &Sample) {
    let (sandbox, part) = (sample.project(), sample.in_app("part"));
    let time = sandbox.path(&part).metadata().unwrap().modified().unwrap();
    let_times_settle();
    sandbox.graft("app", "build").succeeds();
    write_dated(&sandbox, &part, &sample.module("part", 50, &[]), time);
    assert!(sandbox.rebuilt("app").contains(&sample.path("part")));
    sandbox.graft("app", "run").prints("52\n");
}

fn an_edit_during_a_build_is_seen_by_the_next(sample: &Sample) {
    let sandbox = sample.project();
    let write = |value: u32| sandbox.write(&sample.in_app("part"), sample.module("part", value, &[]));
    for _ in 0..4 {
        let is_over = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| (10..13).cycle().take_while(|_| !is_over.load(Ordering::Relaxed)).for_each(write));
            let status = sandbox.graft("app", "build").status;
            is_over.store(true, Ordering::Relaxed);
            assert!(matches!(status, Some(0 | 1)));
        });
    }
    // Whatever was filed under each text must be what that text gives.
    for value in 10..13 {
        write(value);
        assert!(equals_a_clean_build(&sandbox, sample, "edits during builds"));
    }
}

fn a_deleted_module_is_missed_until_it_is_restored(sample: &Sample) {
    let (sandbox, part) = (sample.project(), sample.in_app("part"));
    let_times_settle();
    sandbox.graft("app", "build").succeeds();
    std::fs::rename(sandbox.path(&part), sandbox.path("away")).unwrap();
    sandbox.graft("app", "build").fails_with("part");
    std::fs::rename(sandbox.path("away"), sandbox.path(&part)).unwrap();
    assert_eq!(sandbox.rebuilt("app"), [""; 0]);
    sandbox.graft("app", "run").prints("42\n");
}

fn a_changed_output_is_restored_and_no_other_is_rewritten(sample: &Sample) {
    let (sandbox, artifact) = (sample.project(), format!("app/target/{}", sample.artifact.unwrap()));
    sandbox.graft("app", "build").succeeds();
    let (built, time) =
        (sandbox.outputs("app/target"), || sandbox.path(&artifact).metadata().unwrap().modified());
    let written = time().unwrap();
    let_times_settle();
    sandbox.graft("app", "build").succeeds();
    assert_eq!(time().unwrap(), written);
    let size = sandbox.path(&artifact).metadata().unwrap().len();
    write_dated(&sandbox, &artifact, &"x".repeat(size as usize), written);
    sandbox.graft("app", "build").succeeds();
    assert!(sandbox.outputs("app/target") == built);
}

#[test]
fn a_file_that_is_not_listed_may_shadow_a_module() {
    let sandbox = BEHL.project();
    sandbox.write("app/src/part.behl", BEHL.module("part", 1, &["dep"]).replace("\"dep\"", "\".own/x\""));
    sandbox.write("app/modules/.own/x.behl", BEHL.module("x", 1, &[]));
    sandbox.graft("app", "build").succeeds();
    sandbox.write("app/src/.own/x.behl", BEHL.module("x", 2, &[]));
    assert_eq!(sandbox.rebuilt("app"), ["src/.own/x.behl"]);
}

#[test]
fn what_a_build_wrote_is_no_source_of_the_next() {
    let sandbox = MELON.project();
    sandbox.graft("app", "build --out-dir dist").succeeds();
    let first = sandbox.outputs("app/dist");
    sandbox.graft("app", "build --out-dir dist").succeeds().says("3 modules, 0 compiled");
    assert!(sandbox.outputs("app/dist") == first);
}

#[test]
fn a_package_in_a_subfolder_is_not_part_of_the_one_above() {
    let sandbox = MELON.project();
    sandbox.manifest("app/tools/other", "melon", "");
    sandbox.write("app/tools/other/main.ms", "import(\"absent\");\n");
    assert_eq!(sandbox.rebuilt("app"), ["main.ms", "mel_seeds/dep/index.ms", "part.ms"]);
}
