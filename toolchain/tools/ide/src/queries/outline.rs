//! The shape of a module: what it declares, and which lines can be folded away.

use std::collections::BTreeMap;
use std::sync::Arc;

use graft_model::{DefinitionId, DefinitionKind, ScopeId, Value};

use super::tokens::Tokens;
use crate::{Module, Program, Symbol};

/// How deep the outline goes into tables within tables.
const MAX_DEPTH: usize = 8;

pub struct OutlineItem {
    pub symbol: Symbol,
    pub children: Vec<OutlineItem>,
}

/// Lines count from 1. The first stays in view.
#[derive(Debug, PartialEq, Eq)]
pub struct Fold {
    pub first_line: u32,
    pub last_line: u32,
    pub is_comment: bool,
}

impl Program {
    pub fn outline(&self, module: &Arc<Module>) -> Vec<OutlineItem> {
        let model = &module.model;
        let is_top = |&id: &DefinitionId| {
            model[id].owner.is_none()
                && (model[id].scope == ScopeId(0) || model[id].kind == DefinitionKind::Global)
        };
        self.items(module, model.definition_ids().filter(is_top).collect(), MAX_DEPTH)
    }

    fn items(&self, module: &Arc<Module>, definitions: Vec<DefinitionId>, depth: usize) -> Vec<OutlineItem> {
        let mut items = Vec::new();
        for id in definitions.into_iter().filter(|_| depth > 0) {
            let (data, symbol) = (&module.model[id], Symbol::new(module, id));
            let children = self.items(module, module.members(id).to_vec(), depth - 1);
            let is_import =
                data.kind == DefinitionKind::Import || matches!(data.value, Some(Value::Module(_)));
            if data.kind == DefinitionKind::Table {
                items.extend(children);
            } else if !is_import
                && data.span.start < data.span.end
                && self.declaration(symbol.clone()) == symbol
            {
                items.push(OutlineItem { symbol, children });
            }
        }
        items.sort_by_key(|item| item.symbol.data().span);
        items
    }

    /// Brackets, blocks and declarations, each without its closing line, and runs of comments.
    pub fn folds(&self, module: &Arc<Module>) -> Vec<Fold> {
        let (tokens, source, model) = (Tokens::of(module), &module.source, &module.model);
        let mut spans: Vec<_> = model.scopes.iter().skip(1).map(|scope| scope.span).collect();
        spans.extend(model.definitions.iter().map(|it| it.extent));
        let mut open = Vec::new();
        for (index, token) in tokens.list.iter().enumerate() {
            match tokens.nesting(index) {
                1 => open.push(token.span),
                -1 => spans.extend(open.pop().map(|start| start.to(token.span))),
                _ => {}
            }
        }
        let mut folds: BTreeMap<u32, Fold> = BTreeMap::new();
        for span in spans {
            let last = tokens.count_before(span.end).saturating_sub(1);
            let is_closed = tokens.list.get(last).is_some_and(|it| {
                source.slice(source.line_span(source.line_of(it.span.start))).trim_ascii_start().starts_with(
                    match tokens.text(last) {
                        b";" => tokens.before(last, 1),
                        closer => closer,
                    },
                )
            });
            let (first_line, last_line) =
                (source.line_of(span.start), source.line_of(span.end) - u32::from(is_closed));
            let fold = folds.entry(first_line).or_insert(Fold { first_line, last_line, is_comment: false });
            fold.last_line = fold.last_line.max(last_line);
        }
        let mut runs: Vec<Fold> = Vec::new();
        for comment in &tokens.comments {
            let (first_line, last_line) = (source.line_of(comment.start), source.line_of(comment.end));
            let line = source.line_span(first_line);
            if !source.slice(graft_source::Span { end: comment.start, ..line }).trim_ascii().is_empty() {
                continue;
            }
            match runs.last_mut() {
                Some(run) if run.last_line + 1 == first_line => run.last_line = last_line,
                _ => runs.push(Fold { first_line, last_line, is_comment: true }),
            }
        }
        folds.into_values().chain(runs).filter(|fold| fold.first_line < fold.last_line).collect()
    }
}
