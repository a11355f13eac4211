//! Stopping a script from a signal handler or from another thread.
//!
//! Each loop and call already compares the machine's stack pointer with a floor: see
//! [`crate::interpreter::repeat`]. An interrupt raises that floor above every address, so polling for it costs
//! nothing more.

use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use crate::{Cause, Fault, Result, Vm};

/// Stops one VM's script at its next loop or call, with [`Cause::Interrupted`], which no script can catch.
#[derive(Clone)]
pub struct Interrupter(Arc<Shared>);

#[derive(Default)]
struct Shared {
    floor: AtomicUsize,
    is_requested: AtomicBool,
}

impl Interrupter {
    /// It only stores to atomics, so a signal handler may call it. From another thread, a request that
    /// coincides with the start or end of a call from native code may wait for the next such call; asking
    /// again is harmless.
    pub fn interrupt(&self) {
        self.0.is_requested.store(true, Ordering::SeqCst);
        self.0.floor.store(usize::MAX, Ordering::SeqCst);
    }

    #[inline]
    pub fn is_requested(&self) -> bool {
        self.0.is_requested.load(Ordering::Relaxed)
    }
}

/// The VM's side of it.
pub(crate) struct Checkpoint {
    /// Points into `interrupter`, so that the test needs no arithmetic.
    floor: NonNull<AtomicUsize>,
    interrupter: Interrupter,
}

impl Checkpoint {
    pub fn new() -> Self {
        let shared = Arc::new(Shared::default());
        Self { floor: NonNull::from(&shared.floor), interrupter: Interrupter(shared) }
    }

    #[inline(always)]
    fn floor(&self) -> &AtomicUsize {
        // SAFETY: `interrupter` keeps it alive.
        unsafe { self.floor.as_ref() }
    }

    /// Sets the address below which the Rust stack must not stay, and gives the one before.
    #[inline(always)]
    pub fn replace_floor(&self, floor: usize) -> usize {
        let before = self.floor().load(Ordering::Relaxed);
        self.floor().store(floor, Ordering::Relaxed);
        std::sync::atomic::compiler_fence(Ordering::SeqCst);
        if self.interrupter.is_requested() {
            std::hint::cold_path();
            self.floor().store(usize::MAX, Ordering::Relaxed);
        }
        before
    }

    /// Whether the Rust stack is below the floor.
    #[inline(always)]
    pub fn is_due(&self) -> bool {
        #[cfg(all(threaded, target_arch = "x86_64"))]
        // SAFETY: it only reads the floor, and an aligned load is atomic. The compiler would not fold an
        // atomic load into the comparison.
        unsafe {
            std::arch::asm!(
                "cmp rsp, qword ptr [{floor}]",
                "jb {due}",
                floor = in(reg) self.floor.as_ptr(),
                due = label { return true },
                options(readonly, nostack),
            );
            false
        }
        #[cfg(not(all(threaded, target_arch = "x86_64")))]
        (native_stack_pointer() < self.floor().load(Ordering::Relaxed))
    }
}

#[cfg(threaded)]
#[inline(always)]
pub(crate) fn native_stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        std::arch::asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        std::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}

/// Handlers that return to the loop cannot pile up, so only an interrupt's floor is above this.
#[cfg(not(threaded))]
pub(crate) fn native_stack_pointer() -> usize {
    usize::MAX - 1
}

impl Vm {
    pub fn interrupter(&self) -> Interrupter {
        self.checkpoint.interrupter.clone()
    }

    /// Fails if the script is to stop. A native function that takes long, or waits, calls it now and then.
    #[inline]
    pub fn poll_interrupt(&self) -> Result<()> {
        if self.checkpoint.interrupter.is_requested() { Err(Fault::new(Cause::Interrupted)) } else { Ok(()) }
    }

    /// A request stands, and stops every script, until this is called while none is running.
    pub fn clear_interrupt(&mut self) {
        self.checkpoint.interrupter.0.is_requested.store(false, Ordering::SeqCst);
    }
}
