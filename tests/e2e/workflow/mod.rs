//! The commands of every day, as a person or a CI job uses them.

mod checking;
mod executable;
mod graph;
mod interrupt;
mod links;
mod messages;
mod scripts;
mod session;
mod signals;
mod tasks;
mod testing;
mod watch;
