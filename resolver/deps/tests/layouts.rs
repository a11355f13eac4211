//! The rules that a `Layout` carries, on made-up languages: the resolver knows no real one.

use std::fs;
use std::path::Path;

use graft_deps::{Context, Selection};
use graft_package::{Forwarder, Layout, Project};
use graft_source::Silent;

const ONE: Layout = Layout {
    name: "one",
    title: "One",
    extensions: &["one"],
    packages_folder: "modules",
    source_folder: "src",
    main_file: "main.one",
    library_file: "init.one",
    names_are_identifiers: false,
    builtin_modules: &["math"],
    runtime: "script",
    tables: &[],
    forwarder: Some(|name, entry| {
        Some(Forwarder { file_name: format!("{name}.one"), text: format!("{name}/{entry}") })
    }),
};
const TWO: Layout = Layout {
    name: "two",
    title: "Two",
    extensions: &["two"],
    source_folder: "",
    library_file: "index.two",
    forwarder: None,
    ..ONE
};
const CHIP: Layout = Layout { name: "chip", title: "Chip", extensions: &["chip"], runtime: "chip", ..TWO };

/// Opens a project in One that has `line`, beside `files`.
fn open(root: &Path, line: &str, files: &[&str]) -> Result<Project, String> {
    let manifest = format!("[package]\nname = 'app'\nlanguage = 'one'\n[dependencies]\n{line}\n");
    for (path, text) in files.iter().map(|path| (*path, "")).chain([("app/Graft.toml", manifest.as_str())]) {
        fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
        fs::write(root.join(path), text).unwrap();
    }
    let context = Context {
        layouts: &[&ONE, &TWO, &CHIP],
        reporter: &Silent,
        locked: false,
        offline: true,
        registry: None,
    };
    match graft_deps::open(&context, &root.join("app"), &Selection::Current) {
        Ok(mut projects) => Ok(projects.remove(0)),
        Err(failure) => Err(failure.0[0].message.clone()),
    }
}

#[test]
fn a_library_without_a_manifest_gets_the_defaults() {
    let cases: [(&str, &[&str], &str, Option<&str>); 7] = [
        ("", &["lib/src/init.one", "lib/src/dep.one", "lib/demo.two"], "one", Some("init.one")),
        ("", &["lib/dep.two", "lib/other.two"], "two", Some("dep.two")),
        ("", &["lib/only.one", "lib/tests/a.one", "lib/.old/b.one"], "one", Some("only.one")),
        ("", &["lib/a.one", "lib/b.one"], "one", None),
        (", main = 'b.one'", &["lib/a.two", "lib/b.one"], "one", Some("b.one")),
        (
            ", source = 'code', main = 'code/b.one'",
            &["lib/code/b.one", "lib/src/init.one"],
            "one",
            Some("b.one"),
        ),
        (", language = 'Two'", &["lib/a.two", "lib/b.one"], "two", Some("a.two")),
    ];
    for (extra, files, language, entry) in cases {
        let root = tempfile::tempdir().unwrap();
        let project = open(root.path(), &format!("dep = {{ path = '../lib'{extra} }}"), files).unwrap();
        let package = &project.installed["dep"];
        assert_eq!(package.layout.name, language);
        assert_eq!(package.entry.as_ref().map(|entry| entry.file_name()), entry);
        assert!(package.entry.iter().all(|entry| entry.on_disk(&project.root).is_file()));
    }
}

#[test]
fn what_cannot_be_imported_is_refused() {
    let cases: [(&str, &[&str], &str); 4] = [
        ("dep", &["lib/a.chip"], "a One project cannot import"),
        ("dep", &["lib/a.one", "lib/b.two"], "One and Two"),
        ("dep", &["lib/notes.txt"], "no source file"),
        ("math", &["lib/init.one"], "built-in"),
    ];
    for (key, files, words) in cases {
        let root = tempfile::tempdir().unwrap();
        let message = open(root.path(), &format!("{key} = {{ path = '../lib' }}"), files).unwrap_err();
        assert!(message.contains(words), "{message}");
        assert_eq!(fs::read_dir(root.path().join("app")).unwrap().count(), 1);
    }
}

#[test]
fn a_forwarder_follows_the_entry_and_never_replaces_the_users_file() {
    let (root, line) = (tempfile::tempdir().unwrap(), "dep = { path = '../lib' }");
    let forwarder = root.path().join("app/modules/dep.one");
    open(root.path(), line, &["lib/dep.one"]).unwrap();
    assert_eq!(fs::read_to_string(&forwarder).unwrap(), "dep/dep.one");
    open(root.path(), line, &["lib/init.one"]).unwrap();
    assert_eq!(fs::read_to_string(&forwarder).unwrap(), "dep/init.one");
    open(root.path(), "", &[]).unwrap();
    assert!(!root.path().join("app/modules").exists());
    assert!(
        open(root.path(), line, &["app/modules/dep.one"]).unwrap_err().contains("modules/dep.one exists")
    );
}
