//! What is wrong with a text or an archive, before anyone knows which file it came from.

use std::fmt;
use std::ops::Range;

use graft_source::Diagnostic;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Problem {
    pub message: String,
    /// Byte offsets into the text that was parsed.
    pub span: Option<Range<usize>>,
    pub help: Option<String>,
}

impl Problem {
    pub fn new(message: impl Into<String>) -> Problem {
        Problem { message: message.into(), span: None, help: None }
    }

    pub fn at(self, span: Range<usize>) -> Problem {
        Problem { span: Some(span), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Problem {
        Problem { help: Some(help.into()), ..self }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.help {
            Some(help) => write!(formatter, "{}; {help}", self.message),
            None => formatter.write_str(&self.message),
        }
    }
}

impl std::error::Error for Problem {}

/// For a problem that has no place in a file the user can open.
impl From<Problem> for Diagnostic {
    fn from(problem: Problem) -> Diagnostic {
        Diagnostic { help: problem.help, ..Diagnostic::error(problem.message) }
    }
}

/// The start of a text from outside, safe to print on one line of a terminal.
pub fn excerpt(text: &str) -> String {
    const LONGEST: usize = 200;
    let mut shown: String = text.chars().take(LONGEST).map(printable).collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown
}

/// A character that cannot move a terminal's cursor or change its colours.
pub fn printable(character: char) -> char {
    if character.is_control() { ' ' } else { character }
}
