//! Git dependencies.

use super::{answering, with_app, with_git_dependency};

#[test]
fn tags_branches_and_revisions_are_told_apart() {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 1, "");
    let url = sandbox.commit("dep");
    let first = sandbox.git("dep", "rev-parse --short HEAD");
    for (value, mark) in [(2, "tag -a same -m note"), (3, "branch same"), (4, "status")] {
        sandbox.library("dep", "1.0.0", value, "");
        sandbox.commit("dep");
        sandbox.git("dep", mark);
    }
    let rev = format!("--rev {first}");
    for (flag, value) in [("", 4), (rev.as_str(), 1), ("--tag same", 2), ("--branch same", 3), ("", 3)] {
        sandbox.graft("app", &format!("add dep --git {url} {flag}")).succeeds();
        assert_eq!(sandbox.installed("app", "dep"), value);
    }
    sandbox.refuses("app", &format!("add dep --git {url} --tag absent"), "refs/tags/absent");
}

#[test]
fn a_pin_holds_until_its_own_update() {
    let sandbox = with_git_dependency();
    sandbox.library("other", "1.0.0", 1, "");
    sandbox.graft("app", &format!("add other --git {}", sandbox.commit("other"))).succeeds();
    for name in ["dep", "other"] {
        sandbox.library(name, "1.0.0", 2, "");
        sandbox.commit(name);
    }
    sandbox.delete(".home");
    sandbox.delete("app/modules");
    sandbox.graft("app", "install --locked").succeeds();
    sandbox.refuses("app", "update --locked", "Graft.lock");
    assert_eq!(sandbox.graft("app", "outdated").succeeds().stdout.lines().count(), 3);
    sandbox.graft("app", "update other").succeeds();
    assert_eq!([sandbox.installed("app", "dep"), sandbox.installed("app", "other")], [1, 2]);
}

#[test]
fn the_store_serves_when_the_repository_is_gone() {
    let sandbox = with_git_dependency();
    sandbox.delete("dep");
    sandbox.delete("app/modules");
    sandbox.graft("app", "install --frozen").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 1);
}

#[test]
fn a_repository_may_hold_several_packages() {
    let sandbox = with_app();
    sandbox.write("repo/Graft.toml", "[workspace]\nmembers = [\"libs/*\"]\n");
    sandbox.library("repo/libs/top", "1.0.0", 1, "base = { path = \"../base\" }\n");
    sandbox.library("repo/libs/base", "1.0.0", 2, "");
    sandbox.library("repo/libs/escape", "1.0.0", 3, "out = { path = \"../../../app\" }\n");
    let url = sandbox.commit("repo");
    sandbox.graft("app", &format!("add top --git {url}")).succeeds();
    assert_eq!([sandbox.installed("app", "top"), sandbox.installed("app", "base")], [1, 2]);
    sandbox.graft("app", "install --locked").succeeds();
    sandbox.refuses("app", &format!("add escape --git {url}"), "leads out of its git repository");
    sandbox.refuses("app", &format!("add absent --git {url}"), "no package `absent`");
}

#[cfg(unix)]
#[test]
fn only_the_committed_bytes_of_the_source_root_install() {
    let sandbox = with_app();
    for path in ["lib.blc", "tests/t.blc", "target/x.blc", ".ci/y.blc", "modules/own.blc"] {
        sandbox.write(&format!("dep/{path}"), answering(1));
    }
    sandbox.write("dep/.gitattributes", "* text eol=crlf\n");
    sandbox.write("secret", "secret");
    std::os::unix::fs::symlink("lib.blc", sandbox.path("dep/alias.blc")).unwrap();
    std::os::unix::fs::symlink(sandbox.path("secret"), sandbox.path("dep/leak")).unwrap();
    sandbox.graft("app", &format!("add dep --git {}", sandbox.commit("dep"))).succeeds();
    let installed = sandbox.snapshot("app/modules/dep");
    let names: Vec<_> = installed.keys().map(|path| path.file_name().unwrap()).collect();
    assert_eq!(names, [".gitattributes", "alias.blc", "lib.blc", "modules", "own.blc"]);
    assert_eq!(installed[&sandbox.path("app/modules/dep/alias.blc")], answering(1).as_bytes());
}

#[test]
fn a_packages_c_files_outlive_the_cache() {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 0, "[c]\nsources = [\"native/five.c\"]\ninclude = [\"native\"]\n");
    sandbox.write("dep/native/five.h", "int five(void);\n");
    sandbox.write("dep/native/five.c", "int five(void) { return 5; }\n");
    let five = "@[CFunction(binding = \"five()\", header = \"five.h\")]\nextern function five () returns int32\n\nfunction";
    sandbox.write(
        "dep/src/lib.blc",
        answering(0).replace("function", five).replace("return 0", "return five()"),
    );
    sandbox.write(
        "app/src/main.blc",
        r#"import dep "box:dep/lib"
@[CFunction(binding = "printf(\"%d\\n\", (int) $1)", header = "stdio.h")]
extern function show (n: int32)
@[EntryPoint]
activity Main ()
    show(dep.answer())
    await false
end
"#,
    );
    sandbox.graft("app", &format!("add dep --git {}", sandbox.commit("dep"))).succeeds();
    sandbox.delete("dep");
    sandbox.delete(".home");
    sandbox.graft("app", "run --frozen --ticks 1").prints("5\n");
}
