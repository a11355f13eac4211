//! `graft blechc`: blechc's command line, for the Makefiles that call it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Parser, ValueEnum};
use graft_build::{Build, Flags, Goal, Host, Session};
use graft_files::io_error;
use graft_package::Project;
use graft_source::{Diagnostic, Failure, Reporter, SourcePath};

use crate::module_name::is_identifier;
use crate::{LAYOUT, options};

/// Compile a Blech file, and the modules that it imports, to C.
#[derive(Parser)]
#[command(name = "blechc", version = concat!("0.7.3 (graft ", env!("CARGO_PKG_VERSION"), ")"))]
#[command(after_help = "Example:\n  blechc --project-dir src --out-dir blech src/main.blc")]
struct Arguments {
    /// The root of the modules, which `/` names in an import [short: -pd]
    #[arg(long, value_name = "DIR", default_value = ".")]
    project_dir: PathBuf,
    /// Where the generated files go [short: -od]
    #[arg(long, value_name = "DIR", default_value = "./blech")]
    out_dir: PathBuf,
    /// The folders of compiled boxes, with `;` between them [short: -bp]
    #[arg(long, value_name = "PATH", default_value = ".", value_delimiter = ';')]
    blech_path: Vec<String>,
    /// Compile the modules into the box NAME
    #[arg(long = "box", value_name = "NAME", value_parser = box_name)]
    box_name: Option<String>,
    /// Also write NAME.c, whose main runs 60 ticks
    #[arg(long, value_name = "NAME", num_args = 0..=1, require_equals = true, default_missing_value = "blech")]
    app: Option<String>,
    /// Generate code that prints the variables after each tick
    #[arg(long)]
    trace: bool,
    /// Check, but write nothing
    #[arg(long)]
    dry_run: bool,
    /// Accepted; the cache is keyed by content, so the result is always that of a rebuild
    #[arg(long)]
    rebuild: bool,
    /// The target's word in bits, which bounds the length of arrays
    #[arg(long, value_name = "BITS", default_value = "32", value_parser = ["8", "16", "32", "64"])]
    word_size: String,
    /// Make tick take scalar inputs by pointer
    #[arg(long)]
    pass_primitive_by_address: bool,
    /// How much to say about the build
    #[arg(long, short, value_name = "LEVEL", default_value = "quiet", ignore_case = true)]
    verbosity: Verbosity,
    file: PathBuf,
}

#[derive(Clone, Copy, PartialEq, PartialOrd, ValueEnum)]
enum Verbosity {
    #[value(alias = "q")]
    Quiet,
    #[value(alias = "m")]
    Minimal,
    #[value(alias = "n")]
    Normal,
    #[value(alias = "d")]
    Detailed,
    #[value(alias = "diag")]
    Diagnostic,
}

fn box_name(text: &str) -> Result<String, &'static str> {
    is_identifier(text).then(|| text.to_owned()).ok_or("the name of a box is a Blech identifier")
}

/// Like blechc, this says nothing on success unless asked to.
struct Voice {
    inner: Arc<dyn Reporter + Send>,
    verbosity: Verbosity,
}

impl Reporter for Voice {
    fn status(&self, verb: &str, message: &str) {
        if self.verbosity >= Verbosity::Minimal {
            self.inner.status(verb, message);
        }
    }

    fn detail(&self, verb: &str, message: &str) {
        if self.verbosity >= Verbosity::Normal {
            self.inner.status(verb, message);
        }
    }

    fn diagnostic(&self, diagnostic: &Diagnostic) {
        self.inner.diagnostic(diagnostic);
    }

    fn enter_project(&self, root: &Path) {
        self.inner.enter_project(root);
    }
}

/// blechc has short flags of two letters.
fn spell_out(argument: &OsString) -> OsString {
    match argument.to_str() {
        Some("-pd") => "--project-dir".into(),
        Some("-od") => "--out-dir".into(),
        Some("-bp") => "--blech-path".into(),
        _ => argument.clone(),
    }
}

pub fn main(arguments: &[OsString], host: &Host) -> Result<u8, Failure> {
    let arguments =
        match Arguments::try_parse_from(["blechc".into()].into_iter().chain(arguments.iter().map(spell_out)))
        {
            Ok(arguments) => arguments,
            Err(usage) => {
                // With the stream closed there is nowhere to say so.
                usage.print().ok();
                return Ok(usage.exit_code() as u8);
            }
        };
    let root = real_path(&arguments.project_dir)?;
    let file = SourcePath::between(&root, &real_path(&arguments.file)?);
    if file.strip_folder(&SourcePath::root()).is_none()
        || !file.extension().is_some_and(|it| LAYOUT.has_extension(it))
    {
        let message = format!("{} is not a Blech file inside {}", arguments.file.display(), root.display());
        return Err(Diagnostic::error(message)
            .help("name a `.blc` file, and its project with `--project-dir`")
            .into());
    }
    let out_dir = std::path::absolute(&arguments.out_dir)
        .map_err(|error| io_error("open", &arguments.out_dir, &error))?;
    let (goal, out_dir) = if arguments.dry_run { (Goal::Check, None) } else { (Goal::Build, Some(out_dir)) };
    let reporter = Arc::new(Voice { inner: host.reporter.clone(), verbosity: arguments.verbosity });
    let flags = arguments.flags();
    let session = Session::new(
        Host { reporter, ..host.clone() },
        Project::of_file(root, file.clone(), &LAYOUT),
        flags.clone(),
    );
    session.build(&Build { goal, file: Some(file.clone()), flags, out_dir: out_dir.clone() })?;
    if let Some(out_dir) = out_dir {
        touch_outputs(&out_dir.join(arguments.box_name.unwrap_or_default()).join(file.as_str()));
    }
    Ok(0)
}

/// A Makefile's target is the `.c` or `.h` of the file that it names, which must come out newer than
/// that file even if its bytes are the same.
fn touch_outputs(stem: &Path) {
    for extension in ["c", "h"] {
        let file = std::fs::File::options().append(true).open(stem.with_extension(extension));
        // Make then only calls us once more than it need.
        file.and_then(|file| file.set_modified(std::time::SystemTime::now())).ok();
    }
}

fn real_path(path: &Path) -> Result<PathBuf, Diagnostic> {
    path.canonicalize().map_err(|error| io_error("open", path, &error))
}

impl Arguments {
    fn flags(&self) -> Flags {
        let folders = self.blech_path.iter().filter_map(|folder| real_path(Path::new(folder)).ok());
        let mut flags = Flags::default()
            .with(options::AS_BLECHC, [])
            .with(options::BLECH_PATH, folders.map(|folder| folder.to_string_lossy().into_owned()))
            .with(options::WORD_SIZE, [self.word_size.clone()])
            .with(options::BOX, self.box_name.clone())
            .with(options::APP, self.app.clone());
        for (name, is_set) in
            [(options::TRACE, self.trace), (options::BY_ADDRESS, self.pass_primitive_by_address)]
        {
            if is_set {
                flags = flags.with(name, []);
            }
        }
        flags
    }
}
