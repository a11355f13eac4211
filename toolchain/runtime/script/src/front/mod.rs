//! What the script languages' analyses and lowerings share.

mod builder;
mod builtins;
mod walk;

pub use builder::{Builder, escaped, further, lower_checked, names_in, unwrapped};
pub use builtins::builtins;
pub use walk::{Returns, Walk, describe, signature};
