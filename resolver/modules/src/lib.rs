//! Which files make up a program: where an import leads, and in what order modules build.

mod graph;
mod import;
mod print;
mod search;
mod tree;

pub use graph::{Cycle, ModuleGraph, ModuleId};
pub use import::{Import, Resolution, Timing, View};
pub use print::GraphFormat;
pub use search::Search;
pub use tree::{FileTree, ProjectTree, STATE_FOLDER};
