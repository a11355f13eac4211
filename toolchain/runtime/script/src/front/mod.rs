//! What the script languages' analyses and lowerings share.

mod builder;
mod builtins;
mod walk;

pub use builder::{Builder, escaped, further, lower_checked, names_in, unwrapped};
pub use builtins::builtins;
pub use walk::{Key, Returns, Walk, describe, signature};
