//! The files of a new Teascript project.

use graft_script::Scaffold;

pub const SCAFFOLD: Scaffold = Scaffold {
    greeting: r#"export function greet(name)
{
    return "Hello, ${name}!"
}
"#,
    main: r#"import sys
from "greeting" import greet

print(greet(sys.argv.len > 1 ? sys.argv[1] : "world"))
"#,
    test: r#"from testing import test, equal
from "MODULE" import greet

test("greets by name", () => equal(greet("world"), "Hello, world!"))
"#,
};
