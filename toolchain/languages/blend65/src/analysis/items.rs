//! Checks the declarations at the top level of a module.

use std::collections::BTreeMap;
use std::mem;
use std::rc::Rc;

use graft_c64_compiler::ir::Storage;
use graft_model::{Access, DefinitionId, DefinitionKind, Exports, ScopeKind};
use graft_source::{Diagnostic, Span};

use super::intrinsics::Intrinsic;
use super::statements::can_finish;
use super::types::{Declared, Entity, Export, Interface, Signature, Type, Written};
use super::{Checker, Checking, Meaning, Reported, Scope};
use crate::analysis::checked::{self, Expr, Node, Scalar, StatementKind};
use crate::syntax::ast::{self, ItemKind};

impl<'a> Checker<'a> {
    pub(super) fn items(&mut self) -> Interface {
        let items = &self.syntax.items;
        let claims: Vec<Option<DefinitionId>> =
            (0..items.len()).map(|index| self.claim_name(index)).collect();
        let claimed = || items.iter().zip(&claims).filter_map(|(item, id)| Some((item, (*id)?)));
        claimed().for_each(|(item, id)| self.note_item(item, id));
        let (mut interface, mut exports) = (Interface::new(), BTreeMap::new());
        for (item, id) in claimed() {
            let entity = self.look_up(&item.name);
            if item.exported || item.name.text == "main" && matches!(item.kind, ItemKind::Function(_)) {
                interface.extend(entity.map(|it| (item.name.text.clone(), Export::of(it))));
                exports.insert(id, graft_model::Export { name: self.binder.model[id].name, definition: id });
            }
        }
        self.binder.model.exports = Exports::Declared(exports.into_values().collect());
        for (item, _) in claimed() {
            if let ItemKind::Function(function) = &item.kind {
                self.function(item, function);
            }
        }
        self.order_initialisers();
        interface
    }

    /// `None` if the name is taken. A function may share its definition with stubs.
    fn claim_name(&mut self, index: usize) -> Option<DefinitionId> {
        let item = &self.syntax.items[index];
        let has_body = |item: &ast::Item| match &item.kind {
            ItemKind::Function(function) => Some(function.body.is_some()),
            _ => None,
        };
        let Some(first) = self.find(&item.name) else {
            let kind = match item.kind {
                ItemKind::Function(_) => DefinitionKind::Function,
                ItemKind::Variable(_) => DefinitionKind::Variable,
                ItemKind::Alias(_) | ItemKind::Enum(_) => DefinitionKind::Type,
            };
            let id = self.declare(&item.name, kind, Meaning::Waiting(index));
            self.document(id, item.span);
            return Some(id);
        };
        let earlier = if let Meaning::Waiting(other) = self.meanings[&first] {
            has_body(&self.syntax.items[other])
        } else {
            None
        };
        match (earlier, has_body(item)) {
            (Some(false), Some(true)) => drop(self.meanings.insert(first, Meaning::Waiting(index))),
            (Some(_), Some(false)) => {}
            _ => {
                self.declared_twice(&item.name, self.binder.model[first].span);
                return None;
            }
        }
        self.binder.refer(item.name.span, Access::Write);
        Some(first)
    }

    /// All of it but a function's body.
    fn note_item(&mut self, item: &'a ast::Item, id: DefinitionId) {
        match &item.kind {
            ItemKind::Alias(ty) => self.note_type(ty),
            ItemKind::Variable(declaration) => self.note_declaration(declaration),
            ItemKind::Function(function) => function
                .parameters
                .iter()
                .map(|(_, ty)| ty)
                .chain(&function.result)
                .for_each(|ty| self.note_type(ty)),
            ItemKind::Enum(members) => {
                for (name, value) in members {
                    self.note_all(value);
                    if let Some(member) =
                        self.binder.define_member(id, name.text.as_bytes(), name.span, DefinitionKind::Field)
                    {
                        self.document(
                            member,
                            value.as_ref().map_or(name.span, |value| name.span.to(value.span)),
                        );
                        let member = &mut self.binder.model[member];
                        (member.is_constant, member.type_name) = (true, Some(item.name.text.as_str().into()));
                    }
                }
            }
        }
    }

    pub(super) fn item(&mut self, id: DefinitionId, index: usize) -> Checking<Entity> {
        let item = &self.syntax.items[index];
        self.meanings.insert(id, Meaning::BeingChecked);
        let outer = mem::replace(&mut self.scope, Scope { item: Some(item.name.span), ..Scope::default() });
        let entity = match &item.kind {
            ItemKind::Alias(ty) => self.written(ty).map(Entity::Alias),
            ItemKind::Enum(members) => self.enumeration(members),
            ItemKind::Variable(declaration) => self.global(declaration, index),
            ItemKind::Function(function) => match Intrinsic::named(&item.name.text) {
                Some(intrinsic) if function.body.is_none() => Ok(Entity::Intrinsic(intrinsic)),
                _ => self
                    .signature(function)
                    .map(|it| Entity::Function(self.symbol(self.path, &item.name.text), it)),
            },
        };
        self.scope = outer;
        self.meanings.insert(id, Meaning::Known(entity.clone()));
        match &item.kind {
            ItemKind::Alias(ty) => self.describe(id, Some(ty)),
            ItemKind::Variable(declaration) => self.describe(id, declaration.ty.as_ref()),
            ItemKind::Function(function) => self.describe_function(id, function),
            ItemKind::Enum(_) => {}
        }
        entity
    }

