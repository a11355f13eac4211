//! The module graph: its order, its cycles, and what it cannot find.

use crate::samples::{BEHL, Sample, in_languages};

in_languages!(all: imports_come_first, a_cycle_shows_each_import, a_missing_module_suggests_a_near_name);

fn imports_come_first(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.write(&sample.in_app("part"), sample.module("part", 1, &["dep"]));
    let listing = sandbox.graft("app", "graph --format json").succeeds().json().remove(0);
    let mut seen = Vec::new();
    for module in listing["modules"].as_array().unwrap() {
        assert!(
            module["imports"].as_array().unwrap().iter().all(|import| seen.contains(&import)),
            "{listing}"
        );
        seen.push(&module["path"]);
    }
    assert!(seen.len() >= 3 && *seen[seen.len() - 1] == sample.path("main"));
}

fn a_cycle_shows_each_import(sample: &Sample) {
    let (sandbox, ring) = (sample.project(), ["part", "second", "third", "part"]);
    for pair in ring.windows(2) {
        sandbox.write(&sample.in_app(pair[0]), sample.module(pair[0], 1, &pair[1..]));
    }
    let outcome = sandbox.graft("app", "check");
    if sample.language == "teascript" {
        outcome.succeeds();
        return assert!(sandbox.graft("app", "graph").stdout.contains("cycle:\n"));
    }
    let stderr = outcome.fails_with("import cycle").stderr;
    for pair in ring.windows(2) {
        let source = sandbox.read(&sample.in_app(pair[0]));
        let (index, line) = source.lines().enumerate().find(|(_, line)| line.contains("import")).unwrap();
        assert!(stderr.contains(&format!("{}:{}:", sample.path(pair[0]), index + 1)), "{stderr}");
        assert!(stderr.contains(line), "{stderr}");
    }
}

fn a_missing_module_suggests_a_near_name(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.write(&sample.in_app("main"), sample.main(&["prat"]));
    sandbox
        .graft("app", "check")
        .fails_with("tried:")
        .says(&sample.path("prat"))
        .says("did you mean `part`?");
    sandbox.write(&sample.in_app("main"), sample.main(&["dep"]));
    sandbox.manifest("app", sample.language, "");
    sandbox.graft("app", "check").fails_with("graft add dep");
}

#[test]
fn a_long_chain_needs_no_stack() {
    let sandbox = BEHL.project();
    for number in 0..3_000 {
        let next = format!("m{}", (number + 1) % 3_000);
        sandbox.write(
            &format!("app/src/m{number}.behl"),
            format!("module;\nconst next = import(\"{next}\");\n"),
        );
    }
    assert!(sandbox.graft("app", "check").fails_with("import cycle").stderr.len() < 20_000);
    sandbox.write("app/src/m2999.behl", "module;\n");
    sandbox.graft("app", "check").succeeds().says("3003 modules");
}
