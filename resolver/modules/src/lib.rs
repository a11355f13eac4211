//! Which files make up a program: where an import leads, and in what order modules build.

mod disk;
mod graph;
mod import;
mod print;
mod search;

pub use disk::{Disk, FileTree, STATE_FOLDER};
pub use graph::{Cycle, ModuleGraph, ModuleId};
pub use import::{Import, Resolution, Timing, View};
pub use print::GraphFormat;
pub use search::Search;
