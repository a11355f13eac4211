//! Builds a [`Model`] as an analysis walks a tree: it keeps the open scopes, and what each name means in them.

use foldhash::HashMap;
use graft_modules::{Import, Timing};
use graft_source::{Diagnostic, Span, nearest};
use graft_syntax::Diagnostics;

use crate::{
    Access, Definition, DefinitionId, DefinitionKind, ImportId, Model, Reference, ReferenceId, Scope,
    ScopeId, ScopeKind, Target, Value, Word,
};

pub struct Binder<'a> {
    pub model: Model,
    pub diagnostics: Diagnostics,
    text: &'a [u8],
    words: HashMap<&'a [u8], Word>,
    /// For each word, its innermost definition.
    visible: Vec<Option<DefinitionId>>,
    /// The definitions in scope, outermost first, each with the one that it hides.
    declared: Vec<(Word, Option<DefinitionId>)>,
    /// The open scopes, each with the place in `declared` at which it starts.
    open: Vec<(ScopeId, usize)>,
    members: HashMap<(DefinitionId, Word), DefinitionId>,
    globals: HashMap<Word, DefinitionId>,
}

impl<'a> Binder<'a> {
    /// Starts in the module's scope.
    pub fn new(text: &'a [u8]) -> Self {
        let span = Span::new(0, text.len());
        let module =
            Scope { kind: ScopeKind::Module, span, parent: None, function_depth: 0, is_in_loop: false };
        Self {
            model: Model { scopes: vec![module], ..Model::default() },
            diagnostics: Diagnostics::default(),
            text,
            words: HashMap::default(),
            visible: Vec::new(),
            declared: Vec::new(),
            open: vec![(ScopeId(0), 0)],
            members: HashMap::default(),
            globals: HashMap::default(),
        }
    }

    /// `syntax` is what the parser found.
    pub fn finish(self, syntax: &[Diagnostic]) -> Model {
        let has_syntax_errors = syntax.iter().any(Diagnostic::is_error);
        let mut diagnostics = syntax.to_vec();
        if !has_syntax_errors {
            diagnostics.extend(self.diagnostics.into_vec());
        }
        Model { diagnostics, has_syntax_errors, ..self.model }
    }

    pub fn error(&mut self, make: impl FnOnce(&Self) -> Diagnostic) {
        if !self.diagnostics.is_full() {
            self.diagnostics.push(make(self));
        }
    }

    pub fn word(&mut self, text: &'a [u8]) -> Word {
        *self.words.entry(text).or_insert_with(|| {
            self.model.words.push(String::from_utf8_lossy(text).into());
            self.visible.push(None);
            Word(self.visible.len() as u32 - 1)
        })
    }

    fn word_at(&mut self, span: Span) -> Word {
        self.word(&self.text[span.range()])
    }

    pub fn scope(&self) -> ScopeId {
        self.open.last().map_or(ScopeId(0), |&(scope, _)| scope)
    }

    pub fn is_at_top_level(&self) -> bool {
        self.open.len() == 1
    }

    pub fn open_scope(&mut self, kind: ScopeKind, span: Span) -> ScopeId {
        let (id, parent) = (ScopeId(self.model.scopes.len() as u32), self.scope());
        let Scope { function_depth, is_in_loop, .. } = self.model[parent];
        let (function_depth, is_in_loop) = match kind {
            ScopeKind::Function => (function_depth + 1, false),
            _ => (function_depth, is_in_loop || kind == ScopeKind::Loop),
        };
        self.model.scopes.push(Scope { kind, span, parent: Some(parent), function_depth, is_in_loop });
        self.open.push((id, self.declared.len()));
        id
    }

    pub fn close_scope(&mut self) {
        let start = self.open.pop().map_or(0, |(_, start)| start);
        for (name, hidden) in self.declared.drain(start..).rev() {
            self.visible[name.0 as usize] = hidden;
        }
    }

    /// Defines the name at `span` in the innermost scope.
    pub fn declare(&mut self, span: Span, kind: DefinitionKind) -> DefinitionId {
        let id = self.define(span, kind);
        self.reveal(id);
        id
    }

    /// Like `declare`, but the name is not in scope until [`Binder::reveal`].
    pub fn define(&mut self, span: Span, kind: DefinitionKind) -> DefinitionId {
        let name = self.word_at(span);
        let id = self.add(name, span, kind);
        self.model.bindings.insert(span.start, id);
        id
    }

    /// A definition whose name is not written, which is not in scope until [`Binder::reveal`].
    /// [`Model::binding`] finds it at `place`, where there must be no name.
    pub fn define_implied(&mut self, name: &'a [u8], place: Span, kind: DefinitionKind) -> DefinitionId {
        let name = self.word(name);
        let id = self.add(name, Span { start: place.start, end: place.start }, kind);
        self.model[id].extent = place;
        self.model.bindings.insert(place.start, id);
        id
    }

    /// A definition that no place in the text makes, such as one from an earlier entry at the prompt.
    pub fn declare_given(&mut self, name: &'a [u8], kind: DefinitionKind) -> DefinitionId {
        let name = self.word(name);
        let id = self.add(name, Span::default(), kind);
        self.reveal(id);
        id
    }

