//! The command line, apart from the package commands and each language's own flags.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use graft_build::{Flags, SharedCache};
use graft_modules::GraphFormat;

use crate::language_flags;
use crate::languages::LANGUAGES;
use crate::package_arguments::PackageCommand;

/// Build system, package manager and toolchain for Behl, Melon, Teascript, Blend65 and Blech
#[derive(Parser)]
#[command(
    name = "graft",
    version,
    after_help = "Examples:
  graft init game --lang behl
  graft script.tea first second    Run a script with arguments"
)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Options for every command")]
pub struct Options {
    /// Work in this folder
    #[arg(short = 'C', value_name = "DIR", global = true)]
    pub folder: Option<PathBuf>,
    /// Work on this member of the workspace
    #[arg(short = 'p', long = "package", value_name = "NAME", global = true, id = "member")]
    pub members: Vec<String>,
    /// Work on every member of the workspace
    #[arg(long, global = true, conflicts_with = "member")]
    pub workspace: bool,
    /// Refuse to change Graft.lock
    #[arg(long, global = true)]
    pub locked: bool,
    /// Never use the network
    #[arg(long, global = true)]
    pub offline: bool,
    /// Both --locked and --offline
    #[arg(long, global = true)]
    pub frozen: bool,
    /// The registry's URL, or its name in the configuration
    #[arg(long, value_name = "URL", global = true)]
    pub registry: Option<String>,
    /// How diagnostics and results are printed
    #[arg(long, value_name = "FORMAT", global = true, default_value = "human")]
    pub message_format: MessageFormat,
    /// Print no progress
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// Print each step
    #[arg(short, long, global = true, conflicts_with = "quiet")]
    pub verbose: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    Json,
    Github,
}

#[derive(Subcommand)]
pub enum Command {
    /// Start a project, or adopt a folder that has sources
    #[command(after_help = "Example:\n  graft init snake --lang blend65")]
    Init(Init),
    /// Run every static check on the project and its tests
    #[command(after_help = "Example:\n  graft check --deny-warnings")]
    Check(crate::check::Arguments),
    /// Compile the project, or one file and what it imports
    #[command(after_help = "Example:\n  graft build --locked --explain")]
    Build(Build),
    /// Run the project, or one file
    #[command(after_help = "Example:\n  graft run -- input.txt")]
    Run(Run),
    /// Run the programs in tests/
    #[command(after_help = "Example:\n  graft test parser --junit report.xml")]
    Test(Test),
    /// Lay out the project's sources in their language's style
    #[command(after_help = "Example:\n  graft fmt --check")]
    Fmt(crate::formatting::Arguments),
    /// Write web pages about the project, its packages and the built-in modules
    #[command(after_help = "Example:\n  graft doc --open")]
    Doc(crate::doc::Arguments),
    /// Try a script language at a prompt, with the project's packages
    #[command(after_help = "Example:\n  graft repl --lang teascript")]
    Repl {
        /// The language [default: the project's]
        #[arg(long, value_parser = language_name(), ignore_case = true)]
        lang: Option<String>,
    },
    /// Print the modules in build order
    #[command(after_help = "Example:\n  graft graph --format dot | dot -Tsvg > modules.svg")]
    Graph {
        #[command(flatten)]
        source: Source,
        /// How to print them
        #[arg(long, default_value = "text", value_parser = graph_format())]
        format: GraphFormat,
    },
    /// Run a command from the manifest's [tasks], or list them
    #[command(after_help = "Example:\n  graft task flash -- /dev/ttyUSB0")]
    Task {
        /// The task's key
        name: Option<String>,
        /// Added to the end of its command
        #[arg(last = true, value_name = "ARGS")]
        arguments: Vec<OsString>,
    },
    /// Serve an editor, by the Language Server Protocol on standard input and output
    #[command(after_help = "Example:\n  graft lsp")]
    Lsp(crate::lsp::Arguments),
    /// Delete target/
    #[command(after_help = "Example:\n  graft clean")]
    Clean,
    #[command(flatten)]
    Package(PackageCommand),
    /// Show or prune the compiled modules that all projects share
    #[command(after_help = "Example:\n  graft cache prune --max-size 200M")]
    Cache {
        #[command(subcommand)]
        action: Option<CacheAction>,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(graft completions bash)")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
    /// The process in which `graft test` runs one file.
    #[command(hide = true, name = TEST_FILE_COMMAND)]
    TestFile {
        orders: PathBuf,
        #[arg(long)]
        examples: Option<PathBuf>,
    },
}

pub const TEST_FILE_COMMAND: &str = "internal-test-file";

#[derive(Args)]
pub struct Init {
    /// The project's folder [default: this one]
    #[arg(value_name = "DIR", id = "destination")]
    pub folder: Option<PathBuf>,
    /// The language [default: that of the sources in the folder]
    #[arg(long, value_parser = language_name(), ignore_case = true)]
    pub lang: Option<String>,
    /// Make a library, not a program
    #[arg(long)]
    pub lib: bool,
    /// The package's name [default: the folder's]
    #[arg(long)]
    pub name: Option<String>,
    /// Also write a GitHub Actions workflow; in an existing project, only that
    #[arg(long)]
    pub ci: bool,
}

/// What a command works on.
#[derive(Args, Clone, Default)]
pub struct Source {
    /// One file [default: the project]
    pub file: Option<PathBuf>,
    /// The root of a FILE that has no manifest [default: its folder]
    #[arg(long, value_name = "DIR", requires = "file")]
    pub project_dir: Option<PathBuf>,
    /// The language of a FILE that has no extension
    #[arg(long, value_parser = language_name(), ignore_case = true, requires = "file")]
    pub lang: Option<String>,
}

#[derive(Args, Default)]
pub struct Input {
    #[command(flatten)]
    pub source: Source,
    /// Do it again whenever a source changes
    #[arg(long)]
    pub watch: bool,
}

#[derive(Args, Default)]
pub struct Build {
    #[command(flatten)]
    pub input: Input,
    /// Where to write [default: target]
    #[arg(long, value_name = "DIR")]
    pub out_dir: Option<PathBuf>,
    /// Say why each module was compiled
    #[arg(long)]
    pub explain: bool,
    /// Also pack a script project and its packages into one executable
    #[arg(long)]
    pub exe: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    /// The program's arguments
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Args)]
pub struct Test {
    /// Run only the files whose path, and the tests whose name, contains this
    pub filter: Option<String>,
    /// Run the examples in `///` comments, and not tests/
    #[arg(long)]
    pub doc: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// The time limit of each test
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    pub timeout: Duration,
    /// How many files run at once [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<std::num::NonZeroUsize>,
    /// Do it again whenever a source changes
    #[arg(long)]
    pub watch: bool,
}

