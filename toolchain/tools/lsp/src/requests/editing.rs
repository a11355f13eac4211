//! Changes to one file: formatting, and the lints' fixes.

use graft_model::Fix;
use graft_source::Span;
use serde_json::{Value, json};

use super::Question;
use crate::protocol::{Answer, path_of};

/// One edit, of the lines from the first that differs to the last. A file with a syntax error is left alone.
pub(super) fn formatting(question: &Question) -> Answer {
    let old = question.module.source.text();
    let new = match question.module.analyser.format(old) {
        Ok(new) => new,
        Err(_) if question.module.model.has_syntax_errors => return Ok(Value::Null),
        Err(faults) => return faults.into_iter().next().map_or(Ok(Value::Null), |fault| Err(fault.into())),
    };
    if old == new {
        return Ok(json!([]));
    }
    let start = shared_length(lines(old), lines(&new));
    let kept = shared_length(lines(&old[start..]).rev(), lines(&new[start..]).rev());
    let mut text = String::from_utf8_lossy(&new[start..new.len() - kept]).into_owned();
    let document =
        path_of(&question.params.text_document.uri).and_then(|file| question.server.documents.get(&file));
    if document.is_some_and(|it| it.text.contains("\r\n")) {
        text = text.replace('\n', "\r\n");
    }
    Ok(json!([question.edit(Span::new(start, old.len() - kept), &text)]))
}

fn lines(text: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    text.split_inclusive(|&byte| byte == b'\n')
}

fn shared_length<'t>(old: impl Iterator<Item = &'t [u8]>, new: impl Iterator<Item = &'t [u8]>) -> usize {
    old.zip(new).take_while(|(old, new)| old == new).map(|(line, _)| line.len()).sum()
}

pub(super) fn code_actions(question: &Question) -> Answer {
    let (module, asked) = (&question.module, question.span()?);
    let change = |fixes: &[Fix]| {
        let edits: Value = fixes.iter().map(|fix| question.edit(fix.span, &fix.replacement)).collect();
        json!({ "changes": { &question.params.text_document.uri: edits } })
    };
    let only = question.params.context["only"].as_array();
    let is_wanted =
        |kind: &str| only.map(|kinds| kinds.iter().filter_map(Value::as_str).any(|it| kind.starts_with(it)));
    let mut actions = Vec::new();
    for finding in question.program.findings(module).iter().filter(|_| is_wanted("quickfix") != Some(false)) {
        if finding
            .diagnostic
            .labels
            .first()
            .is_some_and(|it| it.span.start <= asked.end && asked.start <= it.span.end)
        {
            let shown =
                question.server.diagnostic(Some(question.loaded), &module.source, &finding.diagnostic);
            actions.extend(finding.fixes.iter().map(|fix| {
                let edit = change(std::slice::from_ref(fix));
                json!({ "title": fix.title, "kind": "quickfix", "diagnostics": [shown], "isPreferred": fix.is_safe, "edit": edit })
            }));
        }
    }
    if is_wanted("source.fixAll") == Some(true)
        && let Some(fixes) = question.program.safe_fixes(module)
    {
        actions.push(
            json!({ "title": "Apply all safe fixes", "kind": "source.fixAll", "edit": change(&fixes) }),
        );
    }
    Ok(actions.into())
}
