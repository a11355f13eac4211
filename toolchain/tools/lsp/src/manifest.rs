//! `Graft.toml` in the editor: its faults as it is typed, and the keys that may follow.

use std::path::Path;

use graft_model::LintKind;
use graft_package::{
    DEPENDENCY_KEYS, HostFile, LINTS_TABLE, Layout, MANIFEST_FILE, Manifest, ManifestText, PACKAGE_KEYS,
    TABLES,
};
use graft_source::{Diagnostic, Severity, SourceFile, Span};
use serde_json::{Value, json};

use crate::protocol::Position;
use crate::server::Server;

/// The protocol's kind of completion for a key.
const PROPERTY: u8 = 10;

fn source_of(text: &str) -> SourceFile {
    SourceFile::new(MANIFEST_FILE, graft_source::unify_line_ends(text.into()))
}

impl Server {
    pub fn manifest_diagnostics(&mut self, file: &Path) -> Vec<Value> {
        let Some(document) = self.documents.get(file) else { return Vec::new() };
        let source = source_of(&document.text);
        let mut found = faults(&source, &self.projects.layouts());
        // What takes the whole project to know is known only of the saved text.
        let is_saved = graft_files::read(file).is_ok_and(|saved| saved == document.text.as_bytes());
        if is_saved
            && !found.iter().any(Diagnostic::is_error)
            && let Some(root) = file.parent().and_then(|it| self.projects.open(it))
        {
            found.extend(self.projects.attempts.get(&root).into_iter().flatten().cloned());
            found.extend(
                self.projects.loaded.get(&root).into_iter().flat_map(|it| it.program.manifest_lints()),
            );
        }
        found.iter().map(|diagnostic| self.diagnostic(None, &source, diagnostic)).collect()
    }

    pub fn complete_manifest(&self, file: &Path, position: Position) -> Value {
        let Some(source) = self.documents.get(file).map(|it| source_of(&it.text)) else { return Value::Null };
        let offset = self.editor.encoding.offset(&source, position) as usize;
        let text = String::from_utf8_lossy(source.text());
        let start =
            text[..offset].trim_end_matches(|it: char| it.is_ascii_alphanumeric() || "-_".contains(it)).len();
        let range = self.editor.encoding.range(&source, Span::new(start, offset));
        let item = |word: &str| json!({ "label": word, "kind": PROPERTY, "textEdit": { "range": range, "newText": word } });
        words_after(&text[..start], &text[offset..], &self.projects.layouts()).into_iter().map(item).collect()
    }
}

fn faults(source: &SourceFile, layouts: &[&Layout]) -> Vec<Diagnostic> {
    let text = match ManifestText::decode(source.text().to_vec()) {
        Ok(text) => text,
        Err(problem) => return vec![problem.into()],
    };
    let warning =
        |problem| Diagnostic { severity: Severity::Warning, ..text.diagnostic(source.path(), problem) };
    match Manifest::parse(&text, HostFile::Graft, layouts) {
        Ok(manifest) => manifest.into_iter().flat_map(|it| it.warnings).map(warning).collect(),
        Err(problem) => vec![text.diagnostic(source.path(), problem)],
    }
}

/// The tables, keys or values that may stand between `before` and `after`.
fn words_after(before: &str, after: &str, layouts: &[&'static Layout]) -> Vec<&'static str> {
    let (above, line) = before.rsplit_once('\n').unwrap_or(("", before));
    let is_header = |line: &&str| line.trim_start().starts_with('[');
    let header = above.lines().rfind(is_header).unwrap_or_default();
    let table = header.trim_start().trim_start_matches('[').split(']').next().unwrap_or_default().trim();
    let lists_dependencies = |table: &str| ["dependencies", "dev-dependencies", "patch"].contains(&table);
    let mut keys: Vec<&str> = match line.trim() {
        "[" => {
            let used = layouts
                .iter()
                .filter(|it| [before, after].iter().any(|text| text.contains(&format!("\"{}\"", it.name))));
            return TABLES.iter().chain(used.flat_map(|it| it.tables)).copied().collect();
        }
        "" if table == "package" => PACKAGE_KEYS.to_vec(),
        "" if table == "workspace" => vec!["members", "exclude"],
        "" if table == LINTS_TABLE => LintKind::ALL.map(LintKind::name).to_vec(),
        "" if table.split_once('.').is_some_and(|(list, _)| lists_dependencies(list)) => {
            DEPENDENCY_KEYS.to_vec()
        }
        line if line.ends_with(['{', ',']) && lists_dependencies(table) => return DEPENDENCY_KEYS.to_vec(),
        line if line.replace(' ', "").ends_with("language=\"") => {
            return layouts.iter().map(|it| it.name).collect();
        }
        line if line.replace(' ', "").ends_with("=\"") && table == LINTS_TABLE => {
            return vec!["allow", "warn", "deny"];
        }
        _ => Vec::new(),
    };
    let earlier = above.lines().rev().take_while(|it| !is_header(it));
    let neighbours = earlier.chain(after.lines().skip(1).take_while(|it| !is_header(it)));
    let given: Vec<&str> = neighbours.filter_map(|line| Some(line.split_once('=')?.0.trim())).collect();
    keys.retain(|key| !given.contains(key));
    keys
}