/// What a watched command works on.
pub struct Watched {
    pub source: Source,
    pub out_dir: Option<PathBuf>,
}

#[derive(Subcommand)]
pub enum CacheAction {
    /// Remove what was used longest ago
    #[command(after_help = "Example:\n  graft cache prune --max-size 200M")]
    Prune {
        /// How much to keep [default: the cache's limit]
        #[arg(long, value_name = "SIZE", value_parser = SharedCache::parse_size)]
        max_size: Option<u64>,
    },
    /// Remove every compiled module
    #[command(after_help = "Example:\n  graft cache clean")]
    Clean,
}

impl Command {
    /// What the command works on, if it was given `--watch`.
    pub fn watched(&self) -> Option<Watched> {
        let (watch, source, out_dir) = match self {
            Self::Check(crate::check::Arguments { input, .. }) | Self::Run(Run { input, .. }) => {
                (input.watch, input.source.clone(), None)
            }
            Self::Build(Build { input, out_dir, .. }) => (input.watch, input.source.clone(), out_dir.clone()),
            Self::Test(test) => (test.watch, Source::default(), None),
            _ => return None,
        };
        watch.then_some(Watched { source, out_dir })
    }
}

impl From<Input> for Build {
    fn from(input: Input) -> Self {
        Self { input, ..Self::default() }
    }
}

/// Exits with status 2 on wrong usage, and with 0 after `--help`.
pub fn parse(arguments: &[OsString]) -> (Options, Command, Flags) {
    let matches = definition().get_matches_from(arguments);
    let line = CommandLine::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    (line.options, line.command, language_flags::given(&matches))
}

pub fn is_command(word: &str) -> bool {
    word == "help" || definition().find_subcommand(word).is_some()
}

pub fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut definition(), "graft", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

fn definition() -> clap::Command {
    language_flags::add_to(CommandLine::command())
}

pub fn language_name() -> PossibleValuesParser {
    PossibleValuesParser::new(LANGUAGES.iter().map(|language| language.layout().name))
}

fn graph_format() -> impl TypedValueParser<Value = GraphFormat> {
    PossibleValuesParser::new(["text", "json", "dot", "mermaid"]).map(|name| match name.as_str() {
        "json" => GraphFormat::Json,
        "dot" => GraphFormat::Dot,
        "mermaid" => GraphFormat::Mermaid,
        _ => GraphFormat::Text,
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a number of seconds above 0")
}
