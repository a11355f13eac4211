//! Counting a table's entries, and going through them.
//!
//! A removed key keeps its place until the table is rebuilt, so that a loop may remove keys.
//! `vacancies.rs` keeps that from slowing later loops.

use std::cell::Cell;

use super::{Flag, Table, TableKind, vacancies};
use crate::Value;
use crate::value::Tag;

/// A place in a table's entries: the array part in order, then the rest in the order added.
#[derive(Clone, Copy, Default)]
pub struct Cursor(pub i64);

impl Cursor {
    const FIRST_SLOT: i64 = 1 << 32;
}

impl Table {
    /// How many entries it has.
    pub fn count(&self) -> usize {
        if self.kind() == TableKind::Table && self.has_only_sequence() {
            return self.array.len();
        }
        if self.kind() == TableKind::Table || self.has(Flag::Stable) {
            return self.entries().count();
        }
        self.array.len() + self.shape.get().len() - self.shape.get().vacancies().get() as usize
    }

    /// The entry at or after `cursor`, which then moves past it.
    #[inline(always)]
    pub fn next(&self, cursor: &mut Cursor) -> Option<(Value, Value)> {
        self.entry_at(cursor).or_else(|| {
            *cursor = self.seek(*cursor)?;
            self.entry_at(cursor)
        })
    }

    /// Like `next`, if there is an entry just at `cursor`. It calls nothing.
    #[inline(always)]
    pub(crate) fn entry_at(&self, cursor: &mut Cursor) -> Option<(Value, Value)> {
        let (key, value) = match self.array.get(cursor.0 as usize) {
            Some(item) => (cursor.0.into(), item),
            None => {
                let slot = cursor.0.wrapping_sub(Cursor::FIRST_SLOT) as usize;
                (*self.shape.get().keys().get(slot)?, self.slots().get(slot)?.get())
            }
        };
        self.is_entry(value).then(|| {
            cursor.0 += 1;
            (key, value)
        })
    }

    /// Where the entry at or after `cursor` is.
    #[inline(never)]
    pub(crate) fn seek(&self, cursor: Cursor) -> Option<Cursor> {
        let item = vacancies::skip(self.array.cells(), cursor.0 as usize, |value| self.is_entry(value));
        if item < self.array.len() {
            return Some(Cursor(item as i64));
        }
        let (start, count) =
            ((cursor.0.max(Cursor::FIRST_SLOT) - Cursor::FIRST_SLOT) as usize, self.slots().len());
        let slot = if start < count { self.next_slot(start) } else { count };
        (slot < count).then_some(Cursor(Cursor::FIRST_SLOT + slot as i64))
    }

    /// The first slot from `start` on that holds an entry, or else how many there are.
    #[inline]
    fn next_slot(&self, start: usize) -> usize {
        // Instructions read and fill the slots of these two kinds of table directly.
        if self.shape.get().is_shared() || self.has(Flag::Stable) {
            return start
                + self.slots()[start..].iter().take_while(|slot| !self.is_entry(slot.get())).count();
        }
        vacancies::skip(self.slots(), start, |value| self.is_entry(value))
    }

    #[inline(never)]
    pub(super) fn note_filled(&self, places: &[Cell<Value>], index: usize) {
        vacancies::note_filled(places, index, |value| self.is_entry(value));
    }

    /// Whether its keys are just those from 0 up to some length, which may be 0.
    pub fn has_only_sequence(&self) -> bool {
        self.sequence_len() == self.array.len()
            && (self.slots().is_empty() || self.next_slot(0) == self.slots().len())
    }

    /// The place after `key`'s entry, even if that was removed meanwhile.
    pub fn cursor_after(&self, key: Value) -> Option<Cursor> {
        let key = self.normalise(key);
        let in_array = key
            .as_int()
            .filter(|&index| index >= 0)
            .map(|index| index.saturating_add(1).min(Cursor::FIRST_SLOT));
        // The array part of a `Table` takes keys over, and leaves their slots behind.
        let is_taken_over = |slot: usize| {
            self.kind() == TableKind::Table
                && in_array.is_some()
                && self.slots()[slot].get().tag == Tag::Absent
        };
        let in_slots = self.shape.get().find(key).filter(|&slot| !is_taken_over(slot));
        in_slots.map(|slot| Cursor::FIRST_SLOT + slot as i64 + 1).or(in_array).map(Cursor)
    }

    /// Follows the table as it changes.
    pub fn entries(&self) -> impl Iterator<Item = (Value, Value)> {
        let mut cursor = Cursor::default();
        std::iter::from_fn(move || self.next(&mut cursor))
    }
}
