//! Every command follows a link as a build does.

use std::os::unix::fs::symlink;

use super::session::Session;
use crate::samples::BEHL;

#[test]
fn a_link_to_a_script_finds_the_scripts_project() {
    let sandbox = BEHL.project();
    sandbox.manifest("other", "behl", "");
    sandbox.write("other/bin/note", "");
    for link in ["tool.behl", "other/bin/tool.behl"] {
        symlink(sandbox.path("app/src/main.behl"), sandbox.path(link)).unwrap();
        sandbox.graft(".", link).prints("42\n");
        assert!(!sandbox.graft(".", &format!("check {link}")).succeeds().stderr.contains("warning"));
    }
}

#[test]
fn a_link_among_a_projects_sources_belongs_to_that_project() {
    let sandbox = BEHL.project();
    std::fs::rename(sandbox.path("app/src/main.behl"), sandbox.path("elsewhere.behl")).unwrap();
    symlink("../../elsewhere.behl", sandbox.path("app/src/main.behl")).unwrap();
    sandbox.graft("app", "run").prints("42\n");
    sandbox.graft("app", "run src/main.behl").prints("42\n");
}

#[test]
fn watching_sees_through_links_to_files_and_folders() {
    let sandbox = BEHL.project();
    sandbox.write("files/part.behl", BEHL.module("part", 1, &[]));
    sandbox.write("folder/inner/more.behl", BEHL.module("more", 10, &[]));
    sandbox.write("app/src/main.behl", "print(import(\"part\").own + import(\"lib/inner/more\").own);\n");
    std::fs::remove_file(sandbox.path("app/src/part.behl")).unwrap();
    for (target, link) in [("../../files/part.behl", "part.behl"), ("../../folder", "lib"), ("..", "up")] {
        symlink(target, sandbox.path("app/src").join(link)).unwrap();
    }
    let mut session = Session::piped(sandbox.command("app", &["run", "--watch"]));
    session.until("11\n");
    sandbox.write("files/part.behl", BEHL.module("part", 2, &[]));
    session.until("12\n");
    sandbox.write("folder/inner/more.behl", BEHL.module("more", 20, &[]));
    session.until("22\n");
}
