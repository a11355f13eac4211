//! A symbol in words: what it is, its signature and its comment.

use std::ops::Range;
use std::sync::Arc;

use graft_model::{Definition, DefinitionKind, Exports, Parameter, Signature, Value};
use graft_source::Span;

use crate::{Meaning, Module, Program, Symbol};

/// What a name stands for, once imports and aliases are followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Module,
    Type,
    Function,
    Method,
    Field,
    Parameter,
    Constant,
    Variable,
}

#[derive(Clone, Debug, Default)]
pub struct Description {
    /// One line, such as `area(width: byte, height: byte): word`.
    pub heading: String,
    /// Where each parameter is in the heading.
    pub parameters: Vec<Range<usize>>,
    pub documentation: Option<String>,
}

/// The longest declaration of a constant or a type that is shown as it was written.
const LONGEST_QUOTE: usize = 100;

impl Program {
    pub fn category(&self, symbol: &Symbol) -> Category {
        let own = symbol.data();
        if own.kind == DefinitionKind::Parameter {
            return Category::Parameter;
        }
        let origin = match self.origin(Meaning::Symbol(symbol.clone())) {
            _ if matches!(own.value, Some(Value::Module(_))) => return Category::Module,
            Meaning::Module(..) => return Category::Module,
            Meaning::Symbol(origin) => origin,
            Meaning::Instance(_) => symbol.clone(),
        };
        match origin.data() {
            it if it.kind == DefinitionKind::Type => Category::Type,
            it if it.kind == DefinitionKind::Method => Category::Method,
            it if it.signature.is_some() => Category::Function,
            it if it.kind == DefinitionKind::Table && origin.module.is_builtins => Category::Module,
            it if own.is_constant || own.kind == DefinitionKind::Import && it.is_constant => {
                Category::Constant
            }
            _ if own.owner.is_some() => Category::Field,
            _ => Category::Variable,
        }
    }

    /// What to show for the name or the import path at `offset`.
    pub fn hover(&self, module: &Arc<Module>, offset: u32) -> Option<(Span, Description)> {
        let Some((span, symbol)) = self.name_at(module, offset) else {
            let import = module.import_at(offset)?;
            let description = match self.meaning_of(module, Value::Module(import))? {
                Meaning::Module(file, _) => {
                    Description { heading: format!("module {}", file.path()), ..Description::default() }
                }
                other => self.describe(&other.symbol()?),
            };
            return Some((module.model[import].span, description));
        };
        let declared = self.declaration(symbol);
        let (mut description, data) = (self.describe(&declared), declared.data());
        // A type that is inferred may depend on the imports.
        if !declared.module.language.is_interpreted()
            && data.type_name.is_none()
            && data.kind == DefinitionKind::Variable
        {
            let checked = self.checked(&declared.module);
            if let Some(name) =
                checked.definition_at(data.span.start).and_then(|id| checked[id].type_name.as_ref())
            {
                description.heading = format!("{}: {name}", declared.name());
            }
        }
        Some((span, description))
    }

    pub fn describe(&self, symbol: &Symbol) -> Description {
        let (name, own) = (symbol.name(), symbol.data());
        let meaning = self.origin(Meaning::Symbol(symbol.clone()));
        let origin = meaning.clone().symbol().unwrap_or_else(|| symbol.clone());
        let data = origin.data();
        let documentation = own.documentation.as_deref().or(data.documentation.as_deref()).map(str::to_owned);
        if let Some(signature) = &data.signature {
            return Description { documentation, ..Description::of_call(name, signature) };
        }
        let imported = own.value.filter(|it| matches!(it, Value::Module(_)));
        let heading = match (
            imported.and_then(|it| self.meaning_of(&symbol.module, it)).unwrap_or(meaning),
            &data.type_name,
        ) {
            (Meaning::Module(file, _), _) => format!("module {}", file.path()),
            _ if self.category(symbol) == Category::Module => format!("module {name}"),
            _ if let Some(written) = quote(&origin.module, data) => written,
            _ if data.kind == DefinitionKind::Type => format!("type {name}"),
            (_, Some(type_name)) => format!("{name}: {type_name}"),
            (Meaning::Instance(class), _) => format!("{name}: {}", class.name()),
            _ => name.to_owned(),
        };
        Description { heading, parameters: Vec::new(), documentation }
    }

    /// What importing `module` gives, if that is known without following a further import.
    pub(super) fn own_exports(&self, module: &Arc<Module>) -> Vec<Symbol> {
        match module.model.exports {
            Exports::Unknown | Exports::Returned(Value::Module(_)) => Vec::new(),
            _ => self.members(Meaning::Module(module.clone(), graft_modules::View::Public)),
        }
    }
}

/// A short declaration of a constant or a type says it best itself.
fn quote(module: &Module, data: &Definition) -> Option<String> {
    let text = module.source.slice(data.extent);
    let is_short = data.extent != data.span && text.len() <= LONGEST_QUOTE && !text.contains(&b'\n');
    let states_its_type = data.type_name.is_none() || text.contains(&b':');
    let is_fixed = data.is_constant && data.kind == DefinitionKind::Variable && states_its_type;
    (is_short && (is_fixed || data.kind == DefinitionKind::Type))
        .then(|| String::from_utf8_lossy(text).into_owned())
}

impl Description {
    pub(super) fn of_call(name: &str, signature: &Signature) -> Self {
        let (mut heading, mut parameters) = (format!("{name}("), Vec::new());
        let mut is_in_outputs = false;
        for parameter in &signature.parameters {
            if parameter.is_output && !is_in_outputs {
                is_in_outputs = true;
                heading.push_str(")(");
            } else if !parameters.is_empty() {
                heading.push_str(", ");
            }
            let start = heading.len();
            heading.push_str(&spelling(parameter));
            parameters.push(start..heading.len());
        }
        heading.push(')');
        heading.extend(signature.result_type.iter().map(|result| format!(": {result}")));
        Self { heading, parameters, documentation: None }
    }
}

fn spelling(parameter: &Parameter) -> String {
    let dots = if parameter.is_rest && !parameter.name.starts_with('.') { "..." } else { "" };
    let mark = if parameter.is_optional { "?" } else { "" };
    let type_name = parameter.type_name.as_ref().map(|name| format!(": {name}")).unwrap_or_default();
    format!("{dots}{}{mark}{type_name}", parameter.name)
}
