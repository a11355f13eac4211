//! The build engine: cache, scheduler and test runner. It knows languages through [`Language`].

mod cache;
mod check_tests;
mod engine;
mod exports;
mod flags;
mod language;
mod session;
mod sources;
mod target;
pub mod testing;
mod unit;
mod workers;

pub use cache::{Digest, SharedCache, Usage};
pub use exports::{ImportedName, Names};
pub use flags::{Flag, FlagKind, Flags, Verb};
pub use language::{
    Entered, Host, Language, ProjectKind, Prompt, Run, ScaffoldFile, TestLog, TestOutcome, Tool,
};
pub use session::{Build, Built, Goal, Session};
pub use sources::{ProjectSources, QuotedSources};
pub use target::{TARGET_FOLDER, clean};
pub use unit::{
    Compiled, Imported, Interfaces, Link, Linked, LinkedModule, Output, Scan, Unit, pack, unpack,
};
pub use workers::map as in_parallel;
