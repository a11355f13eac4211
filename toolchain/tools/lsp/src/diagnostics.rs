//! What is wrong in a file, as the protocol writes it.

use std::path::Path;

use graft_model::LintKind;
use graft_source::{Diagnostic, Label, SourceFile};
use serde_json::{Value, json};

use crate::projects::Loaded;
use crate::protocol::in_words;
use crate::server::{Server, is_manifest};

/// An editor slows down under more, and they help nobody.
const MAX_DIAGNOSTICS: usize = 500;
/// The tag of code that an editor shows faded.
const UNNECESSARY: u8 = 1;

impl Server {
    pub fn diagnostics(&mut self, file: &Path) -> Vec<Value> {
        let is_open = self.documents.is_open(file);
        if is_manifest(file) {
            return self.manifest_diagnostics(file);
        }
        // A closed file is checked only as a part of a project that is open.
        let is_in_project = self.projects.loaded.iter().any(|(root, _)| file.starts_with(root));
        let is_wanted = is_open || is_in_project && file.is_file();
        let Some(home) = is_wanted.then(|| self.projects.home_of(file)).flatten() else { return Vec::new() };
        match self.projects.module(&home, file) {
            Ok((loaded, module)) if is_open || loaded.program.is_editable(&module) => {
                let findings = loaded.program.findings(&module);
                findings
                    .iter()
                    .take(MAX_DIAGNOSTICS)
                    .map(|it| self.diagnostic(Some(loaded), &module.source, &it.diagnostic))
                    .collect()
            }
            Ok(_) => Vec::new(),
            Err(unreadable) => vec![self.diagnostic(None, &SourceFile::new("", ""), &unreadable)],
        }
    }

    /// One whose place is in another file is shown at the top of `source`.
    pub fn diagnostic(&self, loaded: Option<&Loaded>, source: &SourceFile, diagnostic: &Diagnostic) -> Value {
        let encoding = self.editor.encoding;
        let is_here = |label: &Label| label.file.as_ref().is_none_or(|file| file == source.path());
        let main = diagnostic.labels.iter().position(is_here);
        let related = |(_, label): (usize, &Label)| {
            let (loaded, path) = (loaded?, label.file.as_ref().unwrap_or(source.path()));
            let range = encoding.range(&loaded.program.module(path).ok()?.source, label.span);
            Some(
                json!({ "location": { "uri": self.uri(&loaded.file_of(path).ok()?), "range": range }, "message": label.message }),
            )
        };
        let others = diagnostic.labels.iter().enumerate().filter(|(index, _)| Some(*index) != main);
        let mut shown = json!({
            "range": encoding.range(source, main.map(|index| diagnostic.labels[index].span).unwrap_or_default()),
            "severity": if diagnostic.is_error() { 1 } else { 2 },
            "source": "graft",
            "message": in_words(diagnostic),
            "relatedInformation": others.filter_map(related).collect::<Vec<_>>(),
        });
        if let Some(lint) = LintKind::of(diagnostic) {
            shown["code"] = lint.name().into();
            if matches!(lint, LintKind::UnusedVariable | LintKind::UnusedImport | LintKind::UnreachableCode) {
                shown["tags"] = json!([UNNECESSARY]);
            }
        }
        shown
    }
}
