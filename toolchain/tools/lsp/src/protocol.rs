//! The parameters that editors send, and the reading of messages.

use std::io::{BufRead, ErrorKind};
use std::path::{Path, PathBuf};

use graft_source::Diagnostic;
use lsp_server::{ErrorCode, Message, Notification};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use url::Url;

/// Like `didOpen`, from the supervisor to a new worker. It asks for no diagnostics, which may be what failed.
pub const RESTORE: &str = "graft/restore";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

/// The parameters of the messages about a document. Each has only some of them.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DocumentParams {
    pub text_document: DocumentName,
    pub position: Option<Position>,
    pub range: Option<Range>,
    pub new_name: Option<String>,
    #[serde(default)]
    pub content_changes: Vec<Change>,
    #[serde(default)]
    pub context: Value,
}

#[derive(Deserialize)]
pub struct DocumentName {
    pub uri: String,
    pub version: Option<i64>,
    pub text: Option<String>,
}

#[derive(Deserialize)]
pub struct Change {
    /// `None` replaces the whole text.
    pub range: Option<Range>,
    pub text: String,
}

/// Why a request has no answer.
pub struct Refusal {
    pub code: ErrorCode,
    pub message: String,
}

pub type Answer = Result<Value, Refusal>;

impl Refusal {
    pub fn invalid(message: impl Into<String>) -> Self {
        Self { code: ErrorCode::InvalidParams, message: message.into() }
    }
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { code: ErrorCode::RequestFailed, message: in_words(&diagnostic) }
    }
}

pub fn in_words(diagnostic: &Diagnostic) -> String {
    let mut lines = vec![diagnostic.message.clone()];
    lines.extend(diagnostic.labels.first().map(|label| label.message.clone()).filter(|it| !it.is_empty()));
    let lint = graft_model::LintKind::of(diagnostic);
    lines.extend(
        diagnostic.notes.iter().filter(|note| lint.is_none_or(|it| !note.ends_with(it.name()))).cloned(),
    );
    lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
    lines.join("\n")
}

pub fn parse<T: DeserializeOwned>(params: &Value) -> Result<T, Refusal> {
    T::deserialize(params).map_err(|error| Refusal::invalid(format!("the parameters are wrong: {error}")))
}

/// The file that a URI names, with links resolved as far as it exists.
pub fn path_of(uri: &str) -> Option<PathBuf> {
    Some(real_path(&Url::parse(uri).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()?))
}

pub fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => real_path(folder).join(name),
        _ => path.to_owned(),
    })
}

pub fn uri_of(path: &Path) -> String {
    Url::from_file_path(path).map(String::from).unwrap_or_default()
}

pub fn notification(method: &str, params: Value) -> Message {
    Notification { method: method.to_owned(), params }.into()
}

pub fn shown_error(message: &str) -> Message {
    notification("window/showMessage", json!({ "type": 1, "message": message }))
}

/// Hands on each message, or why one could not be read, until the input ends or `take` says no more.
pub fn read_all(mut input: impl BufRead, mut take: impl FnMut(Result<Message, String>) -> bool) {
    loop {
        let next = match Message::read(&mut input) {
            Ok(Some(message)) => Ok(message),
            Err(error) if error.kind() == ErrorKind::InvalidData => Err(error.to_string()),
            Ok(None) | Err(_) => return,
        };
        if !take(next) {
            return;
        }
    }
}
