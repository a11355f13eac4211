//! What may be typed at a place: an import path, a member, or a name or a keyword.

use std::collections::BTreeSet;
use std::sync::Arc;

use graft_model::{ImportId, Value};
use graft_source::Span;
use graft_syntax::Class;

use super::tokens::Tokens;
use super::{Catalogue, Category};
use crate::{Meaning, Module, Program, Symbol};

#[derive(Default)]
pub struct Completions {
    /// What has been typed so far, which an item replaces.
    pub typed: Span,
    /// The likeliest first.
    pub items: Vec<Completion>,
    /// Whether typing more may bring other items.
    pub is_partial: bool,
}

pub struct Completion {
    pub label: String,
    /// What is inserted.
    pub text: String,
    pub offer: Offer,
    pub detail: String,
    pub documentation: Option<String>,
    /// A line to insert elsewhere, and its offset.
    pub import: Option<(u32, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offer {
    Symbol(Category),
    Keyword,
}

impl Completion {
    pub fn plain(label: String, offer: Offer) -> Self {
        Self { text: label.clone(), label, offer, detail: String::new(), documentation: None, import: None }
    }
}

impl Program {
    pub fn complete(&self, module: &Arc<Module>, offset: u32, catalogue: &Catalogue) -> Completions {
        let (tokens, text) = (Tokens::of(module), module.source.text());
        let is_in_comment = |it: &Span| {
            it.start < offset
                && (offset < it.end || offset == it.end && !module.source.slice(*it).ends_with(b"*/"))
        };
        if tokens.comments.iter().any(is_in_comment) {
            return Completions::default();
        }
        if let Some(typed) = typed_path(&tokens, offset) {
            let mut items = self.path_completions(
                module,
                catalogue,
                &String::from_utf8_lossy(module.source.slice(typed)),
            );
            if !matches!(text[..typed.start as usize].last(), Some(b'"' | b'\'')) {
                items.retain(|it| !it.label.contains('/'));
            }
            return Completions { typed, items, is_partial: true };
        }
        let count = tokens.count_before(offset);
        let current = count.checked_sub(1).map(|index| tokens.list[index]).filter(|it| offset <= it.span.end);
        let (index, start) = match current.map(|it| (it.class, it.span)) {
            Some((Class::Name | Class::Keyword, span)) => (count - 1, span.start),
            Some((Class::String | Class::Number | Class::Invalid, _)) => return Completions::default(),
            _ => (count, offset),
        };
        let typed = Span { start, end: offset };
        let holder = || index.checked_sub(2).and_then(|last| tokens.meaning(self, last));
        let members = |holder: Option<Meaning>| {
            let items =
                self.offers(holder.map(|it| self.members(it)).unwrap_or_default(), &mut BTreeSet::new());
            Completions { typed, items, is_partial: false }
        };
        match tokens.before(index, 1) {
            b"." => members(holder()),
            b":" if module.analyser.conventions().calls_methods_with_colon
                && is_joined(&tokens, index, start) =>
            {
                members(holder())
            }
            _ if let Some(import) = listing_import(&tokens, index) => {
                members(self.meaning_of(module, Value::Module(import)))
            }
            _ => Completions { typed, items: self.names(&tokens, typed, catalogue), is_partial: true },
        }
    }

    fn names(&self, tokens: &Tokens, typed: Span, catalogue: &Catalogue) -> Vec<Completion> {
        let module = tokens.module;
        let mut symbols: Vec<Symbol> =
            tokens.visible(typed.end).into_iter().map(|id| Symbol::new(module, id)).collect();
        let imported = module.imported_files().filter_map(|file| self.module(file).ok());
        for holder in imported
            .filter(|it| it.language.layout() == module.language.layout())
            .chain([self.builtins(module)])
        {
            symbols.extend(holder.globals().iter().map(|&id| Symbol::new(&holder, id)));
        }
        let mut taken = BTreeSet::new();
        let mut items = self.offers(symbols, &mut taken);
        let keywords = module.analyser.conventions().keywords.split_whitespace();
        items.extend(
            keywords
                .filter(|&word| taken.insert(word.to_owned()))
                .map(|word| Completion::plain(word.to_owned(), Offer::Keyword)),
        );
        if typed.start < typed.end {
            items.extend(self.importable(tokens, catalogue, typed, &taken));
        }
        items
    }

    /// The first symbol of each name that can be typed.
    fn offers(&self, symbols: Vec<Symbol>, taken: &mut BTreeSet<String>) -> Vec<Completion> {
        let is_word =
            |name: &str| name.starts_with(|it: char| it.is_alphabetic() || it == '_') && !name.contains(' ');
        symbols
            .iter()
            .filter(|it| is_word(it.name()) && taken.insert(it.name().to_owned()))
            .map(|it| self.offer(it))
            .collect()
    }

    pub(super) fn offer(&self, symbol: &Symbol) -> Completion {
        let description = self.describe(symbol);
        let plain = Completion::plain(symbol.name().to_owned(), Offer::Symbol(self.category(symbol)));
        Completion { detail: description.heading, documentation: description.documentation, ..plain }
    }
}

/// Whether the token before `index` has no space on either side, as the colon of `a:b` has.
fn is_joined(tokens: &Tokens, index: usize, start: u32) -> bool {
    index >= 2 && tokens.list[index - 2].span.end + 1 == start
}

/// The part before `offset` of an import path: in quotes, or as names and dots after `from`.
fn typed_path(tokens: &Tokens, offset: u32) -> Option<Span> {
    let mut index = tokens.count_before(offset);
    let last = index.checked_sub(1)?;
    let (span, written) = (tokens.list[last].span, tokens.text(last));
    if let [quote @ (b'"' | b'\''), rest @ ..] = written {
        let is_inside = offset < span.end || offset == span.end && rest.last() != Some(quote);
        let is_path =
            matches!(tokens.before(last, 1), b"import" | b"from") || tokens.before(last, 2) == b"import";
        return (is_inside && is_path).then_some(Span { start: span.start + 1, end: offset });
    }
    let mut start = offset;
    while index > 0
        && tokens.list[index - 1].span.end >= start
        && (tokens.list[index - 1].class == Class::Name || tokens.before(index, 1) == b".")
    {
        index -= 1;
        start = tokens.list[index].span.start;
    }
    let from = index
        .checked_sub(1)
        .map(|it| tokens.list[it])
        .filter(|it| it.class == Class::Keyword && it.span.end < start);
    (from.is_some() && tokens.before(index, 1) == b"from").then_some(Span { start, end: offset })
}

/// The import in whose list of names the token at `index` is: `from "a" import b, …`, `import { b, … } from a`,
/// or `import a "a" exposes b, …`.
fn listing_import(tokens: &Tokens, mut index: usize) -> Option<ImportId> {
    while tokens.before(index, 1) == b"," {
        index = index.checked_sub(if tokens.before(index, 3) == b"as" { 4 } else { 2 })?;
    }
    let module = tokens.module;
    match (tokens.before(index, 2), tokens.before(index, 1)) {
        (b"import", b"{") => {
            let close = (index..tokens.list.len()).find(|&it| tokens.text(it) == b"}")?;
            module.import_at(tokens.list.get(close + 2)?.span.start)
        }
        (_, b"import") if tokens.before(index, 3) == b"from" => {
            module.import_at(tokens.list[index - 2].span.start + 1)
        }
        ([b'"', ..], b"exposes") => module.import_at(tokens.list[index - 2].span.start + 1),
        _ => None,
    }
}
