//! `graft task`: a project's own commands. Those of its dependencies never run.

use std::ffi::OsString;
use std::process::Command;

use graft_build::Flags;
use graft_source::{Diagnostic, Failure, Reporter, nearest};

use crate::arguments::Source;
use crate::projects::Invocation;

pub fn run(invocation: &Invocation, name: Option<&str>, arguments: &[OsString]) -> Result<u8, Failure> {
    let project = invocation.subject(&Source::default(), &Flags::default())?.project;
    let Some(name) = name else {
        let width = project.tasks.keys().map(String::len).max().unwrap_or(0);
        let lines = project.tasks.iter().map(|(name, command)| format!("{name:width$}  {command}\n"));
        invocation.console.print(&lines.collect::<String>());
        return Ok(0);
    };
    let Some(line) = project.tasks.get(name) else {
        let help = match nearest(name, project.tasks.keys().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!(
                "add `{name} = \"COMMAND\"` under [tasks] in Graft.toml; `graft task` lists the others"
            ),
        };
        return Err(Diagnostic::error(format!("there is no task `{name}`")).help(help).into());
    };
    invocation.console.status("Running", line);
    let status = shell(name, line, arguments).current_dir(&project.root).status();
    let status = status
        .map_err(|error| Diagnostic::error(format!("cannot start a shell for task `{name}`: {error}")))?;
    if !status.success() {
        invocation.console.diagnostic(&Diagnostic::error(format!("task `{name}` ended with {status}")));
    }
    Ok(status.code().and_then(|code| u8::try_from(code).ok()).unwrap_or(1))
}

/// The arguments reach the command as parameters, so the shell never reads them as syntax.
#[cfg(unix)]
fn shell(name: &str, line: &str, arguments: &[OsString]) -> Command {
    let takes_them =
        arguments.is_empty() || ["$@", "$*", "$1", "${@", "${1"].iter().any(|it| line.contains(it));
    let script = if takes_them { line.to_owned() } else { format!("{} \"$@\"", line.trim_end()) };
    let mut command = Command::new("sh");
    command.args(["-c", &script, name]).args(arguments);
    command
}

#[cfg(not(unix))]
fn shell(_name: &str, line: &str, arguments: &[OsString]) -> Command {
    let mut command = Command::new("cmd");
    command.args(["/C", line]).args(arguments);
    command
}
