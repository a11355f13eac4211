//! The marking half of a collection. It keeps its own work list, so data may be nested to any depth.

use super::page::Page;
use super::{LARGEST_SMALL, large};
use crate::value::Tag;
use crate::{Gc, Kind, Value};

#[derive(Default)]
pub(crate) struct Tracer {
    /// Marked objects whose contents are not yet.
    pending: Vec<Value>,
    /// The rest of each long run of values. Taking it a batch at a time keeps `pending` short.
    postponed: Vec<*const [Value]>,
}

const BATCH: usize = 1024;

impl Tracer {
    #[inline(always)]
    pub fn value(&mut self, value: Value) {
        // Every object is a small cell: what is large is the storage that it points to.
        if value.tag >= Tag::Str && Page::mark(value.bits as usize) {
            match value.as_str() {
                Some(string) => string.trace(self),
                None => self.pending.push(value),
            }
        }
    }

    #[inline]
    pub fn values(&mut self, values: &[Value]) {
        values.iter().for_each(|&value| self.value(value));
    }

    /// Like `values`, for any number.
    ///
    /// # Safety
    /// They stay where they are until the marking has finished.
    #[inline(always)]
    pub unsafe fn many_values(&mut self, values: *const [Value]) {
        if values.len() > BATCH {
            return self.postponed.push(values);
        }
        // SAFETY: the caller says that they are there.
        unsafe { &*values }.iter().for_each(|&value| self.value(value));
    }

    #[inline]
    pub fn object<T>(&mut self, object: Option<Gc<T>>)
    where
        Gc<T>: Into<Value>,
    {
        self.value(object.into());
    }

    /// Keeps an object's storage.
    ///
    /// # Safety
    /// `cell` came from `Heap::allocate` with this `size`, and is live.
    #[inline]
    pub unsafe fn storage(&mut self, cell: usize, size: usize) {
        if size > LARGEST_SMALL {
            // SAFETY: a cell of this size is a large one.
            unsafe { large::mark(cell) };
        } else {
            Page::mark(cell);
        }
    }

    pub(super) fn finish(&mut self) {
        self.trace_pending();
        while let Some(values) = self.postponed.pop() {
            // SAFETY: `many_values` was promised that they stay, and it postpones only more than a batch.
            unsafe {
                let (batch, rest) = (*values).split_at(BATCH);
                self.many_values(rest);
                self.values(batch);
            }
            self.trace_pending();
        }
    }

    #[inline(never)]
    fn trace_pending(&mut self) {
        while let Some(value) = self.pending.pop() {
            let before = self.pending.len();
            match value.kind() {
                Kind::Table(table) => table.trace(self),
                Kind::List(list) => list.trace(self),
                Kind::Closure(closure) => closure.trace(self),
                Kind::Bound(bound) => self.values(&[bound.receiver, bound.function]),
                Kind::Range(range) => self.values(&[range.start.get(), range.end.get(), range.step.get()]),
                Kind::Host(host) => host.trace(self),
                _ => self.value(value.as_variable().map_or(Value::NIL, |variable| variable.get())),
            }
            // Going on with the object that lies nearest keeps the marking in step with memory.
            if let [first, .., last] = &mut self.pending[before..]
                && first.bits.abs_diff(value.bits) < last.bits.abs_diff(value.bits)
            {
                std::mem::swap(first, last);
            }
        }
    }
}
