//! What must not outlive this process: its children and its temporary folders.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use process_wrap::std::ChildWrapper;

use super::Reach;

#[cfg_attr(not(unix), allow(dead_code, reason = "only signals and job control need the rest"))]
pub(super) struct Process {
    pub handle: Mutex<Box<dyn ChildWrapper>>,
    pub id: u32,
    pub reach: Reach,
    pub has_terminal: AtomicBool,
}

pub(super) struct Running {
    pub processes: Vec<Arc<Process>>,
    pub folders: Vec<PathBuf>,
}

/// A temporary folder, which goes when it is dropped or when a signal ends graft and its children.
pub struct Scratch(tempfile::TempDir);

/// Whoever ends graft keeps this locked, which halts every thread that starts a child or sees one end.
pub(super) fn running() -> MutexGuard<'static, Running> {
    static RUNNING: Mutex<Running> = Mutex::new(Running { processes: Vec::new(), folders: Vec::new() });
    lock(&RUNNING)
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Waits for processes that were told to end, and kills those that outlast `grace`.
pub(super) fn finish(processes: &[Arc<Process>], grace: Duration) {
    let deadline = Instant::now() + grace;
    for process in processes {
        while !process.has_ended() {
            if Instant::now() >= deadline {
                let _ = lock(&process.handle).kill();
                break;
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Process {
    pub fn new(handle: Box<dyn ChildWrapper>, reach: Reach) -> Process {
        Process { id: handle.id(), handle: Mutex::new(handle), reach, has_terminal: AtomicBool::new(false) }
    }

    pub fn has_ended(&self) -> bool {
        !matches!(lock(&self.handle).try_wait(), Ok(None))
    }
}

impl Running {
    pub fn forget(&mut self, process: &Arc<Process>) {
        self.processes.retain(|other| !Arc::ptr_eq(other, process));
    }
}

impl Scratch {
    pub fn new(prefix: &str) -> io::Result<Scratch> {
        let mut running = running();
        let folder = tempfile::Builder::new().prefix(prefix).tempdir()?;
        running.folders.push(folder.path().to_owned());
        Ok(Scratch(folder))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // Removed first, since a signal may end graft at any moment after it is off the list.
        let _ = std::fs::remove_dir_all(self.path());
        running().folders.retain(|folder| folder != self.path());
    }
}
