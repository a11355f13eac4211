//! How a file differs from its formatted text, for people and for programs.

use std::time::Duration;

use clap::builder::styling::{AnsiColor, Style};
use graft_source::{Diagnostic, SourcePath, Span, unify_line_ends};
use similar::{Algorithm, TextDiff};

use crate::console::Console;

/// After this, the rest of a diff is still right, but may not be the shortest.
const TIME_FOR_A_DIFF: Duration = Duration::from_secs(1);

pub struct Difference {
    /// At the first place that changes.
    pub diagnostic: Diagnostic,
    unified: String,
}

impl Difference {
    pub fn new(path: &SourcePath, old: Vec<u8>, new: Vec<u8>) -> Self {
        let (old, new) = (unify_line_ends(old), unify_line_ends(new));
        let first = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
        let error = Diagnostic::error("this file is not formatted").at(Span::new(first, first));
        let unified = if old == new {
            format!("--- {path}\n+++ {path}\nIts line ends are of more than one kind.\n")
        } else {
            let (old, new) = (String::from_utf8_lossy(&old), String::from_utf8_lossy(&new));
            let mut settings = TextDiff::configure();
            let diff =
                settings.algorithm(Algorithm::Patience).timeout(TIME_FOR_A_DIFF).diff_lines(&*old, &*new);
            diff.unified_diff().header(path.as_str(), path.as_str()).to_string()
        };
        Self { diagnostic: error.help("run `graft fmt`").in_file(path), unified }
    }

    pub fn painted(&self, console: &Console) -> String {
        let paint = |(index, line): (usize, &str)| match line.as_bytes().first() {
            _ if index < 2 => console.paint(Style::new().bold(), line),
            Some(b'+') => console.paint(AnsiColor::Green.on_default(), line),
            Some(b'-') => console.paint(AnsiColor::Red.on_default(), line),
            Some(b'@') => console.paint(AnsiColor::Cyan.on_default(), line),
            _ => line.to_owned(),
        };
        self.unified.lines().enumerate().map(|line| paint(line) + "\n").collect()
    }
}
