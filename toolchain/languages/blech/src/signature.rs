//! Prints a module's signature: the text of its `.blh`, and all that importers are compiled against.

use graft_source::Span;

use crate::analysis::names::{Exports, Exposure, Resolved, Symbols};
use crate::module_name::ModuleName;
use crate::syntax::ast::*;
use crate::types::Passing;

pub struct Printer<'a> {
    pub text: &'a str,
    pub file: &'a File,
    pub resolved: &'a Resolved,
    pub symbols: &'a Symbols,
    /// What each import of the file names.
    pub imports: &'a [ModuleName],
}

impl Printer<'_> {
    /// The signature, and the positions of the imports that it keeps.
    pub fn print(&self, exports: &Exports) -> (String, Vec<usize>) {
        let kept: Vec<usize> =
            (0..self.imports.len()).filter(|&index| exports.use_of_import(index).is_some()).collect();
        let mut paragraphs: Vec<String> =
            vec![kept.iter().map(|&index| self.import(index, exports)).collect()];
        if let Some(head) = &self.file.head {
            let internal = if head.is_internal { "internal " } else { "" };
            paragraphs.push(format!("{}{internal}signature\n", self.notes(&head.notes)));
        }
        for (member, exposure) in self.file.members.iter().zip(&exports.members) {
            match exposure {
                Exposure::Hidden => {}
                Exposure::Opaque => paragraphs.push(self.opaque(member)),
                Exposure::Full => paragraphs.push(self.member(member)),
            }
        }
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        (paragraphs.join("\n"), kept)
    }

    fn source(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    fn import(&self, index: usize, exports: &Exports) -> String {
        let import = &self.file.imports[index];
        let internal = if import.is_internal { "internal " } else { "" };
        let alias = import.alias.as_ref().map_or("_", |alias| &alias.text);
        let used =
            import.exposes.iter().enumerate().filter(|(position, _)| exports.uses_exposed(index, *position));
        let names: Vec<&str> = used.map(|(_, name)| name.text.as_str()).collect();
        let exposes = if names.is_empty() { String::new() } else { format!(" exposes {}", names.join(", ")) };
        format!("import {internal}{alias} \"{}\"{exposes}\n", self.imports[index])
    }

    fn notes<'n>(&self, notes: impl IntoIterator<Item = &'n Note>) -> String {
        notes.into_iter().map(|note| format!("{}\n", self.source(note.span).trim_end())).collect()
    }

    fn opaque(&self, member: &Member) -> String {
        match member {
            Member::Type(declared) => {
                let passing =
                    self.resolved.declared(&declared.name).and_then(|symbol| self.symbols[symbol].passing);
                let annotation = passing.unwrap_or(Passing::Struct).annotation();
                format!("{}@[{annotation}]\ntype {}\n", self.notes(&declared.notes), declared.name.text)
            }
            Member::Procedure(procedure) => {
                format!(
                    "{}{}{}\n",
                    self.notes(&procedure.notes),
                    self.singleton(procedure),
                    procedure.name.text
                )
            }
            Member::Unit(name, _) => format!("unit {}\n", name.text),
            _ => String::new(),
        }
    }

    fn member(&self, member: &Member) -> String {
        match member {
            Member::Data(data) => self.data(data),
            Member::Procedure(procedure) => self.prototype(procedure),
            Member::Type(declared) => self.type_declaration(declared),
            Member::Unit(_, span) | Member::Pragma(Note { span, .. }) => format!("{}\n", self.source(*span)),
            Member::Extension(_) => String::new(),
        }
    }

    fn data(&self, data: &Data) -> String {
        format!("{}{}\n", self.notes(&data.notes), self.source(data.span))
    }

    fn type_declaration(&self, declared: &TypeDecl) -> String {
        let mut text = self.notes(&declared.notes);
        match &declared.definition {
            Definition::Struct(fields) => {
                text += &format!("struct {}\n", declared.name.text);
                for field in fields {
                    text.extend(self.data(field).lines().map(|line| format!("    {}\n", line.trim_start())));
                }
            }
            _ => text += &format!("{}\n", self.source(declared.span)),
        }
        if !declared.extension.is_empty() {
            text += "extension\n";
            text.extend(declared.extension.iter().map(|member| self.member(member)));
        }
        if matches!(declared.definition, Definition::Struct(_) | Definition::Enum { .. }) {
            text += "end\n";
        }
        text
    }

    fn singleton(&self, procedure: &Procedure) -> String {
        let symbol = self.resolved.declared(&procedure.name);
        match symbol.and_then(|symbol| self.resolved.singleton_lists.get(&symbol)) {
            None => String::new(),
            Some(uses) if uses.is_empty() => "singleton ".into(),
            Some(uses) => format!("singleton [{}] ", uses.join(", ")),
        }
    }

    fn prototype(&self, procedure: &Procedure) -> String {
        let (before, after) = match procedure.kind {
            ProcedureKind::Singleton => ("", ""),
            ProcedureKind::Extern => ("extern ", "function "),
            ProcedureKind::Function => ("", "function "),
            ProcedureKind::Activity => ("", "activity "),
        };
        let (notes, singleton) = (self.notes(&procedure.notes), self.singleton(procedure));
        let mut text = format!("{notes}{before}{singleton}{after}{}", procedure.name.text);
        if procedure.kind != ProcedureKind::Singleton {
            text += &self.parameters(&procedure.inputs);
        }
        if !procedure.outputs.is_empty() {
            text += &self.parameters(&procedure.outputs);
        }
        if let Some(result) = &procedure.result {
            text += &format!(" returns {}", self.source(result.ty.span));
        }
        text + "\n"
    }

    fn parameters(&self, parameters: &[Parameter]) -> String {
        let each = parameters.iter().map(|it| format!("{}: {}", it.name.text, self.source(it.ty.span)));
        format!(" ({})", each.collect::<Vec<_>>().join(", "))
    }
}
