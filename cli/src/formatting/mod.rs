//! `graft fmt`: rewrites sources in their language's style, or shows how they differ from it.

mod diff;
mod files;

use std::io::Read;
use std::path::{Path, PathBuf};

use clap::Args;
use graft_build::{Language, ProjectSources};
use graft_files::{Disk, Files, io_error};
use graft_source::{Diagnostic, Failure, MAX_SOURCE_BYTES, Reporter, SourceFile, SourcePath};

use crate::arguments::{MessageFormat, language_name};
use crate::languages::{ANALYSERS, LANGUAGES};
use crate::projects::{Invocation, working_folder};
use diff::Difference;
use files::File;

#[derive(Args)]
pub struct Arguments {
    /// Files and folders, or `-` for stdin [default: the project]
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write nothing: print a diff, and fail if there is one
    #[arg(long)]
    check: bool,
    /// The language of stdin, or of a file whose name does not tell
    #[arg(long, value_parser = language_name(), ignore_case = true)]
    lang: Option<String>,
}

/// A file that is not as it should be.
struct Change {
    old_text: Vec<u8>,
    new_text: Vec<u8>,
    encoding: graft_source::Encoding,
}

enum Outcome {
    Unchanged,
    Written,
    Differs(Difference),
    Refused(Vec<Diagnostic>),
}

pub fn run(invocation: &Invocation, arguments: &Arguments) -> Result<u8, Failure> {
    let language = arguments.lang.as_deref().map(|name| invocation.language_named(name)).transpose()?;
    let folder = working_folder()?;
    let files = match &arguments.paths[..] {
        [] => files::of_project(invocation, &folder)?,
        [path] if path == Path::new("-") => return filter(invocation, language, arguments.check, &folder),
        paths => files::named(invocation, paths, language, &folder)?,
    };
    invocation.console.enter_project(&folder);
    let outcomes = graft_build::in_parallel(files.iter().collect(), |file| {
        format_file(file, arguments.check).unwrap_or_else(|failure| Outcome::Refused(failure.0))
    });
    let (mut changed, mut refused) = (0, 0);
    for (file, outcome) in files.iter().zip(outcomes) {
        changed += usize::from(matches!(outcome, Outcome::Written | Outcome::Differs(_)));
        refused += usize::from(matches!(outcome, Outcome::Refused(_)));
        report(invocation, &file.shown, outcome);
    }
    let total = format!("{} {}", files.len(), if files.len() == 1 { "file" } else { "files" });
    let left = if refused > 0 { format!(", {refused} with errors") } else { String::new() };
    match (arguments.check, changed) {
        (false, _) => invocation.console.status("Formatted", &format!("{total}: {changed} changed{left}")),
        (true, 0) => invocation.console.status("Checked", &format!("{total}: none to format{left}")),
        (true, _) => {
            let error = Diagnostic::error(format!("formatting would change {changed} of {total}"));
            return Err(error.help("run `graft fmt`").into());
        }
    }
    Ok(u8::from(refused > 0))
}

fn report(invocation: &Invocation, path: &SourcePath, outcome: Outcome) {
    let console = &invocation.console;
    match outcome {
        Outcome::Unchanged => {}
        Outcome::Written => console.detail("Rewrote", path.as_str()),
        Outcome::Refused(errors) => console.failure(&errors.into()),
        Outcome::Differs(difference) => {
            console.annotate(&difference.diagnostic);
            if console.format != MessageFormat::Json {
                console.print(&difference.painted(console));
            }
        }
    }
}

fn format_file(file: &File, only_check: bool) -> Result<Outcome, Failure> {
    let shown = Path::new(file.shown.as_str());
    let bytes = Disk.read(&file.path, MAX_SOURCE_BYTES).map_err(|error| match error.kind() {
        std::io::ErrorKind::FileTooLarge => SourceFile::too_large(&file.shown),
        _ => io_error("read", shown, &error),
    })?;
    let Some(change) = format(&file.shown, bytes, file.language)? else { return Ok(Outcome::Unchanged) };
    if only_check {
        return Ok(Outcome::Differs(Difference::new(&file.shown, change.old_text, change.new_text)));
    }
    // A link stays a link.
    let real = file.path.canonicalize().map_err(|error| io_error("open", shown, &error))?;
    if real.metadata().is_ok_and(|metadata| metadata.permissions().readonly()) {
        let error = Diagnostic::error(format!("cannot format {}: it is read-only", file.shown));
        return Err(error.help("make it writable").into());
    }
    graft_files::write_atomic(&real, &graft_source::encode(&change.new_text, change.encoding))?;
    Ok(Outcome::Written)
}

fn format(path: &SourcePath, bytes: Vec<u8>, language: &dyn Language) -> Result<Option<Change>, Failure> {
    graft_package::lfs::refuse_pointer(path.as_str(), &bytes).map_err(Diagnostic::from)?;
    let (old_text, encoding) = graft_source::decode(bytes)
        .map_err(|why| Diagnostic::error(format!("cannot read {path}: {why}")).help("save it as UTF-8"))?;
    let (_, analyser) = ANALYSERS
        .iter()
        .find(|(known, _)| known.layout().name == language.layout().name)
        .expect("every language has an analyser");
    let in_file = |errors: Vec<Diagnostic>| errors.into_iter().map(|it| it.in_file(path)).collect::<Vec<_>>();
    let new_text = analyser.format(&old_text).map_err(in_file)?;
    Ok((new_text != old_text).then_some(Change { old_text, new_text, encoding }))
}

/// From stdin to stdout.
fn filter(
    invocation: &Invocation,
    language: Option<&'static dyn Language>,
    only_check: bool,
    folder: &Path,
) -> Result<u8, Failure> {
    let language = language.map_or_else(|| files::language_of_project(invocation, folder), Ok)?;
    let (path, mut bytes) = (SourcePath::from("<stdin>"), Vec::new());
    let read = std::io::stdin().take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes);
    if read.map_err(|error| io_error("read", Path::new("stdin"), &error))? > MAX_SOURCE_BYTES {
        return Err(SourceFile::too_large(&path).into());
    }
    let sources = ProjectSources::new(folder.to_owned(), LANGUAGES);
    invocation.console.quote_from(sources.packed([(path.clone(), bytes.clone())].into()));
    match (format(&path, bytes.clone(), language)?, only_check) {
        (None, true) => {}
        (None, false) => invocation.console.print_bytes(&bytes),
        (Some(change), false) => {
            invocation.console.print_bytes(&graft_source::encode(&change.new_text, change.encoding));
        }
        (Some(change), true) => {
            let difference = Difference::new(&path, change.old_text, change.new_text);
            report(invocation, &path, Outcome::Differs(difference));
            return Ok(1);
        }
    }
    Ok(0)
}
