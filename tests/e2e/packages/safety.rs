//! No lost work and no wedged state: the user's files, damage, merges, kills and crowds.

use std::process::Stdio;
use std::time::Duration;

use super::{answering, with_app, with_git_dependency};
use crate::sandbox::{GRAFT, Outcome, Sandbox};

fn commit_answer(sandbox: &Sandbox, value: u32) {
    sandbox.library("dep", "1.0.0", value, "");
    sandbox.commit("dep");
}

#[test]
fn added_and_edited_files_survive_update_and_remove() {
    let sandbox = with_git_dependency();
    sandbox.write("app/modules/dep/notes/mine.txt", "mine");
    sandbox.write("app/modules/dep/lib.blc", answering(66));
    commit_answer(&sandbox, 2);
    sandbox.graft("app", "update").succeeds().says("modules/dep/lib.blc.edited");
    assert_eq!(sandbox.installed("app", "dep"), 2);
    sandbox.graft("app", "remove dep").succeeds().says("modules/dep stays");
    assert_eq!(sandbox.read("app/modules/dep/notes/mine.txt"), "mine");
    assert_eq!(sandbox.read("app/modules/dep/lib.blc.edited"), answering(66));
    assert!(!sandbox.path("app/modules/dep/lib.blc").exists());
}

#[test]
fn a_build_restores_a_deleted_file_and_only_install_undoes_an_edit() {
    let sandbox = with_git_dependency();
    std::fs::remove_file(sandbox.path("app/modules/dep/lib.blc")).unwrap();
    sandbox.graft("app", "check").succeeds();
    sandbox.edit("app/modules/dep/lib.blc", "return 1", "return 66");
    sandbox.graft("app", "check").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 66);
    sandbox.graft("app", "install").succeeds().says("lib.blc.edited");
    assert_eq!(sandbox.installed("app", "dep"), 1);
}

#[cfg(unix)]
#[test]
fn nothing_is_changed_through_a_link() {
    use std::os::unix::fs::symlink;
    let sandbox = with_git_dependency();
    std::fs::rename(sandbox.path("app/modules/dep"), sandbox.path("mine")).unwrap();
    symlink("../../mine", sandbox.path("app/modules/dep")).unwrap();
    commit_answer(&sandbox, 2);
    sandbox.refuses("app", "update", "modules/dep exists");
    sandbox.graft("app", "remove dep").succeeds();
    assert_eq!(sandbox.read("mine/lib.blc"), answering(1));

    sandbox.delete("app/modules");
    symlink("../mine", sandbox.path("app/modules")).unwrap();
    sandbox.refuses("app", "add dep --path ../dep", "modules is a link");
    assert_eq!(sandbox.snapshot("mine").len(), 1);
}

#[test]
fn the_users_folder_is_refused_but_a_copy_of_our_link_is_not() {
    let sandbox = with_app();
    sandbox.library("dep", "1.0.0", 1, "");
    sandbox.graft("app", "add dep --path ../dep").succeeds();
    sandbox.delete("app/modules/dep");
    sandbox.write("app/modules/dep/lib.blc", answering(66));
    sandbox.refuses("app", "install", "modules/dep exists");
    sandbox.write("app/modules/dep/lib.blc", answering(1));
    sandbox.graft("app", "install").succeeds();
    assert!(sandbox.path("app/modules/dep").is_symlink());
}

#[test]
fn damage_to_the_store_or_the_record_is_repaired() {
    let sandbox = with_git_dependency();
    let damages: [fn(&mut Vec<u8>); 3] = [|bytes| bytes[20] ^= 1, |bytes| bytes.truncate(40), Vec::clear];
    for damage in damages {
        for (path, mut bytes) in sandbox.snapshot(".home").into_iter().filter(|(path, _)| path.is_file()) {
            damage(&mut bytes);
            std::fs::write(path, bytes).unwrap();
        }
        sandbox.delete("app/modules");
        sandbox.graft("app", "install --locked").succeeds().says("Fetching");
        assert_eq!(sandbox.read("app/modules/dep/lib.blc"), answering(1));
    }
    let before = sandbox.snapshot("app/modules/dep");
    sandbox.write("app/modules/.graft/installed.json", "{");
    sandbox.graft("app", "install --locked").succeeds();
    assert_eq!(sandbox.snapshot("app/modules/dep"), before);
}

#[test]
fn a_store_that_cannot_be_written_only_costs_a_download() {
    let sandbox = with_git_dependency();
    sandbox.delete(".home");
    sandbox.delete("app/modules");
    sandbox.write(".home/cache", "a file where the folder should be");
    sandbox.graft("app", "install --locked").succeeds();
    assert_eq!(sandbox.installed("app", "dep"), 1);
}

