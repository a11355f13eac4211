//! The heap: a precise, non-moving mark-and-sweep collector that allocates by bumping a pointer.
//!
//! Small cells live in pages of one size each, with the marks in a bitmap at the page's start.
//! Nothing is swept: the allocator takes the runs of unmarked cells as it needs them, so a dead
//! object is never touched. That works because no object has a destructor, since even the storage
//! of lists and tables is in cells. Host objects, the exception, are kept on a list.

mod large;
mod limit;
mod page;
#[cfg(test)]
mod tests;
mod trace;

use std::ops::Deref;
use std::ptr::NonNull;

use crate::{Host, Value};
use large::LargeCells;
use limit::Ceiling;
pub(crate) use limit::{Shortage, system_has};
use page::{Page, PagePool};
pub(crate) use trace::Tracer;

/// A pointer to an object in the heap. It is valid for as long as the object is reachable: see the
/// crate's documentation.
#[repr(transparent)]
pub struct Gc<T>(NonNull<T>);

/// Every cell's size and address are multiples of this.
const GRAIN: usize = 16;
/// Up to here there is a class for each multiple of [`GRAIN`].
const FINE_LIMIT: usize = 256;
const COARSE_SIZES: [usize; 8] = [384, 512, 768, 1024, 1536, 2048, 3072, 4096];
const LARGEST_SMALL: usize = 4096;
/// Covers the shape of any record, which must be able to become a dictionary whatever happens.
const NEVER_REFUSED: usize = 8 << 10;
const CLASSES: usize = FINE_LIMIT / GRAIN + COARSE_SIZES.len();
/// How much may be allocated between collections of a small heap. Twice this saves under 1% of the time.
const LEAST_BUDGET: usize = 192 << 10;

pub(crate) struct Heap {
    runs: [FreeRun; CLASSES],
    /// The budget is spent: the interpreter collects when it next can.
    pub wants_collection: bool,
    /// Changes whenever what an inline cache learnt about inheritance may have stopped being true.
    pub epoch: u64,
    classes: [SizeClass; CLASSES],
    pool: PagePool,
    large: LargeCells,
    hosts: Vec<Gc<Host>>,
    /// Bytes handed out since the last collection, and how many may be.
    allocated: usize,
    pub budget: usize,
    /// What the last collection left.
    pub live_bytes: usize,
    pub live_cells: usize,
    collect_always: bool,
    ceiling: Ceiling,
    /// What was alive when the heap was last found too large, until it no longer is.
    bytes_at_overflow: usize,
    /// An allocation was refused, and the running instruction has yet to fail for it.
    pub shortage: Option<Shortage>,
}

/// Free cells that lie side by side.
#[derive(Clone, Copy, Default)]
struct FreeRun {
    next: usize,
    end: usize,
}

#[derive(Default)]
struct SizeClass {
    pages: Vec<Page>,
    /// How many of them the allocator has begun on since the last collection.
    started: usize,
}

#[inline(always)]
fn class_of(size: usize) -> usize {
    if size <= FINE_LIMIT {
        return (size - 1) / GRAIN;
    }
    FINE_LIMIT / GRAIN + COARSE_SIZES.iter().take_while(|&&coarse| coarse < size).count()
}

#[inline(always)]
fn size_of_class(class: usize) -> usize {
    if class < FINE_LIMIT / GRAIN { (class + 1) * GRAIN } else { COARSE_SIZES[class - FINE_LIMIT / GRAIN] }
}

impl Heap {
    pub fn new(collect_always: bool) -> Self {
        Self {
            runs: [FreeRun::default(); CLASSES],
            wants_collection: false,
            epoch: 1,
            classes: Default::default(),
            pool: PagePool::default(),
            large: LargeCells::default(),
            hosts: Vec::new(),
            allocated: 0,
            budget: if collect_always { 0 } else { LEAST_BUDGET },
            live_bytes: 0,
            live_cells: 0,
            collect_always,
            ceiling: Ceiling::Known(usize::MAX),
            bytes_at_overflow: 0,
            shortage: None,
        }
    }

