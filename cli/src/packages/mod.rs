//! The commands that work on dependencies and registries.

use std::path::Path;

use graft_deps::{Context, Selection};
use graft_source::Failure;

#[derive(clap::Subcommand)]
pub enum PackageCommand {
    /// Install the dependencies
    Install,
}

pub fn run(
    command: PackageCommand,
    context: &Context,
    folder: &Path,
    selection: &Selection,
) -> Result<(), Failure> {
    match command {
        PackageCommand::Install => graft_deps::open(context, folder, selection).map(drop),
    }
}
