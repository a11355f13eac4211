//! Looking at the calls in progress: their places, their variables, and the trace that a fault gets.

use graft_source::{Diagnostic, Span};

use crate::bytecode::Operand;
use crate::fault::{KEPT_INNER_FRAMES, KEPT_OUTER_FRAMES};
use crate::interpreter::Frame;
use crate::{Cause, Complaint, Fault, Gc, Str, TraceFrame, Value, Vm, blame};

impl Vm {
    /// The script functions that are running, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = TraceFrame> {
        self.raw_frames().map(describe)
    }

    /// The closures of [`Vm::frames`].
    pub fn running_closures(&self) -> impl Iterator<Item = Value> {
        self.raw_frames().map(|frame| frame.registers.closure().into())
    }

    /// The variables that the function at this `depth` in [`Vm::frames`] can see: those that it captured,
    /// then its own in the order of their declarations. Of two with one name, the later hides the earlier.
    pub fn variables(&self, depth: usize) -> Vec<(Gc<Str>, Value)> {
        let Some(Frame { ip, registers }) = self.raw_frames().nth(depth) else { return Vec::new() };
        let closure = registers.closure();
        let prototype = closure.prototype();
        let captured = prototype.debug.capture_names.iter().zip(closure.captures());
        let captured = captured.filter_map(|(&name, &value)| Some((name?, value)));
        let locals = prototype.address_of(ip).into_iter().flat_map(|at| prototype.debug.locals_at(at));
        let locals = locals.map(|local| match local.value {
            Operand::Register(register) => (local.name, registers.at_index(register as usize)),
            constant => (local.name, prototype.constants.value(constant).into()),
        });
        let named = |(name, value): (_, Value)| (prototype.constants.string(name), value.through_cell());
        captured.chain(locals).map(named).collect()
    }

    pub(crate) fn raw_frames(&self) -> impl Iterator<Item = Frame> {
        let runs = std::iter::once(self.frame).chain(self.suspended.iter().rev().copied());
        runs.flat_map(|innermost| std::iter::successors(innermost, |frame| frame.caller()))
    }

    /// Gives a fault the place where it happened, unless it has one.
    #[cold]
    pub(crate) fn locate(&self, fault: &mut Fault) {
        if fault.0.trace.is_some() {
            return;
        }
        self.name_culprit(fault);
        // Catching an error must not cost the depth of the stack.
        let will_be_caught = self.catchers > 0 && fault.can_be_caught();
        let most = if will_be_caught { KEPT_INNER_FRAMES + KEPT_OUTER_FRAMES } else { usize::MAX };
        let mut frames: Vec<Frame> = self.raw_frames().take(most).collect();
        fault.0.omitted = frames.len().saturating_sub(KEPT_INNER_FRAMES + KEPT_OUTER_FRAMES);
        if fault.0.omitted > 0 {
            frames.drain(KEPT_INNER_FRAMES..KEPT_INNER_FRAMES + fault.0.omitted);
        }
        let mut trace: Vec<TraceFrame> = frames.iter().copied().map(describe).collect();
        // An op that cannot fail has the span of an earlier one that can, perhaps in another statement.
        if let (Cause::Interrupted, Some(innermost)) = (&fault.0.cause, trace.first_mut())
            && let Some(statement) = statement_of(frames[0]).filter(|it| it.start > innermost.span.start)
        {
            innermost.span = statement;
        }
        fault.0.trace = Some(trace);
    }

    /// Says which operand of the failing instruction was nil, or what it called.
    fn name_culprit(&self, fault: &mut Fault) {
        let (Cause::Error(message), Some(frame)) = (&mut fault.0.cause, self.frame) else { return };
        let dialect = self.dialect();
        match blame::explain(frame, fault.0.is_about_call, dialect.type_name(Value::NIL)) {
            Some(culprit) if dialect.keeps_wording() => fault.0.notes.push(culprit),
            Some(culprit) => message.extend(format!(" ({culprit})").bytes()),
            None => {}
        }
    }

    /// A fault in the current language's words.
    #[cold]
    pub fn complain(&self, complaint: Complaint) -> Fault {
        let message = self.dialect().word(complaint).unwrap_or_else(|| complaint.to_string());
        match complaint {
            Complaint::StackOverflow => Diagnostic::error(message)
                .help("a stack overflow usually means recursion that never ends")
                .into(),
            _ => {
                let mut fault = Fault::error(message);
                fault.0.is_about_call = true;
                fault
            }
        }
    }
}

/// The last statement whose code starts at or before the frame's instruction.
fn statement_of(frame: Frame) -> Option<Span> {
    let closure = frame.registers.closure();
    let (at, statements) = (closure.prototype().address_of(frame.ip)?, &closure.prototype().debug.statements);
    statements[..statements.partition_point(|&(start, _)| start <= at)].last().map(|&(_, span)| span)
}

fn describe(frame: Frame) -> TraceFrame {
    let closure = frame.registers.closure();
    let prototype = closure.prototype();
    let span = prototype.spans.get(frame.ip.position_in(&prototype.code)).copied().unwrap_or_default();
    TraceFrame { function: prototype.name.clone(), source_map: prototype.source_map.clone(), span }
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
