//! `graft repl`: line editing and history around a language's prompt.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;

use graft_build::{Entered, Flags, Prompt, Session};
use graft_files::{Home, interrupt};
use graft_package::Project;
use graft_source::{Diagnostic, Failure, Reporter};
use rustyline::error::ReadlineError;
use rustyline::history::{FileHistory, History};
use rustyline::{Config, DefaultEditor};

use crate::arguments::Source;
use crate::projects::{self, Invocation};

pub fn run(invocation: &Invocation, lang: Option<String>) -> Result<u8, Failure> {
    let folder = projects::working_folder()?;
    let chosen = lang.map(|name| invocation.language_named(&name)).transpose()?;
    let (project, language) = match (graft_deps::find_manifest(&folder), chosen) {
        (Some(_), _) => {
            let subject = invocation.subject(&Source::default(), &Flags::default())?;
            (subject.project, chosen.unwrap_or(subject.language))
        }
        (None, Some(language)) => (Project::of_file(folder, "repl".into(), language.layout()), language),
        (None, None) => {
            return Err(Diagnostic::error("there is no project here").help(choices(invocation)).into());
        }
    };
    projects::enter(&project.root)?;
    let session = Arc::new(Session::new(invocation.host.clone(), project, Flags::default()));
    let title = language.layout().title;
    let no_prompt = || Diagnostic::error(format!("{title} has no prompt")).help(choices(invocation));
    let mut prompt = language.prompt(&session).ok_or_else(no_prompt)?;

    let file = Home::find()
        .ok()
        .filter(|_| std::io::stdin().is_terminal())
        .map(|home| home.data().join("history").join(language.layout().name));
    if file.is_some() {
        invocation.console.status(title, "on graft. Ctrl-D leaves.");
    }
    converse(invocation, &mut Keyboard::new(file), &mut *prompt)
}

struct Keyboard {
    history: FileHistory,
    file: Option<PathBuf>,
}

impl Keyboard {
    fn new(file: Option<PathBuf>) -> Self {
        let mut history = FileHistory::new();
        if let Some(file) = &file {
            // There is none on the first run, and a prompt works without.
            let _ = history.load(file);
            let _ = file.parent().map(std::fs::create_dir_all);
        }
        Self { history, file }
    }

    /// An editor catches Ctrl-C while it lives, so none outlives its line: a loop must be stoppable.
    fn read_line(&mut self, sign: &str) -> rustyline::Result<String> {
        let mut editor = DefaultEditor::with_history(Config::default(), std::mem::take(&mut self.history))?;
        let line = editor.readline(sign);
        self.history = std::mem::take(editor.history_mut());
        line
    }

    /// Saves at once, in case the process is killed.
    fn remember(&mut self, entry: &str) {
        let _ = self.history.add(entry.trim_end());
        let _ = self.file.as_ref().map(|file| self.history.append(file));
    }
}

fn converse(
    invocation: &Invocation,
    keyboard: &mut Keyboard,
    prompt: &mut dyn Prompt,
) -> Result<u8, Failure> {
    let is_interactive = std::io::stdin().is_terminal();
    let mut has_failed = false;
    let mut text = String::new();
    loop {
        let sign = match (is_interactive, text.is_empty()) {
            (false, _) => "",
            (true, true) => "> ",
            (true, false) => ". ",
        };
        match keyboard.read_line(sign) {
            Ok(line) => text += &(line + "\n"),
            Err(ReadlineError::Interrupted) => text.clear(),
            Err(ReadlineError::Eof) if text.is_empty() => return Ok(u8::from(has_failed && !is_interactive)),
            Err(ReadlineError::Eof) => {
                return Err(Diagnostic::error("the input ends in the middle of a statement").into());
            }
            Err(error) => return Err(unreadable(error).into()),
        }
        match if text.trim().is_empty() { Ok(Entered::Done) } else { prompt.enter(&text) } {
            Ok(Entered::Incomplete) => continue,
            Ok(Entered::Exit(status)) => return Ok(status),
            Ok(Entered::Done) => {}
            Err(failure) => {
                has_failed = true;
                invocation.console.failure(&failure);
            }
        }
        // A person gets the prompt back. Input from a pipe is a program, which Ctrl-C ends.
        if is_interactive {
            interrupt::take();
        } else {
            interrupt::end_if_interrupted();
        }
        keyboard.remember(&text);
        text.clear();
    }
}

fn choices(invocation: &Invocation) -> String {
    let scripts = invocation.host.languages.iter().filter(|language| language.is_interpreted());
    let names: Vec<&str> = scripts.map(|language| language.layout().name).collect();
    format!("choose a language with `--lang`: {}", names.join(", "))
}

fn unreadable(error: ReadlineError) -> Diagnostic {
    Diagnostic::error(format!("cannot read the terminal: {error}"))
}
