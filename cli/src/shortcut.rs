//! Command lines that bypass the argument parser: a language's own tool, `graft FILE ARGS`, and a
//! plain `graft run FILE`, whose start-up time matters.

use std::ffi::OsString;
use std::path::Path;

use graft_build::{Flags, Tool};
use graft_source::Failure;

use crate::arguments::{self, Input, Run, Source};
use crate::languages::LANGUAGES;
use crate::projects::Invocation;

pub enum Shortcut<'a> {
    Tool(&'static Tool, &'a [OsString]),
    Run(Run),
}

pub fn recognise(command_line: &[OsString]) -> Option<Shortcut<'_>> {
    let (program, arguments) = command_line.split_first()?;
    let tool_named =
        |name| LANGUAGES.iter().flat_map(|language| language.tools()).find(|tool| name == tool.name);
    if let Some(tool) = Path::new(program).file_stem().and_then(tool_named) {
        return Some(Shortcut::Tool(tool, arguments));
    }
    if let Some(tool) = tool_named(arguments.first()?) {
        return Some(Shortcut::Tool(tool, &arguments[1..]));
    }
    let (file, lang, rest) = match arguments {
        [run, file] if run == "run" && !is_flag(file) => (file, None, &[][..]),
        [run, file, dashes, rest @ ..] if run == "run" && !is_flag(file) && dashes == "--" => {
            (file, None, rest)
        }
        [flag, lang, file, rest @ ..] if flag == "--lang" && is_script(file) => (file, lang.to_str(), rest),
        [file, rest @ ..] if is_script(file) => (file, None, rest),
        _ => return None,
    };
    let source = Source { file: Some(file.into()), project_dir: None, lang: lang.map(str::to_owned) };
    Some(Shortcut::Run(Run { input: Input { source, watch: false }, arguments: rest.to_vec() }))
}

fn is_flag(argument: &OsString) -> bool {
    argument.as_encoded_bytes().starts_with(b"-")
}

/// No command has a dot or a slash in its name. A bare word is a script only if no command has it.
fn is_script(argument: &OsString) -> bool {
    let word = argument.to_string_lossy();
    !is_flag(argument)
        && (word.contains(['.', '/']) || Path::new(argument).is_file() && !arguments::is_command(&word))
}

impl Shortcut<'_> {
    pub fn run(self, invocation: &Invocation) -> Result<u8, Failure> {
        match self {
            Self::Tool(tool, arguments) => (tool.main)(arguments, &invocation.host),
            Self::Run(run) => crate::building::run(invocation, run, Flags::default()),
        }
    }
}