    /// A definition that [`Model::binding`] does not find, because lowering has no use for it.
    pub fn define_unbound(&mut self, name: &'a [u8], span: Span, kind: DefinitionKind) -> DefinitionId {
        let name = self.word(name);
        self.add(name, span, kind)
    }

    /// Brings a definition into the innermost scope.
    pub fn reveal(&mut self, id: DefinitionId) {
        let name = self.model[id].name;
        let hidden = self.visible[name.0 as usize].replace(id);
        self.declared.push((name, hidden));
    }

    /// Defines a member of `owner`, unless it has one of that name already.
    pub fn define_member(
        &mut self,
        owner: DefinitionId,
        name: &'a [u8],
        span: Span,
        kind: DefinitionKind,
    ) -> Option<DefinitionId> {
        let name = self.word(name);
        if self.members.contains_key(&(owner, name)) {
            return None;
        }
        let id = self.add(name, span, kind);
        self.model[id].owner = Some(owner);
        self.members.insert((owner, name), id);
        Some(id)
    }

    /// Defines the global or the member that `target` is assigned to, if this is the first assignment.
    pub fn define_assigned(&mut self, target: ReferenceId) -> Option<DefinitionId> {
        let Reference { name, span, target, .. } = self.model[target];
        match target {
            Target::Global if !self.globals.contains_key(&name) => {
                let id = self.add(name, span, DefinitionKind::Global);
                self.globals.insert(name, id);
                Some(id)
            }
            Target::Member(Some(holder)) => {
                let owner = self.definition_of(holder)?;
                self.define_member(owner, &self.text[span.range()], span, DefinitionKind::Field)
            }
            _ => None,
        }
    }

    pub fn member(&self, owner: DefinitionId, name: Word) -> Option<DefinitionId> {
        self.members.get(&(owner, name)).copied()
    }

    fn add(&mut self, name: Word, span: Span, kind: DefinitionKind) -> DefinitionId {
        self.model.definitions.push(Definition {
            name,
            kind,
            span,
            extent: span,
            scope: self.scope(),
            owner: None,
            is_constant: false,
            has_all_members: false,
            value: None,
            signature: None,
            type_name: None,
            documentation: None,
        });
        DefinitionId(self.model.definitions.len() as u32 - 1)
    }

    /// The definition in scope that has this name.
    pub fn find(&self, name: &[u8]) -> Option<DefinitionId> {
        self.visible[self.words.get(name)?.0 as usize]
    }

    /// Like `find`, in the innermost scope alone.
    pub fn find_here(&self, name: &[u8]) -> Option<DefinitionId> {
        self.find(name).filter(|&id| self.model[id].scope == self.scope())
    }

    /// Notes a use of the name at `span`, which means its definition in scope, or else a global.
    pub fn refer(&mut self, span: Span, access: Access) -> ReferenceId {
        let name = self.word_at(span);
        let target = self.visible[name.0 as usize].map_or(Target::Global, Target::Definition);
        self.add_reference(name, span, access, target)
    }

    /// Notes a use of the name at `span`, whose meaning the caller has found.
    pub fn refer_to(&mut self, span: Span, access: Access, target: Target) -> ReferenceId {
        let name = self.word_at(span);
        self.add_reference(name, span, access, target)
    }

    fn add_reference(&mut self, name: Word, span: Span, access: Access, target: Target) -> ReferenceId {
        if let Target::Definition(id) = target {
            self.model.bindings.insert(span.start, id);
        }
        self.model.references.push(Reference { name, span, scope: self.scope(), access, target });
        ReferenceId(self.model.references.len() as u32 - 1)
    }

    pub fn import(&mut self, name: String, span: Span, timing: Timing) -> ImportId {
        self.model.imports.push(Import { name, span, timing });
        ImportId(self.model.imports.len() as u32 - 1)
    }

    /// The definition in this module that `value` is, as far as has been seen.
    pub fn definition_of(&self, value: Value) -> Option<DefinitionId> {
        /// Each use in a chain `a.b.c…` asks again, so a long one would cost its square.
        const LONGEST_PATH: usize = 8;
        self.follow(value, LONGEST_PATH)
    }

    fn follow(&self, value: Value, steps: usize) -> Option<DefinitionId> {
        let found = match value {
            Value::Module(_) | Value::Instance(_) => return None,
            Value::Definition(id) => id,
            Value::Reference(id) => match self.model[id].target {
                Target::Definition(definition) => definition,
                Target::Member(holder) => {
                    self.member(self.follow(holder?, steps.checked_sub(1)?)?, self.model[id].name)?
                }
                Target::Global => *self.globals.get(&self.model[id].name)?,
            },
        };
        // A method's receiver stands for its class.
        Some(if let Some(Value::Definition(class)) = self.model[found].value { class } else { found })
    }

    /// The name in scope, or the one of `others`, that `name` may be a slip for.
    pub fn near_name<'n>(&'n self, name: &str, others: impl IntoIterator<Item = &'n str>) -> Option<&'n str> {
        let in_scope = self.declared.iter().map(|&(word, _)| &self.model[word]);
        nearest(name, in_scope.chain(others))
    }
}
