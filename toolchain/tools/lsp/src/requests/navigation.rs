//! Definitions, references and renaming, across all the projects that are open.

use std::collections::BTreeMap;
use std::sync::Arc;

use graft_ide::{Module, Occurrence, Symbol};
use graft_source::{Diagnostic, Span};
use serde_json::{Value, json};

use super::Question;
use crate::projects::Loaded;
use crate::protocol::{Answer, Refusal};

/// A symbol as one project sees it, with the modules there that may use it.
struct Sighting<'s> {
    loaded: &'s Loaded,
    symbol: Symbol,
    users: Vec<Arc<Module>>,
}

impl Question<'_> {
    fn declared(&self) -> Result<Option<(Span, Symbol)>, Refusal> {
        let named = self.program.name_at(&self.module, self.offset()?);
        Ok(named.map(|(span, symbol)| (span, self.program.declaration(symbol))))
    }

    /// Each project has its own analysis of a file that they share, with the same definitions.
    fn sightings(&self, symbol: &Symbol) -> Result<Vec<Sighting<'_>>, Refusal> {
        let users = self.program.possible_users(symbol, Some(&self.module));
        let mut sightings = vec![Sighting { loaded: self.loaded, symbol: symbol.clone(), users }];
        if symbol.module.is_builtins {
            return Ok(sightings);
        }
        let file = self.loaded.file_of(symbol.module.path())?;
        for loaded in self.server.projects.loaded.values().filter(|it| !std::ptr::eq(*it, self.loaded)) {
            let path = loaded.path_of(&file);
            let is_used = loaded.catalogue().importers(&path).next().is_some()
                || loaded.project().has_manifest && !path.as_str().starts_with("../");
            let module = is_used.then(|| loaded.program.module(&path).ok()).flatten();
            if let Some(module) = module.filter(|it| it.source.text() == symbol.module.source.text()) {
                let symbol = Symbol::new(&module, symbol.definition);
                sightings.push(Sighting {
                    loaded,
                    users: loaded.program.possible_users(&symbol, None),
                    symbol,
                });
            }
        }
        Ok(sightings)
    }

    fn renamable(&self) -> Result<(Span, Vec<Sighting<'_>>), Refusal> {
        let (span, symbol) =
            self.declared()?.ok_or_else(|| Diagnostic::error("there is no declared name here"))?;
        let sightings = self.sightings(&symbol)?;
        if symbol.data().span.range().is_empty()
            || !sightings.iter().any(|it| it.loaded.program.is_editable(&it.symbol.module))
        {
            return Err(
                Diagnostic::error(format!("`{}` is not declared in this workspace", symbol.name())).into()
            );
        }
        Ok((span, sightings))
    }
}

pub(super) fn definition(question: &Question) -> Answer {
    let place = question.program.definition(&question.module, question.offset()?);
    place.map_or(Ok(Value::Null), |place| question.server.location(question.loaded, &place))
}

pub(super) fn references(question: &Question) -> Answer {
    let Some((_, symbol)) = question.declared()? else { return Ok(Value::Null) };
    let wants_declaration = question.params.context["includeDeclaration"] == true;
    let mut found = BTreeMap::new();
    for Sighting { loaded, symbol, users } in question.sightings(&symbol)? {
        let occurrences = users.iter().flat_map(|module| loaded.program.occurrences(module, &symbol));
        for Occurrence { place, .. } in occurrences.filter(|it| wants_declaration || !it.is_declaration) {
            found.insert(
                (loaded.file_of(place.module.path())?, place.span),
                question.server.location(loaded, &place)?,
            );
        }
    }
    Ok(found.into_values().collect())
}

pub(super) fn highlights(question: &Question) -> Answer {
    const READ: u8 = 2;
    const WRITE: u8 = 3;
    let Some((_, symbol)) = question.declared()? else { return Ok(Value::Null) };
    let highlight = |it: Occurrence| json!({ "range": question.range(it.place.span), "kind": if it.is_write { WRITE } else { READ } });
    Ok(question.program.occurrences(&question.module, &symbol).into_iter().map(highlight).collect())
}

pub(super) fn prepare_rename(question: &Question) -> Answer {
    Ok(json!(question.range(question.renamable()?.0)))
}

pub(super) fn rename(question: &Question) -> Answer {
    let name = question.params.new_name.as_deref().ok_or_else(|| Refusal::invalid("`newName` is missing"))?;
    let mut edits: BTreeMap<String, BTreeMap<Span, Value>> = BTreeMap::new();
    for Sighting { loaded, symbol, users } in question.renamable()?.1 {
        for place in loaded.program.rename(&symbol, &users, name)? {
            let range = question.server.editor.encoding.range(&place.module.source, place.span);
            let uri = question.server.uri(&loaded.file_of(place.module.path())?);
            edits.entry(uri).or_default().insert(place.span, json!({ "range": range, "newText": name }));
        }
    }
    let changes: BTreeMap<String, Value> =
        edits.into_iter().map(|(uri, edits)| (uri, edits.into_values().collect())).collect();
    Ok(json!({ "changes": changes }))
}
