//! Pages of small cells. A page is aligned to its size, so a cell's address leads to its mark.
//!
//! ```text
//! | marks: a bit for each 16 bytes | cell | cell | cell | ... |
//! ```

use std::alloc::Layout;
use std::cell::Cell;

use super::{FreeRun, GRAIN};

const PAGE_BYTES: usize = 16 << 10;
const MARK_WORDS: usize = PAGE_BYTES / GRAIN / 64;
const FIRST_CELL: usize = size_of::<Marks>();
/// Pages are taken from the system this many bytes at a time.
pub(super) const BLOCK: Layout = match Layout::from_size_align(128 * PAGE_BYTES, PAGE_BYTES) {
    Ok(layout) => layout,
    Err(_) => panic!("the page size is a power of two"),
};

/// Held back from the start of a large heap, to be spent when the system refuses a block. It lasts until
/// the running instruction has failed.
const RESERVE_BYTES: usize = 8 * BLOCK.size();
const BLOCKS_WITHOUT_RESERVE: usize = 4;

type Marks = [Cell<u64>; MARK_WORDS];

/// A page's address.
#[derive(Clone, Copy)]
pub(super) struct Page(usize);

impl Page {
    #[inline(always)]
    fn marks(&self) -> &Marks {
        // SAFETY: a page starts with its marks, which `PagePool::take` initialised.
        unsafe { &*(self.0 as *const Marks) }
    }

    /// Marks the small cell at `address`. False if it was marked already.
    #[inline(always)]
    pub fn mark(address: usize) -> bool {
        let (page, word, bit) = Self::locate(address);
        let marks = page.marks()[word].get();
        page.marks()[word].set(marks | bit);
        marks & bit == 0
    }

    pub fn is_marked(address: usize) -> bool {
        let (page, word, bit) = Self::locate(address);
        page.marks()[word].get() & bit != 0
    }

    #[inline(always)]
    fn locate(address: usize) -> (Self, usize, u64) {
        let grain = address % PAGE_BYTES / GRAIN;
        (Self(address - address % PAGE_BYTES), grain / 64, 1 << (grain % 64))
    }

    pub fn clear_marks(self) {
        self.marks().iter().for_each(|word| word.set(0));
    }

    pub fn marked_cells(self) -> usize {
        self.marks().iter().map(|word| word.get().count_ones() as usize).sum()
    }

    /// The first run of unmarked cells at or after the cell at `from`; from the start if that is 0.
    pub fn free_run(self, from: usize, size: usize) -> Option<FreeRun> {
        let mut next = from.max(self.0 + FIRST_CELL);
        let end = self.0 + PAGE_BYTES;
        while next + size <= end && Self::is_marked(next) {
            next += size;
        }
        if next + size > end {
            return None;
        }
        Some(FreeRun { next, end: self.next_marked(next).unwrap_or_else(|| end - (end - next) % size) })
    }

    fn next_marked(self, from: usize) -> Option<usize> {
        let (_, first, bit) = Self::locate(from);
        let words = self.marks().iter().enumerate().skip(first);
        let mut masked =
            words.map(|(at, word)| (at, if at == first { word.get() & !(bit - 1) } else { word.get() }));
        let (at, word) = masked.find(|(_, word)| *word != 0)?;
        Some(self.0 + (at * 64 + word.trailing_zeros() as usize) * GRAIN)
    }

    /// Makes the use of a freed object fail at once instead of by chance.
    pub fn poison_free_cells(self, size: usize) {
        let mut from = 0;
        while let Some(run) = self.free_run(from, size) {
            // SAFETY: the run is inside this page, and holds no live object.
            unsafe { (run.next as *mut u8).write_bytes(0xDB, run.end - run.next) };
            from = run.end;
        }
    }
}

/// The pages that belong to no class.
#[derive(Default)]
pub(super) struct PagePool {
    used_before: Vec<Page>,
    /// The part of the newest block that has never been touched.
    fresh: std::ops::Range<usize>,
    blocks: Vec<*mut u8>,
    /// Never touched, so it takes addresses and no memory.
    reserve: Vec<u8>,
    has_used_reserve: bool,
}

impl PagePool {
    pub fn take(&mut self) -> Page {
        if let Some(page) = self.used_before.pop() {
            return page;
        }
        if self.fresh.is_empty() {
            self.add_block();
        }
        let page = self.fresh.start;
        self.fresh.start += PAGE_BYTES;
        // SAFETY: the page is inside a block that this pool owns.
        unsafe { (page as *mut u8).write_bytes(0, FIRST_CELL) };
        Page(page)
    }

    #[cold]
    fn add_block(&mut self) {
        // SAFETY: the layout's size is not 0.
        let allocate = || unsafe { std::alloc::alloc(BLOCK) };
        let mut block = allocate();
        if block.is_null() {
            (self.reserve, self.has_used_reserve) = (Vec::new(), true);
            block = allocate();
        }
        if block.is_null() {
            std::alloc::handle_alloc_error(BLOCK);
        }
        self.blocks.push(block);
        self.fresh = block as usize..block as usize + BLOCK.size();
        if !self.has_used_reserve {
            self.renew_reserve();
        }
    }

    pub fn has_used_reserve(&self) -> bool {
        self.has_used_reserve
    }

    pub fn renew_reserve(&mut self) {
        self.has_used_reserve = false;
        if self.blocks.len() > BLOCKS_WITHOUT_RESERVE {
            // Without one, the next collection tries again.
            _ = self.reserve.try_reserve_exact(RESERVE_BYTES);
        }
    }

    pub fn bytes(&self) -> usize {
        self.blocks.len() * BLOCK.size()
    }

    pub fn free_bytes(&self) -> usize {
        self.used_before.len() * PAGE_BYTES
    }

    /// Gives the system back each block whose pages are all free.
    pub fn release_free_blocks(&mut self) {
        let free = &mut self.used_before;
        free.sort_unstable_by_key(|page| page.0);
        let mut released = Vec::new();
        self.blocks.retain(|&block| {
            let position = |address| free.partition_point(|page| page.0 < address);
            let pages = position(block as usize)..position(block as usize + BLOCK.size());
            let is_free = pages.len() * PAGE_BYTES == BLOCK.size();
            if is_free {
                // SAFETY: it was allocated with this layout, and its pages leave the pool below.
                unsafe { std::alloc::dealloc(block, BLOCK) };
                released.push(pages);
            }
            !is_free
        });
        released.into_iter().for_each(|pages| free[pages].fill(Page(0)));
        free.retain(|page| page.0 != 0);
    }

    /// Takes a page with no marked cell.
    pub fn give_back(&mut self, page: Page) {
        self.used_before.push(page);
    }
}

impl Drop for PagePool {
    fn drop(&mut self) {
        for &block in &self.blocks {
            // SAFETY: it was allocated with this layout, and the heap that used it is going.
            unsafe { std::alloc::dealloc(block, BLOCK) };
        }
    }
}
