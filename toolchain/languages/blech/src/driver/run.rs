//! `graft run`: builds a program with the C compiler, in a temporary folder, and runs it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use graft_build::{Build, Built, Goal, Run, Session, unpack};
use graft_files::io_error;
use graft_files::process::{self, Reach, Scratch};
use graft_source::{Diagnostic, Failure, SourcePath};

use super::cc::Compiler;
use super::glue::Glue;
use crate::compile::Object;
use crate::lower::Runner;
use crate::options::{C_SOURCE, COMPILER_FLAGS, DEFAULT_TICKS, TICKS, TRACE};

/// No module's file has a `-` in its name.
const MAIN_FILE: &str = "graft-main.c";
pub(super) const EXECUTABLE: &str = "graft-program.exe";

pub fn run(session: &Session, run: &Run) -> Result<u8, Failure> {
    let ticks = session.flags.parse(TICKS)?;
    let program = Program::compile(session, &run.entry, Goal::Run)?;
    let wants_ours = ticks.is_some() || session.flags.has(TRACE) || program.hosts.is_empty();
    let folder =
        program.link(wants_ours.then(|| program.runner.application(ticks.unwrap_or(DEFAULT_TICKS))))?;
    let executable = folder.path().join(EXECUTABLE);
    let mut command = Command::new(&executable);
    command.args(&run.arguments);
    let status = process::status(command, Reach::Child);
    exit_status(status.map_err(|error| io_error("run", &executable, &error))?)
}

pub(super) fn exit_status(status: ExitStatus) -> Result<u8, Failure> {
    if process::lost_its_reader(status) {
        return Ok(0);
    }
    let crashed = || {
        Diagnostic::error(format!("the program was stopped by {status}"))
            .help("look for a division by zero or an index outside its array; CC=\"cc -fsanitize=address,undefined\" finds both")
    };
    Ok(status.code().ok_or_else(crashed)? as u8)
}

/// A program as C, before the C compiler sees it.
pub(super) struct Program<'a> {
    session: &'a Session,
    entry: &'a SourcePath,
    pub built: Built,
    pub glue: Glue,
    pub runner: Runner,
    /// The entry's own `.c`, which our `main` includes.
    entry_c: String,
    /// The user's C files that define `main`, and those that do not.
    hosts: Vec<PathBuf>,
    others: Vec<PathBuf>,
}

fn defines_main(code: &[u8]) -> bool {
    let starts_it = |line: &str| {
        let rest = line.strip_prefix("int ").or_else(|| line.strip_prefix("void ")).unwrap_or(line);
        rest.trim_start().strip_prefix("main").is_some_and(|rest| rest.trim_start().starts_with('('))
    };
    String::from_utf8_lossy(code).lines().any(starts_it)
}

impl<'a> Program<'a> {
    pub fn compile(session: &'a Session, entry: &'a SourcePath, goal: Goal) -> Result<Self, Failure> {
        let flags = session.flags.only(COMPILER_FLAGS);
        let built = session.build(&Build { goal, file: Some(entry.clone()), flags, out_dir: None })?;
        let module = built.modules.iter().find(|module| module.path == *entry);
        let Some(Object { name, runner: Some(runner), .. }) =
            module.map(|it| unpack(&it.compiled.object)).transpose()?
        else {
            let help = "run a file with an `@[EntryPoint]` activity; the helpers of tests go in a subfolder";
            return Err(Diagnostic::error(format!("{entry} is a module, not a program")).help(help).into());
        };
        let glue: Glue = unpack(&built.linked.object)?;
        let declared = glue.sources.iter().map(|source| source.on_disk(&session.project.root));
        let (mut hosts, mut others) = (Vec::new(), Vec::new());
        for source in declared.chain(session.flags.values(C_SOURCE).iter().map(PathBuf::from)) {
            let list = if defines_main(&graft_files::read(&source)?) { &mut hosts } else { &mut others };
            if !list.contains(&source) {
                list.push(source);
            }
        }
        Ok(Self { session, entry, built, glue, runner, entry_c: name.file("c"), hosts, others })
    }

    /// Makes the executable, around `main` or else the user's own, and gives its folder.
    pub fn link(&self, main: Option<String>) -> Result<Scratch, Diagnostic> {
        let folder = Scratch::new("graft-blech-");
        let folder = folder.map_err(|error| io_error("create a folder in", &std::env::temp_dir(), &error))?;
        let compiler = Compiler::find(folder.path(), &*self.session.host.reporter)?;
        let mut sources = self.others.clone();
        let outputs = self.built.modules.iter().flat_map(|module| &module.compiled.outputs);
        for output in
            outputs.chain(&self.built.linked.outputs).filter(|output| !output.path.ends_with(".blh"))
        {
            graft_files::write_atomic(&folder.path().join(&output.path), &output.bytes)?;
            if output.path.ends_with(".c") && (main.is_none() || output.path != self.entry_c) {
                sources.push(output.path.as_str().into());
            }
        }
        match main {
            Some(main) => {
                graft_files::write_atomic(&folder.path().join(MAIN_FILE), main.as_bytes())?;
                sources.push(MAIN_FILE.into());
            }
            None => sources.extend(self.hosts.last().cloned()),
        }
        let libs = [self.glue.libs.as_slice(), &["m".to_owned()]].concat();
        compiler.build(&sources, &self.flags(), &libs, Path::new(EXECUTABLE))?;
        Ok(folder)
    }

    /// `-iquote` keeps a module named `string` from hiding `<string.h>`, and `-include` puts our
    /// types before any copy of `blech.h` that lies beside the user's C.
    fn flags(&self) -> Vec<OsString> {
        let mut flags: Vec<OsString> = ["-iquote", ".", "-include", "blech.h"].map(OsString::from).into();
        let root = &self.session.project.root;
        let declared = self.glue.include.iter().map(|folder| folder.on_disk(root));
        let beside =
            self.hosts.iter().chain(&self.others).filter_map(|source| source.parent().map(Path::to_owned));
        for folder in [self.entry.parent().on_disk(root)].into_iter().chain(declared).chain(beside) {
            flags.extend(["-I".into(), folder.into()]);
        }
        flags.extend(self.glue.defines.iter().map(|define| format!("-D{define}").into()));
        flags
    }
}
