//! Pages of small cells. A page is aligned to its size, so a cell's address leads to its mark.
//!
//! ```text
//! | marks: a bit for each 16 bytes | cell | cell | cell | ... |
//! ```

use std::alloc::Layout;
use std::cell::Cell;

use super::{GRAIN, Run, out_of_memory};

const PAGE_BYTES: usize = 16 << 10;
const MARK_WORDS: usize = PAGE_BYTES / GRAIN / 64;
const FIRST_CELL: usize = size_of::<Marks>();
/// Pages are taken from the system this many bytes at a time.
const BLOCK: Layout = match Layout::from_size_align(128 * PAGE_BYTES, PAGE_BYTES) {
    Ok(layout) => layout,
    Err(_) => panic!("the page size is a power of two"),
};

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
    pub fn free_run(self, from: usize, size: usize) -> Option<Run> {
        let mut next = from.max(self.0 + FIRST_CELL);
        let end = self.0 + PAGE_BYTES;
        while next + size <= end && Self::is_marked(next) {
            next += size;
        }
        if next + size > end {
            return None;
        }
        Some(Run { next, end: self.next_marked(next).unwrap_or_else(|| end - (end - next) % size) })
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
}

impl PagePool {
    pub fn take(&mut self) -> Page {
        if let Some(page) = self.used_before.pop() {
            return page;
        }
        if self.fresh.is_empty() {
            // SAFETY: the layout's size is not 0.
            let block = unsafe { std::alloc::alloc(BLOCK) };
            if block.is_null() {
                out_of_memory();
            }
            self.blocks.push(block);
            self.fresh = block as usize..block as usize + BLOCK.size();
        }
        let page = self.fresh.start;
        self.fresh.start += PAGE_BYTES;
        // SAFETY: the page is inside a block that this pool owns.
        unsafe { (page as *mut u8).write_bytes(0, FIRST_CELL) };
        Page(page)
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
