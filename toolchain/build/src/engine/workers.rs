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
        drop(rayon::ThreadPoolBuilder::new().stack_size(graft_source::STACK_BYTES).build_global())
    });
}
