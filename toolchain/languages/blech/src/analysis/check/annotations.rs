//! Doc comments, `@[EntryPoint]`, and the annotations that bind a declaration to C.

use graft_source::Span;

use super::Checker;
use crate::binding;
use crate::problems::Outcome;
use crate::syntax::ast::{Attribute, Name, Note};

pub struct Binding {
    pub span: Span,
    pub text: String,
    pub header: Option<String>,
}

fn argument<'a>(attribute: &'a Attribute, key: &str) -> Option<&'a String> {
    attribute.arguments.iter().find(|argument| argument.key.text == key)?.text.as_ref()
}

impl Checker<'_> {
    /// The lines of the doc comments, without their comment marks.
    pub(super) fn docs(&self, notes: &[Note]) -> Vec<String> {
        let comments = notes.iter().filter(|note| note.attribute.is_none());
        let bare = comments.map(|note| {
            let comment = &self.input.text[note.span.range()];
            comment.strip_prefix("///").unwrap_or_else(|| &comment[3..comment.len() - 2])
        });
        bare.flat_map(|text| text.trim().split('\n')).map(|line| line.trim().to_owned()).collect()
    }

    /// The one annotation among `notes`, whose key must be among `allowed`.
    pub(super) fn annotation<'n>(
        &mut self,
        notes: &'n [Note],
        allowed: &[&str],
    ) -> Outcome<Option<&'n Attribute>> {
        let mut found = None;
        for attribute in notes.iter().filter_map(|note| note.attribute.as_ref()) {
            let Name { text: key, span } = &attribute.key;
            if !allowed.contains(&key.as_str()) {
                let help = match allowed {
                    [] => "it takes none; remove this".to_owned(),
                    _ => format!("it takes `@[{}]`", allowed.join("]` or `@[")),
                };
                return self
                    .problems
                    .error(*span, format!("`{key}` cannot annotate this declaration"))
                    .help(help)
                    .fail();
            }
            if found.replace(attribute).is_some() {
                return self.problems.error(*span, "this declaration already has an annotation").fail();
            }
        }
        Ok(found)
    }

    /// The binding of the extern declaration `name`, from its annotation `key`.
    pub(super) fn binding(&mut self, name: &Name, notes: &[Note], key: &str) -> Outcome<Binding> {
        let usage = format!("write `@[{key} (binding = \"…\", header = \"….h\")]`");
        let Some(attribute) = self.annotation(notes, &[key])? else {
            let message = format!("`{}` is extern, so it needs a binding to C", name.text);
            return self.problems.error(name.span, message).help(usage).fail();
        };
        let span = attribute.key.span;
        if argument(attribute, "source").is_some() {
            let help = format!("declare the function in a header, and {usage}");
            return self.problems.error(span, "`source` is no longer part of Blech").help(help).fail();
        }
        let (text, header) = (argument(attribute, "binding"), argument(attribute, "header"));
        let Some(text) = text.filter(|_| attribute.arguments.len() == 1 + usize::from(header.is_some()))
        else {
            let message = format!("`{key}` takes the strings `binding` and `header`, and nothing else");
            return self.problems.error(span, message).help(usage).fail();
        };
        if header.is_none() && !self.environment.has_c_include && !self.input.file.is_signature() {
            return self
                .problems
                .error(span, "this binding names no header")
                .help("add `header = \"….h\"`, or put `@@[CInclude (header = \"….h\")]` before it")
                .fail();
        }
        let header = header.map(|header| self.header(span, header)).transpose()?.flatten();
        Ok(Binding { span, text: text.clone(), header })
    }

    fn header(&mut self, span: Span, header: &str) -> Outcome<Option<String>> {
        if header.contains(['"', '\n']) {
            return self
                .problems
                .error(span, "the name of a header cannot hold a quote or a line end")
                .fail();
        }
        if !self.input.file.is_signature() && header == self.input.name.way_to_header(self.input.name) {
            self.problems
                .warning(span, format!("C will find this module's own generated `{header}`, not yours"))
                .help("rename the header or the module, or put the header in a folder");
        }
        Ok((!header.is_empty()).then(|| header.to_owned()))
    }

    pub(super) fn check_placeholders(&mut self, bound: &Binding, count: usize) -> Outcome<()> {
        match binding::argument_numbers(&bound.text).find(|number| !(1..=count).contains(number)) {
            None => Ok(()),
            Some(number) => self
                .problems
                .error(
                    bound.span,
                    format!("this binding uses `${number}`, but the function passes {count} arguments"),
                )
                .help("`$1` is the first input; the outputs follow, then a struct or array result")
                .fail(),
        }
    }

    pub(super) fn pragma(&mut self, pragma: &Note) -> Outcome<()> {
        let Some(attribute) = &pragma.attribute else { return Ok(()) };
        match (attribute.key.text.as_str(), argument(attribute, "header"), attribute.arguments.len()) {
            ("CInclude", Some(header), 1) => {
                self.environment.has_c_include = true;
                let header = self.header(pragma.span, header)?;
                self.module.public_headers.extend(header);
                Ok(())
            }
            ("CCompile", None, 1) if argument(attribute, "source").is_some() => Ok(()),
            _ => self
                .problems
                .error(pragma.span, "unknown pragma")
                .help("write `@@[CInclude (header = \"….h\")]`")
                .fail(),
        }
    }
}
