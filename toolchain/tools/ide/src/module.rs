//! One analysed file, and where its imports lead.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use graft_build::Language;
use graft_model::{Access, Analyser, DefinitionId, DefinitionKind, Model, ScopeId, Target, Value};
use graft_source::{Diagnostic, SourceFile, SourcePath};

pub struct Module {
    pub language: &'static dyn Language,
    pub analyser: &'static dyn Analyser,
    /// Empty for a language's built-ins.
    pub source: SourceFile,
    /// From its own text alone.
    pub model: Model,
    /// One for each of the model's imports.
    pub targets: Vec<ImportTarget>,
    /// Whether it stands for [`Analyser::builtins`], and is no file.
    pub is_builtins: bool,
    index: OnceLock<Index>,
}

#[derive(Clone, Debug)]
pub enum ImportTarget {
    File(SourcePath),
    Builtin,
    /// With what a build says of it.
    Missing(Diagnostic),
}

#[derive(Default)]
struct Index {
    members: HashMap<Option<DefinitionId>, Vec<DefinitionId>>,
    /// The first of each name. The owner `None` has the globals that the module assigns or provides.
    by_name: HashMap<(Option<DefinitionId>, Box<str>), DefinitionId>,
    reassigned: HashSet<DefinitionId>,
    /// The members that it assigns in a global, a built-in or another module.
    foreign_members: HashSet<Box<str>>,
}

impl Module {
    pub(crate) fn new(
        (language, analyser): (&'static dyn Language, &'static dyn Analyser),
        source: SourceFile,
        model: Model,
        targets: Vec<ImportTarget>,
    ) -> Self {
        Self { language, analyser, source, model, targets, is_builtins: false, index: OnceLock::new() }
    }

    pub fn path(&self) -> &SourcePath {
        self.source.path()
    }

    /// The members that are written for `owner` in this module, without inherited ones.
    pub fn members(&self, owner: DefinitionId) -> &[DefinitionId] {
        self.index().members.get(&Some(owner)).map_or(&[], Vec::as_slice)
    }

    pub fn member(&self, owner: DefinitionId, name: &str) -> Option<DefinitionId> {
        self.index().by_name.get(&(Some(owner), name.into())).copied()
    }

    /// Those that it assigns to, or for built-ins, those that the language provides.
    pub fn globals(&self) -> &[DefinitionId] {
        self.index().members.get(&None).map_or(&[], Vec::as_slice)
    }

    pub fn global(&self, name: &str) -> Option<DefinitionId> {
        self.index().by_name.get(&(None, name.into())).copied()
    }

    /// Whether this module assigns to it again, so that what it was declared to be may not hold.
    pub fn is_reassigned(&self, definition: DefinitionId) -> bool {
        self.index().reassigned.contains(&definition)
    }

    pub fn assigns_foreign_member(&self, name: &str) -> bool {
        self.index().foreign_members.contains(name)
    }

    /// Whether it may define what another module uses without importing it from here.
    pub(crate) fn assigns_elsewhere(&self) -> bool {
        self.model.has_dynamic_globals
            || !self.globals().is_empty()
            || !self.index().foreign_members.is_empty()
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let (model, mut index) = (&self.model, Index::default());
            for id in model.definition_ids() {
                let definition = &model[id];
                let is_provided = self.is_builtins && definition.scope == ScopeId(0);
                if definition.owner.is_some() || definition.kind == DefinitionKind::Global || is_provided {
                    index.members.entry(definition.owner).or_default().push(id);
                    index.by_name.entry((definition.owner, model.name_of(id).into())).or_insert(id);
                }
            }
            for id in
                model.reference_ids().filter(|&id| matches!(model[id].access, Access::Write | Access::Update))
            {
                let assigned = index
                    .local(model, Value::Reference(id), 0)
                    .filter(|&it| model[it].span != model[id].span);
                index.reassigned.extend(assigned);
                if let Target::Member(Some(Value::Reference(holder))) = model[id].target
                    && !matches!(model[holder].target, Target::Definition(it) if !matches!(model[it].value, Some(Value::Module(_))))
                {
                    index.foreign_members.insert(model[model[id].name].into());
                }
            }
            index
        })
    }
}

impl Index {
    /// The definition of this module that a name or a short path of members stands for.
    fn local(&self, model: &Model, value: Value, depth: usize) -> Option<DefinitionId> {
        const LONGEST_PATH: usize = 8;
        let reference = match value {
            Value::Reference(id) if depth < LONGEST_PATH => &model[id],
            Value::Definition(id) => return Some(id),
            _ => return None,
        };
        let owner = match reference.target {
            Target::Definition(id) => return Some(id),
            Target::Global => None,
            Target::Member(holder) => Some(self.local(model, holder?, depth + 1)?),
        };
        self.by_name.get(&(owner, model[reference.name].into())).copied()
    }
}
