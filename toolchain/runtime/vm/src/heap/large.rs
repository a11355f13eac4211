//! Cells too large for a page. Each comes from the system's allocator, with a header before it.

use std::alloc::Layout;
use std::ptr::NonNull;

use super::{GRAIN, out_of_memory};

#[repr(C, align(16))]
struct Header {
    size: usize,
    /// Its place in [`LargeCells`].
    position: u32,
    is_marked: bool,
}

#[derive(Default)]
pub(super) struct LargeCells(Vec<*mut Header>);

fn layout(size: usize) -> Layout {
    Layout::from_size_align(size.saturating_add(size_of::<Header>()), GRAIN)
        .unwrap_or_else(|_| out_of_memory())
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
    pub fn allocate(&mut self, size: usize) -> NonNull<u8> {
        self.0.push(std::ptr::null_mut());
        // SAFETY: the layout's size is not 0, and it has room for a header.
        unsafe { self.adopt(std::alloc::alloc(layout(size)), size, self.0.len() - 1) }
    }

    /// # Safety
    /// `cell` is a live large cell, and nothing else points to it.
    pub unsafe fn resize(&mut self, cell: NonNull<u8>, size: usize) -> NonNull<u8> {
        let header = header_of(cell.as_ptr() as usize);
        // SAFETY: the header records the layout that the memory was allocated with.
        unsafe {
            let Header { size: old_size, position, .. } = header.read();
            let memory = std::alloc::realloc(header.cast(), layout(old_size), layout(size).size());
            self.adopt(memory, size, position as usize)
        }
    }

    /// # Safety
    /// `memory` is null, or was allocated with `layout(size)`.
    unsafe fn adopt(&mut self, memory: *mut u8, size: usize, position: usize) -> NonNull<u8> {
        let Some(header) = NonNull::new(memory.cast::<Header>()) else { out_of_memory() };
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
            } else {
                std::alloc::dealloc(header.cast(), layout(size));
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
