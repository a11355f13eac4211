//! What a Blech module means: its names, then its types, then the order of its reactions.

pub mod check;
pub mod flow;
pub mod model;
pub mod names;
