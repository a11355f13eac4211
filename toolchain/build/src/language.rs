//! The one trait through which graft knows a language.

use std::any::Any;
use std::ffi::OsString;
use std::sync::Arc;

use graft_modules::{Resolution, Search};
use graft_package::{Layout, Project};
use graft_source::{Diagnostic, Failure, Reporter, SourceFile, SourcePath};

use crate::{Compiled, Flag, Flags, Link, Linked, LinkedModule, Scan, Session, Unit};

/// A build calls `scan`, `resolve` and `compile` for each module, then `link` once. All four are
/// pure: the engine caches their results, and calls them on all cores, on a stack of
/// [`graft_source::STACK_BYTES`].
pub trait Language: Any + Sync {
    fn layout(&self) -> &'static Layout;

    /// The command-line flags that only this language has.
    fn flags(&self) -> &'static [Flag] {
        &[]
    }

    /// Commands of its own, such as a stand-in for its upstream compiler.
    fn tools(&self) -> &'static [Tool] {
        &[]
    }

    /// Whether `name`, which is spelt like an identifier, is a keyword that no module may be called.
    fn reserves(&self, _name: &str) -> bool {
        false
    }

    /// The files of a new project that builds, runs and has a passing test.
    fn scaffold(&self, name: &str, kind: ProjectKind) -> Vec<ScaffoldFile>;

    /// The text of the module at [`SourcePath::bundled`]`(name)`.
    fn bundled(&self, _name: &str) -> Option<&'static str> {
        None
    }

    /// Like [`Language::bundled`], for a module whose text depends on the project, such as on a table
    /// of its manifest. It is asked for on every build.
    fn generated(&self, _name: &str, _project: &Project) -> Option<Result<String, Diagnostic>> {
        None
    }

    /// Whether `file` is compiled code, which must not be decoded as text.
    fn is_binary(&self, _file: &SourcePath) -> bool {
        false
    }

    /// The name that a module gives itself, for [`graft_modules::FileTree::declared_name`].
    fn declared_name(&self, _source: &SourceFile) -> Option<String> {
        None
    }

    /// Finds a module's imports. The result is cached by the file's path and content, and the flags.
    fn scan(&self, source: &SourceFile, flags: &Flags) -> Scan;

    /// Like `scan`, for a module that will run at once and is not cached. It may leave out the outputs.
    fn scan_to_run(&self, source: &SourceFile) -> Scan {
        self.scan(source, &Flags::default())
    }

    /// Where the import of `name` leads. It must be cheap, and ask about files only through `search`.
    fn resolve(&self, name: &str, search: &mut Search, flags: &Flags) -> Resolution;

    /// Whether modules may import each other.
    fn allows_cycles(&self) -> bool {
        false
    }

    /// Warns about a `group` of modules that import each other. The first is the one that loads first.
    fn check_cycle(&self, _group: &[LinkedModule]) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// Compiles a module whose imports have all compiled. It is not called if `scan` did the work.
    fn compile(&self, _unit: &Unit) -> Compiled {
        Compiled::default()
    }

    /// Whether [`Language::link`] has work to do. If not, no module's object is read from the cache.
    fn links(&self) -> bool {
        false
    }

    /// Checks, and makes artifacts from, the whole program. It runs only if every module compiled.
    fn link(&self, _link: &Link) -> Linked {
        Linked::default()
    }

    /// The extensions of other files that its programs are made from, which `--watch` watches too.
    fn other_inputs(&self) -> &'static [&'static str] {
        &[]
    }

    /// Whether `run` needs nothing but the modules, so that `build --exe` can pack them with graft.
    fn is_interpreted(&self) -> bool {
        false
    }

    /// Starts an interactive prompt, if the language has one.
    fn prompt(&self, _session: &Arc<Session>) -> Option<Box<dyn Prompt>> {
        None
    }

    /// Runs a program, and gives its exit status.
    fn run(&self, session: &Arc<Session>, run: &Run) -> Result<u8, Failure>;

    /// Runs a file of `tests/`, in a process of its own whose working folder is the project's root.
    /// The runner compares stdout with the `// expect:` comments and enforces the time limit. A
    /// failure, or a status other than 0, fails the file.
    fn run_test(
        &self,
        session: &Arc<Session>,
        file: &SourcePath,
        log: Arc<dyn TestLog>,
    ) -> Result<u8, Failure>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProjectKind {
    Program,
    Library,
}

pub struct ScaffoldFile {
    /// From the project's root.
    pub path: String,
    pub text: String,
}

pub struct Run {
    pub entry: SourcePath,
    /// What followed `--`.
    pub arguments: Vec<OsString>,
}

/// A program that the user types a piece at a time.
pub trait Prompt {
    /// Runs `text` and prints its value, unless it is only the start of a piece.
    fn enter(&mut self, text: &str) -> Result<Entered, Failure>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entered {
    Done,
    /// Nothing ran: the text needs more lines.
    Incomplete,
    /// It called for an exit with this status.
    Exit(u8),
}

/// Where a test program reports its named tests. A file that reports none counts as one test.
pub trait TestLog: Send + Sync {
    /// Starts a test and its time limit. False means skip it: it is filtered out, or has had its turn.
    fn begin(&self, name: &str) -> bool;

    /// Ends the test that began last.
    fn end(&self, outcome: TestOutcome);

    /// A few words to show beside the test that began last, or else the file: `1204 cycles`.
    fn annotate(&self, words: &str);
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum TestOutcome {
    Passed,
    Failed(Diagnostic),
}

/// `graft NAME ARGS`, or graft called through a link named `NAME`.
pub struct Tool {
    pub name: &'static str,
    pub about: &'static str,
    /// A command line for `--help`.
    pub example: &'static str,
    /// Takes the arguments after the name, and gives the exit status.
    pub main: fn(arguments: &[OsString], host: &Host) -> Result<u8, Failure>,
}

/// What every command works with.
#[derive(Clone)]
pub struct Host {
    pub languages: &'static [&'static dyn Language],
    pub reporter: Arc<dyn Reporter + Send>,
    /// Identifies this build of graft in cache keys.
    pub fingerprint: &'static str,
}

impl Host {
    /// The language whose modules have the extension of `file`.
    pub fn language_of(&self, file: &SourcePath) -> Option<&'static dyn Language> {
        let extension = file.extension()?;
        self.languages.iter().copied().find(|language| language.layout().has_extension(extension))
    }

    pub fn language_named(&self, name: &str) -> Option<&'static dyn Language> {
        self.languages.iter().copied().find(|language| language.layout().name.eq_ignore_ascii_case(name))
    }
}
