//! What the script languages share above the VM: their tie to the build engine, module loading,
//! the `testing` module, the prompt, the parts of a parser, and the parts of a library.

pub mod front;
mod language;
pub mod library;
mod prompt;
mod runtime;
mod scaffold;
pub mod testing;

pub use language::{Lowered, RUNTIME, Script, ScriptLanguage};
pub use runtime::{Cycles, Runtime};
pub use scaffold::Scaffold;
