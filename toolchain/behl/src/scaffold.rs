//! The files of a new Behl project.

use graft_build::{ProjectKind, ScaffoldFile};

const GREETING: &str = r#"module;

export function greet(name) {
    return "Hello, " + name + "!";
}
"#;

const MAIN: &str = r#"const greeting = import("./greeting");

print(greeting.greet(os.args[0] || "world"));
"#;

const TEST: &str = r#"const testing = import("testing");
const greeting = import("MODULE");

testing.test("greets by name", function() {
    testing.equal(greeting.greet("world"), "Hello, world!");
});
"#;

pub fn files(name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
    let file = |path: &str, text: &str| ScaffoldFile { path: path.to_owned(), text: text.to_owned() };
    let test = |module: &str| file("tests/greets.behl", &TEST.replace("MODULE", module));
    match kind {
        ProjectKind::Library => vec![file("src/init.behl", GREETING), test(name)],
        ProjectKind::Program => vec![
            file("src/main.behl", MAIN),
            file("src/greeting.behl", GREETING),
            test(&format!("{name}/greeting")),
        ],
    }
}
