//! The array part of a [`crate::TableKind::Table`]: its keys from 0 up, with nil for a hole.
//!
//! A key below the array's length is never also an entry of the shape, and nor is the length itself.

use super::{Flag, Table};
use crate::{Value, Vm};

/// An index this far past the end still extends the array, so that counting from 1 is fast too.
const MAX_GAP: usize = 8;

impl Table {
    /// How many keys there are from 0 up to the first that is missing.
    #[inline(always)]
    pub fn sequence_len(&self) -> usize {
        self.array.len().min(self.first_hole.get() as usize)
    }

    /// False if the key belongs in the shape.
    #[inline]
    pub(super) fn set_in_array(&self, vm: &mut Vm, index: i64, value: Value) -> bool {
        let Ok(index) = usize::try_from(index) else { return false };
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

    /// Moves what follows the first hole to the shape, if the array is mostly holes, as that of a
    /// queue becomes.
    #[cold]
    fn spill_if_sparse(&self, vm: &mut Vm) -> bool {
        let (prefix, length) = (self.sequence_len(), self.array.len());
        if prefix == length
            || length < 64
            || self.array.iter().filter(|item| !item.is_nil()).count() > length / 4
        {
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

    /// Gives a new table its array part.
    #[inline(always)]
    pub(crate) fn fill_array(&self, vm: &mut Vm, items: &[Value]) {
        self.array.take_over(super::Array::of(&mut vm.heap, items));
        self.first_hole.set(items.iter().position(|item| item.is_nil()).map_or(u32::MAX, |hole| hole as u32));
    }
}
