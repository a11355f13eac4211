//! Follows a name from one model to the next, through imports, aliases and members.
//!
//! ```text
//! main.tea      from "shapes" import area      target_of(area)  is the import's own definition
//! shapes.ms     return { area = compute };     step by step, value_of gives the member `area`, then `compute`
//!               func compute |w, h| => {…}     origin(…)        is `compute`, which has the signature
//! ```

use std::sync::Arc;

use graft_model::{Definition, DefinitionId, DefinitionKind, Exports, ImportId, ReferenceId, Target, Value};
use graft_modules::View;

use crate::{ImportTarget, Module, Program};

/// A definition in any module.
#[derive(Clone)]
pub struct Symbol {
    pub module: Arc<Module>,
    pub definition: DefinitionId,
}

#[derive(Clone)]
pub enum Meaning {
    Symbol(Symbol),
    /// A file, as an import sees it.
    Module(Arc<Module>, View),
    /// An object of this class or type.
    Instance(Symbol),
}

/// How many links one question may follow. Names can be defined by each other in a ring.
struct Steps(u32);

impl Steps {
    fn new() -> Self {
        Self(256)
    }

    fn take(&mut self) -> Option<()> {
        self.0.checked_sub(1).map(|left| self.0 = left)
    }
}

impl Symbol {
    pub fn new(module: &Arc<Module>, definition: DefinitionId) -> Self {
        Self { module: module.clone(), definition }
    }

    pub fn data(&self) -> &Definition {
        &self.module.model[self.definition]
    }

    pub fn name(&self) -> &str {
        self.module.model.name_of(self.definition)
    }
}

impl PartialEq for Symbol {
    fn eq(&self, other: &Self) -> bool {
        self.definition == other.definition && self.module.path() == other.module.path()
    }
}

impl Meaning {
    pub fn symbol(self) -> Option<Symbol> {
        if let Self::Symbol(symbol) = self { Some(symbol) } else { None }
    }
}

impl Program {
    /// The definition that a reference names, which may itself be an import or an alias.
    pub fn target_of(&self, module: &Arc<Module>, reference: ReferenceId) -> Option<Symbol> {
        self.target(module, reference, &mut Steps::new())
    }

    /// What a value is, without following the definition that it names.
    pub fn meaning_of(&self, module: &Arc<Module>, value: Value) -> Option<Meaning> {
        self.meaning(module, value, &mut Steps::new())
    }

    /// Follows imports and aliases to what they stand for. A variable that is assigned again stands for itself.
    pub fn origin(&self, meaning: Meaning) -> Meaning {
        self.follow(meaning, &mut Steps::new())
    }

    pub fn member(&self, holder: Meaning, name: &str) -> Option<Symbol> {
        self.find_member(holder, name, &mut Steps::new())
    }

    /// All that may follow a dot: a module's exports, or members, with inherited ones last.
    pub fn members(&self, holder: Meaning) -> Vec<Symbol> {
        let (mut members, steps, mut next) = (Vec::new(), &mut Steps::new(), Some(holder));
        while let Some(holder) = next.filter(|_| steps.take().is_some()) {
            let (module, own, parent) = self.holdings(holder, steps);
            members.extend(own.into_iter().map(|definition| Symbol::new(&module, definition)));
            next = parent;
        }
        members
    }

    fn target(&self, module: &Arc<Module>, id: ReferenceId, steps: &mut Steps) -> Option<Symbol> {
        steps.take()?;
        let (reference, name) = (&module.model[id], &module.model[module.model[id].name]);
        match reference.target {
            Target::Definition(definition) => Some(Symbol::new(module, definition)),
            Target::Member(holder) => self.find_member(self.meaning(module, holder?, steps)?, name, steps),
            Target::Global => self.global(module, name),
        }
    }

    /// A global that the module assigns, that its language has, or that a module that it imports assigns.
    pub fn global(&self, module: &Arc<Module>, name: &str) -> Option<Symbol> {
        let imported = module.imported_files().filter_map(|file| self.module(file).ok());
        let alike = imported.filter(|other| other.language.layout().name == module.language.layout().name);
        let mut holders = [module.clone(), self.builtins(module)].into_iter().chain(alike);
        holders.find_map(|holder| Some(Symbol::new(&holder, holder.global(name)?)))
    }

