//! The one growable array, which is a list's content and a table's array part; and ranges.
//!
//! ```text
//!           | dropped | 0 | 1 | 2 | spare |     one cell of the heap
//! items ---------------^
//!                     |<-length-->|
//!                     |<-----capacity---->|
//! ```
//!
//! Only a list drops items from its front, which makes it a queue.

use std::cell::Cell;
use std::ops::Deref;
use std::ptr::NonNull;

use crate::heap::{Heap, Shortage, Tracer};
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
    /// How many places of the storage lie before the first item.
    dropped: Cell<u32>,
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
        let is_allowed = values.len() <= Self::MAX_LENGTH;
        let Some(items) = is_allowed.then(|| heap.try_allocate(size_of_val(values))).flatten() else {
            heap.refuse(if is_allowed { Shortage::Memory } else { Shortage::TooManyItems });
            return Self::empty();
        };
        let items = items.cast::<Value>();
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

    pub fn pop(&self) -> Option<Value> {
        let last = self.get(self.len().checked_sub(1)?);
        self.truncate(self.len() - 1);
        last
    }

    pub fn truncate(&self, length: usize) {
        self.length.set(self.len().min(length) as u32);
    }

    /// False if the heap refuses. The storage starts at the first item.
    #[inline]
    pub(super) fn make_room(&self, heap: &mut Heap, more: usize) -> bool {
        more <= self.spare() || self.grow(heap, more)
    }

    #[inline]
    fn spare(&self) -> usize {
        (self.capacity.get() - self.length.get()) as usize
    }

    #[inline(never)]
    fn grow(&self, heap: &mut Heap, more: usize) -> bool {
        let (needed, old) = (self.len().saturating_add(more), self.capacity.get() as usize);
        if needed > Self::MAX_LENGTH {
            heap.refuse(Shortage::TooManyItems);
            return false;
        }
        let bytes = |count: usize| count.saturating_mul(size_of::<Value>());
        // Where there is no memory to double it, there may be some for less.
        for wanted in [old * 2, old + old / 16] {
            let capacity = wanted.min(Self::MAX_LENGTH).max(needed).max(4);
            let cell = self.items.get().cast();
            // SAFETY: this array alone owns its storage, which was allocated for its capacity.
            if let Some(items) = unsafe { heap.grow(cell, bytes(self.len()), bytes(old), bytes(capacity)) } {
                self.items.set(items.cast());
                self.capacity.set(capacity as u32);
                return true;
            }
        }
        heap.refuse(Shortage::Memory);
        false
    }

    /// `dropped` places of the storage lie before the first item.
    #[inline]
    pub(super) fn trace_storage(&self, tracer: &mut Tracer, dropped: usize) {
        let places = dropped + self.capacity.get() as usize;
        if places > 0 {
            let items = self.items.get().as_ptr();
            // SAFETY: the storage was allocated for this many places, and a collection moves nothing.
            unsafe {
                tracer.storage(items.sub(dropped) as usize, places * size_of::<Value>());
                tracer.many_values(std::ptr::slice_from_raw_parts(items, self.len()));
            }
        }
    }
}

/// What would make a list too large does nothing, and the running instruction then fails.
impl List {
    #[inline(always)]
    pub(crate) fn new(items: Array, maker: DialectId) -> Self {
        Self { items, maker, dropped: Cell::new(0) }
    }

    #[inline]
    pub fn push(&self, vm: &mut Vm, value: Value) {
        if !self.push_within_capacity(value) && self.reserve(vm, 1) {
            self.push_within_capacity(value);
        }
    }

    pub fn extend(&self, vm: &mut Vm, values: &[Value]) {
        if self.reserve(vm, values.len()) {
            values.iter().for_each(|&value| _ = self.push_within_capacity(value));
        }
    }

    /// An `index` past the end appends.
    pub fn insert(&self, vm: &mut Vm, index: usize, value: Value) {
        let index = index.min(self.len());
        if self.reserve(vm, 1) && self.push_within_capacity(value) {
            let items = self.items.items.get();
            // SAFETY: both ranges are within the length, which now includes one more item.
            unsafe { items.add(index + 1).copy_from(items.add(index), self.len() - 1 - index) };
            self.set(index, value);
        }
    }

    pub fn remove(&self, index: usize) -> Option<Value> {
        let removed = self.get(index)?;
        self.remove_range(index..index + 1);
        Some(removed)
    }

    /// Moves the items on the shorter side, so it is quick at either end. What is past the end is ignored.
    pub fn remove_range(&self, range: std::ops::Range<usize>) {
        let end = range.end.min(self.len());
        let start = range.start.min(end);
        let (count, after) = (end - start, self.len() - end);
        let Array { items, length, capacity } = &self.items;
        // SAFETY: every range here is within the length.
        unsafe {
            if after <= start {
                items.get().add(start).copy_from(items.get().add(end), after);
            } else {
                items.get().add(count).copy_from(items.get(), start);
                items.set(items.get().add(count));
                capacity.update(|capacity| capacity - count as u32);
                self.dropped.update(|dropped| dropped + count as u32);
            }
        }
        length.update(|length| length - count as u32);
    }

    /// Makes room for `more` items. False if the heap refuses.
    #[inline(never)]
    pub fn reserve(&self, vm: &mut Vm, more: usize) -> bool {
        if more <= self.spare() {
            return true;
        }
        let dropped = self.dropped.replace(0) as usize;
        if dropped == 0 {
            return self.items.grow(&mut vm.heap, more);
        }
        let Array { items, capacity, .. } = &self.items;
        // SAFETY: the storage starts that many places before the items.
        unsafe {
            items.get().sub(dropped).copy_from(items.get(), self.len());
            items.set(items.get().sub(dropped));
        }
        capacity.update(|capacity| capacity + dropped as u32);
        // Moving them all for a place or two, again and again, would take quadratic time.
        more.saturating_add(self.len() / 4) <= self.spare() || self.items.grow(&mut vm.heap, more)
    }

    #[inline]
    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        self.trace_storage(tracer, self.dropped.get() as usize);
    }
}

impl Deref for List {
    type Target = Array;

    #[inline(always)]
    fn deref(&self) -> &Array {
        &self.items
    }
}
