//! The arguments of a native function, and errors for those of the wrong type.

use std::ops::Deref;

use crate::fault::BadArgument;
use crate::{Fault, Gc, Host, HostData, List, Result, Str, Table, Value};

#[derive(Clone, Copy)]
pub struct Args<'a>(pub &'a [Value]);

impl Args<'_> {
    /// Nil if there is no such argument.
    #[inline]
    pub fn at(self, position: usize) -> Value {
        self.0.get(position).copied().unwrap_or(Value::NIL)
    }

    /// The arguments from `position` on.
    #[inline]
    pub fn from(&self, position: usize) -> &[Value] {
        self.0.get(position..).unwrap_or_default()
    }

    /// `read` of an argument, unless that is nil or missing.
    #[inline]
    pub fn optional<T>(self, position: usize, read: fn(Self, usize) -> Result<T>) -> Result<Option<T>> {
        if self.at(position).is_nil() { Ok(None) } else { read(self, position).map(Some) }
    }

    /// The error for an argument that is not what was `expected`, as in `"a string"`.
    #[cold]
    pub fn mismatch(self, position: usize, expected: &'static str) -> Fault {
        let mut fault = Fault::error(format!("expected {expected}"));
        fault.0.argument = Some(BadArgument { position, expected, given: self.0.get(position).copied() });
        fault
    }

    #[inline]
    fn expect<T>(
        self,
        position: usize,
        expected: &'static str,
        read: impl Fn(Value) -> Option<T>,
    ) -> Result<T> {
        read(self.at(position)).ok_or_else(|| self.mismatch(position, expected))
    }

    /// A number of either type.
    #[inline]
    pub fn number(self, position: usize) -> Result<f64> {
        self.expect(position, "a number", Value::to_float)
    }

    /// A number of either type that is exactly an integer.
    #[inline]
    pub fn integer(self, position: usize) -> Result<i64> {
        self.expect(position, "an integer", Value::to_int)
    }

    #[inline]
    pub fn boolean(self, position: usize) -> Result<bool> {
        self.expect(position, "a boolean", Value::as_bool)
    }

    #[inline]
    pub fn string(self, position: usize) -> Result<Gc<Str>> {
        self.expect(position, "a string", Value::as_str)
    }

    #[inline]
    pub fn list(self, position: usize) -> Result<Gc<List>> {
        self.expect(position, "a list", Value::as_list)
    }

    #[inline]
    pub fn table(self, position: usize) -> Result<Gc<Table>> {
        self.expect(position, "a table", Value::as_table)
    }

    #[inline]
    pub fn function(self, position: usize) -> Result<Value> {
        self.expect(position, "a function", |value| value.is_function().then_some(value))
    }

    /// The content of a host object, which is called `expected`.
    pub fn host<T: HostData>(&self, position: usize, expected: &'static str) -> Result<&T> {
        let host = self.at(position).as_host().map(|host| std::ptr::from_ref::<Host>(&host));
        // SAFETY: an argument stays alive for as long as the arguments are borrowed.
        host.and_then(|host| unsafe { &*host }.data()).ok_or_else(|| self.mismatch(position, expected))
    }
}

impl Deref for Args<'_> {
    type Target = [Value];

    #[inline]
    fn deref(&self) -> &[Value] {
        self.0
    }
}