    /// Uninitialised memory of `size` bytes, which is not 0, nor a size that a script can choose. To survive
    /// a collection it must be marked with the same size.
    #[inline(always)]
    pub fn allocate(&mut self, size: usize) -> NonNull<u8> {
        if size > FINE_LIMIT { self.allocate_coarse(size) } else { self.allocate_in(class_of(size)) }
    }

    /// Like `allocate`, for any size. `None` if it is refused: then see [`Heap::refuse`].
    #[inline(always)]
    pub fn try_allocate(&mut self, size: usize) -> Option<NonNull<u8>> {
        if size > FINE_LIMIT {
            self.try_allocate_coarse(size)
        } else {
            Some(self.allocate_in(class_of(size)))
        }
    }

    /// Whether `allocate` of this size would only bump a pointer.
    #[inline(always)]
    pub fn has_cell_ready(&self, size: usize) -> bool {
        size <= FINE_LIMIT && self.runs[class_of(size)].next != self.runs[class_of(size)].end
    }

    #[inline(always)]
    fn allocate_in(&mut self, class: usize) -> NonNull<u8> {
        let run = &mut self.runs[class];
        let cell = run.next;
        if cell == run.end {
            return self.allocate_from_next_run(class);
        }
        run.next = cell + size_of_class(class);
        // SAFETY: a run that is not empty lies inside a page.
        unsafe { NonNull::new_unchecked(cell as *mut u8) }
    }

    /// Moves `object` into a cell, with `extra` uninitialised bytes after it.
    #[inline(always)]
    pub fn make_with<T>(&mut self, object: T, extra: usize) -> Gc<T> {
        let cell = self.allocate(size_of::<T>() + extra).cast::<T>();
        // SAFETY: the cell is fresh, large enough, and aligned for any object.
        unsafe { cell.write(object) };
        Gc(cell)
    }

    #[inline(always)]
    pub fn make<T>(&mut self, object: T) -> Gc<T> {
        self.make_with(object, 0)
    }

    pub fn make_host(&mut self, host: Host) -> Gc<Host> {
        // What it owns outside the heap, such as a file descriptor, should not pile up.
        self.charge(1024);
        let host = self.make(host);
        self.hosts.push(host);
        host
    }

    /// Gives a cell of `new_size` that starts with the first `used` bytes of `cell`. `None` if that is
    /// refused: then `cell` stays as it was.
    ///
    /// # Safety
    /// `cell` came from [`Heap::allocate`] with `old_size`, or `used` and `old_size` are 0. Nothing
    /// else points to it.
    pub unsafe fn grow(
        &mut self,
        cell: NonNull<u8>,
        used: usize,
        old_size: usize,
        new_size: usize,
    ) -> Option<NonNull<u8>> {
        if old_size > LARGEST_SMALL {
            let more = new_size - old_size;
            // SAFETY: a cell of this size is a large one, and the caller owns it.
            let grown = self.has_room_for(more).then(|| unsafe { self.large.resize(cell, new_size) })??;
            self.charge(more);
            return Some(grown);
        }
        let grown = self.try_allocate(new_size)?;
        // SAFETY: both cells hold `used` bytes, and the new one is fresh.
        unsafe { grown.copy_from_nonoverlapping(cell, used) };
        Some(grown)
    }

    #[inline(never)]
    fn allocate_coarse(&mut self, size: usize) -> NonNull<u8> {
        if size <= LARGEST_SMALL {
            return self.allocate_in(class_of(size));
        }
        self.charge(size);
        self.large.allocate(size).unwrap_or_else(|| std::alloc::handle_alloc_error(page::BLOCK))
    }

    #[inline(never)]
    fn try_allocate_coarse(&mut self, size: usize) -> Option<NonNull<u8>> {
        if size <= NEVER_REFUSED {
            return Some(self.allocate_coarse(size));
        }
        let cell = self.has_room_for(size).then(|| self.large.allocate(size))??;
        self.charge(size);
        Some(cell)
    }

    #[cold]
    #[inline(never)]
    fn allocate_from_next_run(&mut self, class: usize) -> NonNull<u8> {
        let size = size_of_class(class);
        let SizeClass { pages, started } = &mut self.classes[class];
        let mut run =
            started.checked_sub(1).and_then(|last| pages[last].free_run(self.runs[class].end, size));
        while run.is_none() {
            if *started == pages.len() {
                pages.push(self.pool.take());
                if self.pool.has_used_reserve() {
                    self.shortage = Some(Shortage::Memory);
                    self.wants_collection = true;
                }
            }
            run = pages[*started].free_run(0, size);
            *started += 1;
        }
        self.runs[class] = run.unwrap_or_default();
        self.charge(self.runs[class].end - self.runs[class].next);
        self.allocate_in(class)
    }

