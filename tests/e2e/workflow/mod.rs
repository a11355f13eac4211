//! The commands of every day, as a person or a CI job uses them.

mod executable;
mod graph;
mod messages;
mod scripts;
mod session;
mod tasks;
mod testing;
mod watch;
