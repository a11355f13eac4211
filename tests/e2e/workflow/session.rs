//! A graft that keeps running, with a terminal or without, and what it has printed so far.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::process::{Pid, Signal, kill_process, kill_process_group};
use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Session {
    child: Child,
    keyboard: Option<File>,
    output: Receiver<Vec<u8>>,
    /// What has not been waited for yet.
    unread: String,
}

impl Session {
    pub fn piped(command: Command) -> Self {
        let (reader, writer) = std::io::pipe().unwrap();
        Self::start(command, OwnedFd::from(reader).into(), writer.into(), None)
    }

    pub fn on_terminal(mut command: Command) -> Self {
        let ours =
            File::from(openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap());
        grantpt(&ours).and_then(|()| unlockpt(&ours)).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let theirs = rustix::fs::open(ptsname(&ours, Vec::new()).unwrap(), flags, Mode::empty()).unwrap();
        if command.get_envs().all(|(name, _)| name != "TERM") {
            command.env("TERM", "xterm");
        }
        command.stdin(theirs.try_clone().unwrap());
        Self::start(command, ours.try_clone().unwrap(), theirs, Some(ours))
    }

    fn start(mut command: Command, mut screen: File, theirs: OwnedFd, keyboard: Option<File>) -> Self {
        graft_files::process::with_default_interrupt(&mut command);
        let child =
            command.stdout(theirs.try_clone().unwrap()).stderr(theirs).process_group(0).spawn().unwrap();
        let (sender, output) = channel();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = screen.read(&mut buffer) {
                let _ = sender.send(buffer[..count].to_vec());
            }
        });
        Self { child, keyboard, output, unread: String::new() }
    }

    pub fn press(&mut self, keys: &str) {
        self.keyboard.as_ref().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    /// Gives what was printed before `text`.
    #[track_caller]
    pub fn until(&mut self, text: &str) -> String {
        loop {
            if let Some((before, after)) = self.unread.split_once(text) {
                let before = before.to_owned();
                self.unread = after.to_owned();
                return before;
            }
            let Ok(bytes) = self.output.recv_timeout(PATIENCE) else {
                panic!("{text:?} never came after {:?}", self.unread);
            };
            self.unread += &String::from_utf8_lossy(&bytes);
        }
    }

    #[track_caller]
    pub fn stays_silent(&mut self) {
        let printed = self.output.recv_timeout(Duration::from_millis(400)).unwrap_or_default();
        assert_eq!(self.unread.clone() + &String::from_utf8_lossy(&printed), "");
    }

    /// What Ctrl-C sends to a program that is not reading keys.
    pub fn interrupt(&self) {
        kill_process_group(Pid::from_child(&self.child), Signal::INT).unwrap();
    }

    /// Sends a signal to graft alone, as a supervisor does.
    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Waits for the end of the output, and gives the exit status.
    #[track_caller]
    pub fn status(mut self) -> Option<i32> {
        let ending = std::iter::repeat_with(|| self.output.recv_timeout(PATIENCE)).find_map(Result::err);
        assert_eq!(ending, Some(RecvTimeoutError::Disconnected), "it is still running");
        self.child.wait().unwrap().code()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if matches!(self.child.try_wait(), Ok(None)) {
            let _ = kill_process_group(Pid::from_child(&self.child), Signal::KILL);
            let _ = self.child.wait();
        }
    }
}
