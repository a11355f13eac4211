//! Everything that graft prints: results on stdout, progress and errors on stderr.

mod machine;

use std::io::{BufWriter, ErrorKind, IsTerminal, Stdout, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};

use clap::builder::styling::{AnsiColor, Style};
use graft_build::{ProjectSources, QuotedSources};
use graft_files::env;
use graft_source::{Colour, Diagnostic, Failure, Progress, Reporter, Silent, SourcePath};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::arguments::{MessageFormat, Options};
use crate::languages::LANGUAGES;

use machine::Line;
pub use machine::Message;

pub const GOOD: Style = AnsiColor::Green.on_default().bold();
pub const BAD: Style = AnsiColor::Red.on_default().bold();

/// Work of fewer steps is over before a bar could be read.
const LEAST_STEPS_FOR_A_BAR: usize = 4;

pub struct Console {
    pub format: MessageFormat,
    pub quiet: bool,
    pub verbose: bool,
    places: Mutex<Places>,
    stdout: LazyLock<Mutex<BufWriter<Stdout>>>,
    /// The bar that is being drawn, if any.
    bar: Mutex<Option<ProgressBar>>,
}

#[derive(Default)]
struct Places {
    /// Where the paths that the console is given start.
    project: PathBuf,
    /// Where the paths that it shows start, if not there.
    workspace: Option<PathBuf>,
    /// The files that diagnostics quote, by their shown paths.
    sources: Option<Arc<QuotedSources>>,
}

impl Places {
    fn start(&self) -> &Path {
        self.workspace.as_ref().unwrap_or(&self.project)
    }
}

impl Console {
    pub fn new(options: &Options) -> Self {
        Self {
            format: options.message_format,
            quiet: options.quiet,
            verbose: options.verbose,
            places: Mutex::default(),
            stdout: LazyLock::new(|| Mutex::new(BufWriter::new(std::io::stdout()))),
            bar: Mutex::default(),
        }
    }

    /// Prints a command's result.
    pub fn print(&self, text: &str) {
        self.buffer(text);
        self.flush();
    }

    /// Prints a result that need not be UTF-8.
    pub fn print_bytes(&self, bytes: &[u8]) {
        stop_if_unread(lock(&self.stdout).write_all(bytes));
        self.flush();
    }

    pub fn message(&self, message: &Message) {
        if self.format == MessageFormat::Json {
            let member = self.member();
            self.buffer(&(serde_json::to_string(&Line { message, member }).unwrap_or_default() + "\n"));
        }
    }

    pub fn failure(&self, failure: &Failure) {
        failure.0.iter().for_each(|diagnostic| self.diagnostic(diagnostic));
    }

    pub fn flush(&self) {
        stop_if_unread(lock(&self.stdout).flush());
    }

    /// A diagnostic as it is shown on stdout.
    pub fn draw(&self, diagnostic: &Diagnostic) -> String {
        graft_source::render(&self.as_shown(diagnostic), &*self.sources(), colour_of(&std::io::stdout()))
    }

    /// Makes the paths of all members start at their workspace's root.
    pub fn start_paths_at(&self, workspace: PathBuf) {
        let mut places = lock(&self.places);
        (places.workspace, places.sources) = (Some(workspace), None);
    }

    /// Makes diagnostics quote these files, not those on disk.
    pub fn quote_from(&self, sources: ProjectSources) {
        lock(&self.places).sources = Some(Arc::new(QuotedSources::new(sources)));
    }

    /// A path of the current project, as messages give it.
    pub fn show(&self, path: &SourcePath) -> SourcePath {
        match self.member() {
            Some(member) if path.as_bundled().is_none() => member.join(path.as_str()),
            _ => path.clone(),
        }
    }

    /// The current project's folder, if paths start above it.
    fn member(&self) -> Option<SourcePath> {
        let places = lock(&self.places);
        Some(SourcePath::between(places.workspace.as_ref()?, &places.project)).filter(|it| !it.is_root())
    }

    fn as_shown(&self, diagnostic: &Diagnostic) -> Diagnostic {
        let mut shown = diagnostic.clone();
        shown.labels.iter_mut().filter_map(|label| label.file.as_mut()).for_each(|it| *it = self.show(it));
        shown
    }

