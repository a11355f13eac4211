//! The stack of registers, and the limits on calls in progress. The stack never moves, so frames are plain
//! pointers; only the pages that are touched cost memory.
//!
//! ```text
//! | link | f | f's variables | link | g | arguments | g's variables | kept by Rust |   cleared
//! |<--------------- f's frame --------------------->|               ^              ^         ^
//!                            |<------------ g's frame ------------->|            floor     limit
//! ```

use std::alloc::Layout;

use graft_source::STACK_BYTES;

use crate::bytecode::FIRST_PARAMETER;
use crate::heap::system_has;
use crate::interpreter::{Frame, Registers};
use crate::{Closure, Complaint, Gc, Result, Value, Vm};

/// Room for about 400,000 calls of a small function.
const STACK_VALUES: usize = 2 << 20;
const LAYOUT: Layout = Layout::new::<[Value; STACK_VALUES]>();
/// How far the limit is raised past what is needed.
const SLACK_BYTES: usize = 4 << 10;
/// How many values the rest parameters of the calls in progress may hold.
const MAX_REST_VALUES: usize = 8 << 20;
/// Native code that calls back into a script goes on in a new piece of stack when less than this is left.
const LEAST_NATIVE_STACK: usize = 256 << 10;
const NATIVE_STACK_PIECE: usize = 8 << 20;
const MAX_NATIVE_PIECES: usize = 16;

/// All its positions are addresses.
pub(crate) struct Stack {
    start: usize,
    /// Nothing at or above this has been written since the last collection.
    pub limit: usize,
    /// The end of what native code has put above the running frame.
    pub floor: usize,
    pub largest_frame: usize,
    /// How many values rest parameters have taken since those in progress were last counted.
    recent_rest_values: usize,
    native_pieces: usize,
}

impl Stack {
    pub fn new() -> Self {
        // SAFETY: the layout's size is not 0. Zeroed memory is a valid `Value`, the absent one.
        let start = unsafe { std::alloc::alloc_zeroed(LAYOUT) } as usize;
        if start == 0 {
            std::alloc::handle_alloc_error(LAYOUT);
        }
        Self { start, limit: start, floor: start, largest_frame: 0, recent_rest_values: 0, native_pieces: 0 }
    }

    /// Prepares for a collection, and gives the values below `top`. A frame does not clear its
    /// registers, so what lies above `top` is cleared here, before it can outlive its objects.
    pub fn settle<'a>(&mut self, top: Registers) -> &'a [Value] {
        let top = top.address();
        // SAFETY: `top` is at most `limit`, which is within the stack, and all of it is initialised.
        let live = unsafe {
            (top as *mut u8).write_bytes(0, self.limit - top);
            std::slice::from_raw_parts(self.start as *const Value, (top - self.start) / size_of::<Value>())
        };
        // A caller's frame may reach past its callee's.
        self.limit = self.limit.min(top + self.largest_frame + SLACK_BYTES);
        live
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // SAFETY: `new` allocated it with this layout.
        unsafe { std::alloc::dealloc(self.start as *mut u8, LAYOUT) };
    }
}

impl Vm {
    /// The first register that nothing is using.
    #[inline]
    pub(crate) fn top(&self) -> Registers {
        let frame_end =
            |frame: Frame| frame.registers.address() + frame.registers.closure().prototype().frame_bytes;
        // SAFETY: both are within the stack, and at most its limit.
        unsafe { Registers::at(self.frame.map_or(0, frame_end).max(self.stack.floor)) }
    }

    /// Whether a closure can start at `frame` with no more room made.
    #[inline(always)]
    pub(crate) fn has_room(&self, closure: Gc<Closure>, frame: Registers) -> bool {
        frame.address() + closure.prototype().frame_bytes <= self.stack.limit
    }

    /// Makes `count` registers from `first` usable.
    #[inline]
    pub(crate) fn make_room(&mut self, first: Registers, count: usize) -> Result<()> {
        let end = first.address().saturating_add(count.saturating_mul(size_of::<Value>()));
        if end > self.stack.limit {
            let most = self.stack.start + LAYOUT.size();
            if end > most {
                return Err(self.complain(Complaint::StackOverflow));
            }
            self.stack.limit = (end + SLACK_BYTES).min(most);
        }
        Ok(())
    }

    /// Like `make_room`, and keeps their values alive until the running instruction ends.
    #[inline]
    pub(crate) fn occupy(&mut self, first: Registers, count: usize) -> Result<()> {
        self.make_room(first, count)?;
        self.stack.floor = self.stack.floor.max(first.address() + count * size_of::<Value>());
        Ok(())
    }

    /// Keeps a value alive until the running native function, or method of a dialect, returns. For
    /// many values, keep one list of them.
    pub fn keep<T: Into<Value> + Copy>(&mut self, value: T) -> Result<T> {
        let top = self.top();
        self.occupy(top, 1)?;
        top.put(0, value.into());
        Ok(value)
    }

    /// Lets go, at the end of `work`, of what it gave to [`Vm::keep`].
    #[inline]
    pub fn keeping<T>(&mut self, work: impl FnOnce(&mut Vm) -> T) -> T {
        let floor = self.stack.floor;
        let result = work(self);
        self.stack.floor = floor;
        result
    }

    /// Does `work`, which may recurse in Rust, on a native stack with room for it. Too much of that is a
    /// stack overflow.
    #[inline]
    pub fn deeper<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        if stacker::remaining_stack().is_some_and(|left| left >= LEAST_NATIVE_STACK) {
            return work(self);
        }
        self.on_new_stack(NATIVE_STACK_PIECE, work)
    }

    /// Like `deeper`, for parsing and compiling, whose nesting limits assume a large stack.
    pub fn with_compiler_stack<T>(&mut self, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        if stacker::remaining_stack().is_some_and(|left| left >= STACK_BYTES - STACK_BYTES / 8) {
            return work(self);
        }
        self.on_new_stack(STACK_BYTES, work)
    }

    #[cold]
    #[inline(never)]
    fn on_new_stack<T>(&mut self, bytes: usize, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
        if self.stack.native_pieces >= MAX_NATIVE_PIECES || !system_has(bytes + NATIVE_STACK_PIECE) {
            return Err(self.complain(Complaint::StackOverflow));
        }
        self.stack.native_pieces += 1;
        let result = stacker::grow(bytes, || work(self));
        self.stack.native_pieces -= 1;
        result
    }

    /// A rest parameter's list is in the heap, but counts against the calls in progress. Otherwise recursion
    /// that passes on one more argument each time would take quadratic memory before it overflowed.
    #[inline]
    pub(crate) fn count_rest_arguments(&mut self, count: usize) -> Result<()> {
        self.stack.recent_rest_values += count;
        if self.stack.recent_rest_values < MAX_REST_VALUES / 8 {
            return Ok(());
        }
        self.stack.recent_rest_values = 0;
        if self.raw_frames().map(rest_length).sum::<usize>() + count > MAX_REST_VALUES {
            return Err(self.complain(Complaint::StackOverflow));
        }
        Ok(())
    }
}

fn rest_length(frame: Frame) -> usize {
    let signature = frame.registers.closure().signature();
    if !signature.has_rest {
        return 0;
    }
    let rest = frame.registers.at_index((FIRST_PARAMETER + signature.parameters) as usize);
    rest.through_cell().as_list().map_or(0, |list| list.len())
}
