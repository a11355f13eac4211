//! `graft task`: a project's own commands, and its workspace's. Those of its dependencies never run.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use graft_build::Flags;
use graft_deps::Selection;
use graft_files::process::{self, Reach};
use graft_source::{Diagnostic, Failure, Reporter, nearest};

use crate::arguments::Source;
use crate::projects::{self, Invocation};

struct Task {
    line: String,
    /// That of the manifest which has the task.
    folder: PathBuf,
}

pub fn run(invocation: &Invocation, name: Option<&str>, arguments: &[OsString]) -> Result<u8, Failure> {
    let tasks = tasks_in_reach(invocation)?;
    let Some(name) = name else {
        let width = tasks.keys().map(String::len).max().unwrap_or(0);
        let lines = tasks.iter().map(|(name, task)| format!("{name:width$}  {}\n", task.line));
        invocation.console.print(&lines.collect::<String>());
        return Ok(0);
    };
    let Some(task) = tasks.get(name) else {
        let help = match nearest(name, tasks.keys().map(String::as_str)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!(
                "add `{name} = \"COMMAND\"` under [tasks] in Graft.toml; `graft task` lists the others, \
                 and `-p NAME` chooses a workspace's member"
            ),
        };
        return Err(Diagnostic::error(format!("there is no task `{name}`")).help(help).into());
    };
    invocation.console.status("Running", &task.line);
    let mut shell = process::shell(name, &task.line, arguments);
    shell.current_dir(&task.folder);
    let status = process::status(shell, Reach::Descendants)
        .map_err(|error| Diagnostic::error(format!("cannot start a shell for task `{name}`: {error}")))?;
    if !status.success() && !process::lost_its_reader(status) {
        invocation.console.diagnostic(&Diagnostic::error(format!("task `{name}` ended with {status}")));
    }
    Ok(process::exit_code(status))
}

/// The tasks of the workspace's root, and of the member if the command is about one. The nearer wins.
fn tasks_in_reach(invocation: &Invocation) -> Result<BTreeMap<String, Task>, Failure> {
    let subjects = invocation.subjects(&Source::default(), &Flags::default())?;
    let here = projects::working_folder()?;
    let root = invocation.with_context(|context| graft_deps::workspace_root(context, &here))?;
    let is_at_root = graft_deps::find_manifest(&here).as_ref() == Some(&root.folder);
    let mut holders = vec![(root.folder, root.tasks)];
    if subjects.len() == 1 || matches!(invocation.selection(), Selection::Named(_)) {
        let project = projects::only(subjects)?.project;
        holders.push((project.root, project.tasks));
    }
    if is_at_root && invocation.selection() == Selection::Current {
        holders.reverse();
    }
    let mut tasks = BTreeMap::new();
    for (folder, lines) in holders {
        tasks.extend(lines.into_iter().map(|(name, line)| (name, Task { line, folder: folder.clone() })));
    }
    Ok(tasks)
}
