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
        while let Some(value) = self.array.get(cursor.0 as usize) {
            if self.is_entry(value) {
                cursor.0 += 1;
                return Some(((cursor.0 - 1).into(), value));
            }
            cursor.0 = self.next_item(cursor.0 as usize) as i64;
        }
        cursor.0 = cursor.0.max(Cursor::FIRST_SLOT);
        loop {
            let slot = (cursor.0 - Cursor::FIRST_SLOT) as usize;
            let value = self.slots().get(slot)?.get();
            if self.is_entry(value) {
                cursor.0 += 1;
                return Some((self.shape.get().keys().get(slot).copied()?, value));
            }
            cursor.0 = Cursor::FIRST_SLOT + self.next_slot(slot) as i64;
        }
    }

    /// The first place in the array part from `start` on that holds an entry, or else its length.
    #[inline(never)]
    fn next_item(&self, start: usize) -> usize {
        vacancies::skip(self.array.cells(), start, |value| self.is_entry(value))
    }

    /// Likewise among the slots.
    #[inline(never)]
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
