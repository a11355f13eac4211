//! What an editor asks about a place in a module. Each answer is plain data, from text however broken.

mod calls;
mod catalogue;
mod completion;
mod describe;
mod highlight;
mod imports;
mod navigation;
mod outline;
mod rename;
mod tokens;

pub use calls::{CallHelp, Hint, HintKind};
pub use catalogue::Catalogue;
pub use completion::{Completion, Completions, Offer};
pub use describe::{Category, Description};
pub use highlight::{Highlight, Paint};
pub use navigation::{Occurrence, Place};
pub use outline::{Fold, OutlineItem};
