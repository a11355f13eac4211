//! Tables: every language's maps, objects, classes and modules. Access here is raw: it knows
//! nothing of inheritance or overloading.
//!
//! ```text
//! { 10, 20, x = 1, y = 2 }
//!
//! array ---> | 10 | 20 |           keys from 0 up: table_array.rs
//! shape ---> | x: 0 | y: 1 |       any other key, to its slot: shape.rs
//! slots ---> | 1 | 2 |             in the table's own cell, until they outgrow it
//! meta  ---> its metatable, prototype or class
//! ```
//!
//! What would make a table too large does nothing, and the running instruction then fails.

use std::cell::Cell;
use std::ptr::NonNull;

use serde::{Deserialize, Serialize};

use super::{Array, Shape};
use crate::heap::{Heap, Shortage, Tracer};
use crate::value::Tag;
use crate::{DialectId, Gc, Str, Value, Vm};

/// What a table is for, which decides what the interpreter may do without asking its dialect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[repr(u8)]
pub enum TableKind {
    /// Has fields and is indexed. Storing nil removes a key, `1` and `1.0` are one key, and the keys
    /// from 0 up come first in a loop.
    Table,
    /// Has fields and is indexed. A missing key reads as nil.
    Object,
    /// Is indexed, and has no fields. `1` and `1.0` are one key, and a missing key is for the dialect to answer.
    Map,
    /// Has fields, and is not indexed.
    Instance,
    /// Every access is for the dialect to answer.
    Class,
    /// Has fields, and is not indexed.
    Module,
}

#[derive(Clone, Copy)]
#[repr(u8)]
pub(crate) enum Flag {
    /// The slots are in the table's own cell.
    InlineSlots = 1,
    /// An inline cache depends on what this table holds.
    Watched = 2,
    /// Reads and writes are overloaded, so none takes a fast path.
    Guarded = 4,
    /// Equality is overloaded.
    Compares = 8,
    /// Some table has it as its `meta`.
    IsMeta = 16,
    /// Instructions name its slots directly, so they never move.
    Stable = 32,
    /// Its shape has integer keys, which a growing array part must take over.
    HashedIntegers = 64,
    /// The VM's [`super::HoleIndexes`] list the holes of its array part.
    IndexedHoles = 128,
}

#[repr(C)]
pub struct Table {
    pub(crate) array: Array,
    pub(crate) shape: Cell<Shape>,
    slots: Cell<NonNull<Cell<Value>>>,
    meta: Cell<Option<Gc<Table>>>,
    /// Where the first hole of the array part is; `u32::MAX` if there is none.
    pub(super) first_hole: Cell<u32>,
    kind: TableKind,
    maker: DialectId,
    flags: Cell<u8>,
    /// How many slots there is room for, while the shape is shared. An owned shape has its own capacity.
    room: Cell<u8>,
}

const LEAST_CAPACITY: usize = 4;

impl TableKind {
    pub(crate) const COUNT: usize = 6;
    /// Each at the position that is its number.
    pub(crate) const ALL: [Self; Self::COUNT] =
        [Self::Table, Self::Object, Self::Map, Self::Instance, Self::Class, Self::Module];

