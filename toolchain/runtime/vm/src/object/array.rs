//! The one growable array, which is a list's content and a table's array part; and ranges.

use std::cell::Cell;
use std::ops::Deref;
use std::ptr::NonNull;

use crate::heap::{Heap, Tracer, out_of_memory};
use crate::{DialectId, Value, Vm};

#[repr(C)]
pub struct Array {
    items: Cell<NonNull<Value>>,
    length: Cell<u32>,
    capacity: Cell<u32>,
}

#[repr(C)]
pub struct List {
    items: Array,
    pub maker: DialectId,
}

/// Three numbers. What they span is for their maker to say.
pub struct Range {
    pub start: Cell<Value>,
    pub end: Cell<Value>,
    pub step: Cell<Value>,
    pub maker: DialectId,
}

impl Array {
    pub const MAX_LENGTH: usize = 1 << 30;

    #[inline(always)]
    pub(crate) fn empty() -> Self {
        Self { items: Cell::new(NonNull::dangling()), length: Cell::new(0), capacity: Cell::new(0) }
    }

    #[inline(always)]
    pub(crate) fn of(heap: &mut Heap, values: &[Value]) -> Self {
        if values.is_empty() {
            return Self::empty();
        }
        let items = heap.allocate(size_of_val(values)).cast::<Value>();
        for (at, &value) in values.iter().enumerate() {
            // SAFETY: the fresh cell has room for all the values.
            unsafe { items.add(at).write(value) };
        }
        let length = values.len() as u32;
        Self { items: Cell::new(items), length: Cell::new(length), capacity: Cell::new(length) }
    }

    #[inline(always)]
    pub(super) fn take_over(&self, other: Self) {
        self.items.set(other.items.get());
        self.length.set(other.length.get());
        self.capacity.set(other.capacity.get());
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.length.get() as usize
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The items, until the array next grows. That is why this is not public.
    #[inline(always)]
    pub(crate) fn cells(&self) -> &[Cell<Value>] {
        // SAFETY: the first `length` items are initialised, and `Cell<Value>` is laid out as `Value`.
        unsafe { std::slice::from_raw_parts(self.items.get().as_ptr().cast(), self.len()) }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Value> {
        self.cells().get(index).map(Cell::get)
    }

    /// False if there is no such item.
    #[inline(always)]
    pub fn set(&self, index: usize, value: Value) -> bool {
        self.cells().get(index).map(|cell| cell.set(value)).is_some()
    }

    /// Follows the array as it changes.
    pub fn iter(&self) -> impl Iterator<Item = Value> {
        (0..).map_while(|index| self.get(index))
    }

    pub fn to_vec(&self) -> Vec<Value> {
        self.cells().iter().map(Cell::get).collect()
    }

    #[inline]
    pub fn push(&self, vm: &mut Vm, value: Value) {
        while !self.push_within_capacity(value) {
            self.reserve(vm, 1);
        }
    }

    #[inline(always)]
    pub(crate) fn push_within_capacity(&self, value: Value) -> bool {
        let has_room = !self.is_full();
        if has_room {
            // SAFETY: the item after the last is within the capacity.
            unsafe { self.items.get().add(self.len()).write(value) };
            self.length.set(self.length.get() + 1);
        }
        has_room
    }

    #[inline(always)]
    pub(crate) fn is_full(&self) -> bool {
        self.length.get() == self.capacity.get()
    }

    pub fn extend(&self, vm: &mut Vm, values: &[Value]) {
        self.reserve(vm, values.len());
        values.iter().for_each(|&value| self.push(vm, value));
    }

    pub fn pop(&self) -> Option<Value> {
        let last = self.get(self.len().checked_sub(1)?);
        self.truncate(self.len() - 1);
        last
    }

    pub fn truncate(&self, length: usize) {
        self.length.set(self.len().min(length) as u32);
    }

    /// An `index` past the end appends.
    pub fn insert(&self, vm: &mut Vm, index: usize, value: Value) {
        let index = index.min(self.len());
        self.push(vm, value);
        let items = self.items.get();
        // SAFETY: both ranges are within the length, which now includes one more item.
        unsafe { items.add(index + 1).copy_from(items.add(index), self.len() - 1 - index) };
        self.set(index, value);
    }

    pub fn remove(&self, index: usize) -> Option<Value> {
        let removed = self.get(index)?;
        let items = self.items.get();
        // SAFETY: `index` is within the length, so both ranges are.
        unsafe { items.add(index).copy_from(items.add(index + 1), self.len() - 1 - index) };
        self.truncate(self.len() - 1);
        Some(removed)
    }

    #[inline(never)]
    pub fn reserve(&self, vm: &mut Vm, more: usize) {
        let (needed, old) = (self.len().saturating_add(more), self.capacity.get() as usize);
        if needed <= old {
            return;
        }
        if needed > Self::MAX_LENGTH {
            out_of_memory();
        }
        let capacity = needed.max(old * 2).max(4);
        let bytes = |count: usize| count * size_of::<Value>();
        // SAFETY: this array alone owns its storage, which was allocated for its capacity.
        let items =
            unsafe { vm.heap.grow(self.items.get().cast(), bytes(self.len()), bytes(old), bytes(capacity)) };
        self.items.set(items.cast());
        self.capacity.set(capacity as u32);
    }

    #[inline]
    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        let capacity = self.capacity.get() as usize;
        if capacity > 0 {
            // SAFETY: the storage was allocated for this capacity.
            unsafe { tracer.storage(self.items.get().as_ptr() as usize, capacity * size_of::<Value>()) };
            self.cells().iter().for_each(|cell| tracer.value(cell.get()));
        }
    }
}

impl List {
    #[inline(always)]
    pub(crate) fn new(items: Array, maker: DialectId) -> Self {
        Self { items, maker }
    }
}

impl Deref for List {
    type Target = Array;

    #[inline(always)]
    fn deref(&self) -> &Array {
        &self.items
    }
}
