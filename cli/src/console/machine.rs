//! Messages for programs: JSON lines, and GitHub's workflow commands. Both are a public interface.

use std::path::Path;

use graft_files::env;
use graft_source::{Colour, Diagnostic, Label, SourcePath, Sources};
use serde::Serialize;

#[derive(Serialize)]
pub struct Line<'a> {
    #[serde(flatten)]
    pub message: &'a Message<'a>,
    /// The folder of the workspace's member that the message is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub member: Option<SourcePath>,
}

#[derive(Serialize)]
#[serde(tag = "reason", rename_all = "kebab-case")]
pub enum Message<'a> {
    Module {
        path: &'a SourcePath,
        fresh: bool,
    },
    Artifact {
        path: &'a SourcePath,
    },
    Diagnostic {
        severity: String,
        message: &'a str,
        #[serde(flatten)]
        place: Option<Place<'a>>,
        labels: Vec<Mark<'a>>,
        notes: &'a [String],
        help: Option<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        lint: Option<&'static str>,
        rendered: String,
    },
    Test {
        path: &'a SourcePath,
        name: Option<&'a str>,
        passed: bool,
        seconds: f64,
    },
    TestSummary {
        passed: usize,
        failed: usize,
    },
}

#[derive(Serialize)]
pub struct Place<'a> {
    path: &'a SourcePath,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

#[derive(Serialize)]
pub struct Mark<'a> {
    #[serde(flatten)]
    place: Place<'a>,
    message: &'a str,
}

impl<'a> Place<'a> {
    fn of(label: &'a Label, sources: &dyn Sources) -> Option<Self> {
        let path = label.file.as_ref()?;
        let source = sources.source(path)?;
        let (start, end) = (source.position(label.span.start), source.position(label.span.end));
        Some(Self {
            path,
            line: start.line,
            column: start.column,
            end_line: end.line,
            end_column: end.column,
        })
    }
}

impl<'a> Message<'a> {
    pub fn diagnostic(diagnostic: &'a Diagnostic, sources: &dyn Sources) -> Self {
        let mark =
            |label: &'a Label| Some(Mark { place: Place::of(label, sources)?, message: &label.message });
        Self::Diagnostic {
            severity: diagnostic.severity.to_string(),
            message: &diagnostic.message,
            place: diagnostic.labels.first().and_then(|label| Place::of(label, sources)),
            labels: diagnostic.labels.iter().filter_map(mark).collect(),
            notes: &diagnostic.notes,
            help: diagnostic.help.as_deref(),
            lint: graft_model::LintKind::of(diagnostic).map(graft_model::LintKind::name),
            rendered: graft_source::render(diagnostic, sources, Colour::Plain),
        }
    }
}

/// GitHub wants paths from the root of the checkout, which may be above the project.
pub fn github_annotation(diagnostic: &Diagnostic, sources: &dyn Sources, root: &Path) -> String {
    let properties = diagnostic.labels.first().and_then(|label| Place::of(label, sources)).map(|place| {
        let checkout = env::get(env::GITHUB_WORKSPACE).map_or_else(|| root.to_owned(), Into::into);
        let file = SourcePath::between(&checkout, &place.path.on_disk(root));
        let file = escape(file.as_str()).replace(':', "%3A").replace(',', "%2C");
        format!(" file={file},line={},col={}", place.line, place.column)
    });
    let help = diagnostic.help.iter().map(|help| format!("help: {help}"));
    let lines: Vec<String> =
        [diagnostic.message.clone()].into_iter().chain(diagnostic.notes.clone()).chain(help).collect();
    format!("::{}{}::{}\n", diagnostic.severity, properties.unwrap_or_default(), escape(&lines.join("\n")))
}

fn escape(text: &str) -> String {
    text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}
