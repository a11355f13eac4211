//! Scopes: declaring a name, and finding what a path means.

use std::rc::Rc;

use foldhash::HashMap;
use graft_source::{Span, nearest};

use super::exports::{Need, Provider};
use super::{Namespace, Resolved, Symbol, SymbolId, Symbols};
use crate::problems::Problems;
use crate::syntax::ast::{Import, Name, Path, Selector};

pub(super) struct Resolver<'a> {
    pub symbols: &'a mut Symbols,
    pub problems: &'a mut Problems,
    pub resolved: Resolved,
    imported: HashMap<Rc<str>, (SymbolId, Provider, Span)>,
    /// The type whose tags or extension are being read.
    pub enclosing_type: Option<SymbolId>,
    /// A local cannot shadow another, so one map serves all the open blocks.
    locals: HashMap<Rc<str>, SymbolId>,
    local_order: Vec<Rc<str>>,
    pub context: Context,
    /// The singletons that the current procedure uses, and how they are written.
    pub singleton_uses: Vec<(SymbolId, String)>,
    pub has_extern_var: bool,
}

/// How much of a name's meaning an importer would need, if the declaration that uses it were exposed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Context {
    /// Nothing.
    Body,
    /// Only its name.
    Interface,
    /// Its whole definition.
    Value,
}

/// What a path leads to.
pub(super) struct Found {
    pub symbol: SymbolId,
    /// How many selectors it took.
    pub taken: usize,
    /// Unset for a local.
    pub provider: Option<Provider>,
}

impl<'a> Resolver<'a> {
    pub fn new(symbols: &'a mut Symbols, problems: &'a mut Problems) -> Self {
        let resolved = Resolved { module: symbols.len(), ..Resolved::default() };
        symbols.push(Symbol { namespace: Some(Box::default()), ..Symbol::default() });
        Self {
            symbols,
            problems,
            resolved,
            imported: HashMap::default(),
            enclosing_type: None,
            locals: HashMap::default(),
            local_order: Vec::new(),
            context: Context::Interface,
            singleton_uses: Vec::new(),
            has_extern_var: false,
        }
    }

    fn member_of(&self, owner: SymbolId, name: &str) -> Option<SymbolId> {
        let symbol = &self.symbols[owner];
        if symbol.is_unknown { Some(owner) } else { symbol.namespace.as_ref()?.members.get(name).copied() }
    }

    fn namespace(&mut self, owner: SymbolId) -> &mut Namespace {
        self.symbols[owner].namespace.get_or_insert_default()
    }

    pub fn duplicate(&mut self, name: &Name, earlier: Span) {
        self.problems
            .error(name.span, format!("`{}` is already declared", name.text))
            .label(earlier, "the earlier declaration")
            .help("give one of them another name");
    }

    pub fn import(&mut self, index: usize, import: &Import, module: SymbolId) {
        if let Some(alias) = &import.alias {
            self.bind_import(alias, module, Provider::Alias(index));
        }
        for (position, name) in import.exposes.iter().enumerate() {
            match self.member_of(module, &name.text) {
                Some(member) => self.bind_import(name, member, Provider::Exposed(index, position)),
                None => self.not_exposed(name, module, &import.path),
            }
        }
    }

    fn bind_import(&mut self, name: &Name, symbol: SymbolId, provider: Provider) {
        if let Some((_, _, earlier)) =
            self.imported.insert(name.text.as_str().into(), (symbol, provider, name.span))
        {
            self.duplicate(name, earlier);
        }
    }

    pub fn check_exposed(&mut self, exposes: &[Name]) {
        let mut seen = HashMap::default();
        for name in exposes {
            if let Some(earlier) = seen.insert(&name.text, name.span) {
                self.problems
                    .error(name.span, format!("`{}` is exposed twice", name.text))
                    .label(earlier, "first");
            } else if self.member_of(self.resolved.module, &name.text).is_none() {
                let help = self.suggestion(name, self.resolved.module);
                self.problems
                    .error(
                        name.span,
                        format!("`{}` is exposed, but this module does not declare it", name.text),
                    )
                    .help(help.unwrap_or_else(|| "declare it, or take it off this list".into()));
            }
        }
    }

    fn new_symbol(&mut self, name: &Name, member: Option<usize>) -> (Rc<str>, SymbolId) {
        let text: Rc<str> = name.text.as_str().into();
        let id = self.symbols.len();
        self.symbols.push(Symbol { name: text.clone(), span: name.span, member, ..Symbol::default() });
        self.resolved.meanings.insert(name.span.start, (id, 0));
        (text, id)
    }

    /// Declares a member of the module, or of the enclosing type.
    pub fn declare_member(&mut self, name: &Name) -> SymbolId {
        let (text, id) = self.new_symbol(name, Some(self.resolved.needs.len() - 1));
        let module = self.resolved.module;
        let owner = self.enclosing_type.unwrap_or(module);
        let import = self.imported.get(&text).filter(|_| owner == module).map(|(_, _, span)| *span);
        match self.member_of(owner, &text).map(|earlier| self.symbols[earlier].span).or(import) {
            Some(earlier) => self.duplicate(name, earlier),
            None => {
                self.namespace(owner).members.insert(text.clone(), id);
                if owner != module {
                    self.namespace(module).implicit.entry(text).or_default().push(id);
                }
            }
        }
        id
    }

