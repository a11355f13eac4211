//! Why a script stopped, and where.

use std::rc::Rc;

use graft_source::{Diagnostic, Span};

use crate::{SourceMap, Value};

pub type Result<T> = std::result::Result<T, Fault>;

pub struct Fault(pub(crate) Box<Details>);

pub(crate) struct Details {
    pub cause: Cause,
    /// Innermost first. `None` until the fault reaches the interpreter.
    pub trace: Option<Vec<TraceFrame>>,
    /// How many frames were left out after the first [`KEPT_INNER_FRAMES`].
    pub omitted: usize,
    /// An argument of the wrong type, which is put into words once the function is known.
    pub argument: Option<BadArgument>,
    /// A call could not begin, so the error should say what was called.
    pub is_about_call: bool,
    /// For the user, and not for a script that catches it.
    pub notes: Vec<String>,
}

pub(crate) struct BadArgument {
    pub position: usize,
    pub expected: &'static str,
    pub given: Option<Value>,
}

pub enum Cause {
    /// An error that a script can catch. The message is a script's string, so it need not be UTF-8.
    Error(Vec<u8>),
    /// Likewise, with more to say: a module is missing or does not compile, or an assertion failed.
    Diagnostics(Vec<Diagnostic>),
    /// The script asked to end with this status.
    Exit(u8),
    /// A limit of [`crate::Settings`] was reached, or the script went on taking memory after it had run out.
    Exhausted,
    /// An [`crate::Interrupter`] stopped it.
    Interrupted,
}

#[derive(Clone)]
pub struct TraceFrame {
    /// Empty for a function that has no name.
    pub function: Rc<str>,
    pub source_map: Rc<SourceMap>,
    pub span: Span,
}

pub(crate) const KEPT_INNER_FRAMES: usize = 14;
pub(crate) const KEPT_OUTER_FRAMES: usize = 6;

impl Fault {
    #[cold]
    pub fn new(cause: Cause) -> Self {
        Self(Box::new(Details {
            cause,
            trace: None,
            omitted: 0,
            argument: None,
            is_about_call: false,
            notes: Vec::new(),
        }))
    }

    #[cold]
    pub fn error(message: impl Into<Vec<u8>>) -> Self {
        Self::new(Cause::Error(message.into()))
    }

    /// Adds a line that is shown if nothing catches it.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    pub fn can_be_caught(&self) -> bool {
        matches!(self.0.cause, Cause::Error(_) | Cause::Diagnostics(_))
    }

    pub fn cause(&self) -> &Cause {
        &self.0.cause
    }

    /// The text for a script that catches it. A fault that cannot be caught is given back.
    pub fn caught(self) -> Result<(Vec<u8>, Vec<TraceFrame>)> {
        let message = match &self.0.cause {
            Cause::Error(message) => message.clone(),
            Cause::Diagnostics(all) => {
                all.first().map(|first| first.message.clone()).unwrap_or_default().into_bytes()
            }
            Cause::Exit(_) | Cause::Exhausted | Cause::Interrupted => return Err(self),
        };
        Ok((message, self.0.trace.unwrap_or_default()))
    }

    /// What the user sees if nothing catches it: the source line, and the stack trace.
    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        let Details { cause, trace, omitted, notes, .. } = *self.0;
        let mut diagnostics = match cause {
            Cause::Error(message) => vec![Diagnostic::error(String::from_utf8_lossy(&message))],
            Cause::Diagnostics(diagnostics) => diagnostics,
            Cause::Exit(status) => vec![Diagnostic::error(format!("the script exited with status {status}"))],
            Cause::Exhausted => vec![Diagnostic::error("the script used up its steps or its memory")],
            Cause::Interrupted => vec![Diagnostic::error("interrupted")],
        };
        diagnostics.last_mut().into_iter().for_each(|last| last.notes.extend_from_slice(&notes));
        let trace = trace.unwrap_or_default();
        let Some(innermost) = trace.first() else { return diagnostics };
        let Some(last) = diagnostics.pop() else { return diagnostics };
        let mut lines: Vec<String> = trace.iter().map(|frame| format!("\n  {frame}")).collect();
        if omitted > 0 {
            lines.insert(KEPT_INNER_FRAMES, format!("\n  ... {omitted} more calls"));
        }
        let is_placed = !last.labels.is_empty() || !innermost.source_map.has_source();
        let placed =
            if is_placed { last } else { last.label_in(&innermost.source_map.path, innermost.span, "") };
        diagnostics.push(placed.note(format!("stack trace, innermost first:{}", lines.concat())));
        diagnostics
    }
}

impl From<Diagnostic> for Fault {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(Cause::Diagnostics(vec![diagnostic]))
    }
}

impl std::fmt::Debug for Fault {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.cause() {
            Cause::Error(message) => formatter.write_str(&String::from_utf8_lossy(message)),
            Cause::Diagnostics(diagnostics) => diagnostics.fmt(formatter),
            Cause::Exit(status) => write!(formatter, "exit {status}"),
            Cause::Exhausted => formatter.write_str("exhausted"),
            Cause::Interrupted => formatter.write_str("interrupted"),
        }
    }
}

impl TraceFrame {
    pub fn line(&self) -> u32 {
        self.source_map.line_of(self.span)
    }
}

impl std::fmt::Display for TraceFrame {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{}:{}", self.source_map.path, self.line())?;
        if self.function.is_empty() { Ok(()) } else { write!(formatter, " in {}", self.function) }
    }
}
