//! The shape of a file: its symbols, folds and colours.

use graft_ide::{Category, Fold, OutlineItem, Paint, Symbol};
use graft_source::Span;
use serde_json::{Value, json};

use super::Question;
use crate::projects::Loaded;
use crate::protocol::Answer;
use crate::server::Server;

pub const TOKEN_TYPES: [&str; 11] = [
    "namespace",
    "type",
    "function",
    "method",
    "property",
    "parameter",
    "variable",
    "keyword",
    "number",
    "string",
    "comment",
];
pub const TOKEN_MODIFIERS: [&str; 3] = ["declaration", "readonly", "defaultLibrary"];
const MAX_WORKSPACE_SYMBOLS: usize = 256;

/// The protocol's `SymbolKind`.
fn symbol_kind(category: Category) -> u8 {
    match category {
        Category::Module => 2,
        Category::Type => 5,
        Category::Method => 6,
        Category::Field => 8,
        Category::Function => 12,
        Category::Variable | Category::Parameter => 13,
        Category::Constant => 14,
    }
}

/// The index in [`TOKEN_TYPES`].
fn token_type(paint: Paint) -> u32 {
    match paint {
        Paint::Name(Category::Module) => 0,
        Paint::Name(Category::Type) => 1,
        Paint::Name(Category::Function) => 2,
        Paint::Name(Category::Method) => 3,
        Paint::Name(Category::Field) => 4,
        Paint::Name(Category::Parameter) => 5,
        Paint::Name(Category::Variable | Category::Constant) => 6,
        Paint::Keyword => 7,
        Paint::Number => 8,
        Paint::String => 9,
        Paint::Comment => 10,
    }
}

fn flatten(items: Vec<OutlineItem>) -> Vec<Symbol> {
    items.into_iter().flat_map(|item| [item.symbol].into_iter().chain(flatten(item.children))).collect()
}

fn flat_symbol(server: &Server, loaded: &Loaded, symbol: &Symbol) -> Answer {
    Ok(json!({
        "name": symbol.name(),
        "kind": symbol_kind(loaded.program.category(symbol)),
        "location": server.location(loaded, &symbol.place())?,
        "containerName": symbol.data().owner.map_or("", |owner| symbol.module.model.name_of(owner)),
    }))
}

fn nested_symbol(question: &Question, OutlineItem { symbol, children }: &OutlineItem) -> Value {
    let (name, extent) = (symbol.data().span, symbol.data().extent);
    json!({
        "name": symbol.name(),
        "detail": question.program.describe(symbol).heading.strip_prefix(symbol.name()).unwrap_or_default(),
        "kind": symbol_kind(question.program.category(symbol)),
        "range": question.range(Span { start: extent.start.min(name.start), end: extent.end.max(name.end) }),
        "selectionRange": question.range(name),
        "children": children.iter().map(|child| nested_symbol(question, child)).collect::<Value>(),
    })
}

pub(super) fn document_symbols(question: &Question) -> Answer {
    let outline = question.program.outline(&question.module);
    if question.server.editor.nests_symbols {
        return Ok(outline.iter().map(|item| nested_symbol(question, item)).collect());
    }
    flatten(outline).iter().map(|symbol| flat_symbol(question.server, question.loaded, symbol)).collect()
}

/// The symbols whose names have the letters of `query` in order: those that start with it first, then the shortest.
pub(super) fn workspace_symbols(server: &mut Server, query: &str) -> Answer {
    for folder in server.projects.folders.clone() {
        server.projects.open(&folder);
    }
    let (query, mut found) = (query.to_lowercase(), Vec::new());
    let is_match = |symbol: &Symbol| {
        let mut letters = symbol.name().chars().flat_map(char::to_lowercase);
        query.chars().all(|wanted| letters.any(|letter| letter == wanted))
    };
    for loaded in server.projects.loaded.values() {
        let program = &loaded.program;
        for module in program.reachable(program.own_files()).iter().filter(|it| program.is_editable(it)) {
            found.extend(
                flatten(program.outline(module)).into_iter().filter(is_match).map(|symbol| (loaded, symbol)),
            );
        }
    }
    found.sort_by_cached_key(|(_, it)| (!it.name().to_lowercase().starts_with(&query), it.name().len()));
    found
        .iter()
        .take(MAX_WORKSPACE_SYMBOLS)
        .map(|(loaded, symbol)| flat_symbol(server, loaded, symbol))
        .collect()
}

pub(super) fn folding_ranges(question: &Question) -> Answer {
    let range = |fold: Fold| {
        let mut range = json!({ "startLine": fold.first_line - 1, "endLine": fold.last_line - 1 });
        if fold.is_comment {
            range["kind"] = "comment".into();
        }
        range
    };
    Ok(question.program.folds(&question.module).into_iter().map(range).collect())
}

/// Five numbers for each line of each token: its line and start, each from the last, its length, type and modifiers.
pub(super) fn semantic_tokens(question: &Question) -> Answer {
    let (source, encoding) = (&question.module.source, question.server.editor.encoding);
    let (mut data, mut last_line, mut last_offset) = (Vec::new(), 0, 0);
    for token in question.program.highlights(&question.module) {
        let is_constant = token.paint == Paint::Name(Category::Constant);
        let modifiers =
            u32::from(token.is_declaration) | u32::from(is_constant) << 1 | u32::from(token.is_builtin) << 2;
        let mut offset = token.span.start;
        for piece in source.slice(token.span).split(|&byte| byte == b'\n') {
            if !piece.is_empty() {
                let line = source.line_of(offset) - 1;
                let from = if line == last_line { last_offset } else { source.line_span(line + 1).start };
                let character = encoding.width(source.slice(Span { start: from, end: offset }));
                data.extend([
                    line - last_line,
                    character,
                    encoding.width(piece),
                    token_type(token.paint),
                    modifiers,
                ]);
                (last_line, last_offset) = (line, offset);
            }
            offset += piece.len() as u32 + 1;
        }
    }
    Ok(json!({ "data": data }))
}
