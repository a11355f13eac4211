//! Several packages with one lock.

use crate::sandbox::Sandbox;

fn workspace() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .write("ws/Graft.toml", "[workspace]\nmembers = [\"app\", \"libs/*\"]\nexclude = [\"libs/old\"]\n");
    sandbox.library("ws/app", "1.0.0", 0, "mid = { path = \"../libs/mid\", version = \"1\" }\n");
    sandbox.library("ws/libs/mid", "1.0.0", 1, "zero = { path = \"../zero\", version = \"1\" }\n");
    sandbox.library("ws/libs/zero", "1.0.0", 2, "[dev-dependencies]\napp = { path = \"../../app\" }\n");
    sandbox.library("ws/libs/old", "1.0.0", 3, "ghost = \"1\"\n");
    sandbox
}

#[test]
fn members_come_in_dependency_order_and_share_one_lock() {
    let sandbox = workspace();
    let roots = |folder, flags| sandbox.graft(folder, &format!("tree --depth 0 {flags}"));
    roots("ws", "").prints("zero 1.0.0\n\nmid 1.0.0\n\napp 1.0.0\n");
    roots("ws/app/src", "").prints("app 1.0.0\n");
    roots("ws/app", "-p app -p mid").prints("mid 1.0.0\n\napp 1.0.0\n");
    roots("ws", "-p mdi").fails_with("did you mean `mid`?");
    sandbox.graft("ws/libs/mid", "build --workspace").succeeds();
    assert_eq!(sandbox.installed("ws/app", "zero"), 2);
    assert!(sandbox.path("ws/Graft.lock").exists() && !sandbox.path("ws/app/Graft.lock").exists());
    assert!(sandbox.path("ws/libs/zero/target/lib.c").exists());
}

#[test]
fn add_changes_one_member_and_finds_its_siblings() {
    let sandbox = workspace();
    sandbox.refuses("ws", "add zero", "-p NAME");
    sandbox.graft("ws", "add zero -p app").succeeds();
    assert!(sandbox.read("ws/app/Graft.toml").ends_with("zero = { path = \"../libs/zero\" }\n"));
}

#[test]
fn a_workspace_is_published_in_order_and_only_once() {
    let sandbox = workspace();
    sandbox.graft("ws", "publish -p app").fails_with("no package `mid`");
    sandbox.graft("ws", "publish --dry-run").succeeds();
    sandbox.graft("ws", "publish -p zero").succeeds();
    sandbox.graft("ws", "publish").succeeds().says("Skipped zero");
    sandbox.library("user", "1.0.0", 0, "app = \"1\"\n");
    sandbox.graft("user", "install").succeeds();
    assert_eq!(sandbox.installed("user", "zero"), 2);
}
