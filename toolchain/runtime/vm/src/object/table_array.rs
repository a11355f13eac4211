//! A table's array part: the values of keys from 0 up, with holes.
//!
//! In a [`TableKind::Table`] a hole is nil. A key below the array's length is never also an entry of
//! the shape, and nor is the length itself.
//!
//! Objects and maps are ordered: their entries stay as they were added. So their array part takes
//! only rising keys, and only until the shape has one. A hole is absent. One that was skipped is never
//! filled; a key that was removed gets its place back, as it does in the shape.
//!
//! The last item of a [`TableKind::Table`] is never a hole.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{Flag, Table, TableKind};
use crate::heap::Heap;
use crate::value::Tag;
use crate::{Value, Vm};

/// An index this far past the end still extends the array, so that counting from 1 is fast too.
const MAX_GAP: usize = 8;
/// An ordered table's two kinds of hole.
const SKIPPED: Value = Value::ABSENT;
const REMOVED: Value = Value { bits: 1, ..Value::ABSENT };
/// A search for the next hole goes this far before the table's holes are indexed.
const MAX_HOLE_SCAN: usize = 64;

/// The holes of each table in which a first hole was filled far from the next, by the table's address.
/// Other tables pay nothing for it.
#[derive(Default)]
pub(crate) struct HoleIndexes(HashMap<usize, BTreeSet<u32>>);

impl HoleIndexes {
    /// Between the two halves of a collection.
    pub fn forget_dead_tables(&mut self) {
        self.0.retain(|&address, _| Heap::is_marked(address));
    }

    fn of(&mut self, table: &Table) -> &mut BTreeSet<u32> {
        self.0.entry(std::ptr::from_ref(table) as usize).or_default()
    }
}

fn is_removed(item: Value) -> bool {
    item.tag == REMOVED.tag && item.bits & REMOVED.bits != 0
}

/// Whether an array is mostly holes, as that of a queue becomes.
fn is_sparse(entries: usize, length: usize) -> bool {
    length >= 64 && entries <= length / 4
}

impl Table {
    /// How many items the array part has before its first hole.
    #[inline(always)]
    pub fn sequence_len(&self) -> usize {
        self.array.len().min(self.first_hole.get() as usize)
    }

    /// False if the key belongs in the shape.
    #[inline]
    pub(super) fn set_in_array(&self, vm: &mut Vm, index: i64, value: Value) -> bool {
        let Ok(index) = usize::try_from(index) else { return false };
        match self.kind() {
            TableKind::Table => self.set_in_sequence(vm, index, value),
            TableKind::Object | TableKind::Map => self.set_in_order(vm, index, value),
            _ => false,
        }
    }

    /// Whether the key after the array part's last can go at its end, with nothing else to do.
    #[inline(always)]
    pub(crate) fn can_append(&self) -> bool {
        if self.kind() == TableKind::Table {
            self.meta().is_none() && !self.has(Flag::HashedIntegers)
        } else {
            self.shape.get().len() == 0
        }
    }

    fn set_in_order(&self, vm: &mut Vm, index: usize, value: Value) -> bool {
        if let Some(old) = self.array.get(index) {
            if is_removed(old) {
                self.shape.get().vacancies().update(|vacancies| vacancies.saturating_sub(1));
                self.note_filled(self.array.cells(), index);
            }
            return (old.tag != Tag::Absent || is_removed(old)) && self.array.set(index, value);
        }
        if !self.can_append() || index > self.array.len() + MAX_GAP {
            return false;
        }
        if self.array.is_full() && is_sparse(self.count(), self.array.len()) {
            self.spill_in_order(vm);
            return false;
        }
        if self.array.make_room(&mut vm.heap, index + 1 - self.array.len()) {
            while self.array.len() < index {
                self.array.push_within_capacity(SKIPPED);
                self.note_hole(vm, self.array.len() - 1);
            }
            self.array.push_within_capacity(value);
        }
        true
    }

    /// For an ordered table. `None` if the entry is not in the array part.
    #[inline]
    pub(super) fn remove_from_array(&self, vm: &mut Vm, index: usize) -> Option<Value> {
        let old = self.array.get(index).filter(|&item| self.is_entry(item))?;
        self.array.set(index, REMOVED);
        self.note_hole(vm, index);
        Some(old)
    }

    fn note_hole(&self, vm: &mut Vm, index: usize) {
        self.first_hole.update(|first| first.min(index as u32));
        self.count_vacancy(vm);
    }

    /// Moves every entry to the shape, which has none.
    #[cold]
    fn spill_in_order(&self, vm: &mut Vm) {
        let entries: Vec<(Value, Value)> = self.entries().collect();
        self.fill_array(vm, &[]);
        self.shape.get().vacancies().set(0);
        entries.into_iter().for_each(|(key, value)| self.add(vm, key, value));
    }

