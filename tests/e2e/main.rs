//! Scenarios that drive the `graft` binary as a user does, a module for each area.

mod blech;
mod blech_arithmetic;
mod blech_in_c;
mod blend65;
mod documentation;
mod formatting;
mod lints;
mod melon;
mod packages;
mod reference;
mod registry;
mod samples;
mod sandbox;
mod script_errors;
mod scripts;
#[cfg(unix)]
mod trust;
mod unsaved;
#[cfg(unix)]
mod workflow;
