//! What can be called: closures, and any function bound to a receiver. Those written in Rust are in `native.rs`.

use std::ptr::NonNull;
use std::rc::Rc;

use graft_source::Span;

use crate::bytecode::Capture;
use crate::code::Prototype;
use crate::heap::{Heap, Tracer};
use crate::interpreter::Ip;
use crate::ir::Signature;
use crate::{Gc, SourceMap, Value};

/// A function with copies of the variables that it uses from outside. Those that anything assigns
/// to are shared through a `Variable` cell.
///
/// ```text
/// | prototype | first instruction | capture | capture | ... |
/// ```
#[repr(C)]
pub struct Closure {
    prototype: NonNull<Prototype>,
    pub(crate) start: Ip,
}

/// More captures than fit a small cell go in a cell of their own, which the closure points to.
const MAX_INLINE_CAPTURES: usize = 200;

impl Closure {
    #[inline(always)]
    pub(crate) fn holds_inline(captures: usize) -> bool {
        captures <= MAX_INLINE_CAPTURES
    }

    /// `capture` gives the value of each of the prototype's captures.
    #[inline(always)]
    pub(crate) fn new(
        heap: &mut Heap,
        prototype: &Prototype,
        capture: impl Fn(Capture) -> Value,
    ) -> Gc<Self> {
        let closure = Self { prototype: prototype.into(), start: Ip::first_of(&prototype.code) };
        let bytes = prototype.captures.len() * size_of::<Value>();
        let is_inline = prototype.has_inline_captures();
        let closure = heap.make_with(closure, if is_inline { bytes } else { size_of::<usize>() });
        // SAFETY: the tail, or the cell that it points to, has room for the captures.
        unsafe {
            let mut captures = closure.tail::<Value>();
            if !is_inline {
                captures = heap.allocate(bytes).as_ptr().cast();
                closure.tail::<*mut Value>().write(captures);
            }
            prototype
                .captures
                .iter()
                .enumerate()
                .for_each(|(at, &from)| captures.add(at).write(capture(from)));
        }
        closure
    }

    #[inline(always)]
    pub(crate) fn prototype(&self) -> &Prototype {
        // SAFETY: the VM keeps each prototype in a box of its own for as long as a closure of it is alive.
        unsafe { self.prototype.as_ref() }
    }

    /// Empty for a function that has none.
    pub fn name(&self) -> &str {
        &self.prototype().name
    }

    pub fn signature(&self) -> Signature {
        self.prototype().signature
    }

    /// The first and the last line that its code comes from.
    pub fn lines(&self) -> (u32, u32) {
        let lines = || self.prototype().spans.iter().map(|&span| self.source_map().line_of(span));
        (lines().min().unwrap_or(0), lines().max().unwrap_or(0))
    }

    /// Its statements, in the order of their code.
    pub fn statements(&self) -> impl Iterator<Item = Span> {
        self.prototype().debug.statements.iter().map(|&(_, span)| span)
    }

    pub fn source_map(&self) -> &Rc<SourceMap> {
        &self.prototype().source_map
    }
}

impl Gc<Closure> {
    /// Where the captures are, given [`Prototype::has_inline_captures`].
    ///
    /// # Safety
    /// `is_inline` is true of this closure's prototype.
    #[inline(always)]
    pub(crate) unsafe fn captures_at(self, is_inline: bool) -> *const Value {
        // SAFETY: `new` wrote the pointer there.
        if is_inline { self.tail() } else { unsafe { self.tail::<*const Value>().read() } }
    }

    #[inline(always)]
    pub(crate) fn captures(&self) -> &[Value] {
        let prototype = self.prototype();
        // SAFETY: `new` initialised one for each of the prototype's.
        unsafe {
            std::slice::from_raw_parts(
                self.captures_at(prototype.has_inline_captures()),
                prototype.captures.len(),
            )
        }
    }

    pub(crate) fn trace(self, tracer: &mut Tracer) {
        let captures = self.captures();
        if !self.prototype().has_inline_captures() {
            // SAFETY: `new` allocated them with this size.
            unsafe { tracer.storage(captures.as_ptr() as usize, size_of_val(captures)) };
        }
        tracer.values(captures);
        let constants = &self.prototype().constants;
        if !constants.is_marked.get() {
            constants.trace(tracer);
        }
    }
}

/// Calls `function` with `receiver` before the other arguments.
pub struct Bound {
    pub receiver: Value,
    pub function: Value,
}
