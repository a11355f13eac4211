//! The stack of registers, and the trace of the frames on it. It never moves, so frames are plain
//! pointers; only the pages that are touched cost memory.

use std::alloc::Layout;

use graft_source::Diagnostic;

use crate::fault::{KEPT_INNER_FRAMES, KEPT_OUTER_FRAMES};
use crate::heap::out_of_memory;
use crate::interpreter::{Frame, Registers};
use crate::{Closure, Complaint, Fault, Gc, Result, TraceFrame, Value, Vm};

/// Room for about 400,000 calls of a small function.
const STACK_VALUES: usize = 2 << 20;
const LAYOUT: Layout = Layout::new::<[Value; STACK_VALUES]>();
/// How far the limit is raised past what is needed.
const SLACK_BYTES: usize = 4 << 10;

/// All its positions are addresses.
pub(crate) struct Stack {
    start: usize,
    /// Nothing at or above this has been written since the last collection.
    pub limit: usize,
    /// The end of what native code has put above the running frame.
    pub floor: usize,
    pub largest_frame: usize,
}

impl Stack {
    pub fn new() -> Self {
        // SAFETY: the layout's size is not 0. Zeroed memory is a valid `Value`, the absent one.
        let start = unsafe { std::alloc::alloc_zeroed(LAYOUT) } as usize;
        if start == 0 {
            out_of_memory();
        }
        Self { start, limit: start, floor: start, largest_frame: 0 }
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

    /// The script functions that are running, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = TraceFrame> {
        self.raw_frames().map(describe)
    }

    /// The closures of [`Vm::frames`].
    pub fn running_closures(&self) -> impl Iterator<Item = Value> {
        self.raw_frames().map(|frame| frame.registers.closure().into())
    }

    fn raw_frames(&self) -> impl Iterator<Item = Frame> {
        let runs = std::iter::once(self.frame).chain(self.suspended.iter().rev().copied());
        runs.flat_map(|innermost| std::iter::successors(innermost, |frame| frame.caller()))
    }

    /// Gives a fault the place where it happened, unless it has one.
    #[cold]
    pub(crate) fn locate(&self, fault: &mut Fault) {
        if fault.0.trace.is_some() {
            return;
        }
        let mut frames: Vec<Frame> = self.raw_frames().collect();
        fault.0.omitted = frames.len().saturating_sub(KEPT_INNER_FRAMES + KEPT_OUTER_FRAMES);
        if fault.0.omitted > 0 {
            frames.drain(KEPT_INNER_FRAMES..KEPT_INNER_FRAMES + fault.0.omitted);
        }
        fault.0.trace = Some(frames.into_iter().map(describe).collect());
    }

    /// A fault in the current language's words.
    #[cold]
    pub fn complain(&self, complaint: Complaint) -> Fault {
        let message = self.dialect().word(complaint).unwrap_or_else(|| complaint.to_string());
        match complaint {
            Complaint::StackOverflow => Diagnostic::error(message)
                .help("a stack overflow usually means recursion that never ends")
                .into(),
            _ => Fault::error(message),
        }
    }
}

fn describe(frame: Frame) -> TraceFrame {
    let closure = frame.registers.closure();
    let prototype = closure.prototype();
    let span = prototype.spans.get(frame.ip.position_in(&prototype.code)).copied().unwrap_or_default();
    TraceFrame { function: prototype.name.clone(), origin: prototype.origin.clone(), span }
}

impl std::fmt::Display for Complaint {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::ArgumentCount { expected: 1, given } => {
                write!(formatter, "expected 1 argument, but got {given}")
            }
            Self::ArgumentCount { expected, given } => {
                write!(formatter, "expected {expected} arguments, but got {given}")
            }
            Self::ArgumentType { position, expected, given: Some(given) } => {
                write!(formatter, "argument {} must be {expected}, but its type is {given}", position + 1)
            }
            Self::ArgumentType { position, expected, given: None } => {
                write!(formatter, "argument {} is missing; it must be {expected}", position + 1)
            }
            Self::NotCallable(given) => write!(formatter, "cannot call a value of type {given}"),
            Self::StackOverflow => formatter.write_str("stack overflow"),
        }
    }
}
