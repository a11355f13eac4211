//! Whatever happened to the last command, the next one succeeds.

use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::Instant;

use rustix::process::{Pid, Signal, kill_process_group};

use crate::samples::{Sample, in_languages};
use crate::sandbox::{GRAFT, Outcome, Sandbox};

in_languages!(all:
    a_kill_at_any_moment_is_survived,
    a_kill_during_a_write_leaves_no_stray_file,
    a_full_disk_is_survived,
    damage_to_the_cache_and_the_store_is_a_miss,
    ten_commands_at_once_all_succeed,
    run_writes_nothing_in_the_project_and_needs_no_cache,
    the_store_may_be_on_another_file_system,
);

fn forget_everything(sandbox: &Sandbox) {
    for folder in [".home", "app/target", "app/modules", "app/mel_seeds"] {
        let _ = std::fs::remove_dir_all(sandbox.path(folder));
    }
}

fn a_kill_at_any_moment_is_survived(sample: &Sample) {
    const STEPS: u32 = 10;
    let (sandbox, started) = (sample.project_from_git(), Instant::now());
    sandbox.graft("app", "build").succeeds();
    let (duration, built) = (started.elapsed(), sandbox.outputs("app/target"));
    for step in 0..STEPS {
        forget_everything(&sandbox);
        let mut victim =
            sandbox.command("app", &["build"]).stderr(Stdio::null()).process_group(0).spawn().unwrap();
        std::thread::sleep(duration * step / STEPS);
        let _ = kill_process_group(Pid::from_child(&victim), Signal::KILL);
        victim.wait().unwrap();
        sandbox.graft("app", "build").succeeds();
        assert!(sandbox.outputs("app/target") == built, "after a kill at step {step}");
    }
    sandbox.graft("app", "run").prints("42\n");
}

fn a_kill_during_a_write_leaves_no_stray_file(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.graft("app", "build").succeeds();
    let files = || sandbox.snapshot("app").into_keys().collect::<Vec<_>>();
    let built = files();
    // A write past the limit on a file's size kills the process.
    for blocks in 0..4 {
        let _ = std::fs::remove_dir_all(sandbox.path("app/target"));
        let line = format!("ulimit -c 0; ulimit -f {blocks}; exec \"$0\" build");
        Outcome::of(sandbox.command_of("sh", "app").args(["-c", &line, GRAFT]));
        sandbox.graft("app", "build").succeeds();
        assert_eq!(files(), built, "after a kill at {blocks} blocks");
    }
}

fn a_full_disk_is_survived(sample: &Sample) {
    let sandbox = sample.project();
    sandbox.graft("app", "build").succeeds();
    let built = sandbox.outputs("app/target");
    // The limit on a file's size stands in for the space that is left.
    for blocks in 0..3 {
        forget_everything(&sandbox);
        let line = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" build");
        let outcome = Outcome::of(sandbox.command_of("sh", "app").args(["-c", &line, GRAFT]));
        if blocks == 0 || outcome.status != Some(0) {
            outcome.fails_with("cannot write");
        }
        sandbox.graft("app", "build").succeeds();
        assert!(sandbox.outputs("app/target") == built, "after a disk of {blocks} blocks");
    }
    sandbox.graft("app", "run").prints("42\n");
}

fn damage_to_the_cache_and_the_store_is_a_miss(sample: &Sample) {
    let sandbox = sample.project_from_git();
    sandbox.graft("app", "run").prints("42\n");
    sandbox.graft("app", "build").succeeds();
    let built = sandbox.outputs("app/target");
    let damages: [fn(&mut Vec<u8>); 3] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.iter_mut().step_by(37).for_each(|byte| *byte ^= 1),
        |bytes| bytes.fill(0),
    ];
    for damage in damages {
        for (path, mut bytes) in sandbox.snapshot(".home").into_iter().chain(sandbox.snapshot("app/target")) {
            damage(&mut bytes);
            if std::fs::remove_file(&path).is_ok() {
                std::fs::write(path, bytes).unwrap();
            }
        }
        ["app/modules", "app/mel_seeds"].iter().for_each(|it| _ = std::fs::remove_dir_all(sandbox.path(it)));
        sandbox.graft("app", "build").succeeds();
        assert!(sandbox.outputs("app/target") == built);
    }
    sandbox.graft("app", "run").prints("42\n");
}

fn ten_commands_at_once_all_succeed(sample: &Sample) {
    let sandbox = &sample.project_from_git();
    let commands = "build,run,check,build,install,run,build,test,graph,cache clean";
    std::thread::scope(|scope| {
        for command in commands.split(',') {
            scope.spawn(move || {
                let outcome = sandbox.graft("app", command).succeeds();
                assert!(command != "run" || outcome.stdout == "42\n");
            });
        }
    });
}

fn run_writes_nothing_in_the_project_and_needs_no_cache(sample: &Sample) {
    let mut sandbox = sample.project();
    sandbox.graft("app", "install").succeeds();
    sandbox.write("not-a-folder", "");
    sandbox.env.push(("GRAFT_HOME".into(), sandbox.path("not-a-folder").display().to_string()));
    // Permissions would not hold back root, so the folders' times show that nothing was tried.
    let state = || {
        let paths = sandbox.snapshot("app").into_keys().chain([sandbox.path("app")]);
        paths.map(|path| (path.symlink_metadata().unwrap().modified().unwrap(), path)).collect::<Vec<_>>()
    };
    let before = state();
    sandbox.graft("app", "run").prints("42\n");
    assert_eq!(state(), before);
}

fn the_store_may_be_on_another_file_system(sample: &Sample) {
    let mut sandbox = sample.project_from_git();
    let home =
        tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")));
    sandbox.env.push(("GRAFT_HOME".into(), home.as_ref().unwrap().path().display().to_string()));
    sandbox.graft("app", "build").succeeds();
    sandbox.graft("app", "run").prints("42\n");
}
