//! A module's `///` comments, with their places.

use graft_ide::Module;
use graft_model::DefinitionId;
use graft_syntax::Class;

/// `///` lines that follow each other.
pub struct Comment {
    pub first_line: u32,
    pub last_line: u32,
    /// Without the marks: one line for each of the source's.
    pub text: String,
    /// Whether no code comes before it.
    is_at_top: bool,
}

impl Comment {
    /// The definition that it documents.
    pub fn subject(&self, module: &Module) -> Option<DefinitionId> {
        let model = &module.model;
        let is_below = |&id: &DefinitionId| {
            model[id].documentation.is_some() && module.source.line_of(model[id].span.start) > self.last_line
        };
        let next = model.definition_ids().filter(is_below).min_by_key(|&id| model[id].span.start)?;
        (model[next].documentation.as_deref()?.trim() == self.text.trim()).then_some(next)
    }
}

pub fn comments(module: &Module) -> Vec<Comment> {
    let source = &module.source;
    let (mut comments, mut is_at_top) = (Vec::<Comment>::new(), true);
    for lexeme in module.analyser.lexemes(source.text()) {
        let written = source.slice(lexeme.span);
        let Some(text) = written.strip_prefix(b"///").filter(|text| !text.starts_with(b"/")) else {
            is_at_top &= matches!(lexeme.class, Class::Comment | Class::Blank);
            continue;
        };
        let line = source.line_of(lexeme.span.start);
        let before = &source.text()[source.line_span(line).start as usize..lexeme.span.start as usize];
        if lexeme.class == Class::String || !before.trim_ascii().is_empty() {
            continue;
        }
        let text = String::from_utf8_lossy(text.strip_prefix(b" ").unwrap_or(text));
        match comments.last_mut().filter(|comment| comment.last_line + 1 == line) {
            Some(comment) => {
                comment.text.extend(["\n", &text]);
                comment.last_line = line;
            }
            None => {
                comments.push(Comment { first_line: line, last_line: line, text: text.into(), is_at_top })
            }
        }
    }
    comments
}

/// The comment at the top of a file is about the module, unless it is about the first definition.
pub fn introduction(module: &Module) -> Option<String> {
    let first = comments(module).into_iter().next()?;
    (first.is_at_top && first.subject(module).is_none()).then_some(first.text)
}
