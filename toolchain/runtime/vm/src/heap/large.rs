//! Cells too large for a page. Each comes from the system's allocator, with a header before it.

use std::alloc::Layout;
use std::ptr::NonNull;

use super::GRAIN;

#[repr(C, align(16))]
struct Header {
    size: usize,
    /// Its place in [`LargeCells`].
    position: u32,
    is_marked: bool,
}

#[derive(Default)]
pub(super) struct LargeCells(Vec<*mut Header>);

fn layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.checked_add(size_of::<Header>())?, GRAIN).ok()
}

fn header_of(cell: usize) -> *mut Header {
    (cell - size_of::<Header>()) as *mut Header
}

/// Marks a large cell. False if it was marked already.
///
/// # Safety
/// `cell` is the address of a live large cell.
pub(super) unsafe fn mark(cell: usize) -> bool {
    // SAFETY: such a cell has a header before it.
    unsafe { !std::mem::replace(&mut (*header_of(cell)).is_marked, true) }
}

impl LargeCells {
    /// `None` if the system has no memory for it.
    pub fn allocate(&mut self, size: usize) -> Option<NonNull<u8>> {
        // SAFETY: the layout's size is not 0.
        let memory = NonNull::new(unsafe { std::alloc::alloc(layout(size)?) })?;
        self.0.push(std::ptr::null_mut());
        // SAFETY: it was allocated with that layout.
        Some(unsafe { self.adopt(memory, size, self.0.len() - 1) })
    }

    pub fn bytes(&self) -> usize {
        // SAFETY: the list holds exactly the live allocations.
        self.0.iter().map(|&header| unsafe { (*header).size }).sum()
    }

    /// `None` if the system has no memory for it: then `cell` stays as it was.
    ///
    /// # Safety
    /// `cell` is a live large cell, and nothing else points to it.
    pub unsafe fn resize(&mut self, cell: NonNull<u8>, size: usize) -> Option<NonNull<u8>> {
        let header = header_of(cell.as_ptr() as usize);
        // SAFETY: the header records the layout that the memory was allocated with.
        unsafe {
            let Header { size: old_size, position, .. } = header.read();
            let memory = std::alloc::realloc(header.cast(), layout(old_size)?, layout(size)?.size());
            Some(self.adopt(NonNull::new(memory)?, size, position as usize))
        }
    }

    /// # Safety
    /// `memory` was allocated with `layout(size)`.
    unsafe fn adopt(&mut self, memory: NonNull<u8>, size: usize, position: usize) -> NonNull<u8> {
        let header = memory.cast::<Header>();
        self.0[position] = header.as_ptr();
        // SAFETY: the memory has room for a header and the cell after it.
        unsafe {
            header.write(Header { size, position: position as u32, is_marked: false });
            header.add(1).cast()
        }
    }

    /// Frees the unmarked cells and unmarks the rest. Gives the bytes and the cells that remain.
    pub fn sweep(&mut self) -> (usize, usize) {
        let (mut bytes, mut kept) = (0, 0);
        // SAFETY: the list holds exactly the live allocations, and a freed one leaves it here.
        self.0.retain(|&header| unsafe {
            let Header { size, is_marked, .. } = header.read();
            if is_marked {
                header.write(Header { size, position: kept, is_marked: false });
                bytes += size;
                kept += 1;
            } else if let Some(layout) = layout(size) {
                std::alloc::dealloc(header.cast(), layout);
            }
            is_marked
        });
        (bytes, kept as usize)
    }
}

impl Drop for LargeCells {
    fn drop(&mut self) {
        // No cell is marked between collections.
        self.sweep();
    }
}
