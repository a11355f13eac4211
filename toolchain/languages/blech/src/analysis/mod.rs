//! What a Blech module means: its names, then its types, then the order of its reactions.

pub mod check;
pub mod flow;
mod lints;
pub mod model;
pub mod names;
