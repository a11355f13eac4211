//! The files of a new Melon project.

use graft_build::{ProjectKind, ScaffoldFile};

const GREETING: &str = r#"func greet |name| => {
    return "Hello, " .. name .. "!";
}

return { greet = greet };
"#;

const MAIN: &str = r#"let greeting = import("greeting");

io.print(greeting.greet(array.lookup(cli.getArgs(), 0) ?? "world"));
"#;

const TEST: &str = r#"let testing = import("testing");
let greeting = import("MODULE");

testing.test("greets by name", => {
    testing.equal(greeting.greet("world"), "Hello, world!");
});
"#;

pub fn files(name: &str, kind: ProjectKind) -> Vec<ScaffoldFile> {
    let file = |path: &str, text: &str| ScaffoldFile { path: path.to_owned(), text: text.to_owned() };
    let test = |module: &str| file("tests/greets.ms", &TEST.replace("MODULE", module));
    match kind {
        ProjectKind::Library => vec![file("index.ms", GREETING), test(name)],
        ProjectKind::Program => vec![file("main.ms", MAIN), file("greeting.ms", GREETING), test("greeting")],
    }
}
