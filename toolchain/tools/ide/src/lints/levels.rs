//! Whether each lint is allowed, a warning or an error: by the manifest's `[lints]`, and by comments.
//!
//! ```text
//! // lint: allow unused-variable            for its own line, or if it stands alone, for the next
//! // lint-file: deny undefined-global       for the whole file
//! ```

use std::ops::Range;

use graft_build::Session;
use graft_model::LintKind;
use graft_package::{LINTS_TABLE, MANIFEST_FILE, Project};
use graft_source::{Diagnostic, Severity, SourceFile, Span, nearest};
use graft_syntax::Class;

use crate::Module;

#[derive(Default)]
pub struct Levels {
    /// A later one outranks an earlier one.
    settings: Vec<Setting>,
    unknown_in_manifest: Vec<String>,
    pub(super) unknown_in_comments: Vec<Diagnostic>,
}

struct Setting {
    kind: LintKind,
    /// `None` allows it.
    severity: Option<Severity>,
    reach: Range<u32>,
}

const EVERYWHERE: Range<u32> = 0..u32::MAX;

fn level(word: &str) -> Option<Option<Severity>> {
    match word {
        "allow" => Some(None),
        "warn" => Some(Some(Severity::Warning)),
        "deny" => Some(Some(Severity::Error)),
        _ => None,
    }
}

fn unknown(name: &str) -> Diagnostic {
    let names = LintKind::ALL.map(LintKind::name);
    let help = nearest(name, names)
        .map_or(format!("the lints are {}", names.join(", ")), |near| format!("did you mean `{near}`?"));
    Diagnostic::warning(format!("there is no lint `{name}`")).help(help)
}

/// Marks the key `key` in the project's manifest, if it can be found there.
pub(super) fn at_key(diagnostic: Diagnostic, session: &Session, key: &str) -> Diagnostic {
    let Ok(manifest) = session.sources.read(&MANIFEST_FILE.into()) else { return diagnostic };
    let lines = (1..=manifest.line_starts().len() as u32).map(|line| manifest.line_span(line));
    let has_key = |line: &Span| {
        manifest
            .slice(*line)
            .strip_prefix(key.as_bytes())
            .is_some_and(|rest| rest.trim_ascii_start().starts_with(b"="))
    };
    match lines.into_iter().find(has_key) {
        Some(line) => {
            diagnostic.label_in(manifest.path(), Span { end: line.start + key.len() as u32, ..line }, "")
        }
        None => diagnostic,
    }
}

impl Levels {
    pub fn of_project(project: &Project) -> Self {
        let mut levels = Self::default();
        for (name, value) in
            project.package.tables.get(LINTS_TABLE).and_then(|table| table.as_table()).into_iter().flatten()
        {
            match LintKind::named(name).zip(value.as_str().and_then(level)) {
                Some((kind, severity)) => levels.settings.push(Setting { kind, severity, reach: EVERYWHERE }),
                None => levels.unknown_in_manifest.push(name.clone()),
            }
        }
        levels
    }

    /// A dependency, or a module that comes with graft, gets no lints.
    pub fn of_module(project: &Project, module: &Module) -> Self {
        if project.installed_owner(module.path()).is_some() || module.path().as_bundled().is_some() {
            let settings = LintKind::ALL.map(|kind| Setting { kind, severity: None, reach: EVERYWHERE });
            return Self { settings: settings.into(), ..Self::default() };
        }
        let (mut levels, text) = (Self::of_project(project), module.source.text());
        if memchr::memmem::find(text, b"lint").is_some() {
            let comments = module.analyser.lexemes(text).into_iter().filter(|it| it.class == Class::Comment);
            comments.for_each(|comment| levels.read(&module.source, comment.span));
            levels.settings.sort_by_key(|setting| setting.reach != EVERYWHERE);
        }
        levels
    }

    fn read(&mut self, source: &SourceFile, comment: Span) {
        let text = String::from_utf8_lossy(source.slice(comment));
        let Some((mark, rest)) = text.trim_start_matches('/').split_once(':') else { return };
        let line = source.line_of(comment.start);
        let own = source.line_span(line);
        let stands_alone = source.slice(Span { end: comment.start, ..own }).trim_ascii().is_empty();
        let reach = match mark.trim() {
            "lint-file" => EVERYWHERE,
            "lint" if stands_alone => own.start..source.line_span(line + 1).end,
            "lint" => own.start..own.end,
            _ => return,
        };
        // What follows a second colon is the reason.
        let mut words =
            rest.split(':').next().unwrap_or_default().split([' ', ',']).filter(|word| !word.is_empty());
        let Some(severity) = words.next().and_then(level) else {
            let warning = Diagnostic::warning("this comment sets no level").at(comment);
            return self
                .unknown_in_comments
                .push(warning.help("write `allow`, `warn` or `deny`, and then the lints' names"));
        };
        for name in words {
            match LintKind::named(name) {
                Some(kind) => self.settings.push(Setting { kind, severity, reach: reach.clone() }),
                None => self.unknown_in_comments.push(unknown(name).at(comment)),
            }
        }
    }

    /// A lint's diagnostic at its level, or `None` if it is allowed. Any other is unchanged.
    pub fn apply(&self, diagnostic: Diagnostic) -> Option<Diagnostic> {
        let (kind, place) =
            (LintKind::of(&diagnostic), diagnostic.labels.first().map_or(0, |label| label.span.start));
        match self
            .settings
            .iter()
            .rfind(|setting| Some(setting.kind) == kind && setting.reach.contains(&place))
        {
            Some(setting) => setting.severity.map(|severity| Diagnostic { severity, ..diagnostic }),
            None => Some(diagnostic),
        }
    }

    pub(super) fn unknown_names(&self, session: &Session) -> Vec<Diagnostic> {
        self.unknown_in_manifest.iter().map(|name| at_key(unknown(name), session, name)).collect()
    }
}