    fn enumeration(&mut self, members: &'a [(ast::Name, Option<ast::Expr>)]) -> Checking<Entity> {
        let (mut values, mut next) = (BTreeMap::new(), 0);
        for (name, value) in members {
            let value = value.as_ref().map_or(Ok(next), |value| self.constant(value, "an enum's value"))?;
            let Ok(byte) = u8::try_from(value) else {
                let message = format!("`{}` would be {value}, which is not a byte", name.text);
                return Err(self.error(name.span, message, "use a `const` of type `word`"));
            };
            if values.insert(name.text.clone(), byte).is_some() {
                let first = members.iter().find(|(other, _)| other.text == name.text);
                self.declared_twice(name, first.map_or(name.span, |(first, _)| first.span));
            }
            next = value + 1;
        }
        Ok(Entity::Enum(Rc::new(values)))
    }

    fn signature(&mut self, function: &'a ast::Function) -> Checking<Signature> {
        let mut parameters = Vec::new();
        for (_, ty) in &function.parameters {
            parameters.push(self.passable(ty).and_then(|it| it.ok_or_else(|| self.void_value(ty.span))));
        }
        let result = function.result.as_ref().map_or(Ok(None), |ty| self.passable(ty))?;
        let parameters = parameters.into_iter().collect::<Checking<_>>()?;
        Ok(Signature {
            parameters,
            result,
            is_callback: function.is_callback,
            has_body: function.body.is_some(),
        })
    }

    /// `None` is `void`.
    fn passable(&mut self, ty: &'a ast::Type) -> Checking<Option<Scalar>> {
        match self.written(ty)? {
            Written::Void => Ok(None),
            Written::Of(scalar, dimensions) if dimensions.is_empty() => Ok(Some(scalar)),
            _ => Err(self.error(
                ty.span,
                "arrays and strings are not passed or returned",
                "use `@address`, and pass `@name`",
            )),
        }
    }

    /// Its body is walked even if its signature has an error, so that the model has its names.
    fn function(&mut self, item: &'a ast::Item, function: &'a ast::Function) {
        let signature = match self.look_up(&item.name) {
            Ok(Entity::Function(_, signature)) => Some(signature),
            _ => None,
        };
        let Some(body) = &function.body else {
            signature.into_iter().for_each(|real| _ = self.compare_stub(item, function, &real));
            return;
        };
        let (name, span) = (item.name.text.clone(), item.name.span);
        if name == "main" {
            self.check_main(item, function);
        }
        let (parameters, result) = (function.parameters.len(), signature.as_ref().and_then(|it| it.result));
        self.scope.function = checked::Function { name, span, parameters, result, ..Default::default() };
        self.scope.has_signature = signature.is_some();
        self.binder.open_scope(ScopeKind::Function, item.span);
        for (position, (name, ty)) in function.parameters.iter().enumerate() {
            self.parameter(name, ty, signature.as_ref().map(|it| it.parameters[position]));
        }
        self.scope.function.body = self.statements(body);
        self.binder.close_scope();
        if result.is_some() && !self.scope.is_incomplete && can_finish(&self.scope.function.body) {
            let warning =
                Diagnostic::warning(format!("`{}` may end without returning a value", item.name.text));
            self.report(warning.at(span).help("add a `return` at its end"));
        }
        self.lint_decimal_mode();
        self.module.functions.push(mem::take(&mut self.scope).function);
    }

    fn parameter(&mut self, name: &'a ast::Name, ty: &ast::Type, scalar: Option<Scalar>) {
        let _ = self.claim_in_block(name);
        let entity = scalar.ok_or(Reported).map(|scalar| {
            let declared = Declared { ty: Type::Scalar(scalar), is_const: false, value: None };
            Entity::Variable(self.new_local(name, &declared.ty, Storage::Anywhere), declared)
        });
        let id = self.declare(name, DefinitionKind::Parameter, Meaning::Known(entity));
        self.document(id, Span { start: name.span.start, end: ty.span.end });
        self.describe(id, Some(ty));
    }

    fn compare_stub(&mut self, item: &ast::Item, stub: &'a ast::Function, real: &Signature) -> Checking<()> {
        let declared = self.signature(stub)?;
        if (&declared.parameters, declared.result) == (&real.parameters, real.result) {
            return Ok(());
        }
        let message = format!("this stub of `{}` differs from its other declaration", item.name.text);
        Err(self.error(item.name.span, message, "give both the same parameters and result"))
    }

    fn check_main(&mut self, item: &ast::Item, function: &ast::Function) {
        if !function.parameters.is_empty() {
            self.error(item.name.span, "`main` takes no parameters", "remove them");
        }
        if !item.exported {
            let warning = Diagnostic::warning("`main` is not exported").at(item.name.span);
            self.report(warning.help("write `export function main`"));
        }
    }

    /// A constant is in place from the start. Setting it again matters only once an earlier
    /// initialiser has had a chance to change it.
    fn order_initialisers(&mut self) {
        self.initialisers.sort_by_key(|(index, _)| *index);
        let mut anything_changed = false;
        for statement in self.initialisers.drain(..).flat_map(|(_, statements)| statements) {
            if let StatementKind::Eval(Expr::Assign(place, _, value)) = &statement.kind {
                if place.index.is_none() && value.as_constant().is_some() && !anything_changed {
                    continue;
                }
                value.walk(&mut |node| {
                    anything_changed |=
                        matches!(node, Node::Expr(Expr::Call(..) | Expr::CallThrough(..) | Expr::Assign(..)));
                });
            }
            self.module.start.body.push(statement);
        }
    }

    pub(super) fn void_value(&mut self, span: Span) -> Reported {
        self.error(span, "a variable cannot be `void`", "use `byte`, `word` or `boolean`")
    }
}
