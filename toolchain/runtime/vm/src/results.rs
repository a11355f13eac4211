//! The results of a call that gave other than exactly one.
//!
//! They are stored last first. So each level of `return pcall(f)` or `return x, f()` adds its own in
//! constant time, however many come up from below.

use crate::Value;

#[derive(Default)]
pub(crate) struct Results(Vec<Value>);

impl Results {
    #[inline]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get(&self, position: usize) -> Option<Value> {
        self.0.get(self.len().wrapping_sub(position + 1)).copied()
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Value> {
        self.0.iter().rev().copied()
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }

    #[inline]
    pub fn prepend(&mut self, values: impl DoubleEndedIterator<Item = Value>) {
        self.0.extend(values.rev());
    }

    /// Puts them in order, after which they are of no further use.
    pub fn spend(&mut self) -> &[Value] {
        self.0.reverse();
        &self.0
    }

    pub fn in_any_order(&self) -> &[Value] {
        &self.0
    }
}
