//! The build engine: cache, scheduler and test runner. It knows languages through [`Language`].

mod cache;
mod engine;
mod flags;
mod language;
mod session;
mod sources;
pub mod testing;
mod unit;
mod workers;

pub use cache::{Digest, SharedCache, Stamp, Usage};
pub use engine::clean;
pub use flags::{Flag, FlagKind, Flags, Verb};
pub use language::{
    Entered, Host, Language, ProjectKind, Prompt, Run, ScaffoldFile, TestLog, TestOutcome, Tool,
};
pub use session::{Build, Built, Goal, Session, TARGET_FOLDER};
pub use sources::ProjectSources;
pub use unit::{
    Compiled, Imported, Interfaces, Link, Linked, LinkedModule, Output, Scan, Unit, pack, unpack,
};
