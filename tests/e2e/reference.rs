//! The built-in libraries' declarations, against the reference pages and against what a script finds.
//! `UPDATE_DOCS=1` rewrites the pages.

use std::fmt::Write;

use graft_script::Script;
use graft_script::library::{Class, Library, Module, Reach};
use graft_vm::NativeDef;

use crate::sandbox::{Sandbox, repository};

static LIBRARIES: [(&Script, &Library); 3] = [
    (&graft_behl::LANGUAGE, &graft_behl::LIBRARY),
    (&graft_melon::LANGUAGE, &graft_melon::LIBRARY),
    (&graft_teascript::LANGUAGE, &graft_teascript::LIBRARY),
];

fn call_of(function: &NativeDef) -> (String, &'static str) {
    (format!("{}({})", function.name, function.parameters), function.summary)
}

fn write_rows(page: &mut String, rows: impl Iterator<Item = (String, &'static str)>) {
    for (position, (name, summary)) in rows.enumerate() {
        assert!(summary.ends_with('.') && !summary.contains('|'), "`{name}` needs a plain sentence");
        page.push_str(if position == 0 { "\n| Name | Meaning |\n|---|---|\n" } else { "" });
        writeln!(page, "| `{name}` | {summary} |").unwrap();
    }
}

fn write_class(page: &mut String, class: &Class) {
    let title = if class.is_member { format!("`{}`", class.name) } else { format!("A {}", class.name) };
    writeln!(page, "\n### {title}\n\n{}", class.summary).unwrap();
    let getters = class.getters.iter().map(|getter| (getter.name.to_owned(), getter.summary));
    write_rows(page, getters.chain(class.methods.iter().map(call_of)));
}

fn write_module(page: &mut String, title: &str, reach: &str, module: &Module) {
    writeln!(page, "\n## {title}\n\n{}{reach}", module.summary).unwrap();
    let values = module.values.iter().map(|value| (value.name.to_owned(), value.summary));
    write_rows(page, module.functions.iter().map(call_of).chain(values));
    module.classes.iter().for_each(|class| write_class(page, class));
}

fn page_of(Script(language): &Script, library: &Library) -> String {
    let (title, name) = (language.layout().title, language.layout().name);
    let mut page = format!(
        "<!-- Made from the declarations in the source: UPDATE_DOCS=1 cargo test --test e2e reference -->\n\n\
         # {title}'s library\n\n\
         What [{title}](../{name}.md) has built in. A parameter with `?` may be left out, and one with `...` stands\n\
         for any number of arguments.\n"
    );
    write_module(&mut page, "Globals", "", library.globals);
    for module in library.modules {
        let reach = match module.reach {
            Reach::Global => "",
            Reach::Import => " It must be imported.",
            Reach::ImportOrGlobal => " A global, but a file that starts with `module;` must import it.",
        };
        write_module(&mut page, &format!("`{}`", module.name), reach, module);
    }
    page
}

#[test]
fn the_reference_pages_are_current() {
    for (language, library) in LIBRARIES {
        let path = repository().join(format!("docs/library/{}.md", language.0.layout().name));
        let page = page_of(language, library);
        if std::env::var_os("UPDATE_DOCS").is_some() {
            std::fs::write(&path, &page).unwrap();
        }
        let is_current = std::fs::read_to_string(&path).unwrap().lines().eq(page.lines());
        assert!(is_current, "{} is out of date: run this test with UPDATE_DOCS=1", path.display());
    }
}

#[test]
fn the_names_that_no_package_may_take_are_the_modules_that_imports_find_first() {
    for (Script(language), library) in LIBRARIES {
        let importable =
            library.modules.iter().filter(|it| it.reach != Reach::Global && it.name != "testing");
        assert_eq!(
            importable.map(|module| module.name).collect::<Vec<_>>(),
            language.layout().builtin_modules
        );
    }
}

/// Checks that a program, which has a line for each module, prints just the declared members.
fn assert_members(file: &str, library: &Library, program: impl Fn(&Module) -> String) {
    let sandbox = Sandbox::new();
    sandbox.write(file, library.modules.iter().map(|module| program(module) + "\n").collect::<String>());
    let outcome = sandbox.graft(".", &format!("run {file}")).succeeds();
    let members = library.modules.iter().flat_map(|module| module.members());
    assert_eq!(outcome.stdout.lines().collect::<Vec<_>>(), members.map(|it| it.name()).collect::<Vec<_>>());
}

#[test]
fn a_script_finds_just_what_is_declared() {
    assert_members("a.behl", &graft_behl::LIBRARY, |Module { name, .. }| {
        format!("for (let key, value in pairs(import(\"{name}\"))) {{ print(key); }}")
    });
    assert_members("a.ms", &graft_melon::LIBRARY, |&Module { name, reach, .. }| {
        let module = if reach == Reach::Global { name.to_owned() } else { format!("import(\"{name}\")") };
        format!("for (let key in {module}) {{ io.print(key); }}")
    });
    // Teascript cannot list a module's members.
    assert_members("a.tea", &graft_teascript::LIBRARY, |module| {
        let (name, members) = (module.name, module.members().map(|it| it.name()).collect::<Vec<_>>());
        format!("import {name}\nfor const key in {members:?} {{ if hasattr({name}, key) {{ print(key) }} }}")
    });
}
