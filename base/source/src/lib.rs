//! Source text and what is said about it: decoding, paths, spans, diagnostics and limits.

mod decode;
mod diagnostic;
mod file;
mod limits;
mod path;
mod render;
mod report;
mod suggest;

pub use decode::{DecodeError, Encoding, decode, encode, unify_line_ends};
pub use diagnostic::{Diagnostic, Failure, Label, Severity};
pub use file::{Position, SourceFile, Span};
pub use limits::{MAX_NESTING, MAX_SOURCE_BYTES, Nesting, STACK_BYTES};
pub use path::SourcePath;
pub use render::{Colour, Sources, render};
pub use report::{Progress, Reporter, Silent};
pub use suggest::nearest;
