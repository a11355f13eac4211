//! Renaming, which is refused unless every name would still mean what it did.
//!
//! Each changed module is analysed again with the new name. Its model must have the same shape: as many
//! definitions, and the same target for each reference.

use std::sync::Arc;

use graft_model::{DefinitionKind, Exports, Model, ScopeId, Target};
use graft_modules::View;
use graft_source::{Diagnostic, SourceFile, Span};
use graft_syntax::Class;

use super::Place;
use crate::{Meaning, Module, Program, Symbol};

fn refusal(module: &Module, span: Span, why: String) -> Diagnostic {
    Diagnostic::error(format!("{why} ({}:{})", module.path(), module.source.line_of(span.start)))
}

impl Program {
    /// The places in `users` at which the name of `declared` must become `name`.
    pub fn rename(
        &self,
        declared: &Symbol,
        users: &[Arc<Module>],
        name: &str,
    ) -> Result<Vec<Place>, Diagnostic> {
        let lexemes = declared.module.analyser.lexemes(name.as_bytes());
        if !matches!(lexemes[..], [only] if only.class == Class::Name) {
            let language = declared.module.language.layout().title;
            return Err(Diagnostic::error(format!("`{name}` cannot be a name in {language}")));
        }
        if name == declared.name() {
            return Ok(Vec::new());
        }
        self.check_is_free(declared, name)?;
        let mut places = Vec::new();
        for module in users {
            self.check_bystanders(module, declared, name)?;
            let found: Vec<Place> =
                self.occurrences(module, declared).into_iter().map(|it| it.place).collect();
            if !found.is_empty() {
                self.check_neighbours(module, declared, &found, name)?;
                check_bindings(module, &found, name)?;
                places.extend(found);
            }
        }
        Ok(places)
    }

    /// Its table, class or module must not have the name already.
    fn check_is_free(&self, declared: &Symbol, name: &str) -> Result<(), Diagnostic> {
        let (module, data) = (&declared.module, declared.data());
        let is_exported =
            |exports: &[graft_model::Export]| exports.iter().any(|it| it.definition == declared.definition);
        let taken = match (data.owner, &module.model.exports) {
            (Some(owner), _) => self.member(Meaning::Symbol(Symbol::new(module, owner)), name),
            _ if data.kind == DefinitionKind::Global => self.global(module, name),
            (_, Exports::Declared(exports)) if is_exported(exports) => {
                self.member(Meaning::Module(module.clone(), View::Public), name)
            }
            _ => None,
        };
        taken.map_or(Ok(()), |_| {
            Err(Diagnostic::error(format!("there is already a `{name}` beside `{}`", declared.name())))
        })
    }

    /// Looks for names that the rename would leave behind, or take over, in a module that it may not change.
    fn check_bystanders(
        &self,
        module: &Arc<Module>,
        declared: &Symbol,
        name: &str,
    ) -> Result<(), Diagnostic> {
        let (model, old, data) = (&module.model, declared.name(), declared.data());
        let is_alike = module.language.layout() == declared.module.language.layout();
        for id in model.reference_ids() {
            let (used, written) = (&model[id], &model[model[id].name]);
            let why = match used.target {
                Target::Global if written == name && is_alike && data.kind == DefinitionKind::Global => {
                    format!("`{name}` is already used as a global")
                }
                Target::Member(_)
                    if written == old && data.owner.is_some() && self.target_of(module, id).is_none() =>
                {
                    format!("graft cannot tell whether another `.{old}` is this member")
                }
                _ => continue,
            };
            return Err(refusal(module, used.span, why));
        }
        let Some(owner) = data.owner.map(|owner| Symbol::new(&declared.module, owner)) else { return Ok(()) };
        let has =
            |holder: &Symbol, member: &Symbol| self.members(Meaning::Symbol(holder.clone())).contains(member);
        for id in model.definition_ids().filter(|&id| [old, name].contains(&model.name_of(id))) {
            let (other, Some(holder)) = (Symbol::new(module, id), model[id].owner) else { continue };
            if other != *declared && (has(&Symbol::new(module, holder), declared) || has(&owner, &other)) {
                let why = format!("a related class also has a member `{}`", other.name());
                return Err(refusal(module, model[id].span, why));
            }
        }
        Ok(())
    }

    /// No place may mean two things, and no definition may meet one of the new name in its own function.
    fn check_neighbours(
        &self,
        module: &Arc<Module>,
        declared: &Symbol,
        found: &[Place],
        name: &str,
    ) -> Result<(), Diagnostic> {
        let model = &module.model;
        let is_changed = |span: Span| found.binary_search_by_key(&span, |it| it.span).is_ok();
        let shared =
            |span| refusal(module, span, format!("`{}` also names something else here", declared.name()));
        if let Some(place) = found.iter().find(|it| module.import_at(it.span.start).is_some()) {
            return Err(shared(place.span));
        }
        for id in model.reference_ids().filter(|&id| is_changed(model[id].span)) {
            if !self.refers_to(module, id, declared) {
                return Err(shared(model[id].span));
            }
        }
        for id in model.definition_ids().filter(|&id| is_changed(model[id].span)) {
            if !self.declaration(Symbol::new(module, id)).is_same_as(declared) {
                return Err(shared(model[id].span));
            }
            let (scope, owner) = (model[id].scope, model[id].owner);
            let is_near = |other: ScopeId| {
                model[other].function_depth == model[scope].function_depth
                    && model.enclosing(scope).any(|it| it == other)
            };
            let mut namesakes =
                model.definition_ids().filter(|&other| model.name_of(other) == name).map(|it| &model[it]);
            if let Some(other) =
                namesakes.find(|it| it.owner == owner && (owner.is_some() || is_near(it.scope)))
            {
                return Err(refusal(module, other.span, format!("`{name}` is already declared")));
            }
        }
        Ok(())
    }
}

fn check_bindings(module: &Module, found: &[Place], name: &str) -> Result<(), Diagnostic> {
    let before = &module.model;
    if before.has_syntax_errors {
        return Err(Diagnostic::error(format!(
            "{} has a syntax error, which may hide a use: mend it first",
            module.path()
        )));
    }
    let mut text = module.source.text().to_vec();
    found.iter().rev().for_each(|place| drop(text.splice(place.span.range(), name.bytes())));
    let after = module.analyser.analyse(&SourceFile::new(module.path(), text));
    let errors = |model: &Model| model.diagnostics.iter().filter(|it| it.is_error()).count();
    if let Some(error) =
        after.diagnostics.iter().find(|it| it.is_error()).filter(|_| errors(&after) > errors(before))
    {
        return Err(Diagnostic::error(format!("{} would have an error: {}", module.path(), error.message)));
    }
    let captured =
        before.references.iter().zip(&after.references).find(|(old, new)| old.target != new.target);
    let is_alike = before.definitions.len() == after.definitions.len()
        && before.references.len() == after.references.len();
    match captured.map(|(old, _)| old.span).or((!is_alike).then_some(found[0].span)) {
        Some(span) => {
            Err(refusal(module, span, format!("`{name}` would capture, or be captured by, another name")))
        }
        None => Ok(()),
    }
}