    fn meaning(&self, module: &Arc<Module>, value: Value, steps: &mut Steps) -> Option<Meaning> {
        match value {
            Value::Definition(definition) => Some(Meaning::Symbol(Symbol::new(module, definition))),
            Value::Reference(reference) => self.target(module, reference, steps).map(Meaning::Symbol),
            Value::Module(import) => self.imported(module, import),
            Value::Instance(class) => {
                let class = Meaning::Symbol(self.target(module, class, steps)?);
                self.follow(class, steps).symbol().map(Meaning::Instance)
            }
        }
    }

    fn imported(&self, module: &Arc<Module>, import: ImportId) -> Option<Meaning> {
        match &module.targets[import.0 as usize] {
            ImportTarget::File(file) => {
                let view = if module.model.internal_imports.contains(&import) {
                    View::Internal
                } else {
                    View::Public
                };
                Some(Meaning::Module(self.module(file).ok()?, view))
            }
            ImportTarget::Builtin => {
                let name = module.analyser.builtin_name(&module.model[import].name);
                self.member(Meaning::Module(self.builtins(module), View::Public), name).map(Meaning::Symbol)
            }
            ImportTarget::Missing(_) => None,
        }
    }

    fn follow(&self, mut meaning: Meaning, steps: &mut Steps) -> Meaning {
        while let Some(next) = steps.take().and_then(|()| self.alias_of(&meaning, steps)) {
            meaning = next;
        }
        meaning
    }

    fn alias_of(&self, meaning: &Meaning, steps: &mut Steps) -> Option<Meaning> {
        match meaning {
            Meaning::Symbol(symbol) => {
                let data = symbol.data();
                // With a declared type, the value tells only of its members, and no assignment changes those.
                let is_own =
                    data.kind == DefinitionKind::Type || data.signature.is_some() || data.type_name.is_some();
                let value =
                    data.value.filter(|_| !is_own && !symbol.module.is_reassigned(symbol.definition))?;
                self.meaning(&symbol.module, value, steps)
            }
            Meaning::Module(module, _) => match module.model.exports {
                Exports::Returned(value) => self.meaning(module, value, steps),
                _ => None,
            },
            Meaning::Instance(_) => None,
        }
    }

    /// The members that `holder` has itself, their module, and where it gets further ones.
    fn holdings(
        &self,
        holder: Meaning,
        steps: &mut Steps,
    ) -> (Arc<Module>, Vec<DefinitionId>, Option<Meaning>) {
        let parent = self.parent(&holder, steps);
        match holder {
            Meaning::Symbol(Symbol { module, definition })
            | Meaning::Instance(Symbol { module, definition }) => {
                let own = module.members(definition).to_vec();
                (module, own, parent)
            }
            Meaning::Module(module, view) => {
                let model = &module.model;
                let own = match (&model.exports, view) {
                    (_, View::Internal) => {
                        model.top_level().filter(|&id| model[id].kind != DefinitionKind::Import).collect()
                    }
                    (Exports::Declared(exports), _) => {
                        exports.iter().map(|export| export.definition).collect()
                    }
                    _ => Vec::new(),
                };
                (module, own, parent)
            }
        }
    }

    /// What it stands for, its superclass, its type, or the value that a module returns.
    fn parent(&self, holder: &Meaning, steps: &mut Steps) -> Option<Meaning> {
        match holder {
            Meaning::Symbol(symbol) | Meaning::Instance(symbol) => {
                self.meaning(&symbol.module, symbol.data().value?, steps)
            }
            Meaning::Module(..) => self.alias_of(holder, steps),
        }
    }

    fn find_member(&self, mut holder: Meaning, name: &str, steps: &mut Steps) -> Option<Symbol> {
        loop {
            steps.take()?;
            let found = match &holder {
                Meaning::Symbol(it) | Meaning::Instance(it) => {
                    it.module.member(it.definition, name).map(|id| Symbol::new(&it.module, id))
                }
                Meaning::Module(..) => {
                    let (module, own, _) = self.holdings(holder.clone(), steps);
                    own.into_iter()
                        .rfind(|&id| module.model.name_of(id) == name)
                        .map(|id| Symbol::new(&module, id))
                }
            };
            if found.is_some() {
                return found;
            }
            holder = self.parent(&holder, steps)?;
        }
    }
}
