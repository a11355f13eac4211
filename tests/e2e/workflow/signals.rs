//! What ends graft ends its children. A session's output ends only when every process that holds it has.

use rustix::process::Signal;

use super::session::Session;
use crate::samples::{BEHL, BLECH};
use crate::sandbox::Sandbox;

fn with_task(line: &str) -> Sandbox {
    let sandbox = BEHL.project();
    sandbox
        .write("app/Graft.toml", format!("{}\n[tasks]\nit = '''{line}'''\n", sandbox.read("app/Graft.toml")));
    sandbox
}

#[test]
fn a_signal_reaches_all_that_a_task_started() {
    for signal in [Signal::TERM, Signal::HUP, Signal::INT] {
        let sandbox = with_task("sh -c 'echo started; exec sleep 500' && true");
        let mut session = Session::piped(sandbox.command("app", &["task", "-q", "it"]));
        session.until("started");
        session.signal(signal);
        assert_eq!(session.status(), None);
    }
}

#[test]
fn graft_waits_while_a_task_clears_up() {
    let sandbox = with_task(
        "trap 'sleep 0.2; touch cleared; exit' TERM; exec >/dev/null 3>&2 2>&1; echo started >&3; exec 3>&-; while :; do sleep 0.1; done",
    );
    let mut session = Session::piped(sandbox.command("app", &["task", "-q", "it"]));
    session.until("started");
    session.signal(Signal::TERM);
    assert_eq!(session.status(), None);
    assert!(sandbox.path("app/cleared").exists());
}

#[test]
fn a_task_that_a_signal_ends_exits_as_in_a_shell() {
    assert_eq!(with_task("kill -TERM $$").graft("app", "task it").status, Some(143));
    assert_eq!(with_task("kill -KILL $$").graft("app", "task it").status, Some(137));
}

#[cfg(target_os = "linux")]
#[test]
fn a_task_can_read_the_terminal() {
    let sandbox = with_task("echo ready; read word; echo got-$word");
    let mut command = sandbox.command_of("setsid", "app");
    command.args(["--ctty", "--wait", crate::sandbox::GRAFT, "task", "-q", "it"]);
    let mut session = Session::on_terminal(command);
    session.until("ready");
    session.press("this\r");
    session.until("got-this");
    assert_eq!(session.status(), Some(0));
}

#[test]
fn a_signal_reaches_a_blech_program_and_its_folder_goes() {
    for (line, signal) in
        [("run --c-source host.c", Signal::HUP), ("run --watch --c-source host.c", Signal::TERM)]
    {
        let mut sandbox = BLECH.project();
        let host = "#include <stdio.h>\n#include <unistd.h>\nint main(void) { puts(\"started\"); fflush(stdout); sleep(500); }\n";
        sandbox.write("app/host.c", host);
        std::fs::create_dir(sandbox.path("tmp")).unwrap();
        sandbox.env.push(("TMPDIR".into(), sandbox.path("tmp").display().to_string()));
        let mut session = Session::piped(sandbox.command("app", &line.split(' ').collect::<Vec<_>>()));
        session.until("started");
        session.signal(signal);
        assert_eq!(session.status(), None);
        assert_eq!(sandbox.path("tmp").read_dir().unwrap().count(), 0);
    }
}

#[test]
fn cc_is_quoted_as_in_a_shell() {
    let mut sandbox = BLECH.project();
    sandbox.write("my tools/cc", "[ \"$1\" = 'a b' ] && shift && exec cc \"$@\"\n");
    sandbox.env.push(("CC".into(), format!("sh '{}' \"a b\"", sandbox.path("my tools/cc").display())));
    sandbox.graft("app", "run").prints("42\n");
    sandbox.env.push(("CC".into(), "cc '-O2".into()));
    sandbox.graft("app", "run").fails_with("never closed");
}
