//! From a name to its definition, and from a definition to all its uses.

use std::sync::Arc;

use graft_model::{Access, DefinitionKind, Exports, ReferenceId, ScopeId, Target, Value};
use graft_modules::View;
use graft_source::Span;

use crate::{Meaning, Module, Program, Symbol};

/// Modules can pass a name on to each other in a ring.
const MAX_FORWARDS: usize = 64;

#[derive(Clone)]
pub struct Place {
    pub module: Arc<Module>,
    pub span: Span,
}

/// One place where a symbol's name is written.
pub struct Occurrence {
    pub place: Place,
    pub is_declaration: bool,
    pub is_write: bool,
}

impl Symbol {
    pub fn place(&self) -> Place {
        Place { module: self.module.clone(), span: self.data().span }
    }

    /// Each module that assigns to a global has a definition of it.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self == other
            || self.data().kind == DefinitionKind::Global && other.is_global(&self.module, self.name())
    }

    fn is_global(&self, user: &Module, name: &str) -> bool {
        let is_alike = self.module.language.layout() == user.language.layout();
        self.data().kind == DefinitionKind::Global && is_alike && self.name() == name
    }
}

impl Program {
    /// The name at `offset`, and the definition that it makes or uses.
    pub fn name_at(&self, module: &Arc<Module>, offset: u32) -> Option<(Span, Symbol)> {
        let model = &module.model;
        let used =
            model.reference_at(offset).and_then(|id| Some((model[id].span, self.target_of(module, id)?)));
        used.or_else(|| model.definition_at(offset).map(|id| (model[id].span, Symbol::new(module, id))))
    }

    /// Where the name or the import path at `offset` leads. What is built in has no place.
    pub fn definition(&self, module: &Arc<Module>, offset: u32) -> Option<Place> {
        let mut meaning = match module.import_at(offset) {
            Some(import) => self.meaning_of(module, Value::Module(import))?,
            None => Meaning::Symbol(self.name_at(module, offset)?.1),
        };
        for _ in 0..MAX_FORWARDS {
            let Meaning::Symbol(symbol) = &meaning else { break };
            let Some(next) = self.forwarded(symbol) else { break };
            meaning = next;
        }
        let place = match meaning {
            Meaning::Symbol(symbol) | Meaning::Instance(symbol) => symbol.place(),
            Meaning::Module(module, _) => Place { module, span: Span::default() },
        };
        (!place.module.is_builtins).then_some(place)
    }

    /// What an import statement binds, or what a returned table hands out, as in `return { area = area }`.
    fn forwarded(&self, symbol: &Symbol) -> Option<Meaning> {
        let (module, data) = (&symbol.module, symbol.data());
        if data.kind == DefinitionKind::Import {
            return self.meaning_of(module, data.value?);
        }
        let (Some(owner), Some(Value::Reference(value)), Exports::Returned(_)) =
            (data.owner, data.value, &module.model.exports)
        else {
            return None;
        };
        let returned = self.origin(Meaning::Module(module.clone(), View::Public)).symbol()?;
        let target = self.target_of(module, value).filter(|_| returned == Symbol::new(module, owner))?;
        (target.data().scope == ScopeId(0) || target.data().kind == DefinitionKind::Global)
            .then_some(Meaning::Symbol(target))
    }

    /// The first definition of a symbol that imports and exports pass on under the same name.
    pub fn declaration(&self, mut symbol: Symbol) -> Symbol {
        for _ in 0..MAX_FORWARDS {
            match self.forwarded(&symbol).and_then(Meaning::symbol) {
                Some(next) if next.name() == symbol.name() => symbol = next,
                _ => break,
            }
        }
        symbol
    }

    /// The project's own modules that may name `symbol`, and the module that declares it.
    pub fn possible_users(&self, symbol: &Symbol, asking: Option<&Arc<Module>>) -> Vec<Arc<Module>> {
        let data = symbol.data();
        let is_local =
            data.scope != ScopeId(0) && data.owner.is_none() && data.kind != DefinitionKind::Global;
        if is_local && !symbol.module.is_builtins {
            return vec![symbol.module.clone()];
        }
        let mut roots = self.own_files();
        roots.extend(asking.map(|it| it.path().clone()));
        roots.extend((!symbol.module.is_builtins).then(|| symbol.module.path().clone()));
        roots.sort_unstable();
        roots.dedup();
        let mut modules = self.reachable(roots);
        modules.retain(|it| self.is_editable(it) || it.path() == symbol.module.path());
        modules
    }

    /// Whether it is the user's own: not of an installed package, and not of graft.
    pub fn is_editable(&self, module: &Module) -> bool {
        self.session.project.installed_owner(module.path()).is_none() && module.path().as_bundled().is_none()
    }

    /// Where `module` writes the name of `declared`, which is a [`Program::declaration`].
    pub fn occurrences(&self, module: &Arc<Module>, declared: &Symbol) -> Vec<Occurrence> {
        let (model, name) = (&module.model, declared.name());
        let occurrence = |span: Span, is_write| Occurrence {
            place: Place { module: module.clone(), span },
            is_declaration: module.path() == declared.module.path() && span == declared.data().span,
            is_write,
        };
        let mut found = Vec::new();
        for id in model.definition_ids().filter(|&id| model.name_of(id) == name) {
            if self.declaration(Symbol::new(module, id)).is_same_as(declared) {
                found.push(occurrence(model[id].span, true));
            }
        }
        for id in model.reference_ids().filter(|&id| model[model[id].name] == *name) {
            if self.refers_to(module, id, declared) {
                found.push(occurrence(
                    model[id].span,
                    matches!(model[id].access, Access::Write | Access::Update),
                ));
            }
        }
        found.iter_mut().for_each(|it| it.place.span = unquoted(module, it.place.span, name));
        found.retain(|it| module.source.slice(it.place.span) == name.as_bytes());
        found.sort_by_key(|it| it.place.span);
        found.dedup_by_key(|it| it.place.span);
        found
    }

    pub(super) fn refers_to(&self, module: &Arc<Module>, id: ReferenceId, declared: &Symbol) -> bool {
        let used = &module.model[id];
        match self.target_of(module, id) {
            Some(target) => self.declaration(target).is_same_as(declared),
            None => used.target == Target::Global && declared.is_global(module, &module.model[used.name]),
        }
    }
}

/// A key may be written as a string.
fn unquoted(module: &Module, span: Span, name: &str) -> Span {
    match module.source.slice(span) {
        [b'"' | b'\'', inner @ .., _] if inner == name.as_bytes() => {
            Span { start: span.start + 1, end: span.end - 1 }
        }
        _ => span,
    }
}
