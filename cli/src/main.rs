//! The `graft` binary: arguments in, messages out.

mod adopt;
mod arguments;
mod building;
mod cache;
mod check;
mod console;
mod crash;
mod doc;
mod doc_tests;
mod executable;
mod formatting;
mod init;
mod language_flags;
mod languages;
mod lsp;
mod package_arguments;
mod packages;
mod projects;
mod repl;
mod shortcut;
mod tasks;
mod testing;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::Arc;

use graft_build::{Flags, Host};
use graft_source::Failure;

use arguments::{Command, Options};
use console::Console;
use projects::Invocation;

fn main() -> ExitCode {
    crash::own_up_to_crashes();
    graft_files::interrupt::allow();
    let arguments: Vec<OsString> = std::env::args_os().collect();
    // The parsers' nesting limit assumes this much stack.
    let status = stacker::grow(graft_source::STACK_BYTES, || start(&arguments));
    graft_files::interrupt::end_if_interrupted();
    ExitCode::from(status)
}

fn start(arguments: &[OsString]) -> u8 {
    if let Some(bundle) = executable::attached_bundle() {
        return conclude(Options::default(), |invocation| executable::run(invocation, &bundle?, arguments));
    }
    if let Some(shortcut) = shortcut::recognise(arguments) {
        return conclude(Options::default(), |invocation| shortcut.run(invocation));
    }
    let (options, command, flags) = arguments::parse(arguments);
    conclude(options, |invocation| {
        if let Some(watched) = command.watched() {
            let folder = projects::working_folder()?;
            invocation.enter_folder()?;
            return watch::repeat(invocation, &watched, arguments, &folder);
        }
        invocation.enter_folder()?;
        dispatch(invocation, command, flags)
    })
}

/// Runs a command, shows why it failed if it did, and gives the exit status.
fn conclude(options: Options, command: impl FnOnce(&Invocation) -> Result<u8, Failure>) -> u8 {
    let console = Arc::new(Console::new(&options));
    let fingerprint = env!("GRAFT_FINGERPRINT");
    let host = Host { languages: languages::LANGUAGES, reporter: console.clone(), fingerprint };
    let invocation = Invocation { options, host, console };
    let status = command(&invocation).unwrap_or_else(|failure| {
        invocation.console.failure(&failure);
        1
    });
    invocation.console.flush();
    status
}

fn dispatch(invocation: &Invocation, command: Command, flags: Flags) -> Result<u8, Failure> {
    match command {
        Command::Run(arguments) => return building::run(invocation, arguments, flags),
        Command::Test(arguments) => return testing::run(invocation, &arguments, flags),
        Command::TestFile { orders, examples } => {
            return testing::run_as_child(invocation, &orders, examples.as_deref());
        }
        Command::Fmt(arguments) => return formatting::run(invocation, &arguments),
        Command::Repl { lang } => return repl::run(invocation, lang),
        Command::Lsp(arguments) => return lsp::run(invocation, &arguments),
        Command::Task { name, arguments } => return tasks::run(invocation, name.as_deref(), &arguments),
        Command::Init(arguments) => init::run(invocation, &arguments)?,
        Command::Check(it) => building::compile(invocation, Some(it.strictness), &it.input.into(), flags)?,
        Command::Build(arguments) => building::compile(invocation, None, &arguments, flags)?,
        Command::Graph { source, format } => building::graph(invocation, &source, format)?,
        Command::Doc(arguments) => doc::run(invocation, &arguments)?,
        Command::Clean => building::clean(invocation)?,
        Command::Cache { action } => cache::run(invocation, action)?,
        Command::Completions { shell } => invocation.console.print(&arguments::completions(shell)),
        Command::Package(command) => {
            let (folder, selection) = (projects::working_folder()?, invocation.selection());
            invocation.with_context(|context| packages::run(command, context, &folder, &selection))?;
        }
    }
    Ok(0)
}
