//! Immutable byte strings, hashed when first used as a key.
//!
//! A short string's bytes follow its header, padded with zeros so that they compare as whole
//! words. A long one's are the start of a buffer, which may have room to spare: appending to the string
//! that fills the buffer's used part writes in place and shares the buffer. So building a string in a
//! loop takes linear time.
//!
//! ```text
//! short   | length | hash | data | b y t e s 0 0 0 |
//!                            '----^
//! long    | length | hash | data |--.
//! longer  | length | hash | data |--+
//!                                   v
//! buffer  | capacity | used | ... | long's bytes | what longer adds | spare |
//! ```

use std::borrow::Cow;
use std::cell::Cell;
use std::hash::{BuildHasher, Hasher};

use crate::heap::{Heap, Shortage, Tracer};
use crate::{Gc, Result};

pub const MAX_STRING_BYTES: usize = i32::MAX as usize;
const LONGEST_INLINE: usize = 240;
const WORD: usize = size_of::<u64>();

#[repr(C)]
pub struct Str {
    length: u32,
    /// 0 until it is needed.
    hash: Cell<u32>,
    data: *const u8,
}

/// The header of a long string's bytes.
#[repr(C)]
struct Buffer {
    capacity: usize,
    used: Cell<u32>,
    /// It was made by appending, so more appending is likely.
    is_growing: bool,
}

impl Str {
    /// The bytes of `first` and then `second`. If the heap refuses, the string is empty.
    #[inline]
    pub(crate) fn new(heap: &mut Heap, first: &[u8], second: &[u8]) -> Gc<Self> {
        let length = first.len() + second.len();
        if length > LONGEST_INLINE {
            return Self::in_buffer(heap, first, second, length, false);
        }
        let size = size_of::<Self>() + length.next_multiple_of(WORD);
        let cell = heap.allocate(size).cast::<Self>();
        // SAFETY: the fresh cell has room for the header and the padded bytes after it.
        unsafe {
            let data = cell.add(1).cast::<u8>().as_ptr();
            cell.byte_add(size - WORD).cast::<u64>().write(0);
            copy_short(first, data);
            copy_short(second, data.add(first.len()));
            cell.write(Self { length: length as u32, hash: Cell::new(0), data });
            Gc::from_bits(cell.as_ptr() as u64)
        }
    }

    fn in_buffer(
        heap: &mut Heap,
        first: &[u8],
        second: &[u8],
        capacity: usize,
        is_growing: bool,
    ) -> Gc<Self> {
        let length = first.len() + second.len();
        let is_allowed = length <= MAX_STRING_BYTES;
        let Some(cell) = is_allowed.then(|| heap.try_allocate(size_of::<Buffer>() + capacity)).flatten()
        else {
            heap.refuse(if is_allowed { Shortage::Memory } else { Shortage::StringTooLong });
            return Self::new(heap, &[], &[]);
        };
        let (length, buffer) = (length as u32, cell.cast::<Buffer>().as_ptr());
        let data = buffer.wrapping_add(1).cast::<u8>();
        // SAFETY: the fresh cell holds a header and `capacity` bytes, which is at least both parts.
        unsafe {
            buffer.write(Buffer { capacity, used: Cell::new(length), is_growing });
            data.copy_from_nonoverlapping(first.as_ptr(), first.len());
            data.add(first.len()).copy_from_nonoverlapping(second.as_ptr(), second.len());
        }
        heap.make(Self { length, hash: Cell::new(0), data })
    }

    /// This string followed by `more`.
    #[inline]
    pub(crate) fn append(&self, heap: &mut Heap, more: &[u8]) -> Result<Gc<Self>> {
        let length = self.len() + more.len();
        if length <= LONGEST_INLINE {
            return Ok(Self::new(heap, self.bytes(), more));
        }
        Self::check_length(length)?;
        let buffer = self.buffer().filter(|buffer| buffer.used.get() == self.length);
        let Some(buffer) = buffer.filter(|buffer| length <= buffer.capacity) else {
            let spare = if buffer.is_some_and(|buffer| buffer.is_growing) { length / 2 } else { 0 };
            return Ok(Self::in_buffer(heap, self.bytes(), more, length + spare, more.len() < self.len()));
        };
        buffer.used.set(length as u32);
        // SAFETY: the bytes past `used` are within the buffer, and belong to no string yet.
        unsafe { self.data.cast_mut().add(self.len()).copy_from_nonoverlapping(more.as_ptr(), more.len()) };
        Ok(heap.make(Self { length: length as u32, hash: Cell::new(0), data: self.data }))
    }

