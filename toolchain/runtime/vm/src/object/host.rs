//! Objects whose content is a Rust value, such as an open file.

use std::any::Any;
use std::cell::Cell;

use crate::heap::Tracer;
use crate::{DialectId, Gc, Table, Value};

/// It is dropped when its object is collected, or when the VM ends.
pub trait HostData: Any {
    /// Calls `visit` with each script value that it holds.
    fn trace(&self, _visit: &mut dyn FnMut(Value)) {}
}

pub struct Host {
    pub(crate) data: Box<dyn HostData>,
    /// Its metatable or class.
    pub meta: Cell<Option<Gc<Table>>>,
    pub maker: DialectId,
}

impl Host {
    pub fn data<T: HostData>(&self) -> Option<&T> {
        let data: &dyn Any = &*self.data;
        data.downcast_ref()
    }

    pub(crate) fn trace(&self, tracer: &mut Tracer) {
        tracer.object(self.meta.get());
        self.data.trace(&mut |value| tracer.value(value));
    }
}
