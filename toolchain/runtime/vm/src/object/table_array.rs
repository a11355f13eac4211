//! A table's array part: the values of keys from 0 up, with holes.
//!
//! In a [`TableKind::Table`] a hole is nil. A key below the array's length is never also an entry of
//! the shape, and nor is the length itself.
//!
//! Objects and maps are ordered: their entries stay as they were added. So their array part takes
//! only rising keys, and only until the shape has one. A hole is absent. One that was skipped is never
//! filled; a key that was removed gets its place back, as it does in the shape.

use super::{Flag, Table, TableKind};
use crate::{Value, Vm};

/// An index this far past the end still extends the array, so that counting from 1 is fast too.
const MAX_GAP: usize = 8;
/// An ordered table's two kinds of hole.
const SKIPPED: Value = Value::ABSENT;
const REMOVED: Value = Value { bits: 1, ..Value::ABSENT };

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
            if old.is(REMOVED) {
                self.shape.get().vacancies().update(|vacancies| vacancies - 1);
            }
            return !old.is(SKIPPED) && self.array.set(index, value);
        }
        if !self.can_append() || index > self.array.len() + MAX_GAP {
            return false;
        }
        if self.array.is_full() && is_sparse(self.count(), self.array.len()) {
            self.spill_in_order(vm);
            return false;
        }
        while self.array.len() < index {
            self.array.push(vm, SKIPPED);
            self.note_hole(vm, self.array.len() - 1);
        }
        self.array.push(vm, value);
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
        if self.array.set(index, value) {
            self.note_item(index, value);
            return true;
        }
        if value.is_nil()
            || index > self.array.len() + MAX_GAP
            || self.array.is_full() && self.spill_if_sparse(vm)
        {
            return false;
        }
        while self.array.len() < index {
            let hashed = self.take_hashed(self.array.len());
            self.push_item(vm, hashed.into());
        }
        self.take_hashed(index);
        self.push_item(vm, value);
        while let Some(next) = self.take_hashed(self.array.len()) {
            self.push_item(vm, next);
        }
        true
    }

    #[inline]
    fn push_item(&self, vm: &mut Vm, value: Value) {
        if value.is_nil() {
            self.first_hole.update(|first| first.min(self.array.len() as u32));
        }
        self.array.push(vm, value);
    }

    #[inline]
    fn take_hashed(&self, index: usize) -> Option<Value> {
        let slot = self.has(Flag::HashedIntegers).then(|| self.slot_of((index as i64).into()))??;
        Some(slot.replace(Value::NIL)).filter(|value| !value.is_nil())
    }

    /// Keeps `first_hole` true after an item was replaced.
    fn note_item(&self, index: usize, value: Value) {
        let first = self.first_hole.get() as usize;
        if value.is_nil() && index + 1 == self.array.len() && first > index {
            self.array.truncate(index);
        } else if value.is_nil() {
            self.first_hole.set(first.min(index) as u32);
        } else if index == first {
            let next = self.array.cells()[index..].iter().position(|item| item.get().is_nil());
            self.first_hole.set(next.map_or(u32::MAX, |distance| (index + distance) as u32));
        }
    }

    /// Moves what follows the first hole to the shape, if the array is sparse.
    #[cold]
    fn spill_if_sparse(&self, vm: &mut Vm) -> bool {
        let (prefix, length) = (self.sequence_len(), self.array.len());
        if prefix == length || !is_sparse(self.array.iter().filter(|item| !item.is_nil()).count(), length) {
            return false;
        }
        let items = self.array.to_vec();
        self.array.truncate(prefix);
        self.first_hole.set(u32::MAX);
        for (index, item) in items.into_iter().enumerate().skip(prefix).filter(|(_, item)| !item.is_nil()) {
            let key = Value::from(index as i64);
            match self.slot_of(key) {
                Some(slot) => slot.set(item),
                None => self.add(vm, key, item),
            }
        }
        true
    }

    /// Whether it has never had a key.
    pub(crate) fn is_blank(&self) -> bool {
        self.array.is_empty() && self.shape.get().len() == 0
    }

    /// Replaces the array part of a table whose shape has no key.
    #[inline(always)]
    pub(crate) fn fill_array(&self, vm: &mut Vm, items: &[Value]) {
        self.array.take_over(super::Array::of(&mut vm.heap, items));
        self.first_hole.set(items.iter().position(|item| item.is_nil()).map_or(u32::MAX, |hole| hole as u32));
    }
}
