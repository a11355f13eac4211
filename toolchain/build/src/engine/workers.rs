//! Spreads work over the cores, when there is enough of it to pay for the threads.

use std::sync::Once;

use rayon::prelude::*;

use super::Engine;
use crate::Goal;

/// A program that is about to run is usually small, and its start should not wait for threads.
pub(super) const WORTH_THREADS: usize = 32;

impl Engine<'_> {
    /// `work` applied to each item, in order.
    pub(super) fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
        let least = if matches!(self.build.goal, Goal::Run | Goal::Test) { WORTH_THREADS } else { 2 };
        if items.len() < least {
            return items.into_iter().map(work).collect();
        }
        start();
        items.into_par_iter().map(work).collect()
    }
}

pub(super) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    start();
    rayon::join(first, second)
}

fn start() {
    static STARTED: Once = Once::new();
    // It fails only if the pool exists, and then that one serves.
    STARTED.call_once(|| {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        grow_heaps_in_large_steps();
        drop(rayon::ThreadPoolBuilder::new().stack_size(graft_source::STACK_BYTES).build_global())
    });
}

/// glibc grows a thread's heap by a page at a time, with a system call that holds up the other
/// threads. Pages that are never touched cost nothing.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code, reason = "no crate offers this call")]
fn grow_heaps_in_large_steps() {
    // SAFETY: it only sets a number in the allocator, under the allocator's own lock.
    unsafe { libc::mallopt(libc::M_TOP_PAD, 32 << 20) };
}
