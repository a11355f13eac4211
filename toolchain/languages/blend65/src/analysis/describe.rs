//! Gives the model's definitions what a tool shows of them: types, signatures and `///` comments.

use graft_model::{DefinitionId, Parameter, Signature};
use graft_source::Span;

use super::checked::Scalar;
use super::types::{Entity, Type};
use super::{Checker, Meaning};
use crate::syntax::ast;

impl Checker<'_> {
    /// `extent` is the whole declaration.
    pub(super) fn document(&mut self, id: DefinitionId, extent: Span) {
        let definition = &mut self.binder.model[id];
        (definition.extent, definition.documentation) =
            (extent, self.tree.documentation(extent.start).map(Into::into));
    }

    /// A type is shown as it was written, unless that leaves something to be inferred.
    pub(super) fn describe(&mut self, id: DefinitionId, written: Option<&ast::Type>) {
        let mut inferred = None;
        if let Meaning::Known(Ok(Entity::Variable(_, declared))) = &self.meanings[&id] {
            self.binder.model[id].is_constant = declared.is_const;
            inferred = Some(spelling(&declared.ty).into());
        }
        let is_complete = written.is_some_and(|ty| ty.dimensions.iter().all(Option::is_some));
        let written = written.and_then(|ty| self.as_written(ty));
        self.binder.model[id].type_name = if is_complete { written } else { inferred.or(written) };
    }

    pub(super) fn describe_function(&mut self, id: DefinitionId, function: &ast::Function) {
        let parameter = |(name, ty): &(ast::Name, ast::Type)| Parameter {
            name: name.text.as_str().into(),
            type_name: self.as_written(ty),
            ..Parameter::default()
        };
        let parameters = function.parameters.iter().map(parameter).collect();
        let result_type = function.result.as_ref().map_or(Some("void".into()), |ty| self.as_written(ty));
        self.binder.model[id].signature = Some(Box::new(Signature { parameters, result_type }));
    }

    fn as_written(&self, ty: &ast::Type) -> Option<Box<str>> {
        let text = &self.tree.text()[ty.span.range()];
        (!text.is_empty()).then(|| String::from_utf8_lossy(text).into())
    }
}

fn spelling(ty: &Type) -> String {
    let element = match ty.element() {
        _ if matches!(ty, Type::Text(_)) => return "string".to_owned(),
        Scalar::Byte => "byte",
        Scalar::Word => "word",
        Scalar::Boolean => "boolean",
        Scalar::Callback => "callback",
    };
    ty.dimensions().iter().fold(element.to_owned(), |text, size| format!("{text}[{size}]"))
}
