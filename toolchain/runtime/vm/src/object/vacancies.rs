//! Steps over long runs of places that hold no entry, in a table's array part or in its slots. Without this, a
//! loop over a table that was once large would cost its former size.
//!
//! A vacant place's bits are free. The one that starts an aligned block of 16 places, or of 256, and so on,
//! has a bit for each such block that is known to be wholly vacant. With blocks of 2 and 4:
//!
//! ```text
//! | 10 |  -  | -, 2 |  -  | -, 2 and 4 |  -  | -, 2 |  -  | 90 |
//!        step   skip 2       skip 4
//! ```
//!
//! A search sets those bits as it goes, and filling a place clears the few that cover it.

use std::cell::Cell;

use crate::Value;

/// The sizes of blocks, as powers of 2. Each is also the number of its bit.
const BLOCK_SHIFTS: [u32; 6] = [4, 8, 12, 16, 20, 24];

/// The first place from `start` on that holds an entry, or else how many places there are.
#[inline]
pub(super) fn skip(places: &[Cell<Value>], start: usize, is_entry: impl Fn(Value) -> bool) -> usize {
    let mut at = start;
    while let Some(vacant) = places.get(at).map(Cell::get).filter(|&value| !is_entry(value)) {
        at += 1 << BLOCK_SHIFTS.into_iter().rfind(|shift| vacant.bits >> shift & 1 == 1).unwrap_or(0);
        let was_crossed = |shift: &u32| at.is_multiple_of(1 << shift) && at >= start + (1 << shift);
        for shift in BLOCK_SHIFTS.into_iter().take_while(was_crossed) {
            if let Some(first) = places.get(at - (1 << shift)) {
                first.update(|first| Value { bits: first.bits | 1 << shift, ..first });
            }
        }
    }
    at.min(places.len())
}

/// Call it when the vacant place at `index` gets an entry.
#[inline]
pub(super) fn note_filled(places: &[Cell<Value>], index: usize, is_entry: impl Fn(Value) -> bool) {
    for shift in BLOCK_SHIFTS.into_iter().take_while(|shift| places.len() >= 1 << shift) {
        let first = &places[index >> shift << shift];
        if !is_entry(first.get()) {
            first.update(|first| Value { bits: first.bits & !(1 << shift), ..first });
        }
    }
}
