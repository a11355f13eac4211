//! What a module offers to others, as the entries of its page.

use std::collections::HashSet;
use std::sync::Arc;

use graft_ide::{Category, Meaning, Module, Program, Symbol};
use graft_model::DefinitionKind;
use graft_modules::View;

/// How many levels of members are shown: tables can hold each other.
const MAX_DEPTH: usize = 3;

pub struct Item {
    /// With those of its owners, as in `Stack.push`. It is also its anchor.
    pub name: String,
    pub kind: &'static str,
    pub signature: String,
    pub comment: String,
    /// Where it is written, past any alias.
    pub origin: Symbol,
    pub members: Vec<Item>,
}

/// Its exports and its globals. A module that has neither, such as a program, shows what has a comment.
pub fn of_module(program: &Program, module: &Arc<Module>) -> Vec<Item> {
    let whole = Meaning::Module(module.clone(), View::Public);
    let is_callable = |it: &Symbol| it.data().signature.is_some() || it.data().kind == DefinitionKind::Type;
    let mut symbols = match program.origin(whole.clone()).symbol().filter(is_callable) {
        Some(returned) => vec![returned],
        None => program.members(whole),
    };
    symbols.extend(module.globals().iter().map(|&id| Symbol::new(module, id)));
    if symbols.is_empty() {
        let commented = module.model.top_level().filter(|&id| module.model[id].documentation.is_some());
        symbols.extend(commented.map(|id| Symbol::new(module, id)));
    }
    of_symbols(program, symbols)
}

pub fn of_symbols(program: &Program, symbols: Vec<Symbol>) -> Vec<Item> {
    list(program, symbols, "", MAX_DEPTH)
}

pub fn members_of(holder: &Symbol) -> Vec<Symbol> {
    holder.module.members(holder.definition).iter().map(|&id| Symbol::new(&holder.module, id)).collect()
}

/// `items` and all their members.
pub fn flatten(items: &[Item]) -> Vec<&Item> {
    items.iter().flat_map(|item| [item].into_iter().chain(flatten(&item.members))).collect()
}

fn list(program: &Program, mut symbols: Vec<Symbol>, prefix: &str, depth: usize) -> Vec<Item> {
    let mut seen = HashSet::new();
    symbols.retain(|symbol| seen.insert(symbol.name().to_owned()));
    symbols.iter().map(|symbol| item(program, symbol, prefix, depth)).collect()
}

fn item(program: &Program, symbol: &Symbol, prefix: &str, depth: usize) -> Item {
    let description = program.describe(symbol);
    let origin = program.origin(Meaning::Symbol(symbol.clone())).symbol().unwrap_or_else(|| symbol.clone());
    let (name, category) = (format!("{prefix}{}", symbol.name()), program.category(symbol));
    let members = if depth > 1 && category != Category::Module { members_of(&origin) } else { Vec::new() };
    let kind = match category {
        _ if origin.data().kind == DefinitionKind::Activity => "activity",
        Category::Module => "module",
        Category::Type => "type",
        Category::Function => "function",
        Category::Method => "method",
        Category::Constant => "constant",
        Category::Field if !prefix.is_empty() => "field",
        Category::Field | Category::Parameter | Category::Variable => "variable",
    };
    Item {
        members: list(program, members, &format!("{name}."), depth - 1),
        name,
        kind,
        signature: description.heading,
        comment: description.documentation.unwrap_or_default(),
        origin,
    }
}
