//! The build engine: cache, scheduler and test runner. It knows languages through [`Language`].

mod flags;
mod language;
mod session;
mod unit;

pub use flags::{Flag, FlagKind, Flags, Verb};
pub use language::{Host, Language, ProjectKind, Run, ScaffoldFile, TestLog, TestOutcome, Tool};
pub use session::{Build, Built, Goal, Session};
pub use unit::{
    Compiled, Imported, Interfaces, Link, Linked, LinkedModule, Output, Scan, Unit, pack, unpack,
};