    pub fn declare_local(&mut self, name: &Name) {
        let (text, id) = self.new_symbol(name, None);
        match self.locals.get(&text) {
            Some(&earlier) => self.duplicate(name, self.symbols[earlier].span),
            None => {
                self.locals.insert(text.clone(), id);
                self.local_order.push(text);
            }
        }
    }

    pub fn scoped(&mut self, inside: impl FnOnce(&mut Self)) {
        let outer = self.local_order.len();
        inside(self);
        for name in self.local_order.drain(outer..) {
            self.locals.remove(&name);
        }
    }

    pub fn within(&mut self, context: Context, inside: impl FnOnce(&mut Self)) {
        let outer = self.context;
        if outer != Context::Body {
            self.context = context;
        }
        inside(self);
        self.context = outer;
    }

    pub fn check_parameter(&mut self, name: &Name) {
        if !self.locals.contains_key(name.text.as_str()) {
            self.problems.error(name.span, format!("`{}` is not an earlier parameter", name.text));
        }
    }

    /// Follows a path through modules and types, and records what it means.
    pub fn find(&mut self, path: &Path) -> Option<Found> {
        let (mut symbol, provider) = self.find_first(&path.first)?;
        let (mut taken, mut owner_name) = (0, &path.first);
        while let Some(Selector::Name(name)) = path.selectors.get(taken) {
            let owner = &self.symbols[symbol];
            if owner.namespace.is_none() && owner.passing.is_none() && !owner.is_unknown {
                break;
            }
            let Some(member) = self.member_of(symbol, &name.text).or_else(|| self.implicit(symbol, name))
            else {
                self.not_exposed(name, symbol, &owner_name.text);
                return None;
            };
            (symbol, owner_name) = (member, name);
            taken += 1;
        }
        self.resolved.meanings.insert(path.first.span.start, (symbol, taken));
        Some(Found { symbol, taken, provider })
    }

    fn find_first(&mut self, name: &Name) -> Option<(SymbolId, Option<Provider>)> {
        let (text, module) = (name.text.as_str(), self.resolved.module);
        let own = self.locals.get(text).copied();
        let own = own
            .or_else(|| self.member_of(self.enclosing_type?, text))
            .or_else(|| self.member_of(module, text));
        if let (None, Some(&(symbol, provider, span))) = (own, self.imported.get(text)) {
            self.resolved.declarations.insert(name.span.start, span);
            return Some((symbol, Some(provider)));
        }
        if let Some(symbol) = own.or_else(|| self.implicit(module, name)) {
            self.resolved.declarations.insert(name.span.start, self.symbols[symbol].span);
            return Some((symbol, self.symbols[symbol].member.map(Provider::Member)));
        }
        let help = self.suggestion(name, module);
        let help = help.unwrap_or_else(|| {
            "a name must be declared before it is used, so nothing can call itself".into()
        });
        self.problems.error(name.span, format!("`{text}` is not declared")).help(help);
        None
    }

    fn implicit(&mut self, owner: SymbolId, name: &Name) -> Option<SymbolId> {
        let candidates = self.symbols[owner].namespace.as_ref()?.implicit.get(name.text.as_str())?;
        if candidates.len() > 1 {
            self.problems
                .error(name.span, format!("more than one type has a member `{}`", name.text))
                .help("put the type's name before it");
        }
        candidates.first().copied()
    }

    fn not_exposed(&mut self, name: &Name, owner: SymbolId, owner_name: &str) {
        let is_type = self.symbols[owner].passing.is_some();
        let help = self.suggestion(name, owner).unwrap_or_else(|| match is_type {
            true => "a field is reached through a value, not through its type".into(),
            false => "add it to that module's `exposes` list; a test may use `import internal`".into(),
        });
        let verb = if is_type { "has no member" } else { "does not expose" };
        self.problems.error(name.span, format!("`{owner_name}` {verb} `{}`", name.text)).help(help);
    }

    fn suggestion(&self, name: &Name, owner: SymbolId) -> Option<String> {
        if self.problems.is_full() {
            return None;
        }
        let mut candidates: Vec<&Rc<str>> = self.symbols[owner].namespace.as_ref()?.members.keys().collect();
        if owner == self.resolved.module {
            candidates.extend(self.locals.keys().chain(self.imported.keys()));
        }
        let near = nearest(&name.text, candidates.into_iter().map(|candidate| &**candidate))?;
        Some(format!("did you mean `{near}`?"))
    }

    /// Notes that the current top-level member's entry in a signature mentions `found`.
    pub fn need(&mut self, found: &Found, span: Span) {
        if let (Some(provider), Some(needs)) = (found.provider, self.resolved.needs.last_mut())
            && self.context != Context::Body
        {
            needs.interface.push(Need { provider, span, is_by_value: self.context == Context::Value });
        }
    }

    pub fn use_singleton(&mut self, found: &Found, path: &Path) {
        let mut written = path.first.text.clone();
        for selector in &path.selectors[..found.taken] {
            if let Selector::Name(name) = selector {
                written = format!("{written}.{}", name.text);
            }
        }
        self.singleton_uses.push((found.symbol, written));
        if let (Some(provider), Some(needs)) = (found.provider, self.resolved.needs.last_mut()) {
            needs.singletons.push(Need { provider, span: path.span, is_by_value: false });
        }
    }
}
