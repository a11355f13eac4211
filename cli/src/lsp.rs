//! `graft lsp`: the language server, on standard input and output.

use std::io::{BufReader, stdin, stdout};
use std::process::Command;
use std::sync::Arc;

use graft_build::Host;
use graft_source::{Diagnostic, Failure, Silent};

use crate::languages::ANALYSERS;
use crate::projects::{Invocation, own_executable};

#[derive(clap::Args)]
pub struct Arguments {
    /// Changes nothing: some editors always pass it
    #[arg(long, hide = true)]
    stdio: bool,
    /// Be the process that analyses, behind the one that the editor started
    #[arg(long, hide = true)]
    worker: bool,
}

pub fn run(invocation: &Invocation, arguments: &Arguments) -> Result<u8, Failure> {
    let (input, output) = (BufReader::new(stdin()), stdout().lock());
    let status = if arguments.worker {
        let host = Host { reporter: Arc::new(Silent), ..invocation.host.clone() };
        graft_lsp::serve(input, output, host, ANALYSERS).map(|()| 0)
    } else {
        let mut worker = Command::new(own_executable()?);
        worker.args(["lsp", "--worker"]);
        graft_lsp::supervise(input, output, worker)
    };
    Ok(status.map_err(|error| Diagnostic::error(format!("the language server cannot go on: {error}")))?)
}
