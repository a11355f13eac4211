//! The files of a new Behl project.

use graft_script::Scaffold;

pub const SCAFFOLD: Scaffold = Scaffold {
    greeting: r#"module;

export function greet(name) {
    return "Hello, " + name + "!";
}
"#,
    main: r#"const greeting = import("./greeting");

print(greeting.greet(os.args[0] || "world"));
"#,
    test: r#"const testing = import("testing");
const greeting = import("MODULE");

testing.test("greets by name", function() {
    testing.equal(greeting.greet("world"), "Hello, world!");
});
"#,
};
