//! What is compiled again and why, and the cache that checkouts share.

use crate::samples::{BEHL, BLECH, BLEND65, Sample, in_languages};
use crate::sandbox::Sandbox;

in_languages!(all:
    a_second_checkout_compiles_nothing,
    a_build_with_nothing_to_do_writes_nothing,
    an_edit_that_keeps_the_interface_compiles_one_module,
    a_project_of_many_modules_builds_the_same_on_one_core,
);
in_languages!(scripts: run_and_build_share_compiled_modules);

fn entries(sandbox: &Sandbox) -> usize {
    let shown = sandbox.graft(".", "cache").succeeds().stdout;
    shown.split("size:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

fn a_second_checkout_compiles_nothing(sample: &Sample) {
    let (first, second) = (sample.project(), sample.project());
    assert!(first.rebuilt("app").contains(&sample.path("main")));
    // As CI saves and restores it.
    second.copy(&first.path(".home/cache"), ".home/cache");
    assert_eq!(second.rebuilt("app"), [""; 0]);
    assert!(first.outputs("app/target") == second.outputs("app/target"));
}

fn a_build_with_nothing_to_do_writes_nothing(sample: &Sample) {
    let sandbox = sample.project();
    let build = || {
        // Only then does graft trust the files' times.
        std::thread::sleep(std::time::Duration::from_millis(30));
        sandbox.graft("app", "build").succeeds();
        let paths = sandbox.snapshot(".").into_keys();
        paths.map(|path| (path.symlink_metadata().unwrap().modified().unwrap(), path)).collect::<Vec<_>>()
    };
    build();
    assert_eq!(build(), build());
}

fn an_edit_that_keeps_the_interface_compiles_one_module(sample: &Sample) {
    let (sandbox, part) = (sample.project(), sample.in_app("part"));
    sandbox.graft("app", "build --explain").succeeds().says("it has not been built before");
    sandbox.edit(&part, "return own", "return 1 + own");
    let reason = format!("{}: its source changed", sample.path("part"));
    sandbox.graft("app", "build --explain").succeeds().says(&reason).says(", 1 compiled");
    sandbox.graft("app", "run").prints("43\n");
}

#[test]
fn a_changed_interface_compiles_its_importers() {
    for sample in [BLEND65, BLECH] {
        let sandbox = sample.project();
        sandbox.graft("app", "build").succeeds();
        sandbox.edit(&sample.in_app("part"), "40", "41");
        let reason = format!("{}: the interface of {} changed", sample.path("main"), sample.path("part"));
        sandbox.graft("app", "build --explain").succeeds().says(&reason).says(", 2 compiled");
    }
}

fn a_project_of_many_modules_builds_the_same_on_one_core(sample: &Sample) {
    let (many, mut one) = (sample.project(), sample.project());
    one.env.push(("RAYON_NUM_THREADS".into(), "1".into()));
    let names: Vec<String> = (0..80).map(|number| format!("m{number}")).collect();
    let [many, one] = [many, one].map(|sandbox| {
        for (number, name) in names.iter().enumerate() {
            let imports: Vec<&str> = names.iter().skip(2 * number + 1).take(2).map(String::as_str).collect();
            sandbox.write(&sample.in_app(name), sample.module(name, number, &imports));
        }
        (sandbox.graft("app", "build --message-format json").succeeds().stdout, sandbox.outputs("app/target"))
    });
    assert!(many == one && many.0.matches("\"fresh\":false").count() >= 83);
}

fn run_and_build_share_compiled_modules(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.graft("app", "run").prints("42\n");
    assert_eq!(sandbox.rebuilt("app"), [""; 0]);
    sandbox.graft("app", "run").prints("42\n");
    assert_eq!(entries(&sandbox), 3);
}

#[test]
fn the_cache_is_shown_pruned_and_cleaned() {
    let sandbox = BEHL.project();
    assert_eq!(entries(&sandbox), 0);
    sandbox.graft("app", "build").succeeds();
    assert!(sandbox.graft(".", "cache").stdout.ends_with("size:   3 entries, 12.00 KiB\nlimit:  2.00 GiB\n"));
    sandbox.graft(".", "cache prune --max-size 8K").succeeds().says("Removed 1 entry,");
    sandbox.graft(".", "cache clean").succeeds().says("Removed 2 entries,");
    sandbox.graft("app", "run").prints("42\n");
    assert_eq!(sandbox.graft(".", "cache prune --max-size lots").says("such as 500M").status, Some(2));
}

#[test]
fn the_cache_keeps_within_its_limit() {
    let mut sandbox = BEHL.project();
    sandbox.env.push(("GRAFT_CACHE_LIMIT".into(), "64K".into()));
    for value in 0..40 {
        sandbox.write("app/src/part.behl", BEHL.module("part", value, &[]));
        sandbox.graft("app", "build").succeeds();
    }
    assert!((8..=16).contains(&entries(&sandbox)));
}
