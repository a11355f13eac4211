//! Spreads work over the cores.

use std::sync::Once;

use rayon::prelude::*;

/// A program that is about to run is usually small, and its start should not wait for threads.
pub(crate) const WORTH_THREADS: usize = 32;
/// A piece that has begun cannot be shared, so a long one would leave the other cores idle at the end.
const LONGEST_PIECE: usize = 64;

/// `work` applied to each item, in order.
pub fn map<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync + Send) -> Vec<R> {
    start();
    items.into_par_iter().with_max_len(LONGEST_PIECE).map(work).collect()
}

pub(crate) fn join<A: Send, B: Send>(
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
        graft_files::platform::grow_heaps_in_large_steps();
        drop(rayon::ThreadPoolBuilder::new().stack_size(graft_source::STACK_BYTES).build_global())
    });
}