    #[inline]
    fn set_in_sequence(&self, vm: &mut Vm, index: usize, value: Value) -> bool {
        if let Some(old) = self.array.get(index) {
            match (old.is_nil(), value.is_nil()) {
                (false, false) => _ = self.array.set(index, value),
                (false, true) => self.make_hole(vm, index),
                (true, false) => self.fill_hole(vm, index, value),
                (true, true) => {}
            }
            return true;
        }
        if value.is_nil()
            || index > self.array.len() + MAX_GAP
            || self.array.is_full() && self.spill_if_sparse(vm)
        {
            return false;
        }
        if !self.array.make_room(&mut vm.heap, index + 1 - self.array.len()) {
            return true;
        }
        while self.array.len() < index {
            let hashed = self.take_hashed(self.array.len());
            if hashed.is_none() {
                self.record_hole(vm, self.array.len());
            }
            self.array.push_within_capacity(hashed.into());
        }
        self.take_hashed(index);
        self.array.push_within_capacity(value);
        if self.has(Flag::HashedIntegers) {
            self.take_over_following(vm);
        }
        true
    }

    /// Moves the keys that go on from the array's end out of the shape.
    fn take_over_following(&self, vm: &mut Vm) {
        while let Some(next) = self.take_hashed(self.array.len()) {
            if !self.array.make_room(&mut vm.heap, 1) {
                self.overwrite(vm, (self.array.len() as i64).into(), next);
                return;
            }
            self.array.push_within_capacity(next);
        }
    }

    /// The slot is left absent, not nil, which tells [`Table::cursor_after`] that the key is elsewhere.
    #[inline]
    fn take_hashed(&self, index: usize) -> Option<Value> {
        let slot = self.has(Flag::HashedIntegers).then(|| self.slot_of((index as i64).into()))??;
        Some(slot.replace(Value::ABSENT)).filter(|value| !value.is_nil())
    }

    #[inline]
    fn record_hole(&self, vm: &mut Vm, index: usize) {
        self.first_hole.update(|first| first.min(index as u32));
        if self.has(Flag::IndexedHoles) {
            vm.hole_indexes.of(self).insert(index as u32);
        }
    }

    #[inline]
    fn make_hole(&self, vm: &mut Vm, index: usize) {
        if index + 1 < self.array.len() {
            self.array.set(index, Value::NIL);
            return self.record_hole(vm, index);
        }
        self.array.truncate(index);
        if self.first_hole.get() != u32::MAX {
            self.drop_last_holes(vm);
        }
    }

    fn drop_last_holes(&self, vm: &mut Vm) {
        let length =
            self.array.cells().iter().rposition(|item| !item.get().is_nil()).map_or(0, |last| last + 1);
        if self.has(Flag::IndexedHoles) && length < self.array.len() {
            vm.hole_indexes.of(self).split_off(&(length as u32));
        }
        self.array.truncate(length);
        if self.first_hole.get() as usize >= length {
            self.first_hole.set(u32::MAX);
        }
    }

    #[inline(never)]
    fn fill_hole(&self, vm: &mut Vm, index: usize, value: Value) {
        self.array.set(index, value);
        self.note_filled(self.array.cells(), index);
        if self.has(Flag::IndexedHoles) {
            let holes = vm.hole_indexes.of(self);
            holes.remove(&(index as u32));
            return self.first_hole.set(holes.first().copied().unwrap_or(u32::MAX));
        }
        if index != self.first_hole.get() as usize {
            return;
        }
        let mut later_holes =
            (index as u32..).zip(&self.array.cells()[index..]).filter(|(_, item)| item.get().is_nil());
        let next = later_holes.next().map(|(at, _)| at);
        self.first_hole.set(next.unwrap_or(u32::MAX));
        if self.sequence_len() - index > MAX_HOLE_SCAN {
            *vm.hole_indexes.of(self) = next.into_iter().chain(later_holes.map(|(at, _)| at)).collect();
            self.raise(Flag::IndexedHoles);
        }
    }

    /// Moves what follows the first hole to the shape, if the array is sparse.
    #[cold]
    fn spill_if_sparse(&self, vm: &mut Vm) -> bool {
        let (prefix, length) = (self.sequence_len(), self.array.len());
        if prefix == length || !is_sparse(self.array.iter().filter(|item| !item.is_nil()).count(), length) {
            return false;
        }
        let later = (prefix as i64..).zip(&self.array.cells()[prefix..]);
        let entries: Vec<(i64, Value)> =
            later.map(|(key, item)| (key, item.get())).filter(|(_, item)| !item.is_nil()).collect();
        self.array.truncate(prefix);
        self.first_hole.set(u32::MAX);
        self.lower(Flag::IndexedHoles);
        for (key, item) in entries {
            if !self.overwrite(vm, key.into(), item) {
                self.add(vm, key.into(), item);
            }
        }
        true
    }

    /// Whether it has never had a key.
    pub(crate) fn is_blank(&self) -> bool {
        self.array.is_empty() && self.shape.get().len() == 0
    }

    /// Replaces the array part. The shape has none of the new keys.
    #[inline(always)]
    pub(crate) fn fill_array(&self, vm: &mut Vm, items: &[Value]) {
        self.array.take_over(super::Array::of(&mut vm.heap, items));
        let first_hole = self.array.cells().iter().position(|item| item.get().is_nil());
        self.first_hole.set(first_hole.map_or(u32::MAX, |hole| hole as u32));
        self.lower(Flag::IndexedHoles);
        if first_hole.is_some() {
            self.drop_last_holes(vm);
        }
    }
}
