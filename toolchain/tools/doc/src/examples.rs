//! The examples in a package's comments, each as a program of its own.
//!
//! The program keeps the line numbers of the comment, so an error in it has a place in the module.
//!
//! ````text
//! 1  /// ```                               const shapes = import("app/shapes");
//! 2  /// print(shapes.area(2, 3));         print(shapes.area(2, 3));
//! 3  /// ```
//! ````

use std::sync::Arc;

use graft_ide::{Module, Program};
use graft_model::{ImportForm, Target};
use graft_source::{Diagnostic, Failure, SourceFile, SourcePath, Span};
use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

use crate::comments::{Comment, comments};
use crate::contents::{import_name, own_modules};
use crate::markdown::{IGNORE, OPTIONS, fence_words, is_in_language, text_of_block};

pub struct Example {
    /// As in `area (line 3)`.
    pub name: String,
    /// Its path is among the tests, so that it sees what they see. No such file is on disk.
    pub program: SourceFile,
    module: Arc<Module>,
    fence_line: u32,
}

/// In the order of their files and lines.
pub fn examples(program: &Program) -> Result<Vec<Example>, Failure> {
    let (layout, mut examples) = (program.session.project.package.layout, Vec::new());
    for module in own_modules(program)? {
        for comment in comments(&module) {
            for (fence_line, code) in blocks(&module, &comment) {
                if module.language.layout() != layout {
                    let why = format!("this example is not run: the package's tests are in {}", layout.title);
                    let place = module.source.line_span(fence_line);
                    let warning = Diagnostic::warning(why).at(place).in_file(module.path());
                    program.session.host.reporter.diagnostic(&warning);
                    continue;
                }
                let path = format!("tests/example-in-comment-{:06}.{}", examples.len(), layout.extensions[0]);
                let text = "\n".repeat(fence_line as usize) + &code;
                let import = implied_import(program, &module, SourceFile::new(path.as_str(), text.clone()))?;
                let name = match comment.subject(&module) {
                    Some(subject) => format!("{} (line {fence_line})", module.model.name_of(subject)),
                    None => format!("line {fence_line}"),
                };
                let program = SourceFile::new(path.as_str(), import + &text);
                examples.push(Example { name, program, module: module.clone(), fence_line });
            }
        }
    }
    Ok(examples)
}

/// The blocks to run: the line of each one's opening fence, and its code.
fn blocks(module: &Module, comment: &Comment) -> Vec<(u32, String)> {
    let (mut events, mut blocks) = (Parser::new_ext(&comment.text, OPTIONS).into_offset_iter(), Vec::new());
    while let Some((event, range)) = events.next() {
        if let Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) = event
            && is_in_language(&info, module.language.layout())
            && !fence_words(&info).any(|word| word == IGNORE)
        {
            let line = comment.first_line + comment.text[..range.start].matches('\n').count() as u32;
            blocks.push((line, text_of_block(events.by_ref().map(|(event, _)| event))));
        }
    }
    blocks
}

/// The import of `module`, if the example uses its name and does not define that.
fn implied_import(program: &Program, module: &Module, example: SourceFile) -> Result<String, Diagnostic> {
    let path = import_name(&program.session.project.package, module.path());
    let name = path.rsplit('/').next().unwrap_or_default().replace(|it: char| !it.is_alphanumeric(), "_");
    let model = program.analyse(example)?.model;
    let is_used = model.references.iter().any(|it| it.target == Target::Global && model[it.name] == *name);
    Ok(match module.analyser.conventions().import {
        ImportForm::Module(template) if is_used && program.builtins(module).global(&name).is_none() => {
            let quoted = path.replace('\\', "\\\\").replace('"', "\\\"");
            template.replace("{name}", &name).replace("{path}", &quoted)
        }
        _ => String::new(),
    })
}

impl Example {
    /// The module that has the comment.
    pub fn file(&self) -> &SourcePath {
        self.module.path()
    }

    /// Makes a fault in the program point into the comment.
    pub fn relocate(&self, fault: &mut Diagnostic) {
        let stand_in = self.program.path();
        for label in fault.labels.iter_mut().filter(|label| label.file.as_ref() == Some(stand_in)) {
            label.file = Some(self.file().clone());
            label.span = self.span_in_module(label.span);
        }
        for text in fault.notes.iter_mut().chain([&mut fault.message]).chain(&mut fault.help) {
            *text = text.replace(stand_in.as_str(), self.file().as_str());
        }
    }

    fn span_in_module(&self, span: Span) -> Span {
        let source = &self.module.source;
        if self.program.line_of(span.start) <= self.fence_line {
            return source.line_span(self.fence_line);
        }
        // A line of the program is the end of the same line of the module.
        let offset = |offset: u32| {
            let line = self.program.line_of(offset).min(source.line_starts().len() as u32);
            let from_end = self.program.line_span(line).end.saturating_sub(offset);
            let written = source.line_span(line);
            written.end.saturating_sub(from_end).max(written.start)
        };
        Span { start: offset(span.start), end: offset(span.end) }
    }
}