    /// Counts memory towards the next collection.
    pub fn charge(&mut self, bytes: usize) {
        self.allocated += bytes;
        self.wants_collection |= self.allocated > self.budget;
    }

    /// Bytes in use, as far as is known without collecting.
    pub fn bytes(&self) -> usize {
        let unused: usize = self.runs.iter().map(|run| run.end - run.next).sum();
        (self.live_bytes + self.allocated).saturating_sub(unused)
    }

    /// The first half of a collection: marks all that `roots` lead to.
    pub fn mark(&mut self, roots: &[&[Value]]) {
        self.classes.iter().flat_map(|class| &class.pages).for_each(|page| page.clear_marks());
        let mut tracer = Tracer::default();
        // SAFETY: the roots are borrowed until the tracer has finished.
        roots.iter().for_each(|&values| unsafe { tracer.many_values(values) });
        tracer.finish();
    }

    /// Between the two halves: whether the small cell at this address survives.
    pub fn is_marked(address: usize) -> bool {
        Page::is_marked(address)
    }

    /// The second half: frees what is not marked. `root_bytes` is the size of what took time to mark, and
    /// is not in the heap.
    pub fn sweep(&mut self, root_bytes: usize) {
        self.hosts.retain(|host| {
            let is_live = Page::is_marked(host.address());
            if !is_live {
                // SAFETY: it is unreachable, and it leaves the list here, so it is dropped once.
                unsafe { host.0.drop_in_place() };
            }
            is_live
        });
        (self.live_bytes, self.live_cells) = self.large.sweep();
        for class in 0..CLASSES {
            self.release_empty_pages(class);
        }
        self.runs = [FreeRun::default(); CLASSES];
        self.allocated = 0;
        self.budget = if self.collect_always { 0 } else { LEAST_BUDGET.max(self.live_bytes + root_bytes) };
        self.fit_under_ceiling();
        self.pool.renew_reserve();
        self.wants_collection = self.shortage.is_some();
        // Inline caches point at objects without keeping them alive.
        self.epoch += 1;
    }

    fn release_empty_pages(&mut self, class: usize) {
        let size = size_of_class(class);
        let SizeClass { pages, started } = &mut self.classes[class];
        let used = std::mem::take(started);
        let mut position = 0;
        pages.retain(|page| {
            if self.collect_always && position < used {
                page.poison_free_cells(size);
            }
            position += 1;
            let live = page.marked_cells();
            self.live_cells += live;
            self.live_bytes += live * size;
            if live == 0 {
                self.pool.give_back(*page);
            }
            live > 0
        });
    }

    /// Nothing may use the heap afterwards.
    pub fn drop_hosts(&mut self) {
        for host in self.hosts.drain(..) {
            // SAFETY: the list holds each host that has not been dropped, once, and the pages still exist.
            unsafe { host.0.drop_in_place() };
        }
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.drop_hosts();
    }
}

impl<T> Gc<T> {
    /// # Safety
    /// `bits` is the address of a live `T`.
    #[inline(always)]
    pub(crate) unsafe fn from_bits(bits: u64) -> Self {
        // SAFETY: a live object is not at address 0. Saying so spares a test for `None`.
        unsafe {
            std::hint::assert_unchecked(bits != 0);
            Self(NonNull::new_unchecked(bits as usize as *mut T))
        }
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    /// Where the extra bytes of [`Heap::make_with`] start.
    #[inline(always)]
    pub(crate) fn tail<U>(self) -> *mut U {
        self.0.as_ptr().wrapping_add(1).cast()
    }
}

impl<T> Deref for Gc<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: the object is live by the collector's rule, and is only ever changed through `Cell`s.
        unsafe { self.0.as_ref() }
    }
}

impl<T> Clone for Gc<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Gc<T> {}

/// Identity.
impl<T> PartialEq for Gc<T> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}
