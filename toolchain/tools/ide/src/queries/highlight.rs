//! Colours for a module: each token by its class, and each name by what it stands for.

use std::sync::Arc;

use foldhash::HashMap;
use graft_source::Span;
use graft_syntax::Class;

use super::Category;
use crate::{Module, Program, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paint {
    Name(Category),
    Keyword,
    Number,
    String,
    Comment,
}

pub struct Highlight {
    pub span: Span,
    pub paint: Paint,
    pub is_declaration: bool,
    pub is_builtin: bool,
}

impl Program {
    /// In the order of the text.
    pub fn highlights(&self, module: &Arc<Module>) -> Vec<Highlight> {
        let model = &module.model;
        let mut symbols: HashMap<Span, Symbol> = HashMap::default();
        symbols.extend(model.definition_ids().map(|id| (model[id].span, Symbol::new(module, id))));
        symbols.extend(
            model.reference_ids().filter_map(|id| Some((model[id].span, self.target_of(module, id)?))),
        );
        let highlight = |lexeme: graft_syntax::Lexeme| {
            let symbol = symbols.get(&lexeme.span);
            let paint = match lexeme.class {
                Class::Name => Paint::Name(self.category(symbol?)),
                Class::Keyword => Paint::Keyword,
                Class::Number => Paint::Number,
                Class::String => Paint::String,
                Class::Comment => Paint::Comment,
                Class::Punctuation | Class::Blank | Class::Invalid => return None,
            };
            let is_declaration =
                symbol.is_some_and(|it| Arc::ptr_eq(&it.module, module) && it.data().span == lexeme.span);
            Some(Highlight {
                span: lexeme.span,
                paint,
                is_declaration,
                is_builtin: symbol.is_some_and(|it| it.module.is_builtins),
            })
        };
        module.analyser.lexemes(module.source.text()).into_iter().filter_map(highlight).collect()
    }
}
