//! The one hash table. A shape maps keys to slots, in the order they were added; a table is a
//! shape and the values of its slots.
//!
//! Tables that were given the same field names in the same order share one shape, which never
//! changes and is never freed, so an instruction can remember a slot beside it. Any other table
//! owns a shape, in the heap, and adds to it in place.
//!
//! ```text
//! | header | buckets: (hash, slot + 1), at most half full | keys |
//! ```

use std::cell::Cell;
use std::ptr::NonNull;

use foldhash::HashMap;

use crate::heap::{Heap, Tracer};
use crate::{Gc, Str, Value};

/// A table with more fields than this is a dictionary, not a record.
pub const MAX_SHARED_KEYS: usize = 48;
/// Bounds the memory of shared shapes, whatever a program does.
const MAX_SHARED_SHAPES: usize = 50_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Shape(NonNull<Header>);

#[repr(C)]
struct Header {
    mask: u32,
    count: Cell<u32>,
    capacity: u32,
    /// How many of an ordered table's slots and items hold no entry. A key that is removed keeps its
    /// slot until the table is rebuilt.
    vacancies: Cell<u32>,
    keys: *mut Value,
    is_shared: bool,
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Bucket {
    hash: u32,
    /// The slot plus 1; 0 in an empty bucket.
    slot: u32,
}

#[inline(always)]
fn hash_of(key: Value) -> u32 {
    key.as_str().map_or_else(|| hash_of_bits(key), |string| string.hash())
}

#[inline(always)]
fn hash_of_bits(key: Value) -> u32 {
    let folded = (key.bits ^ (key.bits >> 32)).wrapping_add(key.tag as u64);
    (folded.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

fn bucket_count(capacity: usize) -> usize {
    (capacity * 2).next_power_of_two()
}

fn size_for(capacity: usize) -> usize {
    size_of::<Header>() + bucket_count(capacity) * size_of::<Bucket>() + capacity * size_of::<Value>()
}

impl Shape {
    /// An empty shape that one table will own. `None` if the heap refuses.
    pub fn owned(heap: &mut Heap, capacity: usize) -> Option<Self> {
        // SAFETY: the cell has the size for this capacity.
        Some(unsafe { Self::initialise(heap.try_allocate(size_for(capacity))?, capacity, false) })
    }

    /// # Safety
    /// `memory` is aligned for a header, has `size_for(capacity)` bytes, and outlives the shape.
    unsafe fn initialise(memory: NonNull<u8>, capacity: usize, is_shared: bool) -> Self {
        let (header, buckets) = (memory.cast::<Header>(), bucket_count(capacity));
        // SAFETY: the three parts fill the memory exactly.
        unsafe {
            let first_bucket = header.add(1).cast::<Bucket>();
            first_bucket.write_bytes(0, buckets);
            let (mask, keys) = (buckets as u32 - 1, first_bucket.add(buckets).cast().as_ptr());
            header.write(Header {
                mask,
                count: Cell::new(0),
                capacity: capacity as u32,
                vacancies: Cell::new(0),
                keys,
                is_shared,
            });
        }
        Self(header)
    }

    #[inline(always)]
    fn header(&self) -> &Header {
        // SAFETY: a shape is kept alive by its table, or by `Shapes`.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    fn bucket(&self, position: u32) -> &Cell<Bucket> {
        // SAFETY: the buckets follow the header, and the mask keeps the position among them.
        unsafe { self.0.add(1).cast::<Cell<Bucket>>().add((position & self.header().mask) as usize).as_ref() }
    }

    #[inline(always)]
    pub fn keys(&self) -> &[Value] {
        // SAFETY: the first `count` keys are initialised, and never change.
        unsafe { std::slice::from_raw_parts(self.header().keys, self.len()) }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.header().count.get() as usize
    }

    #[inline(always)]
    pub fn capacity(self) -> usize {
        self.header().capacity as usize
    }

    #[inline(always)]
    pub fn is_shared(self) -> bool {
        self.header().is_shared
    }

    pub fn vacancies(&self) -> &Cell<u32> {
        &self.header().vacancies
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    /// # Safety
    /// `address` is that of a shared shape of this VM.
    #[inline(always)]
    pub unsafe fn shared_at(address: usize) -> Self {
        // SAFETY: a shape is not at address 0.
        Self(unsafe { NonNull::new_unchecked(address as *mut Header) })
    }

    /// The first key with this hash that `matches` accepts.
    #[inline(always)]
    fn probe(self, hash: u32, matches: impl Fn(Value) -> bool) -> Option<usize> {
        let mut position = hash;
        loop {
            let bucket = self.bucket(position).get();
            let slot = bucket.slot.checked_sub(1)? as usize;
            // SAFETY: a bucket only ever names a slot that has a key.
            if bucket.hash == hash && matches(unsafe { self.header().keys.add(slot).read() }) {
                return Some(slot);
            }
            position = position.wrapping_add(1);
        }
    }

    #[inline(always)]
    pub fn find(self, key: Value) -> Option<usize> {
        self.probe(hash_of(key), |other| {
            other.is(key)
                || key.as_str().zip(other.as_str()).is_some_and(|(key, other)| key.has_bytes_of(&other))
        })
    }

    /// Like `find`, but calls nothing. It misses a string that has not been hashed, and a long one that
    /// is equal without being the same.
    #[inline(always)]
    pub fn find_quickly(self, key: Value) -> Option<usize> {
        let Some(text) = key.as_str() else { return self.find_identical(key) };
        self.probe(text.known_hash()?, |other| {
            other.as_str().is_some_and(|other| other == text || other.equals_quickly(&text) == Some(true))
        })
    }

    /// Like `find`, for a key that is no string.
    #[inline(always)]
    pub fn find_identical(self, key: Value) -> Option<usize> {
        self.probe(hash_of_bits(key), |other| other.is(key))
    }

    /// Like `find`, for an interned name. It misses a key that is equal without being the same.
    #[inline(always)]
    pub fn find_name(self, name: Gc<Str>) -> Option<usize> {
        self.probe(name.known_hash().unwrap_or(0), |other| other.is(name.into()))
    }

    /// Adds a key that it does not have, and gives its slot.
    #[inline]
    pub fn push(self, key: Value) -> usize {
        let (slot, hash) = (self.len(), hash_of(key));
        assert!(slot < self.capacity(), "a table makes room before it adds a key");
        // SAFETY: the slot is within the capacity.
        unsafe { self.header().keys.add(slot).write(key) };
        self.header().count.set(slot as u32 + 1);
        let mut position = hash;
        while self.bucket(position).get().slot != 0 {
            position = position.wrapping_add(1);
        }
        self.bucket(position).set(Bucket { hash, slot: slot as u32 + 1 });
        slot
    }

    #[inline]
    pub(crate) fn trace(self, tracer: &mut Tracer) {
        // A shared shape is outside the heap, and its keys are interned.
        if !self.is_shared() {
            // SAFETY: `owned` allocated it with this size, and a collection moves nothing.
            unsafe {
                tracer.storage(self.address(), size_for(self.capacity()));
                tracer.many_values(self.keys());
            }
        }
    }
}

/// The shared shapes.
#[derive(Default)]
pub struct Shapes {
    /// What a shape becomes when an interned name, given by its address, is added.
    transitions: HashMap<(Shape, usize), Shape>,
    memory: Vec<Vec<u64>>,
    /// The names that they have gained, which must live as long as they do.
    pub names: Vec<Value>,
}

impl Shapes {
    /// A new empty shape, from which others descend.
    pub fn root(&mut self) -> Shape {
        self.allocate(0)
    }

    /// The shared `shape` with one more field, unless that is past a limit. `name` is interned.
    pub fn extended(&mut self, shape: Shape, name: Gc<Str>) -> Option<Shape> {
        if let Some(&known) = self.transitions.get(&(shape, name.address())) {
            return Some(known);
        }
        let extended = self.with_keys(&[shape.keys(), &[name.into()]].concat())?;
        self.names.push(name.into());
        self.transitions.insert((shape, name.address()), extended);
        Some(extended)
    }

    /// A new shared shape, unless that is past a limit. The keys are interned strings.
    pub fn with_keys(&mut self, keys: &[Value]) -> Option<Shape> {
        if keys.len() > MAX_SHARED_KEYS || self.memory.len() >= MAX_SHARED_SHAPES {
            return None;
        }
        let shape = self.allocate(keys.len());
        keys.iter().for_each(|&key| _ = shape.push(key));
        Some(shape)
    }

    fn allocate(&mut self, capacity: usize) -> Shape {
        let mut memory = vec![0u64; size_for(capacity).div_ceil(size_of::<u64>())];
        let start = NonNull::from(&mut memory[..]).cast();
        self.memory.push(memory);
        // SAFETY: the vector's storage is large enough, and stays where it is until the VM ends.
        unsafe { Shape::initialise(start, capacity, true) }
    }
}