#[test]
fn a_merged_lock_keeps_the_pins_of_both_sides() {
    let sandbox = with_git_dependency();
    let ours = sandbox.read("app/Graft.lock");
    sandbox.library("other", "1.0.0", 1, "");
    sandbox.graft("app", &format!("add other --git {}", sandbox.commit("other"))).succeeds();
    let whole = sandbox.read("app/Graft.lock");
    let (head, dep) = ours.split_at(ours.find("name = ").unwrap());
    let other = whole[ours.len()..].trim_start().trim_start_matches("[[package]]\n");
    let merged = format!("{head}<<<<<<< ours\n{dep}=======\n{other}>>>>>>> theirs\n");
    sandbox.write("app/Graft.lock", merged.replace('\n', "\r\n"));
    commit_answer(&sandbox, 2);
    sandbox.delete("other");
    sandbox.refuses("app", "install --locked", "Graft.lock:5");
    sandbox.graft("app", "install").succeeds().says("Repaired");
    assert_eq!(sandbox.read("app/Graft.lock"), whole.replace('\n', "\r\n"));
}

#[test]
fn a_lock_from_a_later_graft_is_left_alone() {
    let sandbox = with_git_dependency();
    sandbox.edit("app/Graft.lock", "version = 1\n", "version = 2\n");
    sandbox.refuses("app", "install", "upgrade graft");
}

#[test]
fn an_unchanged_project_is_only_read() {
    let mut sandbox = with_git_dependency();
    sandbox.delete(".home");
    sandbox.env.push(("PATH".into(), String::new()));
    let times =
        || sandbox.snapshot("app").into_keys().map(|path| path.metadata().unwrap().modified().unwrap());
    let before: Vec<_> = times().collect();
    // Whoever holds this may change the project, and a reader must not wait for them.
    let turn = std::fs::File::open(sandbox.path("app")).unwrap();
    turn.lock().unwrap();
    sandbox.graft("app", "task").succeeds();
    assert!(times().eq(before) && !sandbox.path(".home").exists());
}

#[test]
fn ten_adds_at_once_all_take_effect() {
    let sandbox = with_app();
    std::thread::scope(|scope| {
        for number in 0..10 {
            let sandbox = &sandbox;
            sandbox.library(&format!("p{number}"), "1.0.0", number, "");
            scope.spawn(move || {
                sandbox.graft("app", &format!("add p{number} --path ../p{number}")).succeeds()
            });
        }
    });
    sandbox.graft("app", "install --locked").succeeds();
    assert!((0..10).all(|number| sandbox.installed("app", &format!("p{number}")) == number));
}

#[test]
fn a_kill_while_packages_are_replaced_is_survived() {
    let sandbox = with_app();
    let mut states = Vec::new();
    for value in [1, 2] {
        (0..60).for_each(|file| sandbox.write(&format!("dep/src/v{value}/{file}.blc"), answering(value)));
        commit_answer(&sandbox, value);
        sandbox.graft("app", &format!("add dep --git file://{}", sandbox.path("dep").display())).succeeds();
        sandbox.graft("app", "update").succeeds();
        states.push((sandbox.read("app/Graft.lock"), sandbox.snapshot("app/modules/dep")));
    }
    for step in 0..30 {
        sandbox.write("app/Graft.lock", &states[step % 2].0);
        let mut victim = sandbox.command("app", &["install"]).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(step as u64));
        victim.kill().unwrap();
        victim.wait().unwrap();
        // Sometimes the user has switched branches again by the next run.
        let (lock, files) = &states[step / 2 % 2];
        sandbox.write("app/Graft.lock", lock);
        sandbox.graft("app", "task").succeeds();
        assert!(sandbox.snapshot("app/modules/dep") == *files, "after a kill at {step} ms");
    }
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_changes_nothing() {
    let sandbox = with_git_dependency();
    for number in 0..40 {
        sandbox.write(&format!("dep/src/part{number}.blc"), answering(number));
    }
    commit_answer(&sandbox, 2);
    sandbox.library("other", "1.0.0", 0, "");
    sandbox.graft("other", &format!("add dep --git file://{}", sandbox.path("dep").display())).succeeds();
    sandbox.write("app/Graft.lock", sandbox.read("other/Graft.lock"));
    sandbox.library("local", "1.0.0", 3, "");
    let before = sandbox.snapshot("app");
    // As on a full disk, small files fit and larger ones do not.
    let line = "trap '' XFSZ; ulimit -f 1; exec \"$0\" add local --path ../local";
    Outcome::of(sandbox.command_of("sh", "app").args(["-c", line, GRAFT])).fails_with("cannot write");
    assert!(before == sandbox.snapshot("app"));
    sandbox.graft("app", "add local --path ../local").succeeds();
    assert_eq!([sandbox.installed("app", "dep"), sandbox.installed("app", "local")], [2, 3]);
}
