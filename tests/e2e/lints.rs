//! `graft check`: what it finds without running anything, what it leaves in peace, and what it mends.

use crate::sandbox::Sandbox;

fn project(language: &str, main: &str, text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.manifest("app", language, "");
    sandbox.write(&format!("app/{main}"), text);
    sandbox
}

/// Each lint that `check` reports, as `LINE NAME`.
#[track_caller]
fn lints(sandbox: &Sandbox) -> Vec<String> {
    let messages = sandbox.graft("app", "check --message-format json").succeeds().json();
    let diagnostics = messages.iter().filter(|it| it["reason"] == "diagnostic");
    diagnostics.map(|it| format!("{} {}", it["line"], it["lint"].as_str().unwrap_or("none"))).collect()
}

#[test]
fn behl_mistakes_are_found() {
    let text = "const math = import(\"math\");\n\
                const os = import(\"os\");\n\
                function area(width) {\n\
                    let spare = 1;\n\
                    return math.flor(width);\n\
                    print(\"late\");\n\
                }\n\
                print(area(1, 2));\n\
                pritn({ a = 1, a = 2 });\n";
    let sandbox = project("behl", "src/main.behl", text);
    let expected = [
        "2 unused-import",
        "4 unused-variable",
        "5 unknown-member",
        "6 unreachable-code",
        "8 argument-count",
        "9 undefined-global",
        "9 duplicate-key",
    ];
    assert_eq!(lints(&sandbox), expected);
    sandbox.graft("app", "check").says("did you mean `floor`?").says("did you mean `print`?");
    sandbox.graft("app", "check --deny-warnings").fails_with("7 warnings");
}

#[test]
fn teascript_mistakes_are_found() {
    let text = "function twice(n) { return 2 * n }\n\
                switch (twice()) {\n\
                    case 1 { print(1) }\n\
                    case 1 { print(2) }\n\
                }\n";
    assert_eq!(lints(&project("teascript", "src/main.tea", text)), ["2 argument-count", "4 duplicate-case"]);
}

#[test]
fn melon_mistakes_are_found() {
    let text = "let total = 1;\nio.print(totl);\nio.prnt(total);\n";
    assert_eq!(lints(&project("melon", "main.ms", text)), ["2 undefined-global", "3 unknown-member"]);
}

#[test]
fn blend65_mistakes_are_found() {
    let text = "module main;\n\
                export function main(): void {\n\
                    let spare: byte = 1;\n\
                    let n: byte = peek($FB);\n\
                    if (n < 256) { poke($FB, 1); }\n\
                }\n";
    assert_eq!(
        lints(&project("blend65", "src/main.blend", text)),
        ["5 constant-comparison", "3 unused-variable"]
    );
}

#[test]
fn blech_mistakes_are_found() {
    let text = "@[EntryPoint]\nactivity Main ()\n    let spare: int32 = 1\n    await false\nend\n";
    assert_eq!(lints(&project("blech", "src/main.blc", text)), ["3 unused-variable"]);
}

#[test]
fn a_global_that_another_module_sets_is_defined() {
    let sandbox = project("behl", "src/main.behl", "import(\"setup\");\nprint(limit);\n");
    sandbox.write("app/src/setup.behl", "limit = 3;\n");
    assert_eq!(lints(&sandbox), [""; 0]);
    sandbox.graft("app", "run").prints("3\n");
}

#[test]
fn an_import_of_a_name_that_is_gone_stops_check_and_build_until_it_is_back() {
    let sandbox =
        project("teascript", "src/main.tea", "print(1)\nfrom \"shapes\" import area\nprint(area())\n");
    sandbox.write("app/src/shapes.tea", "export function area() { return 6 }\n");
    sandbox.graft("app", "check").succeeds();
    sandbox.write("app/src/shapes.tea", "export function areas() { return 6 }\n");
    for command in ["check", "build", "build --exe"] {
        sandbox.graft("app", command).fails_with("does not export `area`").says("did you mean `areas`?");
    }
    sandbox.write("app/src/shapes.tea", "export function area() { return 6 }\n");
    sandbox.graft("app", "check").succeeds();
}

#[test]
fn members_are_known_across_packages_and_languages_but_a_dependency_gets_no_lints() {
    let text = "import \"shapes\" as shapes\nprint(shapes.area(2))\nprint(shapes.arae(2))\n";
    let sandbox = project("teascript", "src/main.tea", text);
    sandbox.manifest(
        "app",
        "teascript",
        "shapes = { path = \"../shapes\" }\nspare = { path = \"../spare\" }\n",
    );
    for name in ["shapes", "spare"] {
        sandbox.manifest(name, "behl", "");
        let library = "module;\nexport function area(side) { let unused = 1; return side * side; }\n";
        sandbox.write(&format!("{name}/src/{name}.behl"), library);
    }
    assert_eq!(lints(&sandbox), ["3 unknown-member", "8 unused-dependency"]);
}

#[test]
fn comments_outrank_the_manifest() {
    let text = "function f() {\n\
                    let a = 1; // lint: allow unused-variable\n\
                    // lint: warn unused-variable: kept for later\n\
                    let b = 2;\n\
                }\n\
                f();\n";
    let sandbox = project("behl", "src/main.behl", text);
    sandbox.manifest("app", "behl", "[lints]\nunused-variable = \"deny\"\n");
    assert_eq!(lints(&sandbox), ["4 unused-variable"]);

    sandbox.write("app/src/main.behl", "function f() { let a = 1; }\nf();\n");
    sandbox.graft("app", "check").fails_with("`a` is never used");
    sandbox.graft("app", "build").succeeds();

    sandbox.write(
        "app/src/main.behl",
        "// lint-file: allow unused-variable\nfunction f() { let a = 1; }\nf();\n",
    );
    sandbox.graft("app", "check --deny-warnings").succeeds();

    sandbox.write("app/src/main.behl", "// lint-file: allow unused-varible\n");
    sandbox.graft("app", "check --deny-warnings").fails_with("did you mean `unused-variable`?");
}

#[test]
fn fix_keeps_the_byte_order_mark_and_the_line_ends() {
    let text = "\u{feff}// é\r\nconst os = import(\"os\");\r\nprint(1);\r\n";
    let sandbox = project("behl", "src/main.behl", text);
    sandbox.graft("app", "check --fix --deny-warnings").succeeds();
    assert_eq!(sandbox.read("app/src/main.behl"), "\u{feff}// é\r\nprint(1);\r\n");
}

#[test]
fn fix_keeps_an_import_that_runs_code() {
    let sandbox = project("behl", "src/main.behl", "const banner = import(\"banner\");\n");
    sandbox.write("app/src/banner.behl", "print(\"hello\");\n");
    sandbox.graft("app", "check --fix").succeeds();
    sandbox.graft("app", "run").prints("hello\n");
}

#[test]
fn a_new_project_passes_the_gates_of_its_workflow() {
    for language in ["behl", "melon", "teascript", "blend65", "blech"] {
        for kind in ["", "--lib"] {
            let sandbox = Sandbox::new();
            sandbox.graft("", &format!("init app --ci --lang {language} {kind}")).succeeds();
            let workflow = sandbox.read("app/.github/workflows/graft.yml");
            let steps = workflow.lines().filter_map(|line| line.trim().strip_prefix("- run: graft "));
            let gates: Vec<&str> = steps.take(2).collect();
            assert!(gates[0].starts_with("fmt --check") && gates[1].contains("--deny-warnings"), "{gates:?}");
            for gate in gates {
                sandbox.graft("app", gate).succeeds();
            }
        }
    }
}