    pub(crate) const fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl Table {
    /// A table with the shared `shape`, its `values`, and room for `room` values in all.
    #[inline(always)]
    pub(crate) fn new(
        heap: &mut Heap,
        kind: TableKind,
        maker: DialectId,
        shape: Shape,
        values: &[Value],
        room: u8,
    ) -> Gc<Self> {
        debug_assert!(shape.is_shared() && shape.len() == values.len() && values.len() <= room.into());
        let table = Self {
            array: Array::empty(),
            shape: Cell::new(shape),
            slots: Cell::new(NonNull::dangling()),
            meta: Cell::new(None),
            first_hole: Cell::new(u32::MAX),
            kind,
            maker,
            flags: Cell::new(Flag::InlineSlots as u8),
            room: Cell::new(room),
        };
        let table = heap.make_with(table, usize::from(room) * size_of::<Value>());
        // SAFETY: the tail is not null, and has room for the values.
        unsafe {
            table.slots.set(NonNull::new_unchecked(table.tail()));
            values.iter().enumerate().for_each(|(slot, &value)| table.tail::<Value>().add(slot).write(value));
        }
        table
    }

    #[inline(always)]
    pub fn kind(&self) -> TableKind {
        self.kind
    }

    #[inline(always)]
    pub fn maker(&self) -> DialectId {
        self.maker
    }

    /// Its metatable, prototype or class.
    #[inline(always)]
    pub fn meta(&self) -> Option<Gc<Table>> {
        self.meta.get()
    }

    /// It inherits what [`Table::guard`] and [`Table::overload_equality`] said of `meta`.
    #[inline]
    pub fn set_meta(&self, vm: &mut Vm, meta: Option<Gc<Table>>) {
        self.note_change(vm);
        self.meta.set(meta);
        if let Some(meta) = meta {
            self.adopt(meta);
            if meta.has(Flag::Guarded) {
                self.guard(vm);
            }
        }
    }

    /// `set_meta` for a new table, and a `meta` that is not guarded.
    #[inline(always)]
    pub(crate) fn adopt(&self, meta: Gc<Table>) {
        self.meta.set(Some(meta));
        meta.raise(Flag::IsMeta);
        self.flags.set(self.flags.get() | meta.flags.get() & Flag::Compares as u8);
    }

    /// Sends every read and write of this table, and of those that inherit from it, to the dialect.
    pub fn guard(&self, vm: &mut Vm) {
        if self.has(Flag::Guarded) {
            return;
        }
        self.raise(Flag::Guarded);
        self.own_shape(vm);
        if self.has(Flag::IsMeta) {
            // Nothing leads from a table to its heirs.
            vm.guard_every_table(self.maker);
        }
    }

    /// Sends every `==` on this table, and on those that inherit from it later, to the dialect.
    pub fn overload_equality(&self) {
        self.raise(Flag::Compares);
    }

    /// Says that a [`crate::Route`] depends on what this table holds or lacks. False if that cannot
    /// be tracked, and then the route must be `Uncached`.
    pub fn watch(&self, vm: &mut Vm) -> bool {
        if !self.has(Flag::Watched) {
            // No instruction remembers an owned shape, so every write comes through `set`.
            self.own_shape(vm);
            self.raise(Flag::Watched);
        }
        !self.has(Flag::Stable)
    }

    #[inline(always)]
    pub(crate) fn has(&self, flag: Flag) -> bool {
        self.flags.get() & flag as u8 != 0
    }

    #[inline(always)]
    pub(crate) fn raise(&self, flag: Flag) {
        self.flags.set(self.flags.get() | flag as u8);
    }

    pub(super) fn lower(&self, flag: Flag) {
        self.flags.set(self.flags.get() & !(flag as u8));
    }

    #[inline(always)]
    fn note_change(&self, vm: &mut Vm) {
        if self.has(Flag::Watched) {
            vm.heap.epoch += 1;
        }
    }

    /// The slots, until the table next gains a key.
    #[inline(always)]
    pub(crate) fn slots(&self) -> &[Cell<Value>] {
        // SAFETY: there is an initialised slot for each key of the shape.
        unsafe { std::slice::from_raw_parts(self.slots.get().as_ptr(), self.shape.get().len()) }
    }

    /// # Safety
    /// The table's shape has this slot.
    #[inline(always)]
    pub(crate) unsafe fn slot(&self, slot: usize) -> &Cell<Value> {
        // SAFETY: there is an initialised slot for each key of the shape.
        unsafe { self.slots.get().add(slot).as_ref() }
    }

    /// The slot of a normalised key, whether or not it holds an entry.
    #[inline(always)]
    pub(crate) fn slot_of(&self, key: Value) -> Option<&Cell<Value>> {
        // SAFETY: the shape has just given this slot.
        self.shape.get().find(key).map(|slot| unsafe { self.slot(slot) })
    }

    /// Like `slot_of`, as far as [`Shape::find_quickly`] goes.
    #[inline(always)]
    pub(crate) fn slot_found_quickly(&self, key: Value) -> Option<&Cell<Value>> {
        // SAFETY: the shape has just given this slot.
        self.shape.get().find_quickly(key).map(|slot| unsafe { self.slot(slot) })
    }

    /// Like `slot_of`, as far as [`Shape::find_name`] goes.
    #[inline(always)]
    pub(crate) fn slot_of_name(&self, name: Gc<Str>) -> Option<&Cell<Value>> {
        // SAFETY: the shape has just given this slot.
        self.shape.get().find_name(name).map(|slot| unsafe { self.slot(slot) })
    }

    /// Whether a slot with this value holds an entry.
    #[inline(always)]
    pub(crate) fn is_entry(&self, value: Value) -> bool {
        value.tag > Tag::Nil || value.tag == Tag::Nil && self.kind != TableKind::Table
    }

    #[inline(always)]
    pub(super) fn normalise(&self, key: Value) -> Value {
        match key.as_float() {
            Some(_) if self.kind == TableKind::Table => key.to_int().map_or(key, Value::from),
            // Adding 0 turns -0 into 0.
            Some(float) if self.kind == TableKind::Map => Value::number(float + 0.0),
            Some(float) => Value::from(float + 0.0),
            None => key,
        }
    }

    #[inline]
    pub fn get(&self, key: impl Into<Value>) -> Option<Value> {
        let key = self.normalise(key.into());
        let in_array = key.as_int().and_then(|index| self.array.get(index as usize));
        let entry = |value: &Value| self.is_entry(*value);
        in_array.filter(entry).or_else(|| self.slot_of(key).map(Cell::get).filter(entry))
    }

    /// Like `get`, and quicker, for a key that is an object.
    #[inline(always)]
    pub fn get_by_identity(&self, key: Value) -> Option<Value> {
        self.entry_in(self.shape.get().find_identical(key))
    }

    /// Like `get`, and quicker where the table's key is the interned `name` itself.
    #[inline(always)]
    pub fn get_by_name(&self, name: Gc<Str>) -> Option<Value> {
        self.entry_in(self.shape.get().find_name(name)).or_else(|| self.get(name))
    }

    #[inline(always)]
    fn entry_in(&self, slot: Option<usize>) -> Option<Value> {
        Some(self.slots().get(slot?)?.get()).filter(|&value| self.is_entry(value))
    }

    /// The value of a key that is written in Rust.
    pub fn get_named(&self, vm: &mut Vm, name: &str) -> Option<Value> {
        self.get(vm.intern(name))
    }

    pub fn set_named(&self, vm: &mut Vm, name: &str, value: impl Into<Value>) {
        let name = vm.intern(name);
        self.set_field(vm, name, value.into());
    }

    /// Any key is taken, even nil and NaN: refusing them is for the dialect.
    #[inline]
    pub fn set(&self, vm: &mut Vm, key: impl Into<Value>, value: impl Into<Value>) {
        let (key, value) = (self.normalise(key.into()), value.into());
        let is_in_array = key.as_int().is_some_and(|index| self.set_in_array(vm, index, value));
        if !is_in_array && !self.overwrite(vm, key, value) && self.is_entry(value) {
            self.add(vm, key, value);
        }
    }

    /// Like `set`, but a new field keeps the shape shared. `name` is interned.
    pub(crate) fn set_field(&self, vm: &mut Vm, name: Gc<Str>, value: Value) {
        if self.overwrite(vm, name.into(), value) {
            return;
        }
        let shape = self.shape.get();
        match shape.is_shared().then(|| vm.shapes.extended(shape, name)).flatten() {
            Some(extended) => self.extend_shape(vm, extended, value),
            None => self.add(vm, name.into(), value),
        }
    }

    /// Takes on a shared shape that has one more key than its own.
    pub(crate) fn extend_shape(&self, vm: &mut Vm, extended: Shape, value: Value) {
        while !self.extend_shape_in_place(extended, value) {
            let room = (self.shape.get().len() * 2).max(4);
            self.move_slots(vm.heap.allocate(room * size_of::<Value>()), room, |_| true);
            self.room.set(room as u8);
        }
    }

    /// False if there is no room.
    #[inline(always)]
    pub(crate) fn extend_shape_in_place(&self, extended: Shape, value: Value) -> bool {
        let has_room = extended.len() <= self.room.get().into();
        if has_room {
            // SAFETY: the new slot is within the room that was allocated.
            unsafe { self.slots.get().add(extended.len() - 1).write(Cell::new(value)) };
            self.shape.set(extended);
        }
        has_room
    }

    /// False if the key has no slot.
    #[inline(always)]
    pub(super) fn overwrite(&self, vm: &mut Vm, key: Value, value: Value) -> bool {
        let shape = self.shape.get();
        let Some(slot) = shape.find(key) else { return false };
        // SAFETY: the shape has just given this slot.
        let old = unsafe { self.slot(slot) }.replace(value);
        if old.is_nil() {
            self.note_filled(self.slots(), slot);
        }
        if old.tag == Tag::Absent {
            shape.vacancies().update(|vacancies| vacancies.saturating_sub(1));
        }
        // Caches hold a slot's address, so only what can redirect a search concerns them.
        if [old, value].iter().any(|value| value.is_nil() || value.tag == Tag::Table) {
            self.note_change(vm);
        }
        true
    }

    #[inline(never)]
    pub(super) fn add(&self, vm: &mut Vm, key: Value, value: Value) {
        self.note_change(vm);
        let shape = self.shape.get();
        // A shared shape is always full.
        if shape.len() == shape.capacity() && !self.rebuild(vm) {
            return;
        }
        if key.tag == Tag::Int {
            self.raise(Flag::HashedIntegers);
        }
        let slot = self.shape.get().push(key);
        // SAFETY: an owned shape's capacity is also that of the slots, and `push` stayed within it.
        unsafe { self.slots.get().add(slot).write(Cell::new(value)) };
    }

    pub fn remove(&self, vm: &mut Vm, key: impl Into<Value>) -> Option<Value> {
        let key = self.normalise(key.into());
        if self.kind == TableKind::Table {
            return self.get(key).inspect(|_| self.set(vm, key, Value::NIL));
        }
        if let Some(old) = key.as_int().and_then(|index| self.remove_from_array(vm, index as usize)) {
            return Some(old);
        }
        let slot = self.shape.get().find(key).filter(|&slot| self.is_entry(self.slots()[slot].get()))?;
        // Giving up a shared shape keeps each slot's number.
        self.count_vacancy(vm);
        self.note_change(vm);
        Some(self.slots()[slot].replace(Value::ABSENT))
    }

    /// Notes one more slot or item that holds no entry.
    pub(super) fn count_vacancy(&self, vm: &mut Vm) {
        self.own_shape(vm);
        self.shape.get().vacancies().update(|vacancies| vacancies + 1);
    }

    pub fn clear(&self, vm: &mut Vm) {
        if self.has(Flag::Stable) {
            return self.slots().iter().for_each(|slot| slot.set(Value::ABSENT));
        }
        self.note_change(vm);
        self.fill_array(vm, &[]);
        self.lower(Flag::HashedIntegers);
        // New storage, since going through the old would cost its former size ever after.
        if self.shape.get().len() > 0 || !self.shape.get().is_shared() {
            self.reshape(vm, LEAST_CAPACITY, |_| false);
            self.shape.get().vacancies().set(0);
        }
    }

    /// Lets instructions remember where this table's fields are. The shape stays for as long as the
    /// VM, so this is for a table that is made once, such as a library.
    pub fn share_shape(&self, vm: &mut Vm) {
        let shape = self.shape.get();
        let is_plain = ![Flag::Watched, Flag::Guarded, Flag::Stable].into_iter().any(|flag| self.has(flag));
        let names: Option<Vec<Value>> =
            shape.keys().iter().map(|key| Some(vm.intern(key.as_str()?.bytes()).into())).collect();
        if is_plain
            && !shape.is_shared()
            && shape.len() > 0
            && self.slots().iter().all(|slot| self.is_entry(slot.get()))
            && shape.vacancies().get() == 0
            && let Some(shared) = names.and_then(|names| vm.shapes.with_keys(&names))
        {
            let slots = vm.heap.allocate(shared.len() * size_of::<Value>());
            self.move_slots(slots, shared.len(), |_| true);
            self.room.set(shared.len() as u8);
            self.shape.set(shared);
        }
    }

    fn own_shape(&self, vm: &mut Vm) {
        if self.shape.get().is_shared() {
            self.rebuild(vm);
        }
    }

    /// Moves the entries to a new owned shape, with room to grow. False if the heap refuses.
    fn rebuild(&self, vm: &mut Vm) -> bool {
        self.note_change(vm);
        let old = self.shape.get();
        // A loop may be going through a record that is being watched or losing a field.
        let keeps_slots = self.has(Flag::Stable) || old.is_shared();
        let least_kept = match self.kind {
            _ if keeps_slots => Tag::Absent,
            TableKind::Table => Tag::False,
            _ => Tag::Nil,
        };
        let stays = move |value: Value| value.tag >= least_kept;
        let count = self.slots().iter().filter(|slot| stays(slot.get())).count();
        let capacity = (count + count / 2 + 1).next_power_of_two().clamp(LEAST_CAPACITY, Array::MAX_LENGTH);
        if count >= capacity {
            vm.heap.refuse(Shortage::TooManyItems);
            return false;
        }
        self.reshape(vm, capacity, stays)
    }

    /// Moves the slots that stay to a new owned shape. False if the heap refuses.
    #[inline(always)]
    fn reshape(&self, vm: &mut Vm, capacity: usize, stays: impl Fn(Value) -> bool + Copy) -> bool {
        let old = self.shape.get();
        let Some((shape, slots)) = Shape::owned(&mut vm.heap, capacity)
            .and_then(|shape| Some((shape, vm.heap.try_allocate(capacity * size_of::<Value>())?)))
        else {
            vm.heap.refuse(Shortage::Memory);
            return false;
        };
        for (&key, _) in old.keys().iter().zip(self.slots()).filter(|(_, slot)| stays(slot.get())) {
            shape.push(key);
        }
        shape.vacancies().set(old.vacancies().get().saturating_sub((old.len() - shape.len()) as u32));
        self.move_slots(slots, capacity, stays);
        self.shape.set(shape);
        true
    }

    /// `cell` is fresh, and has room for `capacity` values.
    fn move_slots(&self, cell: NonNull<u8>, capacity: usize, stays: impl Fn(Value) -> bool) {
        let moved = cell.cast::<Cell<Value>>();
        for (slot, value) in
            self.slots().iter().map(Cell::get).filter(|&value| stays(value)).take(capacity).enumerate()
        {
            // SAFETY: the fresh cell has `capacity` slots.
            unsafe { moved.add(slot).write(Cell::new(value)) };
        }
        self.slots.set(moved);
        self.lower(Flag::InlineSlots);
    }

    /// The slot that `name` has from now on, for an instruction that reads or writes a global. `None` if
    /// the heap refuses.
    pub(crate) fn stable_slot(&self, vm: &mut Vm, name: Gc<Str>) -> Option<usize> {
        self.raise(Flag::Stable);
        self.own_shape(vm);
        self.shape.get().find(name.into()).or_else(|| {
            self.add(vm, name.into(), Value::ABSENT);
            self.shape.get().find(name.into())
        })
    }

    #[inline]
    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        let shape = self.shape.get();
        if !self.has(Flag::InlineSlots) {
            let capacity = if shape.is_shared() { self.room.get().into() } else { shape.capacity() };
            // SAFETY: `move_slots` allocated them for this capacity.
            unsafe { tracer.storage(self.slots.get().as_ptr() as usize, capacity * size_of::<Value>()) };
        }
        shape.trace(tracer);
        self.array.trace_storage(tracer, 0);
        tracer.object(self.meta());
        // SAFETY: `Cell<Value>` is laid out as `Value`, and a collection moves nothing.
        unsafe { tracer.many_values(std::ptr::from_ref(self.slots()) as *const [Value]) };
    }
}