    /// `text` as it is shown on stdout.
    pub fn paint(&self, style: Style, text: &str) -> String {
        paint(colour_of(&std::io::stdout()), style, text)
    }

    /// Prints a diagnostic in the format for programs, if one was asked for.
    pub fn annotate(&self, diagnostic: &Diagnostic) {
        match self.format {
            MessageFormat::Human => {}
            MessageFormat::Json => {
                self.message(&Message::diagnostic(&self.as_shown(diagnostic), &*self.sources()))
            }
            MessageFormat::Github => {
                let root = lock(&self.places).start().to_owned();
                self.buffer(&machine::github_annotation(&self.as_shown(diagnostic), &*self.sources(), &root));
            }
        }
        self.flush();
    }

    fn sources(&self) -> Arc<QuotedSources> {
        let mut places = lock(&self.places);
        let root = places.start().to_owned();
        let on_disk = || Arc::new(QuotedSources::new(ProjectSources::new(root, LANGUAGES)));
        places.sources.get_or_insert_with(on_disk).clone()
    }

    fn buffer(&self, text: &str) {
        stop_if_unread(lock(&self.stdout).write_all(text.as_bytes()));
    }

    fn tell(&self, text: &str) {
        let write = || drop(std::io::stderr().write_all(format!("{text}\n").as_bytes()));
        match lock(&self.bar).as_ref().filter(|bar| !bar.is_finished()) {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Reporter for Console {
    fn status(&self, verb: &str, message: &str) {
        if !self.quiet {
            let verb = paint(colour_of(&std::io::stderr()), GOOD, &format!("{verb:>11}"));
            self.tell(&format!("{verb} {message}"));
        }
    }

    fn detail(&self, verb: &str, message: &str) {
        if self.verbose {
            self.status(verb, message);
        }
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        self.annotate(diagnostic);
        self.tell(&graft_source::render(
            &self.as_shown(diagnostic),
            &*self.sources(),
            colour_of(&std::io::stderr()),
        ));
    }

    fn enter_project(&self, root: &Path) {
        let mut places = lock(&self.places);
        if places.project != root {
            (places.project, places.sources) = (root.to_owned(), None);
        }
    }

    fn module(&self, path: &SourcePath, fresh: bool) {
        self.message(&Message::Module { path, fresh });
    }

    fn artifact(&self, path: &SourcePath) {
        self.message(&Message::Artifact { path });
    }

    fn progress(&self, verb: &str, total: usize) -> Box<dyn Progress> {
        if self.quiet || total < LEAST_STEPS_FOR_A_BAR || !is_capable(&std::io::stderr()) {
            return Box::new(Silent);
        }
        let style = ProgressStyle::with_template("{prefix:>11.cyan.bold} [{bar:25}] {pos}/{len} {wide_msg}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(total as u64).with_style(style).with_prefix(verb.to_owned());
        let bar = bar.with_finish(ProgressFinish::AndClear);
        *lock(&self.bar) = Some(bar.clone());
        Box::new(Bar(bar))
    }
}

struct Bar(ProgressBar);

impl Progress for Bar {
    fn advance(&self, item: &str) {
        // Naming every step of a large build would make the workers queue for the bar.
        let stride = self.0.length().unwrap_or(0) / 100 + 1;
        if self.0.position().is_multiple_of(stride) {
            self.0.set_message(item.to_owned());
        }
        self.0.inc(1);
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// Whether the stream is a terminal that understands escape sequences.
fn is_capable(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && env::get(env::TERM).is_none_or(|kind| kind != "dumb")
}

fn colour_of(stream: &impl IsTerminal) -> Colour {
    if is_capable(stream) && env::get(env::NO_COLOR).is_none() { Colour::Styled } else { Colour::Plain }
}

fn paint(colour: Colour, style: Style, text: &str) -> String {
    if colour == Colour::Styled { format!("{style}{text}{style:#}") } else { text.to_owned() }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A closed pipe ends the command quietly; any other lost result is an error.
fn stop_if_unread(written: std::io::Result<()>) {
    match written {
        Ok(()) => {}
        Err(error) if error.kind() == ErrorKind::BrokenPipe => std::process::exit(0),
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: cannot write to stdout: {error}");
            std::process::exit(1);
        }
    }
}