    /// Refuses a length past [`MAX_STRING_BYTES`]. Call it before building a string that may be huge.
    pub fn check_length(length: usize) -> Result<()> {
        if length > MAX_STRING_BYTES { Err(Shortage::StringTooLong.into()) } else { Ok(()) }
    }

    /// Makes room for `more` bytes in text that is to become a string. It fails where that would be too
    /// long, or the system has no memory for it.
    #[inline]
    pub fn reserve(text: &mut Vec<u8>, more: usize) -> Result<()> {
        if more > text.capacity() - text.len() {
            Self::check_length(text.len().saturating_add(more))?;
            text.try_reserve(more).or_else(|_| text.try_reserve_exact(more)).map_err(|_| Shortage::Memory)?;
        }
        Ok(())
    }

    /// Appends to such text, and leaves room for a number or a few marks more.
    #[inline(always)]
    pub fn write(text: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
        const SLACK: usize = 64;
        if bytes.len() + SLACK > text.capacity() - text.len() {
            std::hint::cold_path();
            Self::check_length(text.len() + bytes.len())?;
            text.try_reserve(bytes.len() + SLACK).map_err(|_| Shortage::Memory)?;
        }
        text.extend_from_slice(bytes);
        Ok(())
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: `data` points to `length` bytes that never change, and that live as long as this.
        unsafe { std::slice::from_raw_parts(self.data, self.len()) }
    }

    /// The bytes as text, for messages.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.bytes())
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.length as usize
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    #[inline]
    pub fn equals(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.has_bytes_of(other)
    }

    #[inline(always)]
    pub(crate) fn has_bytes_of(&self, other: &Self) -> bool {
        self.equals_quickly(other).unwrap_or_else(|| self.bytes() == other.bytes())
    }

    /// Calls nothing. `None` for two long strings of one length.
    #[inline(always)]
    pub(crate) fn equals_quickly(&self, other: &Self) -> Option<bool> {
        if self.length != other.length {
            return Some(false);
        }
        Some(self.words()?.iter().zip(other.words()?).all(|(own, others)| own == others))
    }

    /// A short string's padded bytes.
    #[inline(always)]
    fn words(&self) -> Option<&[u64]> {
        // SAFETY: `new` initialised this many words, which are aligned as the header is.
        (self.len() <= LONGEST_INLINE)
            .then(|| unsafe { std::slice::from_raw_parts(self.data.cast(), self.len().div_ceil(WORD)) })
    }

    #[inline]
    pub(crate) fn hash(&self) -> u32 {
        if self.hash.get() == 0 { self.compute_hash() } else { self.hash.get() }
    }

    /// The hash if it has been computed, as an interned string's and a key's have.
    #[inline(always)]
    pub(crate) fn known_hash(&self) -> Option<u32> {
        Some(self.hash.get()).filter(|&hash| hash != 0)
    }

    #[inline(never)]
    fn compute_hash(&self) -> u32 {
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        hasher.write(self.bytes());
        self.hash.set((hasher.finish() as u32).max(1));
        self.hash.get()
    }

    #[inline]
    fn buffer(&self) -> Option<&Buffer> {
        // SAFETY: a long string's bytes directly follow a `Buffer`, which lives as long as it does.
        (self.len() > LONGEST_INLINE).then(|| unsafe { &*self.data.cast::<Buffer>().sub(1) })
    }

    #[inline]
    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        if let Some(buffer) = self.buffer() {
            // SAFETY: `in_buffer` allocated it with this size.
            unsafe {
                tracer.storage(std::ptr::from_ref(buffer) as usize, size_of::<Buffer>() + buffer.capacity)
            };
        }
    }
}

/// Copies without calling `memcpy`, which for a few bytes costs more than the copy.
///
/// # Safety
/// `to` has room for `from`, and does not overlap it.
#[inline(always)]
unsafe fn copy_short(from: &[u8], to: *mut u8) {
    // SAFETY: each pair of moves covers the two ends of the range, and stays inside it.
    unsafe {
        let ends = |width: usize| {
            to.copy_from_nonoverlapping(from.as_ptr(), width);
            to.add(from.len() - width).copy_from_nonoverlapping(from.as_ptr().add(from.len() - width), width);
        };
        match from.len() {
            0 => {}
            1 => ends(1),
            2..4 => ends(2),
            4..8 => ends(4),
            8..16 => ends(8),
            16..=32 => ends(16),
            _ => to.copy_from_nonoverlapping(from.as_ptr(), from.len()),
        }
    }
}
