//! Behl and Teascript projects, and the limits of the VM that all script languages share.

use crate::sandbox::{Sandbox, repository};

fn examples() -> Sandbox {
    let sandbox = Sandbox::new();
    for language in ["behl", "teascript"] {
        sandbox.copy(&repository().join("examples").join(language), language);
    }
    sandbox
}

#[test]
fn the_behl_example_runs_and_passes_its_tests() {
    let sandbox = examples();
    sandbox.graft("behl/wordfreq", "run --locked -- sample.txt 1").prints("word  count\na         4\n");
    sandbox.graft("behl/wordfreq", "run -- absent").fails_with("cannot read absent");
    assert!(
        sandbox.graft("behl/wordfreq", "test --locked").succeeds().stdout.ends_with("3 passed, 0 failed\n")
    );
    assert!(sandbox.graft("behl/columns", "test").succeeds().stdout.ends_with("2 passed, 0 failed\n"));
}

#[test]
fn the_teascript_example_runs_with_a_behl_package() {
    let sandbox = examples();
    let table = "station  minutes\nMarket         0\nLibrary        3\nCastle         8\n";
    sandbox.graft("teascript/routes", "run --locked -- Market Castle").prints(table);
    assert!(
        sandbox
            .graft("teascript/routes", "test --locked")
            .succeeds()
            .stdout
            .ends_with("3 passed, 0 failed\n")
    );
}

#[test]
fn a_package_gets_its_dependency_and_not_the_applications_file() {
    let sandbox = Sandbox::new();
    sandbox.manifest("base", "behl", "");
    sandbox.write("base/src/init.behl", "return \"the package\";");
    sandbox.manifest("middle", "behl", "base = { path = \"../base\" }\n");
    sandbox.write("middle/src/init.behl", "return import(\"base\");");
    sandbox.manifest("app", "behl", "middle = { path = \"../middle\" }\n");
    sandbox.write("app/base.behl", "return \"the application\";");
    sandbox.write("app/src/main.behl", "print(import(\"middle\"), import(\"base\"));");
    sandbox.graft("app", "run").prints("the package\tthe application\n");
    sandbox.graft("app", "check").succeeds().says("Behl's own search finds base.behl");
}

#[test]
fn a_users_own_testing_module_wins() {
    let sandbox = Sandbox::new();
    sandbox.write("testing.behl", "return \"mine\";");
    sandbox.write("a.behl", "print(import(\"testing\"));");
    sandbox.graft(".", "run a.behl").prints("mine\n");
    sandbox.write("testing.tea", "var whose = \"mine\"");
    sandbox.write("a.tea", "import testing\nprint(testing.whose)");
    sandbox.graft(".", "run a.tea").prints("mine\n");
}

#[test]
fn a_function_may_have_many_variables_captures_and_fields() {
    let sandbox = Sandbox::new();
    let each = |line: fn(usize) -> String| (0..1_000).map(line).collect::<String>();
    let variables = each(|n| format!("let v{n} = {{{n}}};\n"));
    let (items, fields) = (each(|n| format!("v{n}[0], ")), each(|n| format!("f{n} = v{n}, ")));
    let rest =
        "gc.collect(); let list, record = all(); print(#list, list[999], record.f0[0], record.f999[0]);";
    sandbox.write(
        "wide.behl",
        format!("{variables}function all() {{ return {{{items}}}, {{{fields}}}; }}\n{rest}"),
    );
    sandbox.graft(".", "run wide.behl").prints("1000\t999\t0\t999\n");
}

#[test]
fn a_long_chain_of_imports_runs() {
    let sandbox = Sandbox::new();
    for n in 0..3_000 {
        sandbox.write(&format!("m{n}.behl"), format!("return 1 + import(\"./m{}\");", n + 1));
    }
    sandbox.write("m3000.behl", "return 0;");
    sandbox.write("main.behl", "print(import(\"./m0\"));");
    sandbox.graft(".", "run main.behl").prints("3000\n");
}

#[test]
fn an_exit_status_passes_through_and_open_files_are_flushed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.tea",
        "import io, sys\nio.open(\"out\", \"w\").write(\"kept\")\npcall(sys.exit, 7)\nprint(1)",
    );
    let outcome = sandbox.graft(".", "run a.tea");
    assert_eq!((outcome.status, outcome.stdout.as_str()), (Some(7), ""));
    assert_eq!(sandbox.read("out"), "kept");
}
