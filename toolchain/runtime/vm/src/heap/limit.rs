//! How large the heap may get, and what happens to an allocation that would take it past that.
//!
//! Allocating returns no error, so that making a value stays simple and quick. A large allocation is
//! refused before its memory is taken: the list does not grow, or the string is empty, and the heap
//! notes a [`Shortage`]. The running instruction then fails with it, before a script can see the
//! stand-in. A small allocation always succeeds, and the next collection finds the heap too large.
//!
//! ```text
//! 0 ........ live ........ | ceiling - 1/32 | ceiling | ceiling + 1/16
//!     collections come       a collection     large     the error can no
//!     sooner and sooner      raises an error  refused   longer be caught
//! ```

use super::Heap;
use crate::{Array, Cause, Fault, Result, Vm};

/// A smaller heap never asks for its ceiling, which may take system calls to find.
const UNLIMITED_BYTES: usize = 8 << 20;
/// Memory that Rust code takes for a moment is not worth asking about below this size.
const TRIVIAL_BYTES: usize = 1 << 20;

/// Why an allocation was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shortage {
    Memory,
    TooManyItems,
    StringTooLong,
}

#[derive(Clone, Copy)]
pub(super) enum Ceiling {
    /// The function gives how many more bytes the heap may take.
    Unknown(fn() -> usize),
    Known(usize),
}

impl From<Shortage> for Fault {
    #[cold]
    fn from(shortage: Shortage) -> Self {
        Self::error(match shortage {
            Shortage::Memory => "out of memory".to_owned(),
            Shortage::TooManyItems => {
                format!("a list or table cannot have more than {} items", Array::MAX_LENGTH)
            }
            Shortage::StringTooLong => "a string cannot be longer than 2 GiB".to_owned(),
        })
    }
}

/// Whether the system would give this much now. The memory is not touched.
pub(crate) fn system_has(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // An allocation that nothing looks at may be optimised away.
    std::hint::black_box(probe);
    is_granted
}

impl Heap {
    /// Makes the running instruction fail.
    #[cold]
    pub fn refuse(&mut self, shortage: Shortage) {
        self.shortage.get_or_insert(shortage);
        self.wants_collection = true;
    }

    /// The most that the heap may hold, if it is to hold `wanted` bytes.
    fn ceiling_for(&mut self, wanted: usize) -> usize {
        match self.ceiling {
            Ceiling::Known(bytes) => bytes,
            Ceiling::Unknown(_) if wanted <= UNLIMITED_BYTES => usize::MAX,
            Ceiling::Unknown(available) => {
                let bytes = self.bytes().saturating_add(available());
                self.ceiling = Ceiling::Known(bytes);
                bytes
            }
        }
    }

    pub(super) fn has_room_for(&mut self, bytes: usize) -> bool {
        let wanted = (self.live_bytes + self.allocated).saturating_add(bytes);
        self.shortage.is_none() && wanted <= self.ceiling_for(wanted)
    }

    /// After a collection: brings the next one forward, so that garbage does not fill the room that is left.
    pub(super) fn fit_under_ceiling(&mut self) {
        if self.pool.has_used_reserve() {
            // The system has less than it seemed to.
            self.ceiling = Ceiling::Known(self.pool.bytes() + self.large.bytes());
        }
        let ceiling = self.ceiling_for(self.live_bytes + self.budget);
        self.budget = self.budget.min((ceiling.saturating_sub(self.live_bytes) / 2).max(ceiling / 64));
        if self.pool.free_bytes() > ceiling / 8 {
            self.pool.release_free_blocks();
        }
    }

    /// After a collection: the error, if too much is still alive. A script that has had the error gets it again
    /// only if it takes more, so that it has the chance to let go of something.
    pub fn overflow(&mut self) -> Option<Fault> {
        let Ceiling::Known(ceiling) = self.ceiling else { return None };
        if self.live_bytes > ceiling.saturating_add(ceiling / 16) {
            return Some(Fault::new(Cause::Exhausted));
        }
        if self.live_bytes <= ceiling - ceiling / 32 {
            self.bytes_at_overflow = 0;
        } else if self.live_bytes > self.bytes_at_overflow.saturating_add(ceiling / 128) {
            self.bytes_at_overflow = self.live_bytes;
            // The error may unwind all that holds the memory.
            self.wants_collection = true;
            return Some(Shortage::Memory.into());
        }
        None
    }
}

impl Vm {
    /// Sets how large the heap may get. `available` gives the bytes that it may still take, and is asked
    /// once, when the heap first grows large. Past that, a script gets an error that it can catch.
    pub fn limit_heap(&mut self, available: fn() -> usize) {
        self.heap.ceiling = Ceiling::Unknown(available);
    }

    /// Fails if an allocation was refused since the running instruction began. The instruction would fail
    /// anyway, so this is for ending a long loop early.
    #[inline]
    pub fn check_allocations(&mut self) -> Result<()> {
        self.heap.shortage.take().map_or(Ok(()), |shortage| Err(shortage.into()))
    }

    /// Fails unless there is room for this many more bytes. Call it before taking much memory outside the
    /// heap, or in many small objects.
    #[inline]
    pub fn check_memory(&mut self, bytes: usize) -> Result<()> {
        if bytes < TRIVIAL_BYTES || self.heap.has_room_for(bytes) && system_has(bytes) {
            return Ok(());
        }
        self.heap.wants_collection = true;
        Err(Shortage::Memory.into())
    }

    /// Fails unless a list of this many items can be made, and a copy of it on the way.
    #[inline]
    pub fn check_items(&mut self, count: usize) -> Result<()> {
        if count > Array::MAX_LENGTH {
            return Err(Shortage::TooManyItems.into());
        }
        self.check_memory(count.saturating_mul(2 * size_of::<crate::Value>()))
    }

    /// For a loop that makes small objects without end: fails once they have filled the heap.
    #[inline]
    pub fn check_heap(&mut self) -> Result<()> {
        if !self.heap.wants_collection {
            return Ok(());
        }
        self.check_allocations()?;
        if self.heap.has_room_for(0) { Ok(()) } else { Err(Shortage::Memory.into()) }
    }
}
